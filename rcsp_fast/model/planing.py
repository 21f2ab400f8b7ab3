"""From 3-D up: fitting grown obstacles closer to their clearance, where a route would notice."""

import operator
from collections.abc import Iterator

import numpy as np

from ..base.arrays import Floats, consecutive
from ..base.tolerances import FLYABLE
from ..geometry.distances import closest_pairs
from ..geometry.near import boxes_near
from ..geometry.outline import CORNER_EXCESS
from ..geometry.packed import join, segments_of
from ..geometry.ridges import Hull, planed
from ..geometry.tree import tree_of
from .obstacles import Obstacles

_BESIDE = 0.15  # clearances from a route, within which its bends may move
_ROUNDS, _PLANES = 4, 8  # along a route; and for each solid in each round
_MOST_VERTICES = 1200  # of a solid that is still rounded: in many dimensions they multiply


def freeing(obstacles: Obstacles, points: Floats) -> Obstacles:
    """Return obstacles that hold none of these points which keeps its clearance."""
    if not (obstacles.hulls and obstacles.spatial and obstacles.clearance):
        return obstacles
    hulls = list(obstacles.hulls.fitted)
    for solid, held in _held(obstacles, points, -1):
        core = obstacles.shapes.vertices(obstacles.sources[solid])
        hulls[solid] = planed(hulls[solid], core, obstacles.clearance, held, 1 - FLYABLE, len(held))
    return _with_hulls(obstacles, hulls)


def rounded_along(obstacles: Obstacles, polyline: Floats) -> Obstacles:
    """Return obstacles whose ridges beside a route hardly exceed the clearance."""
    legs = segments_of(consecutive(polyline))
    tree, clearance = tree_of(legs.lower, legs.upper), obstacles.clearance
    for _ in range(_ROUNDS if clearance else 0):
        assert obstacles.hulls
        ridges, hulls = obstacles.ridges.shapes, list(obstacles.hulls.fitted)
        near = boxes_near(tree, ridges.lower, ridges.upper, _BESIDE * clearance)
        distances, ends = closest_pairs(join(ridges, legs), near + np.array([0, ridges.size]))
        for solid, held in _held(obstacles, ends[distances <= _BESIDE * clearance, 0], 1):
            if len(hulls[solid].vertices) < _MOST_VERTICES:
                core = obstacles.shapes.vertices(obstacles.sources[solid])
                hulls[solid] = planed(hulls[solid], core, clearance, held, CORNER_EXCESS, _PLANES)
        before, obstacles = obstacles, _with_hulls(obstacles, hulls)
        if obstacles is before:
            break
    return obstacles


def _held(obstacles: Obstacles, points: Floats, margin: int) -> Iterator[tuple[int, Floats]]:
    """Yield solids, each with the points that are less than `margin` tolerances outside it."""
    assert obstacles.hulls
    rows, solids = boxes_near(obstacles.solids.tree, points, points, 0.0).T
    points = obstacles.unscaled(points)
    for solid in np.unique(solids).tolist():
        own, (normals, levels) = points[rows[solids == solid]], obstacles.hulls.fitted[solid].facets
        heights = (own @ normals.T - levels).max(axis=1)
        if (held := heights < margin * obstacles.solids.tolerances[solid]).any():
            yield solid, own[held]


def _with_hulls(obstacles: Obstacles, hulls: list[Hull]) -> Obstacles:
    assert obstacles.hulls
    same = all(map(operator.is_, hulls, obstacles.hulls.fitted))
    return obstacles if same else obstacles.fitted(hulls)
