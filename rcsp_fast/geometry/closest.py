"""The cheapest hop between two convex hulls in any dimension, by Wolfe's algorithm.

It looks for the point of least cost in the set of differences `first - second`, and keeps that
point as a convex combination of at most n + 1 differences of vertices. The algorithm asks only for
the best point of an affine hull, and that has a closed form under a drift too.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import helper, inlined, kernel, pasted
from ..base.tolerances import EPSILON, TINY
from .cost import STILL, carried, cost_from
from .vectors import assign, dot


class Simplex(NamedTuple):
    """Scratch space for `cheapest` and `closest`, and its answer."""

    ends: Floats  # (2, n): the chosen point of each hull
    gap: Floats  # (n,): their difference, less the drift on the way; on entry, a guess at it
    members: Ints  # (n + 2, 2): a vertex of each hull
    weights: Floats  # (2, n + 2): the current combination, and the best affine one
    basis: Floats  # (n + 2, n): QR factors of the simplex's edges
    triangle: Floats  # (n + 2, n + 2)


def new_simplex(dim: int) -> Simplex:
    size = dim + 2
    return Simplex(
        np.empty((2, dim)),
        np.zeros(dim),
        np.empty((size, 2), np.int64),
        np.empty((2, size)),
        np.empty((size, dim)),
        np.empty((size, size)),
    )


def distance_between(first: Floats, second: Floats) -> tuple[float, Floats]:
    """Return the distance between two hulls and their closest points, shape (2, n).

    Parameters
    ----------
    first, second : arrays, shapes (k, n) and (m, n)
    """
    simplex = new_simplex(first.shape[1])
    return cheapest(STILL, first, second, math.inf, 0.0, simplex), simplex.ends


@pasted
def closest(
    first: Floats, second: Floats, limit: float, looseness: float, simplex: Simplex
) -> float:
    """Return the distance between two hulls, and leave their closest points in `simplex.ends`."""
    return cheapest(simplex.gap[:0], first, second, limit, looseness, simplex)


@kernel
def cheapest(
    drift: Floats, first: Floats, second: Floats, limit: float, looseness: float, simplex: Simplex
) -> float:
    """Return the least cost from one hull to another, and leave that hop in `simplex.ends`.

    Once the cost is known to exceed `limit`, some value above it is returned with no points.
    A pair within the limit may cost too much by `looseness` times the room left below the limit.
    """
    gap, members, weights = simplex.gap, simplex.members, simplex.weights[0]
    dim, size = len(gap), 0
    cost = math.sqrt(dot(gap, gap))
    for _ in range(100 + 20 * dim):
        near, far = _support(first, gap, -1.0), _support(second, gap, 1.0)
        along, span, dual = 0.0, 0.0, cost - dot(drift, gap)  # the gap, reversed, is a dual vector
        for axis in range(dim):
            step = first[near, axis] - second[far, axis]
            along += step * gap[axis]
            span += abs(step)
        noise = 9 * EPSILON * span
        if along > limit * dual + noise * cost:
            return along / dual
        if size > 0:
            room = looseness * (limit - cost) if cost < limit < math.inf else 0.0
            if cost - along / dual <= noise + room or _holds(members, size, near, far):
                break
        members[size, 0], members[size, 1] = near, far
        weights[size] = 0.0 if size else 1.0
        size = _descend(drift, first, second, size + 1, simplex)
        cost = 0.0 if size > dim else math.sqrt(dot(gap, gap))
        if cost == 0.0 or not _holds(members, size, near, far):
            break
    for side in range(2):
        points = second if side else first
        for axis in range(dim):
            origin, shift = points[members[0, side], axis], 0.0
            for member in range(1, size):
                shift += weights[member] * (points[members[member, side], axis] - origin)
            simplex.ends[side, axis] = origin + shift
    return cost


@inlined
def _support(points: Floats, direction: Floats, sign: float) -> int:
    best, furthest = 0, 0.0
    for row in range(1, len(points)):
        height = 0.0
        for axis in range(len(direction)):
            height += (points[row, axis] - points[0, axis]) * direction[axis]
        if sign * height > furthest:
            best, furthest = row, sign * height
    return best


@inlined
def _holds(members: Ints, size: int, near: int, far: int) -> bool:
    found = False
    for member in range(size):
        found |= (members[member, 0] == near) & (members[member, 1] == far)
    return found


@helper
def _descend(drift: Floats, first: Floats, second: Floats, size: int, simplex: Simplex) -> int:
    """Move to the simplex's point of least cost, drop unused members, and return the new size."""
    weights, affine, members = simplex.weights[0], simplex.weights[1], simplex.members
    while True:
        if not _affine_minimum(drift, first, second, size, simplex):
            size -= 1  # the newest member adds no direction
            continue
        share, leaving = 2.0, -1
        for member in range(size):
            if affine[member] <= 0.0:
                reach = weights[member] / max(weights[member] - affine[member], TINY)
                if reach < share:
                    share, leaving = reach, member
        if leaving < 0:
            assign(weights, affine)
            return size
        for member in range(size):
            weights[member] = max(weights[member] + share * (affine[member] - weights[member]), 0.0)
        size -= 1
        for member in range(leaving, size):
            weights[member] = weights[member + 1]
            members[member, 0], members[member, 1] = members[member + 1, 0], members[member + 1, 1]


