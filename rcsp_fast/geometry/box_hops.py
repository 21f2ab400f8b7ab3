"""Hops to boxes, and between the bounding boxes of packed sets, under a drift."""

import math

from ..base.arrays import Floats
from ..base.jit import helper, inlined
from .cost import carried, cost_from, dual_from, room_in
from .packed import Packed, squared_box_gap


@inlined
def boxes_in_reach(drift: Floats, shapes: Packed, tail: int, head: int, budget: float) -> bool:
    """Tell whether some hop from one set's box to another's costs at most `budget`."""
    square = 0.0
    for axis in range(shapes.lower.shape[1]):
        square += _shortfall(shapes, tail, head, axis, carried(drift, axis, budget)) ** 2
    return square <= budget * budget


@inlined
def cheapest_box_hop(drift: Floats, shapes: Packed, tail: int, head: int, ends: Floats) -> float:
    """Return the least cost from one set's box to another's, and write that hop to `ends`."""
    if len(drift):
        cost = _least_cost(drift, shapes, tail, head)
    else:
        cost = math.sqrt(squared_box_gap(shapes, tail, head))
    lower, upper = shapes.lower, shapes.upper
    for axis in range(ends.shape[1]):
        shift = carried(drift, axis, cost)
        low = max(lower[tail, axis], lower[head, axis] - shift)
        middle = 0.5 * (low + min(upper[tail, axis], upper[head, axis] - shift))
        ends[0, axis] = min(max(middle, lower[tail, axis]), upper[tail, axis])
        ends[1, axis] = min(max(middle + shift, lower[head, axis]), upper[head, axis])
    return cost


@inlined
def cost_to_box(drift: Floats, point: Floats, lower: Floats, upper: Floats) -> float:
    """Return a cost that no hop from a point to a box beats: the least, if the box is a point."""
    square = along = 0.0
    for axis in range(len(point)):
        step = _outside(lower[axis] - point[axis], upper[axis] - point[axis], 0.0)
        square, along = square + step * step, along + carried(drift, axis, step)
    if len(drift) == 0:
        return math.sqrt(square)
    cost, square, along = cost_from(square, along, room_in(drift)), 0.0, 0.0
    for axis in range(len(point)):
        step = _outside(lower[axis] - point[axis], upper[axis] - point[axis], drift[axis] * cost)
        square, along = square + step * step, along + step * drift[axis]
    return max(_newton_step(cost, square, along), 0.0)


@helper
def _least_cost(drift: Floats, shapes: Packed, tail: int, head: int) -> float:
    cost = 0.0
    for _ in range(64):
        square = along = 0.0
        for axis in range(len(drift)):
            step = _shortfall(shapes, tail, head, axis, drift[axis] * cost)
            square, along = square + step * step, along + step * drift[axis]
        later = _newton_step(cost, square, along)
        if not later > cost:
            break
        cost = later
    return cost


@inlined
def _newton_step(cost: float, square: float, along: float) -> float:
    """Return a lower bound on the least cost, given the shortfall from where `cost` drifts to.

    The least cost is as long as its shortfall. That is convex in the cost, so its tangent is below.
    """
    length = math.sqrt(square)
    return cost + (length - cost) * length / dual_from(square, along) if square > 0.0 else 0.0


@inlined
def _shortfall(shapes: Packed, tail: int, head: int, axis: int, shift: float) -> float:
    """Return the shortest step along an axis from one box, moved by `shift`, to the other."""
    ahead = shapes.lower[head, axis] - shapes.upper[tail, axis]
    return _outside(ahead, shapes.upper[head, axis] - shapes.lower[tail, axis], shift)


@inlined
def _outside(low: float, high: float, place: float) -> float:
    """Return the shortest step from a place to an interval."""
    return max(low - place, 0.0) + min(high - place, 0.0)
