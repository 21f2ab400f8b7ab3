"""What the user's coordinates lie on: flat space, or the Earth as a layer round the flat solver."""

import math
from typing import Any

import numpy as np

from ..base.arrays import Floats, leg_lengths
from ..base.checks import InputError, as_number, blame
from ..base.tolerances import EPSILON
from ..model.maps import FlatMap, Trip
from ..model.regions import Regions
from ..solver.answer import Answer, ProofRequest, bounded
from ..solver.pipeline import Method, Solution, find_path
from ..solver.refine.merge import Itinerary
from . import horizon
from .chart import Chart
from .distortion import lenient, mend, split_passes
from .flatten import flatten
from .stations import shortest_by_stations
from .units import METRES, split_length

_NEGLIGIBLE = 2e-3  # stretch of a chart that is not worth a second search


class Surface:
    """Flat space, whose coordinates and lengths are the solver's own."""

    chart: Chart | None = None
    crs: str | None = None
    unit: str | None = None

    def __init__(self, budget: float) -> None:
        self.budget = budget

    def to_plane(self, points: Floats) -> Floats:
        return points

    def flatten(self, regions: Regions) -> Regions:
        return regions

    def from_plane(self, points: Floats) -> Floats:
        return points

    def lengths(self, points: Floats) -> Floats:
        """Return the true length of each leg of a polyline in the solver's coordinates."""
        return leg_lengths(points)

    def tolerance(self, points: Floats) -> float:
        """Return how far a flyable route through these points may overshoot or stray."""
        return 1e-9 * self.budget + 4 * EPSILON * self._size(points)

    def length(self, value: Any, field: str) -> float:
        """Return a length, which may have a unit of its own, in the budget's unit."""
        value, unit = split_length(value, field)
        return as_number(
            value if unit is None else value * self._one(unit, field), field, -math.inf
        )

    def stated(self, length: float) -> float | str:
        """Return a length as a new `Problem` must be given it."""
        return f"{length!r}{self.unit}" if self.unit in METRES else length

    def trip(self, start: Floats, goal: Floats, initial_budget: Any) -> Trip:
        """Check a trip, forgiving the rounding in a vehicle's own sums."""
        if initial_budget is None:
            return Trip(start, goal, self.budget)
        left, slack = self.length(initial_budget, "initial_budget"), self.tolerance(start)
        if not -slack <= left <= self.budget + slack:
            raise InputError(
                f"initial_budget must be from 0 to the budget, {self.budget:g}, not {left:g}"
            )
        return Trip(start, goal, min(max(left, 0.0), self.budget))

    def lenient(self, flat: FlatMap, trip: Trip) -> tuple[FlatMap, Trip, float]:
        """Return a map and trip on which every true route is flyable, and their stretch."""
        return flat, trip, 1.0

    def answer(
        self,
        flat: FlatMap,
        trip: Trip,
        found: Solution | None,
        method: Method,
        request: ProofRequest,
    ) -> Answer:
        """Turn what was found on the flat map into an answer that holds on this surface."""
        return bounded(flat, trip, found, method, request)

    def flown(
        self, flat: FlatMap, itinerary: Itinerary, ends: tuple[Floats, Floats]
    ) -> tuple[Itinerary, float]:
        """Return an itinerary in the user's coordinates, and its length."""
        return itinerary, float(leg_lengths(itinerary.points).sum())

    def _size(self, points: Floats) -> float:
        return abs(points).max(initial=0.0)

    def _one(self, unit: str, field: str) -> float:
        raise InputError(f"{field} has a unit, but the budget has none")


class Earth(Surface):
    """The WGS84 ellipsoid: project, solve on the chart, and check on the ellipsoid."""

    chart: Chart

    def __init__(self, budget: float, chart: Chart) -> None:
        super().__init__(budget)
        self.chart, self.crs, self.unit = chart, chart.crs, chart.unit

    def to_plane(self, points: Floats) -> Floats:
        return self.chart.to_plane(points)

    def flatten(self, regions: Regions) -> Regions:
        return flatten(regions, self.chart) if regions else regions

    def from_plane(self, points: Floats) -> Floats:
        return self.chart.from_plane(points)

    def lengths(self, points: Floats) -> Floats:
        return self.chart.distances(points[:-1], points[1:])

    def trip(self, start: Floats, goal: Floats, initial_budget: Any) -> Trip:
        left = super().trip(start, goal, initial_budget).initial_budget
        with blame("start"):
            start = self.to_plane(start[None])[0]
        with blame("goal"):
            goal = self.to_plane(goal[None])[0]
        return Trip(start, goal, left)

    def lenient(self, flat: FlatMap, trip: Trip) -> tuple[FlatMap, Trip, float]:
        return lenient(self.chart, flat, trip)

    def answer(
        self,
        flat: FlatMap,
        trip: Trip,
        found: Solution | None,
        method: Method,
        request: ProofRequest,
    ) -> Answer:
        direct = float(self.lengths(np.array([trip.start, trip.goal]))[0])
        known = self.lengths(found.path.waypoints).sum() if found else math.inf
        room = horizon.room_for(self.chart, trip, known)
        flat, trip, stretch = lenient(self.chart, flat, trip, room)
        if found and request.gap is None and stretch < 1 + _NEGLIGIBLE:
            return Answer(found, direct)
        exact = flat.shapes.only_stations and method.sequence is None and request.gap is not None
        other, bound = find_path(flat, trip, method), direct
        if other and exact:
            submap, path, length = shortest_by_stations(
                self.chart, flat, trip, stretch, other.path.length
            )
            other, bound = Solution(submap, path), length * (1 - 1e-12)
        elif other:
            other, bound = bounded(flat, trip, other, method, _on_chart(request, stretch))
            bound /= stretch
        if other:
            path = mend(self.chart, other.submap, other.path, stretch, method.sequence is None)
            other = other._replace(path=path)
        both = filter(None, (found, other))
        best = min(both, key=lambda each: self.lengths(each.path.waypoints).sum(), default=None)
        if best is None:
            if method.sequence is None:
                horizon.check_no_route(self.chart, flat, trip, stretch)
            return bounded(flat, trip, None, method, request)
        return Answer(best, max(direct, min(bound, horizon.least_way_out(self.chart, trip))))

    def flown(
        self, flat: FlatMap, itinerary: Itinerary, ends: tuple[Floats, Floats]
    ) -> tuple[Itinerary, float]:
        horizon.check_route(self.chart, itinerary.points)
        sequence, points = split_passes(self.chart, flat, *itinerary[:2])
        legs = self.lengths(points)
        if legs[::2].max() > self.budget + self.tolerance(points):
            raise RuntimeError("a hop exceeds the budget on the ellipsoid; please report this map")
        waypoints = self.from_plane(points)
        for end, plane in zip(ends, points[[0, -1]], strict=True):
            waypoints[(points == plane).all(axis=1)] = end
        return Itinerary(sequence, waypoints, itinerary.visits), float(legs.sum())

    def _size(self, points: Floats) -> float:
        return 4e7 / self.chart.metres  # degrees round like a length round the Earth

    def _one(self, unit: str, field: str) -> float:
        return METRES[unit] / self.chart.metres


def _on_chart(request: ProofRequest, stretch: float) -> ProofRequest:
    """Return the request on a chart, whose distortion uses up part of the gap, or all of it."""
    gap, lost, tell = request.gap, stretch - 1, request.progress
    if gap is not None:
        gap = max(gap - 2 * lost, min(gap, lost) / 2)
    progress = tell and (lambda length, bound: tell(length, bound / stretch))
    return ProofRequest(gap, request.deadline, progress)
