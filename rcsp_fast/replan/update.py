"""Bringing an incumbent up to date with the edits, the wind and the vehicle's position.

Nothing here searches, so the time that it takes is short and steady. What it cannot put right is
left as a break, or as doubt.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, consecutive
from ..base.telemetry import stage
from ..base.tolerances import JOIN
from ..geometry.contact import spans_along
from ..geometry.packed import Packed, join
from .course import Course, Place
from .incumbent import Incumbent, Openings
from .refit import refitted
from .rejoin import rejoined
from .request import Request
from .stock import Ellipse
from .tuning import MEMORY, PROMISE, REJOIN
from .world import Edit, Kind


@stage("replan")
def updated(request: Request, incumbent: Incumbent | None) -> Incumbent | None:
    """Return an incumbent of an earlier request as one of this. None if it is of no use."""
    if incumbent is None or (edits := request.world.edits_since(incumbent.version)) is None:
        return None
    incumbent = _advanced(request, incumbent)
    if edits:
        incumbent = _with_edits(request, incumbent, edits)
    if incumbent.drift.tolist() != request.drift.tolist():
        course = refitted(request, request.priced(incumbent.course), np.inf)
        incumbent = incumbent._replace(course=course, drift=request.drift)
    return joined(request, incumbent)


def joined(request: Request, incumbent: Incumbent) -> Incumbent:
    """Join the vehicle to its course. If it is not just beside it, the course itself is changed."""
    course, (start, _, left, *_), rounding = incumbent.course, request.query, request.rounding
    aside, needed = float(request.costs(np.array([course.points[0], start]))[0]), course.needed()
    # With more budget than was planned for, the vehicle may do without a visit.
    away = max(aside, (left - incumbent.left) * (needed > rounding))
    strayed = away > PROMISE.noise * incumbent.allowed + rounding
    if strayed and (back := rejoined(request, incumbent, away + incumbent.strayed)):
        return back
    flown = _straight_on(request, course, aside)
    if strayed:
        flown = _cut_short(request, flown)
    if not (strayed or flown.broken[1:3].any()) and flown.needed() <= left + rounding:
        return incumbent._replace(flown=flown, left=max(incumbent.left, needed))
    flown = refitted(request, flown, left)
    if strayed and not incumbent.exact:
        incumbent = incumbent._replace(strayed=incumbent.strayed + away)
    else:
        flown.doubt[1] += away
    behind = incumbent.behind + aside
    if incumbent.exact and incumbent.graph:
        behind = incumbent.graph.entries(start, left).head_start
    return incumbent._replace(course=flown, flown=flown, left=left, behind=behind)


def _advanced(request: Request, incumbent: Incumbent) -> Incumbent:
    """Drop what the vehicle has flown, as if it had kept to the plan."""
    course, query, ahead = incumbent.course, request.query, len(request.query.via)
    place = course.nearest(query.start, query.initial_budget + request.rounding, ahead)
    row = place.leg + 1
    part = place.share * float(course.costs[row])
    left = course.left_at(place.leg, incumbent.left, request.budget) - part
    if ahead < course.ahead[0]:  # the graph led to a via point that has been passed
        incumbent = incumbent.without_graph()
    return incumbent._replace(
        course=course.since(place, ahead),
        left=request.budget if course.inside[row] else max(left, 0.0),
        behind=incumbent.behind + float(course.costs[:row].sum()) + part,
    )


def _with_edits(request: Request, incumbent: Incumbent, edits: list[Edit]) -> Incumbent:
    """Mark the legs that edits have broken, and note the places that they have opened."""
    world, course, newer = request.world, incumbent.course, set(incumbent.newer)
    come, gone, opened, cleared, closed = [], [], [], [], []  # type: ignore[var-annotated]
    for kind, owner, shapes in edits:
        if kind is Kind.REMOVED_REGION:
            closed.append(owner)
        elif kind is Kind.ADDED_REGION:
            opened.append(Packed(shapes.lower, np.arange(shapes.size + 1), *shapes[2:]))
        elif kind is Kind.REMOVED_OBSTACLE:
            gone.append(shapes)
            (cleared if owner in newer else opened).append(world.boxes_of(shapes, grown=True))
        else:
            come.append(shapes)
            newer |= {owner} if kind is Kind.ADDED_OBSTACLE else set()

    broken, legs = course.broken.copy(), consecutive(course.points)
    if closed:
        broken |= np.isin(course.owners, closed)
    if gone and (shapes := join(*gone)).size:  # so that no bend is left round nothing
        broken[1 + world.touching(legs, shapes)] = True
    if come and (shapes := join(*come)).size:
        rows = world.touching(legs, shapes)
        broken[1 + rows] |= world.blocked(legs[rows])

    ellipse = Ellipse(course.points[0], course.points[-1], course.cost, request.drift)
    cleared = [each for each in cleared if course.forced.any() and ellipse.meets(each).any()]
    openings, closed = incumbent.openings, [*incumbent.closed, *closed]
    if opened:  # two may help together, so all are examined again
        boxes = join(*opened, *(openings[:1] if openings else ()))
        openings = Openings(boxes, np.full(boxes.size, -np.inf))
    incumbent = incumbent._replace(course=course._replace(broken=broken), version=world.version)
    changes = len(closed) + len(incumbent.cleared) + (openings.boxes.size if openings else 0)
    if changes > MEMORY.changes or incumbent.basis is None:
        return incumbent._replace(
            basis=None, newer=frozenset(), cleared=(), closed=(), openings=None
        )
    return incumbent._replace(
        newer=frozenset(world.obstacles.present(newer) if gone else newer),
        cleared=(*incumbent.cleared, *cleared),
        closed=tuple(closed),
        openings=openings,
    )


def _straight_on(request: Request, course: Course, aside: float) -> Course:
    """Return a course with its first leg flown from the vehicle's position."""
    start, world, flown = request.query.start, request.world, course.rows(0)
    visiting = course.size > 2 and bool(course.inside[2]) and course.costs[1] == 0
    head = slice(1, 2 + visiting)
    flown.points[: 1 + visiting] = start
    if aside > request.rounding / 4:
        leg = flown.points[[0, 1 + visiting]]
        if visiting:
            flown.points[1] = _entry(request, int(course.owners[1]), leg)
        flown.costs[head] = costs = request.costs(flown.points[: 2 + visiting])
        # So long a geodesic might leave the region.
        strays = visiting and world.surface.chart and costs.sum() > request.query.initial_budget
        flown.broken[head] |= bool(strays or world.blocked(leg[None])[0])
    return flown


