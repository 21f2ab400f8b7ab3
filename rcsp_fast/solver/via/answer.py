"""A path through via points with its lower bound: the sum of those of its stages, each alone."""

import math

from ...base.arrays import Floats
from ...base.jit import clock
from ...base.telemetry import note
from ...base.tolerances import SUMMED
from ...model.maps import FlatMap, Trip
from ..answer import Answer, bounded, is_blocked, ruled_out
from ..pipeline import Method, Solution, find_path
from ..request import ProofRequest
from .mission import Mission, stops_of
from .pipeline import find_tour, joined_up


def bounded_tour(
    flat: FlatMap,
    trip: Trip,
    via: Floats,
    solution: Solution | None,
    method: Method,
    request: ProofRequest,
) -> Answer:
    """Bound what `find_tour` returned, improving it on the way if a gap is asked for."""
    if len(via) == 0:
        return bounded(flat, trip, solution, method, request)
    mission = Mission(flat, trip, via)
    straight = float(mission.straight.sum())
    if solution is None:
        none = is_blocked(flat, stops_of(trip, via)) or ruled_out(
            flat, lambda easier: find_tour(easier, trip, via, method)
        )
        return Answer(None, math.inf if none else straight)
    if solution.exact and not (flat.obstacles and flat.obstacles.clearance):
        cost = solution.path.cost(flat.drift)
        if request.gap is not None and request.progress:
            request.progress(cost, cost)
        return Answer(solution, cost * (1 - SUMMED))
    if request.gap is None:
        return Answer(solution, straight)
    return _proven(mission, solution, method, request._replace(gap=request.gap / 2))


def _proven(mission: Mission, solution: Solution, method: Method, request: ProofRequest) -> Answer:
    flat, bounds, plain, improved = mission.flat, mission.straight.copy(), [], False
    cost, trips, tell = solution.path.cost(flat.drift), mission.hopeful_trips(), request.progress
    pace = (clock() - request.began) / len(trips)  # of a search, for each stage
    for index, trip in enumerate(trips):

        def progress(_: float, bound: float, index: int = index) -> None:
            bounds[index] = max(bounds[index], bound)
            if tell:
                tell(cost, min(float(bounds.sum()), cost))

        now = clock()
        if now + pace > request.deadline:
            note(proof_limit="time")
            return Answer(solution, float(bounds.sum()))
        if (found := find_path(flat, trip, method)) is None:
            continue
        deadline = now + (request.deadline - now) / (len(trips) - index)
        best, bound = bounded(
            flat, trip, found, method, ProofRequest(request.gap, deadline, progress, now)
        )
        progress(cost, bound)
        plain.append(best or found)
        improved |= plain[-1].path.cost(flat.drift) < found.path.cost(flat.drift) * (1 - 1e-6)
    if improved and len(plain) == len(trips) and clock() + pace * len(trips) < request.deadline:
        other = joined_up(mission, plain, method) or solution
        solution = min(solution, other, key=lambda each: each.path.cost(flat.drift))
    alone = sum(each.path.cost(flat.drift) for each in plain)
    if alone < solution.path.cost(flat.drift) * (1 - 2 * (request.gap or 0.0)):
        note(proof_limit="via")  # no proof of the stages alone could close the gap
    return Answer(solution, float(bounds.sum()))
