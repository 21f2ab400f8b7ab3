"""Cutting a polygon into few convex parts, after Hertel and Mehlhorn.

Triangulate it, then remove each diagonal whose loss leaves both of its corners convex. That gives
at most four times the least possible number of parts, and adds no vertex.
"""

from typing import Any

import numpy as np

from ..base.arrays import Floats


def convex_parts(polygon: Any) -> list[Floats]:
    """Return the corners of each part of a valid Shapely polygon, which may have holes."""
    import shapely

    if shapely.get_num_interior_rings(polygon) == 0:
        ring = shapely.get_coordinates(polygon)
        steps = np.diff(ring.view(complex).ravel())
        steps = steps[steps != 0]
        turns = (steps.conj() * np.append(steps[1:], steps[0])).imag
        if turns.min() >= 0 or turns.max() <= 0:
            return [ring[:-1]]

    triangles = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon))
    triangles = (triangles[:, 0] + 1j * triangles[:, 1]).reshape(-1, 4)[:, :3]
    sides = triangles[:, 1:] - triangles[:, :1]
    clockwise = (sides[:, 0].conj() * sides[:, 1]).imag < 0
    triangles[clockwise] = triangles[clockwise, ::-1]

    # Half-edge e runs from corner[e] to corner[after[e]], with its part on the left.
    corner = triangles.ravel().tolist()
    after = [edge + 1 if edge % 3 < 2 else edge - 2 for edge in range(len(corner))]
    before = [edge - 1 if edge % 3 else edge + 2 for edge in range(len(corner))]
    edges = {(corner[edge], corner[after[edge]]): edge for edge in range(len(corner))}
    diagonals = [
        (abs(head - tail), edge, edges[head, tail])
        for (tail, head), edge in edges.items()
        if edges.get((head, tail), -1) > edge
    ]

    def stays_convex(edge: int, twin: int) -> bool:
        inward = corner[edge] - corner[before[edge]]
        outward = corner[after[after[twin]]] - corner[edge]
        turn = inward.conjugate() * outward
        return turn.imag > 0 or (turn.imag == 0 and turn.real > 0)

    left = set(range(len(corner)))
    for _, edge, twin in sorted(diagonals, reverse=True):
        if stays_convex(edge, twin) and stays_convex(twin, edge):
            left -= {edge, twin}
            for one, other in ((edge, twin), (twin, edge)):
                after[before[one]], before[after[other]] = after[other], before[one]

    parts = []
    for edge in range(len(corner)):
        ring = []
        while edge in left:
            left.remove(edge)
            ring.append(corner[edge])
            edge = after[edge]
        if ring:
            parts.append(np.array(ring).view(np.float64).reshape(-1, 2))
    return parts
