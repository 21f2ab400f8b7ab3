"""Exact distances and costs for many pairs of packed sets."""

import math

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import kernel
from ..base.tolerances import EPSILON
from .closest import Simplex, cheapest, new_simplex
from .cost import STILL, highest_cost
from .ellipse import least_detours
from .near import boxes_near
from .packed import Packed, stations, take, vertices_of
from .tree import tree_of
from .vectors import assign


def closest_pairs(shapes: Packed, pairs: Ints) -> tuple[Floats, Floats]:
    """Return the distances, shape (m,), and closest points, shape (m, 2, n), of pairs of sets."""
    return cheapest_pairs(STILL, shapes, pairs)


def closest_between(some: Packed, others: Packed) -> tuple[Floats, Floats]:
    """Return the same for each of k sets with each of m others: (k, m) and (k, m, 2, n)."""
    shape = some.size, others.size
    distances, ends = cheapest_hops(STILL, some, others, np.indices(shape).reshape(2, -1).T)
    return distances.reshape(shape), ends.reshape(*shape, 2, some.dim)


def cheapest_pairs(drift: Floats, shapes: Packed, pairs: Ints) -> tuple[Floats, Floats]:
    """Return the least cost from each pair's first set to its second, and that hop, (m, 2, n)."""
    return cheapest_hops(drift, shapes, shapes, pairs)


def distances_to(shapes: Packed, point: Floats) -> Floats:
    """Return the distance from a point to each set."""
    return costs_to(STILL, shapes, point)


def costs_to(drift: Floats, shapes: Packed, point: Floats) -> Floats:
    """Return the least cost from each set to a point. Reverse the drift for the other way."""
    pairs = np.zeros((shapes.size, 2), np.int64)
    pairs[:, 0] = np.arange(shapes.size)
    return cheapest_hops(drift, shapes, stations(np.array([point])), pairs)[0]


def sets_in_reach(
    drift: Floats, shapes: Packed, point: Floats, limit: float
) -> tuple[Ints, Floats]:
    """Return the sets from which a point costs at most `limit`, and what it costs from each."""
    there_and_back = least_detours(shapes, point, point, drift)
    (near,) = (there_and_back <= 2.001 * highest_cost(drift, limit)).nonzero()
    costs = costs_to(drift, take(shapes, near), point)
    return near[costs <= limit], costs[costs <= limit]


def holders_of(shapes: Packed, points: Floats, near: float) -> Ints:
    """Return for each point a set that holds it, but for `near` and rounding; or -1."""
    holders = np.full(len(points), -1)
    if shapes.size and len(points):
        near += EPSILON * float(abs(points).max())
        boxes = boxes_near(tree_of(points, points), shapes.lower, shapes.upper, near)
        pairs = boxes.astype(np.int64)
        sets, held = pairs[cheapest_hops(STILL, shapes, stations(points), pairs)[0] <= near].T
        holders[held] = sets
    return holders


def cheapest_hops(
    drift: Floats, first: Packed, second: Packed, pairs: Ints
) -> tuple[Floats, Floats]:
    """Return the same as `cheapest_pairs`, for pairs of sets from two lists."""
    pairs = np.ascontiguousarray(pairs)
    costs, ends = np.empty(len(pairs)), np.empty((len(pairs), 2, first.dim))
    _measure(drift, first, second, pairs, new_simplex(first.dim), costs, ends)
    return costs, ends


@kernel
def _measure(
    drift: Floats,
    first: Packed,
    second: Packed,
    pairs: Ints,
    simplex: Simplex,
    costs: Floats,
    ends: Floats,
) -> None:
    for row in range(len(pairs)):
        tail, head = vertices_of(first, pairs[row, 0]), vertices_of(second, pairs[row, 1])
        costs[row] = cheapest(drift, tail, head, math.inf, 0.0, simplex)
        for side in range(2):
            assign(ends[row, side], simplex.ends[side])
