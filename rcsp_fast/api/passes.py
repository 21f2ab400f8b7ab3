"""Where a polyline passes the via points, which is where their work is done."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from ..base.arrays import Floats
from ..base.tolerances import TINY

Pass = tuple[int, float]  # a leg, and the share of it


def passes_of(
    points: Floats, via: Floats, rows: list[int], any_order: bool, tolerance: float
) -> list[Pass]:
    """Return a pass for each via point, up to the first that is missed.

    A route's own `rows` count if they fit. Else a waypoint at a via point counts before a leg that
    only happens to cross it.
    """
    if len(via) == 0:
        return []
    fits = len(rows) == len(via) and (any_order or rows == sorted(rows)) and max(rows) < len(points)
    if fits and abs(points[rows] - via).max() <= tolerance:
        return [(row - 1, 1.0) if row else (0, 0.0) for row in rows]
    if any_order:
        found = (passes_of(points, each[None], [], False, tolerance) for each in via)
        return [each[0] for each in takewhile(bool, found)]
    at_waypoints = [*_in_turn(points, via, tolerance, between=False)]
    if len(at_waypoints) == len(via):
        return at_waypoints
    return [*_in_turn(points, via, tolerance, between=True)]


def _in_turn(points: Floats, via: Floats, tolerance: float, between: bool) -> Iterator[Pass]:
    """Yield the first pass of each via point after the one before: anywhere, or at a waypoint."""
    tails, steps = points, np.diff(points, axis=0, append=points[-1:])
    squares, leg, share = np.maximum(np.vecdot(steps, steps), TINY), 0, 0.0
    for target in via:
        shares = (np.vecdot(target - tails[leg:], steps[leg:]) / squares[leg:]).clip(
            0, int(between)
        )
        shares[0] = max(shares[0], share)
        misses = np.linalg.norm(tails[leg:] + shares[:, None] * steps[leg:] - target, axis=1)
        if not (near := misses <= tolerance).any():
            return
        leg, share = leg + int(near.argmax()), float(shares[near.argmax()])
        yield (leg - 1, 1.0) if leg and share == 0 else (leg, share)
