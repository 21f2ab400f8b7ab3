"""The graph of the last whole search, kept to tell how far a change can matter.

An added obstacle or a removed region only makes routes dearer, so the graph's costs to the goal
stay an admissible heuristic. A hop's *reduced cost* is how much dearer it is than the best way on
from its first set, and a route is behind the best by the sum of its reduced costs. So only the
*alternatives* that were behind by less than a repair has lost can now be better than it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..base.arrays import Floats, Ints, ranges_of, runs_of
from ..base.groups import grouped
from ..base.lazy import lazy
from ..base.threads import checkpoint
from ..base.tolerances import ESTIMATED
from ..geometry.cost import cost_between, highest_cost, step_costs
from ..geometry.distances import cheapest_hops
from ..geometry.ellipse import least_detours
from ..geometry.packed import stations, take
from ..solver.search.adjacency import moves_of
from ..solver.search.best_hops import best_hops
from ..solver.search.dijkstra import costs_from
from ..solver.search.effort import slack_for
from ..solver.search.graph import Graph
from ..solver.search.network import straight_graph
from ..solver.solution import SearchRecord
from ..solver.submap import GOAL, START
from .tuning import WINDOW

_NO_MOVES = csr_array((1, 1))


class Entries(NamedTuple):
    """The nodes by which a new start can join the graph."""

    nodes: Ints
    totals: Floats  # of the way from that start to the goal, by each
    head_start: float  # the most by which it is better placed for any route than the search's own


class Alternatives(NamedTuple):
    """The routes that could be best by now."""

    hops: Ints
    entries: Ints
    owners: Ints  # the regions that they visit


class _Hops(NamedTuple):
    """The best hop between each two sets, in order of `excess`."""

    excess: Floats  # of the best route by it, over the best of all
    reduced: Floats
    sets: Ints  # (2, hops)
    spans: Floats  # (2, hops): the cost to the goal before it, and at the least after its visit


class KeptGraph:
    """It knows all routes that are at most `depth` dearer than its best."""

    def __init__(self, search: SearchRecord, depth: float, exact: bool, next_owner: int) -> None:
        network, corridor, graph, scale = search
        self._network = network._replace(submap=network.submap._replace(ways=None), coarse=None)
        self._submap, self._among_obstacles = self._network.submap, network.submap.ways is not None
        self.depth, self.scale, self.best, self.thinned = depth, scale, graph.cost, network.thinned
        self.exact = exact  # the sets are stations, and all their costs are known
        self.next_owner = next_owner  # the first region that it does not know
        self._hops = self._hops_of(graph)
        self._graph, self._coarse = _without_moves(graph), _without_moves(corridor.coarse or graph)
        self._sets = np.diff(graph.nodes.offsets).nonzero()[0][GOAL:]
        self._shapes = take(self._submap.shapes, self._sets)

    @lazy
    def nbytes(self) -> int:
        """Roughly the memory held."""
        rows = 2 * (len(self._graph.homes) + len(self._coarse.homes)) + len(self._hops.excess)
        rows += self._network.reach.slots + len(self._submap.shapes.points)
        return (32 + 8 * self._submap.shapes.dim) * rows

    def entries(self, start: Floats, left: float) -> Entries:
        """Join a start to the nodes of the sets in reach, as if no obstacle were in the way."""
        graph = self._graph
        drift = self._submap.drift
        limit = left + ESTIMATED * self._submap.budget
        round_trips = least_detours(self._shapes, start, start, drift)
        (near,) = (round_trips <= 2.001 * highest_cost(drift, limit)).nonzero()
        pairs = np.array([0 * near, near]).T
        firsts, hops = cheapest_hops(drift, stations(start[None]), self._shapes, pairs)
        (rows,) = (firsts <= limit).nonzero()
        sets = self._sets[near[rows]]
        nodes, own = ranges_of(graph.nodes.offsets[sets], graph.nodes.offsets[sets + 1])
        known = graph.costs[:, nodes].max(axis=0, initial=0.0) < math.inf
        lost = self.exact and (not known.all() or self._reaches_the_unknown(start, limit))
        nodes, rows = nodes[known], rows[own[known]]
        points = graph.nodes.points[nodes]
        costs = step_costs(drift, points - start)
        costs = np.where(
            costs <= limit, costs, firsts[rows] + step_costs(drift, points - hops[rows, 1])
        )
        moved = cost_between(drift, self._submap.ends[START], start)
        head_start = math.inf if lost else (graph.costs[START, nodes] - costs).max(initial=moved)
        return Entries(nodes, costs + graph.costs[GOAL, nodes], float(head_start))

    def ways_from(
        self, entries: Entries, within: float, most: int
    ) -> list[tuple[float, list[int]]]:
        """Return the cost and regions of the best ways to the goal, each by another first set."""
        graph, order = self._graph, entries.totals.argsort()
        order = order[entries.totals[order] <= entries.totals[order[0]] + within]
        firsts = dict(
            zip(graph.homes[entries.nodes[order[::-1]]].tolist(), order[::-1], strict=True)
        )
        return [
            (
                entries.totals[row],
                self._submap.owners[graph.path_from(entries.nodes[row]).chain[:-1]].tolist(),
            )
            for row in sorted(firsts.values(), key=entries.totals.__getitem__)[:most]
        ]

    def alternatives(
        self, entries: Entries, closed: Ints, width: float, lost: float
    ) -> Alternatives | None:
        """Return the open routes within `width` of their best; None if some are unknown.

        The course has `lost` so much. What closed regions do not explain of that counts as width.
        """
        if len(entries.nodes) == 0:
            return None
        through = self._graph.costs[:, entries.nodes[entries.totals.argmin()]].sum()
        behind, regions = self._behind(entries, slice(None), closed)
        width = max(width, lost - regions[GOAL])
        needed = through - self.best + regions[GOAL] + width
        if not needed <= self.depth + WINDOW.more_regions * self.scale:
            return None
        useful = regions <= regions[GOAL] + width + WINDOW.more_regions * self.scale
        if self._among_obstacles:  # few bent hops are listed, so a good branch may seem cut off
            useful |= self._graph.through_sets() <= self.best + needed
        hops = (behind <= regions[GOAL] + width).nonzero()[0]
        return Alternatives(hops, entries.nodes, self._submap.owners[useful])

    def cheaper_than(
        self, entries: Entries, closed: Ints, cost: float, behind: float
    ) -> Alternatives | None:
        """Among stations, return all open routes up to a cost; None if the graph ends short of it.

        `behind` is the most that it costs from the search's start to the new one.
        """
        needed = min(behind, entries.head_start) + cost - self.best
        if len(entries.nodes) == 0 or not needed <= self.depth:
            return None
        hops, regions = self._behind(entries, slice(self._hops.excess.searchsorted(needed)), closed)
        width = cost - entries.totals.min()
        nodes, owners = entries.nodes[entries.totals <= cost], self._submap.owners[regions <= width]
        return Alternatives((hops <= width).nonzero()[0], nodes, owners)

    def is_bottleneck(self, routes: Alternatives, owner: int, point: Floats) -> bool:
        """Tell whether all of some routes make a visit.

        A hop bypasses a visit if it spans the visit's cost to the goal, and joins two other sets.
        """
        checkpoint()
        graph, (own,) = self._graph, (self._submap.owners == owner).nonzero()
        nodes = ranges_of(graph.nodes.offsets[own], graph.nodes.offsets[own + 1])[0]
        if len(nodes) == 0:
            return False
        offsets = graph.nodes.points[nodes] - point
        node = nodes[np.vecdot(offsets, offsets).argmin()]
        level, key = graph.costs[GOAL, node], self._keys[graph.homes[node]]
        before, after = self._hops.spans[:, routes.hops]
        across = self._hops.sets[:, routes.hops[(before >= level) & (level >= after)]]
        firsts = graph.homes[routes.entries[graph.costs[GOAL, routes.entries] <= level]]
        meet = (self._keys[across] == key).any(axis=0).all() and (self._keys[firsts] == key).all()
        return bool(level < math.inf and meet)

    def excess_by(self, lower: Floats, upper: Floats) -> tuple[float, Floats]:
        """Return about the least excess of a route by an opened box, and the nodes beside it.

        A route that uses nothing else that has opened comes from a known set, and goes on to one.
        """
        if self.thinned:
            return -math.inf, np.array([lower, upper])
        graph, submap = self._straight, self._submap
        points = graph.nodes.points
        offsets = points - points.clip(lower, upper)
        gaps = np.sqrt(np.vecdot(offsets, offsets)) / (2 - 1 / highest_cost(submap.drift, 1.0))
        (near,) = (gaps <= submap.budget + (0 if self.exact else self.scale)).nonzero()
        if len(near) == 0:
            return math.inf, points[:0]
        totals = graph.costs[:, near] + gaps[near]
        noise = 0.0 if self.exact else slack_for(submap, self.scale, self.best / submap.budget) / 3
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

    def _behind(self, entries: Entries, rows: slice, closed: Ints) -> tuple[Floats, Floats]:
        """Return the least sum of reduced costs of a route by each hop, and by each set."""
        count, (tails, heads) = len(self._keys), self._hops.sets[:, rows]
        reduced = np.where(tails == START, np.inf, self._hops.reduced[rows])
        reduced = np.append(reduced, entries.totals - entries.totals.min())
        tails = np.append(tails, np.full(len(entries.nodes), START))
        heads = np.append(heads, self._graph.homes[entries.nodes])
        reduced[np.isin(self._submap.owners, closed)[heads]] = np.inf
        graphs = []
        for one, other, origin in ((tails, heads, START), (heads, tails, GOAL)):
            offsets, order = grouped(one, count)
            graphs.append((moves_of(offsets, other[order], reduced[order]), origin))
        out, back = costs_from(*graphs)[0]
        return (out[tails] + reduced + back[heads])[: -len(entries.nodes)], out + back

    def _reaches_the_unknown(self, start: Floats, limit: float) -> bool:
        """Tell whether a station is in reach that the search never got to."""
        lost = self._submap.shapes.points[~self._network.live]
        return bool((step_costs(self._submap.drift, lost - start) <= limit).any())

    @lazy
    def _keys(self) -> Ints:
        """What tells sets apart: a pass through the pieces of one region is one visit."""
        owners = self._submap.owners
        return np.arange(len(owners)) if self.exact else owners

    @lazy
    def _straight(self) -> Graph:
        """Costs that hold whatever obstacle goes."""
        return (
            _without_moves(straight_graph(self._network)) if self._among_obstacles else self._coarse
        )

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
            through, nodes = hops.through, hops.nodes.T
        order = through.argsort()[: np.count_nonzero(through < np.inf)]
        sets, spans = graph.homes[nodes[:, order]], graph.costs[GOAL, nodes[:, order]]
        widths = submap.shapes.widths
        spans[1] -= highest_cost(submap.drift, 1.0) * widths[sets[1]]
        reduced = (through[order] - graph.through_sets()[sets[0]]).clip(0)
        return _Hops(through[order] - self.best, reduced, sets, spans)


def _without_moves(graph: Graph) -> Graph:
    """Return just a graph's nodes and costs. Its moves are nearly all of its memory."""
    return graph._replace(moves=_NO_MOVES, back=_NO_MOVES)
