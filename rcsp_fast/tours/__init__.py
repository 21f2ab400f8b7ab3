"""Via points in any order, as a layer above the solver's one query. Start at `search.py`."""
