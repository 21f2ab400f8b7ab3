"""A route leg by leg, with the budget left: the one source for tables, files and pictures."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..api.feasibility import verdict_on
from ..api.measures import LegMeasures, legs_of, pace_of
from ..api.problem import Problem
from ..base.arrays import Floats
from ..model.itinerary import work_by_row
from ..model.route import Route
from .words import called, end_words, via_words

# Shares of the budget.
_ROUNDING = 1e-7
_TIGHT = 1e-5
_TIGHT_ON_EARTH = 1e-3  # the margin left for a chart's distortion keeps a tight hop a little short


class Stretch(NamedTuple):
    """A hop or a visit: one straight leg, or several if it bends."""

    first: int  # index of a waypoint
    last: int
    region: int | None  # None for a hop
    name: str | None
    length: float
    cost: float  # the budget that it takes, or would take outside a region
    work: float  # the part of that which is spent at via points
    time: float | None  # None without a speed
    budget_left: float  # at its end; if that is in a region, the least on the way there
    at_limit: bool  # only the reserve is left
    via: tuple[int, ...]  # the via points that it reaches
    bends: int


class Row(NamedTuple):
    """A hop, or its part up to a via point, and the visit that follows it."""

    hop: Stretch
    visit: Stretch | None
    place: str

    @property
    def work(self) -> float:
        return self.hop.work + (self.visit.work if self.visit else 0.0)


class Logbook(NamedTuple):
    stretches: list[Stretch]  # hop, visit, hop, ..., hop
    legs: LegMeasures  # each is straight
    travelled: Floats  # up to each waypoint
    budget_left: Floats  # on reaching each waypoint
    profile: Floats  # as in `Verdict`
    rows: list[Row]


def logbook_of(problem: Problem, route: Route) -> Logbook:
    """Fly a route. A hop that happens to cross a region is refilled there, as in `verify`."""
    if not len(route.waypoints):
        none = np.empty(0)
        return Logbook([], LegMeasures(none, none, None), none, none, np.empty((0, 2)), [])
    log = _Log(problem, route)
    cuts = [0, *route.visits.ravel().tolist(), len(route.waypoints) - 1]
    stretches = [log.stretch(index, *ends) for index, ends in enumerate(pairwise(cuts))]
    rows = [row for index in range(0, len(stretches), 2) for row in log.rows(stretches, index)]

    left = np.array([log.gauge.on_reaching(distance) for distance in log.travelled])
    for visit in stretches[1::2]:
        left[visit.first + 1 : visit.last + 1] = problem.budget
    for row in rows:
        left[row.hop.first + 1 : row.hop.last + 1][-1:] = row.hop.budget_left
    return Logbook(stretches, log.legs, log.travelled, left, log.profile, rows)


def is_at_limit(problem: Problem, left: float) -> bool:
    """Tell whether nothing is left but the reserve."""
    tight = _TIGHT_ON_EARTH if problem.crs else _TIGHT
    return left - problem.reserve <= tight * (problem.budget - problem.reserve)


class _Log:
    """Measures any stretch of one route."""

    def __init__(self, problem: Problem, route: Route) -> None:
        self.problem, self.route = problem, route
        self.legs = legs_of(problem, route.waypoints)
        self.travelled = np.append(0.0, self.legs.lengths.cumsum())
        self.profile = verdict_on(problem, route).profile
        self.gauge = _Gauge(self.profile, problem.budget)
        self.order = np.argsort(route.via, kind="stable")
        self.via = np.array(route.via, np.int64)[self.order]
        self.work = work_by_row(route.via, problem.work, len(route.waypoints))

    def stretch(self, index: int, first: int, last: int) -> Stretch:
        """Return the stretch of this index in the itinerary, or its part between two waypoints."""
        problem, route, (visit, is_visit) = self.problem, self.route, divmod(index, 2)
        (lengths, costs, times), (begin, end) = self.legs, self.travelled[[first, last]]
        length, work = (
            float(lengths[first:last].sum()),
            float(self.work[first + 1 : last + 1].sum()),
        )
        # An entry may lie a little inside its region, where the refill has already happened.
        lands = visit < len(route.visits) and last == route.visits[visit, 0]
        if self.work[last] and not (is_visit or lands or self.gauge.is_full(end)):
            left = max(self.gauge.on_reaching(end) - self.work[last], 0.0)
        elif is_visit or (length == 0 and self.gauge.is_full(end) and end > 0):
            left = problem.budget
        elif length > 0 and (lands or self.gauge.is_full(end)):
            left = self.gauge.lowest(begin, end)
        else:
            left = self.gauge.on_reaching(end)
        via = self.order[slice(*self.via.searchsorted([first, last], "right"))].tolist()
        return Stretch(
            first,
            last,
            route.sequence[visit] if is_visit else None,
            route.names[visit] if is_visit else None,
            length,
            float(costs[first:last].sum()) + work,
            work,
            None
            if times is None
            else float(times[first:last].sum()) + work / (pace_of(problem) or 1),
            left,
            length > 0 and is_at_limit(problem, left),
            tuple(via),
            len(set(range(first + 1, last)) - {route.via[each] for each in via}),
        )

    def rows(self, stretches: list[Stretch], index: int) -> list[Row]:
        """Return the rows of one hop."""
        hop, visit = stretches[index], stretches[index + 1] if index + 1 < len(stretches) else None
        turns = sorted({self.route.via[each] for each in hop.via} - {hop.last})
        parts = [self.stretch(index, *ends) for ends in pairwise([hop.first, *turns, hop.last])]
        rows = [Row(part, None, self._place(part.via)) for part in parts[:-1]]
        if visit is None:
            place = self._place(parts[-1].via, end_words(self.problem)[1])
        else:
            region = called(f"region {visit.region}", visit.name)
            place = self._place(parts[-1].via + visit.via, region)
        return [*rows, Row(parts[-1], visit, place)]

    def _place(self, via: tuple[int, ...], *more: str) -> str:
        return ", ".join([*(via_words(self.problem, each) for each in via), *more])


class _Gauge:
    """Reads the budget left off a profile, which jumps at each refill."""

    def __init__(self, profile: Floats, budget: float) -> None:
        self.travelled, self.left = profile[:, 0], profile[:, 1].clip(0)
        self.budget, self.slack = budget, _ROUNDING * min(budget, profile[-1, 0])
        (falls,) = (np.diff(self.left) < -self.slack).nonzero()
        self.middles = (self.travelled[falls] + self.travelled[falls + 1]) / 2
        self.lows = self.left[falls + 1]

    def on_reaching(self, distance: float) -> float:
        """Return what is left at a waypoint, before any refill there."""
        index = int(self.travelled.searchsorted(distance - self.slack))
        return float(self.left[min(index, len(self.left) - 1)])

    def is_full(self, distance: float) -> bool:
        """Tell whether the budget is full at a waypoint, after any refill there."""
        index = int(self.travelled.searchsorted(distance + self.slack, "right"))
        return bool(self.left[index - 1] >= self.budget - self.slack)

    def lowest(self, begin: float, end: float) -> float:
        """Return the least that is left between two distances."""
        first, last = self.middles.searchsorted([begin, end])
        return float(self.lows[first:last].min(initial=self.budget))
