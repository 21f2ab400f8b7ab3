"""From the solver's answer to a `Route` in the user's terms."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..earth.surface import Surface
from ..model.maps import FlatMap
from ..model.route import Route, Status, status_of
from ..solver.answer import Answer
from ..solver.refine.merge import itinerary_of


def route_of(
    found: Answer,
    flat: FlatMap,
    surface: Surface,
    ends: tuple[Floats, Floats],
    name_of: Callable[[int], str | None],
    gap: float | None,
    stats: dict[str, Any],
    drop: bool = True,
) -> Route:
    """Return the answer in the user's indices, coordinates and unit. `drop` omits idle visits."""
    if found.solution is None:
        status = Status.INFEASIBLE if found.lower_bound == math.inf else Status.UNKNOWN
        nowhere = np.empty((0, len(ends[0])))
        return Route(status, math.inf, found.lower_bound, [], nowhere, stats, [], surface.unit)
    itinerary = itinerary_of(flat, found.solution.submap, found.solution.path, drop)
    sequence, points, visits = surface.flown(flat, itinerary)
    plane = surface.unscaled(points)
    waypoints = surface.from_plane(plane)
    if waypoints is not points:  # the ends come back as they were given
        for given, row in zip(ends, (0, -1), strict=True):
            waypoints[(points == points[row]).all(axis=1)] = given
    cost = length = float(surface.lengths(plane).sum())
    if len(flat.drift) or surface.climb:
        cost = float(surface.costs(flat.drift, points).sum())
    bound, names = min(float(found.lower_bound), cost), list(map(name_of, sequence))
    status, unit = status_of(cost, bound, gap), surface.unit
    return Route(status, length, bound, sequence, waypoints, stats, names, unit, visits, cost)
