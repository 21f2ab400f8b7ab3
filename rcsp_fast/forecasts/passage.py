"""Flying a course again, by steps so short that the speed through the air is true at every instant.

Only what passes here is returned, so nothing rests on the coarser times of the search.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, offsets_of
from ..base.jit import kernel
from ..base.tolerances import JOIN
from ..geometry.contact import spans_along
from ..model.itinerary import Itinerary, point_owners, stretches_of, work_by_row
from .field import Field, flows_at, headway
from .search import CourseNodes
from .trip import Trip

_TRUE = 1e-4  # of the speed: the most that it may be out at each quarter of a step
_SHORTEST = 1e-9  # of a leg
_STRAIGHT = 1e-9  # radians
_MOST_STEPS = 2_000_000
_HOVER_CHECKS = 33


class Passage(NamedTuple):
    """A flight as N pieces of constant acceleration, between N + 1 knots."""

    route: Itinerary
    times: Floats
    points: Floats
    velocities: Floats  # (N, 2, 2)
    knots: Ints  # (rows, 2): at which the vehicle reaches each point of the route, and leaves it
    waits: Floats  # at each point of the route, beyond its refill and its work
    overdraft: float  # the largest share by which a hop exceeds the budget


def passage_along(trip: Trip, course: CourseNodes, longest: float) -> Passage | None:
    """Fly a course in steps no longer than `longest`. None if the flow does not let it."""
    (route, leaves), field, vehicle = _route_of(trip, course), trip.field, trip.vehicle
    free = stretches_of(route.visits, len(route.points)) % 2 == 1
    inside = point_owners(route.sequence, route.visits, len(route.points)) >= 0
    work = work_by_row(route.via, vehicle.work[:-1], len(free))
    steps, count, time = np.empty((_MOST_STEPS, 7)), 0, 0.0
    used, overdraft = vehicle.budget - vehicle.left, 0.0
    knots, waits = np.zeros((len(free), 2), np.int64), np.zeros(len(free))
    for row, point in enumerate(route.points):
        ready = time + work[row] / field.speed
        if work[row] and not inside[row]:
            used, stay = used + work[row], np.linspace(time, ready, _HOVER_CHECKS)
            if not (
                flows_at(field, np.tile(point, (len(stay), 1)), stay)[:, 2] <= field.speed
            ).all():
                return None
        overdraft = max(overdraft, used / vehicle.budget - 1)
        if inside[row]:
            ready, used = ready + vehicle.refill * used, 0.0
        if (inside[row] or row == 0) and leaves[row] > ready:
            waits[row], ready = leaves[row] - ready, leaves[row]
        steps[count], knots[row], count = (time, *point, 0, 0, 0, 0), (count, count + 1), count + 1
        time = ready
        if row + 1 < len(free):
            count, time = _fly(field, route.points[row : row + 2], ready, longest, steps, count)
            if count < 0:
                return None
            used += 0.0 if free[row] else field.speed * (time - ready)
    times, points = (
        np.append(steps[:count, 0], time),
        np.vstack([steps[:count, 1:3], route.points[-1]]),
    )
    return Passage(
        route, times, points, steps[:count, 3:].reshape(-1, 2, 2).copy(), knots, waits, overdraft
    )


def _route_of(trip: Trip, course: CourseNodes) -> tuple[Itinerary, Floats]:
    """Return a course as a route with no needless point, and when any wait at each point ends."""
    flat, (points, pieces, via, leaves) = trip.flat, course
    owners, steps = np.append(flat.owners, -1)[pieces], np.diff(points, axis=0) @ np.array([1, 1j])
    free = (owners[:-1] == owners[1:]) & (owners[1:] >= 0)
    for leg in (free & (pieces[:-1] != pieces[1:])).nonzero()[0]:
        own = np.arange(*flat.owners.searchsorted([owners[leg], owners[leg] + 1]))
        spans = spans_along(flat.shapes, own, points[leg : leg + 2], JOIN * flat.budget)
        free[leg] = spans.tolist() == [[0, 1]]
    entries, exits = (
        (owners >= 0) & ~np.append(False, free),
        (owners >= 0) & ~np.append(free, False),
    )
    turns = steps[1:] * steps[:-1].conj()
    counts = np.ones(len(points), np.int64) + (entries & exits)
    counts[1:-1] -= (
        (abs(np.angle(turns)) < _STRAIGHT) & (turns != 0) & (owners < 0)[1:-1] & (via < 0)[1:-1]
    )
    rows = offsets_of(counts)
    visits = np.column_stack([rows[:-1][entries], rows[1:][exits] - 1])
    route = Itinerary(
        owners[entries].tolist(), points.repeat(counts, 0), visits, rows[:-1][via >= 0].tolist()
    )
    return route, leaves.repeat(counts)


@kernel
def _fly(
    field: Field, leg: Floats, time: float, longest: float, out: Floats, count: int
) -> tuple[int, float]:
    """Write a row for each step: its time, its place, and its first and last velocity.

    Return the rows so far, or -1 if the leg cannot be flown, and the arrival.
    """
    x, y, dx, dy = leg[0, 0], leg[0, 1], leg[1, 0] - leg[0, 0], leg[1, 1] - leg[0, 1]
    length = math.sqrt(dx * dx + dy * dy)
    if length <= 1e-12 * longest:
        return count, time
    done, step, first = 0.0, 1.0, headway(field, x, y, time, dx, dy)
    while done < 1:
        if first == 0 or step < _SHORTEST or count + 2 >= len(out):
            return -1, time
        end = min(done + min(step, longest / length), 1.0)
        end = 1.0 if end > 1 - 1e-6 * step else end
        last, span = first, (end - done) / first
        for _ in range(3):
            last = headway(field, x + end * dx, y + end * dy, time + span, dx, dy)
            span = 2 * (end - done) / (first + last)
        error = 0.0
        for quarter in range(1, 5):
            share = quarter / 4
            at = min(done + span * share * (first + share * (last - first) / 2), end)
            true = headway(field, x + at * dx, y + at * dy, time + share * span, dx, dy)
            error = max(error, abs(true - first - share * (last - first)) * length)
        if last == 0 or error > _TRUE * field.speed:
            step = (end - done) / 2
            continue
        row = out[count]
        row[0], row[1], row[2] = time, x + done * dx, y + done * dy
        row[3], row[4], row[5], row[6] = first * dx, first * dy, last * dx, last * dy
        done, step, first, time, count = end, 1.5 * (end - done), last, time + span, count + 1
    return count, time
