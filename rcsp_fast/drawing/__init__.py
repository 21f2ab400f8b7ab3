"""Pictures: one sketch, drawn by Matplotlib or by Plotly. Both are imported on use."""
