"""Ways round traffic: what a mover sweeps while it is in the way is given to the solver."""

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Floats
from ..geometry.distances import distances_to
from ..geometry.packed import Packed
from .course import TimedCourse, course_of, refilling
from .scene import Errand
from .timer import Timer

_STRETCHES = 4  # that get a way round of their own, in a round
_TRIES = 3  # at a way round that is clear
_SAMPLES = 33  # along a leg, to see about when it meets a mover


def ways_round(
    timer: Timer, whole: Errand, courses: list[TimedCourse], deadline: float
) -> Iterator[TimedCourse]:
    """Yield ways round what is in the way: for the whole errand, and for single stretches."""
    tried: set[bytes] = set()
    for course in courses:
        for errand, part in stretches_along(timer, whole, course):
            key = part.points.tobytes() + np.float64(errand.time).tobytes()
            if key in tried or len(tried) == _STRETCHES:
                continue
            for found in _replanned(timer, errand, part, deadline):
                tried.add(key)
                yield found
    if len(courses[-1].visits) and not courses[-1].rests[0]:
        yield from _replanned(timer, whole, courses[-1], deadline)


def stretches_along(
    timer: Timer, errand: Errand, course: TimedCourse
) -> Iterator[tuple[Errand, TimedCourse]]:
    """Yield each hop with the visit after it, as if begun as soon as the vehicle is ready."""
    scene = timer.scene
    arrivals, firsts = timer.arrivals(course, errand.time), [0, *course.visits[:, 1].tolist()]
    refills = refilling(scene, course, errand.left).rests
    entries = [0, *course.visits[:, 0].tolist()]
    for hop, (first, last) in enumerate(zip(firsts, [*firsts[1:], len(arrivals) - 1], strict=True)):
        entry, rows = entries[hop], slice(first, last + 1)
        waited = (course.rests - refills)[entry:first].sum()
        via = [row for row in course.via if first < row < last]
        work = course.work[[first < row < last for row in course.via]]
        sequence = course.sequence[hop : hop + 1]
        part = TimedCourse(
            course.points[rows],
            sequence,
            course.visits[hop : hop + 1] - first,
            [row - first for row in via],
            work,
            np.append(0.0, refills[rows][1:]),
        )
        yield (
            Errand(
                course.points[first],
                course.points[last],
                course.points[via],
                work,
                scene.budget if hop else errand.left,
                None if errand.sequence is None else part.kept,
                arrivals[first] + refills[first] - waited,
            ),
            part,
        )


def _replanned(
    timer: Timer, errand: Errand, course: TimedCourse, deadline: float
) -> Iterator[TimedCourse]:
    """Yield routes that avoid more and more of what the traffic sweeps, until one is clear."""
    closed: list[Floats] = []
    for _ in range(_TRIES):
        sweeps = _sweeps(timer, errand, course)
        route = timer.scene.solved(errand, closed := closed + sweeps) if sweeps else None
        if route is None:
            return
        cost = timer.scene.rates(np.diff(route.points, axis=0)).sum()
        if errand.time + cost / timer.scene.speed >= deadline:
            return
        yield (course := course_of(timer.scene, route, errand))


def _sweeps(timer: Timer, errand: Errand, course: TimedCourse) -> list[Floats]:
    """Return what the movers that a course meets cover at about that time."""
    scene, lookout = timer.scene, timer.lookout_along(course.points)
    if lookout is None:
        return []
    arrivals, phases = timer.arrivals(course, errand.time), lookout.phases
    leaves, stops = arrivals + course.rests, np.vstack([errand.start, errand.goal, errand.via])
    windows: dict[int, list[float]] = {}
    for leg, phase in zip(*timer.met(lookout, course, leaves), strict=True):
        times = np.linspace(leaves[leg], arrivals[leg + 1], _SAMPLES)
        seen = np.linspace(course.points[leg], course.points[leg + 1], _SAMPLES)
        seen -= (times - phases.begins[phase])[:, None] * phases.velocities[phase]
        outside = np.maximum(phases.shapes.lower[phase] - seen, seen - phases.shapes.upper[phase])
        away = np.maximum(outside.max(axis=1) - phases.margins[phase], 0.0)
        close = times[away == away.min()]
        pad = times[1] - times[0] + np.ptp(close) / 4
        windows.setdefault(int(phases.movers[phase]), []).extend([close[0] - pad, close[-1] + pad])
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
