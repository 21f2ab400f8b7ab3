"""A lower bound on a route through via points: the sum of those of its relaxed stages."""

import functools

import numpy as np

from ...base.jit import clock
from ...base.telemetry import note
from ...base.tolerances import ESTIMATED
from ...model.maps import FlatMap, Query
from ..answer import bounded
from ..method import Method
from ..pipeline import find_path
from ..request import ProofRequest
from ..solution import Solution
from .mission import Mission
from .pipeline import joined_up


def prove_stages(
    flat: FlatMap, query: Query, solution: Solution, method: Method, request: ProofRequest
) -> tuple[Solution, float]:
    """Prove each stage alone, sharing the time among them. Return the best path and the bound."""
    mission, cost, gap = Mission(flat, query), solution.path.cost(flat.drift), request.gap or 0.0
    bounds, queries = mission.straight.copy(), mission.relaxed_queries()
    pace = (clock() - request.began) / len(queries)  # of a search, for each stage

    def raise_bound(stage: int, _: float, bound: float) -> None:
        bounds[stage] = max(bounds[stage], bound)
        if request.progress:
            request.progress(cost, min(float(bounds.sum()), cost))

    stages, costs, improved = [], np.zeros(len(queries)), False
    for stage, own in enumerate(queries):
        if (now := clock()) + pace > request.deadline:
            note(proof_limit="time")
            break
        if found := find_path(flat, own, method):
            tell = functools.partial(raise_bound, stage)
            due = now + (request.deadline - now) / (len(queries) - stage)
            best, bound = bounded(flat, own, found, method, ProofRequest(gap / 2, due, tell, now))
            stages.append(best or found)
            costs[stage] = stages[-1].path.cost(flat.drift)
            tell(costs[stage], bound)
            improved |= costs[stage] < found.path.cost(flat.drift) * (1 - ESTIMATED)
    if len(stages) == len(queries):
        if improved and clock() + len(queries) * pace <= request.deadline:
            other = joined_up(mission, stages, method) or solution
            solution = min(solution, other, key=lambda each: each.path.cost(flat.drift))
        if costs.sum() < solution.path.cost(flat.drift) * (1 - gap):
            note(proof_limit="via")  # no proof of the stages alone could close the gap
    return solution, float(bounds.sum())
