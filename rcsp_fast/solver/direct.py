"""The trip that needs no region."""

import numpy as np

from ..model.maps import FlatMap, Query
from .hops import is_plain, shortest_ways
from .obstacles.ways import Ways
from .path import Path
from .search.reach import allowance, fit
from .submap import GOAL, START, Submap, straight_cost, submap_of


def direct_hop(flat: FlatMap, query: Query) -> tuple[Submap, Path] | None:
    """Return the shortest single hop from start to goal, if the vehicle has enough left for it."""
    limit = query.initial_budget - query.final_budget
    size = max(map(abs, query.start.tolist() + query.goal.tolist()))
    if straight_cost(flat, query) > limit + allowance(flat.budget, size, True):
        return None
    submap, chain = submap_of(flat, query, np.empty(0, np.int64)), np.array([START, GOAL])
    if is_plain(submap):
        return submap, Path(chain, submap.ends[None].copy())
    lengths, hops, bends = shortest_ways(submap, chain[None])
    fits = fit(submap, chain[None], lengths, hops)[0]
    return (submap, Path(chain, submap.ends[None].copy(), bends)) if fits else None


def ways_across(submap: Submap, longest: float) -> Ways:
    """Return ways that hold the cheapest one between the ends, if that is within `longest`."""
    assert submap.ways
    return Ways(submap.ways.obstacles, submap.shapes, longest, longest, submap.drift)
