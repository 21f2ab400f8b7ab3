"""Planning a *window* of a course again: one query, on just the part of the map that it can use."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints, Mask
from ..base.tolerances import EXACT
from ..earth.outcome import outcome_of
from ..geometry.cost import leg_costs
from ..geometry.packed import join, stations
from ..model.maps import Query
from .course import Course
from .incumbent import Incumbent, breaks_of
from .refit import refitted
from .request import Request
from .stock import Ellipse
from .tuning import WINDOW

_TRIES = 3  # of ever wider ellipses

Chooser = Callable[[Ints], Mask]  # of regions, by their indices


class Patch(NamedTuple):
    course: Course  # the whole of it
    row: int  # at which the new stretch ends
    loss: float  # by which that is dearer than the old
    exact: bool  # no stretch between its ends is cheaper


def detour(
    request: Request, incumbent: Incumbent, first: int, last: int, room: float
) -> Patch | None:
    """Lead a part of one hop round the obstacles afresh, if the hop can then be made to fit."""
    course = incumbent.course
    if (found := _solved(request, incumbent, first, last, room, None)) is None:
        return None
    new, exact = found
    new.owners[[0, -1]] = course.owners[[first, last]]
    patch = patch_of(incumbent, first, last, new, exact)
    fitted = refitted(request, patch.course, incumbent.left)
    breaks = breaks_of(request, fitted, incumbent.left)
    if breaks[first + 1 : patch.row + 1].any() or (fitted.broken > patch.course.broken).any():
        return None
    return patch._replace(course=fitted, loss=fitted.cost - course.cost)


def planned_again(
    request: Request,
    incumbent: Incumbent,
    first: int,
    last: int,
    room: float,
    chooser: Chooser = lambda owners: owners >= 0,
) -> Patch | None:
    """Plan again from the start or a visit's entry, to a visit's exit or the goal.

    `room` is a guess at how much dearer the stretch may become.
    """
    course, to_exit = incumbent.course, last < incumbent.course.size - 1
    if (found := _solved(request, incumbent, first, last, room, chooser)) is None:
        return None
    new = found[0].rows(int(first > 0), -1 if to_exit else None)
    if (first and new.owners[0] < 0) or (to_exit and new.owners[-1] < 0):
        return None
    new.points[[0, -1]], new.ahead[-1] = course.points[[first, last]], 0
    return patch_of(incumbent, first, last, request.priced(new), found[1])


def patch_of(incumbent: Incumbent, first: int, last: int, new: Course, exact: bool) -> Patch:
    """Put a new stretch between two rows of the course."""
    course, rows = incumbent.course, slice(first + 1, last + 1)
    by_obstacle = (course.broken[rows] & ~np.isin(course.owners[rows], incumbent.closed)).any()
    whole = course.spliced(first, last, new, bool(by_obstacle))
    return Patch(whole, first + new.size - 1, new.cost - float(course.costs[rows].sum()), exact)


def _solved(
    request: Request,
    incumbent: Incumbent,
    first: int,
    last: int,
    room: float,
    chooser: Chooser | None,
) -> tuple[Course, bool] | None:
    """Return a route between two rows, and whether it is exact.

    It may visit the chosen regions. With no chooser it is a single hop, which may be too long.
    Only what lies in an ellipse is prepared, so a route that may have left it is sought again.
    """
    world, drift, course, budget = request.world, request.drift, incumbent.course, request.budget
    count, (start, goal) = len(request.query.via), course.points[[first, last]]
    part = request.query.passing(slice(count - course.ahead[first], count - course.ahead[last]))
    # To begin with nothing is to begin with a visit, and to end full is to end with one.
    left, needed = 0.0 if first else min(incumbent.left, budget), budget * (last < course.size - 1)
    if chooser is None:
        left = budget = WINDOW.overlong * budget
        needed = 0.0
    query = Query(start, goal, float(left), needed, part.via, part.work)
    bound = (
        max(course.costs[first + 1 : last + 1].sum(), leg_costs(drift, query.stops).sum()) + room
    )
    for _ in range(_TRIES):
        ellipse = Ellipse(start, goal, float(bound) * (1 + EXACT), drift)
        if chooser:
            flat = world.regions_in(ellipse)
            flat = flat.only(chooser(flat.owners).nonzero()[0])
        else:
            flat = world.regions.of_owners(course.owners[:0])._replace(
                drift=drift, budget=float(budget)
            )
        flat = flat.among(world.obstacles_in(ellipse, join(stations(query.stops), flat.shapes)))
        outcome = outcome_of(world.surface, flat, query)
        if outcome.itinerary is None:
            return None
        if (cost := math.fsum(leg_costs(drift, outcome.itinerary.points))) <= ellipse.bound:
            new = request.course_of(outcome.itinerary, query)
            return new, outcome.lower_bound >= new.cost * (1 - EXACT)
        bound = cost + room
    return None
