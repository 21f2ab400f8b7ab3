"""Placing the waypoints on a chosen chain of regions."""
