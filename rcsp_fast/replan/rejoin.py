"""Solving only the head of a route, whose tail is already placed."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints, offsets_of
from ..model.maps import FlatMap, Trip
from ..solver.path import Path
from ..solver.refine.detours import estimate_round
from ..solver.refine.estimate import ACCURACY, estimate_chains
from ..solver.refine.optimise import optimise
from ..solver.refine.simplify import simplify
from ..solver.search.alternatives import Chains
from ..solver.submap import GOAL, START, Submap, submap_of

_OVERLAP = 3  # hops of the placed route that are solved again after a head joins it
_STILL = 0.05  # budgets


class Head(NamedTuple):
    path: Path
    joins: int  # the place on the placed chain where `path` ends
    own: int  # visits before it follows the placed chain


class Rejoining(NamedTuple):
    """A new trip, and the route placed for an earlier start in the same submap."""

    submap: Submap
    trip: Trip
    placed: Path

    def window(self, head: Head, overlap: int) -> tuple[Path, int]:
        """Return a head continued along the placed route, and the place where it then ends."""
        chain, hops, _ = self.placed
        end = min(head.joins + overlap, len(hops))
        chain = np.concatenate([head.path.chain, chain[head.joins + 1 : end + 1]])
        return Path(chain, np.concatenate([head.path.hops, hops[head.joins : end]])), end

    def local(self, sets: Ints) -> Submap:
        """Return a submap of the new trip and just these sets, at a cost free of the map's size."""
        whole = self.submap
        flat = FlatMap(whole.shapes, whole.owners, whole.facets, whole.budget, drift=whole.drift)
        return submap_of(flat, self.trip, sets)._replace(ways=whole.ways)


def shortest_head(way: Rejoining, heads: list[Head], margin: float) -> tuple[Head, list[Head]]:
    """Return the head that gives the shortest route, and all within `margin` of it."""
    if len(heads) == 1:
        return heads[0], heads
    paths, ends = zip(*(way.window(head, _OVERLAP) for head in heads), strict=True)
    placed = way.placed.waypoints
    rows = np.minimum(2 * np.array(ends), len(placed) - 1)
    stops = np.concatenate([path.stops for path in paths])
    offsets = offsets_of([2 * len(path.hops) for path in paths])
    chains = Chains(
        np.where(stops == START, START, 2 + np.arange(len(stops))),
        np.concatenate([*(path.waypoints for path in paths), placed[rows]]),
        offsets,
        np.array([(first, len(stops) + row) for row, first in enumerate(offsets[:-1])]),
    )
    local = way.local(stops)
    if local.ways:
        costs = estimate_round(local, chains, ACCURACY)[1]
    else:
        costs = estimate_chains(local, chains, ACCURACY).costs
    costs = (costs - way.placed.spent(local.drift)[rows]).tolist()
    rivals = [head for head, each in zip(heads, costs, strict=True) if each <= min(costs) + margin]
    return heads[costs.index(min(costs))], rivals


def splice(way: Rejoining, head: Head) -> Path:
    """Solve the head, reaching further along the placed route until that stops moving."""
    old, trip, overlap = way.placed, way.trip, _OVERLAP
    while True:
        window, end = way.window(head, overlap)
        link, last = old.part(end, end + 1), end == len(old.hops)
        sets = np.concatenate([(START, GOAL), window.chain[1:], link.chain[1:]])
        submap, chain = way.local(sets[2:]), np.array([START, *range(2, len(sets))])
        endpoints = np.array([trip.start, trip.goal if last else old.hops[end, 0]])
        new = optimise(submap, Path(chain[: len(window.chain)], window.hops), endpoints)
        new = simplify(submap, new.then(link)._replace(chain=chain))
        count = min(len(new.hops), 3, end + 1)
        if (
            last
            or abs(new.hops[-count:] - old.hops[end + 1 - count : end + 1]).max()
            < _STILL * submap.budget
        ):
            return new._replace(chain=sets[new.chain]).then(old.part(end + 1, len(old.hops)))
        overlap *= 2
