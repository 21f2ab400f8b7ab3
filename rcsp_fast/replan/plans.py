"""One plan: from what was kept if it is a plain trip, and within its margins if it must be."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.telemetry import note
from ..earth.outcome import Outcome, outcome_of
from ..model.maps import Trip
from ..solver.answer import Answer
from ..solver.pipeline import Method, find_path
from ..solver.refine.merge import Itinerary
from ..solver.request import ProofRequest
from ..solver.via.pipeline import find_tour
from .kept import Keeps
from .recovery import nearest_refill, way_out
from .resume import replanned
from .world import World


class Order(NamedTuple):
    """What a plan is asked, in the solver's terms."""

    trip: Trip
    via: Floats
    drift: Floats
    left: float  # the reserve included
    request: ProofRequest
    recover: bool


def planned(world: World, order: Order, keeps: Keeps) -> Outcome:
    """Return a route, and leave in `keeps` what later plans could use."""
    if not order.recover:
        return _plain(world, order, order.trip, keeps)
    trip, reserve, used = order.trip, world.surface.reserve, []
    lead, spent = trip.start[None], 0.0
    if (free := way_out(world, trip.start)) is not None:
        lead, used = np.array([trip.start, free]), ["clearance"]
        spent = float(world.surface.costs(order.drift, lead)[0])

    outcome, left = Outcome(None, math.inf), order.left - spent
    if left >= reserve or not spent:
        outcome = _plain(world, order, Trip(lead[-1], trip.goal, max(left - reserve, 0.0)), keeps)
    if outcome.itinerary is None and reserve and left >= 0:
        last_resort = _on_the_reserve(world, order, Trip(lead[-1], trip.goal, left), keeps)
        if last_resort.itinerary:
            outcome, used = last_resort, [*used, "reserve"]
    note(recovered=used if outcome.itinerary else [])
    if outcome.itinerary is None or not spent:
        return outcome
    sequence, points, visits = outcome.itinerary
    itinerary = Itinerary(sequence, np.vstack([trip.start, points]), visits + 1)
    return outcome._replace(itinerary=itinerary, lower_bound=_straight(world, order))


def _plain(world: World, order: Order, trip: Trip, keeps: Keeps) -> Outcome:
    if order.request.gap is None and len(order.via) == 0:
        return replanned(world, trip, order.drift, keeps)
    flat, surface = world.flat_in(len(trip.start))._replace(drift=order.drift), world.surface
    found = find_tour(flat, trip, order.via, Method())
    answer = surface.answer(flat, trip, found, Method(), order.request, order.via)
    return outcome_of(answer, flat, surface, has_via=len(order.via) > 0)


def _on_the_reserve(world: World, order: Order, trip: Trip, keeps: Keeps) -> Outcome:
    """Return a route whose first hop may use all that is left."""
    surface = world.surface
    outcome = _plain(
        world, order, trip._replace(initial_budget=min(trip.initial_budget, surface.usable)), keeps
    )
    if outcome.itinerary or trip.initial_budget <= surface.usable or len(order.via):
        return outcome
    # The search knows no hop that is longer than the others may be, so this one is flown apart.
    flat = world.flat_in(len(trip.start))._replace(drift=order.drift).wholly_cut()
    if (refill := nearest_refill(flat, trip)) is None:
        return outcome
    owner, point = refill
    wide, none = flat._replace(budget=trip.initial_budget), Method(sequence=np.empty(0, np.int64))
    first = find_path(wide, trip._replace(goal=point), none)
    head = first and outcome_of(Answer(first, 0.0), wide, surface).itinerary
    if head is None or owner < 0:
        return Outcome(head, _straight(world, order))
    rest = _plain(world, order, Trip(point, trip.goal, 0.0), keeps).itinerary
    if rest is None:
        return outcome
    points, shift = np.vstack([head.points[:-1], rest.points[1:]]), len(head.points) - 2
    return Outcome(Itinerary(rest.sequence, points, rest.visits + shift), _straight(world, order))


def _straight(world: World, order: Order) -> float:
    stops = np.array([order.trip.start, *order.via, order.trip.goal])
    return float(world.surface.costs(order.drift, stops).sum())
