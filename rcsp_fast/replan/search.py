"""Searching the whole map again, and telling when nothing less will do."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..base.arrays import consecutive
from ..base.tolerances import EXACT
from ..earth.outcome import Outcome, outcome_of
from ..geometry.cost import leg_costs
from ..model.maps import FlatMap
from ..solver.method import Method
from ..solver.tuning import THINNING
from .graph import KeptGraph
from .incumbent import Basis, Incumbent
from .request import Request
from .stock import Ellipse
from .tuning import SEARCH, WIND, WINDOW

Offer = Callable[[Outcome], None]


def needs_search(request: Request, incumbent: Incumbent) -> bool:
    """Tell whether the last search no longer says how a fresh one would end."""
    course, basis, world = incumbent.course, incumbent.basis, request.world
    if basis is None or request.proof.gap is not None:
        return True
    edited = basis.version != world.version.number
    if edited and world.regions.size + world.obstacles.size <= SEARCH.few_pieces:
        return True
    if not (world.obstacles.size or course.ahead[0]) and course.size != 2 * len(course.visits) + 2:
        return True  # it has bends, though all that called for them has gone
    if basis.exact:
        return False
    allowed = incumbent.allowed
    if 2 * incumbent.strayed**2 > WINDOW.most * course.cost * allowed:
        return True  # a way back that loses little would span most of the course
    if allowed < basis.slip and course.cost < SEARCH.shrunk * basis.cost:
        return True
    # A single hop is proven best if it is in the plane with no clearance, or if it is straight.
    least, left = course.cost - 2 * allowed, request.query.initial_budget
    if (straight := request.straight) > left * (1 + EXACT):
        return False
    if world.obstacles.size == 0 or (world.dim <= 2 and not world.clearance and least <= left):
        return True
    return least <= straight and world.is_clear(consecutive(request.query.stops))


def searched(
    request: Request, earlier: Incumbent | None, offer: Offer | None
) -> tuple[Incumbent | None, Outcome]:
    """Return what a fresh search finds, as an incumbent and with its bound."""
    spare = _spare(request, waiting=offer is not None)
    outcome, flat = _outcome(request, earlier, 1.0, Method(spare=spare), offer)
    if outcome.itinerary is None:
        return None, outcome
    trust = min(earlier.basis.trust * WIND.recovery, 1.0) if earlier and earlier.basis else 1.0
    return _incumbent(request, outcome, flat, spare, trust), outcome._replace(found=None)


def relaxed_cost(request: Request, earlier: Incumbent, factor: float) -> float:
    """Return the cost of the route that a search finds with so many times the budget."""
    found = _outcome(request, earlier, factor, Method(), None)[0].itinerary
    return float(request.costs(found.points).sum()) if found else math.inf


def _spare(request: Request, waiting: bool) -> float:
    """Return how much dearer than the best the routes may be that a search keeps for later."""
    world = request.world
    stations = world.regions.base.shapes.only_stations and world.regions.recent.shapes.only_stations
    # Exact repairs need the costs of all stations. Among obstacles that is worth many searches.
    dear = waiting and stations and world.obstacles.size and not world.clearance
    if dear or request.proof.gap is not None:
        return 0.0
    return min(SEARCH.spare * request.budget, SEARCH.spare_share * request.straight)


def _outcome(
    request: Request, earlier: Incumbent | None, factor: float, method: Method, offer: Offer | None
) -> tuple[Outcome, FlatMap]:
    """Search with the budget times a factor. Also return the map that was searched."""
    world, drift, query, proof, _ = request
    query = query._replace(initial_budget=min(query.initial_budget, request.budget))

    def on(flat: FlatMap, offer: Offer | None) -> tuple[Outcome, FlatMap]:
        flat = flat._replace(drift=drift, budget=flat.budget * factor)
        return outcome_of(world.surface, flat, query.stretched(factor), method, proof, offer), flat

    if earlier and proof.gap is None and world.obstacles.size and not world.is_prepared:
        # The route should cost about as much as the last, so only such routes' obstacles are grown.
        bound = 1.01 * earlier.course.cost + method.spare
        obstacles = world.obstacles_in(Ellipse(query.start, query.goal, bound, drift))

        def within(outcome: Outcome) -> bool:
            route = outcome.itinerary
            return route is not None and leg_costs(drift, route.points).sum() <= bound

        def checked(outcome: Outcome) -> None:
            if offer and within(outcome):
                offer(outcome)

        if within((found := on(world.regions.whole().among(obstacles), offer and checked))[0]):
            return found
    return on(world.flat_in(len(query.start)), offer)


def _incumbent(
    request: Request, outcome: Outcome, flat: FlatMap, spare: float, trust: float
) -> Incumbent:
    assert outcome.itinerary
    world, course, found = request.world, request.course_of(outcome.itinerary), outcome.found
    if request.proof.gap is not None:  # a proof's status says nothing of a plain plan's
        return Incumbent.of(request, course)
    proven = outcome.lower_bound >= course.cost * (1 - EXACT)
    exact = proven and bool((found and found.exact) or flat.shapes.only_stations)
    search, graph = found and found.search, None
    slip = SEARCH.slip * flat.budget * (len(outcome.itinerary.visits) > 0)
    if found and search:
        slip = search.scale * (SEARCH.slip_in_a_crowd if search.network.thinned else SEARCH.slip)
    if found and search and search.corridor.coarse and spare:
        complete = found.exact and not (world.clearance or len(request.query.via))
        depth = spare * (THINNING.spare_share if search.network.thinned else 1)
        depth = min(depth, search.graph.slack, search.corridor.coarse.slack)
        depth = search.network.bound - search.graph.cost if complete else depth
        if not exact or (
            complete and not world.surface.chart
        ):  # else its costs are not the proof's
            graph = KeptGraph(search, depth, complete, world.regions.next_owner)
    basis = Basis(world.version.number, request.drift, course.cost, exact, slip, graph, 0.0, trust)
    return Incumbent.of(request, course, basis)
