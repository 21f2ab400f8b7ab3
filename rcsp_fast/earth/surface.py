"""What the user's coordinates lie on: flat space, or the Earth as a layer round the flat solver."""

import math
from typing import Any, Self

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints, consecutive, leg_lengths
from ..base.checks import InputError, as_number, blame
from ..base.tolerances import CLEARANCE_METRES, EPSILON, FLYABLE, SHORE_METRES, STRAY_METRES
from ..geometry.cost import STILL, leg_costs
from ..geometry.packed import Packed
from ..model.climb import Climb
from ..model.itinerary import Itinerary, hop_totals
from ..model.maps import FlatMap, Query
from ..model.obstacles import Obstacles, obstacles_of
from ..model.regions import Regions
from ..solver.least_budget import Gap
from ..solver.via.least_budget import widest_flight
from . import horizon
from .air import Air
from .chart import Chart
from .distortion import lenient
from .flatten import flatten
from .geodesics import by_geodesics, geodesic_chords, hop_as_flown
from .units import METRES, METRES_A_SECOND, share_in, split_length

_STRONGEST = 0.9999  # drift: past this, rounding would spoil the hops against it


class Surface:
    """Flat space, and the vehicle's budget in it.

    Pictures are drawn in its *plane*, which here is the user's own space. The solver works in the
    plane with its axes scaled for any climb, and knows only of the budget above the reserve.
    """

    chart: Chart | None = None
    crs: str | None = None
    unit: str | None = None

    def __init__(self, budget: float, reserve: float = 0.0, climb: Climb | None = None) -> None:
        self.budget, self.reserve, self.climb = budget, reserve, climb

    @property
    def usable(self) -> float:
        """The budget that the solver is told of."""
        return self.budget - self.reserve

    def with_vehicle(self, reserve: Any, climb: Any) -> Self:
        """Return the surface with a reserve and a climb, having checked what the user gave."""
        share, twin = share_in(reserve), object.__new__(type(self))
        vars(twin).update(vars(self))  # `copy.copy` would show in the time of a small map
        twin.reserve = self.length(reserve, "reserve") if share is None else share * self.budget
        if twin.reserve < 0 or twin.usable < 1 / limits.MAGNITUDE:
            raise InputError(
                f"reserve must be at least 0 and less than the budget, {self._words(self.budget)}, "
                f"not {self._words(twin.reserve)}"
            )
        if climb is not None and self.chart:
            raise InputError("climb needs heights, which a geographic map does not have")
        twin.climb = None if climb is None else Climb.of(climb)
        return twin

    def to_plane(self, points: Floats) -> Floats:
        return points

    def flatten(self, regions: Regions) -> Regions:
        return regions

    def from_plane(self, points: Floats) -> Floats:
        return points

    def scaled(self, plane: Floats) -> Floats:
        """Return points of the plane in the solver's coordinates."""
        return plane * self.climb.scale(plane.shape[-1]) if self.climb else plane

    def unscaled(self, points: Floats) -> Floats:
        """Return points in the solver's coordinates in the plane."""
        return points / self.climb.scale(points.shape[-1]) if self.climb else points

    def to_solver(self, points: Floats) -> Floats:
        return self.scaled(self.to_plane(points))

    def from_solver(self, points: Floats) -> Floats:
        return self.from_plane(self.unscaled(points))

    def packed(self, flat_regions: Regions) -> FlatMap:
        """Return regions of the plane as the solver takes them."""
        flat = flat_regions.packed(self.usable)
        return self.climb.scaled(flat) if self.climb else flat

    def lengths(self, points: Floats) -> Floats:
        """Return the true length of each leg of a polyline in the plane."""
        return leg_lengths(points)

    def costs(self, drift: Floats, points: Floats) -> Floats:
        """Return the true cost of each leg of a polyline in the solver's coordinates."""
        return leg_costs(drift, points)

    def least_cost(self, drift: Floats, stops: Floats) -> float:
        """Return a cost that no route through some points can beat."""
        return float(self.costs(drift, stops).sum())

    def drift(self, air: Air, stops: Floats) -> Floats:
        """Return the drift on a trip through these points, in the solver's coordinates."""
        if air.wind is None and self.climb is None:
            return STILL
        drift = self.carried(air, stops)
        drift = self.climb.drift(drift) if self.climb else drift
        if air.wind is not None and math.hypot(*drift) > _STRONGEST:
            wind, speed = np.array([math.hypot(*air.wind), air.speed]) / METRES_A_SECOND[air.unit]
            unit, also = f" {air.unit}" * bool(self.chart), " and this climb" * bool(self.climb)
            raise InputError(
                f"wind of {wind:g}{unit} is too strong to make way against, "
                f"with a speed of {speed:g}{unit}{also}"
            )
        return drift if drift.any() else STILL

    def carried(self, air: Air, stops: Floats) -> Floats:
        """Return the wind over the speed, on the axes of the plane."""
        if air.wind is None or air.speed is None:
            return np.zeros(stops.shape[1])
        return air.wind / air.speed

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
        typed = self.chart and METRES.get(self.chart.unit) == self.chart.metres  # no survey foot
        return f"{length!r}{self.unit}" if typed else length

    def query(self, places: dict[str, Floats], left: float, work: Floats) -> Query:
        """Return the solver's query for a start, a goal and any via points, by their fields.

        A vehicle that is into its reserve has nothing to use.
        """
        stops = np.array([self.placed(point, field) for field, point in places.items()])
        return Query(stops[0], stops[1], max(left - self.reserve, 0.0), via=stops[2:], work=work)

    def placed(self, point: Floats, field: str) -> Floats:
        """Return one of the user's points in the solver's coordinates."""
        return self.scaled(point)

    def left(self, initial_budget: Any, start: Floats) -> float:
        """Check what a vehicle starts with, forgiving the rounding in its own sums."""
        if initial_budget is None:
            return self.budget
        left, slack = self.length(initial_budget, "initial_budget"), self.tolerance(start)
        if not -slack <= left <= self.budget + slack:
            raise InputError(
                f"initial_budget must be from 0 to the budget, {self._words(self.budget)}, "
                f"not {self._words(left)}"
            )
        return min(max(left, 0.0), self.budget)

    def margins(self, clearance: float, obstacles: Packed) -> tuple[float, float]:
        """Return how far to grow obstacles for a true clearance, and the blur of their edges."""
        return clearance, 0.0

    def obstacles_of(self, pieces: FlatMap, clearance: float) -> Obstacles | None:
        """Prepare the pieces of some obstacles, if there are any. They are not yet scaled."""
        shapes, owners, facets, *_ = pieces
        if shapes.size == 0:
            return None
        grown, blur = self.margins(clearance, shapes)
        scale = self.climb.scale(shapes.dim) if self.climb else None
        obstacles = obstacles_of(shapes, owners, facets, grown, self.usable, blur, scale)
        return obstacles._replace(promised=clearance)

    def trespass(self, obstacles: Obstacles, legs: Floats) -> Ints:
        """Return for each leg, shape (k, 2, n), an obstacle that it trespasses on, or -1."""
        return obstacles.hit_by(legs, min(self.tolerance(legs), 10 * obstacles.blur))

    def check_sequence(self, flat: FlatMap, sequence: Ints) -> None:
        """Refuse a sequence of regions that the flat map cannot answer for."""

    def widest_gap(self, flat: FlatMap, query: Query) -> Gap:
        """Return the hop that sets the least budget."""
        return widest_flight(flat, query)

    def flown(self, flat: FlatMap, itinerary: Itinerary) -> Itinerary:
        """Return an itinerary with the points added that flying it on this surface needs."""
        return itinerary

    def _words(self, length: float) -> str:
        return f"{length:g} {self.unit or ''}".rstrip()

    def _size(self, points: Floats) -> float:
        return abs(points).max(initial=0.0)

    def _one(self, unit: str, field: str) -> float:
        raise InputError(f"{field} has a unit, but the budget has none")


