"""One level of thinning: ranking the samples of a crowd by two graphs.

The *feasible* graph has only flyable hops. The *relaxed* graph allows each hop as much more as its
cells might hide, so that a shortcut is not lost for want of the right sample.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints, Mask, offsets_of, runs_of
from ...base.gather import at_most
from ...base.tolerances import REACH, SUMMED, TINY
from ...geometry.cost import drifted, round_trip_share
from ...geometry.near import boxes_near
from ...geometry.packed import as_given
from ...geometry.tree import tree_of
from ..submap import GOAL, START, Submap
from ..tuning import CLUTTER, THINNING
from .adjacency import Grouping
from .bent import ENDLESS, Depth
from .effort import is_winding, patience_for
from .graph import round_obstacles, search
from .implicit import ImplicitGraph
from .nodes import Nodes
from .reach import Links, Reach
from .samples import Samples
from .space import Band

_MOST_PAIRS = 8_000_000  # of boxes
_RUN = 32  # samples along a wide set that share a box


class Verdict(NamedTuple):
    ranks: Floats  # by how much each sample is off the best route; infinite if it is of no use
    route: Ints  # the rows of a flyable one
    cost: float  # of that route
    doubt: float  # the share by which the relaxed one is cheaper; 0 if that was not searched
    band: Band | None
    misses: Floats  # by sample: its cheapest hop that is too long but would be a shortcut, if any
    pulls: Floats  # by sample: the direction in which moving it would shorten its route


class Level(NamedTuple):
    side: float  # of its cells
    spare: float  # by which the routes that are kept may be dearer
    corners: int  # that its routes could go by
    last: Verdict | None  # of the level before
    has_route: bool  # some route is known. Else a level that finds none is judged again
    settled: bool  # the relaxed graph has no more to tell, if the feasible one has a route


class _Searched(NamedTuple):
    costs: Floats  # (2, nodes): from the start, and to the goal
    parents: Ints | Indices  # in the same way
    band: Band | None = None

    @property
    def cost(self) -> float:
        return float(self.costs[START, GOAL])


class _Terms(NamedTuple):
    """One graph, as the searches take it."""

    submap: Submap  # whose sets are the groups
    reach: Reach
    nodes: Nodes
    leniency: float
    groups: Grouping


class _Graphs:
    """The two graphs of a level's samples. Their nodes are the ends, then the samples by group.

    A group is a block, or if negative a wide set, within which a move is free of the budget.
    """

    def __init__(self, submap: Submap, samples: Samples, groups: Ints, side: float) -> None:
        self._order = groups.argsort(kind="stable")
        keys, firsts = np.unique(groups[self._order], return_index=True)
        points = np.concatenate([submap.ends, samples.points[self._order]])
        nodes = Nodes(points, np.concatenate([(START, GOAL), 2 + firsts, (len(points),)]))
        limits = np.append(submap.limits[:2], np.full(len(keys), submap.budget))
        grouped = submap._replace(shapes=as_given(*nodes), limits=limits, boxes=limits < 0)
        blocks, hidden = np.concatenate([(False, False), keys >= 0]), THINNING.hidden * side
        reach = _neighbours(grouped, blocks, hidden)
        self._feasible = _Terms(grouped, reach, nodes, 2 * REACH, Grouping(blocks, 0.0))
        self._relaxed = _Terms(grouped, reach, nodes, 0.0, Grouping(blocks, hidden))
        self._dense = len(groups) >= THINNING.in_a_group * len(keys)

    def feasible(self, depth: Depth, relaxed: _Searched | None = None) -> _Searched:
        """Given the `relaxed` costs, search only the nodes that could keep within the ceiling."""
        if relaxed is None:
            return self._searched(self._feasible, depth)
        points, offsets = self._feasible.nodes
        (inner,) = (relaxed.costs[:, 2:].sum(axis=0) <= depth.ceiling).nonzero()
        kept = np.append([START, GOAL], 2 + inner)
        nodes = Nodes(points[kept], kept.searchsorted(offsets))
        found = self._searched(self._feasible._replace(nodes=nodes), depth)
        costs, parents = np.full_like(relaxed.costs, np.inf), np.full_like(relaxed.parents, -1)
        costs[:, kept] = found.costs
        parents[:, kept] = np.where(found.parents < 0, -1, kept[found.parents.clip(0)])
        return _Searched(costs, parents)

    def relaxed(self, depth: Depth) -> _Searched:
        return self._searched(self._relaxed, depth)

    def by_sample(self, values: Floats) -> Floats:
        """Return the samples' values, given those of the nodes."""
        found = np.empty_like(values[2:])
        found[self._order] = values[2:]
        return found

    def pulls(self, graph: _Searched) -> Floats:
        """Return for each sample the sum of the unit vectors to its two parents.

        That is about the negative gradient of the best route through it.
        """
        points = self._feasible.nodes.points
        steps = points.take(graph.parents, axis=0) - points
        weights = (graph.parents >= 0) / np.maximum(np.sqrt(np.vecdot(steps, steps)), TINY)
        return self.by_sample(np.einsum("en,ena->na", weights, steps))

    def route_of(self, graph: _Searched) -> Ints:
        """Return the samples on a graph's best path, if it has one."""
        route, node = [], GOAL
        while graph.cost < np.inf and (node := graph.parents[START, node]) != START:
            route.append(node - 2)
        return self._order[route[::-1]]

    def near_misses(self, feasible: _Searched, relaxed: _Searched, saving: float) -> Floats:
        """Return for each sample its cheapest hop that is too long, but would save so much."""
        hops, costs = ImplicitGraph(*self._relaxed), (feasible.costs, relaxed.costs)
        if self._relaxed.submap.ways:  # those searches knew only the costs near their best routes
            costs = ImplicitGraph(*self._feasible).searched()[0], hops.searched()[0]
        return self.by_sample(hops.near_misses(*costs, saving))

    def _searched(self, terms: _Terms, depth: Depth) -> _Searched:
        if terms.submap.ways:
            out, back, _, band = round_obstacles(*terms, depth)[1]
            if back is None:
                shape = 2, len(out.costs)
                return _Searched(np.full(shape, np.inf), np.full(shape, -1))
            parents = np.array([out.parents, back.parents])
            return _Searched(np.array([out.costs, back.costs]), parents, band)
        if self._dense:
            return _Searched(*ImplicitGraph(*terms).searched())
        graph = search(*terms, guiding=True)
        return _Searched(graph.costs, graph.parents)  # its moves are freed


