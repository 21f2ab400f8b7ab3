"""Choosing where to fly and where to wait: a roadmap that grows where the flight is held up."""

import math
from collections.abc import Iterator

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.distances import distances_to
from ..geometry.packed import Packed, segments_of
from .conflicts import Lookout
from .course import Course, course_of, refilling
from .motion import profile_of
from .phases import Traffic
from .roadmap import (
    Places,
    places_about,
    places_beside,
    places_round,
    places_within,
    roadmap_of,
    spread_along,
)
from .scene import Errand, Scene
from .search import Arrival, Search

_ROUNDS = 3  # of looking for ways round what holds the best flight up
_STRETCHES = 4  # that get a way round of their own, in a round
_TRIES = 3  # at a way round that is clear
_SHARES = (1.0, 0.3, 0.1, 0.03)  # of their room, by which points are moved at the end
_MOST_MOVED = 600
_SAMPLES = 33  # along a leg, to see about when it meets a mover
_WORTHWHILE = 2e-3  # of the duration


class Scheduler:
    """Seeks the earliest arrival for legs that are each flown from rest to rest.

    With a `delay`, a course stays clear even if the vehicle falls behind by so much.
    """

    def __init__(
        self, scene: Scene, traffic: Traffic, errand: Errand, acceleration: float, delay: float = 0
    ) -> None:
        self._scene, self._traffic, self._errand = scene, traffic, errand
        self._acceleration, self._delay = acceleration, delay
        self._best: Arrival | None = None
        self._lookouts: dict[bytes, Lookout] = {}

    def earliest(self, shortest: Course) -> Course | None:
        """Return the quickest course found, given the shortest. It never meets the traffic."""
        scene, errand = self._scene, self._errand
        ideal = float(self._arrivals(shortest, errand.time)[-1])
        if self.is_clear(shortest):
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
            courses += self._ways_round(held_up)
            if len(courses) == known:
                break
            self._search(courses, places)
            if self._deadline > before * (1 - _WORTHWHILE) and self._best:
                break
            held_up = [] if self._best else courses[-1:]
        for share in _SHARES:
            course = self._best.course if self._best else shortest
            moved = places_beside(scene, course, share)
            if 0 < len(moved.points) <= _MOST_MOVED:
                self._search([course], [moved])
        return self._best and self._best.course

    def is_clear(self, course: Course) -> bool:
        """Tell whether a course, with the rests that it has, meets no traffic."""
        lookout = self.lookout_along(course.points)
        if lookout is None:
            return True
        arrivals = self._arrivals(course, self._errand.time)
        leaves, closures = arrivals + course.rests, lookout.closures(course.points)
        stays = (closures.begins < leaves[closures.legs]) & (
            closures.ends > arrivals[closures.legs]
        )
        return not stays.any() and not len(self._met(lookout, course, leaves)[0])

    def lookout_along(self, points: Floats) -> Lookout | None:
        """Return a lookout for all the traffic that may come near a polyline."""
        points = spread_along(points, 1 + 256 // len(points))
        legs = segments_of(np.stack([points[:-1], points[1:]], axis=1))
        return self._lookout(legs.lower, legs.upper)

    @property
    def _deadline(self) -> float:
        return self._best.time if self._best else math.inf

    def _lookout(self, lower: Floats, upper: Floats) -> Lookout | None:
        phases = self._traffic.near(lower, upper)
        if phases is None:
            return None
        key = phases.movers.tobytes()
        if key not in self._lookouts:
            self._lookouts[key] = Lookout(self._scene, phases, self._delay)
        return self._lookouts[key]

    def _search(self, courses: list[Course], places: list[Places]) -> None:
        roadmap = roadmap_of(self._scene, self._errand, courses, places)
        points = roadmap.points
        lookout = self._lookout(points.min(axis=0)[None], points.max(axis=0)[None])
        search = Search(self._scene, self._errand, roadmap, lookout, self._acceleration)
        self._best = search.earliest(self._deadline) or self._best

    def _arrivals(self, course: Course, time: float) -> Floats:
        """Return when the vehicle gets to each point."""
        points = course.points
        profile = profile_of(self._scene, points[:-1], points[1:], self._acceleration)
        return time + np.append(0.0, (profile.durations.sum(axis=1) + course.rests[:-1]).cumsum())

    def _met(self, lookout: Lookout, course: Course, leaves: Floats) -> tuple[Ints, Ints]:
        """Return the legs that meet traffic if they are begun at these times, and the phases."""
        points = course.points
        profile = profile_of(self._scene, points[:-1], points[1:], self._acceleration)
        legs, phases, begins, ends = lookout.blocks(points[:-1], profile)
        met = (begins < leaves[legs]) & (leaves[legs] < ends)
        return legs[met], phases[met]

    def _ways_round(self, courses: list[Course]) -> Iterator[Course]:
        """Yield ways round what is in the way: for the whole errand, and for single stretches."""
        tried: set[bytes] = set()
        for course in courses:
            for errand, part in self._stretches(course):
                key = part.points.tobytes() + np.float64(errand.time).tobytes()
                if key in tried or len(tried) == _STRETCHES:
                    continue
                for found in self._replanned(errand, part):
                    tried.add(key)
                    yield found
        if len(courses[-1].visits) and not courses[-1].rests[0]:
            yield from self._replanned(self._errand, courses[-1])

    def _stretches(self, course: Course) -> Iterator[tuple[Errand, Course]]:
        """Yield each hop with the visit after it, as if begun as soon as the vehicle is ready."""
        scene, errand = self._scene, self._errand
        arrivals, firsts = self._arrivals(course, errand.time), [0, *course.visits[:, 1].tolist()]
        refills = refilling(scene, course, errand.left).rests
        entries = [0, *course.visits[:, 0].tolist()]
        for hop, (first, last) in enumerate(
            zip(firsts, [*firsts[1:], len(arrivals) - 1], strict=True)
        ):
            entry, rows = entries[hop], slice(first, last + 1)
            waited = (course.rests - refills)[entry:first].sum()
            via = [row for row in course.via if first < row < last]
            sequence = course.sequence[hop : hop + 1]
            part = Course(
                course.points[rows],
                sequence,
                course.visits[hop : hop + 1] - first,
                [row - first for row in via],
                np.append(0.0, refills[rows][1:]),
            )
            yield (
                Errand(
                    course.points[first],
                    course.points[last],
                    course.points[via],
                    scene.budget if hop else errand.left,
                    None if errand.sequence is None else sequence,
                    arrivals[first] + refills[first] - waited,
                ),
                part,
            )

    def _replanned(self, errand: Errand, course: Course) -> Iterator[Course]:
        """Yield routes that avoid more and more of what the traffic sweeps, until one is clear."""
        closed: list[Floats] = []
        for _ in range(_TRIES):
            sweeps = self._sweeps(errand, course)
            route = self._scene.solved(errand, closed := closed + sweeps) if sweeps else None
            if route is None or errand.time + route.cost / self._scene.speed >= self._deadline:
                return
            yield (course := course_of(self._scene, route, errand.left))

    def _sweeps(self, errand: Errand, course: Course) -> list[Floats]:
        """Return what the movers that a course meets cover at about that time."""
        scene, lookout = self._scene, self.lookout_along(course.points)
        if lookout is None:
            return []
        arrivals, phases = self._arrivals(course, errand.time), lookout.phases
        leaves, stops = arrivals + course.rests, np.vstack([errand.start, errand.goal, errand.via])
        windows: dict[int, list[float]] = {}
        for leg, phase in zip(*self._met(lookout, course, leaves), strict=True):
            times = np.linspace(leaves[leg], arrivals[leg + 1], _SAMPLES)
            seen = np.linspace(*course.points[leg : leg + 2], _SAMPLES)
            seen -= (times - phases.begins[phase])[:, None] * phases.velocities[phase]
            outside = np.maximum(
                phases.shapes.lower[phase] - seen, seen - phases.shapes.upper[phase]
            )
            away = np.maximum(outside.max(axis=1) - phases.margins[phase], 0.0)
            close = times[away == away.min()]
            pad = times[1] - times[0] + np.ptp(close) / 4
            windows.setdefault(int(phases.movers[phase]), []).extend(
                [close[0] - pad, close[-1] + pad]
            )
        sweeps = []
        for mover, window in windows.items():
            first, last = min(window), max(window)
            during = (phases.movers == mover) & (phases.begins < last) & (phases.ends > first)
            own = phases.only(during.nonzero()[0])
            swept = own.swept(np.maximum(own.begins, first), np.minimum(own.ends, last))
            if swept.size and not _holds_any(swept, stops, own.margins.max() - scene.slack):
                extra = max(own.margins.max() - scene.clearance, 0.0)
                sweeps += [_grown(swept.vertices(each), extra) for each in range(swept.size)]
        return sweeps


def _holds_any(shapes: Packed, points: Floats, margin: float) -> bool:
    return any(distances_to(shapes, point).min() <= max(margin, 0.0) for point in points)


def _grown(vertices: Floats, margin: float) -> Floats:
    """Return points whose hull holds all within a margin of these. Only a chart needs one."""
    if margin == 0:
        return vertices
    square = 1.01 * margin * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    return (vertices[:, None] + square).reshape(-1, 2)
