"""Keeping the pieces of a visit inside its region, which need not be convex."""

import math

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.checks import InputError
from ..geometry.contact import spans_in
from ..geometry.packed import pack
from .convex import normals_of
from .scene import Scene
from .walls import SeparatingPlanes


def cover_of(scene: Scene, owner: int, leg: Floats) -> list[tuple[float, float, int]]:
    """Return few stretches that make up a leg, each with a convex piece that holds it."""
    pieces = scene.pieces_of(owner)
    if len(pieces) > 1:
        met, spans = spans_in(scene.regions, pieces, leg.copy(), scene.slack)
        cover, reached = [], 0.0
        while len(met) and reached < 1:
            furthest = np.where(spans[:, 0] <= reached + 1e-9, spans[:, 1], -1.0)
            if furthest.max() <= reached:
                break
            cover.append((reached, float(furthest.max()), int(met[furthest.argmax()])))
            reached = cover[-1][1]
        if cover:
            return [*cover[:-1], (cover[-1][0], 1.0, cover[-1][2])]
    return [(0.0, 1.0, int(pieces[0]))]


def fan_at(scene: Scene, bend: Floats, before: int, after: int) -> list[int]:
    """Return the pieces passed in going round a corner of a region, from one piece to another."""
    if before == after or scene.dim != 2:
        return []
    pieces = scene.pieces_of(int(scene.owners[before]))
    met = spans_in(scene.regions, pieces, bend[[1, 1]], scene.slack)[0].tolist()
    (x, y), (u, v) = np.diff(bend, axis=0)

    def angle(piece: int) -> float:
        return math.atan2(*(scene.regions.vertices(piece).mean(axis=0) - bend[1])[::-1])

    def swept(piece: int) -> float:
        return math.copysign(1, x * v - y * u) * (angle(piece) - angle(before)) % math.tau

    return sorted((each for each in met if 0 < swept(each) < swept(after)), key=swept)


def cell_walls(scene: Scene, knots: Floats, cells: Ints) -> SeparatingPlanes:
    """Return the walls that keep each piece of a visit in its cell."""
    walls = [SeparatingPlanes.none(scene.dim)]
    for cell in np.unique(cells[cells >= 0]).tolist():
        vertices, (pieces,) = scene.regions.vertices(cell), (cells == cell).nonzero()
        try:
            normals = normals_of(vertices)
        except InputError:  # it has too many facets to list: keep to the legs themselves
            ends = knots[np.union1d(pieces, pieces + 1)]
            vertices = pack(ends, np.array([0, len(ends)])).points
            normals = normals_of(vertices)
        normals = np.column_stack([-normals, np.zeros(len(normals))])
        anchors = vertices[(vertices @ normals[:, :-1].T).argmin(axis=0)]
        anchors = np.column_stack([anchors, np.zeros(len(anchors))])
        tiled = (np.tile(each, (len(pieces), 1)) for each in (normals, anchors))
        walls.append(SeparatingPlanes(pieces.repeat(len(normals)), *tiled))
    return SeparatingPlanes.joined(walls)
