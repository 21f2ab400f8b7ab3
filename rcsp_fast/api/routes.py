"""From the solver's answer to a `Route` in the user's terms."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..earth.outcome import Outcome
from ..earth.surface import Surface
from ..model.route import Route, Status, status_of


def route_of(
    outcome: Outcome,
    drift: Floats,
    surface: Surface,
    stops: Sequence[Floats],
    name_of: Callable[[int], str | None],
    gap: float | None,
    stats: dict[str, Any],
) -> Route:
    """Return an outcome in the user's indices, coordinates and unit.

    `stops` are the start, any via points and the goal, as the user gave them.
    """
    if outcome.itinerary is None:
        status = Status.INFEASIBLE if outcome.lower_bound == math.inf else Status.UNKNOWN
        _explain(stats, status, gap, outcome.limit)
        nowhere = np.empty((0, len(stops[0])))
        return Route(status, math.inf, outcome.lower_bound, [], nowhere, stats, [], surface.unit)
    sequence, points, visits = outcome.itinerary
    via = _rows_of(outcome.via, points) if len(stops) > 2 else []
    plane = surface.unscaled(points)
    waypoints = surface.from_plane(plane)
    if waypoints is not points:  # the stops come back as they were given
        for given, row in zip(stops, (0, *via, -1), strict=True):
            waypoints[(points == points[row]).all(axis=1)] = given
    cost = length = float(surface.lengths(plane).sum())
    if len(drift) or surface.climb:
        cost = float(surface.costs(drift, points).sum())
    bound, names = min(float(outcome.lower_bound), cost), list(map(name_of, sequence))
    status, unit = status_of(cost, bound, gap), surface.unit
    _explain(stats, status, gap, outcome.limit)
    stats.pop("stranded", None)  # a first search may have failed where a second did not
    return Route(status, length, bound, sequence, waypoints, stats, names, unit, visits, cost, via)


def _rows_of(via: Floats, points: Floats) -> list[int]:
    """Return where a polyline passes each via point, in order."""
    rows, listed = [0], points.tolist()
    for point in via.tolist():
        rows.append(listed.index(point, rows[-1]))
    return rows[1:]


def _explain(stats: dict[str, Any], status: Status, gap: float | None, limit: str) -> None:
    """See that `stats` names a `proof_limit` just when a gap that was asked for is not proven."""
    if status in (Status.OPTIMAL, Status.INFEASIBLE):
        stats.pop("proof_limit", None)
    elif gap is not None:
        stats.setdefault("proof_limit", limit)
