"""Bends at which a vehicle would just clear a moving obstacle."""

from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..geometry.distances import closest_pairs
from ..geometry.hull import edges_of, on_facets
from ..geometry.packed import Facets, segments_of
from .convex import normals_of
from .course import TimedCourse
from .detours import stretches_along
from .phases import Phases
from .roadmap import Places
from .scene import Errand, Scene
from .timer import Timer

_CAUGHT = 6  # movers whose corners are tried, in a round
_CORNERS = 12  # of each
_MOST_VERTICES = 64  # among which edges are sought


def corners_met(timer: Timer, whole: Errand, courses: list[TimedCourse]) -> Places:
    """Return where a vehicle would catch the corners of the movers that are in its way.

    A sweep hides the gap just ahead of a mover, and the solver tries only one side of it.
    """
    scene, found = timer.scene, [np.empty((0, timer.scene.dim))]
    for errand, part in (
        each for course in courses for each in stretches_along(timer, whole, course)
    ):
        if (lookout := timer.lookout_along(part.points)) is None:
            continue
        leaves = timer.arrivals(part, errand.time) + part.rests
        for leg, phase in zip(*timer.met(lookout, part, leaves), strict=True):
            if lookout.phases.velocities[phase].any() and len(found) <= _CAUGHT:
                tail, head = ends = part.points[leg : leg + 2]
                points = _caught(scene, lookout.phases.only(np.array([phase])), ends, leaves[leg])
                costs = scene.rates(points - tail) + scene.rates(head - points)
                found.append(points[costs <= scene.usable])
    points = np.vstack(found)
    return Places(points, np.full(len(points), -1))


def _caught(scene: Scene, phase: Phases, leg: Floats, time: float) -> Floats:
    """Return where each corner is caught from a leg's tail, and then its neighbours from there."""

    def shifts(times: Any) -> Floats:
        elapsed = times.clip(phase.begins[0], phase.ends[0]) - phase.begins[0]
        return elapsed[:, None] * phase.velocities[0]

    def chased(targets: Floats, points: Floats, times: Any) -> tuple[Floats, Floats]:
        later = np.broadcast_to(times, len(targets))
        for _ in range(12):
            places = targets + shifts(later)
            later = times + scene.rates(places - points) / scene.speed
        return places, later

    seen = leg - shifts(time + scene.rates(leg - leg[0]) / scene.speed)
    corners = _corners(phase.shapes.points, float(phase.margins[0]), seen)
    first = chased(corners, leg[0], time)
    neighbours = np.linalg.norm(corners - corners[:, None], axis=2).argsort(axis=1, kind="stable")
    onward = (chased(corners[each], *first)[0] for each in neighbours.T[1 : 2 * scene.dim - 1])
    return np.vstack([first[0], *onward])


def _corners(vertices: Floats, margin: float, leg: Floats) -> Floats:
    """Return points just outside a hull's corners or, from 3-D up, its edges nearest a leg."""
    dim, normals, width = vertices.shape[1], normals_of(vertices), np.ptp(vertices, axis=0).max()
    facets = Facets(normals, (vertices @ normals.T).max(axis=0))
    points = vertices[:: -(-len(vertices) // (_CORNERS if dim <= 2 else _MOST_VERTICES))]
    if dim > 2:
        edges = points[edges_of(points, facets)]
        pairs = np.column_stack([np.arange(len(edges)), np.full(len(edges), len(edges))])
        distances, ends = closest_pairs(segments_of(np.vstack([edges, leg[None]])), pairs)
        points = ends[distances.argsort(kind="stable")[:_CORNERS], 0]
    touching = on_facets(np.vstack([points, vertices]), facets)[: len(points)]
    outward = touching @ normals
    gains = np.where(touching, outward @ normals.T, np.inf).min(axis=1).clip(0.1)
    return points + outward * ((1.01 * margin + 1e-4 * width) / gains)[:, None]
