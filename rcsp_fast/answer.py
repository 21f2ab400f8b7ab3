"""From a trip to a `Route`: find a path, prove it if asked, and speak in the user's terms."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .base.arrays import Floats
from .base.checks import as_number
from .base.jit import clock
from .earth.stations import by_stations
from .earth.surface import lenient, mend, split_passes
from .pipeline import Flight, Method, fly
from .refine.merge import visits_of
from .route import Route, status_of
from .search.scene import Atlas, Trip
from .world import Frame

Progress = Callable[[float, float], None]  # is told the best length and the bound so far

_NEGLIGIBLE = 2e-3  # stretch of a chart that is not worth a second search


class Demand(NamedTuple):
    """How good an answer must be proven, and by when."""

    gap: float | None = None
    deadline: float = math.inf  # on `clock`
    progress: Progress | None = None

    @classmethod
    def of(cls, gap: Any, time_limit: Any, progress: Progress | None = None) -> Demand:
        seconds = math.inf if time_limit is None else as_number(time_limit, "time_limit", 0)
        if gap is not None:
            gap = as_number(gap, "gap", 0, 1)
        return cls(gap, clock() + seconds, progress)

    def stretched(self, stretch: float) -> Demand:
        """Return the demand on a chart, whose distortion uses up part of the gap, or all of it."""
        gap, lost, tell = self.gap, stretch - 1, self.progress
        if gap is not None:
            gap = max(gap - 2 * lost, min(gap, lost) / 2)
        progress = tell and (lambda length, bound: tell(length, bound / stretch))
        return Demand(gap, self.deadline, progress)


class Answer(NamedTuple):
    flight: Flight | None
    lower_bound: float


def answer(
    atlas: Atlas, frame: Frame, trip: Trip, flight: Flight | None, method: Method, demand: Demand
) -> Answer:
    """Bound a flight found on `atlas`, improving it on the way if a gap is demanded."""
    chart = frame.chart
    if chart is None:
        return _bounded(atlas, trip, flight, method, demand)

    direct = float(frame.lengths(np.array([trip.start, trip.goal]))[0])
    atlas, trip, stretch = lenient(chart, atlas, trip)
    if flight and demand.gap is None and stretch < 1 + _NEGLIGIBLE:
        return Answer(flight, direct)
    exact = atlas.shapes.only_stations and method.sequence is None and demand.gap is not None
    other, bound = fly(atlas, trip, method), direct
    if other and exact:
        scene, path, length = by_stations(chart, atlas, trip, stretch, other.path.length)
        other, bound = Flight(scene, path), length * (1 - 1e-12)
    elif other:
        other, bound = _bounded(atlas, trip, other, method, demand.stretched(stretch))
        bound /= stretch
    if other:
        other = other._replace(
            path=mend(chart, other.scene, other.path, stretch, method.sequence is None)
        )
    found = filter(None, (flight, other))
    best = min(found, key=lambda each: frame.lengths(each.path.waypoints).sum(), default=None)
    return Answer(best, max(direct, bound))


def _bounded(
    atlas: Atlas, trip: Trip, flight: Flight | None, method: Method, demand: Demand
) -> Answer:
    if flight is None or demand.gap is None:
        return Answer(flight, trip.distance)
    from .proof import prove

    return Answer(*prove(atlas, trip, flight, method, demand.gap, demand.deadline, demand.progress))


def route_of(
    found: Answer,
    atlas: Atlas,
    frame: Frame,
    ends: tuple[Floats, Floats],
    name_of: Callable[[int], str | None],
    gap: float | None,
    stats: dict[str, Any],
    drop: bool = True,
) -> Route:
    """Return the answer in the user's indices, coordinates and unit. `drop` omits idle visits."""
    unit = frame.chart and frame.chart.unit
    if found.flight is None:
        status, nowhere = status_of(math.inf, math.inf, gap), np.empty((0, len(ends[0])))
        return Route(status, math.inf, math.inf, [], nowhere, stats, [], unit)
    sequence, points = visits_of(atlas, found.flight.scene, found.flight.path, drop)
    if frame.chart:
        sequence, points = split_passes(frame.chart, atlas, sequence, points)
    legs = frame.lengths(points)
    if frame.chart and legs[::2].max() > frame.budget + frame.tolerance(points):
        raise RuntimeError("a hop exceeds the budget on the ellipsoid; please report this map")
    waypoints = frame.from_plane(points)
    if frame.chart:
        for end, plane in zip(ends, points[[0, -1]], strict=True):
            waypoints[(points == plane).all(axis=1)] = end
    length = float(legs.sum())
    bound = min(float(found.lower_bound), length)
    names = list(map(name_of, sequence))
    return Route(
        status_of(length, bound, gap), length, bound, sequence, waypoints, stats, names, unit
    )
