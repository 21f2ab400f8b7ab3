"""The nearly-as-good ways through a searched graph, cut into short chains to be tried.

Each ordered pair of sets keeps its best hop. In order of cost, every hop not yet covered grows
into a chain along its shortest path, until both ends overlap chains made before. So the work
grows with the number of good hops, not with the number of good routes.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints
from ...base.jit import helper, inlined, kernel
from ...base.tolerances import SUMMED
from ...geometry.cost import leg_cost
from ..submap import GOAL, START
from .best_hops import Hops, best_hops
from .graph import Graph
from .reach import Links, Reach, slot_between


class Chains(NamedTuple):
    """Runs of hops between fixed points. Row r of `points` lies in set `stops[r]`."""

    stops: Ints  # (2 * hops,): the tail and head of each hop
    points: Floats  # (2 * hops + others, n)
    offsets: Ints  # (chains + 1,), into `stops`
    endpoints: Ints  # (chains, 2): rows of `points` that come before and after each chain


def alternatives(graph: Graph, reach: Reach, slack: float, overlap: int, most_hops: int) -> Chains:
    """Cover the hops on paths at most `slack` dearer than the best. The first chain is the best.

    A chain is free to move `overlap` hops of earlier chains at each end.
    """
    ceiling = graph.cost * (1 + SUMMED) + slack
    hops = best_hops(graph.moves, graph.costs, graph.homes, reach, ceiling)
    (good,) = (hops.through <= ceiling).nonzero()
    good = good[hops.through[good].argsort(kind="stable")]
    _link(graph.parents, graph.homes, reach.onward, good, hops)

    room = min(most_hops, (1 + 2 * overlap) * len(good)) + len(good)
    order, offsets = np.empty(room, np.int64), np.zeros(len(good) + 1, np.int64)
    endpoints = np.empty((len(good), 2), np.int64)
    count = _cover(good, hops, overlap, room - len(good), order, offsets, endpoints)
    nodes = hops.nodes[order[: offsets[count] // 2]].ravel()
    return Chains(
        graph.homes[nodes], graph.nodes.points[nodes], offsets[: count + 1], endpoints[:count]
    )


@kernel
def may_gain(drift: Floats, chains: Chains, points: Floats, costs: Floats) -> bool:
    """Tell whether the shortened chains could hold a better route than the first one.

    They cannot if each merely bypasses a stretch of the first, and is no cheaper than that.
    """
    for chain in range(1, len(costs)):
        first, last = chains.endpoints[chain, 0], chains.endpoints[chain, 1]
        if chains.stops[first] == START:
            first = 0
        if chains.stops[last] == GOAL:
            last = chains.offsets[1] - 1
        if max(first, last) >= chains.offsets[1] or not costs[0] < math.inf:
            return True
        bypassed = 0.0
        for row in range(first, last):
            bypassed += leg_cost(drift, points[row], points[row + 1])
        if not bypassed <= costs[chain] < math.inf:
            return True
    return False


@kernel
def _link(parents: Indices, homes: Ints, onward: Links, good: Ints, hops: Hops) -> None:
    for slot in good:
        for side in range(2):
            node = hops.nodes[slot, side]
            here = homes[node]
            if here == side:
                continue
            while homes[node] == here:
                node = parents[side, node]
            tail, head = (here, homes[node]) if side else (homes[node], here)
            link = slot_between(onward, tail, head)
            if hops.nodes[link, 0] >= 0:  # rounding can leave it just above the ceiling
                hops.links[slot, side] = link


@kernel
def _cover(
    good: Ints, hops: Hops, overlap: int, most: int, order: Ints, offsets: Ints, endpoints: Ints
) -> int:
    """Write each chain's slots into `order`, and return the number of chains."""
    count = 0
    for slot in good:
        begin = offsets[count] // 2
        if hops.rows[slot] >= 0 or begin > most:
            continue
        order[begin] = slot
        end = begin + 1
        for side in range(2):
            end, endpoint = _extend(hops, side, overlap, order, begin, end)
            endpoints[count, side] = endpoint
            for step in range(0 if side else (end - begin) // 2):
                order[begin + step], order[end - 1 - step] = (
                    order[end - 1 - step],
                    order[begin + step],
                )
        if endpoints[count, 0] < 0:
            endpoints[count, 0] = 2 * begin
        if endpoints[count, 1] < 0:
            endpoints[count, 1] = 2 * end - 1
        for place in range(begin, end):
            if hops.rows[order[place]] < 0:
                hops.rows[order[place]] = 2 * place
        count += 1
        offsets[count] = 2 * end
    return count


@helper
def _extend(
    hops: Hops, side: int, overlap: int, order: Ints, begin: int, end: int
) -> tuple[int, int]:
    """Follow links from `order[end - 1]`. Return the new end, and its endpoint's row or -1."""
    while end < len(order):
        link = hops.links[order[end - 1], side]
        if link < 0 or _has(order[begin:end], link):
            break
        if hops.rows[link] >= 0:
            if overlap == 0:
                return end, hops.rows[link] + 1 - side
            overlap -= 1
        order[end] = link
        end += 1
    return end, -1


@inlined
def _has(slots: Ints, slot: int) -> bool:
    found = False
    for place in range(len(slots)):
        found |= slots[place] == slot
    return found
