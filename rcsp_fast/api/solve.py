"""One problem, from scratch."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Ints
from ..base.background import Task, due_in, precedence, wait_for
from ..base.checks import InputError, as_integer
from ..base.telemetry import Stats, note, recording, stage
from ..base.threads import limited_to, read_limit
from ..earth.outcome import Outcome, outcome_of
from ..model.route import Route
from ..solver.method import Method
from ..solver.request import Progress, ProofRequest
from ..tours.search import in_best_order
from .access import drift_of, is_tour, layout_of, query_of, solver_input, warn_of_traffic
from .problem import Problem, as_problem, mission_of
from .routes import route_in


def solve(
    problem: Problem,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    levels: int | None = None,
    corridor: bool = True,
    refine: bool = True,
    sequence: Iterable[int] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    deadline: float | None = None,
) -> Route:
    """Return a short flyable route, or the status "infeasible" if there is none.

    Parameters
    ----------
    gap
        Prove that the route is within this share of the optimum, improving it if need be.
    time_limit
        Seconds after which the proof stops, with the best route and bound so far.
    levels
        Spheres about each seed of the wavefront.
    corridor
        False runs the published method: one graph on the whole map (4 levels unless told), then
        one SOCP.
    refine
        False stops at the graph's path.
    sequence
        Visit just these regions, in this order. The status then speaks of such routes alone.
    threads
        The most threads to use. It never changes the result.
    progress
        Called during a proof, or a search for the order of `via`, with the best cost and the lower
        bound so far.
    deadline
        Seconds by which to return the best route so far, or "unknown" if there is none yet. Work
        that is unfinished is dropped, and the route is then `pending`.
    """
    due = due_in(deadline)
    problem, request = as_problem(problem), ProofRequest.of(gap, time_limit, progress)
    warn_of_traffic(problem, "solve")
    if levels is not None:
        levels = as_integer(levels, "levels", 1, limits.LEVELS)
    if gap is not None and not refine:
        raise InputError("gap cannot be proven with refine=False, since a proof refines the route")
    if not corridor:
        for key in ("wind", "climb", "via"):
            if key in mission_of(problem):
                raise InputError(f"the published method (corridor=False) knows no {key}")
    if len(problem.via) and (sequence is not None or not refine):
        option = "sequence" if refine else "refine=False"
        raise InputError(f"{option} cannot be used together with via")
    method = Method(levels, bool(corridor), bool(refine), _indices(sequence, len(problem.regions)))
    surface, drift = layout_of(problem).surface, drift_of(problem)

    def work(offer: Callable[[Outcome], None] | None) -> Outcome:
        _, flat, query = _prepare(problem)
        if method.sequence is not None:
            surface.check_sequence(flat, method.sequence)
        answer = in_best_order if is_tour(problem) else outcome_of
        return answer(surface, flat, query, method, request.counting(query.work), offer)

    with limited_to(read_limit(threads)), recording() as stats:
        outcome = work(None) if due is None else _by(due, work)
    if outcome is None:
        stops = query_of(problem).stops[[0, -1] if is_tour(problem) else slice(None)]
        outcome = Outcome(None, surface.least_cost(drift, stops), "time", pending=True)
    return route_in(problem, outcome, request.gap, stats)


def _by(due: float, work: Callable[[Callable[[Outcome], None]], Outcome]) -> Outcome | None:
    """Do some work on a thread until a time, and return the last that it has offered, if any."""

    def recorded(publish: Callable[[tuple[Outcome, Stats]], None]) -> tuple[Outcome, Stats]:
        with recording() as stats:
            return work(lambda each: publish((each._replace(pending=True), deepcopy(stats)))), stats

    with precedence():
        task = Task(recorded)
        try:
            wait_for([task], due, lambda: task.done)
        finally:
            task.cancel(wait=task.done)
    if (latest := task.latest) is None:
        return None
    note(**latest[1])
    return latest[0]


_prepare = stage("regions")(solver_input)


def _indices(sequence: Any, count: int) -> Ints | None:
    if sequence is None:
        return None
    if not isinstance(sequence, Iterable):
        raise InputError(f"sequence must be a list of region indices, not {sequence!r}")
    indices = [as_integer(index, "each index in sequence", 0) for index in sequence]
    if max(indices, default=-1) >= count:
        raise InputError(f"sequence names region {max(indices)}, but there are only {count}")
    return np.array(indices, np.int64)
