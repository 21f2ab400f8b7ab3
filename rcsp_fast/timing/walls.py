"""Planes in space and time that part each piece of a flight from what it must keep clear of."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, joined, runs_of
from ..base.tolerances import TINY
from ..geometry.near import boxes_near
from ..geometry.packed import Packed, as_given, take
from ..geometry.tree import tree_of
from .convex import gaps_between, row_by_row, supports
from .phases import Phases, hulls_of_both
from .scene import Scene

# Sets that touch have no direction between them, so the obstacle is shrunk: more, if need be.
_SHRINKS = (1e-7, 1e-4, 1e-2, 0.3, 1.0)
_STRETCHES = (1.0, 100.0)  # of time: a margin is kept only from what is there at the same instant


class SeparatingPlanes(NamedTuple):
    """Each keeps a piece where ``normal @ (x - anchor) >= 0``. Time is the last axis of x."""

    pieces: Ints
    normals: Floats
    anchors: Floats

    @classmethod
    def none(cls, dim: int) -> SeparatingPlanes:
        return cls(np.empty(0, np.int64), np.empty((0, dim + 1)), np.empty((0, dim + 1)))

    @classmethod
    def joined(cls, parts: Iterable[SeparatingPlanes]) -> SeparatingPlanes:
        return cls(*joined(*parts))

    def room(self, triangles: Floats) -> Floats:
        """Return how far each control point of its piece is from each wall, shape (m, 3)."""
        return np.vecdot(triangles[self.pieces] - self.anchors[:, None], self.normals[:, None])


def obstacle_walls(scene: Scene, triangles: Floats, reach: float) -> SeparatingPlanes:
    """Return walls that shut out all the obstacles within `reach` of each piece."""
    walls = [SeparatingPlanes.none(scene.dim)]
    if not scene.obstacles.size:
        return walls[0]
    hulls, reach = _hulls(triangles[..., :-1]), reach + scene.clearance
    pairs = boxes_near(scene.obstacle_tree, hulls.lower, hulls.upper, reach).astype(np.int64)
    others = take(scene.obstacles, pairs[:, 1])
    gaps = gaps_between(hulls, others, np.column_stack([pairs[:, 0], np.arange(len(pairs))]))
    distances = np.linalg.norm(gaps, axis=1)
    order = np.lexsort((distances, pairs[:, 0]))
    pairs = pairs[order[distances[order] <= reach]]
    # The wall of a piece's nearest obstacle hides many others, which then need none.
    while len(pairs):
        pieces, firsts, own = np.unique(pairs[:, 0], return_index=True, return_inverse=True)
        nearest, margins = take(scene.obstacles, pairs[firsts, 1]), np.zeros(len(pieces))
        corners = triangles[pieces, :, :-1]
        normals, levels, _ = _parting(corners, nearest, margins, scene.dim, scene.slack)
        clearances = scene.clearances(corners[own, 0], pairs[:, 1])
        levels += clearances[firsts]
        anchors = corners[:, 0] + levels[:, None] * normals
        walls.append(
            SeparatingPlanes(pieces, *(np.pad(x, ((0, 0), (0, 1))) for x in (normals, anchors)))
        )
        heights = supports(take(scene.obstacles, pairs[:, 1]), normals[own], corners[own, 0])
        hidden = heights + clearances <= levels[own] + 0.1 * scene.slack
        hidden[firsts] = True
        pairs = pairs[~hidden]
    return SeparatingPlanes.joined(walls)


def traffic_walls(
    scene: Scene, phases: Phases | None, triangles: Floats, reach: float, horizon: float
) -> SeparatingPlanes:
    """Return a wall for each phase that ever comes within `reach` of a piece, up to a time."""
    if phases is None or not (soon := phases.begins < horizon).any():
        return SeparatingPlanes.none(scene.dim)
    phases = phases.only(soon.nonzero()[0])
    ends, hulls = np.minimum(phases.ends, 2 * horizon), _hulls(triangles[..., :-1])
    sweeps, reach = phases.swept(phases.begins, ends), reach + phases.margins.max()
    tree = tree_of(sweeps.lower, sweeps.upper)
    pairs = boxes_near(tree, hulls.lower, hulls.upper, reach).astype(np.int64)
    pairs = pairs[np.linalg.norm(gaps_between(hulls, sweeps, pairs), axis=1) <= reach]
    if len(pairs) == 0:
        return SeparatingPlanes.none(scene.dim)
    phases, ends = phases.only(pairs[:, 1]), ends[pairs[:, 1]]
    rows, corners = runs_of(phases.shapes.offsets), triangles[pairs[:, 0]]
    # What is there at the departure has no beginning to slip in before.
    begins = np.where(phases.begins > 0, phases.begins, -horizon)
    first, last = (np.column_stack([phases.corners_at(t), t[rows]]) for t in (begins, ends))
    best = np.full(len(pairs), -np.inf)
    normals, anchors = np.zeros((2, len(pairs), scene.dim + 1))
    for stretch in _STRETCHES if phases.margins.any() else _STRETCHES[:1]:
        scale = np.append(np.ones(scene.dim), stretch * scene.speed)
        tubes = hulls_of_both(first * scale, last * scale, phases.shapes.offsets)
        found, levels, room = _parting(
            corners * scale, tubes, phases.margins, scene.dim, scene.slack
        )
        sizes = np.linalg.norm(found * np.append(np.ones(scene.dim), stretch), axis=1)
        better = room / sizes > best
        best[better] = (room / sizes)[better]
        normals[better] = (found * scale / sizes[:, None])[better]
        anchors[better] = (corners[:, 0] + levels[:, None] * found / scale)[better]
    return SeparatingPlanes(pairs[:, 0], normals, anchors)


def _hulls(corners: Floats) -> Packed:
    points = np.ascontiguousarray(corners).reshape(-1, corners.shape[2])
    return as_given(points, np.arange(0, len(points) + 1, 3))


def _parting(
    corners: Floats, shapes: Packed, margins: Floats, dim: int, slack: float
) -> tuple[Floats, Floats, Floats]:
    """Return a plane between each triangle and its set, grown by a margin on the first axes.

    That is its normal, its level from the triangle's first corner, and the triangle's room.
    """
    count = len(corners)
    normals, levels, room = np.zeros(corners[:, 0].shape), np.zeros(count), np.full(count, -np.inf)
    origins, rows = corners[:, 0], np.arange(count)
    for shrink in _SHRINKS:
        own, local = take(shapes, rows), corners[rows] - origins[rows, None]
        runs = runs_of(own.offsets)
        points = own.points - origins[rows][runs]
        points += shrink * (own.centroids[runs] - own.points)
        gaps = gaps_between(_hulls(local), as_given(points, own.offsets), row_by_row(len(rows)))
        gaps[~gaps.any(axis=1), 0] = 1.0
        found = gaps / np.maximum(np.linalg.norm(gaps, axis=1, keepdims=True), TINY)
        level = supports(own, found, origins[rows])
        level += margins[rows] * np.linalg.norm(found[:, :dim], axis=1)
        left = np.vecdot(local, found[:, None]).min(axis=1) - level
        better = left > room[rows]
        for whole, part in ((normals, found), (levels, level), (room, left)):
            whole[rows[better]] = part[better]
        rows = rows[room[rows] < -slack]
        if len(rows) == 0:
            break
    return normals, levels, room
