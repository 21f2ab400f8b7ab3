"""Shortest paths over the nodes, from both ends."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...base.arrays import Floats, Indices, Ints, Mask, least_in, runs_of
from ...base.jit import kernel
from ...base.telemetry import stage
from ...base.tolerances import FLYABLE
from ..path import Path
from ..submap import GOAL, START, Submap
from .adjacency import Grouping, adjacency, reversed_moves, ungrouped
from .bent import EVERYWHERE, Depth, Trees, bent_moves, trees_of
from .dijkstra import costs_from
from .nodes import Nodes
from .reach import Reach
from .space import Band, SearchSpace, complete_space, search_space


class Graph(NamedTuple):
    """A searched graph. Row 0 of `costs` and `parents` is the start's, row 1 the goal's."""

    nodes: Nodes
    homes: Ints
    moves: csr_array
    back: csr_array  # as a search from the goal follows them; in still air, `moves` itself
    costs: Floats
    parents: Indices
    band: Band | None = None  # among obstacles, the corners on its good paths
    slack: float = np.inf  # and how much dearer than the best those may be

    @property
    def cost(self) -> float:
        """The cost of the best path; infinite if the nodes allow none."""
        return float(self.costs[GOAL, START])

    def through_sets(self) -> Floats:
        """Return the cost of the best path through each set."""
        return least_in(self.homes, self.costs.sum(axis=0), len(self.nodes.offsets) - 1)

    def path_from(self, node: int = START) -> Path:
        """Return the shortest path from a node to the goal."""
        if self.costs[GOAL, node] == np.inf:  # the kernel would walk off its arrays
            raise RuntimeError("the graph lost a route that exists; please report this map")
        hops = np.empty((len(self.homes), 2), np.int64)
        count = _trace(self.parents[GOAL], self.homes, int(node), hops)
        return Path(self.homes[hops[: count + 1, 0]], self.nodes.points[hops[:count]])


@stage("graph")
def search(
    submap: Submap,
    reach: Reach,
    nodes: Nodes,
    leniency: float = FLYABLE,
    groups: Grouping | None = None,
    depth: Depth = EVERYWHERE,
    guiding: bool = False,
) -> Graph:
    """Join the nodes, and find every node's cost from the start and to the goal.

    Among obstacles, costs are found only as far as `depth` says. A `guiding` graph only narrows
    the search for another, or sorts out another's alternatives.
    """
    if submap.ways is None:
        moves = adjacency(submap, reach, nodes, leniency, groups)
        return searched(nodes, moves, submap.ranks, len(submap.drift) > 0, guiding)
    return _graph_of(submap, reach, *round_obstacles(submap, reach, nodes, leniency, groups, depth))


def round_obstacles(
    submap: Submap,
    reach: Reach,
    nodes: Nodes,
    leniency: float,
    groups: Grouping | None,
    depth: Depth,
) -> tuple[SearchSpace, Trees]:
    """Join the nodes to each other and to corners, and search them by labels from both ends."""
    moves = adjacency(submap, reach, nodes, leniency, groups)
    space = search_space(submap, nodes, moves, depth.band, depth.gain)
    scattered, blur = groups or ungrouped(submap)
    blur += max(leniency - FLYABLE, 0.0) * submap.budget
    return space, trees_of(submap, reach, space, Grouping(scattered, blur), depth)


@stage("graph")
def complete_search(submap: Submap, reach: Reach, seeds: Nodes, depth: Depth) -> Graph:
    """Among obstacles, search a graph of these nodes and more, which loses no route."""
    space = complete_space(submap, reach, seeds, adjacency(submap, reach, seeds, FLYABLE))
    trees = trees_of(submap, reach, space, ungrouped(submap), depth)
    return _graph_of(submap, reach, space, trees)


def _graph_of(submap: Submap, reach: Reach, space: SearchSpace, trees: Trees) -> Graph:
    nodes, moves, band, slack = bent_moves(submap, reach, space, trees)
    graph = searched(nodes, moves, submap.ranks, len(submap.drift) > 0, guiding=True)
    return graph._replace(band=band, slack=slack)


def searched(
    nodes: Nodes,
    moves: csr_array,
    ranks: Ints | None = None,
    directed: bool = False,
    guiding: bool = False,
) -> Graph:
    """Find every node's cost from both ends. With `ranks`, by set, no path steps to a lower one.

    Unless the moves are `directed`, each has a way back that costs the same.
    """
    homes, back = nodes.homes(), reversed_moves(moves) if directed else moves
    if ranks is not None:
        moves, back = _in_order(moves, ranks[homes]), _in_order(back, -ranks[homes])
    costs, parents = costs_from((moves, START), (back, GOAL), picks=not guiding)
    _close_ends(moves.indptr, moves.indices, moves.data, costs, parents)
    return Graph(nodes, homes, moves, back, costs, parents)


def _in_order(moves: csr_array, ranks: Ints) -> csr_array:
    """Close the moves to a node of lower rank. Those of the ends stay open."""
    tails = runs_of(moves.indptr.astype(np.int64))
    return _closed(moves, (tails > GOAL) & (ranks[moves.indices] < ranks[tails]))


def _closed(moves: csr_array, edges: Mask) -> csr_array:
    weights = np.where(edges, np.inf, moves.data)
    return csr_array((weights, moves.indices, moves.indptr), shape=moves.shape)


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
