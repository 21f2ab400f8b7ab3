"""One problem of a batch, as a worker solves it."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, NamedTuple

from numba.core import event

from ..api.access import changed, with_current
from ..api.measures import wind_in_words
from ..api.problem import Problem
from ..api.random_maps import draw_problem
from ..api.warm import solve_warm
from ..base.jit import clock
from ..base.threads import limited_to
from ..io.files import load
from ..io.journal import Record
from ..io.records import route_fields
from ..model.route import Route
from ..timing.flight import Trajectory
from .faults import describe, is_bad_input
from .flight import answer, keywords_of
from .report import warn_of_buried

_WORTH_REPEATING = 10.0  # seconds: in a longer solve, imports are lost in the noise

# Python has one hook for the warnings of all threads, so the jobs under way share it.
_heard: dict[int, list[str]] = {}  # by thread
_hook, _lock = ExitStack(), threading.Lock()


class BatchTerms(NamedTuple):
    """What all problems of a batch share."""

    problem: Record  # arguments of `load`
    method: Record  # of `solve`
    timing: Record  # the flags of time
    redraws: bool  # a random map that has no route
    current: Any  # the wind, if it was given as one


def run_job(task: BatchTerms, job: Record) -> Record:
    """Return the record of one problem. Its faults and warnings are results too."""
    with _collected_warnings() as messages:
        try:
            outcome = _solve(task, job)
        except Exception as error:
            outcome = {"status": "error", "error": describe(error)}
            if not is_bad_input(error):
                outcome["crashed"] = True
    if messages:
        outcome["warnings"] = list(dict.fromkeys(messages))
    return {key: value for key, value in job.items() if key != "path"} | outcome


def _solve(task: BatchTerms, job: Record) -> Record:
    problem, history = _problem(task, job)
    method = task.method | ({"levels": job["levels"]} if "levels" in job else {})
    result, seconds = _timed(problem, method, keywords_of(problem, task.timing))
    warn_of_buried(problem)
    record = {"regions": len(problem.regions), "dim": problem.dim, "budget": problem.budget}
    if wind := wind_in_words(with_current(problem, task.current)):
        history["wind"] = wind
    record |= history | {"seconds": seconds} | route_fields(result)
    if result.status == "feasible" and "gap" not in task.method:
        record["gap_is_detour"] = True
    return record


def _problem(task: BatchTerms, job: Record) -> tuple[Problem, Record]:
    """Return a job's problem, and how it came about."""
    terms = task.problem | ({"budget": job["budget"]} if "budget" in job else {})
    if "file" in job:
        return load(job["path"], **terms), {}
    budget = terms.pop("budget", None)
    problem, redraws, raised = draw_problem(
        job["regions"], job["dim"], job["seed"], budget, task.redraws
    )
    if terms:  # they come afterwards, so that studies with and without them share their maps
        problem = changed(problem, **terms)
    return problem, {"redraws": redraws, "budget_raised": raised}


def _timed(
    problem: Problem, method: Record, timing: Record | None
) -> tuple[Route | Trajectory, float]:
    """Solve on a clock that stops while kernels load, and once more if anything had to load."""
    for _ in range(2):
        with event.install_recorder("numba:compiler_lock") as loading, limited_to(1):
            modules, began = len(sys.modules), clock()
            result = answer(problem, solve_warm, method, timing).result
            seconds = clock() - began
        loaded = loading.buffer or len(sys.modules) > modules
        if not loaded or seconds > _WORTH_REPEATING:
            break
    return result, seconds


@contextmanager
def _collected_warnings() -> Iterator[list[str]]:
    """Yield a list that gathers the warnings of this thread alone."""
    with _lock:
        if not _heard:
            _hook.enter_context(warnings.catch_warnings())
            warnings.simplefilter("always", append=True)  # the last job may have said the same
            warnings.showwarning = partial(_route_warning, warnings.showwarning)
        messages = _heard.setdefault(threading.get_ident(), [])
    try:
        yield messages
    finally:
        with _lock:
            del _heard[threading.get_ident()]
            if not _heard:
                _hook.close()


def _route_warning(show: Callable[..., None], message: object, *place: Any, **more: Any) -> None:
    if threading.get_ident() in _heard:
        _heard[threading.get_ident()].append(str(message))
    else:
        show(message, *place, **more)
