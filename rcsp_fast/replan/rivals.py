"""What a search knew of the routes that came second.

An added obstacle or a removed region only makes routes dearer, so the search's costs stay bounds.
They say how far a repair must look: a rival can win only if it was behind by less than was lost.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Floats, Ints, Mask, runs_of
from ..base.tolerances import TINY
from ..geometry.cost import cost_between, highest_cost, step_costs
from ..solver.pipeline import Search
from ..solver.search.best_hops import best_hops
from ..solver.search.effort import slack_for
from ..solver.search.graph import Graph
from ..solver.search.network import straight_graph
from ..solver.submap import GOAL, START

_ENTRIES = 4  # sets by which a new start may join the graph
_UNSURE = 0.1  # scales: more regions are opened than seem to be in the running
_NO_MOVES = csr_array((1, 1))
_CLOSE = 0.15  # scales: the graph has no nodes that were placed for that first hop


class _Hops(NamedTuple):
    """The best hop between each two sets."""

    excess: Floats  # of the best route by it, over the best of all
    regrets: Floats  # and over the best by its first set
    sets: Ints  # (2, hops)
    spans: Floats  # (2, hops): the cost to the goal before it, and at the least after its visit


class Field(NamedTuple):
    """The routes that are still in the running."""

    hops: Mask | slice
    owners: Ints | None = None  # their regions, if no others that the search knew can matter
    unknown: int = 0  # the first region that it did not know

    def holds(self, owners: Ints, also: Ints) -> Mask:
        assert self.owners is not None
        return np.isin(owners, np.append(self.owners, also)) | (owners >= self.unknown)


class Rivals:
    """A search toward one goal. It knows the routes that are at most `depth` behind its best."""

    def __init__(self, search: Search, depth: float, exact: bool, unknown: int) -> None:
        network, corridor, graph, scale = search
        self._network = network._replace(submap=network.submap._replace(ways=None), coarse=None)
        self._blocked, self._unknown = network.submap.ways is not None, unknown
        self.depth, self.scale, self.best = depth, scale, graph.cost
        self.exact = exact  # the sets are stations, and all their costs are known
        self._hops = self._hops_of(graph)
        self._graph, self._coarse = _without_moves(graph), _without_moves(corridor.coarse or graph)

    @property
    def nbytes(self) -> int:
        """Roughly the memory held."""
        network = self._network
        rows = 2 * (len(self._graph.homes) + len(self._coarse.homes)) + len(self._hops.excess)
        rows += network.reach.slots + len(network.submap.shapes.points)
        return (32 + 8 * network.submap.shapes.dim) * rows

    def head_start(self, start: Floats, left: float) -> float:
        """Return by how much at most a new start is better placed than the search's own."""
        (nodes, costs), submap = self._in_reach(start, left), self._network.submap
        if self.exact:  # a station that the search never got to could lead anywhere
            lost = submap.shapes.points[~self._network.live]
            if (step_costs(submap.drift, lost - start) <= left).any():
                return math.inf
        moved = cost_between(submap.drift, submap.ends[START], start)
        return float((self._graph.costs[START, nodes] - costs).max(initial=moved))

    def excess_at(self, owner: int, point: Floats) -> float:
        """Return how far behind the best was the best route through a region."""
        (nodes,) = (self._owners == owner).nonzero()
        return float(self._graph.costs[:, nodes].sum(axis=0).min(initial=math.inf)) - self.best

    def rejoin(self, start: Floats, left: float, owners: list[int]) -> int | None:
        """Return the place in `owners` by which all good routes from a new start join them."""
        nodes, costs = self._in_reach(start, left)
        totals = costs + self._graph.costs[GOAL, nodes]
        if not totals.min(initial=math.inf) < self.best + self.depth - self.head_start(start, left):
            return None
        order = totals.argsort()
        order = order[totals[order] <= totals[order[0]] + _CLOSE * self.scale]
        firsts = np.sort(np.unique(self._graph.homes[nodes[order]], return_index=True)[1])
        places, latest = {owner: place for place, owner in enumerate(owners)}, 0
        for node in nodes[order[firsts[:_ENTRIES]]].tolist():
            while node != GOAL and self._owners[node] not in places:
                node = self._graph.parents[GOAL, node]
            latest = max(latest, places.get(self._owners[node], len(owners)))
        return latest

    def within(self, lead: float) -> Field:
        """Return the routes that were at most so far behind the best."""
        return Field(slice(self._hops.excess.searchsorted(lead)))

    def running(self, start: Floats, left: float, closed: Ints, width: float) -> Field | None:
        """Return the open routes from a new start that are within `width` of their best.

        A hop's *regret* is how much dearer it is than the best way on from its first set, so a
        route is behind by the sum of its regrets. It is None past what the search knew.
        """
        graph, hops, owners = self._graph, self._hops, self._network.submap.owners
        nodes, costs = self._in_reach(start, left)
        totals = costs + graph.costs[GOAL, nodes]
        if self._network.thinned or not totals.min(initial=math.inf) < math.inf:
            return None
        count, inner = len(owners), hops.sets[0] != START
        entries = np.full(count, np.inf)
        np.minimum.at(entries, graph.homes[nodes], totals - totals.min())
        (firsts,) = (entries < np.inf).nonzero()
        tails, heads = np.hstack([hops.sets[:, inner], [np.full(len(firsts), START), firsts]])
        regrets = np.append(hops.regrets[inner], entries[firsts]) + TINY
        regrets[np.isin(owners, closed)[heads]] = np.inf
        moves = csr_array((regrets, (tails, heads)), (count, count))
        out, back = dijkstra(moves, indices=START), dijkstra(moves.T, indices=GOAL)
        lead = graph.costs[:, nodes[totals.argmin()]].sum() - self.best
        if not lead + out[GOAL] + width <= self.depth + _UNSURE * self.scale:
            return None
        through = out[hops.sets[0]] + hops.regrets + back[hops.sets[1]]
        kept = inner & (through <= out[GOAL] + width) & (out[hops.sets[1]] < np.inf)
        return Field(
            kept, owners[out + back <= out[GOAL] + width + _UNSURE * self.scale], self._unknown
        )

    def passed_by_all(
        self, field: Field, owners: Ints, points: Floats, start: Floats, left: float
    ) -> Mask:
        """Tell which of some visits are made by all the routes of a field that begin at a start.

        A hop goes by a visit if it spans the visit's cost to the goal, and joins two other sets.
        """
        graph, near = self._graph, self._in_reach(start, left)[0]
        keys = self._keys[self._hops.sets[:, field.hops]]
        before, after = self._hops.spans[:, field.hops]
        # A first hop spans all costs down to that of its node.
        keys = np.hstack([keys, np.tile(self._keys[graph.homes[near]], (2, 1))])
        before = np.append(before, np.full(len(near), np.inf))
        after = np.append(after, graph.costs[GOAL, near])
        sets, passed = self._network.submap.owners, np.zeros(len(owners), bool)
        for row, owner in enumerate(owners.tolist()):
            (own,) = (sets == owner).nonzero()
            runs = [np.arange(*graph.nodes.offsets[each : each + 2]) for each in own.tolist()]
            if len(nodes := np.concatenate([own[:0], *runs])):
                offsets = graph.nodes.points[nodes] - points[row]
                node = nodes[np.vecdot(offsets, offsets).argmin()]
                level, key = graph.costs[GOAL, node], self._keys[graph.homes[node]]
                across = keys[:, (before >= level) & (level >= after)]
                passed[row] = level < math.inf and (across == key).any(axis=0).all()
        return passed

    def excess_by(self, lower: Floats, upper: Floats) -> tuple[float, Floats]:
        """Return about the least excess of a route by an opened box, and the nodes beside it.

        A route that uses nothing else that has opened comes from a known set, and goes on to one.
        """
        graph, submap = self._straight, self._network.submap
        if self._network.thinned:
            return -math.inf, np.array([lower, upper])
        points = graph.nodes.points
        offsets = points - points.clip(lower, upper)
        gaps = np.sqrt(np.vecdot(offsets, offsets)) / (2 - 1 / highest_cost(submap.drift, 1.0))
        (near,) = (gaps <= submap.budget + (0 if self.exact else self.scale)).nonzero()
        if len(near) == 0:
            return math.inf, points[:0]
        totals = graph.costs[:, near] + gaps[near]
        noise = 0.0 if self.exact else slack_for(self.scale, self.best / submap.budget) / 3
        excess = float(totals.min(axis=1).sum()) - self._coarse.cost - noise
        return excess, points[near[totals.argmin(axis=1)]]

    def excess_near(self, points: Floats) -> float:
        """Return the largest excess of the nodes nearest some points; infinite off the corridor."""
        through, worst = self._graph.costs.sum(axis=0), 0.0
        for point in points:
            offsets = self._graph.nodes.points - point
            near = np.vecdot(offsets, offsets) <= (self.scale / 2) ** 2
            worst = max(worst, float(through[near].min(initial=math.inf)) - self.best)
        return worst

    def _in_reach(self, start: Floats, left: float) -> tuple[Ints, Floats]:
        costs = step_costs(self._network.submap.drift, self._graph.nodes.points - start)
        (nodes,) = (costs <= left + 1e-6 * self._network.submap.budget).nonzero()
        # A set's nearest point is no node, and costs are known only near the best route.
        if not self.exact:
            (nodes,) = (costs <= left + 0.1 * self.scale).nonzero()
            nodes = nodes[self._graph.costs[:, nodes].max(axis=0, initial=0.0) < math.inf]
        nodes = nodes[nodes != START]
        return nodes, costs[nodes]

    @cached_property
    def _owners(self) -> Ints:
        return self._network.submap.owners[self._graph.homes]

    @cached_property
    def _keys(self) -> Ints:
        """What tells sets apart: a pass through the pieces of one region is one visit."""
        owners = self._network.submap.owners
        return np.arange(len(owners)) if self.exact else owners

    @cached_property
    def _straight(self) -> Graph:
        """Costs that hold whatever obstacle goes."""
        return _without_moves(straight_graph(self._network)) if self._blocked else self._coarse

    def _hops_of(self, graph: Graph) -> _Hops:
        submap, reach, *_ = self._network
        if self.exact:  # a graph among obstacles lists few hops, so each counts as straight
            nodes = np.array([runs_of(reach.onward.offsets), reach.onward.neighbours])
            nodes = nodes[:, (np.diff(graph.nodes.offsets)[nodes] > 0).all(axis=0)]
            nodes = graph.nodes.offsets[nodes[:, (nodes[0] != GOAL) & (nodes[1] != START)]]
            steps = np.diff(graph.nodes.points[nodes], axis=0)[0]
            through = graph.costs[START, nodes[0]] + graph.costs[GOAL, nodes[1]]
            through += step_costs(submap.drift, steps)
        else:
            hops = best_hops(graph.moves, graph.costs, graph.homes, reach, self.best + self.depth)
            found = hops.through < np.inf
            through, nodes = hops.through[found], hops.nodes[found].T
        order = through.argsort()
        sets, spans = graph.homes[nodes[:, order]], graph.costs[GOAL, nodes[:, order]]
        widths = np.linalg.norm(submap.shapes.upper - submap.shapes.lower, axis=1)
        spans[1] -= highest_cost(submap.drift, 1.0) * widths[sets[1]]
        regrets = (through[order] - graph.through_sets()[sets[0]]).clip(0)
        return _Hops(through[order] - self.best, regrets, sets, spans)


def _without_moves(graph: Graph) -> Graph:
    """Return just a graph's nodes and costs. Its moves are nearly all of its memory."""
    return graph._replace(moves=_NO_MOVES, back=_NO_MOVES)
