"""The best hop between each two sets of a searched graph."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...base.arrays import Floats, Indices, Ints
from ...base.jit import kernel, place
from ..submap import GOAL, START
from .reach import Links, Reach, slot_between


class Hops(NamedTuple):
    """By slot of the reach"""

    through: Floats
    nodes: Ints  # (slots, 2)
    links: Ints  # (slots, 2): the slots before and after on its shortest path, or -1
    rows: Ints  # where a chain first placed it, or -1


def best_hops(moves: csr_array, costs: Floats, homes: Ints, reach: Reach, ceiling: float) -> Hops:
    """Return the best hop between each two sets, on paths that cost up to `ceiling`."""
    slots = reach.slots
    indices = np.full((2, slots, 2), -1)
    hops = Hops(np.full(slots, np.inf), indices[0], indices[1], np.full(slots, -1))
    _best_hops(moves.indptr, moves.indices, moves.data, costs, homes, reach.onward, ceiling, hops)
    return hops


@kernel
def _best_hops(
    offsets: Indices,
    columns: Indices,
    weights: Floats,
    costs: Floats,
    homes: Ints,
    onward: Links,
    ceiling: float,
    hops: Hops,
) -> None:
    for node in range(len(homes)):
        if costs[START, node] + costs[GOAL, node] > ceiling:
            continue
        other, slot = -1, 0
        for edge in range(place(offsets[node]), place(offsets[node + 1])):
            there = place(columns[edge])
            tail, head = (there, place(node)) if node == GOAL else (place(node), there)
            through = costs[START, tail] + weights[edge] + costs[GOAL, head]
            if through <= ceiling and homes[there] != homes[node]:
                if homes[there] != other:  # a row's moves come set by set
                    other, slot = homes[there], slot_between(onward, homes[tail], homes[head])
                if through < hops.through[place(slot)]:
                    hops.through[slot] = through
                    hops.nodes[slot, 0], hops.nodes[slot, 1] = tail, head
