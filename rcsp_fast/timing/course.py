"""A route in the plane, with how long the vehicle rests at each of its points."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..api.routes import route_in
from ..base.arrays import Floats, Ints, Mask, offsets_of
from ..earth.outcome import Outcome
from ..model.itinerary import (
    Itinerary,
    hop_totals,
    hop_work,
    point_owners,
    sequence_with_via,
    stretches_of,
    work_by_row,
)
from ..model.route import Route
from .scene import EARTH_RADIUS, Errand, Scene

_BEND = 5e-4  # radians: a line on the chart that bends no more is as short as its geodesic


class TimedCourse(NamedTuple):
    points: Floats
    sequence: list[int]
    visits: Ints  # (k, 2): rows of `points`
    via: list[int]  # rows of `points`
    work: Floats  # at each of those
    rests: Floats  # at each point: to refill, which is done on entering, to work, and to wait
    braking: bool = False  # the first leg takes the first velocity down to rest
    route: Route | None = None  # the user's own view of it, if there is one already

    @property
    def owners(self) -> Ints:
        """The region that each point is a visit to, or -1."""
        return point_owners(self.sequence, self.visits, len(self.points))

    @property
    def free(self) -> Mask:
        """Tell which legs belong to a visit."""
        return stretches_of(self.visits, len(self.points) - 1) % 2 == 1

    @property
    def work_at(self) -> Floats:
        """The work at each point."""
        return work_by_row(self.via, self.work, len(self.points))

    @property
    def drains(self) -> Floats:
        """The work that each hop pays for."""
        return hop_work(self.visits, self.via, self.work)

    @property
    def kept(self) -> list[int]:
        """What an errand must keep, to fly by the same regions."""
        return sequence_with_via(self.sequence, self.visits, self.via)

    def after_braking(self, start: Floats) -> TimedCourse:
        """Return the course with a leg before it, on which the vehicle comes to rest."""
        points, via = np.vstack([start, self.points]), [row + 1 for row in self.via]
        return TimedCourse(
            points, self.sequence, self.visits + 1, via, self.work, np.append(0, self.rests), True
        )


def course_of(scene: Scene, itinerary: Itinerary, errand: Errand) -> TimedCourse:
    """Return the course of a route that is in the plane already. It never waits."""
    sequence, points, visits, via = itinerary
    course = TimedCourse(points, sequence, visits, via, errand.work, np.empty(0))
    return refilling(scene, course, errand.left)


def course_along(scene: Scene, route: Route) -> TimedCourse:
    """Return the course of a route in the user's coordinates."""
    points = scene.surface.to_plane(np.array(route.waypoints, float))
    places = points, list(route.sequence), route.visits, list(route.via)
    course = TimedCourse(*places, scene.errand.work, np.empty(0))
    if course.work_at[-1]:  # a rest needs a leg after it
        course = course._replace(points=np.vstack([points, points[-1]]))
    if scene.chart:
        course = _along_geodesics(scene, course)
    return refilling(scene, course, scene.errand.left)._replace(route=route)


def route_along(scene: Scene, course: TimedCourse, shortest: Route) -> Route:
    """Return a course as the user sees it. `shortest` is the route without traffic."""
    if course.route is not None:
        return course.route
    points = scene.surface.scaled(course.points)
    itinerary = Itinerary(course.sequence, points, course.visits, course.via)
    bound = shortest.lower_bound - float(course.work.sum())
    return route_in(scene.problem, Outcome(itinerary, bound), None, shortest.stats)


def bends_on_the_ground(scene: Scene, tails: Floats, heads: Floats) -> Floats:
    """Return about the most, in radians, that straight legs of the plane turn through."""
    if not scene.chart:
        return np.zeros(len(tails))
    area = abs(tails[:, 0] * heads[:, 1] - tails[:, 1] * heads[:, 0])
    return area * (scene.chart.metres / EARTH_RADIUS) ** 2


def refilling(scene: Scene, course: TimedCourse, left: float) -> TimedCourse:
    """Return a course with just the rests that refilling and work take."""
    missing = hop_totals(course.visits, scene.costs(course.points[:-1], course.points[1:]))
    missing[0] += scene.budget - left
    rests = course.work_at / scene.speed
    np.add.at(rests, course.visits[:, 0], scene.rests((missing + course.drains)[:-1]))
    return course._replace(rests=rests)


def _along_geodesics(scene: Scene, course: TimedCourse) -> TimedCourse:
    """Cut each long hop where it has to be, lest its line on the chart overspend."""
    assert scene.chart
    points = course.points
    bends = np.where(course.free, 0, bends_on_the_ground(scene, points[:-1], points[1:]))
    counts = [max(1, math.ceil(each / _BEND)) for each in bends]
    parts = [points[:1]]
    for tail, head, count in zip(points, points[1:], counts, strict=False):
        parts += [scene.chart.along(tail, head, count - 1)] if count > 1 else []
        parts.append(head[None])
    rows = offsets_of(counts)
    return course._replace(
        points=np.vstack(parts), visits=rows[course.visits], via=rows[course.via].tolist()
    )
