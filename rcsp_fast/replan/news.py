"""What edits mean for a course: the legs that they break, and the places that they open."""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats, Mask, consecutive
from ..base.tolerances import TINY
from ..geometry.distances import closest_pairs
from ..geometry.near import boxes_near
from ..geometry.packed import Packed, join, segments_of
from ..geometry.tree import tree_of
from .course import Course
from .kept import Kept, Kind
from .mending import Mender, StaleError
from .stock import Ellipse
from .world import World

_MOST_IDLE = 20_000  # openings and closed regions that are remembered
_FEW_OPENINGS = 8  # that may be


def heard(kept: Kept, world: World) -> Kept:
    """Return what is kept with its edits applied. The course may then have broken legs."""
    course, newer = kept.course, set(kept.newer)
    come, gone, opened, closed = [], [], [], []
    undone: list[Packed] = []
    for kind, owner, shapes in kept.edits:
        if kind is Kind.REMOVED_REGION:
            closed.append(owner)
        elif kind is Kind.ADDED_REGION:
            opened.append(_boxes(shapes, 0.0))
        elif kind is Kind.REMOVED_OBSTACLE:
            gone.append(shapes)
            boxes = _boxes(world.scaled(shapes), world.margin(shapes))
            (undone if owner in newer else opened).append(boxes)
        else:
            come.append(shapes)
            newer |= {owner} if kind is Kind.ADDED_OBSTACLE else set()

    broken = course.broken | np.isin(course.owners, closed)
    broken[1:] |= _touched(course, world, gone)  # so that no bend is left round nothing
    if len(legs := _touched(course, world, come).nonzero()[0]):
        for run in np.split(legs, (np.diff(legs) > 4).nonzero()[0] + 1):
            points = course.points[run[0] : run[-1] + 2]
            obstacles = world.obstacles_along(points, kept.drift)
            broken[run[0] + 1 : run[-1] + 2] |= world.blocked(obstacles, points)
    course = course._replace(broken=broken)
    if undone and course.forced.any() and _may_help(kept, join(*undone)):
        course = course._replace(doubt=np.maximum(course.doubt, course.forced))

    openings = [*filter(None, [kept.openings]), *opened]
    if sum(each.size for each in openings) + len(kept.closed) > _MOST_IDLE:
        raise StaleError
    newer &= {*world.obstacles.recent.owners.tolist()} | _among(newer, world.obstacles.base.owners)
    return kept._replace(
        course=course,
        newer=frozenset(newer),
        closed=(*kept.closed, *closed),
        openings=join(*openings) if opened else kept.openings,
        edits=(),
    )


def with_openings(mender: Mender, kept: Kept) -> Kept:
    """Return what is kept, with a mark beside each opening by which a route could be cheaper."""
    course, rivals, openings = kept.course, kept.rivals, kept.openings
    if openings is None:
        return kept
    ends = course.points[0].copy(), course.points[-1].copy()
    ellipse = Ellipse(*ends, course.cost - mender.allowed(course) / 4, kept.drift)
    near, used = ellipse.meets(openings).nonzero()[0].tolist(), []
    if near and (rivals is None or len(near) > _FEW_OPENINGS):
        raise StaleError(course.cost)
    for row in near:
        assert rivals
        lower, upper = openings.lower[row], openings.upper[row]
        excess, neighbours = rivals.excess_by(lower, upper)
        gaps = np.maximum(openings.lower[near] - upper, lower - openings.upper[near]).max(axis=1)
        if np.count_nonzero(gaps <= 2 * mender.voyage.budget) > 1:  # they may help together
            excess, neighbours = -math.inf, np.array([lower, upper])
        if excess > _lead(kept):
            continue
        if mender.exact:
            raise StaleError(course.cost)
        legs = [course.nearest(point, 0.0).leg for point in neighbours]
        beside, lead = slice(min(legs) + 1, max(legs) + 2), rivals.excess_near(neighbours) + TINY
        course = course.changed(beside, opened=course.opened[beside].clip(lead))
        used.append(row)
    rest = np.delete(np.arange(openings.size), used)
    return kept._replace(course=course, openings=_only(openings, rest))


def _lead(kept: Kept) -> float:
    """Return how far behind the search's best a route may have been, and now be the best."""
    assert kept.rivals
    return max(kept.behind + kept.course.cost - kept.rivals.best, float(kept.course.lost.sum()))


def _may_help(kept: Kept, boxes: Packed) -> bool:
    course, rivals = kept.course, kept.rivals
    ends = course.points[0].copy(), course.points[-1].copy()
    (near,) = Ellipse(*ends, course.cost, kept.drift).meets(boxes).nonzero()
    if rivals is None or len(near) > _FEW_OPENINGS:
        return len(near) > 0
    return any(
        rivals.excess_by(boxes.lower[row], boxes.upper[row])[0] <= _lead(kept) for row in near
    )


def _touched(course: Course, world: World, obstacles: list[Packed]) -> Mask:
    """Tell which legs come so near some obstacles that they might be bent by them."""
    touched = np.zeros(course.size - 1, bool)
    if not obstacles or (given := join(*obstacles)).size == 0:
        return touched
    shapes, legs = world.scaled(given), segments_of(consecutive(course.points))
    margin = world.margin(given)
    if world.surface.chart:  # a geodesic bows away from its line
        margin += 0.02 * float(course.costs.max())
    rows, pieces = boxes_near(tree_of(shapes.lower, shapes.upper), legs.lower, legs.upper, margin).T
    if len(rows):
        pairs = np.column_stack([rows, legs.size + pieces]).astype(np.int64)
        touched[rows[closest_pairs(join(legs, shapes), pairs)[0] <= margin]] = True
    return touched


def _boxes(shapes: Packed, margin: float) -> Packed:
    """Return just the boxes of some sets, grown."""
    lower: Floats = shapes.lower - margin
    return Packed(lower, np.arange(shapes.size + 1), lower, shapes.upper + margin)


def _among(owners: set[int], ascending: np.ndarray) -> set[int]:
    wanted = np.fromiter(owners, np.int64)
    rows = ascending.searchsorted(wanted).clip(max=len(ascending) - 1)
    return set(wanted[ascending[rows] == wanted].tolist()) if len(ascending) else set()


def _only(boxes: Packed, rows: np.ndarray) -> Packed:
    lower = boxes.lower[rows]
    return Packed(lower, np.arange(len(rows) + 1), lower, boxes.upper[rows])
