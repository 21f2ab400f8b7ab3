"""Trying small edits of a short route, for maps on which a graph misjudges whole sequences."""

from itertools import combinations

import numpy as np

from ...base.arrays import Floats
from ..path import Path
from ..search.reach import Reach
from ..submap import GOAL, Submap
from .estimate import ACCURACY, estimate_chains, whole_chains

_ROUNDS = 4
_WIDEST = 3  # hops that one edit replaces
_CHOICES = 8  # sets tried in each place
_WORTHWHILE = 2e-4  # of the cost


def edited(submap: Submap, reach: Reach, path: Path, through: Floats) -> Path:
    """Add, drop or swap visits for as long as that gains. `through` ranks the sets to try."""
    for _ in range(_ROUNDS):
        trials = [path.chain.tolist(), *_edits(reach, path.chain.tolist(), through)]
        chains = whole_chains(submap, trials)
        found, offsets = estimate_chains(submap, chains, ACCURACY, margin=0.0), chains.offsets
        best = int(found.costs.argmin())
        if not found.costs[best] < min(found.costs[0], path.cost(submap.drift)) * (1 - _WORTHWHILE):
            break
        hops = found.points[offsets[best] : offsets[best + 1]].reshape(-1, 2, submap.shapes.dim)
        path = Path(np.array(trials[best]), hops)
    return path


def _edits(reach: Reach, chain: list[int], through: Floats) -> list[list[int]]:
    """Return the chain with each short stretch replaced by one hop, or by two."""
    onward, back = ([links.of(each) for each in chain] for links in (reach.onward, reach.back))
    edits = []
    for first, last in combinations(range(len(chain)), 2):
        if last - first > _WIDEST:
            continue
        shared = np.intersect1d(onward[first], back[last], assume_unique=True)
        shared = shared[shared > GOAL]
        middles = [[each] for each in shared[through[shared].argsort()[:_CHOICES]].tolist()]
        middles += [[]] * (chain[last] in onward[first])
        edits += [
            chain[: first + 1] + middle + chain[last:]
            for middle in middles
            if middle != chain[first + 1 : last]
        ]
    return edits
