"""Running a kernel over ranges of its work, on as many threads as the user allows."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, Self, TypeVar

from .checks import as_integer

Result = TypeVar("Result")

_VARIABLES = ("RCSP_FAST_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS")
_limit: ContextVar[int | None] = ContextVar("rcsp_fast_threads", default=None)
_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("rcsp_fast_stops", default=())
_give_way: ContextVar[Callable[[], None] | None] = ContextVar("rcsp_fast_give_way", default=None)


class Cancellation:
    """A block whose end also ends the tasks that it gave to other threads.

    Ctrl-C reaches only the main thread, and no thread can be killed. So a task started through
    `run` stops by itself, at its next `checkpoint`.
    """

    def __init__(self) -> None:
        self._stops = (*_stops.get(), threading.Event())  # the blocks round this one count too

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stops[-1].set()

    def __reduce__(self) -> tuple[Any, ...]:
        return Cancellation, ()  # it cannot reach into another process

    def run(self, task: Callable[..., Result], *arguments: Any) -> Result:
        """Return `task(*arguments)`, unless the block ends first."""
        token = _stops.set(self._stops)
        try:
            return _unless_cancelled(task, *arguments)
        finally:
            _stops.reset(token)


@contextmanager
def in_background(stop: threading.Event, give_way: Callable[[], None]) -> Iterator[None]:
    """Run a block as work that nobody waits for, until `stop` is set."""
    tokens = _stops.set((stop,)), _give_way.set(give_way)
    try:
        checkpoint()
        yield
    finally:
        _stops.reset(tokens[0])
        _give_way.reset(tokens[1])


def is_in_background() -> bool:
    """Tell whether a caller with a deadline may need the GIL while this thread works."""
    return _give_way.get() is not None


def checkpoint() -> None:
    """Let more urgent work go first. Raise `CancelledError` if ours is no longer wanted."""
    if give_way := _give_way.get():
        give_way()
    for stop in _stops.get():
        if stop.is_set():
            raise CancelledError


def allowed() -> int:
    """Return the caller's limit, else the environment's, else the cores that we may use."""
    if limit := _limit.get():
        return limit
    for variable in _VARIABLES:
        value = os.environ.get(variable, "")
        if value.isdecimal() and int(value) > 0:
            return int(value)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def read_limit(threads: object) -> int | None:
    """Check a user's `threads` argument."""
    return None if threads is None else as_integer(threads, "threads", 1)


@contextmanager
def limited_to(threads: int | None) -> Iterator[None]:
    """Use at most `threads` threads inside the block. None changes nothing."""
    token = _limit.set(threads or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


def run_all(task: Callable[..., Result], arguments: Sequence[tuple]) -> list[Result]:
    """Return `task(*each)` for each of `arguments`, in order."""
    workers = min(len(arguments), allowed()) if len(arguments) > 1 else 1
    if workers == 1:
        return [_unless_cancelled(task, *each) for each in arguments]
    # No pool outlives the call, so a forked child inherits no dead threads.
    with ThreadPoolExecutor(workers, "rcsp-fast") as pool, Cancellation() as cancellation:
        return list(pool.map(lambda each: cancellation.run(task, *each), arguments))


def over_ranges(task: Callable[[int, int], Result], count: int, seconds: float) -> list[Result]:
    """Return `task(first, last)` for ranges that cover `count` items, in order.

    `seconds` is a rough guess at the whole work. A small job stays on the calling thread, and a
    large one is cut finely enough for Ctrl-C to be heard. The ranges never depend on the number
    of threads, so neither does any result.
    """
    if seconds < 3e-3 or count < 2:
        return [_unless_cancelled(task, 0, count)]
    parts = min(count, max(4, min(16, 2 * int(seconds / 4e-3)), int(seconds / 0.05)))
    return run_all(task, list(pairwise(count * part // parts for part in range(parts + 1))))


def _unless_cancelled(task: Callable[..., Result], *arguments: Any) -> Result:
    checkpoint()
    return task(*arguments)
