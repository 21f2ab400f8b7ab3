"""Pictures. Matplotlib is imported on use."""
