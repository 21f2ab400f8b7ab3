"""Ignoring one thread's warnings.

`warnings.catch_warnings` swaps the filters of the whole process, and two threads that overlap can
leave the wrong ones in place for good.
"""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from typing import Any


class _OnThisThread:
    """Stands where a filter has its pattern for messages."""

    def __init__(self) -> None:
        self.threads = {threading.get_ident()}

    def match(self, _: str) -> bool:
        return threading.get_ident() in self.threads


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Ignore the warnings of this thread, and of no other."""
    filters: Any = warnings.filters
    pattern = _OnThisThread()
    filters.insert(0, entry := ("ignore", pattern, Warning, None, 0))
    try:
        yield
    finally:
        pattern.threads.clear()  # another thread may have copied the list meanwhile
        with contextlib.suppress(ValueError):
            filters.remove(entry)
