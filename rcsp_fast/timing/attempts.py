"""The ways in which a flight is sought: choose a course among the traffic, then fly it."""

import math
from collections.abc import Iterator

import numpy as np

from ..model.route import Route
from .course import TimedCourse, course_along, course_of
from .motion import Motion, braking_profile, stepwise
from .phases import Traffic
from .scene import Errand, Scene
from .schedule import Scheduler
from .smooth import smoothed

_UNHINDERED = 1.01  # times a flight that loses only its ramps: no other course is worth a try


def flights_near(
    scene: Scene, traffic: Traffic, errand: Errand, route: Route
) -> Iterator[tuple[TimedCourse, Motion]]:
    """Yield flyable motions, each with the course that it follows."""
    shortest = course_along(scene, route)
    scheduler = Scheduler(scene, traffic, errand, math.inf)
    steady = scheduler.earliest(shortest)
    if not scene.smooth:
        yield from [(steady, stepwise(scene, steady))] if steady else []
        return

    # The best course with no limit on acceleration is likely to be the best with one. But ramps
    # make the vehicle late, so if it fails, one that leaves time for them is tried.
    busy = steady is not shortest and bool(traffic)
    busy = busy or scheduler.timer.lookout_along(shortest.points) is not None
    ramp, rounded = scene.speed / scene.acceleration, None
    ramps = ramp * (1 + np.count_nonzero((steady or shortest).rests[1:]))
    for delay in (0.0, ramps) if busy else (0.0,):
        course = steady
        if steady and delay:
            course = Scheduler(scene, traffic, errand, math.inf, delay).earliest(shortest)
        if course and (rounded := smoothed(scene, traffic, course, math.inf if busy else None)):
            yield course, rounded
            break

    # Stopping at every point needs no optimiser, and is a start from which one cannot fail.
    if halting := _halting(scene, traffic, errand, steady if steady and not busy else shortest):
        yield halting, stepwise(scene, halting)
        ideal = route.cost / scene.speed + ramp
        hindered = rounded is None or (busy and rounded.duration > _UNHINDERED * ideal)
        if hindered and (other := smoothed(scene, traffic, halting, scene.acceleration)):
            yield halting, other


def _halting(
    scene: Scene, traffic: Traffic, errand: Errand, shortest: TimedCourse
) -> TimedCourse | None:
    """Return a course on which the vehicle can stop at every point, braking first if it moves."""
    scheduler = Scheduler(scene, traffic, errand, scene.acceleration)
    if not scene.velocity.any():
        return scheduler.earliest(shortest)
    profile, start = braking_profile(scene), errand.start[None]
    stop = start + profile.distances.sum() * profile.directions
    left = errand.left - float(scene.costs(start, stop)[0])
    if left < scene.problem.reserve - scene.lent or not scene.keeps_clear(start, stop)[0]:
        return None
    if lookout := scheduler.timer.lookout_along(np.vstack([start, stop])):
        blocks = lookout.blocks(start, profile)
        if ((blocks.begins < 0) & (blocks.ends > 0)).any():
            return None
    onward = errand._replace(start=stop[0], left=left, time=float(profile.durations.sum()))
    if (route := scene.solved(onward)) is None:
        return None
    scheduler = Scheduler(scene, traffic, onward, scene.acceleration)
    course = scheduler.earliest(course_of(scene, route, onward))
    return course and course.after_braking(errand.start)
