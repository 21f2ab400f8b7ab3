"""A planner's via points in any order: a thread seeks the order, and plans follow the last one.

The order belongs to the targets, and not to the map or the start. So it stays of use while the
vehicle flies, the map changes, and targets are struck off.
"""

import math
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from time import monotonic
from typing import NamedTuple

import numpy as np

from ..base.background import Task, wait_for
from ..base.telemetry import Stats, forget, note, recording
from ..earth.outcome import Outcome
from ..replan.request import Request
from ..solver.method import Method
from ..solver.request import ProofRequest
from .search import as_given, in_best_order

_PATIENCE = 0.5  # of the time until a deadline, that a plan waits for a better order


_CAUSES = "stranded", "blocked"


class _Found(NamedTuple):
    outcome: Outcome
    stats: Stats


class _Job(NamedTuple):
    task: Task[_Found]
    request: Request


class OrderMemory:
    """Threads may share it: each plan reads its state once, and a lost update costs a search."""

    def __init__(self) -> None:
        self._job: _Job | None = None
        self._last: tuple[Request, _Found] | None = None  # that was searched to its end
        self._ranks: dict[bytes, int] = {}  # of each target in the last order

    def answer(
        self, due: float | None, in_order: Callable[[Request], Outcome], request: Request
    ) -> Outcome:
        """Answer a request by a time, given the planner's answer for a fixed order."""
        query = request.query
        least = request.world.surface.least_cost(request.drift, query.stops[[0, -1]])
        found, stats = self._found(due, request) or (Outcome(None, least, "time", pending=True), {})

        # With no route of its own, the last order may give one, or a fallback, or use the reserve.
        ranks = [self._ranks.get(bytes(each), math.inf) for each in query.via]
        order = np.argsort(found.itinerary.via if found.itinerary else ranks, kind="stable")
        kept = in_order(request._replace(query=query.passing(order), proof=ProofRequest()))
        for cause in _CAUSES:  # it speaks of that order alone
            forget(cause)

        routes = filter(None, (kept.itinerary and as_given(kept.itinerary, order), found.itinerary))
        best = min(routes, key=lambda each: request.costs(each.points).sum(), default=None)
        if best is None:
            note(**{cause: deepcopy(stats[cause]) for cause in _CAUSES if cause in stats})
            pending = found.pending or (kept.pending and request.last_resort() is not None)
            bound = least if pending else found.lower_bound
            return found._replace(lower_bound=bound, pending=pending, fallback=kept.fallback)
        bound = found.lower_bound if found.itinerary else least
        return found._replace(itinerary=best, lower_bound=bound)

    def _found(self, due: float | None, request: Request) -> _Found | None:
        """Return what a search for this very request has found by then, if anything."""
        job = self._job
        if job and due is None:
            job.task.cancel(wait=True)
        if job and job.task.done:
            self._heard(job)
            job = None
        if (last := self._last) and _is_same(last[0], request):
            return last[1]
        if due is None:
            self._remember(request, found := _search(request, None))
            return found

        # A search for an earlier request goes on, since its order will serve this one too.
        if job is None or not {*map(bytes, request.query.via)} <= {
            *map(bytes, job.request.query.via)
        }:
            job = self._job = _Job(Task(partial(_search, request)), request)
        task, now = job.task, monotonic()
        wait_for([task], now + _PATIENCE * (due - now), lambda: task.done)
        latest = self._heard(job)
        return latest if _is_same(job.request, request) else None

    def _heard(self, job: _Job) -> _Found | None:
        """Take in the latest result of a job, and return it."""
        if job.task.done:
            self._job = None  # first, so that its error is raised only once
        if (found := job.task.latest) is None:
            return None
        self._remember(job.request, found)
        return found

    def _remember(self, request: Request, found: _Found) -> None:
        if route := found.outcome.itinerary:
            self._ranks = dict(zip(map(bytes, request.query.via), route.via, strict=True))
        if not found.outcome.pending:
            self._last = request, found


def _search(request: Request, publish: Callable[[_Found], None] | None) -> _Found:
    world, drift, query, proof, _ = request
    flat = world.flat_in(len(query.start))._replace(drift=drift)
    query = query._replace(initial_budget=min(query.initial_budget, request.budget))

    def offer(outcome: Outcome) -> None:
        if publish:
            publish(_Found(outcome._replace(pending=True), {}))

    with recording() as stats:
        early = offer if publish else None
        return _Found(in_best_order(world.surface, flat, query, Method(), proof, early), stats)


def _is_same(one: Request, other: Request) -> bool:
    return one.world is other.world and one.asks_the_same(other)
