"""Keeping a deadline: the caller only updates and chooses, and threads do the searching.

The *improver* takes one request to its end, however long that takes. A result that comes late is
not wasted: it is updated like any incumbent, and the next improver goes on from it. If an edit
breaks the route meanwhile, a *repairer* beside it only makes that route flyable again.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import deepcopy
from time import monotonic
from typing import NamedTuple

from ..base.background import Task, wait_for
from ..base.telemetry import Stats, note, recording
from ..base.threads import allowed, limited_to
from ..earth.outcome import Outcome
from .improve import Offer, Plan, is_final, made_flyable, outcome_for, planned
from .incumbent import Incumbent, breaks_of, fallback_of, is_flyable
from .request import Request
from .tuning import PROMISE
from .update import updated

_Step = Callable[[Request, Incumbent | None, Offer], Plan]


class _Report(NamedTuple):
    plan: Plan
    stats: Stats


class _Job(NamedTuple):
    task: Task[_Report]
    request: Request
    stuck: bool  # it began with no flyable route
    seen: _Report | None = None

    @classmethod
    def started(cls, step: _Step, request: Request, incumbent: Incumbent | None) -> _Job:
        def work(publish: Callable[[_Report], None]) -> _Report:
            # One core is left to the caller, and to a repair that it may come to wait for.
            with recording() as stats, limited_to(max(allowed() - 1, 1)):
                plan = step(request, incumbent, lambda each: publish(_Report(Plan(each), {})))
            return _Report(plan, stats)

        return cls(Task(work), request, not (incumbent and is_flyable(request, incumbent)))

    @property
    def is_repairing(self) -> bool:
        return self.stuck and self.seen is None

    def has_news(self) -> bool:
        return self.task.done or self.task.latest is not self.seen


class TripState(NamedTuple):
    """All that a planner remembers of one trip. Dropping it ends its threads."""

    incumbent: Incumbent | None = None
    improver: _Job | None = None
    repairer: _Job | None = None
    request: Request | None = None  # the last one, if it left work to do


class Tick:
    """One call of `plan`. Whenever and however that ends, `trip` is what to remember."""

    def __init__(self, request: Request, trip: TripState) -> None:
        self._request = request
        self._incumbent, self._improver, self._repairer, self._earlier = trip
        self._flyable = self._gave_up = False
        self._final: Outcome | None = None
        self._successor: Incumbent | None = None  # from which the next improver goes on

    @property
    def trip(self) -> TripState:
        jobs = self._improver, self._repairer
        return TripState(self._incumbent, *jobs, self._earlier if any(jobs) else None)

    def answer(self, due: float | None) -> Outcome:
        """Return the best answer by a time on the monotonic clock, or with None the final one."""
        try:
            self._work(due)
        except Exception:  # a job's error is raised only once
            self._improver = self._repairer = None
            raise
        return self._outcome()

    def _work(self, due: float | None) -> None:
        request, began = self._request, monotonic()
        for job in filter(None, (self._improver, self._repairer)) if due is None else ():
            job.task.cancel(wait=True)
        self._repairer, self._improver = map(self._caught_up, (self._repairer, self._improver))
        self._adopt(updated(request, self._incumbent))
        self._earlier, updating = request, monotonic() - began
        if due is not None and self._improver:  # a repair comes before any late result
            self._start_repairer()
        self._collect()
        if due is None:
            self._improver = self._repairer = None
            if self._final is None:
                self._incumbent, self._final = planned(request, self._incumbent)
        while due is not None and self._final is None:
            job = self._awaited()
            current = _is_for(job, request)  # else its result has to be updated, which takes time
            until = due - (0.0 if current else updating)
            heard = wait_for([job.task], until, job.has_news)
            late = monotonic() >= until
            if heard and (current or not late):
                self._collect()
            if late or not heard:
                return

    def _caught_up(self, job: _Job | None) -> _Job | None:
        """Take in what a job has found for the last request, while that needs no update."""
        if job is None or job.request is not self._earlier:
            return job
        if (report := job.task.latest) is None or report is job.seen:
            return job
        found = report.plan.incumbent
        if found is None or not _is_better(job.request, found, self._incumbent, job.stuck):
            return job
        self._incumbent = found
        return job._replace(seen=report)

    def _awaited(self) -> _Job:
        """Start whatever work is missing, and return the job that this call depends on."""
        request, incumbent = self._request, self._incumbent
        if self._improver is None:
            later = self._successor
            if later and not (incumbent and _is_much_dearer(later, incumbent)):
                incumbent = later
            self._improver = _Job.started(planned, request, incumbent)
        self._start_repairer()
        if self._flyable:
            return self._repairer or self._improver
        return self._repairing() or self._improver

    def _start_repairer(self) -> None:
        """Have a broken incumbent repaired, unless a job is at it or has given up."""
        if self._incumbent and not (self._flyable or self._gave_up or self._repairing()):
            self._repairer = _Job.started(_repair, self._request, self._incumbent)

    def _repairing(self) -> _Job | None:
        jobs = self._repairer, self._improver
        return next((job for job in jobs if job and job.is_repairing), None)

    def _collect(self) -> None:
        """Take in what the jobs have found, and see whether any work is left."""
        request, self._repairer = self._request, self._heard(self._repairer)
        if not self._is_put_off(self._improver):
            self._improver = self._heard(self._improver)
        incumbent = self._incumbent
        if self._final:
            self._repairer = None
        elif incumbent and self._flyable and is_final(request, incumbent):
            self._final = outcome_for(request, incumbent, final=True)
            self._improver = self._repairer = None

    def _is_put_off(self, job: _Job | None) -> bool:
        """Tell whether a job has a late result, whose update would delay an urgent repair."""
        request, repairer = self._request, self._repairer
        urgent = repairer and repairer.is_repairing and _is_for(repairer, request)
        late = job and job.task.latest is not job.seen and not _is_for(job, request)
        return bool(urgent and late)

    def _heard(self, job: _Job | None) -> _Job | None:
        """Take in a job's latest result. Return the job, unless it has no more to tell."""
        if job is None:
            return None
        request, done, report = self._request, job.task.done, job.task.latest
        if report is None:
            return None if done else job
        found, outcome = report.plan
        if outcome and (_is_for(job, request) or _still_has_none(job, outcome, request)):
            note(**deepcopy(report.stats))
            self._final = outcome
            self._adopt(found if outcome.itinerary else self._incumbent)
            return job._replace(seen=report)  # in case the same is asked again
        if report is not job.seen and (outcome is None or outcome.itinerary):
            self._gave_up |= found is None
            found = found if _is_for(job, request) else updated(request, found)
            if found and _is_better(request, found, self._incumbent, job.stuck):
                self._adopt(found)
            if outcome:
                self._successor = found
        return None if done or outcome else job._replace(seen=report)

    def _adopt(self, incumbent: Incumbent | None) -> None:
        self._incumbent = incumbent
        self._flyable = incumbent is not None and is_flyable(self._request, incumbent)

    def _outcome(self) -> Outcome:
        request, incumbent, outcome = self._request, self._incumbent, self._final
        if outcome is None and incumbent and self._flyable:
            return outcome_for(request, incumbent, final=False)
        outcome = outcome or Outcome(None, request.straight, "time", pending=True)
        if outcome.itinerary or incumbent is None:
            return outcome
        if resort := request.last_resort():
            request = resort
            if outcome.pending and is_flyable(request, incumbent):
                return outcome_for(request, incumbent, final=False)
        return outcome._replace(fallback=fallback_of(request, incumbent))


