"""What the user's coordinates lie on: flat space, or the Earth as a layer round the flat solver."""

import math
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, consecutive, leg_lengths
from ..base.checks import InputError, as_number, blame
from ..base.tolerances import CLEARANCE_METRES, EPSILON, FLYABLE, SHORE_METRES, STRAY_METRES
from ..geometry.packed import Packed
from ..model.maps import FlatMap, Trip
from ..model.obstacles import Obstacles, obstacles_of
from ..model.regions import Regions
from ..solver.answer import Answer, bounded
from ..solver.least_budget import Gap, widest_gap
from ..solver.pipeline import Method, Solution
from ..solver.refine.merge import Itinerary
from ..solver.request import ProofRequest
from . import horizon
from .answer import answer_on
from .chart import Chart
from .distortion import lenient
from .flatten import flatten
from .geodesics import by_geodesics, geodesic_chords, hop_as_flown
from .units import METRES, split_length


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
        return FLYABLE * self.budget + 4 * EPSILON * self._size(points)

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

    def margins(self, clearance: float, obstacles: Packed) -> tuple[float, float]:
        """Return how far to grow obstacles for a true clearance, and the blur of their edges."""
        return clearance, 0.0

    def obstacles_of(self, pieces: FlatMap, clearance: float) -> Obstacles | None:
        """Prepare the flat pieces of some obstacles, if there are any."""
        shapes, owners, facets, *_ = pieces
        if shapes.size == 0:
            return None
        grown, blur = self.margins(clearance, shapes)
        return obstacles_of(shapes, owners, facets, grown, self.budget, blur)._replace(
            promised=clearance
        )

    def trespass(self, obstacles: Obstacles, points: Floats) -> Ints:
        """Return for each leg of a polyline an obstacle that it trespasses on, or -1."""
        slack = min(self.tolerance(points), 10 * float(obstacles.solids.tolerances.max()))
        return obstacles.hit_by(consecutive(points), slack)

    def check_sequence(self, flat: FlatMap, sequence: Ints) -> None:
        """Refuse a sequence of regions that the flat map cannot answer for."""

    def widest_gap(self, flat: FlatMap, trip: Trip) -> Gap:
        """Return the hop that sets the least budget."""
        return widest_gap(flat, trip)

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

    def answer(
        self,
        flat: FlatMap,
        trip: Trip,
        found: Solution | None,
        method: Method,
        request: ProofRequest,
    ) -> Answer:
        return answer_on(self.chart, flat, trip, found, method, request)

    def flown(
        self, flat: FlatMap, itinerary: Itinerary, ends: tuple[Floats, Floats]
    ) -> tuple[Itinerary, float]:
        horizon.check_route(self.chart, itinerary.points)
        sequence, points, visits = by_geodesics(self.chart, flat, itinerary)
        legs = self.lengths(points)
        cuts = np.append(0.0, legs.cumsum())[[0, *visits.ravel(), -1]]
        if np.diff(cuts)[::2].max() > self.budget + self.tolerance(points):
            raise RuntimeError("a hop exceeds the budget on the ellipsoid; please report this map")
        waypoints = self.from_plane(points)
        for end, plane in zip(ends, points[[0, -1]], strict=True):
            waypoints[(points == plane).all(axis=1)] = end
        return Itinerary(sequence, waypoints, visits), float(legs.sum())

    def margins(self, clearance: float, obstacles: Packed) -> tuple[float, float]:
        chart, radius = self.chart, float(np.hypot(*obstacles.points.T).max())
        if clearance:
            stretch = float(chart.stretch(radius + clearance))
            return clearance * stretch + CLEARANCE_METRES / chart.metres, 0.0
        # An edge is a chord of a curve. Within that, a point is on the shore and a seam is shut.
        longest = float(np.hypot(*(obstacles.upper - obstacles.lower).T).max())
        return 0.0, min(chart.bow(longest, radius), SHORE_METRES / chart.metres)

    def trespass(self, obstacles: Obstacles, points: Floats) -> Ints:
        horizon.check_route(self.chart, points)
        chords, legs = geodesic_chords(self.chart, points)
        slack = obstacles.clearance - obstacles.promised + 2 * STRAY_METRES / self.chart.metres
        found, hit = np.full(len(points) - 1, -1), obstacles.hit_by(chords, slack)
        found[legs[hit >= 0]] = hit[hit >= 0]
        return found

    def check_sequence(self, flat: FlatMap, sequence: Ints) -> None:
        horizon.check_sequence(self.chart, flat.without_obstacles(), sequence)

    def widest_gap(self, flat: FlatMap, trip: Trip) -> Gap:
        flat, trip, stretch = lenient(self.chart, flat, trip)
        gap = widest_gap(flat, trip)
        horizon.check_least_budget(self.chart, flat, trip, stretch, gap.width / stretch)
        if flat.obstacles and 0 < gap.width < math.inf:
            gap = gap._replace(width=hop_as_flown(self.chart, flat, stretch, gap.ends, gap.width))
        return gap._replace(width=gap.width / stretch)

    def _size(self, points: Floats) -> float:
        return 4e7 / self.chart.metres  # degrees round like a length round the Earth

    def _one(self, unit: str, field: str) -> float:
        return METRES[unit] / self.chart.metres
