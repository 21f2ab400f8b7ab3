"""Bending a course into the best curve near it, and timing its waits.

Each round offers a few other places for every point, and a few other departures for every wait.
The search picks among them, and the next round looks closer. This is dynamic programming on a
trellis, so it needs no derivative, and obstacles and budgets are only edges that are missing.
"""

import math

import numpy as np

from ..solver.obstacles.ways import feet
from .lattice import wait_step
from .search import CourseGraph, CourseNodes, Found, Settings, earliest
from .trip import Trip, divided, graph_of
from .tuning import LATTICE, POLISH

# Steps along the course and across it. The first leaves a point where it is.
_MOVES = np.array([0, 1j, -1j, 2j, -2j, 1, -1])


def polished(trip: Trip, course: CourseNodes, leniency: float, spare: float) -> Found:
    """Return the best course found near one that may overdraw its budget by a share.

    The result leaves the share `spare` unused.
    """
    cell, best = trip.size / LATTICE.side, Found(None, math.inf, True)
    course, step = divided(course, 3 * cell), POLISH.first * cell
    wait = wait_step(trip, course) if trip.changes else 0.0
    for turn in range(POLISH.rounds):
        if turn == POLISH.coarse:
            course = divided(course, cell)
        over = leniency * 0.5**turn if turn < POLISH.rounds // 2 else -spare
        vehicle = trip.vehicle.allowed(over)
        graph = _trellis(trip, course, step, wait)
        part = cell * (1.5 if turn < POLISH.coarse else 0.5)
        settings = Settings(part, 0.0, step / 50, math.inf, trip.fastest, trip.changes)
        found = earliest(trip.field, vehicle, graph, settings)
        if wait and (found.constrained or not found.course):  # else no wait could gain time
            patient = settings._replace(wait=wait, gain=0.4 * wait * trip.field.speed)
            found = earliest(trip.field, vehicle, graph, patient)
        if found.course is None and np.isnan(course.leaves[0]):
            break
        course = found.course or course
        if over <= 0 and turn >= POLISH.coarse and found.arrival < best.arrival:
            best = found
        step, wait = step * POLISH.shrink, wait * POLISH.shrink**1.5
    return best


def _trellis(trip: Trip, course: CourseNodes, step: float, wait: float) -> CourseGraph:
    points, width = course.points @ np.array([1, 1j]), len(_MOVES)
    headings = np.exp(1j * np.angle(np.gradient(points)))
    nodes = course.chosen(np.arange(len(points)).repeat(width))
    nodes.points[:] = (
        (points[:, None] + step * headings[:, None] * _MOVES).reshape(-1, 1).view(float)
    )
    if len(rows := (nodes.pieces >= 0).nonzero()[0]):
        nodes.points[rows] = feet(trip.flat.shapes, nodes.pieces[rows], nodes.points[rows])
    nodes.points[::width] = course.points

    fixed = course.via >= 0
    fixed[course.pieces >= 0] |= trip.flat.shapes.counts[course.pieces[course.pieces >= 0]] == 1
    fixed[[0, -1]] = True
    usable = trip.is_open(nodes.points).reshape(-1, width) & (~fixed[:, None] | (_MOVES == 0))
    layers, tails, heads = (usable[:-1, :, None] & usable[1:, None]).nonzero()
    edges = np.column_stack([layers * width + tails, (layers + 1) * width + heads])
    edges = edges[trip.are_clear(nodes.points, edges) | (tails + heads == 0)]

    nodes = nodes.chosen(slice(1 - width))
    waits = nodes.leaves[:, None] + POLISH.waits * wait * np.array([-1, 1.001])
    waits[np.isnan(nodes.leaves)] = 0.0, np.inf
    waits[1:][nodes.pieces[1:] < 0] = 0.0
    waits[:, 1] = waits[:, 1].clip(max=trip.field.times[-1] + wait)
    return graph_of(nodes, edges, np.zeros((1, len(waits))), waits)
