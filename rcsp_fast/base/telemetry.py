"""Collecting `Route.stats` without cluttering the pipeline."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter
from typing import Any, ParamSpec, TypeVar

from .threads import checkpoint

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Stats = dict[str, Any]


class _Record:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self.stats: Stats = {
            "nodes": 0,
            "edges": 0,
            "graph_length": None,
            "refinement": "none",
            "seconds": self.seconds,
        }
        self.in_stage = False


_record: ContextVar[_Record | None] = ContextVar("rcsp_fast_record", default=None)


@contextmanager
def recording() -> Iterator[Stats]:
    """Yield the statistics of all that runs inside the block."""
    record = _Record()
    token = _record.set(record)
    try:
        yield record.stats
    finally:
        _record.reset(token)


def note(**facts: Any) -> None:
    """Add facts to the statistics being recorded."""
    if record := _record.get():
        record.stats.update(facts)


def forget(fact: str) -> None:
    """Take back a fact, if it was noted."""
    if record := _record.get():
        record.stats.pop(fact, None)


def stage(name: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Book a function's time under `name`, unless another stage called it."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @functools.wraps(function)
        def timed(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            checkpoint()
            record = _record.get()
            if record is None or record.in_stage:
                return function(*args, **kwargs)
            record.in_stage, began = True, perf_counter()
            try:
                return function(*args, **kwargs)
            finally:
                record.in_stage = False
                record.seconds[name] = record.seconds.get(name, 0.0) + perf_counter() - began

        return timed

    return decorate
