"""From a query whose via points may come in any order, to a route and a bound.

The order and the refills are chosen together, on a network that is measured once. The solver then
places the waypoints of that order, so a route is as flyable as any other.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.telemetry import forget, note
from ..base.tolerances import FLYABLE, SUMMED
from ..earth.outcome import Outcome, outcome_of
from ..earth.surface import Surface
from ..model.itinerary import Itinerary
from ..model.maps import FlatMap, Query
from ..solver.answer import is_blocked
from ..solver.method import Method
from ..solver.request import ProofRequest
from ..solver.submap import GOAL, START
from .annealing import annealed_order
from .exact import best_order
from .network import (
    FIRST_HOP,
    LAST_HOP,
    CostTable,
    Survey,
    spanning_tree,
    survey_of,
    without_budget,
)
from .tuning import ANNEALING, NETWORK

_SUSPECTS = 3  # targets that are tried alone, to explain why no order was found


def in_best_order(
    surface: Surface,
    flat: FlatMap,
    query: Query,
    method: Method,
    request: ProofRequest,
    offer: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Answer as `outcome_of` does. The rows of the via points stay in the order given."""
    if is_blocked(flat, query):
        return Outcome(None, math.inf)
    survey = survey_of(surface, flat, query)
    plain, bound = plain_order(survey)
    best, best_cost = Outcome(None, bound, "order"), math.inf

    def take(order: Ints, outcome: Outcome) -> None:
        nonlocal best, best_cost
        route = outcome.itinerary
        if route and (cost := float(surface.costs(flat.drift, route.points).sum())) < best_cost:
            best, best_cost = best._replace(itinerary=as_given(route, order)), cost
            if offer:
                offer(best)

    def attempt(order: Ints) -> None:
        ordered, early = query.passing(order), offer and partial(take, order)
        take(order, outcome_of(surface, flat, ordered, method, offer=early))
        forget("stranded")  # in this order

    def tell(cost: float) -> None:
        if request.progress:
            request.progress(min(max(cost / survey.stretch, bound), best_cost), bound)

    order, ruled_out = (
        None,
        bound > query.initial_budget * (1 + FLYABLE) and not _may_refill(surface, flat),
    )
    if len(query.via) <= NETWORK.exact:
        order, cost = best_order(survey.network)
        ruled_out |= order is None and survey.decisive
        if (
            order is not None and survey.exact
        ):  # a way round obstacles is the best only on the chart
            cost /= survey.stretch ** (2 if flat.obstacles else 1)
            best = best._replace(lower_bound=cost * (1 - 100 * SUMMED))
    if order is not None:
        attempt(order)
    elif (culprit := _unserved(surface, flat, query, survey.network)) is not None:
        note(stranded={"via": culprit, "cannot": "serve"})
        return Outcome(None, math.inf)
    elif ruled_out:
        return Outcome(None, math.inf)
    else:
        for effort in (*(ANNEALING.previews if offer else ()), 1.0):
            attempt(annealed_order(survey.network, effort, tell))
    # The network overstates a way through a region with a body, which may make this the better.
    if plain is not None and not survey.exact and (order is None or (plain != order).any()):
        attempt(plain)
    return best


def as_given(route: Itinerary, order: Ints) -> Itinerary:
    """Return the route of an order, with its via points listed as the user gave them."""
    return route._replace(via=np.array(route.via)[order.argsort()].tolist())


def plain_order(survey: Survey) -> tuple[Ints | None, float]:
    """Return a cost that no order can beat and, of a few targets, the best one with no budget."""
    costs = survey.straight
    if len(costs) <= NETWORK.exact + 2:
        order, least = best_order(without_budget(costs))
    else:
        # A route is a tree on the targets and two more legs. A steady wind adds the same to all.
        mean, order = (costs + costs.T) / 2, None
        least = mean[2:, 2:][*spanning_tree(mean[2:, 2:]).T].sum() + mean[:2, 2:].min(axis=1).sum()
        least += costs[START, GOAL] - mean[START, GOAL]
    return order, max(float(least), 0.0) * (1 - 100 * SUMMED) / survey.stretch


def _may_refill(surface: Surface, flat: FlatMap) -> bool:
    return flat.shapes.size > 0 or (surface.chart is not None and surface.chart.horizon < math.inf)


def _unserved(surface: Surface, flat: FlatMap, query: Query, network: CostTable) -> int | None:
    """Return a target that has no route even if it is the only one. Then no order has any."""
    for target in islice(stranded_targets(network), _SUSPECTS):
        alone = outcome_of(surface, flat, query.passing(slice(target, target + 1)))
        forget("stranded")
        if alone.lower_bound == math.inf:
            return target
    return None


def stranded_targets(network: CostTable) -> Iterator[int]:
    """Yield the targets that the network cannot fly to and on to the goal."""

    def ways(tail: int, head: int) -> Floats:
        pair = tail * network.stops + head
        return network.links[network.offsets[pair] : network.offsets[pair + 1]]

    for target in range(2, network.stops):
        there, back = ways(START, target), ways(target, GOAL)
        there = there[there[:, FIRST_HOP] + network.used <= network.limit]
        used = there[:, LAST_HOP].min(initial=network.used + network.costs[START, target])
        needed = back[:, FIRST_HOP].min(initial=network.costs[target, GOAL])
        if used + network.drains[target] + needed > network.limit:
            yield target - 2
