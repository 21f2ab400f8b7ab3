"""Making a triangulation of polygons Delaunay, by Lawson's flips, so that it has few slivers."""

import numpy as np

from ..base.arrays import Floats, Ints, Mask
from ..base.groups import Groups, grouped
from ..base.jit import inlined, kernel
from ..base.tolerances import DEPENDENT

_MOST_FLIPS = 64  # for each edge, lest rounding send them round in a circle


def delaunay(points: Floats, tails: Ints) -> Ints:
    """Flip diagonals in place, and return each half-edge's twin, or -1 on the boundary.

    Each three of `tails` are the corners of a triangle, anticlockwise. Half-edge e leads from
    `tails[e]` to the next corner.
    """
    twins, waiting = np.full(len(tails), -1), np.ones(len(tails), bool)
    _flip(points, tails, grouped(tails, len(points)), twins, np.arange(len(tails)), waiting)
    return twins


@inlined
def turn_at(points: Floats, first: int, second: int, third: int) -> float:
    """Return twice the area of a triangle, which is positive if it is anticlockwise."""
    x, y = points[second, 0] - points[first, 0], points[second, 1] - points[first, 1]
    return x * (points[third, 1] - points[second, 1]) - y * (points[third, 0] - points[second, 0])


@inlined
def _next(edge: int) -> int:
    return edge - 2 if edge % 3 == 2 else edge + 1


@inlined
def _dot_at(points: Floats, apex: int, one: int, other: int) -> float:
    x, y = points[one, 0] - points[apex, 0], points[one, 1] - points[apex, 1]
    return x * (points[other, 0] - points[apex, 0]) + y * (points[other, 1] - points[apex, 1])


@kernel
def _flip(
    points: Floats, tails: Ints, leaving: Groups, twins: Ints, stack: Ints, waiting: Mask
) -> None:
    offsets = leaving.offsets
    for edge in range(len(tails)):  # a twin is sought from the end that has fewer edges
        tail, head = tails[edge], tails[_next(edge)]
        if (
            twins[edge] < 0
            and offsets[head + 1] - offsets[head] <= offsets[tail + 1] - offsets[tail]
        ):
            for other in leaving.items[offsets[head] : offsets[head + 1]]:
                if tails[_next(other)] == tail:
                    twins[edge], twins[other] = other, edge

    size, flips = len(stack), 0
    while size and flips < _MOST_FLIPS * len(stack):
        size -= 1
        edge = stack[size]
        twin, waiting[edge] = twins[edge], False
        if twin < 0:
            continue
        last, twins_last = _next(_next(edge)), _next(_next(twin))
        tail, head, left, right = tails[edge], tails[twin], tails[last], tails[twins_last]
        # The two angles across the edge add up to over 180 degrees if their cotangents sum below 0.
        one, other = turn_at(points, tail, head, left), turn_at(points, head, tail, right)
        total = _dot_at(points, left, tail, head) * other + _dot_at(points, right, tail, head) * one
        if total >= -DEPENDENT * abs(one * other):
            continue
        if min(turn_at(points, left, tail, right), turn_at(points, right, head, left)) <= 0.0:
            continue
        tails[edge], tails[twin], flips = right, left, flips + 1
        for own, across in ((edge, twins[twins_last]), (twin, twins[last]), (last, twins_last)):
            twins[own] = across
            if across >= 0:
                twins[across] = own
        for side in (edge, _next(edge), twin, _next(twin)):
            if not waiting[side]:
                stack[size], waiting[side], size = side, True, size + 1
