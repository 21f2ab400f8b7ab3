"""A path with its lower bound, proven as far as the caller asks."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ..base.checks import as_number
from ..base.jit import clock
from ..base.telemetry import note
from ..model.maps import FlatMap, Trip
from .pipeline import Method, Solution, find_path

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
    lower_bound: float  # with no solution, it is infinite if there can be none


def bounded(
    flat: FlatMap, trip: Trip, solution: Solution | None, method: Method, request: ProofRequest
) -> Answer:
    """Bound a solution, improving it on the way if a gap is asked for."""
    if solution is None:
        return Answer(None, math.inf if _ruled_out(flat, trip, method) else trip.distance)
    if request.gap is None:
        return Answer(solution, trip.distance)
    from .proof.prove import prove

    return Answer(
        *prove(flat, trip, solution, method, request.gap, request.deadline, request.progress)
    )


def _ruled_out(flat: FlatMap, trip: Trip, method: Method) -> bool:
    """Tell whether a search that found no route has shown that there is none."""
    obstacles = flat.obstacles
    if obstacles is None:
        return True
    for end, point in (("start", trip.start), ("goal", trip.goal)):
        if (index := obstacles.holding(point)) is not None:
            note(blocked={"end": end, "obstacle": index})
            return True
    quick = method._replace(refine=False)
    return not obstacles.spatial or find_path(flat.without_obstacles(), trip, quick) is None
