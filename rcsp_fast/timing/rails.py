"""What each hop of a smooth flight may spend, and hops that can only be flown as they are."""

import numpy as np

from ..base.arrays import Floats, Mask
from ..geometry.distances import cheapest_pairs
from ..geometry.packed import as_given, join, stations, take
from ..model.itinerary import hop_totals, stretches_of
from .cells import cover_of
from .course import TimedCourse
from .scene import Scene

_TAUT = 1e-6  # of its budget: a hop with no more to spare cannot bend


def limits_of(scene: Scene, course: TimedCourse) -> tuple[Floats, Mask]:
    """Return what each hop may cost in the plane, and the legs of hops that have no room to bend.

    Those are put on rails, since a program with no room inside its cones is badly solved.
    """
    points, visits = course.points, course.visits
    flat = hop_totals(visits, scene.rates(np.diff(points, axis=0)))
    true = hop_totals(visits, scene.costs(points[:-1], points[1:]))
    stretch = np.divide(flat, true, out=np.ones(len(flat)), where=true > scene.slack)
    allowed = scene.allowances(len(flat)) - course.drains
    limits = np.maximum(allowed * (1 + 0.8 * (stretch - 1).clip(0)), flat)
    ends = np.concatenate([[0], visits.ravel(), [len(points) - 1]]).reshape(-1, 2)
    taut = (flat >= limits * (1 - _TAUT)) & (flat > 10 * scene.slack)
    for hop in taut.nonzero()[0].tolist():
        first, last = ends[hop]
        outer = course.owners[[first, last]].tolist()
        # Its cost may still fall, if an end can move toward the point next to it.
        if last == first + 1:
            spans = [(points[[first, last]], outer)]
        else:
            spans = [
                (points[first : first + 2], [outer[0], -1]),
                (points[last - 1 : last + 1], [-1, outer[1]]),
            ]
        taut[hop] = sum(_saving(scene, *each) for each in spans) <= _TAUT * flat[hop]
    stretches = stretches_of(visits, len(points) - 1)
    return np.where(taut, np.inf, limits), taut[stretches // 2] & (stretches % 2 == 0)


def _saving(scene: Scene, leg: Floats, owners: list[int]) -> float:
    """Return how much less a leg could cost, if each end moved in its piece of a region."""
    sets = [
        stations(end[None].copy())
        if owner < 0
        else take(scene.regions, np.array([cover_of(scene, owner, np.array([end, end]))[0][2]]))
        for end, owner in zip(leg, owners, strict=True)
    ]
    both = join(*sets)
    both = as_given(scene.surface.scaled(both.points), both.offsets)
    least = cheapest_pairs(scene.drift, both, np.array([[0, 1]]))[0][0]
    return float(scene.rates(leg[1] - leg[0]) - least)


def rails_of(directions: Floats) -> tuple[Floats, Mask]:
    """Given the directions of pieces on rails, return those at the knots, and where two differ."""
    before, after = np.pad(directions, ((1, 0), (0, 0))), np.pad(directions, ((0, 1), (0, 0)))
    both = before.any(axis=1) & after.any(axis=1)
    rails = np.where(after.any(axis=1, keepdims=True), after, before)
    return rails, both & (abs(before - after).max(axis=1) > 1e-9)
