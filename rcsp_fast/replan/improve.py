"""One plan, from start to finish: update the incumbent, repair it, settle it, or search afresh."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.telemetry import note
from ..base.tolerances import SUMMED
from ..earth.outcome import Outcome
from .incumbent import Basis, Incumbent, is_flyable
from .recovery import with_long_first_hop
from .repair import repaired
from .request import Request
from .search import needs_search, searched
from .settle import is_settled, settled_further
from .update import joined, updated
from .wind import covered, is_covered, may_be_covered

Offer = Callable[[Incumbent], None]


class Plan(NamedTuple):
    incumbent: Incumbent | None  # with no route, it is the last one as far as it still holds
    outcome: Outcome | None = None  # None while there is work left


def planned(request: Request, incumbent: Incumbent | None, offer: Offer | None = None) -> Plan:
    """Answer a request, given an incumbent that is up to date.

    `offer` is given a flyable route as soon as there is one, and then better ones.
    """
    plan = _improved(request, incumbent, offer)
    if (plan.outcome and plan.outcome.itinerary) or (resort := request.last_resort()) is None:
        return plan
    other = _improved(resort, updated(resort, incumbent), offer)
    if other.outcome and other.outcome.itinerary:
        return other
    if (itinerary := with_long_first_hop(resort)) is None:
        return other
    return Plan(
        Incumbent.of(resort, resort.course_of(itinerary)), Outcome(itinerary, resort.straight)
    )


def made_flyable(request: Request, incumbent: Incumbent, offer: Offer | None) -> Incumbent | None:
    """Repair an incumbent, or return None if that takes a whole search.

    For a caller who is waiting, it is first repaired in haste, and then again with care.
    """
    if offer is None:
        return repaired(request, incumbent)
    if rough := repaired(request, incumbent, hasty=True):
        offer(rough)
    if careful := repaired(request, incumbent):
        offer(careful)
    return careful or rough


def is_final(request: Request, incumbent: Incumbent) -> bool:
    """Tell whether a flyable incumbent keeps the planner's promise."""
    holds = is_covered(request, incumbent) and not needs_search(request, incumbent)
    return holds and is_settled(request, incumbent)


def outcome_for(request: Request, incumbent: Incumbent, final: bool) -> Outcome:
    """Return a flyable incumbent as an answer."""
    cost = incumbent.flown.cost
    note(graph_length=cost)
    bound = cost * (1 - SUMMED) if final and incumbent.exact else request.straight
    return Outcome(incumbent.flown.itinerary(), bound, "time", pending=not final)


def _improved(request: Request, incumbent: Incumbent | None, offer: Offer | None) -> Plan:
    """Take an incumbent as far as local steps can, and then if need be search afresh."""

    def may_hold(incumbent: Incumbent) -> bool:
        return may_be_covered(request, incumbent) and not needs_search(request, incumbent)

    step, flyable = incumbent, incumbent is not None and is_flyable(request, incumbent)
    if incumbent and not flyable and (offer or may_hold(incumbent)):
        step = made_flyable(request, incumbent, offer)
        flyable = step is not None
    while step and flyable and may_hold(incumbent := step):
        if not is_settled(request, step):
            step = settled_further(request, step)
            step = step and repaired(request, joined(request, step))
        elif not is_covered(request, step):
            step = covered(request, step)
        else:
            return Plan(step, outcome_for(request, step, final=True))
    return _afresh(request, incumbent, flyable, offer)


def _afresh(
    request: Request, incumbent: Incumbent | None, flyable: bool, offer: Offer | None
) -> Plan:
    """Search the whole map. A flyable incumbent stays unless that finds one as good."""
    best = incumbent.flown.cost if incumbent and flyable else np.inf

    def consider(outcome: Outcome) -> None:
        nonlocal best
        if (
            offer
            and outcome.itinerary
            and (course := request.course_of(outcome.itinerary)).cost < best
        ):
            best = course.cost
            offer(Incumbent.of(request, course))

    found, outcome = searched(request, incumbent, offer and consider)
    if incumbent is None or not flyable:
        return Plan(found or incumbent, outcome)
    if request.proof.gap is not None and found:
        return Plan(incumbent if incumbent.basis else found, outcome)
    if found and found.course.cost <= incumbent.flown.cost + incumbent.allowed:
        return Plan(found, outcome)
    # The search is heuristic, and from 3-D up it may even miss every route.
    course = incumbent.flown.rows(0)
    course.lost[:] = course.doubt[:] = course.forced[:] = 0.0
    basis = Basis(request.world.version.number, request.drift, course.cost)
    kept = Incumbent.of(request, course, basis)
    return Plan(kept, outcome_for(request, kept, final=True))
