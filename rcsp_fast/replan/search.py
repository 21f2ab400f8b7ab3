"""Searching the whole map again, and telling when nothing less will do."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..base.arrays import consecutive
from ..base.tolerances import EXACT
from ..earth.outcome import Outcome, outcome_of
from ..geometry.cost import leg_costs
from ..model.maps import FlatMap
from ..solver.pipeline import Method
from ..solver.tuning import THINNING
from .graph import KeptGraph
from .incumbent import Basis, Incumbent
from .refit import refitted
from .repair import repaired
from .request import Request
from .stock import Ellipse
from .tuning import PROMISE, SEARCH


def needs_search(request: Request, incumbent: Incumbent) -> bool:
    """Tell whether the last search no longer says how a fresh one would end."""
    course, basis, world = incumbent.course, incumbent.basis, request.world
    if (
        basis is None
        or request.proof.gap is not None
        or basis.change_to(request.drift) > basis.winds
    ):
        return True
    edited = basis.version != world.version.number
    if edited and world.regions.size + world.obstacles.size <= SEARCH.few_pieces:
        return True
    if not (world.obstacles.size or course.ahead[0]) and course.size != 2 * len(course.visits) + 2:
        return True  # it has bends, though all that called for them has gone
    if basis.exact:
        return False
    allowed = incumbent.allowed
    if allowed < basis.slip and course.cost < SEARCH.shrunk * basis.cost:
        return True
    # A single hop is proven best if it is in the plane with no clearance, or if it is straight.
    least, straight, left = (
        course.cost - 2 * allowed,
        request.straight,
        request.query.initial_budget,
    )
    if straight > left * (1 + EXACT):
        return False
    if world.obstacles.size == 0 or (world.dim <= 2 and not world.clearance and least <= left):
        return True
    return least <= straight and not world.blocked(consecutive(request.query.stops)).any()


def searched(
    request: Request, earlier: Incumbent | None, offer: Callable[[Outcome], None] | None
) -> tuple[Incumbent | None, Outcome]:
    """Return what a fresh search finds, as an incumbent and with its bound."""
    outcome, flat, spare = _outcome(request, earlier, 1.0, offer)
    if outcome.itinerary is None:
        return None, outcome
    incumbent = _incumbent(request, outcome, flat, spare)
    if incumbent.basis and earlier and earlier.basis:
        incumbent = incumbent._replace(
            basis=incumbent.basis._replace(pause=earlier.basis.pause - 1)
        )
    return incumbent, outcome._replace(found=None)


def winds_to_allow(request: Request, incumbent: Incumbent) -> float:
    """Return the change of drift that the next search should hold for, if the wind is restless."""
    basis, drift = incumbent.basis, math.hypot(*request.drift)
    if basis is None or basis.exact or basis.pause > 0 or request.proof.gap is not None:
        return 0.0
    # In a strong wind, a change also favours some directions over others.
    most = min(SEARCH.winds[1], PROMISE.plane * (1 - drift**2) / (drift or 1.0))
    if not 0 < (change := basis.change_to(request.drift)) <= most + basis.winds:
        return 0.0
    return min(max(SEARCH.wind_steps * change, SEARCH.winds[0]), most)


def searched_for_winds(request: Request, earlier: Incumbent, winds: float) -> Incumbent | None:
    """Search a relaxation whose larger budget allows every hop that any nearby wind would.

    Its route is then fitted to the true budget. If that loses little, no such wind can hold a much
    better one, and the search stands for them all.
    """
    factor = 1 + winds / (1 - math.hypot(*request.drift) - winds)
    outcome, flat, spare = _outcome(request, earlier, factor, None)
    if outcome.itinerary is None:
        return None
    relaxed = _incumbent(request, outcome, flat, spare)
    if relaxed.basis is None or relaxed.exact:
        return None
    course = refitted(request, relaxed.course, relaxed.left)
    basis = relaxed.basis._replace(winds=winds)
    found = repaired(request, relaxed._replace(course=course, flown=course, basis=basis))
    return (
        found if found and found.course.cost - basis.cost <= PROMISE.wind * found.allowed else None
    )


def _outcome(
    request: Request,
    earlier: Incumbent | None,
    factor: float,
    offer: Callable[[Outcome], None] | None,
) -> tuple[Outcome, FlatMap, float]:
    """Search with the budget times a factor. Also return the map, and the spare corridor."""
    world, drift, query, proof, _ = request
    query = query._replace(initial_budget=min(query.initial_budget, request.budget)).stretched(
        factor
    )
    spare = min(SEARCH.spare * request.budget, SEARCH.spare_share * request.straight)
    spare *= proof.gap is None

    def on(
        flat: FlatMap, offer: Callable[[Outcome], None] | None
    ) -> tuple[Outcome, FlatMap, float]:
        flat = flat._replace(drift=drift, budget=flat.budget * factor)
        return (
            outcome_of(world.surface, flat, query, Method(spare=spare), proof, offer),
            flat,
            spare,
        )

    if earlier and proof.gap is None and world.obstacles.size and not world.is_prepared:
        # The route should cost about as much as the last, so only such routes' obstacles are grown.
        bound = 1.01 * (earlier.course.cost + earlier.strayed) + spare
        obstacles = world.obstacles_in(Ellipse(query.start, query.goal, bound, drift))

        def within(outcome: Outcome) -> bool:
            return bool(
                outcome.itinerary and leg_costs(drift, outcome.itinerary.points).sum() <= bound
            )

        checked = offer and (lambda each: offer(each) if within(each) else None)
        if within((found := on(world.regions.whole().among(obstacles), checked))[0]):
            return found
    return on(world.flat_in(len(query.start)), offer)


def _incumbent(request: Request, outcome: Outcome, flat: FlatMap, spare: float) -> Incumbent:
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
    if found and search and search.corridor.coarse:
        complete = found.exact and not (world.clearance or len(request.query.via))
        depth = spare * (THINNING.spare_share if search.network.thinned else 1)
        depth = min(depth, search.graph.slack, search.corridor.coarse.slack)
        depth = search.network.bound - search.graph.cost if complete else depth
        if not exact or (
            complete and not world.surface.chart
        ):  # else its costs are not the proof's
            graph = KeptGraph(search, depth, complete, world.regions.next_owner)
    basis = Basis(world.version.number, request.drift, course.cost, exact, slip, graph)
    return Incumbent.of(request, course, basis)
