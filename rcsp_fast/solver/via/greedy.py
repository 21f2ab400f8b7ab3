"""Whether there is a route at all: reach each via point with the most budget left that any can."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...model.maps import Query
from ..hops import shortest_hops
from ..method import SINGLE_HOP, Method
from ..path import Path
from ..pipeline import find_path
from ..search.flood import flood
from ..submap import GOAL, START, submap_of
from .mission import Mission
from .tour import STOP, Tour, by_way_of

_BATCH = 16  # hops to measure at a time, where that is dear
_TRIES = 8  # among obstacles from 3-D up, where no search rules a region out


class Stranded(NamedTuple):
    """The first via point that cannot be reached, or from which there is no way on."""

    via: int
    cannot: str  # "reach" or "leave"; or "serve", in whatever order


def safest_tour(mission: Mission, method: Method) -> Tour | Stranded:
    """Return a tour if there is any. It refills as near to each via point as it can."""
    stages, left, last = [], mission.query.initial_budget, len(mission.straight) - 1
    for stage in range(last):
        if (found := _fullest_arrival(mission, stage, left, method)) is None:
            if stage and _is_stuck(mission, mission.stage(stage, left)):
                return Stranded(stage - 1, "leave")
            return Stranded(stage, "reach")
        stages.append(found[0])
        if (left := found[1] - mission.drains[stage + 1]) < -mission.allowance:
            return Stranded(stage, "leave")
    query = mission.stage(last, left, mission.query.final_budget)
    if (solution := find_path(mission.flat, query, method)) is None:
        return Stranded(last - 1, "leave")
    return mission.tour([*stages, mission.stage_of(solution)])


def through_sequence(mission: Mission, method: Method) -> Tour | None:
    """Return a tour that visits a given sequence of regions, if there is any."""
    assert method.sequence is not None
    flat, needs = mission.flat, [mission.query.final_budget]
    parts = np.split(method.sequence, (method.sequence == STOP).nonzero()[0])
    parts = [part[part != STOP] for part in parts]
    for index in range(len(parts) - 1, 0, -1):
        if len(parts[index]):
            (pieces,) = (flat.owners == parts[index][0]).nonzero()
            needs.append(
                _hops_at(mission, mission.stops[index], pieces, True)[0].min(initial=np.inf)
            )
        else:
            needs.append(needs[-1] + _hop(mission, *mission.stops[index : index + 2])[1])
        needs[-1] += mission.drains[index]
    stages: list[Path] = []
    for index, part in enumerate(parts):
        query = mission.stage(index, mission.tour(stages).shares(flat)[0][-1], needs[-1 - index])
        fits = needs[-1 - index] <= flat.budget + mission.allowance
        if not (found := fits and find_path(flat, query, method._replace(sequence=part))):
            return None
        stages.append(mission.stage_of(found))
    return mission.tour(stages)


def _fullest_arrival(
    mission: Mission, stage: int, left: float, method: Method
) -> tuple[Path, float] | None:
    """Return the stage that ends with the most left, and how much that is."""
    flat, query, best = mission.flat, mission.stage(stage, left), None
    if mission.straight[stage] <= left + mission.allowance:
        direct, cost = _hop(mission, query.start, query.goal)
        if direct and cost <= left + mission.allowance:
            best = direct, left - cost
    pieces, costs = mission.near(query.goal, outward=False)
    useful = costs < (flat.budget - best[1] if best else np.inf)
    pieces = pieces[useful]
    costs = costs[useful]
    sampled = bool(flat.obstacles and flat.obstacles.spatial)
    for _ in range(_TRIES if sampled else 2):
        if (nearest := _nearest(mission, query, pieces, costs)) is None:
            break
        piece, foot, cost = nearest
        if best and flat.budget - cost <= best[1]:
            break
        onward, toward = _hop(mission, foot, query.goal), query._replace(goal=foot)
        if onward[0] and (solution := find_path(flat, toward, method)):
            return by_way_of(mission.stage_of(solution), piece, onward[0]), flat.budget - onward[1]
        kept = pieces != piece
        if not sampled:  # since the flood never meets that goal, it finds all that is in reach
            submap = submap_of(flat, toward, np.arange(flat.shapes.size))
            kept &= flood(submap, START)[GOAL + 1 + pieces] >= 0
        pieces, costs = pieces[kept], costs[kept]
    return best


def _hop(mission: Mission, tail: Floats, head: Floats) -> tuple[Path | None, float]:
    """Return the single hop between two points, if the budget allows one, and its true cost."""
    flat = mission.flat
    if (solution := find_path(flat, Query(tail, head, flat.budget), SINGLE_HOP)) is None:
        return None, np.inf
    cost = solution.path.cost(flat.drift)
    if flat.metric:
        cost = float(shortest_hops(solution.submap, np.array([[START, GOAL]]))[0][0])
    return mission.stage_of(solution), cost


def _nearest(
    mission: Mission, query: Query, pieces: Ints, straight: Floats
) -> tuple[int, Floats, float] | None:
    """Return the piece with the cheapest hop to the goal, where that hop begins, and its cost."""
    order, best, limit = straight.argsort(), None, mission.flat.budget + mission.allowance
    for first in range(0, len(order), _BATCH):
        if straight[order[first]] > limit:
            break
        batch = pieces[order[first : first + _BATCH]]
        costs, hops = _hops_at(mission, query.goal, batch, outward=False)
        if costs[row := costs.argmin()] <= limit:
            best, limit = (int(batch[row]), hops[row, 0], float(costs[row])), costs[row]
    return best


def _is_stuck(mission: Mission, query: Query) -> bool:
    """Tell whether no region is within what the vehicle has left at the start of a trip."""
    pieces, costs = mission.near(query.start, outward=True)
    pieces, limit = pieces[costs <= query.initial_budget + mission.allowance], query.initial_budget
    return bool((_hops_at(mission, query.start, pieces, True)[0] > limit + mission.allowance).all())


def _hops_at(mission: Mission, point: Floats, pieces: Ints, outward: bool) -> tuple[Floats, Floats]:
    """Return the cheapest hops from a point to some pieces, or from them to it."""
    flat = mission.flat.guided(np.array([point, point]))
    submap = submap_of(flat, Query(point, point, flat.budget), pieces)
    pairs = np.column_stack([np.full(len(pieces), GOAL), GOAL + 1 + np.arange(len(pieces))])
    return shortest_hops(submap, pairs if outward else pairs[:, ::-1].copy())
