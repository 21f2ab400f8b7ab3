"""Planning from what was kept where that can vouch for the new start, and afresh where not."""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats
from ..base.telemetry import note, stage
from ..base.tolerances import EXACT, SUMMED
from ..earth.outcome import Outcome, outcome_of
from ..model.maps import FlatMap, Trip
from ..solver.answer import Answer
from ..solver.pipeline import Method, find_path
from ..solver.request import ProofRequest
from ..solver.search.effort import THINNED_SPARE
from .course import Course
from .heads import from_start
from .kept import Keeps, Kept, keep
from .mending import Mender, StaleError
from .news import heard
from .rivals import Rivals
from .stock import Ellipse
from .windows import Voyage
from .world import World

_SPARE, _SPARE_SHARE = 1.5, 0.02  # budgets, and of the trip: extra corridor for edits to use up
_SMALL = 48  # pieces, among which a search is as quick as a repair
_SHRUNK = 0.7  # of a route's cost, past which a slip of its search may loom large


def replanned(world: World, trip: Trip, drift: Floats, keeps: Keeps) -> Outcome:
    """Return a route, and leave in `keeps` what a later plan to the same goal could use."""
    goal, known = trip.goal.tobytes(), math.inf
    kept, voyage = keeps.get(goal), Voyage(world, drift, trip.initial_budget)
    if kept and np.array_equal(kept.drift, drift):
        try:
            kept, outcome = _resumed(voyage, trip, kept)
        except StaleError as stale:
            known = stale.cost
        else:
            keep(keeps, goal, kept)
            return outcome
    kept, outcome = _afresh(voyage, trip, known)
    if kept:
        keep(keeps, goal, kept)
    return outcome


@stage("replan")
def _resumed(voyage: Voyage, trip: Trip, kept: Kept) -> tuple[Kept, Outcome]:
    world = voyage.world
    if kept.edits:
        if world.regions.size + world.obstacles.size <= _SMALL:
            raise StaleError
        kept = heard(kept, world)
    place = kept.course.nearest(trip.start, trip.initial_budget + voyage.rounding(trip.start))
    kept = kept.since(place, voyage.budget)
    straight = float(voyage.costs(np.array([trip.start, trip.goal]))[0])
    mender = Mender(
        voyage._replace(left=kept.left, closed=kept.closed), kept.rivals, kept.exact, kept.behind
    )
    _check_still_long(kept, mender, trip, straight)

    kept, course = from_start(mender, kept, trip)
    note(graph_length=course.cost)
    bound = course.cost * (1 - SUMMED) if kept.exact else straight
    return kept, Outcome(course.itinerary(), bound)


def _check_still_long(kept: Kept, mender: Mender, trip: Trip, straight: float) -> None:
    """Give up on a route so short that a fresh search might differ in status, or by too much."""
    course, world = kept.course, mender.voyage.world
    if kept.exact:
        return
    allowed = mender.allowed(course)
    if allowed < kept.slip and course.cost < _SHRUNK * kept.first_cost:
        raise StaleError(course.cost)
    least, leg = course.cost - 2 * allowed, np.array(trip[:2])
    if straight > trip.initial_budget * (1 + EXACT):
        return
    # A single hop is proven best if it is in the plane with no clearance, or if it is straight.
    if world.obstacles.size == 0 or (
        world.dim <= 2 and not world.clearance and least <= trip.initial_budget
    ):
        raise StaleError(course.cost)
    if least <= straight and not world.blocked(world.obstacles_along(leg, kept.drift), leg).any():
        raise StaleError(course.cost)


def _afresh(voyage: Voyage, trip: Trip, known: float) -> tuple[Kept | None, Outcome]:
    """Search the map. If the route should cost about `known`, only its ellipse is prepared."""
    world, drift, surface = voyage.world, voyage.drift, voyage.world.surface
    straight = float(voyage.costs(np.array([trip.start, trip.goal]))[0])
    spare = min(_SPARE * voyage.budget, _SPARE_SHARE * straight)

    def answer(flat: FlatMap) -> tuple[Answer, Rivals | None]:
        found = find_path(flat, trip, Method(), spare)
        rivals = None
        if found and found.search and found.search.corridor.coarse:
            network, exact = found.search.network, found.exact and not world.clearance
            depth = spare * (THINNED_SPARE if network.thinned else 1)
            depth = min(depth, found.search.graph.slack, found.search.corridor.coarse.slack)
            depth = network.bound - found.search.graph.cost if exact else depth
            rivals = Rivals(found.search, depth, exact, world.regions.next_owner)
        return surface.answer(flat, trip, found, Method(), ProofRequest()), rivals

    found = None
    if known < math.inf and world.obstacles.size and not world.is_prepared:
        ellipse = Ellipse(trip.start, trip.goal, 1.01 * known + spare, drift)
        flat = world.regions.whole()._replace(drift=drift).among(world.obstacles_in(ellipse))
        found, rivals = answer(flat)
        if found.solution is None or found.solution.path.cost(drift) > ellipse.bound:
            found = None
    if found is None:
        flat = world.flat_in(len(trip.start))._replace(drift=drift)
        found, rivals = answer(flat)
    outcome = outcome_of(found, flat, surface)
    if found.solution is None or outcome.itinerary is None:
        return None, outcome

    course = Course.of(outcome.itinerary, voyage.costs(outcome.itinerary.points))
    proven = found.lower_bound >= course.cost * (1 - EXACT)
    exact = proven and (found.solution.exact or flat.shapes.only_stations)
    if exact and (surface.chart or (rivals and not rivals.exact)):
        rivals = None  # their costs are not the proof's
    search = found.solution.search
    scale = search.scale if search else 0.0 if len(outcome.itinerary.visits) == 0 else flat.budget
    scale *= 0.04 if search and search.network.thinned else 1  # the next best set is nearly as good
    return Kept(course, trip.initial_budget, drift, exact, rivals, scale, course.cost), outcome