class Earth(Surface):
    """The WGS84 ellipsoid: project, solve on the chart, and check on the ellipsoid."""

    chart: Chart

    def __init__(self, budget: float, chart: Chart, reserve: float = 0.0) -> None:
        super().__init__(budget, reserve)
        self.chart, self.crs, self.unit = chart, chart.crs, chart.unit

    def to_plane(self, points: Floats) -> Floats:
        return self.chart.to_plane(points)

    def flatten(self, regions: Regions) -> Regions:
        return flatten(regions, self.chart) if regions else regions

    def from_plane(self, points: Floats) -> Floats:
        return self.chart.from_plane(points)

    def lengths(self, points: Floats) -> Floats:
        return self.chart.distances(points[:-1], points[1:])

    def placed(self, point: Floats, field: str) -> Floats:
        with blame(field):
            return self.to_plane(point[None])[0]

    def costs(self, drift: Floats, points: Floats) -> Floats:
        return self.chart.costs(drift, points[:-1], points[1:])

    def least_cost(self, drift: Floats, stops: Floats) -> float:
        return self.chart.least_cost(drift, stops)

    def carried(self, air: Air, stops: Floats) -> Floats:
        middle = (stops.min(axis=0) + stops.max(axis=0)) / 2
        return self.chart.turned(super().carried(air, stops), middle)

    def flown(self, flat: FlatMap, itinerary: Itinerary) -> Itinerary:
        horizon.check_route(self.chart, itinerary.points)
        flown = by_geodesics(self.chart, flat, itinerary)
        hops = hop_totals(flown.visits, self.costs(flat.drift, flown.points))
        if hops.max() > flat.budget + self.tolerance(flown.points):
            raise RuntimeError("a hop exceeds the budget on the ellipsoid; please report this map")
        return flown

    def margins(self, clearance: float, obstacles: Packed) -> tuple[float, float]:
        chart, radius = self.chart, float(np.hypot(*obstacles.points.T).max())
        if clearance:
            stretch = float(chart.stretch(radius + clearance))
            return clearance * stretch + CLEARANCE_METRES / chart.metres, 0.0
        # An edge is a chord of a curve. Within that, a point is on the shore and a seam is shut.
        longest = float(np.hypot(*(obstacles.upper - obstacles.lower).T).max())
        return 0.0, min(chart.bow(longest, radius), SHORE_METRES / chart.metres)

    def trespass(self, obstacles: Obstacles, legs: Floats) -> Ints:
        horizon.check_route(self.chart, legs.reshape(-1, 2))
        chords, rows = geodesic_chords(self.chart, legs)
        slack = obstacles.clearance - obstacles.promised + 2 * STRAY_METRES / self.chart.metres
        found, hit = np.full(len(legs), -1), obstacles.hit_by(chords, slack)
        found[rows[hit >= 0]] = hit[hit >= 0]
        return found

    def check_sequence(self, flat: FlatMap, sequence: Ints) -> None:
        horizon.check_sequence(self.chart, flat.without_obstacles(), sequence)

    def widest_gap(self, flat: FlatMap, query: Query) -> Gap:
        flat, query, stretch = lenient(self.chart, flat, query)
        gap = widest_flight(flat, query)
        horizon.check_least_budget(self.chart, flat, query, stretch, gap.width / stretch)
        if flat.obstacles and 0 < gap.width < math.inf:
            hops = consecutive(np.array([gap.ends[0], *gap.via, gap.ends[1]]))
            flown = (hop_as_flown(self.chart, flat, stretch, hop, gap.width) for hop in hops)
            gap = gap._replace(width=sum(flown) + gap.work)
        return gap._replace(width=gap.width / stretch)

    def _size(self, points: Floats) -> float:
        return 4e7 / self.chart.metres  # degrees round like a length round the Earth

    def _one(self, unit: str, field: str) -> float:
        return METRES[unit] / self.chart.metres
