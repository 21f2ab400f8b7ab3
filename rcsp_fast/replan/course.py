"""A route that is being flown, as rows that can be cut and joined."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, joined
from ..base.tolerances import SUMMED
from ..solver.refine.merge import Itinerary


class Place(NamedTuple):
    """A point on a course."""

    leg: int
    point: Floats
    share: float  # of the leg that is behind it


class Course(NamedTuple):
    """Each row is a waypoint, with the leg that ends there. Row 0 is the start."""

    points: Floats
    owners: Ints  # the region that each waypoint visits, or -1
    inside: Mask  # whether its leg belongs to that visit
    costs: Floats  # of its leg
    lost: Floats  # how much dearer edits have made the stretch that ends there
    doubt: Floats  # the part of that which a wider search might win back
    forced: Floats  # and the part that obstacles caused, which no kept search knows of
    opened: Floats  # if something has opened beside it: how far behind its rivals there were
    broken: Mask  # whether its leg must be planned again

    @classmethod
    def of(cls, itinerary: Itinerary, leg_costs: Floats) -> Course:
        sequence, points, visits = itinerary
        marks = np.zeros((2, len(points) + 1), np.int64)
        for row, (first, value) in enumerate(((0, 1 + np.array(sequence, np.int64)), (1, 1))):
            marks[row, visits[:, 0] + first] += value
            marks[row, visits[:, 1] + 1] -= value
        owners, inside = marks[:, :-1].cumsum(axis=1)
        lost, doubt, forced, opened = np.zeros((4, len(points)))
        costs, broken = np.append(0.0, leg_costs), np.zeros(len(points), bool)
        return cls(points, owners - 1, inside > 0, costs, lost, doubt, forced, opened, broken)

    @property
    def size(self) -> int:
        return len(self.points)

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    @property
    def visits(self) -> Ints:
        """The rows of each visit's entry and exit, shape (k, 2)."""
        visiting = self.owners >= 0
        entries, exits = visiting & ~self.inside, visiting[:-1] & ~self.inside[1:]
        return np.column_stack([entries.nonzero()[0], exits.nonzero()[0]])

    def itinerary(self) -> Itinerary:
        visits = self.visits
        return Itinerary(self.owners[visits[:, 0]].tolist(), self.points.copy(), visits)

    def rows(self, first: int, last: int | None = None) -> Course:
        return Course._make(each[first:last] for each in self)

    def then(self, *more: Course) -> Course:
        return Course(*joined(self, *more))

    def changed(self, rows: int | slice | Mask, **values: object) -> Course:
        """Return the course with new values in some rows."""
        columns = {name: getattr(self, name).copy() for name in values}
        for name, value in values.items():
            columns[name][rows] = value
        return self._replace(**columns)

    def hop_about(self, leg: int) -> tuple[int, int]:
        """Return the rows at which the hop begins and ends that holds the leg from row `leg`."""
        (stops,) = (self.owners >= 0).nonzero()
        later = int(stops.searchsorted(leg, "right"))
        first = int(stops[later - 1]) if later else 0
        return first, int(stops[later]) if later < len(stops) else self.size - 1

    def nearest(self, point: Floats, left: float) -> Place:
        """Return the nearest place. Of several, it is the last from which `left` will do."""
        tails, steps = self.points[:-1], self.points[1:] - self.points[:-1]
        squares = np.vecdot(steps, steps)
        along = np.vecdot(point - tails, steps)
        shares = np.divide(along, squares, np.zeros_like(along), where=squares > 0).clip(0, 1)
        offsets = tails + shares[:, None] * steps - point
        away = np.vecdot(offsets, offsets)
        near = (away <= away.min() + (1e3 * SUMMED * self.cost) ** 2).nonzero()[0].tolist()
        places = [Place(leg, point + offsets[leg], float(shares[leg])) for leg in near]
        within = [each for each in places[1:] if self.needed_from(each) <= left]
        return within[-1] if within else places[0]

    def needed_from(self, place: Place) -> float:
        """Return the budget that it takes from a place to the next refill."""
        if self.inside[place.leg + 1]:
            return 0.0
        rest = self.costs[place.leg + 1 : self.hop_about(place.leg)[1] + 1]
        return float(rest.sum() - place.share * rest[0])

    def needed(self) -> float:
        """Return the budget that it takes to the first refill."""
        return float(self.costs[: self.hop_about(0)[1] + 1].sum())

    def since(self, place: Place) -> Course:
        """Return what is ahead of a place."""
        row = place.leg + 1
        ahead = self.rows(row).changed(0, costs=(1 - place.share) * self.costs[row])
        entry = [lone(place.point, int(self.owners[row]))] * int(self.inside[row])
        return lone(place.point).then(*entry, ahead)


def lone(point: Floats, owner: int = -1, cost: float = 0.0) -> Course:
    """Return one row, whose leg is in no visit."""
    no, zero = np.zeros(1, bool), np.zeros(1)
    return Course(point[None], np.array([owner]), no, np.array([cost]), zero, zero, zero, zero, no)
