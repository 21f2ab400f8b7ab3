"""A path with its lower bound, proven as far as the caller asks."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.telemetry import note
from ..base.tolerances import SUMMED
from ..geometry.packed import take
from ..model.maps import FlatMap, Trip
from .pipeline import Method, Solution, find_path
from .request import ProofRequest
from .submap import straight_cost

_FEW_STATIONS = 4000


class Answer(NamedTuple):
    solution: Solution | None
    lower_bound: float  # with no solution, it is infinite if there can be none


def bounded(
    flat: FlatMap, trip: Trip, solution: Solution | None, method: Method, request: ProofRequest
) -> Answer:
    """Bound a solution, improving it on the way if a gap is asked for."""
    if solution is None:
        none = is_blocked(flat, np.array([trip.start, trip.goal])) or ruled_out(
            flat, lambda easier: find_path(easier, trip, method._replace(refine=False))
        )
        return Answer(None, math.inf if none else straight_cost(flat, trip))
    # On a large map a search is exact only by chance, and a replan must get the same status.
    small = flat.shapes.size <= _FEW_STATIONS or len(solution.path.hops) == 1
    # A clearance is exceeded round corners, so the best way round the solids bounds nothing.
    grown = flat.obstacles is not None and flat.obstacles.clearance > 0
    if solution.exact and not grown and (small or request.gap is not None):
        cost = solution.path.cost(flat.drift)
        if request.gap is not None and request.progress:
            request.progress(cost, cost)
        return Answer(solution, cost * (1 - SUMMED))
    if request.gap is None:
        if flat.metric or not proves_unasked(flat, method):
            return Answer(solution, straight_cost(flat, trip))
        request = ProofRequest(0.0)
    from .proof.prove import prove  # late, since most solves need none of it

    return Answer(*prove(flat, trip, solution, method, request))


def proves_unasked(flat: FlatMap, method: Method) -> bool:
    """Tell whether an exact answer costs so little that it is given without `gap`."""
    plain = method.refine and method.corridor and method.sequence is None and not flat.obstacles
    return plain and flat.shapes.only_stations and flat.shapes.size <= _FEW_STATIONS


def is_blocked(flat: FlatMap, stops: Floats) -> bool:
    """Tell whether the start, a via point or the goal lies in an obstacle, and note which."""
    ends = ["start", *(f"via point {index}" for index in range(len(stops) - 2)), "goal"]
    for end, point in zip(ends, stops, strict=True):
        if flat.obstacles and (index := flat.obstacles.holding(point)) is not None:
            note(blocked={"end": end, "obstacle": index})
            return True
    return False


def ruled_out(flat: FlatMap, search: Callable[[FlatMap], Solution | None]) -> bool:
    """Tell whether a search that found no route has shown that there is none."""
    obstacles = flat.obstacles
    if obstacles is None or not obstacles.spatial:
        return True
    # Let every hop fly straight, between what the obstacles surely leave of the regions.
    easier = flat.wholly_cut()._replace(obstacles=None, uncut=None)
    if obstacles.clearance and (easier := flat.without_obstacles()).shapes.size:
        (rest,) = (~obstacles.burying(easier.shapes)).nonzero()
        easier = easier._replace(shapes=take(easier.shapes, rest), owners=easier.owners[rest])
    return search(easier) is None
