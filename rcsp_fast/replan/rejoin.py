"""Solving only the head of a route, whose tail is already placed."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints, leg_lengths, offsets_of
from ..model.maps import FlatMap, Trip
from ..solver.path import Path
from ..solver.refine.estimate import estimate_chains
from ..solver.refine.improve import ACCURACY
from ..solver.refine.optimise import optimise
from ..solver.refine.simplify import simplify
from ..solver.search.alternatives import Chains
from ..solver.submap import GOAL, START, Submap, submap_of
from .heads import Head

_OVERLAP = 3  # hops of the settled route that are solved again after a head joins it
_STILL = 0.05  # budgets


class Way(NamedTuple):
    """A new trip, and the route settled for an earlier start in the same submap."""

    submap: Submap
    trip: Trip
    placed: Path

    def window(self, head: Head, overlap: int) -> tuple[Path, int]:
        """Return a head continued along the settled route, and the place where it then ends."""
        chain, hops, _ = self.placed
        end = min(head.joins + overlap, len(hops))
        chain = np.concatenate([head.path.chain, chain[head.joins + 1 : end + 1]])
        return Path(chain, np.concatenate([head.path.hops, hops[head.joins : end]])), end

    def local(self, sets: Ints) -> Submap:
        """Return a submap of the new trip and just these sets, at a cost free of the map's size."""
        whole = self.submap
        return submap_of(
            FlatMap(whole.shapes, whole.owners, whole.facets, whole.budget), self.trip, sets
        )


def shortest_head(way: Way, heads: list[Head], margin: float) -> tuple[Head, list[Head]]:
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
    lengths = estimate_chains(way.local(stops), chains, ACCURACY).lengths
    lengths = (lengths - leg_lengths(placed).cumsum()[rows - 1]).tolist()
    rivals = [
        head for head, each in zip(heads, lengths, strict=True) if each <= min(lengths) + margin
    ]
    return heads[lengths.index(min(lengths))], rivals


def splice(way: Way, head: Head) -> Path:
    """Solve the head, reaching further along the settled route until that stops moving."""
    (old_chain, old_hops, _), trip, overlap = way.placed, way.trip, _OVERLAP
    while True:
        window, end = way.window(head, overlap)
        sets = np.concatenate([(START, GOAL), window.chain[1:], old_chain[end + 1 : end + 2]])
        submap, chain = way.local(sets[2:]), np.array([START, *range(2, len(sets))])
        endpoints = np.array([trip.start, old_hops[end, 0] if end < len(old_hops) else trip.goal])
        hops = optimise(submap, Path(chain[: len(window.chain)], window.hops), endpoints).hops
        new = simplify(submap, Path(chain, np.concatenate([hops, old_hops[end : end + 1]])))
        count = min(len(new.hops), 3, end + 1)
        if (
            end == len(old_hops)
            or abs(new.hops[-count:] - old_hops[end + 1 - count : end + 1]).max()
            < _STILL * submap.budget
        ):
            chain = np.concatenate([sets[new.chain], old_chain[end + 2 :]])
            return Path(chain, np.concatenate([new.hops, old_hops[end + 1 :]]))
        overlap *= 2
