"""The least budget that allows a route, and the hop that sets it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints, consecutive, leg_lengths
from ..base.tolerances import EPSILON, FLYABLE, REACH
from ..geometry.cost import highest_cost, leg_costs, longest_leg
from ..geometry.distances import costs_to
from ..geometry.tree import tree_of
from ..model.maps import FlatMap, Query
from .hops import shortest_hops
from .method import Method
from .pipeline import find_path
from .search.flood import chain_through
from .submap import Submap, submap_of

_CLOSE = 1e-3  # of the budget: from here on, asking for just less beats bisection


class Gap(NamedTuple):
    width: float
    ends: Floats  # (2, n)
    owners: tuple[int, int] = (-1, -1)  # on the start's side, then the goal's; -1 is the end itself
    via: tuple[Floats, ...] = ()  # the points that it passes between its ends
    work: float = 0.0  # the part of its width that is spent at those


Attempt = Callable[[FlatMap, Query], Gap | None]


def widest_gap(flat: FlatMap, query: Query) -> Gap:
    """Return the dearest hop on the route that makes it least; infinite if no budget helps.

    The vehicle starts with the budget being tried, but no more than `query.initial_budget`.
    Among obstacles from 3-D up, the result is only a budget with which the search finds a route.
    """
    sampled = flat.obstacles is not None and flat.obstacles.spatial
    search = _sampled_search if sampled else _exact_search(flat, query)
    return narrowest_gap(flat, query, search)


def narrowest_gap(flat: FlatMap, query: Query, search: Attempt) -> Gap:
    """Return what `search` finds with the least budget that it can."""
    obstacles, drift, stops = flat.obstacles, flat.drift, query.stops
    sampled = obstacles is not None and obstacles.spatial
    straight = float(leg_costs(drift, stops).sum())

    def attempt(budget: float) -> Gap | None:
        left = min(query.initial_budget, budget)
        return search(flat._replace(budget=budget), query._replace(initial_budget=left))

    nearest = costs_to(drift, flat.shapes, query.goal).min(initial=straight)
    first = costs_to(-drift, flat.shapes, query.start).min(initial=straight)
    stranded = first > query.initial_budget + FLYABLE * flat.budget
    if obstacles and any(obstacles.holding(stop) is not None for stop in stops):
        stranded = True
    low, enough = 0.0, _enough(flat, query, stops)
    budget = max(min(flat.budget, straight), nearest, 1 / limits.MAGNITUDE, *query.work)
    while stranded or (gap := attempt(budget)) is None:
        if stranded or budget > enough:
            return Gap(math.inf, stops[[0, -1]])
        low, budget = budget, budget * (1.3 if budget < 2 * straight else 4)

    while (step := _resolution(drift, gap)) < gap.width - low:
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


def _resolution(drift: Floats, gap: Gap) -> float:
    """Return by how much a budget must fall short of a gap, for a search to notice."""
    return 4 * (REACH * gap.width + highest_cost(drift, EPSILON * float(abs(gap.ends).max())))


def _longest_hop(submap: Submap, chain: Ints, lengths: Floats, hops: Floats) -> Gap:
    """Return the longest of a chain's hops."""
    row = int(lengths.argmax())
    near, far = submap.owners[chain[row : row + 2]].tolist()
    return Gap(float(lengths[row]), hops[row], (near, far))


def _exact_search(flat: FlatMap, query: Query) -> Attempt:
    pieces = np.arange(flat.shapes.size)
    shapes = submap_of(flat, query, pieces).shapes
    tree = tree_of(shapes.lower, shapes.upper)

    def search(flat: FlatMap, query: Query) -> Gap | None:
        submap = submap_of(flat, query, pieces)
        if (chain := chain_through(submap, tree)) is None:
            return None
        pairs = consecutive(chain)
        return _longest_hop(submap, chain, *shortest_hops(submap, pairs))

    return search


def _sampled_search(flat: FlatMap, query: Query) -> Gap | None:
    if (found := find_path(flat, query, Method())) is None:
        return None
    chain, hops, _ = found.path
    return _longest_hop(found.submap, chain, np.diff(found.path.spent(flat.drift))[::2], hops)


def _enough(flat: FlatMap, query: Query, stops: Floats) -> float:
    """Return a budget past which only the first hop, or a closed wall, can be in the way."""
    length = float(leg_lengths(stops).sum())
    if obstacles := flat.obstacles:  # no shortest way goes round a convex solid twice
        widths = obstacles.shapes.upper - obstacles.shapes.lower + 4 * obstacles.clearance
        widths = widths if obstacles.scale is None else widths * obstacles.scale
        length += (len(stops) - 1) * float(widths.sum())
    onward = highest_cost(flat.drift, length) + float(query.work.sum())
    back = highest_cost(flat.drift, longest_leg(flat.drift, min(query.initial_budget, onward)))
    return 2 * (onward + back)
