"""Joining the vehicle to its course: straight on if it is nearly there, and else by a search."""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats
from ..base.tolerances import EXACT
from ..model.maps import Trip
from .course import Course, lone
from .kept import Kept
from .mending import Mender, StaleError
from .news import with_openings

_BESIDE = 0.75  # of what the planner may lose: a start this near cannot make a rival much better
_NEARLY_STRAIGHT = 0.7  # of that too: no rival can gain more than the straight line would


def from_start(mender: Mender, kept: Kept, trip: Trip) -> tuple[Kept, Course]:
    """Return what to keep and what to fly, given a course from the place nearest the start."""
    course, voyage = kept.course, mender.voyage
    foot, allowed = course.points[0], mender.allowed(course)
    aside = float(voyage.costs(np.array([foot, trip.start]))[0])
    # With more budget than was planned for, the vehicle may do without a visit.
    surplus = (trip.initial_budget - kept.left) * (course.needed() > voyage.rounding(foot))
    beside = max(aside, surplus) <= _BESIDE * allowed + voyage.rounding(foot)
    if beside:
        kept = _mended(mender, kept, course)
        if flown := _straight_on(mender, kept.course, trip, aside):
            return kept, flown  # noise is not kept, so that it never adds up
    elif not mender.exact:  # what edits cost must not be put down to the move
        kept = kept._replace(course=mender.flyable(course))

    course = kept.course.changed(0, points=trip.start)
    course = course.changed(1, broken=True, doubt=course.doubt[1] + aside)
    mender = mender._replace(voyage=voyage._replace(left=trip.initial_budget), behind=math.inf)
    if mender.exact:
        course = mender.settled(mender.flyable(course), 0, 1)
    elif not beside:
        course = _rejoined(mender, kept, course, aside)
    behind = kept.behind
    if kept.rivals and (mender.exact or not beside):
        behind = kept.rivals.head_start(trip.start, trip.initial_budget)
    kept = _mended(mender, kept._replace(left=trip.initial_budget, behind=behind), course)
    return kept, kept.course


def _mended(mender: Mender, kept: Kept, course: Course) -> Kept:
    kept = kept._replace(course=(course := mender.flyable(course)))
    straight = float(mender.voyage.costs(course.points[[0, -1]])[0])
    if course.cost - straight <= _NEARLY_STRAIGHT * mender.allowed(course):
        return kept
    kept = with_openings(mender, kept)
    return kept._replace(course=mender.mended(kept.course))


def _straight_on(mender: Mender, course: Course, trip: Trip, aside: float) -> Course | None:
    """Return the course with its first leg flown from the start, if that can be done."""
    voyage, start = mender.voyage, trip.start
    world, rounding = voyage.world, voyage.rounding(start)
    visiting = course.size > 2 and bool(course.inside[2]) and course.costs[1] == 0
    if aside <= rounding / 4:
        flown = course.changed(slice(0, 1 + visiting), points=start)
    else:
        ahead = course.rows(1 + visiting)
        leg = np.array([start, ahead.points[0]])
        if world.blocked(world.obstacles_along(leg, voyage.drift), leg).any():
            return None
        if visiting:
            owner = int(ahead.owners[0])
            leg = np.insert(leg, 1, voyage.entry(owner, *leg), axis=0)
        costs: Floats = voyage.costs(leg)
        if visiting and world.surface.chart and costs.sum() > trip.initial_budget:
            return None  # so long a geodesic might leave the region
        entry = [lone(leg[1], owner, costs[0])] if visiting else []
        flown = lone(start).then(*entry, ahead.changed(0, costs=costs[-1]))
    return flown if flown.needed() <= trip.initial_budget + rounding else None


def _rejoined(mender: Mender, kept: Kept, course: Course, aside: float) -> Course:
    """Plan again as far as where the search's best routes from the new start meet the course."""
    rivals, visits, allowed = mender.rivals, course.visits, mender.allowed(course)
    if rivals is None or allowed < kept.slip:
        raise StaleError(course.cost + 2 * aside)
    owners = course.owners[visits[:, 0]].tolist()
    place = rivals.rejoin(course.points[0], mender.voyage.left, owners)
    if place is None or place == len(owners):
        raise StaleError(course.cost + 2 * aside)
    # Coming back to the course within a length l costs about aside**2 / (2 l).
    spent = course.costs.cumsum()
    far_enough = int(spent.searchsorted(2 * aside**2 / max(allowed, EXACT * aside)))
    last = min(max(int(visits[place, 0]), far_enough), course.size - 1)
    mended, row, *_ = mender.replanned(course, 0, last)
    # The move itself is no loss, and the search has seen to its rivals.
    head, earlier = slice(1, row + 1), course.rows(1, course.size - (mended.size - 1 - row))
    kink = aside**2 / (2 * spent[last] + aside)
    doubt = max(earlier.doubt.sum() - aside, 0.0) + kink
    return mended.changed(head, lost=earlier.lost.sum() / row, doubt=doubt / row)
