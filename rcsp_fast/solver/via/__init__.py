"""Routes through via points, as a layer on the plain search. Start at `pipeline.py`."""
