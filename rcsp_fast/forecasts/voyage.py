"""The quickest flight that is found in a forecast.

The solver gives a *guide*: its route in the mean wind, or with a wind always behind. A lattice
about that is searched, each course found is polished, and each result is flown again finely. The
solver itself knows nothing of the forecast.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, leg_lengths
from ..base.tolerances import FLYABLE
from ..earth.chart import Chart
from ..earth.outcome import Outcome, outcome_of
from ..earth.surface import Surface
from ..earth.units import DAY
from ..geometry.cost import STILL
from ..model.itinerary import Itinerary
from ..model.maps import FlatMap, Query
from ..model.planing import freeing
from ..solver.method import Method
from ..solver.request import ProofRequest
from ..tours.search import in_best_order
from .field import Field, field_of, flows_at, times_of
from .grid import MOST_SAMPLES, Gridded
from .lattice import searched
from .passage import Passage, passage_along
from .polish import polished
from .search import CourseNodes, Vehicle
from .trip import Trip
from .tuning import LATTICE, POLISH

_STEADY = 0.95  # of the speed: a stronger mean wind is no guide
_PATIENCE = 4.0  # durations of the guide that are read at first; on the Earth, and two days
_WORTH_IT = 1e-4  # of the duration: for less, the simpler course stays
_STEP_METRES = 1000.0  # at the equator: a piece of the flight is no longer


class Voyage(NamedTuple):
    passage: Passage
    order: Ints  # of the via points
    field: Field


class Terms(NamedTuple):
    """What is asked. The forecast must cover the stops and the departure."""

    surface: Surface
    flat: FlatMap
    query: Query
    grid: Gridded
    speed: float  # in the budget's unit
    depart: float = 0.0
    refill_time: float = 0.0
    tour: bool = False  # the order of the via points is to be chosen
    kept: Itinerary | None = None  # a route whose regions must stay

    def solved(self, factor: float = 1.0, drift: Floats = STILL) -> Outcome:
        """Return the solver's answer in a steady drift, with the budget multiplied by a factor."""
        flat = self.flat._replace(budget=self.flat.budget * factor, drift=drift)
        answer = in_best_order if self.tour else outcome_of
        return answer(self.surface, flat, self.query.stretched(factor), Method(), ProofRequest())

    def read(self, points: Floats, margin: float, longer: float = 1.0) -> Field:
        """Read the area about a polyline, for the time that flying it may take or `longer`."""
        chart = self.surface.chart
        flying = (leg_lengths(points).sum() + self.query.work.sum()) / self.speed
        span = _PATIENCE * flying + self.refill_time * len(points) + (2 * DAY if chart else 0)
        box = _box_about(points, margin, self.flat)
        return field_of(self.grid, chart, self.speed, box, self.depart, longer * span)


def voyage_of(terms: Terms) -> Voyage | Outcome:
    """Return the quickest flight that is found, or an outcome that says if there can be one."""
    guide = terms.kept or terms.solved().itinerary
    if guide is None:
        tailwind = _strongest(terms.grid, terms.surface.chart, terms.depart)
        outcome = terms.solved(1 + tailwind / terms.speed)
        if (guide := outcome.itinerary) is None:
            return Outcome(None, math.inf if outcome.lower_bound == math.inf else 0.0)
    guides = [guide] if terms.kept else [*_in_mean_flow(terms, guide), guide]
    order, *others = (np.argsort(each.via, kind="stable") for each in guides)
    if others and (others[0] != order).any():
        guides.pop()
    guides = [each._replace(via=sorted(each.via)) for each in guides]
    return min(
        _voyages(terms, guides, order),
        key=lambda each: each.passage.times[-1],
        default=Outcome(None, 0.0),
    )


def _in_mean_flow(terms: Terms, guide: Itinerary) -> list[Itinerary]:
    """Return the solver's route, if it has one, in the mean of the flow along another."""
    drift = _mean_flow(terms.read(guide.points, LATTICE.margins[0]), guide.points) / terms.speed
    route = terms.solved(drift=drift).itinerary if 0 < math.hypot(*drift) < _STEADY else None
    return [route] if route else []


def _voyages(terms: Terms, guides: list[Itinerary], order: Ints) -> Iterator[Voyage]:
    """Search about the guides. Read later times until a flight is found, and widen once."""
    flat, query, chart = terms.flat, terms.query.passing(order), terms.surface.chart
    if flat.obstacles:
        flat = flat._replace(obstacles=freeing(flat.obstacles, terms.query.stops))
    work = np.append(query.work if len(query.work) else np.zeros(len(order)), 0.0)
    refill = terms.refill_time / terms.surface.budget
    vehicle = Vehicle(flat.budget, query.initial_budget, refill, work)
    points, free = np.vstack([each.points for each in guides]), terms.kept is None
    (margin, widest), longer, found = LATTICE.margins, 1.0, False
    while True:
        field = terms.read(points, margin, longer)
        stretch = float(chart.stretch(np.hypot(*abs(field.box).max(axis=0)))) if chart else 1.0
        fastest = (field.speed + field.strongest) * stretch
        trip = Trip(flat, query, field, vehicle, fastest, field.changes)
        if passage := _quickest(trip, guides, _longest_step(trip, chart), free):
            found = True
            yield Voyage(passage, order, field)
        if not found and field.until < math.inf:
            longer *= 4
        elif margin < widest and free and _is_cramped(trip, passage):
            margin = widest
        else:
            return


