"""The solver's two entry points: find a route for any query, and bound what was found."""

import math
from typing import NamedTuple

from ..base.telemetry import note
from ..base.tolerances import SUMMED
from ..geometry.packed import take
from ..model.maps import FlatMap, Query
from .method import Method
from .pipeline import find_path
from .request import ProofRequest
from .search.stations import FEW_STATIONS
from .solution import Offer, Solution
from .submap import straight_cost
from .via.pipeline import find_tour


class Answer(NamedTuple):
    solution: Solution | None
    lower_bound: float  # with no solution, it is infinite if there can be none


def find_route(
    flat: FlatMap, query: Query, method: Method, offer: Offer | None = None
) -> Solution | None:
    """Return a cheap flyable path, or None if none is found. `offer` is given those found first."""
    return (find_tour if len(query.via) else find_path)(flat, query, method, offer)


def bounded(
    flat: FlatMap, query: Query, solution: Solution | None, method: Method, request: ProofRequest
) -> Answer:
    """Bound what `find_route` returned, improving it on the way if a gap is asked for."""
    if solution is None:
        none = is_blocked(flat, query) or _is_ruled_out(flat, query, method)
        return Answer(None, math.inf if none else straight_cost(flat, query))
    # On a large map a search is exact only by chance, and a replan must get the same status.
    small = flat.shapes.size <= FEW_STATIONS or len(solution.path.hops) == 1 or len(query.via)
    # A clearance is exceeded round corners, so the best way round the solids bounds nothing.
    grown = flat.obstacles is not None and flat.obstacles.clearance > 0
    if solution.exact and not grown and (small or request.gap is not None):
        cost = solution.path.cost(flat.drift)
        if request.gap is not None and request.progress:
            request.progress(cost, cost)
        return Answer(solution, cost * (1 - SUMMED))
    if request.gap is None:
        return Answer(solution, straight_cost(flat, query))
    # Late, since most solves need no proof.
    from .proof.prove import prove
    from .via.proof import prove_stages

    return Answer(
        *(prove_stages if len(query.via) else prove)(flat, query, solution, method, request)
    )


def is_blocked(flat: FlatMap, query: Query) -> bool:
    """Tell whether the start, a via point or the goal lies in an obstacle, and note which."""
    if not flat.obstacles:
        return False
    ends = ["start", *(f"via point {index}" for index in range(len(query.via))), "goal"]
    for end, point in zip(ends, query.stops, strict=True):
        if (index := flat.obstacles.holding(point)) is not None:
            note(blocked={"end": end, "obstacle": index})
            return True
    return False


def _is_ruled_out(flat: FlatMap, query: Query, method: Method) -> bool:
    """Tell whether a search that found no route has shown that there is none."""
    obstacles = flat.obstacles
    if obstacles is None or not obstacles.spatial:
        return True
    # Let every hop fly straight, between what the obstacles surely leave of the regions.
    relaxed = flat.wholly_cut()._replace(obstacles=None, uncut=None)
    if obstacles.clearance and (relaxed := flat.without_obstacles()).shapes.size:
        (rest,) = (~obstacles.burying(relaxed.shapes)).nonzero()
        relaxed = relaxed._replace(shapes=take(relaxed.shapes, rest), owners=relaxed.owners[rest])
    return find_route(relaxed, query, method._replace(refine=False)) is None