def _cut_short(request: Request, course: Course) -> Course:
    """Skip the waypoints that a vehicle which has strayed has passed, or can do without."""
    start, ahead = course.points[0], int(course.ahead[0])
    rows = np.arange(2, min(2 + REJOIN.skipped, course.size))
    rows = rows[~course.inside[rows] & (course.ahead[rows - 1] == ahead)]
    legs = np.stack([np.broadcast_to(start, (len(rows), len(start))), course.points[rows]], axis=1)
    costs = request.costs(legs.reshape(-1, len(start)))[::2] if len(rows) else rows
    for place in (costs - course.costs.cumsum()[rows]).argsort():
        short = course.since(Place(int(rows[place]) - 1, start, 0.0), ahead)
        short.costs[1] = costs[place]
        fits = short.needed() <= request.query.initial_budget and not short.broken[1]
        if fits and not request.world.blocked(legs[[place]])[0]:
            return short
    return course


def _entry(request: Request, owner: int, leg: Floats) -> Floats:
    """Return where a leg that ends in a region enters it for the last time."""
    shapes = request.world.regions.of_owners(np.array([owner])).shapes
    spans = spans_along(shapes, np.arange(shapes.size), leg, request.rounding / 8)
    if len(spans) == 0 or spans[-1, 1] < 1 - JOIN:
        return leg[1]
    return leg[0] + spans[-1, 0] * (leg[1] - leg[0])
