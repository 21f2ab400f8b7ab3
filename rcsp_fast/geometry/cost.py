"""What a leg costs: the budget that it takes.

With the drift u, a leg d costs the least t with ``|d - u t| <= t``. So all that a budget Q reaches
is a ball of radius Q, moved by Q u. In still air the drift has no components, and cost is length.
Flying a leg backward costs what flying it forward would with the drift reversed.
"""

import math

import numpy as np

from ..base.arrays import Floats
from ..base.jit import inlined

STILL: Floats = np.empty(0)


@inlined
def leg_cost(drift: Floats, tail: Floats, head: Floats) -> float:
    square = 0.0
    for axis in range(len(tail)):
        square += (head[axis] - tail[axis]) * (head[axis] - tail[axis])
    if len(drift) == 0:
        return math.sqrt(square)
    along, room = 0.0, 1.0
    for axis in range(len(drift)):
        along += (head[axis] - tail[axis]) * drift[axis]
        room -= drift[axis] * drift[axis]
    return (math.sqrt(along * along + room * square) - along) / room


def step_costs(drift: Floats, steps: Floats) -> Floats:
    """Return the cost of each step, given as a vector along the last axis."""
    squares = np.vecdot(steps, steps)
    if len(drift) == 0:
        return np.sqrt(squares)
    along, room = steps @ drift, 1 - drift @ drift
    return (np.sqrt(along * along + room * squares) - along) / room


def leg_costs(drift: Floats, points: Floats) -> Floats:
    """Return the cost of each leg of a polyline of shape (k, n)."""
    return step_costs(drift, points[1:] - points[:-1])