def judge(submap: Submap, samples: Samples, groups: Ints, level: Level) -> Verdict:
    """Search the feasible graph and, while it may differ, the relaxed one."""
    side, spare, corners, last, has_route, settled = level
    graphs, cluttered = _Graphs(submap, samples, groups, side), corners > len(groups)
    band, margin = last.band if last else None, side * round_trip_share(submap.drift) + spare
    patience = patience_for(spare, band) if cluttered else ENDLESS
    depth = Depth(margin, band=band, patience=patience, gain=CLUTTER.fine_gain)
    if last and last.cost < np.inf:
        depth = depth._replace(expected=last.cost, ceiling=last.cost * (1 + SUMMED) + margin)
    # In the open the relaxed graph comes first if there is a ceiling, and prunes the feasible one.
    # Among obstacles it is the dearer search, so the feasible route is found first, to bound it.
    prunes = depth.ceiling < np.inf and not (settled or submap.ways)
    relaxed = graphs.relaxed(depth) if prunes else None
    feasible = graphs.feasible(depth, relaxed)
    cost, route, none = feasible.cost, graphs.route_of(feasible), np.full(len(groups), np.inf)
    excess = graphs.by_sample(feasible.costs.sum(axis=0)) - cost if len(route) else none

    if not prunes and not (settled and len(route)):
        slack = np.inf if len(route) or has_route else 0.0  # then only whether it has one matters
        hurdle = _hurdle(submap, cost, last) if cluttered else np.inf
        depth = Depth(slack, cost + margin, band, gain=CLUTTER.fine_gain, hurdle=hurdle)
        relaxed = graphs.relaxed(depth)
    if relaxed is None or relaxed.cost == np.inf:
        ranks = np.where(excess <= margin, excess, np.inf)
        doubt = 0.0 if len(route) else 1.0
        return Verdict(ranks, route, cost, doubt, feasible.band, none, graphs.pulls(feasible))

    bounds = graphs.by_sample(relaxed.costs.sum(axis=0))
    ranks = np.where(bounds <= cost + margin, np.minimum(bounds - relaxed.cost, excess), np.inf)
    # The costs of coarse cells are too rough to steer the next level.
    band = relaxed.band if len(route) and side < CLUTTER.fine_gain * cost else None
    saving, misses = max(margin / 2, THINNING.shortcut * cost), none
    drops_cells = last or side < THINNING.first * submap.budget  # the coarsest nearly all stay
    if drops_cells and relaxed.cost + saving < cost < np.inf:
        misses = graphs.near_misses(feasible, relaxed, saving)
    return Verdict(ranks, route, cost, 1 - relaxed.cost / cost, band, misses, graphs.pulls(relaxed))


def _hurdle(submap: Submap, cost: float, last: Verdict | None) -> float:
    """Return what a relaxed route must beat, in clutter, to be followed beside one of this cost.

    A route that winds gets no hurdle. It has other branches, which coarse samples may overstate
    by far more than that, and no later stage can move it onto one of them.
    """
    # Doubt about halves from level to level, so this much would still be worth following.
    if is_winding(submap, cost) or (last and last.doubt > 3 * THINNING.hurdle):
        return np.inf
    return cost * (1 - THINNING.hurdle)


def _neighbours(grouped: Submap, blocks: Mask, hidden: float) -> Reach:
    """Return the pairs of groups whose samples may be in reach, as far as a graph needs them."""
    shapes, drift = grouped.shapes, grouped.drift
    # A wide set's box holds much that is far from its samples, so each run of them gets its own.
    homes = runs_of(shapes.offsets)
    places = np.arange(len(homes)) - shapes.offsets[homes]
    (firsts,) = (np.where(blocks[homes], places, places % _RUN) == 0).nonzero()
    runs = as_given(shapes.points, np.append(firsts, len(homes)))
    spent = np.full((runs.size, 1), grouped.budget)
    spent[GOAL] *= -1  # a graph asks only which groups lead to the goal
    lower, upper = drifted(drift, runs.lower, spent), drifted(drift, runs.upper, spent)
    tree = tree_of(runs.lower, runs.upper)
    pairs = boxes_near(tree, lower, upper, grouped.budget + hidden, at_most(_MOST_PAIRS))
    tails, heads = homes[firsts][pairs.T]
    if runs.size > shapes.size:
        codes = np.sort(tails * shapes.size + heads)
        tails, heads = np.divmod(codes[np.diff(codes, prepend=-1) > 0], shapes.size)
    tails, heads = tails[tails != heads], heads[tails != heads]
    offsets = offsets_of(np.bincount(tails, minlength=shapes.size))
    links = Links(offsets, heads, lower[:0], np.empty(0))
    if len(drift) == 0:
        return Reach(links, links, drift)
    tails, heads = tails[tails != GOAL], heads[tails != GOAL]
    offsets = offsets_of(np.bincount(heads, minlength=shapes.size))
    return Reach(links, Links(offsets, tails[heads.argsort(kind="stable")], *links[2:]), drift)
