"""The graph of a route that must visit given regions in a given order."""

import numpy as np

from ...base import limits
from ...base.arrays import Ints, offsets_of
from ...base.checks import TooLargeError
from ...model.maps import FlatMap, Query
from ..submap import GOAL, START, Submap, submap_of
from .graph import Graph, search
from .nodes import VERTICES, seed_nodes
from .reach import Reach, reach_among


def sequence_graph(
    flat: FlatMap, query: Query, sequence: Ints
) -> tuple[Submap, Reach, Graph] | None:
    """Give each visit a copy of its region's pieces, joined among themselves and to the next.

    Return None if no route visits them so.
    """
    firsts = flat.owners.searchsorted(sequence)
    counts = flat.owners.searchsorted(sequence, "right") - firsts
    if (counts.astype(float) ** 2).sum() > limits.PAIRS / 2:
        raise TooLargeError(
            f"sequence needs over {limits.PAIRS:,} pairs of pieces, which is the limit"
        )
    if not counts.all():  # a region lies wholly under obstacles
        return None
    offsets = offsets_of(counts)
    visit = np.arange(len(sequence)).repeat(counts)
    sets = np.arange(len(visit))
    submap = submap_of(flat, query, firsts[visit] + sets - offsets[visit])
    submap = submap._replace(ranks=np.concatenate([(-1, len(sequence)), visit]))

    later = offsets[np.minimum(visit + 2, len(sequence))] - sets - 1
    tails = sets.repeat(later)
    heads = tails + 1 + np.arange(len(tails)) - offsets_of(later)[tails]
    first, last = sets[visit == 0] + 2, sets[visit == visit[-1]] + 2
    tails = np.concatenate([np.full_like(first, START), np.full_like(last, GOAL), tails + 2])
    reach = reach_among(submap, np.column_stack([tails, np.concatenate([first, last, heads + 2])]))
    nodes = seed_nodes(submap, reach, np.ones(submap.shapes.size, bool), VERTICES)
    graph = search(submap, reach, nodes)
    return (submap, reach, graph) if graph.cost < np.inf else None