def _quickest(trip: Trip, guides: list[Itinerary], longest: float, free: bool) -> Passage | None:
    """Try the guides and, if the regions are `free` to choose, what the lattice offers."""
    best, courses = _Incumbent(trip, longest), [*map(trip.course_of, guides)]
    for guide in courses:
        best.fly(guide)
    guided, tried = best.arrival, set()
    for patient in (False, True)[: (1 + trip.changes) * free]:
        for leniency in (LATTICE.leniency, 0.0):
            before = best.arrival * (1 + LATTICE.error)
            course, arrival, constrained = searched(trip, courses[0], patient, leniency, before)
            if course is None:
                break
            visited = tuple(dict.fromkeys(course.pieces.tolist()))
            if visited in tried and arrival >= best.arrival:
                break
            tried.add(visited)
            if best.polish(course, leniency) <= arrival * (1 + LATTICE.error):
                break  # else it owed too much to the leniency
        if course and not constrained:  # then no wait could bring it there sooner
            break
    if best.arrival >= guided * (1 - 2 * LATTICE.error):
        best.polish(courses[0], 0.0)
    return best.passage


class _Incumbent:
    """The quickest flight so far. It takes only what has been flown finely, within the budget."""

    def __init__(self, trip: Trip, longest: float) -> None:
        self._trip, self._longest = trip, longest
        self.passage: Passage | None = None
        self.arrival = math.inf

    def fly(self, course: CourseNodes) -> float:
        """Return the arrival by a course, or infinity, and keep its flight if that is the best."""
        passage = passage_along(self._trip, course, self._longest)
        if passage is None or passage.overdraft > FLYABLE:
            return math.inf
        if (arrival := float(passage.times[-1])) < self.arrival * (1 - _WORTH_IT):
            self.passage, self.arrival = passage, arrival
        return arrival

    def polish(self, course: CourseNodes, leniency: float) -> float:
        """Do the same for the best curve near a course."""
        for spare in POLISH.spares:
            curve, arrival, _ = polished(self._trip, course, leniency, spare)
            if curve is None or arrival >= self.arrival * (1 - _WORTH_IT):
                return arrival
            if (arrival := self.fly(curve)) < math.inf:
                break
        return arrival


def _is_cramped(trip: Trip, passage: Passage | None) -> bool:
    """Tell whether a wider area might hold a better flight, or a first one."""
    if passage is None:  # only a flow that cannot be stemmed forces a long way round
        return trip.field.strongest > trip.field.speed
    (lower, upper), points = trip.field.box, passage.route.points
    return bool(np.minimum(points - lower, upper - points).min() < 4 * trip.size / LATTICE.side)


def _box_about(points: Floats, share: float, flat: FlatMap) -> Floats:
    margin = share * (float(np.ptp(points, axis=0).max()) or flat.budget / 1e3)
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def _longest_step(trip: Trip, chart: Chart | None) -> float:
    """Return a step in which no detail of the flow can hide between the checks."""
    field = trip.field
    finest = min(np.diff(field.x).min(), np.diff(field.y).min())
    if chart:
        narrowing = math.cos(math.radians(abs(field.warp[..., 1]).max()))
        finest = min(111e3 * finest, 4 * _STEP_METRES) * narrowing / chart.metres
    soonest = np.diff(field.times).min(initial=np.inf) * field.speed
    return float(min(finest, soonest, trip.size / 20) / 4)


def _mean_flow(field: Field, points: Floats) -> Floats:
    """Return the mean flow that a vehicle would meet along a polyline, if that did not move it."""
    flown = np.append(0.0, leg_lengths(points).cumsum())
    along = np.linspace(0, flown[-1], 64)
    places = np.column_stack([np.interp(along, flown, axis) for axis in points.T])
    flows = flows_at(field, places, along / field.speed)[:, :2]
    return flows[np.isfinite(flows[:, 0])].mean(axis=0)


def _strongest(grid: Gridded, chart: Chart | None, depart: float) -> float:
    """Return the strongest flow anywhere after the departure. It is read a little at a time."""
    rows = grid.y.rows
    bands = np.array_split(rows, math.ceil(len(rows) * len(grid.x.rows) / MOST_SAMPLES))
    times = times_of(grid, depart).covering(depart, math.inf).rows
    parts = (grid.read(time[None], band, grid.x.rows) for time in times for band in bands)
    strongest = max(
        float(np.fmax.reduce(np.hypot(*each), axis=None, initial=0.0)) for each in parts
    )
    return strongest / (chart.metres if chart else 1)
