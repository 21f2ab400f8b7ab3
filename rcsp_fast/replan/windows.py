"""Planning a stretch of a course again, on just the part of the map that it can use."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.tolerances import EPSILON, EXACT, JOIN, REACH, TINY
from ..earth.outcome import outcome_of
from ..geometry.contact import spans_along
from ..geometry.cost import cost_between
from ..geometry.packed import join, stations
from ..model.maps import Trip
from ..solver.pipeline import Method, find_path
from ..solver.request import ProofRequest
from .course import Course, lone
from .rivals import Field
from .stock import Ellipse
from .world import World

_TRIES = 3  # of ever wider ellipses


class Voyage(NamedTuple):
    """What stays the same through one plan."""

    world: World
    drift: Floats
    left: float  # at row 0 of the course
    closed: tuple[int, ...] = ()  # regions that have gone since the kept search
    field: Field | None = None  # the only regions that are worth a look

    @property
    def budget(self) -> float:
        return self.world.surface.usable

    def costs(self, points: Floats) -> Floats:
        return self.world.surface.costs(self.drift, points)

    def rounding(self, point: Floats) -> float:
        """Return by how much a first hop may be too dear."""
        return 2 * (REACH * self.budget + 4 * EPSILON * float(abs(point).max()))

    def entry(self, owner: int, tail: Floats, head: Floats) -> Floats:
        """Return where a leg that ends in a region enters it for the last time."""
        ellipse = Ellipse(head, head, math.dist(tail, head) + self.rounding(head), self.drift[:0])
        near = self.world.regions_in(ellipse._replace(start=tail))
        pieces, tolerance = (near.owners == owner).nonzero()[0], self.rounding(head) / 8
        spans = spans_along(near.shapes, pieces, np.array([tail, head]), tolerance)
        if len(spans) == 0 or spans[-1, 1] < 1 - JOIN:
            return head
        return tail + spans[-1, 0] * (head - tail)


class Repair(NamedTuple):
    course: Course
    row: int  # at which the new stretch ends
    loss: float  # by which it is dearer than the old
    exact: bool  # no stretch between its ends is cheaper


def led_round(voyage: Voyage, course: Course, first: int, last: int, room: float) -> Repair | None:
    """Return the course with a stretch of one hop led round afresh, if the hop still fits."""
    begin, end = course.hop_about(first)
    rest = course.costs[begin + 1 : first + 1].sum() + course.costs[last + 1 : end + 1].sum()
    left = (voyage.budget if begin else voyage.left) - float(rest)
    found = _stretch(voyage, course, first, last, max(left, 0.0), room, refills=False)
    if found is None:
        return None
    new = found[0].changed(-1, owners=course.owners[last])
    return _joined(voyage, course, first, last, course.rows(0, first + 1), new.rows(1), found[1])


def planned_again(
    voyage: Voyage, course: Course, first: int, last: int, room: float
) -> Repair | None:
    """Return the course with a stretch planned again, if some route joins its ends.

    It begins at the start or at a visit's entry, and ends at a visit's exit or at the goal.
    `room` is a guess at how much dearer it may become.
    """
    found = _stretch(voyage, course, first, last, 0.0 if first else voyage.left, room)
    if found is None:
        return None
    (new, exact), near = found, voyage.rounding(course.points[last])
    if first:  # with nothing left, it visits a region at once: that visit replaces the old one
        if new.owners[1] < 0:
            return None
        before = course.rows(0, first + 1).changed(first, owners=new.owners[1])
        new = new.rows(2)
    else:
        before, new = new.rows(0, 1), new.rows(1)
    end, owner = course.points[last], int(course.owners[last])
    if owner >= 0 and new.size > 1 and new.owners[-2] >= 0 and new.costs[-1] <= near:
        new = new.rows(0, -1).changed(-1, points=end)
    elif owner >= 0:
        tail = before.then(new).points[-2]
        entry = end if voyage.world.surface.chart else voyage.entry(owner, tail, end)
        costs = voyage.costs(np.array([tail, entry, end]))
        leave = lone(end, owner, costs[1]).changed(0, inside=True)
        new = new.rows(0, -1).then(lone(entry, owner, costs[0]), leave)
    return _joined(voyage, course, first, last, before, new, exact)


def _joined(
    voyage: Voyage, course: Course, first: int, last: int, before: Course, new: Course, exact: bool
) -> Repair:
    old = course.rows(first + 1, last + 1)
    loss = new.cost - old.cost
    # What was lost stays about where it was, and the new loss is spread over the stretch.
    marks, shares = _shares(old), _shares(new)
    lost, doubt, forced = (
        np.diff(np.interp(shares, marks, np.append(0.0, each.cumsum())))
        for each in (old.lost, old.doubt, old.forced)
    )
    more = loss * np.diff(shares)
    if loss < 0:
        doubt *= max(old.doubt.sum() + loss, 0.0) / max(old.doubt.sum(), TINY)
    new = new._replace(
        lost=lost + more,
        doubt=doubt + more.clip(0),
        forced=forced + more.clip(0) * (old.broken & ~np.isin(old.owners, voyage.closed)).any(),
        opened=np.full(new.size, old.opened.max()),
    )
    whole = before.then(new, course.rows(last + 1))
    return Repair(whole, before.size + new.size - 1, loss, exact)


def _shares(stretch: Course) -> Floats:
    """Return a rising share of a stretch for its beginning and for each of its rows."""
    marks = np.append(0.0, (abs(stretch.costs) + EXACT * abs(stretch.cost) + TINY).cumsum())
    return marks / marks[-1]


def _stretch(
    voyage: Voyage,
    course: Course,
    first: int,
    last: int,
    left: float,
    room: float,
    refills: bool = True,
) -> tuple[Course, bool] | None:
    """Return a route between two rows, and whether it is exact.

    Only what lies in an ellipse is prepared, so a route that may have left it is sought again.
    """
    world, drift, surface = voyage.world, voyage.drift, voyage.world.surface
    trip = Trip(course.points[first].copy(), course.points[last].copy(), left)
    bound = max(course.costs[first + 1 : last + 1].sum(), cost_between(drift, *trip[:2])) + room
    for _ in range(_TRIES):
        ellipse = Ellipse(trip.start, trip.goal, float(bound) * (1 + EXACT), drift)
        flat = world.regions_in(ellipse if refills else ellipse._replace(bound=-math.inf))
        near = None
        if voyage.field:
            flat = flat.only(voyage.field.holds(flat.owners, course.owners).nonzero()[0])
            near = join(stations(np.array(trip[:2])), flat.shapes)
        flat = flat.among(world.obstacles_in(ellipse, near))
        if (solution := find_path(flat, trip, Method())) is None:
            return None
        answer = surface.answer(flat, trip, solution, Method(), ProofRequest())
        assert answer.solution
        if (cost := answer.solution.path.cost(drift)) <= ellipse.bound:
            itinerary = outcome_of(answer, flat, surface).itinerary
            assert itinerary
            new = Course.of(itinerary, voyage.costs(itinerary.points))
            return new, answer.lower_bound >= new.cost * (1 - EXACT)
        bound = cost + room
    return None
