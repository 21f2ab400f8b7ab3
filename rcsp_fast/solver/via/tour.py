"""A route through via points, and the same as one chain that the plain solver can work on.

A *flight* is the run of hops between two refills. Its hops share one budget.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, consecutive, joined
from ...geometry.packed import join, stations, take
from ...model.maps import FlatMap, Query
from ..hops import shortest_hops
from ..path import Bends, Path
from ..submap import GOAL, START, Submap, submap_of
from ..tuning import SPATIAL

STOP = -1  # in a chain of pieces: the start, a via point or the goal. No region owns it.


class Tour(NamedTuple):
    """A path for each stage. Each chain lists pieces of the map, with `STOP` at both ends."""

    stages: list[Path]
    left: float  # at the start
    needed: float  # at the goal
    drains: Floats  # by the work at the end of each stage

    def cost(self, drift: Floats) -> float:
        return sum(stage.cost(drift) for stage in self.stages)

    def shares(self, flat: FlatMap) -> tuple[Floats, Floats]:
        """Return the budget left on leaving each stop, and what is needed on reaching each."""
        lefts, needs = [self.left], [self.needed]
        hops = [np.diff(stage.spent(flat.drift))[::2] for stage in self.stages]
        for own, drain in zip(hops, self.drains, strict=True):
            lefts.append((flat.budget if len(own) > 1 else lefts[-1]) - own[-1] - drain)
        for own, drain in zip(hops[::-1], [0.0, *self.drains][-2::-1], strict=True):
            needs.append((0.0 if len(own) > 1 else needs[-1]) + own[0] + drain)
        return np.array(lefts), np.array(needs[::-1])

    def chained(self, flat: FlatMap) -> Chain:
        """Return the tour on a submap of its own sets, in the order flown."""
        stay = [stage.hops[-1:, [1, 1]] for stage in self.stages]
        hops = np.concatenate(
            [hop for each, last in zip(self.stages, stay, strict=True) for hop in (each.hops, last)]
        )[:-1]
        pieces = np.concatenate([stage.chain for stage in self.stages])[1:-1]
        firsts = np.cumsum([0, *(len(stage.chain) for stage in self.stages[:-1])])
        bends = [with_bends(stage).bends for stage in self.stages]
        moved = [
            (own[0] + first, *own[1:]) for own, first in zip(bends, firsts, strict=True) if own
        ]
        chain = np.array([START, *range(GOAL + 1, GOAL + 1 + len(pieces)), GOAL])
        path = Path(chain, hops, Bends(*joined(*moved)) if flat.obstacles else None)

        visits = pieces != STOP
        both = join(take(flat.shapes, pieces[visits]), stations(hops[1:, 0][~visits]))
        order = (~visits).argsort(kind="stable").argsort()
        owners = np.append(flat.owners[pieces[visits]], pieces[~visits])
        narrow = SPATIAL.breadths[0]
        own = flat._replace(shapes=both, owners=owners).guided(path.polyline, narrow)
        query = Query(hops[0, 0], hops[-1, 1], self.left, self.needed)
        bound = path.cost(flat.drift) + flat.budget
        sets = np.array([STOP, *pieces, STOP])
        return Chain(submap_of(own, query, order, bound), path, sets, self.drains)


class Chain(NamedTuple):
    """A tour as one path. A via point is two stations, so that each side can have its own limit."""

    submap: Submap
    path: Path
    pieces: Ints  # of each set on the path
    drains: Floats  # as in `Tour`

    @property
    def flights(self) -> Ints:
        """The flight that each hop belongs to."""
        return (self.pieces[:-1] != STOP).cumsum()

    @property
    def work(self) -> Floats:
        """What each flight spends on work."""
        flights, arrivals = self.flights, (self.pieces == STOP).nonzero()[0][1::2]
        return np.bincount(flights[arrivals - 1], self.drains, flights[-1] + 1).astype(float)

    @property
    def limits(self) -> Floats:
        """The most that the hops of each flight may cost."""
        limits = np.full(self.flights[-1] + 1, self.submap.budget)
        limits[0] = self.submap.limits[START]
        limits[-1] -= self.submap.budget - self.submap.limits[GOAL]
        return limits - self.work

    @property
    def costs(self) -> Floats:
        """The cost of each hop."""
        return np.diff(self.path.spent(self.submap.drift))[::2]

    def fits(self, costs: Floats, allowance: float) -> bool:
        """Tell whether hops of these costs keep each flight within its limit."""
        return bool((np.bincount(self.flights, costs) <= self.limits + allowance).all())

    def shortest_hops(self) -> tuple[Floats, Floats]:
        """Return the least that each hop could truly cost between its two sets, and its ends."""
        return shortest_hops(self.submap, consecutive(self.path.chain))

    def shared_out(self, least: Floats) -> Submap:
        """Return the submap with each flight's limit divided between its first hop and its last.

        Each gets its `least`, and the rest in proportion to what it takes now. Hops then share
        nothing, and the plain solver can mend or shorten each alone.
        """
        flights, at_stop = self.flights, self.pieces == STOP
        movable = ~(at_stop[:-1] & at_stop[1:])
        wishes = movable * ((self.costs - least).clip(0) + 1e-12 * self.submap.budget)
        room = (self.limits - np.bincount(flights, least)).clip(0)
        rates = room / np.maximum(np.bincount(flights, wishes), 1e-12 * self.submap.budget)
        shares, limits = least + wishes * rates[flights], self.submap.limits.copy()
        for sets in (self.path.chain[:-1], self.path.chain[1:]):
            rows = movable & (sets > GOAL) & (self.submap.owners[sets] == STOP)
            limits[sets[rows]] = shares[rows]
        return self.submap._replace(limits=limits)

    def tour(self) -> Tour:
        """Return the path as a tour again."""
        whole = with_bends(self.path._replace(chain=self.pieces))
        (stops,) = (self.pieces == STOP).nonzero()
        stages = [whole.part(first, last) for first, last in list(pairwise(stops))[::2]]
        first, last = self.submap.limits[:2].tolist()
        return Tour(stages, first, self.submap.budget - last, self.drains)


def by_way_of(first: Path, piece: int, second: Path) -> Path:
    """Join a stage that ends at a point of a piece to one that begins there."""
    return first._replace(chain=np.append(first.chain[:-1], piece)).then(second)


def with_bends(path: Path) -> Path:
    """Return a path that lists its bends, even if it has none."""
    return (
        path
        if path.bends
        else Path(*path[:2], Bends(path.chain[:0], path.chain[:0], path.hops[:0, 0]))
    )
