"""The solver, which knows only flat space. Start reading at pipeline.py."""
