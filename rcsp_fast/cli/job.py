"""One problem of a batch, as a worker solves it."""

import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from ..api.random_maps import random_problem
from ..api.solve import solve
from ..io.export import route_fields
from ..io.files import load
from ..io.journal import Record
from .faults import describe, is_bad_input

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
    if "file" in job:
        read = load(job["path"], **problem)
    else:
        budget = problem.get("budget")
        read = random_problem(
            job["regions"], job["dim"], job["seed"], budget=budget, feasible=feasible
        )
    began = time.perf_counter()
    route = solve(read, threads=1, **method)
    about = {"regions": len(read.regions), "dim": read.dim, "budget": read.budget}
    return about | {"seconds": time.perf_counter() - began} | route_fields(route)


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
