"""A path with its lower bound, proven as far as the caller asks."""

import math
from typing import NamedTuple

from ..base.telemetry import note
from ..base.tolerances import SUMMED
from ..geometry.packed import take
from ..model.maps import FlatMap, Trip
from .pipeline import Method, Solution, find_path
from .request import ProofRequest

_FEW_STATIONS = 4000


class Answer(NamedTuple):
    solution: Solution | None
    lower_bound: float  # with no solution, it is infinite if there can be none


def bounded(
    flat: FlatMap, trip: Trip, solution: Solution | None, method: Method, request: ProofRequest
) -> Answer:
    """Bound a solution, improving it on the way if a gap is asked for."""
    if solution is None:
        return Answer(None, math.inf if _ruled_out(flat, trip, method) else trip.distance)
    # On a large map a search is exact only by chance, and a replan must get the same status.
    small = flat.shapes.size <= _FEW_STATIONS or len(solution.path.hops) == 1
    # A clearance is exceeded round corners, so the best way round the solids bounds nothing.
    grown = flat.obstacles is not None and flat.obstacles.clearance > 0
    if solution.exact and not grown and (small or request.gap is not None):
        length = solution.path.length
        if request.gap is not None and request.progress:
            request.progress(length, length)
        return Answer(solution, length * (1 - SUMMED))
    if request.gap is None:
        if flat.metric or not proves_unasked(flat, method):
            return Answer(solution, trip.distance)
        request = ProofRequest(0.0)
    from .proof.prove import prove  # late, since most solves need none of it

    return Answer(*prove(flat, trip, solution, method, request))


def proves_unasked(flat: FlatMap, method: Method) -> bool:
    """Tell whether an exact answer costs so little that it is given without `gap`."""
    plain = method.refine and method.corridor and method.sequence is None and not flat.obstacles
    return plain and flat.shapes.only_stations and flat.shapes.size <= _FEW_STATIONS


def _ruled_out(flat: FlatMap, trip: Trip, method: Method) -> bool:
    """Tell whether a search that found no route has shown that there is none."""
    obstacles = flat.obstacles
    if obstacles is None:
        return True
    for end, point in (("start", trip.start), ("goal", trip.goal)):
        if (index := obstacles.holding(point)) is not None:
            note(blocked={"end": end, "obstacle": index})
            return True
    if not obstacles.spatial:
        return True
    # Let every hop fly straight, between what the obstacles surely leave of the regions.
    easier = flat._replace(obstacles=None, uncut=None)
    if obstacles.clearance and (easier := flat.without_obstacles()).shapes.size:
        (rest,) = (~obstacles.burying(easier.shapes)).nonzero()
        easier = easier._replace(shapes=take(easier.shapes, rest), owners=easier.owners[rest])
    return find_path(easier, trip, method._replace(refine=False)) is None
