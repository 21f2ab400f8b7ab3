"""Shortest paths on a matrix of moves.

SciPy's Dijkstra picks the regions. But it holds the GIL, and takes several times as long on each
move as a kernel of our own. So the kernel serves where a deadline is being kept, and for the costs
that only guide a search.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...base.arrays import Floats, Indices
from ...base.heap import Heap, new_heap, pop, push
from ...base.jit import kernel, place, whole_number
from ...base.threads import is_in_background, over_ranges


def costs_from(*searches: tuple[csr_array, int], picks: bool = False) -> tuple[Floats, Indices]:
    """Return a row of costs and one of parents for each pair of a graph and an origin.

    If the last search `picks` the regions, it is SciPy's, and the others run beside it.
    """
    shape = len(searches), searches[0][0].shape[0]
    costs, parents = np.empty(shape), np.empty(shape, np.int32)
    last_is_scipys = picks and not is_in_background()

    def run(first: int, last: int) -> None:
        for row in range(first, last):
            moves, origin = searches[row]
            if last_is_scipys and row == len(searches) - 1:
                costs[row], parents[row] = dijkstra(moves, indices=origin, return_predecessors=True)
            else:
                out = new_heap(shape[1]), costs[row], parents[row]
                _settle(moves.indptr, moves.indices, moves.data, origin, *out)

    over_ranges(run, len(searches), 4e-9 * len(searches[0][0].data))
    return costs, parents


@kernel
def _settle(
    offsets: Indices,
    heads: Indices,
    weights: Floats,
    origin: int,
    heap: Heap,
    costs: Floats,
    parents: Indices,
) -> None:
    for node in range(len(costs)):
        costs[node], parents[node] = np.inf, -1
    costs[origin], waiting = 0.0, push(heap, 0, origin, 0.0)
    while waiting:
        node, waiting = pop(heap, waiting), waiting - 1
        spent = costs[node]
        for move in range(offsets[node], offsets[node + 1]):
            head, cost = whole_number(heads[place(move)]), spent + weights[place(move)]
            if cost < costs[place(head)]:
                costs[place(head)], parents[place(head)] = cost, node
                waiting = push(heap, waiting, head, cost)
