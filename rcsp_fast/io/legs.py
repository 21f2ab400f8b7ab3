"""A route leg by leg, with the budget left: the one source for tables, files and pictures."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..api.feasibility import verify
from ..api.problem import Problem, layout_of
from ..base.arrays import Floats
from ..model.route import Route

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
    budget_left: float  # at its end, before any refill
    at_limit: bool

    @property
    def bends(self) -> int:
        return max(self.last - self.first - 1, 0)


class Itinerary(NamedTuple):
    stretches: list[Stretch]  # hop, visit, hop, ..., hop
    lengths: Floats  # of each straight leg
    travelled: Floats  # up to each waypoint
    budget_left: Floats  # on reaching each waypoint
    profile: Floats  # as in `Verdict`


def itinerary_of(problem: Problem, route: Route) -> Itinerary:
    """Fly a route. A hop that happens to cross a region is refilled there, as in `verify`."""
    if not len(route.waypoints):
        return Itinerary([], np.empty(0), np.empty(0), np.empty(0), np.empty((0, 2)))
    surface = layout_of(problem).surface
    lengths = surface.lengths(surface.to_plane(route.waypoints))
    travelled, profile = np.append(0.0, lengths.cumsum()), verify(problem, route.waypoints).profile
    gauge = _Gauge(profile, problem.budget)
    left = np.array([gauge.on_reaching(distance) for distance in travelled])
    tight = (_TIGHT_ON_EARTH if problem.crs else _TIGHT) * problem.budget

    stretches, cuts = [], [0, *route.visits.ravel().tolist(), len(lengths)]
    for index, (first, last) in enumerate(pairwise(cuts)):
        length, visit = float(lengths[first:last].sum()), index // 2
        if index % 2:
            left[first + 1 : last + 1] = problem.budget
            region, name = route.sequence[visit], route.names[visit]
            stretches.append(Stretch(first, last, region, name, length, problem.budget, False))
            continue
        arrival = float(left[last])
        if length == 0 and index:
            arrival = problem.budget
        elif length > 0 and (visit < len(route.sequence) or gauge.is_full(travelled[last])):
            arrival = gauge.lowest(travelled[first], travelled[last])
        if last > first:
            left[last] = arrival
        at_limit = length > 0 and arrival <= tight
        stretches.append(Stretch(first, last, None, None, length, arrival, at_limit))
    return Itinerary(stretches, lengths, travelled, left, profile)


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
        """Tell whether the vehicle is in a region."""
        index = int(self.travelled.searchsorted(distance + self.slack, "right"))
        return bool(self.left[index - 1] >= self.budget - self.slack)

    def lowest(self, begin: float, end: float) -> float:
        """Return the least that is left between two distances."""
        first, last = self.middles.searchsorted([begin, end])
        return float(self.lows[first:last].min(initial=self.budget))
