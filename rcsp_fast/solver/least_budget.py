"""The least budget that allows a route, and the hop that sets it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints, consecutive
from ..base.tolerances import EPSILON, FLYABLE, REACH
from ..geometry.distances import distances_to
from ..geometry.solids import solids_holding
from ..geometry.tree import tree_of
from ..model.maps import FlatMap, Trip
from ..model.planing import freeing
from .hops import shortest_hops
from .pipeline import Method, find_path
from .search.flood import chain_through
from .submap import Submap, submap_of

_CLOSE = 1e-3  # of the budget: from here on, asking for just less beats bisection


class Gap(NamedTuple):
    width: float
    ends: Floats  # (2, n)
    owners: tuple[int, int] = (-1, -1)  # on the start's side, then the goal's; -1 is the end itself


Attempt = Callable[[FlatMap, Trip], Gap | None]


def widest_gap(flat: FlatMap, trip: Trip) -> Gap:
    """Return the longest hop on the route that makes it least; infinite if no budget helps.

    The vehicle starts with the budget being tried, but no more than `trip.initial_budget`.
    Among obstacles from 3-D up, the result is only a budget with which the search finds a route.
    """
    obstacles = flat.obstacles
    sampled = obstacles is not None and obstacles.spatial
    search = _sampled_search if sampled else _exact_search(flat, trip)

    def attempt(budget: float) -> Gap | None:
        left = min(trip.initial_budget, budget)
        return search(flat._replace(budget=budget), trip._replace(initial_budget=left))

    nearest = distances_to(flat.shapes, trip.goal).min(initial=trip.distance)
    first = distances_to(flat.shapes, trip.start).min(initial=trip.distance)
    stranded = first > trip.initial_budget + FLYABLE * flat.budget
    ends = np.array([trip.start, trip.goal])
    if obstacles and (solids_holding(freeing(obstacles, ends).solids, ends) >= 0).any():
        stranded = True
    low, budget, enough = (
        0.0,
        max(min(flat.budget, trip.distance), nearest, 1 / limits.MAGNITUDE),
        _enough(flat, trip),
    )
    while stranded or (gap := attempt(budget)) is None:
        if stranded or budget > enough:
            return Gap(math.inf, ends)
        low, budget = budget, budget * (1.3 if budget < 2 * trip.distance else 4)

    while (step := 4 * (REACH * gap.width + EPSILON * abs(gap.ends).max())) < gap.width - low:
        close = gap.width - low < _CLOSE * gap.width
        if close and sampled:
            break
        trial = gap.width - step if close else (low + gap.width) / 2
        narrower = attempt(trial)
        if narrower is not None and narrower.width < gap.width:
            gap, budget = narrower, trial
        elif close:
            break
        else:
            low = trial
    settled = not sampled or gap.width <= step or attempt(gap.width)
    return gap if settled else gap._replace(width=budget)


def _longest_hop(submap: Submap, chain: Ints, lengths: Floats, hops: Floats) -> Gap:
    """Return the longest of a chain's hops."""
    row = int(lengths.argmax())
    near, far = submap.owners[chain[row : row + 2]].tolist()
    return Gap(float(lengths[row]), hops[row], (near, far))


def _exact_search(flat: FlatMap, trip: Trip) -> Attempt:
    pieces = np.arange(flat.shapes.size)
    shapes = submap_of(flat, trip, pieces).shapes
    tree = tree_of(shapes.lower, shapes.upper)

    def search(flat: FlatMap, trip: Trip) -> Gap | None:
        submap = submap_of(flat, trip, pieces)
        if (chain := chain_through(submap, tree)) is None:
            return None
        pairs = consecutive(chain)
        return _longest_hop(submap, chain, *shortest_hops(submap, pairs))

    return search


def _sampled_search(flat: FlatMap, trip: Trip) -> Gap | None:
    if (found := find_path(flat, trip, Method())) is None:
        return None
    chain, hops, bends = found.path
    assert bends
    return _longest_hop(found.submap, chain, bends.lengths(hops), hops)


def _enough(flat: FlatMap, trip: Trip) -> float:
    """Return a budget past which only the first hop, or a closed wall, can be in the way."""
    straight = 2 * (trip.distance + min(trip.initial_budget, trip.distance))
    if flat.obstacles is None:
        return straight
    # No shortest way goes round a convex solid twice.
    tree = flat.obstacles.solids.tree
    return straight + 2 * float((tree.upper - tree.lower)[tree.leaves].sum())
