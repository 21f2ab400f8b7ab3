"""Keeping a deadline: the caller only updates and chooses, and threads do the searching.

The *improver* takes one request to its end, however long that takes. A result that comes late is
not wasted: it is updated like any incumbent, and the next improver goes on from it. If an edit
breaks the route meanwhile, a *repairer* beside it stops at the first flyable route.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import CancelledError
from time import monotonic
from typing import Any, NamedTuple

from ..base.background import Task, precedence, time_to_wake, wait_until
from ..base.telemetry import note, recording
from ..earth.outcome import Outcome
from .improve import Plan, is_final, outcome_for, planned
from .incumbent import Incumbent, breaks_of, fallback_of, is_flyable
from .request import Request
from .update import updated


class _Report(NamedTuple):
    plan: Plan
    stats: dict[str, Any]


class _Job(NamedTuple):
    task: Task[_Report]
    request: Request
    repairing: bool  # it began with no flyable route
    seen: _Report | None = None

    @property
    def has_news(self) -> bool:
        return self.task.done or self.task.latest is not self.seen


class Trip(NamedTuple):
    """All that a planner remembers of one trip. Dropping it ends its threads."""

    incumbent: Incumbent | None = None
    improver: _Job | None = None
    repairer: _Job | None = None


class Tick:
    """One call of `plan`. Whenever and however that ends, `trip` is what to remember."""

    def __init__(self, request: Request, trip: Trip) -> None:
        self.request, self.trip = request, trip
        self._flyable = False
        self._final: Outcome | None = None
        self._successor: Incumbent | None = None  # from which the next improver goes on

    def answer(self, due: float | None) -> Outcome:
        """Return the best answer by a time on the monotonic clock, or with None the final one."""
        request, began = self.request, monotonic()
        if due is None:
            for job in filter(None, self.trip[1:]):
                job.task.cancel(wait=True)
        self._adopt(updated(request, self.trip.incumbent))
        self._collect()
        if due is None and self._final is None:
            incumbent, self._final = planned(request, self.trip.incumbent)
            self.trip = Trip(incumbent)
        elif due is not None:
            # Taking in a result costs about as much as this call has so far.
            self._work_until(due - min(monotonic() - began, (due - began) / 4))
        return self._answer()

    def _work_until(self, due: float) -> None:
        patience = time_to_wake(due)
        while self._final is None:
            jobs = self._awaited()
            until = patience if self._flyable else due
            with precedence(*(job.task for job in jobs)):
                if not wait_until(until, lambda: any(job.has_news for job in jobs)):  # noqa: B023
                    return
            self._collect()
            if monotonic() >= (patience if self._flyable else due) and self._final is None:
                self._awaited()  # so that the work goes on
                return

    def _awaited(self) -> list[_Job]:
        """Start whatever work is missing, and return the jobs that this call depends on."""
        incumbent, improver, repairer = self.trip
        if improver is None:
            improver = self._started(self._successor or incumbent, to_the_end=True)
        stuck = not self._flyable and not (improver.repairing and improver.seen is None)
        if stuck and repairer is None:
            repairer = self._started(incumbent, to_the_end=False)
        self.trip, self._successor = Trip(incumbent, improver, repairer), None
        return [repairer] if repairer and not self._flyable else [improver]

    def _started(self, incumbent: Incumbent | None, to_the_end: bool) -> _Job:
        request = self.request

        def work(publish: Callable[[_Report], None]) -> _Report:
            def offer(incumbent: Incumbent) -> None:
                publish(_Report(Plan(incumbent), {}))
                if not to_the_end:
                    raise CancelledError

            with recording() as stats:
                return _Report(planned(request, incumbent, offer), stats)

        return _Job(Task(work), request, not (incumbent and is_flyable(request, incumbent)))

    def _collect(self) -> None:
        """Take in what the jobs have found, and see whether any work is left."""
        _, improver, repairer = self.trip
        self.trip = Trip(self.trip.incumbent)  # so that a job's error is raised only once
        repairer = repairer and self._heard(repairer, improving=False)
        improver = None if self._final else improver and self._heard(improver, improving=True)
        self.trip = Trip(self.trip.incumbent, improver, repairer)
        incumbent = self.trip.incumbent
        if (
            self._final is None
            and incumbent
            and self._flyable
            and is_final(self.request, incumbent)
        ):
            self._final, self.trip = outcome_for(self.request, incumbent, True), Trip(incumbent)

    def _heard(self, job: _Job, improving: bool) -> _Job | None:
        """Take in a job's latest result. Return the job, unless it has no more to tell."""
        request, done, report = self.request, job.task.done, job.task.latest
        if report is None:
            return None if done else job
        (incumbent, outcome), same = report.plan, job.request.asks_the_same(request)
        if same and outcome and _still_holds(outcome, job.request, request):
            note(**report.stats | {"seconds": dict(report.stats["seconds"])})
            self._final = outcome
            self._adopt(incumbent if outcome.itinerary else self.trip.incumbent)
            return job._replace(seen=report)
        if (report is not job.seen or done) and not (outcome and outcome.itinerary is None):
            if not (same and job.request.world is request.world):
                incumbent = updated(request, incumbent)
            if incumbent and self._is_better(incumbent):
                self._adopt(incumbent)
            if done and improving and outcome:
                self._successor = incumbent
        return None if done else job._replace(seen=report)

    def _is_better(self, other: Incumbent) -> bool:
        request, own, left = self.request, self.trip.incumbent, self.request.query.initial_budget
        if own is None:
            return True
        breaks, own_breaks = (breaks_of(request, each.flown, left).sum() for each in (other, own))
        if breaks or own_breaks:
            return bool(breaks <= own_breaks)
        return other.flown.cost <= own.flown.cost or is_final(request, other)

    def _adopt(self, incumbent: Incumbent | None) -> None:
        self.trip = self.trip._replace(incumbent=incumbent)
        self._flyable = incumbent is not None and is_flyable(self.request, incumbent)

    def _answer(self) -> Outcome:
        request, incumbent, outcome = self.request, self.trip.incumbent, self._final
        if outcome is None and incumbent and self._flyable:
            return outcome_for(request, incumbent, False)._replace(pending=True)
        outcome = outcome or Outcome(None, request.straight, "time", pending=True)
        if outcome.itinerary or incumbent is None:
            return outcome
        if resort := request.last_resort():
            request, incumbent = resort, updated(resort, incumbent) or incumbent
            if outcome.pending and is_flyable(request, incumbent):
                return outcome_for(request, incumbent, False)._replace(pending=True)
        return outcome._replace(fallback=fallback_of(request, incumbent))


def _still_holds(outcome: Outcome, then: Request, now: Request) -> bool:
    """Tell whether an answer is one for the present map: with no route, if nothing has opened."""
    if then.world is now.world:
        return True
    edits = now.world.edits_since(then.world.version) if outcome.lower_bound == math.inf else None
    return edits is not None and not any(edit.kind.opens for edit in edits)
