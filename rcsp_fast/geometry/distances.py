"""Exact distances for many pairs of packed sets."""

import math

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import kernel
from .closest import Simplex, closest, new_simplex
from .packed import Packed, stations, vertices_of
from .vectors import assign


def closest_pairs(shapes: Packed, pairs: Ints) -> tuple[Floats, Floats]:
    """Return the distances, shape (m,), and closest points, shape (m, 2, n), of pairs of sets."""
    return _between(shapes, shapes, np.ascontiguousarray(pairs))


def distances_to(shapes: Packed, point: Floats) -> Floats:
    """Return the distance from a point to each set."""
    pairs = np.zeros((shapes.size, 2), np.int64)
    pairs[:, 0] = np.arange(shapes.size)
    return _between(shapes, stations(np.array([point])), pairs)[0]


def _between(first: Packed, second: Packed, pairs: Ints) -> tuple[Floats, Floats]:
    distances, ends = np.empty(len(pairs)), np.empty((len(pairs), 2, first.dim))
    _measure(first, second, pairs, new_simplex(first.dim), distances, ends)
    return distances, ends


@kernel
def _measure(
    first: Packed, second: Packed, pairs: Ints, simplex: Simplex, distances: Floats, ends: Floats
) -> None:
    for row in range(len(pairs)):
        tail, head = vertices_of(first, pairs[row, 0]), vertices_of(second, pairs[row, 1])
        distances[row] = closest(tail, head, math.inf, 0.0, simplex)
        for side in range(2):
            assign(ends[row, side], simplex.ends[side])
