"""The least budget that allows a route, and the gap that sets it."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ...base.arrays import EPSILON, Floats
from ...geometry.distances import closest_pairs, distances_to
from ...model.maps import FlatMap, Trip
from ..submap import GOAL, START
from .ellipse import Ellipses, Network
from .reach import TOLERANCE, pairs_of


class Gap(NamedTuple):
    width: float
    ends: Floats  # (2, n)
    owners: tuple[int, int] = (-1, -1)  # on the start's side, then the goal's; -1 is the end itself


def widest_gap(flat: FlatMap, trip: Trip) -> Gap:
    """Return the widest gap on the route that makes it least; infinite if the start is stranded.

    The vehicle starts with the budget being tried, but no more than `trip.initial_budget`.
    """

    def attempt(budget: float) -> Gap | None:
        leg = trip._replace(initial_budget=min(trip.initial_budget, budget))
        network = Ellipses(flat._replace(budget=budget), leg).first_with_route()
        return None if network is None else _widest_in(network)

    nearest = distances_to(flat.shapes, trip.goal).min(initial=trip.distance)
    budget = max(min(flat.budget, trip.distance), nearest, 1e-60)
    # Past this, every piece reaches the goal: only the first hop can still be in the way.
    enough = 2 * (trip.distance + min(trip.initial_budget, trip.distance))
    first = distances_to(flat.shapes, trip.start).min(initial=trip.distance)
    stranded = first > trip.initial_budget + 1e-9 * flat.budget
    while stranded or (gap := attempt(budget)) is None:
        if stranded or budget > enough:
            return Gap(math.inf, np.array([trip.start, trip.goal]))
        budget *= 1.3
    # That was the best in one network. Ask for less, until the whole map has no answer.
    while True:
        step = 4 * (TOLERANCE * gap.width + EPSILON * abs(gap.ends).max())
        narrower = attempt(gap.width - step) if gap.width > step else None
        if narrower is None or narrower.width >= gap.width:
            return gap
        gap = narrower


def _widest_in(network: Network) -> Gap:
    pairs, size = pairs_of(network.reach), network.submap.shapes.size
    widths, ends = (network.submap.metric or closest_pairs)(network.submap.shapes, pairs)
    order = widths.argsort()
    # Ranks stand in for widths, since a width of zero would not count as an edge.
    ranks = np.arange(1.0, len(order) + 1)
    tree = minimum_spanning_tree(
        coo_array((ranks, tuple(pairs[order].T.astype(np.int32))), (size, size))
    )
    tree = (tree + tree.T).tocsr()
    parents = breadth_first_order(tree, START)[1]
    chain = [GOAL]
    while chain[-1] != START:
        chain.append(parents[chain[-1]])
    steps = np.asarray(tree[chain[:-1], chain[1:]]).ravel()
    widest, (far, near) = order[int(steps.max()) - 1], chain[steps.argmax() :][:2]
    points = ends[widest] if pairs[widest, 0] == near else ends[widest, ::-1]
    owners = network.submap.owners
    return Gap(float(widths[widest]), points, (int(owners[near]), int(owners[far])))
