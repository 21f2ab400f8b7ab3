"""One problem of a batch, as a worker solves it."""

import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from ..api.problem import Problem
from ..api.random_maps import draw_problem
from ..api.solve import solve
from ..base.jit import clock
from ..io.export import route_fields
from ..io.files import load
from ..io.journal import Record
from ..model.route import Route
from .faults import describe, is_bad_input

_WORTH_REPEATING = 10.0  # seconds: in a longer solve, imports are lost in the noise

# Python has one hook for the warnings of all threads, so the jobs under way share it.
_heard: dict[int, list[str]] = {}  # by thread
_hook, _lock = ExitStack(), threading.Lock()


def run_job(problem: Record, method: Record, feasible: bool, job: Record) -> Record:
    """Return the record of one problem. Its faults and warnings are results too."""
    with _collected_warnings() as messages:
        try:
            outcome = _solve(problem, method, feasible, job)
        except Exception as error:
            outcome = {"status": "error", "error": describe(error)}
            if not is_bad_input(error):
                outcome["crashed"] = True
    if messages:
        outcome["warnings"] = list(dict.fromkeys(messages))
    return {key: value for key, value in job.items() if key != "path"} | outcome


def _solve(problem: Record, method: Record, feasible: bool, job: Record) -> Record:
    if "budget" in job:
        problem = problem | {"budget": job["budget"]}
    if "file" in job:
        read, history = load(job["path"], **problem), {}
    else:
        drawn = draw_problem(
            job["regions"], job["dim"], job["seed"], problem.get("budget"), feasible
        )
        read = drawn.problem
        history = {"redraws": drawn.redraws, "budget_raised": drawn.budget_raised}
    route, seconds = _timed(read, method)
    about = {"regions": len(read.regions), "dim": read.dim, "budget": read.budget}
    record = about | history | {"seconds": seconds} | route_fields(route)
    if route.status == "feasible" and "gap" not in method:
        record["gap_is_detour"] = True
    return record


def _timed(problem: Problem, method: Record) -> tuple[Route, float]:
    """Solve on a clock that stops while kernels load, and once more if anything had to load."""
    for _ in range(2):
        modules, wall, began = len(sys.modules), time.monotonic(), clock()
        route = solve(problem, threads=1, **method)
        seconds = clock() - began
        loaded = len(sys.modules) > modules or time.monotonic() - wall > seconds + 1e-3
        if not loaded or seconds > _WORTH_REPEATING:
            break
    return route, seconds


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
