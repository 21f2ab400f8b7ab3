"""Stand-ins for polygons with very many vertices, exact only near the points in question."""

import math

import numpy as np

from ...base.arrays import Floats, Ints, offsets_of
from ...geometry.packed import pack, points_in
from ..submap import GOAL, START, Submap

_MANY = 100


def has_fine_polygons(submap: Submap, sets: Ints) -> bool:
    return submap.shapes.dim == 2 and points_in(submap.shapes.offsets, sets)[1] > _MANY


def focus(submap: Submap, stops: Ints, points: Floats) -> tuple[Submap, Ints]:
    """Return a submap of just the sets in `stops`, and those sets in ascending order.

    Each stand-in lies inside its set and holds the set's `points`, so flyable hops stay flyable.
    """
    sets = np.union1d(stops, [START, GOAL])
    parts = [submap.shapes.vertices(index) for index in sets.tolist()]
    for place, corners in enumerate(parts):
        if len(corners) > _MANY:
            parts[place] = _stand_in(corners, points[stops == sets[place]])
    shapes = pack(np.concatenate(parts), offsets_of([len(each) for each in parts]))
    return submap.chosen(sets)._replace(shapes=shapes), sets


def _stand_in(corners: Floats, points: Floats) -> Floats:
    count, stride = len(corners), math.isqrt(len(corners)) // 2
    sides = np.roll(corners, -1, axis=0) - corners
    normals = sides[:, ::-1] * (1, -1) / np.hypot(*sides.T)[:, None]
    heights = (points - corners[0]) @ normals.T - np.vecdot(corners - corners[0], normals)
    kept = np.zeros(count, bool)
    kept[:: 2 * stride] = True
    kept[(heights.argmax(axis=1)[:, None] + np.arange(-stride, stride + 2)) % count] = True
    return np.concatenate([corners[kept], points])
