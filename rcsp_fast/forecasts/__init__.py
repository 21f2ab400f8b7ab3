"""Flying by a wind or a current that changes with place and time. Start at `voyage.py`."""
