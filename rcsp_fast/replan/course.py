"""A route that is being flown, as rows that can be cut and joined."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, joined
from ..base.tolerances import EXACT, SUMMED, TINY
from ..model.itinerary import Itinerary, leg_owners, point_owners, work_by_row


class Place(NamedTuple):
    """A point on a course."""

    leg: int  # the row at which its leg begins
    point: Floats
    share: float  # of the leg that is behind it


class Course(NamedTuple):
    """A route, with what is known of each leg. A row is a waypoint and the leg that ends there."""

    points: Floats
    owners: Ints  # the region that the waypoint visits, or -1
    inside: Mask  # whether its leg belongs to that visit
    ahead: Ints  # how many via points are still to come after it
    costs: Floats
    work: Floats  # at the waypoint
    lost: Floats  # how much dearer repairs have made the route here, since the last search
    doubt: Floats  # the part of that which a wider search might win back
    forced: Floats  # and the part that obstacles caused, which the last search never saw
    broken: Mask  # whether an edit has made the leg unusable

    @classmethod
    def of(cls, itinerary: Itinerary, leg_costs: Floats, work: Floats) -> Course:
        sequence, points, visits, via = itinerary
        if via and via[0] == 0:  # every via point needs a leg that leads to it
            return cls.of(itinerary.after(points[0]), np.append(0.0, leg_costs), work)
        size = len(points)
        inside = np.append(False, leg_owners(sequence, visits, size - 1) >= 0)
        ahead = len(via) - np.searchsorted(via, np.arange(size), "right")
        losses = np.zeros((3, size))
        owners, costs = point_owners(sequence, visits, size), np.append(0.0, leg_costs)
        return cls(
            points,
            owners,
            inside,
            ahead,
            costs,
            work_by_row(via, work, size),
            losses[0],
            losses[1],
            losses[2],
            np.zeros(size, bool),
        )

    @property
    def size(self) -> int:
        return len(self.points)

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    @property
    def drains(self) -> Floats:
        """The budget that each row takes."""
        return self.costs * ~self.inside + self.work * (self.owners < 0)

    @property
    def visits(self) -> Ints:
        """The rows of each visit's entry and exit, shape (k, 2)."""
        visiting = self.owners >= 0
        entries, exits = visiting & ~self.inside, visiting[:-1] & ~self.inside[1:]
        return np.array([entries.nonzero()[0], exits.nonzero()[0]]).T

    def itinerary(self) -> Itinerary:
        visits, count = self.visits, int(self.ahead[0])
        via = (-self.ahead).searchsorted(np.arange(1 - count, 1)).tolist() if count else []
        return Itinerary(self.owners[visits[:, 0]].tolist(), self.points.copy(), visits, via)

    def rows(self, first: int, last: int | None = None) -> Course:
        """Return a copy of some rows, which the caller may change."""
        return Course._make([each[first:last].copy() for each in self])

    def hop_about(self, leg: int) -> tuple[int, int]:
        """Return the rows at which the hop begins and ends that holds the leg from row `leg`."""
        (stops,) = (self.owners >= 0).nonzero()
        later = int(stops.searchsorted(leg, "right"))
        first = int(stops[later - 1]) if later else 0
        return first, int(stops[later]) if later < len(stops) else self.size - 1

    def stage_about(self, first: int, last: int) -> tuple[int, int]:
        """Return the rows of the stops before and after two rows: via points, or the ends."""
        begin, end = (-self.ahead).searchsorted([-self.ahead[first], 1 - self.ahead[last - 1]])
        return int(begin), min(int(end), self.size - 1)

    def window(self, first: int, last: int, margin: int) -> tuple[int, int]:
        """Return the rows of the entry and the exit so many visits before and after two rows."""
        visits = self.visits
        before = int(visits[:, 1].searchsorted(first, "right")) - 1 - margin
        after = int(visits[:, 0].searchsorted(last)) + margin
        begin = int(visits[before, 0]) if before >= 0 else 0
        return begin, int(visits[after, 1]) if after < len(visits) else self.size - 1

    def overdrafts(self, left: float, budget: float) -> Floats:
        """Return by how much the hop of each row exceeds its limit, given what is left at first."""
        visiting = self.owners >= 0
        hops = visiting.cumsum() - visiting
        excess = np.bincount(hops, self.drains) - budget
        excess[0] += budget - left
        return excess[hops]

    def left_at(self, row: int, left: float, budget: float) -> float:
        """Return the budget with which the vehicle leaves a row, given what is left at first."""
        begin = self.hop_about(row)[0]
        return float((budget if begin else left) - self.drains[begin + 1 : row + 1].sum())

    def needed_at(self, row: int) -> float:
        """Return the budget that it takes from reaching a row to the next refill."""
        if self.owners[row] >= 0:
            return 0.0
        return float(self.drains[row : self.hop_about(row - 1)[1] + 1].sum() - self.costs[row])

    def needed(self, place: Place | None = None) -> float:
        """Return the budget that it takes to the next refill, from a place or from the start."""
        row, share = (place.leg + 1, place.share) if place else (1, 0.0)
        if self.inside[row]:
            return 0.0
        return (1 - share) * float(self.costs[row]) + self.needed_at(row)

    def nearest(self, point: Floats, left: float, ahead: int) -> Place:
        """Return the nearest place that has so many via points ahead.

        Where the course passes it twice, that is the last time from which `left` will do.
        """
        first, last = 0, self.size - 1
        if self.ahead[0]:
            first, last = (-self.ahead[:-1]).searchsorted([-ahead, 1 - ahead]).tolist()
            if first == last:  # several via points share a waypoint
                return Place(first - 1, self.points[first], 1.0)
        tails = self.points[first:last]
        steps = self.points[first + 1 : last + 1] - tails
        shares = (np.vecdot(point - tails, steps) / (np.vecdot(steps, steps) + TINY**2)).clip(0, 1)
        offsets = tails + shares[:, None] * steps - point
        away = np.vecdot(offsets, offsets)
        near = (away <= away.min() + (1e3 * SUMMED * self.cost) ** 2).nonzero()[0].tolist()
        places = [Place(first + leg, point + offsets[leg], float(shares[leg])) for leg in near]
        within = [each for each in places[1:] if self.needed(each) <= left]
        return within[-1] if within else places[0]

    def since(self, place: Place, ahead: int) -> Course:
        """Return what comes after a place. One inside a visit is that visit's new entry."""
        new = 1 + int(self.inside[place.leg + 1])
        rest = self.rows(place.leg + 1 - new)
        rest.points[:new], rest.owners[0], rest.ahead[:new] = place.point, -1, ahead
        for column in (rest.inside, rest.costs, rest.lost, rest.doubt, rest.forced, rest.broken):
            column[:new] = 0
        rest.work[:new] = 0.0
        rest.costs[new] *= 1 - place.share
        return rest

    def rejoined(self, earlier: Course, last: int, row: int, aside: float) -> Course:
        """Return the course with the loss of a new start written off, up to `row`.

        That stretch replaces the rows of an earlier course up to `last`, and began so far from it.
        """
        course, head = self.rows(0), slice(1, row + 1)
        for new, old in ((course.lost, earlier.lost), (course.doubt, earlier.doubt)):
            new[head] = old[1 : last + 1].sum() / row
        # The kept graph chose the way back as if nothing had been lost since it was searched.
        course.doubt[head] += min(2 * aside, max(earlier.lost.sum(), 0.0)) / row
        return course

    def spliced(self, first: int, last: int, new: Course, by_obstacle: bool = False) -> Course:
        """Return the course with another stretch between two rows. What that loses is noted."""
        old, body = self.rows(first + 1, last + 1), new.rows(1)
        # What was known of the old stretch stays about where it was, and the loss is spread out.
        marks, shares, loss = _shares(old), _shares(body), body.cost - old.cost
        spread = max(loss, 0.0) * np.diff(shares)
        for before, after in (
            (old.lost, body.lost),
            (old.doubt, body.doubt),
            (old.forced, body.forced),
        ):
            if before.any():
                after += np.diff(np.interp(shares, marks, np.append(0.0, before.cumsum())))
        if loss < 0:
            body.doubt[:] *= max(body.doubt.sum() + loss, 0.0) / max(body.doubt.sum(), TINY)
        body.lost[:] += loss * np.diff(shares)
        body.doubt[:] += spread
        body.forced[:] += spread * by_obstacle
        body.ahead[:] += self.ahead[last]
        before_it, after_it = (
            [each[rows] for each in self] for rows in np.s_[: first + 1, last + 1 :]
        )
        whole = Course(*joined(before_it, body, after_it))
        whole.points[first], whole.owners[first] = new.points[0], new.owners[0]
        return whole


def _shares(stretch: Course) -> Floats:
    """Return a rising share of a stretch for its beginning and for each of its rows."""
    marks = np.append(0.0, (abs(stretch.costs) + EXACT * abs(stretch.cost) + TINY).cumsum())
    return marks / marks[-1]
