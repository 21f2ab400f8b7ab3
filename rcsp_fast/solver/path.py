"""A route as the solver holds it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, joined
from ..geometry.cost import leg_costs, step_costs

_ENDS = np.arange(2)


class Bends(NamedTuple):
    """Where hops turn round obstacles, in the order flown."""

    hops: Ints  # ascending
    ridges: Ints
    points: Floats

    def chosen(self, rows: Mask | Ints) -> Bends:
        return Bends(self.hops[rows], self.ridges[rows], self.points[rows])

    def merged(self, others: Bends) -> Bends:
        """Return these and the bends of other hops."""
        both = Bends(*joined(self, others))
        return both.chosen(both.hops.argsort(kind="stable"))

    def outermost(self) -> tuple[Ints, Ints]:
        """Return the hops that bend, and the rows of each one's first and last bend, (k, 2)."""
        (hops,) = np.bincount(self.hops).nonzero()
        return hops, self.hops.searchsorted(hops[:, None] + _ENDS) - _ENDS

    def threaded(self, hops: Floats) -> tuple[Floats, Ints]:
        """Return all points of some hops, shape (k, 2, n), in order, and the hop of each."""
        each = np.arange(len(hops))
        owners = np.concatenate([each, self.hops, each])
        order = owners.argsort(kind="stable")
        return np.concatenate([hops[:, 0], self.points, hops[:, 1]])[order], owners[order]

    def legs(self, hops: Floats) -> tuple[Floats, Ints]:
        """Return the straight legs of some hops, shape (m, 2, n), and the hop of each."""
        points, owners = self.threaded(hops)
        (rows,) = (owners[1:] == owners[:-1]).nonzero()
        return points[rows[:, None] + _ENDS], owners[rows]

    def costs(self, drift: Floats, hops: Floats) -> Floats:
        """Return the whole cost of each of some hops."""
        legs, owners = self.legs(hops)
        costs = step_costs(drift, legs[:, 1] - legs[:, 0])
        return np.bincount(owners, costs, len(hops)).astype(float)


class Path(NamedTuple):
    """A chain of sets, and a hop from each to the next."""

    chain: Ints  # (k + 1,); a whole route runs from START to GOAL
    hops: Floats  # (k, 2, n): where each leaves one set and meets the next
    bends: Bends | None = None  # None until the hops have been led round any obstacles

    @classmethod
    def along(cls, points: Floats, homes: Ints) -> Path:
        """Return the path through some points, which hops wherever their set changes."""
        (tails,) = np.diff(homes).nonzero()
        return cls(homes[np.append(tails, -1)], points[tails[:, None] + _ENDS])

    @property
    def waypoints(self) -> Floats:
        return self.hops.reshape(-1, self.hops.shape[2])

    @property
    def polyline(self) -> Floats:
        """The waypoints and the bends."""
        return self.waypoints if self.bends is None else self.bends.threaded(self.hops)[0]

    @property
    def stops(self) -> Ints:
        """The set of each waypoint."""
        return self.chain.repeat(2)[1:-1]

    def cost(self, drift: Floats) -> float:
        return float(leg_costs(drift, self.polyline).sum())

    def cost_between(self, drift: Floats, endpoints: Floats) -> float:
        """Return the cost with a point put before the path and one after, shape (2, n)."""
        points = np.concatenate([endpoints[:1], self.polyline, endpoints[1:]])
        return float(leg_costs(drift, points).sum())

    def spent(self, drift: Floats) -> Floats:
        """Return the cost of the path up to each waypoint."""
        legs = leg_costs(drift, self.waypoints)
        if self.bends is not None:
            legs[::2] = self.bends.costs(drift, self.hops)
        return np.append(0.0, legs.cumsum())

    def part(self, first: int, last: int) -> Path:
        """Return the hops from `first` up to `last`."""
        bends = self.bends
        if bends is not None:
            bends = bends.chosen((first <= bends.hops) & (bends.hops < last))
            bends = bends._replace(hops=bends.hops - first)
        return Path(self.chain[first : last + 1], self.hops[first:last], bends)

    def then(self, rest: Path) -> Path:
        """Return this path followed by one that begins in its last set."""
        bends = self.bends
        if bends is not None and rest.bends is not None:
            bends = bends.merged(rest.bends._replace(hops=rest.bends.hops + len(self.hops)))
        chain = np.concatenate([self.chain, rest.chain[1:]])
        return Path(chain, np.concatenate([self.hops, rest.hops]), bends)
