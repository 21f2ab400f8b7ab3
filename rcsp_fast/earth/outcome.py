"""The one pipeline: from a query to a route that can be flown on its surface, and a bound."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..base.arrays import Floats
from ..model.itinerary import Itinerary
from ..model.maps import FlatMap, Query
from ..solver.answer import find_route
from ..solver.method import Method
from ..solver.refine.merge import itinerary_of
from ..solver.request import ProofRequest
from ..solver.solution import Solution
from .surface import Surface


class Outcome(NamedTuple):
    """In the solver's coordinates."""

    itinerary: Itinerary | None
    lower_bound: float  # with no itinerary, it is infinite if there can be none
    limit: str = "rounding"  # what keeps a gap from being proven, if nothing else says
    found: Solution | None = None  # by the search on the flat map, before any proof
    pending: bool = False  # a deadline came before the work was done
    fallback: Floats | None = None  # with no itinerary: what can still be flown of the last one


def outcome_of(
    surface: Surface,
    flat: FlatMap,
    query: Query,
    method: Method = Method(),  # noqa: B008
    request: ProofRequest = ProofRequest(),  # noqa: B008
    offer: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Answer a query. `offer` is given the incumbent whenever it or its bound improves."""

    def flown(solution: Solution) -> Itinerary:
        drop = method.refine and method.sequence is None
        return surface.flown(flat, itinerary_of(flat, solution.submap, solution.path, drop))

    incumbent = _Incumbent(surface, flat, query, flown, request, offer) if offer else None
    found = find_route(flat, query, method, incumbent.take if incumbent else None)
    if incumbent and (request.gap is not None or surface.chart):  # more is to come
        if found:
            incumbent.take(found)
        request = request._replace(progress=incumbent.raise_bound, offer=incumbent.take)
    best, bound = surface.answer(flat, query, found, method, request)
    limit = "chart" if surface.chart else "rounding"
    if flat.obstacles:
        limit = "clearance" if flat.obstacles.clearance else "obstacles"
    return Outcome(best and flown(best), bound, limit, found)


class _Incumbent:
    """The best route and the best bound so far."""

    def __init__(
        self,
        surface: Surface,
        flat: FlatMap,
        query: Query,
        flown: Callable[[Solution], Itinerary],
        request: ProofRequest,
        offer: Callable[[Outcome], None],
    ) -> None:
        self._drift, self._flown, self._offer = flat.drift, flown, offer
        self._progress, self._cost = request.progress, math.inf
        self._outcome = Outcome(None, surface.least_cost(flat.drift, query.stops), "time")

    def take(self, solution: Solution) -> None:
        if (cost := solution.path.cost(self._drift)) < self._cost:
            self._cost, self._outcome = (
                cost,
                self._outcome._replace(itinerary=self._flown(solution)),
            )
            self._offer(self._outcome)

    def raise_bound(self, cost: float, bound: float) -> None:
        if bound > self._outcome.lower_bound:
            self._outcome = self._outcome._replace(lower_bound=bound)
            self._offer(self._outcome)
        if self._progress:
            self._progress(cost, bound)
