"""Convex sets in 3-D as flat faces, cut off at the picture's frame."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..geometry.hull import surface_of
from .outlines import Outlines
from .view import Frame

_MOST_SOLIDS = 400  # past this many, those farthest from the route are dots
LIGHT = np.array([0.25, -0.45, 0.86])


class Face(NamedTuple):
    corners: Floats  # in order round it
    brightness: float  # from 0 to 1
    owner: int


def solids_of(sets: Outlines, frame: Frame, focus: Floats) -> tuple[list[Face], Outlines]:
    """Return the faces of the bodies in a frame, and the bars and dots that are left to draw."""
    lower, upper = sets.boxes()
    sets = sets.where(((lower <= frame.high) & (upper >= frame.low)).all(axis=1))
    bodies = sets.where(sets.counts > 2)
    near = bodies.nearest(focus, _MOST_SOLIDS)
    solid, far, thin = bodies.of(near), bodies.but(near), sets.where(sets.counts <= 2)
    faces = [
        face
        for points, owner in zip(solid.runs(), solid.owners.tolist(), strict=True)
        for face in _faces(_clipped(points, frame), owner)
    ]
    rest = Outlines(
        np.vstack([thin.points, far.centres().clip(*frame)]),
        np.append(thin.counts, np.ones_like(far.counts)),
        np.append(thin.owners, far.owners),
    )
    return faces, rest


def _clipped(points: Floats, frame: Frame) -> Floats:
    """Return points whose hull is the part of a hull that lies in the frame."""
    for axis in range(3):
        for level, outward in ((frame.low[axis], -1), (frame.high[axis], 1)):
            if len(points) < 3 or (outward * (points[:, axis] - level)).max() <= 0:
                continue
            triangles = surface_of(points)
            tails, heads = triangles.reshape(-1, 3), np.roll(triangles, 1, axis=1).reshape(-1, 3)
            before, after = (outward * (ends[:, axis] - level) for ends in (tails, heads))
            cut = (before > 0) != (after > 0)
            shares = before[cut] / (before[cut] - after[cut])
            crossings = tails[cut] + shares[:, None] * (heads - tails)[cut]
            points = np.unique(np.vstack([tails[before <= 0], crossings]), axis=0)
    return points


def _faces(points: Floats, owner: int) -> list[Face]:
    if len(points) < 3:
        return []
    triangles = surface_of(points)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    # Opposite faces of a solid must differ, and all triangles of a flat one agree.
    inward = np.vecdot(normals, points.mean(axis=0) - triangles[:, 0])
    solid = abs(inward).max() > 1e-6 * np.ptp(points, axis=0).max()
    normals *= -np.sign(inward)[:, None] * solid
    planes: dict[tuple[float, ...], list[Floats]] = {}
    for triangle, normal in zip(triangles, normals.round(6).tolist(), strict=True):
        planes.setdefault(tuple(normal), []).append(triangle)
    return [_face(np.vstack(group), owner) for group in planes.values()]


def _face(points: Floats, owner: int) -> Face:
    """Join the corners of triangles that lie in one plane."""
    corners = np.array(list(dict.fromkeys(map(tuple, points.tolist()))))
    spokes = corners - corners.mean(axis=0)
    across, along, normal = np.linalg.eigh(spokes.T @ spokes)[1].T[::-1]
    order = np.arctan2(spokes @ along, spokes @ across).argsort()
    return Face(corners[order], abs(float(normal @ LIGHT)), owner)
