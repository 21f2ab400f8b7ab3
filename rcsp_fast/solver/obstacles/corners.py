"""The vertices of the visibility graph: the *corners* at which a search lets a hop bend.

In the plane they are the obstacles' own corners, so no way is lost. From 3-D up they are samples
of the ridges: the points nearest a guide, which is an earlier route, and nearest the regions.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Mask, leg_lengths, places_in
from ...base.jit import kernel
from ...base.tolerances import EXACT
from ...geometry.distances import closest_pairs
from ...geometry.ellipse import least_detours
from ...geometry.near import boxes_near
from ...geometry.packed import Packed, join, stations, take
from ...geometry.solids import solids_holding
from ...geometry.tree import tree_of
from ...model.obstacles import Obstacles
from ...model.walls import Corners
from ..tuning import SPATIAL

_PROJECTIONS = 4  # for each sample: of guide points on ridges, and as many of regions
_RIDGES = 2  # for each sample, that are looked at
_MANY_PAIRS = 200_000  # of a ridge and a set, that are listed
_PILOT = 64  # one ridge in so many shows how many there are
_MIXER = np.int64(0x2545F4914F6CDD1D)


class Span(NamedTuple):
    """Where routes may go: among `sets`, whose first two are the start and the goal."""

    sets: Packed
    bound: float  # on a route's cost
    hop: float  # on a hop's length
    drift: Floats


def corners_within(obstacles: Obstacles, span: Span) -> Corners:
    """Return the corners for the routes of a span; in the plane, those for any route."""
    if obstacles.walls:
        return obstacles.walls.corners
    shapes, normals = obstacles.ridges
    (ridges,) = _usable(shapes, span).nonzero()
    points = take(shapes, ridges).points
    if obstacles.spatial and len(ridges):
        points, rows = _samples(obstacles, take(shapes, ridges), span)
        ridges = ridges[rows]
    tree, none = tree_of(points, points), stations(points[:0])
    return Corners(points, normals[ridges], ridges, tree, none, none.offsets)


def _usable(shapes: Packed, span: Span) -> Mask:
    sets, bound, hop, drift = span
    low, high = sets.lower.min(axis=0) - hop, sets.upper.max(axis=0) + hop
    near = ((shapes.upper >= low) & (shapes.lower <= high)).all(axis=1)
    detours = least_detours(shapes, sets.points[0], sets.points[1], drift)
    return near & (detours <= bound * (1 + EXACT))


def _samples(obstacles: Obstacles, ridges: Packed, span: Span) -> tuple[Floats, Ints]:
    """Return points on the ridges, and the ridge of each."""
    from scipy.spatial import cKDTree

    sets, hop = span.sets, span.hop
    guide = sets.points[:2] if obstacles.guide is None else obstacles.guide
    length = float(leg_lengths(guide).sum())
    scale = min(hop, length) or hop
    marks = _marked(guide, min(8 * length / scale + 8, 4000))
    tree = cKDTree(marks)
    most = int(obstacles.breadth * (SPATIAL.samples[0] + SPATIAL.samples[1] * length / scale))
    nearest = np.arange(ridges.size)
    if ridges.size > _RIDGES * most:
        away = tree.query((ridges.lower + ridges.upper) / 2)[0] - ridges.widths / 2
        nearest = np.sort(away.argpartition(_RIDGES * most)[: _RIDGES * most])
        ridges = take(ridges, nearest)

    # A ridge gets its own points, and those nearest some marks and the sets about it.
    own = np.insert(ridges.points, ridges.offsets[:-1], ridges.centroids, axis=0)
    near = _some_in_reach(ridges, sets, hop, _PROJECTIONS * most) + np.array([0, len(marks)])
    pairs = np.concatenate([_nearest_marks(ridges, marks, _PROJECTIONS * most), near])
    ends = closest_pairs(join(ridges, stations(marks), sets), pairs + np.array([0, ridges.size]))[1]
    rows = np.concatenate([pairs[:, 0], np.arange(ridges.size).repeat(ridges.counts + 1)])
    points = np.concatenate([ends[:, 0], own])
    usable = _usable(stations(points), span)
    points, rows = points[usable], rows[usable]

    # Nearest the guide first, one to a cell of a ridge. A ridge's later samples count as further.
    away = tree.query(points)[0]
    cells = (
        np.floor((points - guide[0]) / (SPATIAL.spacing * scale)).clip(-1e15, 1e15).astype(np.int64)
    )
    order = away.argsort(kind="stable")
    keys = rows + cells @ _MIXER ** np.arange(1, 1 + points.shape[1])
    order = order[np.sort(np.unique(keys[order], return_index=True)[1])]
    order = order[rows[order].argsort(kind="stable")]
    order = order[solids_holding(obstacles.solids, points[order]) < 0]
    places = places_in(rows[order])
    order = order[((away[order] + scale / 4) * (1 + places)).argsort(kind="stable")[:most]]
    return points[order], nearest[rows[order]]


def _some_in_reach(ridges: Packed, sets: Packed, hop: float, most: int) -> Ints:
    """Return up to `most` pairs of a ridge and a set within a hop, spread over all such pairs."""

    def pairs(ridge_step: int, set_step: int) -> Ints:
        tree = tree_of(sets.lower[::set_step].copy(), sets.upper[::set_step].copy())
        lower, upper = ridges.lower[::ridge_step].copy(), ridges.upper[::ridge_step].copy()
        return boxes_near(tree, lower, upper, hop) * np.array([ridge_step, set_step])

    step = 1
    if ridges.size * sets.size > _MANY_PAIRS:  # a crowd has millions, so count a sample first
        step += len(pairs(_PILOT, 1)) * _PILOT // _MANY_PAIRS
    near = pairs(1, step)
    return near[:: 1 + len(near) // most]


def _marked(polyline: Floats, count: float) -> Floats:
    """Return a polyline's points, and about `count` more spread along it."""
    flown = np.append(0.0, leg_lengths(polyline).cumsum())
    places = np.union1d(flown, np.linspace(0, flown[-1], int(count)))
    return np.column_stack([np.interp(places, flown, column) for column in polyline.T])


def _nearest_marks(ridges: Packed, marks: Floats, most: int) -> Ints:
    """Pair each ridge with the marks nearest its box, in about `most` pairs."""
    count, found = min(max(most // ridges.size, 2), len(marks)), []
    for rows in np.array_split(np.arange(ridges.size), 1 + ridges.size * marks.size // 10**7):
        squares = np.zeros((len(rows), len(marks)))
        _add_squared_gaps(ridges.lower[rows], ridges.upper[rows], marks.T.copy(), squares)
        found.append(squares.argpartition(count - 1, axis=1)[:, :count])
    return np.column_stack([np.arange(ridges.size).repeat(count), np.concatenate(found).ravel()])


@kernel
def _add_squared_gaps(lower: Floats, upper: Floats, axes: Floats, out: Floats) -> None:
    for box in range(len(out)):
        for axis in range(len(axes)):
            low, high = lower[box, axis], upper[box, axis]
            for mark in range(axes.shape[1]):
                out[box, mark] += max(low - axes[axis, mark], axes[axis, mark] - high, 0.0) ** 2
