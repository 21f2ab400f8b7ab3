"""Shortest paths over the nodes, from both ends, by SciPy's Dijkstra."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Floats, Indices, Ints, Mask, leg_lengths
from ..base.jit import kernel
from ..base.telemetry import stage
from .adjacency import adjacency
from .nodes import Nodes
from .reach import Reach
from .scene import GOAL, START, Scene


class Path(NamedTuple):
    """A chain of sets, and a hop from each to the next."""

    chain: Ints  # (k + 1,); a whole route runs from START to GOAL
    hops: Floats  # (k, 2, n): where each leaves one set and meets the next

    @property
    def waypoints(self) -> Floats:
        return self.hops.reshape(-1, self.hops.shape[2])

    @property
    def stops(self) -> Ints:
        """The set of each waypoint."""
        return self.chain.repeat(2)[1:-1]

    @property
    def length(self) -> float:
        return float(leg_lengths(self.waypoints).sum())

    def length_between(self, pins: Floats) -> float:
        """Return the length with a point put before the path and one after, shape (2, n)."""
        return float(leg_lengths(np.concatenate([pins[:1], self.waypoints, pins[1:]])).sum())


class Graph(NamedTuple):
    """A searched graph. Row 0 of `costs` and `parents` is the start's, row 1 the goal's."""

    nodes: Nodes
    homes: Ints
    moves: csr_array
    costs: Floats
    parents: Indices

    @property
    def length(self) -> float:
        """The length of the shortest path; infinite if the nodes allow none."""
        return float(self.costs[GOAL, START])

    def through(self) -> Floats:
        """Return the length of the shortest path through each node."""
        return self.costs[START] + self.costs[GOAL]

    def path_from(self, node: int = START) -> Path:
        """Return the shortest path from a node to the goal."""
        if self.costs[GOAL, node] == np.inf:  # the kernel would walk off its arrays
            raise RuntimeError("the graph lost a route that exists; please report this map")
        hops = np.empty((len(self.homes), 2), np.int64)
        count = _trace(self.parents[GOAL], self.homes, int(node), hops)
        return Path(self.homes[hops[: count + 1, 0]], self.nodes.points[hops[:count]])


@stage("graph")
def search(scene: Scene, reach: Reach, nodes: Nodes, leniency: float = 1e-9) -> Graph:
    """Join the nodes, and find every node's cost from the start and to the goal."""
    moves = adjacency(scene, reach, nodes, leniency)
    costs, parents = dijkstra(moves, directed=True, indices=(START, GOAL), return_predecessors=True)
    _close_ends(moves.indptr, moves.indices, moves.data, costs, parents)
    return Graph(nodes, nodes.homes(), moves, costs, parents)


@stage("graph")
def without(graph: Graph, sets: Mask) -> Graph:
    """Return the graph with its costs to the goal found again, never passing through `sets`."""
    gone = sets[graph.homes]
    if not gone.any():
        return graph
    offsets, weights = graph.moves.indptr, graph.moves.data.copy()
    for index in sets.nonzero()[0]:
        first, last = graph.nodes.offsets[index : index + 2]
        weights[offsets[first] : offsets[last]] = np.inf
    moves = csr_array((weights, graph.moves.indices, offsets), shape=graph.moves.shape)
    costs, parents = graph.costs.copy(), graph.parents.copy()
    costs[GOAL], parents[GOAL] = dijkstra(
        moves, directed=True, indices=GOAL, return_predecessors=True
    )
    costs[GOAL, gone] = np.inf
    return graph._replace(costs=costs, parents=parents)


@kernel
def _close_ends(
    offsets: Indices, columns: Indices, weights: Floats, costs: Floats, parents: Indices
) -> None:
    """No move enters an end, so take each end's cost from its own moves, backwards."""
    for end in range(2):
        for edge in range(offsets[end], offsets[end + 1]):
            cost = weights[edge] + costs[1 - end, columns[edge]]
            if cost < costs[1 - end, end]:
                costs[1 - end, end], parents[1 - end, end] = cost, columns[edge]


@kernel
def _trace(parents: Indices, homes: Ints, node: int, hops: Ints) -> int:
    count = 0
    while node != GOAL:
        if homes[parents[node]] != homes[node]:
            hops[count, 0], hops[count, 1] = node, parents[node]
            count += 1
        node = parents[node]
    hops[count, 0] = GOAL
    return count
