"""What a leg costs: the budget that it takes.

With the drift u, a leg d costs the least t with ``|d - u t| <= t``. So all that a budget Q reaches
is a ball of radius Q, moved by Q u. In still air the drift has no components, and cost is length.
Flying a leg backward costs what flying it forward would with the drift reversed.

Cost is an asymmetric norm. Its *dual norm* is ``dual(w) = |w| + w.u``, so any dual vector w bounds
costs from below: ``w.d <= dual(w) * cost(d)``. The cheapest hop between two sets is in
`closest.py`.
"""

import math

import numpy as np

from ..base.arrays import Floats
from ..base.jit import inlined, kernel
from .vectors import dot, squared_distance

STILL: Floats = np.empty(0)


@inlined
def carried(drift: Floats, axis: int, cost: float) -> float:
    """Return how far along an axis the drift carries a vehicle while it spends `cost`."""
    return drift[axis] * cost if len(drift) else 0.0


@inlined
def room_in(drift: Floats) -> float:
    """Return ``1 - |u| ** 2``."""
    return 1.0 - dot(drift, drift)


@inlined
def cost_from(square: float, along: float, room: float) -> float:
    """Return the cost of a step d, given ``d.d``, ``d.u`` and the drift's `room_in`."""
    root = math.sqrt(along * along + room * square) + abs(along)
    return square / root if along > 0.0 else root / room  # neither form cancels


@inlined
def cost_within(square: float, along: float, room: float, limit: float, blur: float) -> float:
    """Return the same, or infinity if the step misses what `limit` reaches by more than `blur`.

    Unlike `cost_from`, it vectorises. In a strong wind it loses some digits.
    """
    cost = (math.sqrt(along * along + room * square) - along) * (1 / room)
    fits = square - 2 * limit * along <= room * limit**2 + blur * (2 * limit + blur)
    return cost if fits else math.inf


@inlined
def dual_from(square: float, along: float) -> float:
    """Return the dual norm of a vector w, given ``w.w`` and ``w.u``."""
    return math.sqrt(square) + along


@inlined
def speed_of(drift: Floats) -> float:
    """Return ``|u|``."""
    return math.sqrt(dot(drift, drift))


@inlined
def leg_cost(drift: Floats, tail: Floats, head: Floats) -> float:
    square, along = squared_distance(head, tail), 0.0
    if len(drift) == 0:
        return math.sqrt(square)
    for axis in range(len(drift)):
        along += (head[axis] - tail[axis]) * drift[axis]
    return cost_from(square, along, room_in(drift))


def step_costs(drift: Floats, steps: Floats) -> Floats:
    """Return the cost of each step, given as a vector along the last axis."""
    costs = np.empty(steps.shape[:-1])
    _step_costs(drift, steps.ravel(), steps.shape[-1], costs.ravel())
    return costs


@kernel
def _step_costs(drift: Floats, steps: Floats, dim: int, costs: Floats) -> None:
    room = room_in(drift)
    for row in range(len(costs)):
        step = steps[row * dim : (row + 1) * dim]
        costs[row] = cost_from(dot(step, step), dot(drift, step), room)


def leg_costs(drift: Floats, points: Floats) -> Floats:
    """Return the cost of each leg of a polyline of shape (k, n)."""
    return step_costs(drift, points[1:] - points[:-1])


def cost_between(drift: Floats, tail: Floats, head: Floats) -> float:
    """Return the cost of one leg. It is `leg_cost` for callers that are no kernel."""
    if len(drift) == 0:
        return math.dist(tail.tolist(), head.tolist())
    return float(step_costs(drift, head - tail))


def round_trip_share(drift: Floats) -> float:
    """Return the most that going out and back costs, for each unit of its length."""
    return 1 / (1 - math.hypot(*drift.tolist()) ** 2)


def dual_norms(drift: Floats, vectors: Floats) -> Floats:
    """Return the dual norm of each vector along the last axis."""
    norms = np.sqrt(np.vecdot(vectors, vectors))
    return norms + vectors @ drift if len(drift) else norms


def drifted(drift: Floats, points: Floats, cost: float | Floats) -> Floats:
    """Return the centres of the balls that `cost` reaches from some points."""
    return points + cost * drift if len(drift) else points


def longest_leg(drift: Floats, cost: float) -> float:
    """Return how far a leg of this cost can go, which is with the drift."""
    return cost * (1 + math.hypot(*drift.tolist()))


def highest_cost(drift: Floats, length: float) -> float:
    """Return what a leg of this length can cost, which is against the drift."""
    return length / (1 - math.hypot(*drift.tolist()))
