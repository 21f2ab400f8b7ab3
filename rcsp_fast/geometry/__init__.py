"""Convex sets and the distances between them. Nothing here knows of routes."""
