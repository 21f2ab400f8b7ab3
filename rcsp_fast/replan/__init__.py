"""Reusing an earlier search for a new start."""
