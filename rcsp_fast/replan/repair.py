"""Making a course flyable, by planning as little of it again as will do."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Mask
from ..base.telemetry import stage
from .course import Course
from .incumbent import Incumbent, breaks_of
from .request import Request
from .roadmap import bridge
from .tuning import PROMISE, WINDOW
from .update import joined
from .windows import Patch, detour, planned_again


@stage("replan")
def repaired(request: Request, incumbent: Incumbent, hasty: bool = False) -> Incumbent | None:
    """Return the incumbent with no break, or None if that takes a whole search.

    If `hasty`, a caller is waiting for any flyable route, so more length may be lost.
    """
    for _ in range(2 * incumbent.course.size):
        if not (breaks := breaks_of(request, incumbent.course, incumbent.left)).any():
            return incumbent
        (rows,) = breaks[1:].nonzero()
        (gaps,) = (np.diff(rows) > 1).nonzero()
        first = int(rows[0])
        last = 1 + int(rows[gaps[0] if 0 < len(gaps) < WINDOW.few_breaks else -1])
        patch = (_hasty_patch if hasty else _careful_patch)(request, incumbent, first, last)
        if patch is None:
            return None
        incumbent = joined(request, incumbent._replace(course=patch.course))
    return None


def _careful_patch(request: Request, incumbent: Incumbent, first: int, last: int) -> Patch | None:
    patch = _led_round(request, incumbent, first, last, PROMISE.detour * incumbent.allowed)
    return patch or widening(
        request, incumbent, first, last, 0 if incumbent.exact else WINDOW.margin
    )


def _hasty_patch(request: Request, incumbent: Incumbent, first: int, last: int) -> Patch | None:
    """A detour is quick only in the plane, where its bends need no placing."""
    enough, planar = PROMISE.pending * incumbent.course.cost, request.world.dim <= 2
    patch = _led_round(request, incumbent, first, last, enough) if planar else None
    patch = patch or bridge(request, incumbent, first, last)
    return patch or widening(request, incumbent, first, last, 0)


def widening(
    request: Request, incumbent: Incumbent, first: int, last: int, margin: int
) -> Patch | None:
    """Plan again between two rows and a margin of visits, which grows until there is a route."""
    course = incumbent.course
    breaks = np.append(breaks_of(request, course, incumbent.left), False)
    while True:
        begin, end = course.window(first, last, margin)
        while (wider := _past_breaks(course, breaks, begin, end)) != (begin, end):
            begin, end = wider
        share = course.costs[begin + 1 : end + 1].sum() / (course.cost or 1)
        if share >= WINDOW.most and not incumbent.exact:
            return None
        room = min(request.budget, course.cost / 20) * (1 + margin) / 3
        patch = planned_again(request, incumbent, begin, end, room)
        if patch or (begin, end) == (0, course.size - 1):
            return patch
        margin = 3 * margin + 1


def _led_round(
    request: Request, incumbent: Incumbent, first: int, last: int, enough: float
) -> Patch | None:
    """Mend a break within one hop by a detour, if that loses at most `enough`."""
    course = incumbent.course
    begin, end = course.hop_about(first)
    if last > end or course.inside[first + 1 : last + 1].any() or not course.broken[last]:
        return None
    room = float(np.linalg.norm(np.ptp(course.points[first : last + 1], axis=0))) / 10
    room += 4 * request.world.clearance
    for more in WINDOW.detour_rows:
        low, high = max(first - more, begin), min(last + more, end)
        if high < course.size - 1 and course.broken[high + 1]:
            break
        patch = detour(request, incumbent, low, high, room)
        whole = (low, high) == (begin, end)
        if patch and (incumbent.exact or patch.loss <= enough):
            return patch
        if patch and end - begin > WINDOW.cluttered and (whole or more == WINDOW.detour_rows[-1]):
            return patch
        if whole:
            break
    return None


def _past_breaks(course: Course, breaks: Mask, begin: int, end: int) -> tuple[int, int]:
    """Move the ends of a window outward by a visit, where a break touches them."""
    early = begin > 0 and bool(breaks[begin] or breaks[begin + 1])
    late = end < course.size - 1 and bool(breaks[end] or breaks[end + 1])
    wider = course.window(begin - early, end + late, 0)
    return wider[0] if early else begin, wider[1] if late else end
