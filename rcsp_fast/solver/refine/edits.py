"""A local search on a route's sequence, for maps on which a graph misjudges whole sequences."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ..path import Path
from ..search.alternatives import Chains
from ..search.reach import Reach
from ..submap import GOAL, Submap
from .estimate import ACCURACY, estimate_chains, whole_chains

_ROUNDS = 4
_WIDEST = 3  # hops that one edit replaces
_CHOICES = 8  # sets tried in each place
_OVERLAP = 2  # hops on each side of an edit that may move with it
_WORTHWHILE = 2e-4  # of the cost


class _Edit(NamedTuple):
    """Other sets for a route's hops from `first` up to `last`. The outer two stay the same."""

    first: int
    last: int
    sets: tuple[int, ...]


def edited(submap: Submap, reach: Reach, path: Path, through: Floats) -> Path:
    """Add, drop or swap visits for as long as that gains. `through` ranks the sets to try."""
    useless: set[tuple[int, ...]] = set()
    for _ in range(_ROUNDS):
        chain = path.chain.tolist()
        edits = [_Edit(0, len(path.hops), tuple(chain))]
        edits += [edit for edit in _edits(reach, chain, through) if edit.sets not in useless]
        chains = _as_chains(submap, edits)
        found = estimate_chains(submap, chains, ACCURACY, margin=0.0)
        if found.costs[0] == np.inf:
            break
        hops = found.points[:-2].reshape(-1, 2, submap.shapes.dim)
        route = Path(path.chain, hops[: len(path.hops)])
        spent = np.zeros(len(found.points))  # by the route, up to each endpoint
        spent[: chains.offsets[1]], spent[-1] = route.spent(submap.drift), found.costs[0]
        gains = np.diff(spent[chains.endpoints]).ravel() - found.costs
        best, enough = int(gains.argmax()), _WORTHWHILE * found.costs[0]
        if gains[best] <= enough + max(found.costs[0] - path.cost(submap.drift), 0.0):
            break
        useless.update(edit.sets for edit, gain in zip(edits, gains, strict=True) if gain <= 0)
        first, last, sets = edits[best]
        stretch = Path(np.array(sets), hops[slice(*chains.offsets[best : best + 2] // 2)])
        path = route.part(0, first).then(stretch).then(route.part(last, len(route.hops)))
    return path


def _edits(reach: Reach, chain: list[int], through: Floats) -> list[_Edit]:
    """Return each short stretch of a chain replaced by one hop, or by two."""
    onward, back = ([links.of(each) for each in chain] for links in (reach.onward, reach.back))
    edits = []
    for tail, head in combinations(range(len(chain)), 2):
        if head - tail > _WIDEST:
            continue
        shared = np.intersect1d(onward[tail], back[head], assume_unique=True)
        shared = shared[shared > GOAL]
        middles = [[each] for each in shared[through[shared].argsort()[:_CHOICES]].tolist()]
        middles += [[]] * (chain[head] in onward[tail])
        first, last = max(tail - _OVERLAP, 0), min(head + _OVERLAP, len(chain) - 1)
        edits += [
            _Edit(first, last, (*chain[first : tail + 1], *middle, *chain[head : last + 1]))
            for middle in middles
            if middle != chain[tail + 1 : head]
        ]
    return edits


def _as_chains(submap: Submap, edits: list[_Edit]) -> Chains:
    """Tie each edit to waypoints of the first, which is the whole route, or to the ends."""
    chains = whole_chains(submap, [edit.sets for edit in edits])
    start, goal = chains.endpoints[0]
    rows = np.array([start, *range(chains.offsets[1]), goal])  # of the route's points
    return chains._replace(endpoints=rows[[(2 * edit.first, 2 * edit.last + 1) for edit in edits]])
