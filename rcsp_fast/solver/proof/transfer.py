"""Carrying an affine lower bound from one cell to another.

For any vector w, a move from a cell with corners x_k and costs a_k to a point y costs in total at
least ``min_k(a_k - w @ x_k) + w @ y - limit * max(0, dual(w) - 1)``. A pass has no limit, and
needs ``dual(w) <= 1``. Everything here only looks for a good w: no choice can make a bound untrue.
"""

import math

from ...base.jit import inlined
from ...base.tolerances import EPSILON
from .triples import Triangle, Triple, dot, heights, least, most, plus, times, unit

_STEEPEST = 1e3  # keeps the rounding of each bound small


@inlined
def carry(
    source: Triangle,
    costs: Triple,
    target: Triangle,
    onward: Triple,
    vector: Triple,
    limit: float,
    floor: float,
) -> tuple[float, Triple]:
    """Return the least total through the move, and the costs at the target's corners.

    `onward` bounds the rest of the route from those corners. `vector` has a dual of at most one.
    w is the multiple of it that makes the least total greatest, while no cost falls below `floor`.
    """
    near, far = heights(source, vector), heights(target, vector)
    if least(far) - most(near) > limit:
        return math.inf, costs
    steepest = _STEEPEST if limit < math.inf else 1.0
    nearest = least(far)
    for corner in range(3 if most(near) > nearest else 0):
        if near[corner] > nearest:
            steepest = min(steepest, (costs[corner] - floor) / (near[corner] - nearest))

    slope = min(steepest, 1.0)
    behind, ahead = plus(costs, -slope, near), plus(onward, slope, far)
    best = least(behind) + least(ahead)
    # The total is concave and piecewise linear in the slope. Most often it peaks right here.
    rate = _at_least(ahead, far) - _at_least(behind, near)
    if rate < 0.0 or (rate > limit and steepest > 1.0):
        for corner in range(3 if rate > 0.0 else 0):
            drop = near[corner] + limit - nearest
            if drop > 0.0:
                steepest = min(steepest, (costs[corner] - floor + limit) / drop)
        highest = steepest if rate > 0.0 else slope
        segments = near[1] == near[2] and far[1] == far[2] and costs[1] == costs[2]
        for one in range(1 if segments else 3):  # try where two corners trade places
            other = one + 1 if one < 2 else 0
            for trial in (
                (costs[one] - costs[other]) / (near[one] - near[other]),
                (onward[other] - onward[one]) / (far[one] - far[other]),
            ):
                if trial > 0.0:
                    trial = min(trial, highest)
                    total = _base(costs, near, limit, trial) + least(plus(onward, trial, far))
                    if total > best:
                        best, slope = total, trial
    base = _base(costs, near, limit, slope)
    return best, plus((base, base, base), slope, far)


@inlined
def _base(costs: Triple, near: Triple, limit: float, slope: float) -> float:
    return least(plus(costs, -slope, near)) - (limit * (slope - 1.0) if slope > 1.0 else 0.0)


@inlined
def _at_least(values: Triple, others: Triple) -> float:
    """Return the one of `others` at the corner where `values` is least."""
    lowest = least(values)
    return others[0] if values[0] == lowest else others[1] if values[1] == lowest else others[2]


@inlined
def wave(source: Triangle, costs: Triple, toward: Triple, choice: int) -> Triple:
    """Return a direction that keeps the costs' slope along edge `choice`, or on the face for 3."""
    one = choice if choice < 3 else 0
    other = one + 1 if one < 2 else 0
    edge = plus(source[other], -1.0, source[one])
    along = unit(edge)
    length = dot(edge, along) + EPSILON**2
    slope = times((costs[other] - costs[one]) / length, along)
    rest = plus(toward, -dot(toward, along), along)
    if choice == 3:
        side = plus(source[2], -1.0, source[0])
        across = unit(plus(side, -dot(side, along), along))
        rise = (costs[2] - costs[0] - dot(slope, side)) / (abs(dot(side, across)) + EPSILON**2)
        slope, rest = plus(slope, rise, across), plus(rest, -dot(rest, across), across)
    return unit(plus(slope, math.sqrt(max(1.0 - dot(slope, slope), 0.0)), unit(rest)))
