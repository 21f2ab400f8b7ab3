"""Where the stops of a tour can refill, and what it costs from each such place to each other.

A *gateway* is the point of a region that is nearest a stop. From one gateway to another the vehicle
goes by the cheapest hops between regions, so that a way is found wherever there is one.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, places_in, ranges_of, runs_of
from ..base.groups import grouped
from ..base.threads import checkpoint
from ..geometry.cost import longest_leg, step_costs
from ..geometry.distances import closest_pairs
from ..geometry.near import boxes_near
from ..geometry.packed import Packed, take
from ..geometry.tree import tree_of
from ..model.maps import FlatMap
from ..solver.hops import shortest_hops
from ..solver.search.adjacency import moves_of
from ..solver.search.dijkstra import costs_from
from ..solver.submap import Submap
from .tuning import NETWORK

_SAMPLE = 64  # sets whose neighbours are counted
_ALWAYS = 4  # vertices nearest each stop, whose regions no thinning drops


class Refills(NamedTuple):
    points: Floats  # the gateways
    chains: Floats  # (m, m): the least cost from each to each, with refills on the way
    hops: Ints  # (h, 2): between a stop and a gateway. Gateways are numbered after the stops.
    costs: Floats  # of those hops
    complete: bool  # no region in reach of a stop was left out


def affordable_pieces(flat: FlatMap, stops: Floats) -> Ints:
    """Return all pieces or, if too many are in reach of each other, a sample near the stops."""
    from scipy.spatial import KDTree

    shapes, reach = flat.shapes, longest_leg(flat.drift, flat.budget)
    chosen, weight = np.arange(shapes.size), NETWORK.blocked_move if flat.obstacles else 1
    if _moves_among(shapes, reach, weight) <= NETWORK.moves:
        return chosen
    nearest = runs_of(shapes.offsets)[KDTree(shapes.points).query(stops, _ALWAYS)[1].ravel()]
    margin = 3 * reach + np.ptp(stops, axis=0).max() / 4
    beyond = np.maximum(shapes.lower - stops.max(axis=0), stops.min(axis=0) - shapes.upper)
    chosen = chosen[beyond.max(axis=1) <= margin]
    chosen = chosen[(-shapes.widths[chosen]).argsort(kind="stable")]
    side = min(reach, float(np.ptp(shapes.points, axis=0).max()) or reach) / 32
    while _moves_among(take(shapes, chosen), reach, weight) > NETWORK.moves:
        cells, side = (shapes.lower[chosen] + shapes.upper[chosen]) // (2 * side), 1.5 * side
        chosen = chosen[np.sort(np.unique(cells, axis=0, return_index=True)[1])]
    return np.union1d(chosen, nearest)


def _moves_among(shapes: Packed, reach: float, weight: int) -> float:
    """Estimate the hops between some sets, each with a weight, and the moves inside them."""
    if shapes.size <= _ALWAYS:
        return 0.0
    rows = np.linspace(0, shapes.size - 1, _SAMPLE).astype(np.int64)
    tree = tree_of(shapes.lower, shapes.upper)
    degrees = np.bincount(boxes_near(tree, shapes.lower[rows], shapes.upper[rows], reach)[:, 0])
    return shapes.size * float((degrees * (weight + degrees * (shapes.counts[rows] > 1))).mean())


def refills_of(submap: Submap, stops: int, limit: float) -> Refills:
    """Join a submap's regions to each other and to its first sets, which are the stops."""
    shapes = submap.shapes
    pairs, ranks = _pairs_in_reach(submap, stops, limit)
    room = min(NETWORK.gateways, NETWORK.relaxations / max(2 * len(pairs), 1))
    # A region with a body has a gateway for each stop, and in a wind one for each direction.
    keys = np.where(shapes.counts[pairs[:, 1]] > 1, -1 - np.arange(len(pairs)), pairs[:, 1])
    most = (
        len(ranks) if stops <= NETWORK.exact + 2 else min(NETWORK.near, NETWORK.all_near // stops)
    )
    while most > 1 and len(np.unique(keys[(ranks >= 0) & (ranks < most)])) > room:
        most = min(most, ranks.max()) * 3 // 4 or 1
    pairs, costs, ends, rows = hops_both_ways(submap, pairs[ranks < most], limit)

    # A station is one node. A region with a body has one for each hop that begins or ends in it.
    nodes = np.where(shapes.counts[pairs] > 1, shapes.size + rows, pairs)
    _, firsts, nodes = np.unique(nodes, return_index=True, return_inverse=True)
    nodes, homes = nodes.reshape(-1, 2), pairs.ravel()[firsts]
    points, at_stop = ends.reshape(-1, shapes.dim)[firsts], pairs.min(axis=1) < stops
    gateways = np.unique(nodes[at_stop][pairs[at_stop] >= stops])
    passes = _passes(homes)
    inside = step_costs(submap.drift, points[passes[:, 1]] - points[passes[:, 0]])
    moves = np.vstack([nodes[~at_stop], passes]), np.append(costs[~at_stop], inside)
    chains = least_costs(*moves, len(points), gateways)
    hops = np.where(pairs < stops, pairs, stops + gateways.searchsorted(nodes))[at_stop]
    return Refills(points[gateways], chains, hops, costs[at_stop], bool((ranks < most).all()))


def _pairs_in_reach(submap: Submap, stops: int, limit: float) -> tuple[Ints, Ints]:
    """Return the pairs that a straight hop may join, and each one's rank at its stop, or -1."""
    shapes, drift = submap.shapes, submap.drift
    if shapes.size == stops:
        return np.empty((0, 2), np.int64), np.empty(0, np.int64)
    tree = tree_of(shapes.lower[stops:], shapes.upper[stops:])
    pairs = boxes_near(tree, shapes.lower, shapes.upper, longest_leg(drift, limit)) + np.array(
        [0, stops]
    )
    own, others = (
        pairs[pairs[:, 0] < stops],
        pairs[(stops <= pairs[:, 0]) & (pairs[:, 0] < pairs[:, 1])],
    )
    ranks = places_in(own[:, 0], closest_pairs(shapes, own)[0])
    return np.vstack([own, others]), np.append(ranks, np.full(len(others), -1))


def hops_both_ways(submap: Submap, pairs: Ints, limit: float) -> tuple[Ints, Floats, Floats, Ints]:
    """Return the hops within a limit between pairs of sets: their sets, costs and ends.

    The last array numbers those ends. In still air a hop and its reverse share theirs.
    """
    both, rows = np.vstack([pairs, pairs[:, ::-1]]), np.arange(4 * len(pairs)).reshape(-1, 2)
    if len(pairs) == 0:
        return both, np.empty(0), np.empty((0, 2, submap.shapes.dim)), rows
    costs, ends = shortest_hops(submap, both if len(submap.drift) else pairs)
    if len(submap.drift) == 0:
        costs, ends = np.tile(costs, 2), np.concatenate([ends, ends[:, ::-1]])
        rows[len(pairs) :] = rows[: len(pairs), ::-1]
    fits = costs <= limit
    return both[fits], costs[fits], ends[fits], rows[fits]


def _passes(homes: Ints) -> Ints:
    """Return each ordered pair of nodes that lie in one set."""
    order = homes.argsort(kind="stable")
    firsts, lasts = (homes[order].searchsorted(homes, side) for side in ("left", "right"))
    heads = order[ranges_of(firsts, lasts)[0]]
    pairs = np.column_stack([np.arange(len(homes)).repeat(lasts - firsts), heads])
    return pairs[pairs[:, 0] != heads]


def least_costs(edges: Ints, costs: Floats, count: int, among: Ints) -> Floats:
    """Return the least cost from each of some nodes of a graph to each, by one search from each."""
    (offsets, order), table = grouped(edges[:, 0], count), np.empty((len(among), len(among)))
    graph = moves_of(offsets, edges[order, 1], costs[order])
    for row, origin in enumerate(among.tolist()):
        checkpoint()
        table[row] = costs_from((graph, origin))[0][0, among]
    return table
