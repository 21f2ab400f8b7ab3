"""Ways from a new start back to the placed route, as a kept graph proposes them."""

import numpy as np

from ..base.arrays import Floats, Ints, Mask
from ..solver.path import Path
from ..solver.search.graph import Graph
from ..solver.submap import START
from .approach import Approach
from .rejoin import Head

_MOST = 6
_FOLLOWED = 4
_DOUBT = 0.35  # scales; the graph has no nodes that were placed for this first hop


def heads_toward(
    placed: Path,
    removed: Mask,
    graph: Graph,
    approach: Approach,
    totals: Floats,
    nodes: Ints,
    scale: float,
) -> list[Head]:
    """Return the promising ways to the part of `placed` that lies past all removed sets.

    `totals` and `nodes` are the `best_entries` of the approach.
    """
    old, (broken,) = placed.chain.tolist(), removed[placed.chain].nonzero()
    whole = broken[-1] + 1 if len(broken) else 1
    places = dict(zip(old[whole:], range(whole, len(old)), strict=True))
    ranked = sorted(zip(totals.tolist(), range(len(totals)), strict=True))[:_MOST]
    heads: dict[tuple[int, ...], Head] = {}
    for total, row in ranked:
        if total > ranked[0][0] + _DOUBT * scale:
            break
        onward = graph.path_from(nodes[row])
        chain = onward.chain.tolist()
        # The placed route was best for its own start, so also follow the graph a little further.
        met = [step for step, index in enumerate(chain) if index in places]
        for step in (met[0], next((step for step in met if step >= _FOLLOWED), met[-1])):
            # One route can be joined at several of its sets: know it by where it differs.
            own, joins = step, places[chain[step]]
            while own and chain[own - 1] == old[joins - step + own - 1]:
                own -= 1
            if (key := tuple(chain[: own + 1])) not in heads:
                hops = np.concatenate(
                    [[[approach.start[0], approach.points[row]]], onward.hops[:step]]
                )
                heads[key] = Head(Path(np.array([START, *chain[: step + 1]]), hops), joins, own)
    return list(heads.values())
