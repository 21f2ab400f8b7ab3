"""Near misses: hops between samples that are a little too long, and would be a shortcut.

Ranked by cost, the cells at the narrowest place of such a gap look no better than any others. Yet
they alone may hold the hop that fits.
"""

import numpy as np

from ...base.arrays import Floats, Indices
from ...base.jit import kernel, place
from ..submap import GOAL, START
from .graph import Graph


def near_misses(feasible: Floats, relaxed: Graph, saving: float) -> Floats:
    """Return for each node its cheapest relaxed hop that would save so much, or infinity.

    `feasible` holds the costs from both ends, as a `Graph` does, by flyable hops alone.
    """
    misses, moves = np.full(len(relaxed.homes), np.inf), relaxed.moves
    _find(moves.indptr, moves.indices, moves.data, feasible, relaxed.costs, saving, misses)
    return misses


@kernel
def _find(
    offsets: Indices,
    columns: Indices,
    weights: Floats,
    feasible: Floats,
    relaxed: Floats,
    saving: float,
    out: Floats,
) -> None:
    ceiling = feasible[GOAL, START] - saving
    for node in range(len(out)):
        useful = relaxed[START, node] + relaxed[GOAL, node] < ceiling
        for edge in range(offsets[node], offsets[node + 1] if useful else 0):
            other, cost = place(columns[place(edge)]), weights[place(edge)]
            tail, head = (other, place(node)) if node == GOAL else (place(node), other)
            onward = feasible[START, tail] + cost + saving < feasible[START, head]
            back = feasible[GOAL, head] + cost + saving < feasible[GOAL, tail]
            if (onward | back) and relaxed[START, tail] + cost + relaxed[GOAL, head] < ceiling:
                out[tail], out[head] = min(out[tail], cost), min(out[head], cost)
