"""Running tasks on an executor, so that none outlives the caller's wait for it."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any, TypeVar

from ..base.threads import Cancellation

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.25


def as_finished(
    task: Callable[[Item], Result], items: Iterable[Item], executor: Executor, in_flight: int
) -> Generator[tuple[Item, Result], None, None]:
    """Yield each item with its result as it finishes, with at most `in_flight` under way.

    Closing the generator cancels the rest, even those that have begun on a thread.
    """
    waiting, running = iter(items), dict[Future[Result], Item]()
    with Cancellation() as cancellation:
        try:
            while True:
                for item in islice(waiting, in_flight - len(running)):
                    running[executor.submit(cancellation.run, task, item)] = item
                if not running:
                    return
                # On Windows, an endless wait does not hear Ctrl-C.
                done = wait(running, _POLL_SECONDS, FIRST_COMPLETED).done
                for future in [each for each in running if each in done]:  # one worker keeps order
                    yield running.pop(future), future.result()
        except BrokenExecutor:
            running.clear()  # the pool is failing these, and would trip over one that is cancelled
            raise
        finally:
            for future in running:
                future.cancel()


@contextmanager
def local_executor(workers: int, may_fork: bool = True) -> Iterator[Executor]:
    """Yield workers that need no `__main__` guard in the caller's script, and never outlive it.

    They are forked processes where that is safe, and threads elsewhere: the kernels and Clarabel
    release the GIL, though SciPy's Dijkstra does not.
    """
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    pool: Executor
    with ExitStack() as stack:
        if may_fork and sys.platform == "linux" and alone and workers > 1:
            pool = stack.enter_context(_forked_pool(workers))
        else:
            pool = ThreadPoolExecutor(workers, "rcsp-fast")
        try:
            yield pool
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)  # a long proof must not hold up Ctrl-C
            raise
        pool.shutdown()


@contextmanager
def _forked_pool(workers: int) -> Iterator[Executor]:
    """Yield processes that end with the block, whatever they are doing."""
    listener, speaker = multiprocessing.Pipe(duplex=False)
    with listener, speaker:
        try:
            context = multiprocessing.get_context("fork")
            yield ProcessPoolExecutor(workers, context, _serve, (os.getpid(), listener))
        finally:
            speaker.send_bytes(b"end")  # nobody takes it out, so all of them see it


def _serve(parent: int, listener: Any) -> None:
    """Leave Ctrl-C to the parent, and go when it goes or says so."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent and not listener.poll(_POLL_SECONDS):
            pass
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
