"""Where a route goes, by regions. Whatever counts a route's hops or visits does it here.

A route alternates between *hops*, which spend the budget, and *visits*, which refill it. Either may
have several legs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints


class Itinerary(NamedTuple):
    """The fields of a `Route` that say where it goes, in the solver's coordinates."""

    sequence: list[int]
    points: Floats
    visits: Ints  # (k, 2): the rows of each entry and exit
    via: list[int]  # the row of each via point

    def after(self, point: Floats) -> Itinerary:
        """Return the route with a leg from a point before it."""
        via = [row + 1 for row in self.via]
        return Itinerary(self.sequence, np.vstack([point, self.points]), self.visits + 1, via)

    def then(self, rest: Itinerary, skipped: int = 1) -> Itinerary:
        """Return the route followed by one whose first so many rows are at its last point."""
        shift, last = len(self.points) - skipped, len(self.points) - 1
        return Itinerary(
            self.sequence + rest.sequence,
            np.vstack([self.points, rest.points[skipped:]]),
            np.vstack([self.visits, rest.visits + shift]),
            [*self.via, *(max(row + shift, last) for row in rest.via)],
        )


def unbent_visits(count: int) -> Ints:
    """Return the `visits` of a route that has no bend."""
    return np.arange(1, 2 * count + 1).reshape(-1, 2)


def stretches_of(visits: Ints, legs: int) -> Ints:
    """Return for each leg its place among hop 0, visit 0, hop 1, and so on."""
    return visits.ravel().searchsorted(np.arange(legs), "right")


def hop_totals(visits: Ints, costs: Floats) -> Floats:
    """Return what each hop costs, given the cost of every leg."""
    totals = np.bincount(stretches_of(visits, len(costs)), costs, 2 * len(visits) + 1)
    return totals[::2].astype(np.float64)


def work_by_row(via: list[int], work: Floats, rows: int) -> Floats:
    """Return the work at each waypoint, given that at each via point. `work` may be empty."""
    return np.bincount(via, work, rows).astype(float) if len(via) and len(work) else np.zeros(rows)


def hop_work(visits: Ints, via: list[int], work: Floats) -> Floats:
    """Return the work that each hop must pay for. That within a visit drains nothing."""
    rows = np.array(via[: len(work)], np.int64)
    hops = visits[:, 1].searchsorted(rows)
    outside = hops == visits[:, 0].searchsorted(rows, "right")
    return np.bincount(hops[outside], work[: len(rows)][outside], len(visits) + 1).astype(float)


def sequence_with_via(sequence: list[int], visits: Ints, via: list[int]) -> list[int]:
    """Return a sequence with -1 at each via point. A visit that passes one stands on both sides."""
    marked = [*sequence]
    for row in via[::-1]:
        begun = int(visits[:, 0].searchsorted(row, "right"))
        within = begun > 0 and row <= visits[begun - 1, 1]
        marked[begun:begun] = [-1, sequence[begun - 1]] if within else [-1]
    return marked


def leg_owners(sequence: list[int], visits: Ints, legs: int) -> Ints:
    """Return the region that each leg visits, or -1 on a hop."""
    owners = np.full(2 * len(sequence) + 1, -1)
    owners[1::2] = sequence
    return owners[stretches_of(visits, legs)]


def point_owners(sequence: list[int], visits: Ints, points: int) -> Ints:
    """Return the region that each waypoint visits, or -1."""
    owners = np.append(leg_owners(sequence, visits, points - 1), -1)
    owners[visits[:, 1]] = sequence
    return owners
