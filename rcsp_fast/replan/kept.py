"""What a planner keeps for one goal, and the edits that it has yet to hear of."""

from __future__ import annotations

import enum
from typing import NamedTuple

from ..base.arrays import Floats
from ..geometry.packed import Packed
from .course import Course, Place
from .rivals import Rivals

KEPT_GOALS = 4
KEPT_BYTES = 512 * 2**20
_SLIP = 0.015  # scales
_MOST_EDITS = 512  # that wait for a plan


class Kind(enum.Enum):
    ADDED_OBSTACLE = enum.auto()
    CHANGED_OBSTACLE = enum.auto()  # it gained these pieces
    REMOVED_OBSTACLE = enum.auto()  # or it lost these pieces
    ADDED_REGION = enum.auto()
    REMOVED_REGION = enum.auto()


class Edit(NamedTuple):
    kind: Kind
    owner: int
    shapes: Packed


class Kept(NamedTuple):
    course: Course
    left: float  # at its start
    drift: Floats
    exact: bool  # a fresh solve would call it optimal
    rivals: Rivals | None
    scale: float  # of the errors in a search
    first_cost: float
    behind: float = 0.0  # the most that it cost to get from the search's start to the course's
    newer: frozenset[int] = frozenset()  # obstacles that the search never saw
    closed: tuple[int, ...] = ()  # and regions that it knew, but that have gone
    openings: Packed | None = None  # boxes where more is possible than it knew, yet of no use
    edits: tuple[Edit, ...] = ()

    @property
    def nbytes(self) -> int:
        return self.course.points.nbytes + (self.rivals.nbytes if self.rivals else 0)

    @property
    def slip(self) -> float:
        """By how much its search may misjudge the first few hops."""
        return _SLIP * self.scale

    def since(self, place: Place, budget: float) -> Kept:
        """Return what is ahead of a place, for a vehicle that has flown there as planned."""
        course, row = self.course, place.leg + 1
        part, begin = place.share * float(course.costs[row]), course.hop_about(place.leg)[0]
        left = (budget if begin else self.left) - float(course.costs[begin + 1 : row].sum()) - part
        return self._replace(
            course=course.since(place),
            left=budget if course.inside[row] else max(left, 0.0),
            behind=self.behind + float(course.costs[:row].sum()) + part,
        )


Keeps = dict[bytes, Kept]  # by goal, oldest first


def told(keeps: Keeps, *edits: Edit) -> Keeps:
    """Return what is kept, with some edits waiting. Past many, a fresh search is as cheap."""
    return {
        goal: kept._replace(edits=(*kept.edits, *edits))
        for goal, kept in keeps.copy().items()
        if len(kept.edits) < _MOST_EDITS
    }


def keep(keeps: Keeps, goal: bytes, kept: Kept) -> None:
    """Note the latest for a goal, and forget the oldest goals."""
    # Single dictionary operations are atomic, and a lost update costs only a search.
    keeps.pop(goal, None)
    keeps[goal], held = kept if kept.nbytes <= KEPT_BYTES else kept._replace(rivals=None), 0
    for age, (key, each) in enumerate(reversed(keeps.copy().items())):
        held += each.nbytes
        if age >= KEPT_GOALS or held > KEPT_BYTES:
            keeps.pop(key, None)
