"""Shortest paths across all the layers, one layer at a time.

What is left at a via point trades against cost, so each stop keeps Pareto labels, one for every
way to come to it: its cost so far, and what it has spent since it last refilled.
"""

import copy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints, joined
from ..hops import is_plain
from ..search.adjacency import reversed_moves
from ..search.dijkstra import costs_from
from ..submap import GOAL, START
from .layers import Layer
from .mission import Mission
from .tour import Tour

_FIRST_BATCH = 32  # moves of a layer that are measured at once; it doubles each time
_MOST_MEASURED = 16_384


class StopLabels(NamedTuple):
    """The ways to a stop, ordered by what they have spent."""

    costs: Floats
    spent: Floats
    nodes: Ints  # where each last refilled; or the stop before, if it came straight from there
    earlier: Ints  # for those, its label at that stop

    def cheapest_so_far(self) -> Ints:
        """Return for each label the cheapest of those that have spent no more."""
        is_best = self.costs <= np.minimum.accumulate(self.costs)
        return np.maximum.accumulate(np.where(is_best, np.arange(len(is_best)), 0))


class _Crossing(NamedTuple):
    """How the nodes of a layer are reached."""

    costs: Floats
    parents: Indices
    entries: Ints  # the label from which each is entered, if its parent is the stop


class Sweep:
    """A search from the start, or backward from the goal. Lists are in the order of the search."""

    def __init__(
        self, mission: Mission, layers: list[Layer], origin: int, relaxed: bool = False
    ) -> None:
        """A `relaxed` search may also cross a layer at its `bound`, for what that leaves out."""
        self._origin, self._limit = origin, mission.flat.budget + mission.allowance
        spent = mission.flat.budget - mission.query.initial_budget, mission.query.final_budget
        self.labels = [_one_label(0.0, spent[origin])]
        self.crossings: list[_Crossing] = []
        way = 1 if origin == START else -1
        for layer, drain in zip(layers[::way], mission.drains[::way], strict=False):
            self._cross(layer, drain, relaxed)
        fits = self.labels[-1].spent + spent[1 - origin] <= self._limit
        self.labels[-1] = StopLabels._make(column[fits] for column in self.labels[-1])

    @property
    def cost(self) -> float:
        """The cost of the best path from the start; infinite if there is none."""
        return float(self.labels[-1].costs.min(initial=np.inf))

    def walk(self, stop: int, label: int) -> Iterator[list[int]]:
        """Yield a label's nodes in each layer back to the origin, each list in the order flown."""
        for index in range(stop, 0, -1):
            labels, (_, parents, entries) = self.labels[index], self.crossings[index - 1]
            node, nodes = int(labels.nodes[label]), []
            while node != self._origin:
                nodes.append(node)
                node = int(parents[node])
            label = entries[nodes[-1]] if nodes else labels.earlier[label]
            yield nodes[::-1] if self._origin == START else nodes

    def best_nodes(self) -> list[list[int]]:
        """Return the best path from the start, layer by layer."""
        return list(self.walk(len(self.crossings), int(self.labels[-1].costs.argmin())))[::-1]

    def _cross(self, layer: Layer, drain: float, relaxed: bool) -> None:
        """Do the work at the last stop, and find the ways to the next."""
        labels = self.labels[-1]._replace(spent=self.labels[-1].spent + drain)
        origin, moves = self._origin, layer.moves
        if origin == GOAL and (len(layer.submap.drift) or not is_plain(layer.submap)):
            moves = reversed_moves(moves)
        first = slice(*moves.indptr[origin : origin + 2])
        last = slice(*layer.moves.indptr[1 - origin : 3 - origin])

        # A first hop goes on from the cheapest label that has enough left for it.
        cheapest = labels.cheapest_so_far()
        affording = labels.spent.searchsorted(self._limit - moves.data[first], "right")
        chosen, entries = np.append(-1, cheapest)[affording], np.full(len(layer.points), -1)
        entries[moves.indices[first]] = chosen
        weighted = copy.copy(moves)
        weighted.data = moves.data.copy()
        weighted.data[first] += np.append(labels.costs, np.inf)[chosen]
        (costs,), (parents,) = costs_from((weighted, origin), picks=origin == START)
        self.crossings.append(_Crossing(costs, parents, entries))

        nodes, hops, front = layer.moves.indices[last], layer.moves.data[last], np.unique(cheapest)
        kinds = [
            StopLabels(costs[nodes] + hops, hops, nodes, nodes),
            StopLabels(
                labels.costs[front] + layer.direct,
                labels.spent[front] + layer.direct,
                np.full(len(front), origin),
                front,
            ),
        ]
        if relaxed:
            kinds.append(_one_label(labels.costs.min(initial=np.inf) + layer.bound, 0.0))
        totals, spent, *_ = columns = joined(*kinds)
        (rows,) = ((totals < np.inf) & (spent <= self._limit)).nonzero()
        rows = rows[spent[rows].argsort()]
        self.labels.append(StopLabels(*(column[rows] for column in columns)))


def _one_label(cost: float, spent: float) -> StopLabels:
    return StopLabels(np.array([cost]), np.array([spent]), *np.zeros((2, 1), np.int64))


def searched(mission: Mission, layers: list[Layer]) -> Sweep:
    """Search from the start, measuring moves until the best path has none that is only assumed."""
    batch = _FIRST_BATCH
    while (onward := Sweep(mission, layers, START)).cost < np.inf:
        if all(is_plain(layer.submap) for layer in layers):
            break
        used = [
            layer.edges_along(nodes)
            for layer, nodes in zip(layers, onward.best_nodes(), strict=True)
        ]
        used = [edges[layer.unmeasured[edges]] for layer, edges in zip(layers, used, strict=True)]
        if not any(map(len, used)):
            break
        back = Sweep(mission, layers, GOAL).crossings[::-1]
        for layer, edges, there, rest in zip(layers, used, onward.crossings, back, strict=True):
            if len(edges):
                layer.measure(np.union1d(edges, _most_promising(layer, there, rest, batch)))
        batch = min(2 * batch, _MOST_MEASURED)
    return onward


def _most_promising(layer: Layer, onward: _Crossing, back: _Crossing, count: int) -> Ints:
    """Return the unmeasured moves that lie on the cheapest paths."""
    moves, of_stops = layer.moves, slice(layer.moves.indptr[GOAL + 1])
    through = onward.costs.repeat(np.diff(moves.indptr)) + moves.data
    through[of_stops] = onward.costs[moves.indices[of_stops]]  # their weights are in those costs
    through += back.costs.take(moves.indices)
    (edges,) = (layer.unmeasured & (through < np.inf)).nonzero()
    return edges[through[edges].argpartition(count)[:count]] if len(edges) > count else edges


def tour_along(mission: Mission, layers: list[Layer], onward: Sweep) -> Tour:
    """Return the best path of a search that found one."""
    stages = zip(layers, onward.best_nodes(), strict=True)
    return mission.tour([layer.path_through(nodes) for layer, nodes in stages])
