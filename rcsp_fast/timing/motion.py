"""Flights in the plane as pieces of constant acceleration, and the plainest way to fly a course."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.tolerances import TINY
from .course import TimedCourse
from .scene import Scene


class Motion(NamedTuple):
    """N pieces between N + 1 knots. A piece may take no time."""

    times: Floats  # (N + 1,)
    points: Floats  # (N + 1, n)
    velocities: Floats  # (N, 2, n): as each piece begins and ends
    visits: Ints  # (k, 2): knots
    work: Floats  # (N,): done in each piece

    @property
    def duration(self) -> float:
        return float(self.times[-1])


class Profile(NamedTuple):
    """Straight legs, each flown from rest to rest: speed up, cruise, slow down."""

    directions: Floats  # (m, n), of unit length or zero
    peaks: Floats  # (m,): speeds
    durations: Floats  # (m, 3)

    @property
    def distances(self) -> Floats:
        """How far each of the three parts goes, shape (m, 3)."""
        return self.durations * self.peaks[:, None] * (0.5, 1.0, 0.5)


def profile_of(scene: Scene, tails: Floats, heads: Floats, acceleration: float) -> Profile:
    """Return the quickest way along each leg. With no limit on acceleration, it only cruises."""
    steps = heads - tails
    lengths = np.linalg.norm(steps, axis=1)
    directions = steps / np.maximum(lengths, TINY)[:, None]
    costs = scene.rates(steps)
    if scene.chart and not scene.smooth:  # under a metre, a geodesic's length is mostly rounding
        costs = np.where(lengths * scene.chart.metres > 1, scene.costs(tails, heads), costs)
    peaks = scene.speed * np.divide(lengths, costs, out=np.ones(len(costs)), where=costs > 0)
    if acceleration < math.inf:
        peaks = np.minimum(peaks, np.sqrt(acceleration * lengths))
    ramps = peaks / acceleration
    cruises = np.maximum(lengths / np.maximum(peaks, TINY) - ramps, 0.0)
    return Profile(directions, peaks, np.column_stack([ramps, cruises, ramps]))


def braking_profile(scene: Scene) -> Profile:
    """Return the one leg on which the vehicle sheds its first velocity."""
    speed = float(np.linalg.norm(scene.velocity))
    durations = np.array([[0.0, 0.0, speed / scene.acceleration]])
    return Profile(scene.velocity[None] / speed, np.array([speed]), durations)


def profile_along(scene: Scene, course: TimedCourse, acceleration: float) -> Profile:
    """Return the profile of every leg of a course."""
    profile = profile_of(scene, course.points[:-1], course.points[1:], acceleration)
    if course.braking:
        for whole, first in zip(profile, braking_profile(scene), strict=True):
            whole[0] = first[0]
    return profile


def stepwise(scene: Scene, course: TimedCourse) -> Motion:
    """Fly a course leg by leg: stopping at every point if acceleration is limited."""
    profile = profile_along(scene, course, scene.acceleration)
    # Four pieces to a leg: the rest before it, and its three parts.
    durations = np.column_stack([course.rests[:-1], profile.durations])
    along = np.column_stack([np.zeros((len(durations), 2)), profile.distances[:, :2].cumsum(1)])
    points = course.points[:-1, None] + along[..., None] * profile.directions[:, None]
    cruising = profile.peaks[:, None] * profile.directions
    shares = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])
    return Motion(
        np.append(0.0, durations.cumsum()),
        np.vstack([points.reshape(-1, scene.dim), course.points[-1]]),
        (shares[..., None] * cruising[:, None, None]).reshape(-1, 2, scene.dim),
        4 * course.visits + np.array([0, 1]),
        np.outer(course.work_at[:-1], [1, 0, 0, 0]).ravel(),
    )
