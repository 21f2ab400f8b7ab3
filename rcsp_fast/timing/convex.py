"""What the timing needs to know of many convex sets at once."""

import numpy as np

from ..base.arrays import Floats, Ints, runs_of
from ..geometry.distances import closest_pairs
from ..geometry.hull import facets_of
from ..geometry.packed import Packed, join


def normals_of(vertices: Floats) -> Floats:
    """Return the outward normals of a packed set's facets."""
    if vertices.shape[1] != 2 or len(vertices) < 3:
        return facets_of(vertices).normals
    edges = np.diff(vertices, axis=0, append=vertices[:1])
    return edges[:, ::-1] * (1, -1) / np.hypot(*edges.T)[:, None]


def supports(shapes: Packed, directions: Floats, origins: Floats) -> Floats:
    """Return how far each set reaches from an origin, along a direction of its own."""
    rows = runs_of(shapes.offsets)
    heights = np.vecdot(shapes.points - origins[rows], directions[rows])
    return np.maximum.reduceat(heights, shapes.offsets[:-1])


def gaps_between(first: Packed, second: Packed, pairs: Ints) -> Floats:
    """Return for each pair the shortest vector from a set of `second` to one of `first`."""
    ends = closest_pairs(join(first, second), pairs + np.array([0, first.size]))[1]
    return ends[:, 0] - ends[:, 1]


def row_by_row(count: int) -> Ints:
    """Return the pairs (0, 0), (1, 1), and so on."""
    return np.arange(count).repeat(2).reshape(-1, 2)
