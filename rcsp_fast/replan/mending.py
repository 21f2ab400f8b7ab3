"""Mending a course: first so that it can be flown, then until it keeps the planner's promise."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.tolerances import EXACT
from .course import Course
from .rivals import Field, Rivals
from .windows import Repair, Voyage, led_round, planned_again

PROMISE = 9e-4  # of the cost, in the plane: a little under what users are told
_MENDED = 0.7  # of that, so that a start beside the course need not set off a search
_MARGIN = 2  # visits on either side of a break that are planned again with it
_MOST = 0.55  # of the cost
_FEW_BREAKS = 3  # more are planned again as one
_CLUTTERED = 6  # bends of a hop, past which it is worth mending by itself
_TRACE = 0.002  # of what may be lost: so little doubt in a leg is not worth a wider search
_NOISE, _REGRET_NOISE = 0.1, 0.25  # scales, by which a graph and its regrets misjudge a rival

Rows = tuple[int, int]


class StaleError(Exception):
    """What was kept cannot vouch for a route. One is known that costs `cost`, if that is finite."""

    def __init__(self, cost: float = math.inf) -> None:
        self.cost = cost


class Mender(NamedTuple):
    voyage: Voyage
    rivals: Rivals | None
    exact: bool  # the course must be the very best
    behind: float  # if so: the most that it cost the search's own start to get to this one

    def allowed(self, course: Course) -> float:
        """Return by how much a course may be too dear."""
        if self.exact:
            return EXACT * course.cost / 4
        return PROMISE * course.cost * (1 if course.points.shape[1] <= 2 else 5)

    def flyable(self, course: Course) -> Course:
        while course.broken.any():
            course = self._repaired(course)
        return course

    def mended(self, course: Course) -> Course:
        course = self.flyable(course)
        while course.opened.any():
            row = int(course.opened.argmax())
            last = row + int(np.append(course.opened[row:], 0).argmin()) - 1
            course = self.settled(course, row - 1, last)
        while course.doubt.sum() > _MENDED * self.allowed(course):
            row = int(course.doubt.argmax())
            course = self.settled(course, row - 1, row)
        return course

    def window(self, course: Course, first: int, last: int, margin: int) -> tuple[int, int]:
        """Return the rows of the entry and the exit so many visits before and after two rows."""
        visits = course.visits
        before = int(visits[:, 1].searchsorted(first, "right")) - 1 - margin
        after = int(visits[:, 0].searchsorted(last)) + margin
        begin = int(visits[before, 0]) if before >= 0 else 0
        return begin, int(visits[after, 1]) if after < len(visits) else course.size - 1

    def replanned(self, course: Course, first: int, last: int, margin: int = _MARGIN) -> Repair:
        """Plan again between two rows and a margin about them, which grows until there is a way."""
        while True:
            begin, end = self.window(course, first, last, margin)
            while (wider := self._past_breaks(course, begin, end)) != (begin, end):
                begin, end = wider
            whole = begin == 0 and end == course.size - 1
            # Holding the end of most of a route saves little time, and can lose much length.
            if not self.exact and course.costs[begin + 1 : end + 1].sum() >= _MOST * course.cost:
                raise StaleError(math.inf if margin > _MARGIN else course.cost)
            room = min(self.voyage.budget, course.cost / 20) * (1 + margin) / 3
            if repair := planned_again(self.voyage, course, begin, end, room):
                return repair
            if whole:
                raise StaleError
            margin = 3 * margin + 1

    def settled(self, course: Course, first: int, last: int) -> Course:
        """Plan again about two rows as far as rivals reach, and so end all doubt there."""
        # The points at which a stretch is held must be free to move too, and end no doubtful run.
        margin, sure = 0 if self.exact else _MARGIN, course.doubt <= _TRACE * self.allowed(course)
        while True:
            between, field = self._between_rivals(course, first, last)
            begin, end = self.window(course, *between, margin)
            (doubtful,) = (~sure[begin + 1 : end + 1]).nonzero()
            if len(doubtful) == 0:
                break
            low, high = begin + 1 + doubtful[[0, -1]]
            low -= int(np.append(sure[:low][::-1], True).argmax()) + 1
            high += int(np.append(sure[high + 1 :], True).argmax())
            if first <= max(low, 0) and high <= last:
                break
            first, last = min(first, max(int(low), 0)), max(last, int(high))
        if begin == 0 and end == course.size - 1 and not (self.exact or field):
            raise StaleError(course.cost)
        repair = planned_again(
            self.voyage._replace(field=field), course, begin, end, EXACT * course.cost
        )
        if repair is None or (self.exact and not repair.exact):
            raise StaleError(course.cost)
        if repair.loss <= 0:  # or else the old stretch stands
            course, end = repair.course, repair.row
        return course.changed(slice(begin + 1, end + 1), doubt=0.0, opened=0.0)

    def _between_rivals(self, course: Course, first: int, last: int) -> tuple[Rows, Field | None]:
        """Return the rows of the visits about two rows that no rival goes by, and any field."""
        rivals, visits, whole = self.rivals, course.visits, (0, course.size - 1)
        if rivals is None or len(visits) == 0:
            if self.exact:
                raise StaleError(course.cost)
            return whole, None
        start, left, rows = course.points[0], self.voyage.left, self.window(course, first, last, 0)

        def widened(field: Field) -> Rows:
            earlier, later = visits[visits[:, 0] <= rows[0], 0], visits[visits[:, 1] >= rows[1], 1]
            tried = np.append(earlier, later)
            passed = rivals.passed_by_all(
                field, course.owners[tried], course.points[tried], start, left
            )
            begin = earlier[passed[: len(earlier)]].max(initial=whole[0])
            return int(begin), int(later[passed[len(earlier) :]].min(initial=whole[1]))

        if not (self.exact or course.opened.any()):  # or else its costs may be too high
            width = float(course.forced.sum()) + _REGRET_NOISE * rivals.scale
            width = max(width - (1 - _MENDED) * self.allowed(course), EXACT * course.cost)
            if field := rivals.running(start, left, np.array(self.voyage.closed, np.int64), width):
                return widened(field), field
        tried = -math.inf
        while (needed := self._lead_needed(course, *rows)) > tried:
            if not needed <= rivals.depth:
                raise StaleError(course.cost)
            rows, tried = widened(rivals.within(needed)), needed
        return rows, None

    def _lead_needed(self, course: Course, begin: int, end: int) -> float:
        """Return how far behind a rival must have been, to be no better between two rows."""
        assert self.rivals
        if self.exact:
            behind = min(self.behind, self.rivals.head_start(course.points[0], self.voyage.left))
            return behind + course.cost * (1 + EXACT) - self.rivals.best
        lost = float(course.lost[begin + 1 : end + 1].clip(0).sum())
        needed = lost + _NOISE * self.rivals.scale - (1 - _MENDED) * self.allowed(course)
        needed += float(course.opened[begin + 1 : end + 1].max())
        if begin == 0:  # the vehicle may be on a branch that was itself behind
            row = int((course.owners >= 0).argmax())
            excess = self.rivals.excess_at(int(course.owners[row]), course.points[row])
            needed += min(excess, self.rivals.scale / 4)
        return needed

    def _past_breaks(self, course: Course, begin: int, end: int) -> tuple[int, int]:
        """Move the ends of a window outward by a visit, where a break touches them."""
        broken = np.append(course.broken, False)
        early = begin > 0 and bool(broken[begin] or broken[begin + 1])
        late = end < course.size - 1 and bool(broken[end] or broken[end + 1])
        wider = self.window(course, begin - early, end + late, 0)
        return wider[0] if early else begin, wider[1] if late else end

    def _repaired(self, course: Course) -> Course:
        """Return the course less its first break."""
        (rows,) = course.broken.nonzero()
        (gaps,) = (np.diff(rows) > 1).nonzero()
        first, last = int(rows[0]) - 1, int(rows[gaps[0] if 0 < len(gaps) < _FEW_BREAKS else -1])
        begin, end = course.hop_about(first)
        in_one_hop = last <= end and not course.inside[first + 1 : last + 1].any()
        for more in (1, 6) if in_one_hop else ():
            low, high = max(first - more, begin), min(last + more, end)
            if course.broken[min(high + 1, course.size - 1)] and high < course.size - 1:
                break
            room = _width(course.points[first : last + 1]) / 10 + 4 * self.voyage.world.clearance
            repair = led_round(self.voyage, course, low, high, room)
            if repair and (self.exact or repair.loss <= self.allowed(course) / 8):
                return repair.course
            if repair and end - begin > _CLUTTERED and (more > 1 or (low, high) == (begin, end)):
                return repair.course
            if (low, high) == (begin, end):
                break
        return self.replanned(course, first, last, 0 if self.exact else _MARGIN).course


def _width(points: Floats) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0)))
