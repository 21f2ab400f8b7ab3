"""How far out of the straight way between two points a set lies."""

import math

import numpy as np

from ..base.arrays import Floats
from ..base.jit import inlined, kernel
from ..base.tolerances import TINY
from .cost import STILL, carried, cost_from, room_in
from .packed import Packed


def least_detours(shapes: Packed, start: Floats, goal: Floats, drift: Floats = STILL) -> Floats:
    """Return for each set a cost that no way from `start` to `goal` through it can beat."""
    detours = np.empty(shapes.size)
    _least_detours(drift, shapes.lower, shapes.upper, start, goal, detours)
    return detours


@kernel
def _least_detours(
    drift: Floats, lower: Floats, upper: Floats, start: Floats, goal: Floats, out: Floats
) -> None:
    # The cost by way of x is convex: take its tangent at the box's centre, at the worst corner.
    room = room_in(drift)
    for index in range(len(out)):
        outward = inward = out_along = in_along = 0.0
        for axis in range(len(start)):
            centre = 0.5 * (lower[index, axis] + upper[index, axis])
            outward += (centre - start[axis]) * (centre - start[axis])
            inward += (goal[axis] - centre) * (goal[axis] - centre)
            out_along += carried(drift, axis, centre - start[axis])
            in_along += carried(drift, axis, goal[axis] - centre)
        out_cost, out_scale = _tangent(drift, outward, out_along, room)
        in_cost, in_scale = _tangent(drift, inward, in_along, room)
        total = 0.0
        for axis in range(len(start)):
            low, high = lower[index, axis], upper[index, axis]
            away = (0.5 * (low + high) - start[axis] - carried(drift, axis, out_cost)) * out_scale
            back = (goal[axis] - 0.5 * (low + high) - carried(drift, axis, in_cost)) * in_scale
            corner = low if away > back else high
            total += away * (corner - start[axis]) + back * (goal[axis] - corner)
        out[index] = total


@inlined
def _tangent(drift: Floats, square: float, along: float, room: float) -> tuple[float, float]:
    """Return t and s such that ``s * (d - u t)`` is the gradient of the cost at a step d."""
    scale = 1 / max(math.sqrt(along * along + room * square), TINY)
    return cost_from(square, along, room) if len(drift) else 0.0, scale