def _repair(request: Request, incumbent: Incumbent | None, offer: Offer) -> Plan:
    return Plan(incumbent and made_flyable(request, incumbent, offer))


def _is_for(job: _Job, request: Request) -> bool:
    return job.request.world is request.world and job.request.asks_the_same(request)


def _still_has_none(job: _Job, outcome: Outcome, request: Request) -> bool:
    """Tell whether a proof that there is no route still holds, since nothing has opened."""
    if outcome.lower_bound < math.inf or not job.request.asks_the_same(request):
        return False
    edits = request.world.edits_since(job.request.world.version)
    return edits is not None and not any(edit.kind.opens for edit in edits)


def _is_better(request: Request, one: Incumbent, other: Incumbent | None, mended: bool) -> bool:
    """Tell whether one incumbent should replace another. It may be that one `mended`."""
    if other is None:
        return True
    left = request.query.initial_budget
    own, theirs = (breaks_of(request, each.flown, left).sum() for each in (one, other))
    if own != theirs:  # a break is sooner mended than a much dearer route is improved
        return bool(own < theirs) and (mended or not own or not _is_much_dearer(one, other))
    excess = one.flown.cost - other.flown.cost
    return excess <= 0 or (not own and excess <= one.allowed and is_final(request, one))


def _is_much_dearer(one: Incumbent, other: Incumbent) -> bool:
    return one.flown.cost > other.flown.cost * (1 + PROMISE.pending)
