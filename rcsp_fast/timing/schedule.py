"""Choosing where to fly and where to wait: a roadmap that grows where the flight is held up."""

import math

from .corners import corners_met
from .course import TimedCourse
from .detours import ways_round
from .phases import Traffic
from .roadmap import (
    Places,
    places_about,
    places_beside,
    places_round,
    places_within,
    roadmap_of,
)
from .scene import Errand, Scene
from .search import Arrival, SafeIntervalSearch
from .timer import Timer

_ROUNDS = 3  # of looking for ways round what holds the best flight up
_POLISHES = 12
_FINEST = 0.1  # of their room: the least by which points are moved in a polish
_MOST_MOVED = 600
_WORTHWHILE = 2e-3  # of the duration


class Scheduler:
    """Seeks the earliest arrival for legs that are each flown from rest to rest.

    With a `delay`, a course stays clear even if the vehicle falls behind by so much.
    """

    def __init__(
        self, scene: Scene, traffic: Traffic, errand: Errand, acceleration: float, delay: float = 0
    ) -> None:
        self._scene, self._errand = scene, errand
        self.timer = Timer(scene, traffic, acceleration, delay)
        self._best: Arrival | None = None

    def earliest(self, shortest: TimedCourse) -> TimedCourse | None:
        """Return the quickest course found, given the shortest. It never meets the traffic."""
        scene, errand = self._scene, self._errand
        ideal = float(self.timer.arrivals(shortest, errand.time)[-1])
        if self.timer.is_clear(shortest, errand.time):
            self._best = Arrival(ideal, shortest)
            if not scene.refill_time or not shortest.sequence:
                return shortest
        courses, places = [shortest], [places_within(shortest, 8)]
        self._search(courses, places)
        held_up = [self._best.course] if self._best else []
        longest = (self._deadline - errand.time) * scene.speed
        places.append(places_about(scene, errand, shortest, longest))
        self._search(courses, places)
        if self._best is None:  # perhaps only a swerve at the start gets it away
            places.append(places_round(scene, errand.start))
            self._search(courses, places)
        held_up.append(shortest)
        for _ in range(_ROUNDS):
            known, before = len(courses), self._deadline
            if self._best and all(self._best.course is not each for each in held_up):
                held_up.insert(0, self._best.course)
            courses += ways_round(self.timer, errand, held_up, before)
            places.append(corners_met(self.timer, errand, held_up))
            if len(courses) == known and len(places[-1].points) == 0:
                break
            self._search(courses, places)
            if self._deadline > before * (1 - _WORTHWHILE) and self._best:
                break
            held_up = [] if self._best else courses[-1:]
        self._polish(shortest)
        return self._best and self._best.course

    @property
    def _deadline(self) -> float:
        return self._best.time if self._best else math.inf

    def _search(self, courses: list[TimedCourse], places: list[Places]) -> None:
        roadmap = roadmap_of(self._scene, self._errand, courses, places)
        points = roadmap.points
        lookout = self.timer.lookout(points.min(axis=0)[None], points.max(axis=0)[None])
        search = SafeIntervalSearch(
            self._scene, self._errand, roadmap, lookout, self.timer.acceleration
        )
        self._best = search.earliest(self._deadline) or self._best

    def _polish(self, shortest: TimedCourse) -> None:
        """Move the points of the best course, by smaller steps whenever that gains little."""
        share = 1.0
        for _ in range(_POLISHES):
            course, before = self._best.course if self._best else shortest, self._deadline
            moved = places_beside(self._scene, course, share)
            if share < _FINEST or not 0 < len(moved.points) <= _MOST_MOVED:
                break
            self._search([course], [moved])
            share /= 1 if self._deadline < before * (1 - _WORTHWHILE) else 3
