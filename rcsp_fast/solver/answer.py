"""A path with its lower bound, proven as far as the caller asks."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ..base.checks import as_number
from ..base.jit import clock
from ..model.maps import FlatMap, Trip
from .pipeline import Method, Solution

Progress = Callable[[float, float], None]  # is told the best length and the bound so far


class ProofRequest(NamedTuple):
    """How good an answer must be proven, and by when."""

    gap: float | None = None
    deadline: float = math.inf  # on `clock`
    progress: Progress | None = None

    @classmethod
    def of(cls, gap: Any, time_limit: Any, progress: Progress | None = None) -> ProofRequest:
        seconds = math.inf if time_limit is None else as_number(time_limit, "time_limit", 0)
        if gap is not None:
            gap = as_number(gap, "gap", 0, 1)
        return cls(gap, clock() + seconds, progress)


class Answer(NamedTuple):
    solution: Solution | None
    lower_bound: float


def bounded(
    flat: FlatMap, trip: Trip, solution: Solution | None, method: Method, request: ProofRequest
) -> Answer:
    """Bound a solution, improving it on the way if a gap is asked for."""
    if solution is None or request.gap is None:
        return Answer(solution, trip.distance)
    from .proof.prove import prove

    return Answer(
        *prove(flat, trip, solution, method, request.gap, request.deadline, request.progress)
    )
