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
from .search import needs_search, searched, searched_for_winds, winds_to_allow
from .settle import is_settled, settled_further
from .tuning import SEARCH
from .update import joined, updated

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


def is_final(request: Request, incumbent: Incumbent) -> bool:
    """Tell whether a flyable incumbent keeps the planner's promise."""
    return not needs_search(request, incumbent) and is_settled(request, incumbent)


def outcome_for(request: Request, incumbent: Incumbent, final: bool) -> Outcome:
    """Return a flyable incumbent as an answer."""
    cost = incumbent.flown.cost
    note(graph_length=cost)
    bound = cost * (1 - SUMMED) if final and incumbent.exact else request.straight
    return Outcome(incumbent.flown.itinerary(), bound, "time")


def _improved(request: Request, incumbent: Incumbent | None, offer: Offer | None) -> Plan:
    flyable = incumbent is not None and is_flyable(request, incumbent)
    step = incumbent
    mend = step and not flyable and (offer or not needs_search(request, step))
    if step and mend and (step := repaired(request, step, hasty=offer is not None)):
        incumbent, flyable = step, True
        if offer and not is_final(request, step):
            offer(step)
    while step and flyable and not needs_search(request, step):
        if is_settled(request, incumbent := step):
            return Plan(step, outcome_for(request, step, final=True))
        step = settled_further(request, step)
        step = step and repaired(request, joined(request, step))
    return _afresh(request, incumbent, flyable, offer)


def _afresh(
    request: Request, incumbent: Incumbent | None, flyable: bool, offer: Offer | None
) -> Plan:
    """Search the whole map. A flyable incumbent stays unless that finds one as good."""
    if incumbent and (flyable or not offer) and (winds := winds_to_allow(request, incumbent)):
        if (found := searched_for_winds(request, incumbent, winds)) and is_final(request, found):
            return Plan(found, outcome_for(request, found, final=True))
        assert incumbent.basis
        incumbent = incumbent._replace(basis=incumbent.basis._replace(pause=SEARCH.wind_pause))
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
    course.doubt[:] = course.forced[:] = 0.0
    basis = Basis(request.world.version.number, request.drift, course.cost)
    kept = Incumbent.of(request, course, basis)
    return Plan(kept, outcome_for(request, kept, final=True))
