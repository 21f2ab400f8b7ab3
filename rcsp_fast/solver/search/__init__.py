"""Choosing the regions: reach graph, nodes, adjacency and shortest paths."""
