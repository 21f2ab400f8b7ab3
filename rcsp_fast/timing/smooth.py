"""Rounding a course off into a flight of limited acceleration.

A few programs change the durations of the pieces, each about the draft that the last one left. Then
one keeps the durations, which makes it exact. What it finds is tested before it counts.
"""

import math

import numpy as np

from ..base.arrays import Floats
from ..model.itinerary import hop_totals
from .course import TimedCourse
from .draft import Constraints, Draft, drafted
from .motion import Motion
from .phases import Traffic
from .program import CurveProgram, Step
from .scene import Scene
from .walls import SeparatingPlanes, obstacle_walls, traffic_walls

_MOST_STEPS = 12
_SETTLED = 2e-3  # of the duration: a step that changes it by less is the last
_LOOSEST, _SPARE = 0.05, 5e-4
_CLOSING = (Step(3.0, 1e-3), Step(10.0, 3e-3), Step(30.0, 1e-2))  # if the exact program fails
_EXACT = Step(None, 1e-6)
_TOLERANCE = 5.0  # of the scene's slack


def smoothed(
    scene: Scene, traffic: Traffic, course: TimedCourse, acceleration: float | None
) -> Motion | None:
    """Return a flyable motion near a course, if one is found. `acceleration` is for `drafted`."""
    among_traffic = acceleration is not None
    draft, rules = drafted(scene, course, acceleration, among_traffic and scene.errand.may_wait)
    if not np.diff(draft.times)[~rules.resting].any():
        return None
    optimiser = _Optimiser(scene, traffic, course, rules)
    stiffness = _LOOSEST
    for count in range(_MOST_STEPS):
        before, after = draft, optimiser.stepped(draft, Step(stiffness, _SPARE))
        if after is None and count == 0:
            return None
        draft = after or draft
        change = abs(1 - before.times[-1] / draft.times[-1])
        if count and change < _SETTLED:
            break
        stiffness *= 1.5 if change > 10 * _SETTLED else 10
    for step in _CLOSING:
        if motion := optimiser.finished(draft):
            return motion
        draft = optimiser.stepped(draft, step) or draft
    return optimiser.finished(draft)


class _Optimiser:
    def __init__(
        self, scene: Scene, traffic: Traffic, course: TimedCourse, rules: Constraints
    ) -> None:
        self._scene, self._traffic, self._rules = scene, traffic, rules
        self._allowed = scene.allowances(len(course.visits) + 1)
        steps = np.diff(course.points, axis=0)
        length = float(np.linalg.norm(steps, axis=1).sum())
        turning = min(scene.speed**2 / scene.acceleration, max(length, scene.size))
        self._reach = turning + 0.1 * length / len(steps)  # how far a step may move a piece
        if not (scene.obstacles.size or traffic):
            self._reach = math.inf

    def stepped(self, draft: Draft, step: Step) -> Draft | None:
        """Return the next draft, which is no further from this one than the walls can vouch for."""
        walls = self._walls(draft)
        after = CurveProgram(self._scene, self._rules, draft).solved(walls, step)
        if after is None or (moved := _moved(draft, after)) <= self._reach:
            return after
        share = self._reach / moved
        return Draft(*(old + share * (new - old) for old, new in zip(draft, after, strict=True)))

    def finished(self, draft: Draft) -> Motion | None:
        """Return a flight with the durations of a draft, if there is one that passes every test."""
        walls = self._walls(draft)
        after = CurveProgram(self._scene, self._rules, draft).solved(walls, _EXACT)
        if after is None:
            return None
        spans = np.diff(after.times)[:, None]
        after = after._replace(controls=after.points[:-1] + spans * after.velocities[:-1] / 2)
        vouched = _moved(draft, after) <= self._reach and after.times[-1] <= 2 * draft.times[-1]
        if not (vouched and self._is_flyable(after, walls)):
            return None
        velocities = np.stack([after.velocities[:-1], after.velocities[1:]], axis=1)
        return Motion(after.times, after.points, velocities, self._rules.visits, self._rules.work)

    def _walls(self, draft: Draft) -> SeparatingPlanes:
        scene, triangles, reach = self._scene, draft.triangles, self._reach
        places = triangles[..., :-1]
        phases = self._traffic.near(places.min(axis=1), places.max(axis=1), reach)
        moving = traffic_walls(scene, phases, triangles, reach, 2 * draft.times[-1])
        return SeparatingPlanes.joined(
            [self._rules.cells, obstacle_walls(scene, triangles, reach), moving]
        )

    def _is_flyable(self, draft: Draft, walls: SeparatingPlanes) -> bool:
        """Test the control points, between which each piece and its velocity stay."""
        scene, rules, slack = self._scene, self._rules, _TOLERANCE * self._scene.slack
        spans, velocities = np.diff(draft.times), draft.velocities
        rates = scene.rates(velocities)
        gone = spans[:, None] * (velocities[:-1] + velocities[1:]) / 2
        spent = hop_totals(rules.visits, spans * (rates[:-1] + rates[1:]) / 2 + rules.work)
        missing = spent + np.append(scene.budget - scene.errand.left, np.zeros(len(spent) - 1))
        rested = np.zeros(len(rules.visits))
        rested[rules.refills[:, 0]] = (spans - rules.work / scene.speed)[rules.refills[:, 1]]
        pushes = np.linalg.norm(np.diff(velocities, axis=0), axis=1)
        return bool(
            (rates[1:] <= scene.speed).all()
            and (pushes <= scene.acceleration * spans).all()
            and abs(np.diff(draft.points, axis=0) - gone).max() <= slack
            and (spent - self._overstated(draft) <= self._allowed + slack).all()
            and (rested >= scene.rests(missing[:-1] - slack) - 1e-9 * draft.times[-1]).all()
            and walls.room(draft.triangles).min(initial=math.inf) >= -slack
        )

    def _overstated(self, draft: Draft) -> Floats | float:
        """Return by how much the chart overstates the control polygon of each hop."""
        scene = self._scene
        if not scene.chart:
            return 0.0
        polygon = np.vstack([draft.triangles[:, :2, :-1].reshape(-1, 2), draft.points[-1]])
        excess = scene.rates(np.diff(polygon, axis=0)) - scene.costs(polygon[:-1], polygon[1:])
        return hop_totals(2 * self._rules.visits, excess)


def _moved(before: Draft, after: Draft) -> float:
    moves = np.vstack([after.points - before.points, after.controls - before.controls])
    return float(np.linalg.norm(moves, axis=1).max())
