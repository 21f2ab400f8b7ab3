"""What a search among obstacles runs on: nodes, their straight moves and visibility edges."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...base.arrays import Floats, Indices, Ints, joined, least_in, runs_of
from ...base.jit import kernel
from ...geometry.cost import leg_cost, step_costs
from ...geometry.distances import cheapest_pairs
from ...geometry.solids import solids_hit, solids_hit_by
from ..obstacles.set_edges import SetEdges, set_edges_of
from ..submap import GOAL, START, Submap
from .adjacency import moves_of, reversed_moves
from .dijkstra import costs_from
from .nodes import Nodes
from .reach import Reach

_UNKNOWN = np.empty(0)


class Band(NamedTuple):
    """What a search has shown of the corners, to narrow and to steer the next."""

    corners: Ints  # those on its good paths, once for each label
    to_goal: Floats  # by corner: about the least that it costs from there, or 0


class SearchSpace(NamedTuple):
    points: Floats
    homes: Ints
    moves: tuple[csr_array, csr_array]  # straight, as a search from each end follows them
    edges: SetEdges  # whose sets are nodes
    heuristic: Floats  # by node: its cost to the goal if there were no obstacles
    passes_listed: bool  # whether the moves hold all those inside each set
    corner_heuristic: Floats  # infinite for those that may not be used; or none at all

    def unobstructed_cost(self) -> float:
        """Return the best route's cost if there were no obstacles, or 0 if that is not known."""
        moves = self.moves[START]
        row = slice(*moves.indptr[START : START + 2])
        cost = (moves.data[row] + self.heuristic[moves.indices[row]]).min(initial=np.inf)
        return float(cost) if cost < np.inf else 0.0


def search_space(
    submap: Submap, nodes: Nodes, moves: csr_array, band: Band | None, gain: float
) -> SearchSpace:
    """Join each node to the corners that it sees: all of them, or those on the walls of a band.

    Routes are expected to gain at most the share `gain` on the costs of that band.
    """
    assert submap.ways
    back, heuristic = _toward_goal(submap, moves)
    useful, graph = np.append(START, (heuristic < np.inf).nonzero()[0]), submap.ways.graph
    env, ahead = graph.env, _UNKNOWN
    if band:
        env, usable = graph.narrowed(band.corners)
        ahead = np.where(usable, (1 - gain) * band.to_goal, np.inf)
    edges = graph.edges_from(env, submap.drift, nodes.points, useful)
    return SearchSpace(nodes.points, nodes.homes(), (moves, back), edges, heuristic, True, ahead)


def complete_space(submap: Submap, reach: Reach, seeds: Nodes, moves: csr_array) -> SearchSpace:
    """Add to some nodes the ends of the cheapest hop between any two sets, so no route is lost.

    That hop joins their closest points or, if those are hidden, the feet of two corners. Two sets
    whose nodes have a clear move already need neither.
    """
    assert submap.ways
    shapes, drift, env = submap.shapes, submap.drift, submap.ways.graph.env
    back, seed_heuristic = _toward_goal(submap, moves)
    set_heuristic = least_in(seeds.homes(), seed_heuristic, shapes.size)
    pairs = np.column_stack([runs_of(reach.onward.offsets), reach.onward.neighbours])
    useful = (set_heuristic[pairs[:, 1]] < np.inf) & (pairs[:, 0] != GOAL) & (pairs[:, 1] != START)
    if not len(drift):  # one hop serves both ways
        useful &= (pairs[:, 0] < pairs[:, 1]) | (pairs[:, 1] == GOAL)
    pairs = pairs[useful]
    tails, heads = _shortest_moves(submap, seeds, pairs)
    pairs = pairs[(tails == heads) | (solids_hit(env.solids, seeds.points, tails, heads) >= 0)]
    costs, ends = cheapest_pairs(drift, shapes, pairs)
    clear = solids_hit_by(env.solids, ends) < 0
    edges = set_edges_of(env, drift, shapes, hidden := np.unique(pairs[~clear]))
    if len(drift):
        edges = SetEdges(*joined(edges, set_edges_of(env, -drift, shapes, hidden)))

    # Each end of a clear hop is a node with that one move, and a run of equal feet is one node.
    steps, costs, count = np.diff(edges.feet, axis=0), costs[clear], len(seeds.points)
    fresh = np.ones(len(edges.sets), bool)
    fresh[1:] = (np.vecdot(steps, steps) > 0) | (edges.sets[1:] != edges.sets[:-1])
    homes = np.concatenate([seeds.homes(), pairs[clear].ravel(), edges.sets[fresh]])
    points = np.concatenate([seeds.points, ends[clear].reshape(-1, shapes.dim), edges.feet[fresh]])
    twins, weights = count + (np.arange(2 * len(costs)) ^ 1), np.column_stack([costs, costs])

    def with_anchors(moves: csr_array, side: int) -> csr_array:
        own = weights.copy()
        own[:, 1 - side] = np.inf if len(drift) else costs
        rows = np.arange(1, len(homes) - count + 1).clip(max=len(twins))
        offsets = np.append(moves.indptr, moves.indptr[-1] + rows)
        return moves_of(
            offsets, np.append(moves.indices, twins.astype(np.int32)), np.append(moves.data, own)
        )

    onward = with_anchors(moves, START)
    both = onward, with_anchors(back, GOAL) if len(drift) else onward
    edges = edges._replace(sets=count + len(twins) + fresh.cumsum() - 1)
    heuristic = np.maximum(set_heuristic[homes], step_costs(drift, submap.ends[GOAL] - points))
    heuristic[:count] = seed_heuristic
    heuristic[homes == START] = 0.0
    return SearchSpace(points, homes, both, edges, heuristic, False, _UNKNOWN)


def _shortest_moves(submap: Submap, nodes: Nodes, pairs: Ints) -> Indices:
    """Return the tails and the heads of the cheapest move of each pair; zeros if none fits."""
    found = np.zeros((2, len(pairs)), np.int32)
    _find_moves(submap.drift, nodes, pairs, submap.limits_of(pairs), found)
    return found


@kernel
def _find_moves(drift: Floats, nodes: Nodes, pairs: Ints, limits: Floats, out: Indices) -> None:
    for row in range(len(pairs)):
        least, one, other = limits[row], pairs[row, 0], pairs[row, 1]
        for tail in range(nodes.offsets[one], nodes.offsets[one + 1]):
            for head in range(nodes.offsets[other], nodes.offsets[other + 1]):
                cost = leg_cost(drift, nodes.points[tail], nodes.points[head])
                if cost <= least:
                    least, out[0, row], out[1, row] = cost, tail, head


def _toward_goal(submap: Submap, moves: csr_array) -> tuple[csr_array, Floats]:
    back = reversed_moves(moves) if len(submap.drift) else moves
    return back, costs_from((back, GOAL))[0][0]
