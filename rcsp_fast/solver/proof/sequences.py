"""Best-first search over sequences: exact in any dimension and with any overlap, but exponential.

A prefix is bounded by its own best waypoints and then a straight line to the goal. By convexity
no route needs to visit a set twice.
"""

import heapq
import math

import numpy as np

from ...base.arrays import Floats, Mask
from ...base.checks import TooLargeError
from ...base.tolerances import ESTIMATED, FLYABLE
from ..path import Path
from ..refine.estimate import estimate_chains, whole_chains
from ..search.reach import Reach
from ..submap import GOAL, START, Submap
from .bracket import Bracket
from .dual import dual_bounds, generous_limits

MOST_STORED = 10_000_000  # sets named in open prefixes, each prefix counting 16 more
_BATCH_VERTICES = 10_000  # work between two looks at the clock


def search_sequences(
    bracket: Bracket,
    submap: Submap,
    reach: Reach,
    effort: float = math.inf,
    allowed: Mask | None = None,
) -> None:
    """Raise the bound, solving at most about `effort` hops, and using only `allowed` slots."""
    limits, sizes, links = generous_limits(submap), submap.shapes.counts, reach.onward
    heap: list[tuple[float, tuple[int, ...]]] = [(0.0, (START,))]
    finished, stored = math.inf, 0  # the least bound of a whole sequence
    if (ranks := submap.ranks) is not None:
        steps = ranks[links.neighbours] >= ranks.repeat(np.diff(links.offsets))
        allowed = steps if allowed is None else allowed & steps
    while heap and heap[0][0] < bracket.threshold and effort > 0:
        bound, prefix = heapq.heappop(heap)
        bracket.raise_bound(min(bound, finished))
        if stored > MOST_STORED:
            raise TooLargeError("too many open sequences")
        stored -= len(prefix) + 16
        onward = links.of(prefix[-1])
        if allowed is not None:
            onward = onward[allowed[slice(*links.offsets[prefix[-1] : prefix[-1] + 2])]]
        children = [(*prefix, index) for index in onward.tolist() if index not in prefix]
        batch = 1 + _BATCH_VERTICES // int(sizes[list(prefix)].sum() + sizes[onward].sum() + 1)
        for first in range(0, len(children), batch):
            bracket.check()
            for child, least in _bounded(bracket, submap, limits, children[first : first + batch]):
                if child[-1] == GOAL:
                    finished = min(finished, max(least, bound))
                elif least < bracket.threshold:
                    heapq.heappush(heap, (max(least, bound), child))
                    stored += len(child) + 16
        effort -= len(children) * len(prefix)
    bracket.raise_bound(min(heap[0][0] if heap else math.inf, finished))


def _bounded(
    bracket: Bracket, submap: Submap, limits: Floats, prefixes: list[tuple[int, ...]]
) -> list[tuple[tuple[int, ...], float]]:
    """Bound prefixes of one length, and offer those that reach the goal and look better."""
    sets = np.array(prefixes)
    chains = whole_chains(submap, prefixes)
    offsets = chains.offsets
    accuracy = 0.05 * bracket.gap * bracket.cost / submap.budget / int(offsets[1])
    bounds = np.zeros(len(sets))
    # At a hop of exactly the budget the duals grow without end, and the estimate may break down.
    for leniency in (FLYABLE, 30 * FLYABLE, ESTIMATED):
        found = estimate_chains(submap, chains, min(accuracy, 1e-3), leniency)
        bounds = np.maximum(bounds, dual_bounds(submap, limits, chains, found.duals))
        if (bounds >= np.minimum(found.costs * (1 - 0.5 * bracket.gap), bracket.threshold)).all():
            break
    for row in ((sets[:, -1] == GOAL) & (bounds < bracket.threshold)).nonzero()[0]:
        hops = found.points[offsets[row] : offsets[row + 1]].reshape(-1, 2, submap.shapes.dim)
        bracket.offer(submap, Path(sets[row], hops))
    return list(zip(prefixes, bounds.tolist(), strict=True))
