"""From the solver's answer to a `Route` in the user's terms."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..earth.outcome import Outcome
from ..earth.surface import Surface
from ..model.route import Route, Status, status_of
from .access import drift_of, layout_of, total_work
from .problem import Problem


def route_in(problem: Problem, outcome: Outcome, gap: float | None, stats: dict[str, Any]) -> Route:
    """Return an outcome of a problem as its user sees it."""
    layout = layout_of(problem)
    start, goal, *via = layout.ends.values()
    trip = drift_of(problem), layout.surface, (start, *via, goal), total_work(problem)
    return route_of(outcome, *trip, layout.regions.name, gap, stats)


def route_of(
    outcome: Outcome,
    drift: Floats,
    surface: Surface,
    stops: Sequence[Floats],
    work: float,
    name_of: Callable[[int], str | None],
    gap: float | None,
    stats: dict[str, Any],
) -> Route:
    """Return an outcome in the user's indices, coordinates and unit.

    `stops` are the start, any via points and the goal, as the user gave them. `work` is all that
    is done at them, which the solver leaves out of its costs.
    """
    unit, pending = surface.unit, outcome.pending
    if outcome.itinerary is None:
        status = Status.INFEASIBLE if outcome.lower_bound == math.inf else Status.UNKNOWN
        _explain(stats, status, gap, outcome.limit)
        fallback = nowhere = np.empty((0, len(stops[0])))
        if outcome.fallback is not None and len(outcome.fallback):
            fallback = _as_given(surface, outcome.fallback, stops[:1], [0])
        none = status, math.inf, outcome.lower_bound + work
        return Route(*none, [], nowhere, stats, unit=unit, pending=pending, fallback=fallback)
    sequence, points, visits, via = outcome.itinerary
    waypoints = _as_given(surface, points, stops, [0, *via, -1])
    cost = length = float(surface.lengths(surface.unscaled(points)).sum())
    if len(drift) or surface.climb:
        cost = float(surface.costs(drift, points).sum())
    cost += work
    bound, names = min(float(outcome.lower_bound) + work, cost), list(map(name_of, sequence))
    status = status_of(cost, bound, gap)
    _explain(stats, status, gap, outcome.limit)
    stats.pop("stranded", None)  # a first search may have failed where a second did not
    places = [*sequence], waypoints, stats, names, unit, visits.copy()
    return Route(status, length, bound, *places, cost, [*via], pending)


def _as_given(surface: Surface, points: Floats, stops: Sequence[Floats], rows: list[int]) -> Floats:
    """Return points in the user's coordinates, with the stops at their rows just as they came."""
    waypoints = surface.from_solver(points)
    if waypoints is points:
        return points.copy()  # a planner may still hold them
    for given, row in zip(stops, rows, strict=True):
        waypoints[(points == points[row]).all(axis=1)] = given
    return waypoints


def _explain(stats: dict[str, Any], status: Status, gap: float | None, limit: str) -> None:
    """See that `stats` names a `proof_limit` just when a gap that was asked for is not proven."""
    if status in (Status.OPTIMAL, Status.INFEASIBLE):
        stats.pop("proof_limit", None)
    elif gap is not None:
        stats.setdefault("proof_limit", limit)