@inlined
def _affine_minimum(
    drift: Floats, first: Floats, second: Floats, size: int, simplex: Simplex
) -> bool:
    """Find the point of least cost in the members' affine hull; False if they are dependent."""
    members, basis, triangle = simplex.members, simplex.basis, simplex.triangle
    dim, edges = len(simplex.gap), size - 1
    near, far = members[0, 0], members[0, 1]
    for row in range(size):  # the edges, and last the first member itself
        for axis in range(dim):
            if row < edges:
                basis[row, axis] = (first[members[row + 1, 0], axis] - first[near, axis]) - (
                    second[members[row + 1, 1], axis] - second[far, axis]
                )
            else:
                basis[row, axis] = first[near, axis] - second[far, axis]
        before = dot(basis[row], basis[row])
        # A second pass keeps the direction exact when the hulls almost touch.
        for sweep in range(2):
            for earlier in range(row):
                share = dot(basis[row], basis[earlier]) / triangle[earlier, earlier]
                triangle[earlier, row] = share + (triangle[earlier, row] if sweep else 0.0)
                for axis in range(dim):
                    basis[row, axis] -= share * basis[earlier, axis]
            triangle[row, row] = dot(basis[row], basis[row])
            if triangle[row, row] > 1e-3 * before:
                break
        if row < edges and triangle[row, row] <= 20 * EPSILON**2 * before:
            return False
    assign(simplex.gap, basis[edges])
    if len(drift):
        _add_drift(drift, edges, simplex)
    affine = simplex.weights[1]
    affine[0] = 1.0
    for row in range(edges - 1, -1, -1):
        weight = -triangle[row, edges]
        for later in range(row + 1, edges):
            weight -= triangle[row, later] * affine[later + 1]
        affine[row + 1] = weight
        affine[0] -= weight
    return True


@inlined
def _add_drift(drift: Floats, edges: int, simplex: Simplex) -> None:
    """Move from an affine hull's nearest point to its cheapest, which lies down the drift.

    Only the part of the drift that is square to the hull bears on the cost.
    """
    basis, triangle, gap = simplex.basis, simplex.triangle, simplex.gap
    across = basis[edges + 1]
    assign(across, drift)
    for row in range(edges):
        share = triangle[row, edges + 1] = dot(across, basis[row]) / triangle[row, row]
        for axis in range(len(gap)):
            across[axis] -= share * basis[row, axis]
    cost = cost_from(dot(gap, gap), -dot(gap, across), 1.0 - dot(across, across))
    for axis in range(len(gap)):
        gap[axis] += carried(across, axis, cost)
    for row in range(edges):
        triangle[row, edges] += cost * triangle[row, edges + 1]
