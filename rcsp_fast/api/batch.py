"""Many problems at once, on any executor."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from ..base.checks import InputError, as_integer, blame
from ..base.threads import allowed
from ..model.route import Route
from .problem import Problem, as_problem
from .solve import solve

Item = TypeVar("Item")
Result = TypeVar("Result")


def solve_many(
    problems: Iterable[Problem],
    executor: Executor | None = None,
    *,
    in_flight: int | None = None,
    **options: Any,
) -> list[Route]:
    """Return the route of each problem, in order.

    Parameters
    ----------
    problems
        Any iterable. A generator is read only as workers become free.
    executor
        Any `concurrent.futures.Executor`, such as Dask's ``client.get_executor()``. It is left
        running. The default uses this machine's cores, with one thread a problem.
    in_flight
        The most problems submitted and not yet finished: four for each core of this machine,
        unless given. Raise it for a cluster.
    **options
        Passed on to `solve`.
    """
    if not isinstance(problems, Iterable):
        raise InputError(f"problems must be an iterable of problems, not {type(problems).__name__}")
    in_flight = 4 * allowed() if in_flight is None else as_integer(in_flight, "in_flight", 1)
    numbered: Iterator[tuple[int, Problem]] = enumerate(problems)
    routes = {}
    if executor is None:
        # Solving one here loads the kernels once, for all the workers forked after it.
        head = list(islice(numbered, 3))
        here = len(head) < 3 or allowed() == 1
        for each in chain(head, numbered) if here else head[:1]:
            routes[each[0]] = _solve_numbered(options, each)
        if here:
            return list(routes.values())
        numbered = chain(head[1:], numbered)
    task = partial(_solve_numbered, {"threads": 1} | options)
    with local_executor(allowed()) if executor is None else nullcontext(executor) as pool:
        for (index, _), route in as_finished(task, numbered, pool, in_flight):
            routes[index] = route
    return [routes[index] for index in range(len(routes))]


def as_finished(
    task: Callable[[Item], Result], items: Iterable[Item], executor: Executor, in_flight: int
) -> Iterator[tuple[Item, Result]]:
    """Yield each item with its result as it finishes, with at most `in_flight` under way."""
    waiting, running = iter(items), dict[Future[Result], Item]()
    try:
        while True:
            for item in islice(waiting, in_flight - len(running)):
                running[executor.submit(task, item)] = item
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()


@contextmanager
def local_executor(workers: int) -> Iterator[Executor]:
    """Yield workers that need no `__main__` guard in the caller's script, and never outlive it.

    They are forked processes where that is safe, and threads elsewhere: the kernels and Clarabel
    release the GIL, though SciPy's Dijkstra does not.
    """
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    pool: Executor
    if sys.platform == "linux" and alone and workers > 1:
        pool = ProcessPoolExecutor(
            workers, multiprocessing.get_context("fork"), _serve, (os.getpid(),)
        )
    else:
        pool = ThreadPoolExecutor(workers, "rcsp-fast")
    try:
        yield pool
    except BaseException:
        for process in list(getattr(pool, "_processes", {}).values()):
            process.kill()  # a long proof must not hold up Ctrl-C
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and go when it goes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _solve_numbered(options: dict[str, Any], numbered: tuple[int, Problem]) -> Route:
    with blame(f"problem {numbered[0]}"):
        return solve(as_problem(numbered[1]), **options)
