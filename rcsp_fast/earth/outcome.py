"""The one pipeline: from a query to a route that can be flown on its surface, and a bound."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..base.arrays import Floats
from ..model.itinerary import Itinerary
from ..model.maps import FlatMap, Query
from ..solver.answer import bounded, find_route
from ..solver.method import Method
from ..solver.refine.merge import itinerary_of
from ..solver.request import ProofRequest
from ..solver.solution import Solution
from ..solver.via.work import with_stays
from .answer import answer_on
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
    best_cost, best = math.inf, Outcome(None, 0.0, "time")
    tell = request.progress

    def flown(solution: Solution) -> Itinerary:
        drop = method.refine and method.sequence is None
        itinerary = itinerary_of(flat, solution.submap, solution.path, drop, query.work)
        return surface.flown(flat, with_stays(flat, query, itinerary))

    def take(solution: Solution) -> None:
        nonlocal best_cost, best
        if offer and (cost := solution.path.cost(flat.drift)) < best_cost:
            best_cost, best = cost, best._replace(itinerary=flown(solution))
            offer(best)

    def raise_bound(cost: float, bound: float) -> None:
        nonlocal best
        if offer and bound > best.lower_bound:
            offer(best := best._replace(lower_bound=bound))
        if tell:
            tell(cost, bound)

    if offer:
        best = best._replace(lower_bound=surface.least_cost(flat.drift, query.stops))
    found = find_route(flat, query, method, take if offer else None)
    if offer and (request.gap is not None or surface.chart):  # more is to come
        if found:
            take(found)
        request = request._replace(progress=raise_bound, offer=take)

    answer = partial(answer_on, surface.chart) if surface.chart else bounded
    final, bound = answer(flat, query, found, method, request)
    limit = "chart" if surface.chart else "rounding"
    if flat.obstacles:
        limit = "clearance" if flat.obstacles.clearance else "obstacles"
    return Outcome(final and flown(final), bound, limit, found)
