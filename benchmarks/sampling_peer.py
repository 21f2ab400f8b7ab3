"""A baseline in SciPy: one vertex from each cell of a grid, a k-d tree, and Dijkstra.

A route that it finds is flyable. It may miss one that exists, and it proves nothing.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

CELLS_A_BUDGET = 8


def sampled_length(regions: list, start: np.ndarray, goal: np.ndarray, budget: float) -> float:
    vertices = np.concatenate(regions)
    cells = ((vertices - vertices.min(axis=0)) * (CELLS_A_BUDGET / budget)).astype(np.int64)
    keys = cells @ np.append(1, (cells.max(axis=0) + 1).cumprod()[:-1])
    points = np.vstack([start, goal, vertices[np.unique(keys, return_index=True)[1]]])
    pairs = KDTree(points).query_pairs(budget, output_type="ndarray").T
    lengths = np.linalg.norm(points[pairs[0]] - points[pairs[1]], axis=1)
    hops = csr_array((lengths, tuple(pairs)), shape=(len(points), len(points)))
    return float(dijkstra(hops, directed=False, indices=0)[1])
