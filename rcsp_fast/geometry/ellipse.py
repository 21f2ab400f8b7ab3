"""How far out of the straight way between two points a set lies."""

import math

import numpy as np

from ..base.arrays import Floats
from ..base.jit import kernel
from ..base.tolerances import TINY
from .packed import Packed


def least_detours(shapes: Packed, start: Floats, goal: Floats) -> Floats:
    """Return for each set a length that no way from `start` to `goal` through it can beat."""
    detours = np.empty(shapes.size)
    _least_detours(shapes.lower, shapes.upper, start, goal, detours)
    return detours


@kernel
def _least_detours(lower: Floats, upper: Floats, start: Floats, goal: Floats, out: Floats) -> None:
    # |x - start| + |x - goal| is convex: take its tangent at the box's centre, at the worst corner.
    for index in range(len(out)):
        outward = inward = 0.0
        for axis in range(len(start)):
            centre = 0.5 * (lower[index, axis] + upper[index, axis])
            outward += (centre - start[axis]) * (centre - start[axis])
            inward += (centre - goal[axis]) * (centre - goal[axis])
        outward, inward = 1 / max(math.sqrt(outward), TINY), 1 / max(math.sqrt(inward), TINY)
        total = 0.0
        for axis in range(len(start)):
            low, high = lower[index, axis], upper[index, axis]
            away = (0.5 * (low + high) - start[axis]) * outward
            back = (0.5 * (low + high) - goal[axis]) * inward
            corner = low if away + back > 0.0 else high
            total += away * (corner - start[axis]) + back * (corner - goal[axis])
        out[index] = total
