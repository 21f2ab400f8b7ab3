"""The trip that needs no region."""

import numpy as np

from ..base.telemetry import stage
from ..geometry.cost import cost_between, highest_cost
from ..model.maps import FlatMap, Trip
from .hops import shortest_hops
from .obstacles.ways import Ways
from .path import Path
from .search.reach import allowance, fit
from .submap import GOAL, START, Submap, straight_cost, submap_of


def direct_hop(flat: FlatMap, trip: Trip) -> tuple[Submap, Path] | None:
    """Return the shortest single hop from start to goal, if the vehicle has enough left for it."""
    ends = np.array([trip.start, trip.goal])
    if straight_cost(flat, trip) > trip.initial_budget + allowance(
        flat.budget, float(abs(ends).max()), True
    ):
        return None
    submap, chain = submap_of(flat, trip, np.empty(0, np.int64)), np.array([START, GOAL])
    if submap.ways:
        submap = submap._replace(ways=ways_across(submap, trip.initial_budget))
    if submap.ways or submap.metric:
        lengths, hops = shortest_hops(submap, chain[None])
        if not fit(submap, chain[None], lengths, hops)[0]:
            return None
    return submap, Path(chain, ends[None])


@stage("reach")
def ways_across(submap: Submap, longest: float) -> Ways:
    """Return ways that hold the shortest one between the ends, if that is within `longest`."""
    assert submap.ways
    obstacles, ends = submap.ways.obstacles, submap.ends
    root = obstacles.solids.tree
    furthest = np.maximum(abs(root.lower[1] - ends[:, None]), abs(root.upper[1] - ends[:, None]))
    # No corner lies outside this ellipse.
    widest = highest_cost(submap.drift, float(np.linalg.norm(furthest, axis=2).sum()))
    bound = 1.05 * cost_between(submap.drift, *ends)
    while True:
        bound = longest if bound >= min(longest, widest) else bound
        ways = Ways(obstacles, submap.shapes, bound, longest)
        length = float(ways.along(ends[None], ways.hop)[0][0])
        if length <= bound or bound == longest:
            return ways
        bound = length if length < np.inf else 1.25 * bound
