"""The graph of the whole area: a lattice, the regions, the obstacles' corners, and a known route.

That route is the solver's. Its legs are always edges, so a strait that it takes stays open however
narrow it is.
"""

import math

import numpy as np

from ..base.arrays import Floats, Ints, Mask, consecutive, joined, leg_lengths, places_in, runs_of
from ..base.tolerances import REACH
from ..geometry.distances import holders_of
from ..geometry.packed import take
from ..geometry.solids import solids_holding
from .search import CourseNodes, Found, Settings, earliest
from .trip import Trip, divided, graph_of
from .tuning import LATTICE


def searched(
    trip: Trip, guide: CourseNodes, patient: bool, leniency: float, before: float
) -> Found:
    """Search the area for an arrival before a time. Only a `patient` vehicle ever waits."""
    stages, field = len(trip.query.via) + 1, trip.field
    side = (LATTICE.patient_side if patient else LATTICE.side) / max(stages / 4, 1) ** 0.25
    cell = trip.size / side
    guide = divided(guide, 3 * cell)
    extra = [_lattice(trip, cell), _corners(trip, cell)]
    extra.append(_refills(trip, extra[0].points, cell))
    nodes = CourseNodes(*joined(guide.chosen(slice(-1)), *extra, guide.chosen(slice(-1, None))))
    if stages * len(nodes.points) > LATTICE.states:
        return Found(None, math.inf, False)

    own = np.append(np.arange(len(guide.points) - 1), len(nodes.points) - 1)
    edges = np.vstack(
        [consecutive(own), _edges(trip, nodes, cell, len(own) - 1, len(extra[0].via))]
    )
    waits = np.zeros((len(nodes.points), 2))
    waits[0, 1] = waits[nodes.pieces >= 0, 1] = field.times[-1]
    wait = wait_step(trip, guide) if patient else 0.0
    gain = 0.9 * wait * field.speed if patient else min(trip.vehicle.budget / 50, cell)
    vehicle = trip.vehicle.allowed(leniency)
    graph = graph_of(nodes, edges, _ahead(trip, guide, nodes, cell), waits)
    return earliest(field, vehicle, graph, Settings(1.5 * cell, wait, gain, before, trip.fastest))


def wait_step(trip: Trip, course: CourseNodes) -> float:
    """Return the time between two departures, of those that span the whole forecast."""
    times, length = trip.field.times, max(float(leg_lengths(course.points).sum()), trip.size / 10)
    step = min(length, 4 * trip.vehicle.budget) / trip.field.speed / LATTICE.waits
    return max(step, float(np.median(np.diff(times))) / 24, float(times[-1]) / 2000)


def _plain(points: Floats) -> CourseNodes:
    none = np.full(len(points), -1)
    return CourseNodes(points, none, none, np.full(len(points), np.nan))


def _in_area(trip: Trip, points: Floats) -> Mask:
    lower, upper = trip.field.box
    return ((lower <= points) & (points <= upper)).all(axis=1) & trip.is_open(points)


def _lattice(trip: Trip, cell: float) -> CourseNodes:
    lower, upper = trip.field.box
    points = lower + cell * (
        np.indices(((upper - lower) // cell).astype(int)).reshape(2, -1).T + 0.5
    )
    points = points[trip.is_open(points)]
    if obstacles := trip.flat.obstacles:
        points = points[solids_holding(obstacles.solids, points) < 0]
    return _plain(points)


def _corners(trip: Trip, cell: float) -> CourseNodes:
    walls = trip.flat.obstacles and trip.flat.obstacles.walls
    points = walls.corners.points if walls else np.empty((0, 2))
    points = points[_in_area(trip, points)]
    return _plain(points[_thinned(points, cell)])


def _refills(trip: Trip, lattice: Floats, cell: float) -> CourseNodes:
    """Return the regions' vertices, points along their edges, and the lattice's points in them."""
    shapes, (lower, upper) = trip.flat.shapes, trip.field.box
    (near,) = ((shapes.lower <= upper) & (shapes.upper >= lower)).all(axis=1).nonzero()
    rims = take(shapes, near)
    steps = rims.points[rims.following()] - rims.points
    counts = np.ceil(np.hypot(*steps.T) / cell).clip(1, 4 * LATTICE.side).astype(np.int64)
    rows = np.arange(len(counts)).repeat(counts)
    points = rims.points[rows] + (places_in(rows) / counts[rows])[:, None] * steps[rows]
    inner = np.vstack([trip.query.start, trip.query.goal, lattice])
    points = np.vstack([inner[:2], points, inner[2:]])
    holders = holders_of(shapes, inner, REACH * trip.flat.budget)
    pieces = np.concatenate([holders[:2], near[runs_of(rims.offsets)[rows]], holders[2:]])
    (kept,) = ((pieces >= 0) & _in_area(trip, points)).nonzero()
    kept = kept[_thinned(points[kept], cell)]
    return _plain(points[kept])._replace(pieces=pieces[kept])


def _thinned(points: Floats, cell: float) -> Ints:
    """Return the rows of all points or, of too many, the first in each cell."""
    if len(points) <= LATTICE.samples:
        return np.arange(len(points))
    return np.unique((points // cell) @ np.array([1, 1j]), return_index=True)[1]


def _edges(trip: Trip, nodes: CourseNodes, cell: float, first: int, count: int) -> Ints:
    """Join all nodes that are near. So many from the `first` are the lattice."""
    from scipy.spatial import KDTree

    pairs = KDTree(nodes.points).query_pairs(LATTICE.reach * cell, output_type="ndarray")
    cells = np.rint((nodes.points - nodes.points[first]) / cell).astype(np.int32)
    across, up = (cells[:, axis][pairs[:, 1]] - cells[:, axis][pairs[:, 0]] for axis in (0, 1))
    repeats = (pairs[:, 0] >= first) & (pairs[:, 1] < first + count) & (np.gcd(across, up) > 1)
    pairs = pairs[~repeats]
    pairs = pairs[trip.are_clear(nodes.points, pairs)]
    return np.vstack([pairs, pairs[pairs[:, 0] > 0][:, ::-1]])


def _ahead(trip: Trip, guide: CourseNodes, nodes: CourseNodes, cell: float) -> Floats:
    """Return the least time to the goal. Between via points, keep each stage near its own route."""
    stops = trip.query.stops
    away = np.array([np.hypot(*(nodes.points - each).T) for each in stops])
    rest = leg_lengths(stops)[::-1].cumsum()[::-1] - leg_lengths(stops)
    work = trip.vehicle.work[::-1].cumsum()[::-1] / trip.field.speed
    ahead = (away[1:] + rest[:, None]) / trip.fastest + work[:, None]
    if len(stops) > 2:
        flown = np.append(0.0, leg_lengths(guide.points).cumsum())
        lengths = np.diff(flown[[0, *(guide.via >= 0).nonzero()[0], -1]])
        room = 1.6 * lengths + 2 * min(trip.vehicle.budget, trip.size / 4) + 4 * cell
        ahead[away[:-1] + away[1:] > room[:, None]] = np.inf
    ahead[:-1, -1] = np.inf
    return ahead
