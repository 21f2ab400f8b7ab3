"""Work on a thread of its own, so that its caller can keep a deadline.

No thread can be stopped from outside, so a task stops, or gives way, at its next `checkpoint`.
Giving way matters because of the GIL: each time that a caller lets go of it, as every kernel does,
a busy thread may keep it for 5 ms.
"""

from __future__ import annotations

import atexit
import gc
import math
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from time import monotonic
from typing import Any, Generic, NamedTuple, TypeVar

from .checks import InputError, as_number
from .threads import allowed, in_background, limited_to

Result = TypeVar("Result")

_GRACE = 0.1  # seconds that a task may give way, beyond twice the time that it has worked
_TO_STOP = 1e-3  # seconds that a task usually takes to get to a checkpoint, twice over
_AT_EXIT, _AT_FORK = 0.5, 60.0  # seconds to wait for tasks; only compiling takes longer
_PUT_OFF = 2**30  # is added to the threshold of a full garbage collection


def due_in(deadline: Any) -> float | None:
    """Check a user's `deadline`, and return when it is on the monotonic clock."""
    if deadline is None:
        return None
    now = monotonic()
    if as_number(deadline, "deadline", -math.inf) <= 0:
        raise InputError(f"deadline must be a positive number of seconds, not {deadline:g}")
    return now + float(deadline)


class Task(Generic[Result]):
    """Runs `work(publish)` on a thread, which ends when the work does or the task is dropped.

    The work may publish results as it goes. What it returns is the last of them.
    """

    def __init__(self, work: Callable[[Callable[[Result], None]], Result]) -> None:
        self._run = run = _Run(work, allowed())
        weakref.finalize(self, run.cancel)
        run.start()

    @property
    def done(self) -> bool:
        return self._run.done

    @property
    def latest(self) -> Result | None:
        """The last result so far. If the work has failed, this raises its error."""
        if self._run.error:
            raise self._run.error
        return self._run.latest

    def cancel(self, wait: bool = False) -> None:
        self._run.cancel()
        if wait:
            _wait_until(math.inf, lambda: self.done)
            self._run.join()


def wait_for(tasks: list[Task[Any]], due: float, happened: Callable[[], bool]) -> bool:
    """Let just some tasks run, until something has happened in them or it is time to return.

    Tell whether it has happened. `due` is on the monotonic clock.
    """
    with precedence(*tasks, until=due - _TO_STOP):
        return _wait_until(due - _TO_STOP / 2, happened)


def _wait_until(due: float, happened: Callable[[], bool]) -> bool:
    with _state.changed:
        # In short waits, since on Windows a long one would not hear Ctrl-C.
        while not happened():
            if (left := due - monotonic()) <= 0:
                return False
            _state.changed.wait(min(left, 0.1))
    return True


@contextmanager
def precedence(*tasks: Task[Any], until: float = 0.0) -> Iterator[None]:
    """Inside the block other tasks give way, and so do these from a time on the monotonic clock.

    They then stop by themselves, so a caller who wakes at that time need not fight for the GIL.
    A full garbage collection waits too: with Numba loaded, one outlasts several deadlines.
    """
    state, thread, (young, middle, full) = _state, threading.get_ident(), gc.get_threshold()
    before = state.claims.get(thread)
    try:
        state.claim(thread, _Claim([task._run for task in tasks], until))
        if full < _PUT_OFF:
            gc.set_threshold(young, middle, full + _PUT_OFF)
        yield
    finally:
        if full < _PUT_OFF:
            _collect_as_usual()
        state.claim(thread, before)


def _collect_as_usual() -> None:
    young, middle, full = gc.get_threshold()
    gc.set_threshold(young, middle, full % _PUT_OFF)


class _Claim(NamedTuple):
    """What one calling thread lets run."""

    runs: list[_Run]
    until: float


class _State:
    """What all tasks of a process share."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.runs: set[_Run] = set()
        self.claims: dict[int, _Claim] = {}  # by thread
        self.forks = 0

    def claim(self, thread: int, claim: _Claim | None) -> None:
        if claim is None:
            self.claims.pop(thread, None)
        else:
            self.claims[thread] = claim
        if self.runs:
            self.announce()

    def announce(self) -> None:
        with self.changed:
            self.changed.notify_all()


class _Run(threading.Thread):
    """A task's thread. It holds no reference to the task, so that the task can be dropped."""

    def __init__(self, work: Callable[[Callable[[Any], None]], Any], threads: int) -> None:
        super().__init__(name="rcsp-fast", daemon=True)
        self._work: Any = work
        self._threads, self._cancelled = threads, threading.Event()
        self._began, self._waited = monotonic(), 0.0
        self.latest: Any = None
        self.error: BaseException | None = None
        self.done = self.parked = False

    def run(self) -> None:
        _state.runs.add(self)
        try:
            with in_background(self._cancelled, self._give_way), limited_to(self._threads):
                self.latest = self._work(self._publish)
        except CancelledError:
            pass
        except BaseException as error:
            self.error = error
        finally:
            self._work, self.done = None, True
            _state.runs.discard(self)
            _state.announce()

    def cancel(self) -> None:
        self._cancelled.set()

    def _publish(self, result: Any) -> None:
        self.latest = result
        _state.announce()

    def _may_go_on(self) -> bool:
        claims = [*_state.claims.values()]
        wanted = any(self in runs and monotonic() < until for runs, until in claims)
        return not claims or wanted or self._cancelled.is_set()

    def _give_way(self) -> None:
        """Wait while callers are busy, but never so long that one who polls could starve this."""
        if self._may_go_on() and not _state.forks:
            return
        now, self.parked = monotonic(), True
        if _state.forks:
            _state.announce()
        _wait_until(now + _GRACE + 2 * (now - self._began) - 3 * self._waited, self._may_go_on)
        with _state.changed:
            _state.changed.wait_for(lambda: not _state.forks)
            self.parked = False
        self._waited += monotonic() - now


_state = _State()


def _stop_all() -> None:
    """The interpreter must not be taken apart under a thread that is in compiled code."""
    for run in [*_state.runs]:
        run.cancel()
    _state.announce()
    _wait_until(monotonic() + _AT_EXIT, lambda: not _state.runs)


def _before_fork() -> None:
    """Wait until no task can hold a lock, such as the compiler's, that a child would inherit."""
    with _state.changed:
        _state.forks += 1
    others = _state.runs - {threading.current_thread()}
    _wait_until(monotonic() + _AT_FORK, lambda: all(run.parked or run.done for run in others))


def _in_parent() -> None:
    with _state.changed:
        _state.forks -= 1
    _state.announce()


def _in_child() -> None:
    global _state
    for run in _state.runs:
        run.done = True
    if _state.claims:  # by threads that the child does not have
        _collect_as_usual()
    _state = _State()


atexit.register(_stop_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_in_parent, after_in_child=_in_child)
