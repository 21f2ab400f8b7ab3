"""When a flight is at each place of its table."""

import math
from typing import NamedTuple

import numpy as np

from ..api.access import layout_of
from ..api.measures import pace_of
from ..api.problem import Problem
from ..io.legs import Row
from ..timing.flight import Trajectory, sample

_THERE = 1e-7  # of the route's length


class Call(NamedTuple):
    arrives: float
    leaves: float
    budget_left: float  # after any work, and before the refill


def timetable_of(problem: Problem, flight: Trajectory, rows: list[Row]) -> list[Call]:
    """Return a call at the start, where the vehicle may wait, and one for each row."""
    assert flight.position is not None
    surface, breaks = layout_of(problem).surface, flight.position.x
    points, waypoints = map(surface.to_plane, (flight.position(breaks), flight.route.waypoints))
    near = _THERE * flight.route.length

    moved = np.linalg.norm(points - points[0], axis=1) > near
    waited = breaks[max(moved.argmax() - 1, 0)]
    spans, visits = [(breaks[0], min([waited, *flight.times[:1, 0]]))], iter(flight.times)
    for row in rows[:-1]:
        if row.visit:
            spans.append(tuple(next(visits)))
            continue
        # A flight passes each via point at a break of its curve.
        later = breaks >= spans[-1][1]
        misses = np.linalg.norm(points[later] - waypoints[row.hop.last], axis=1)
        arrives = breaks[later][(misses <= misses.min() + near).argmax()]
        spans.append((arrives, arrives + row.hop.work / (pace_of(problem) or math.inf)))
    spans.append((breaks[-1],) * 2)

    # A refill that takes no time is a jump, so the budget is read a moment before.
    works = [False, *(row.visit is None for row in rows)]
    times = [span[working] for span, working in zip(spans, works, strict=True)]
    left = sample(flight, np.nextafter(times, -np.inf)).left
    return [Call(*map(float, (*span, each))) for span, each in zip(spans, left, strict=True)]
