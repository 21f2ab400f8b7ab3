"""In the plane, one triangle can stand for many small faces, until its moves prove to matter."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import inlined, kernel
from ...base.tolerances import EPSILON, THIN
from ...geometry.tree import ROOT, tree_and_order
from .faces import Faces

_WIDEST = 0.15  # budgets, across the box of the faces that the first covers stand for
_FEWEST = 3


class Covers(NamedTuple):
    """A tree over some faces. Each node above the leaves is a cover."""

    faces: Ints  # in the order of the leaves
    spans: Ints  # (nodes, 2): where each node's faces begin there, and how many they are


def first_covers(faces: Faces, small: Ints) -> tuple[Covers, Ints]:
    """Group some faces. Return the tree, and nodes that hold each of them once."""
    corners = faces.corners[small, :, :2]
    tree, order, spans = tree_and_order(corners.min(axis=1), corners.max(axis=1))
    nodes = np.arange(len(spans))
    fits = (np.hypot(*(tree.upper - tree.lower).T) <= _WIDEST) & (spans[:, 1] >= _FEWEST)
    tops = (fits | (spans[:, 1] == 1)) & (~fits[nodes >> 1] | (nodes == ROOT))
    # Under a cover, a pair of faces is too few to fit, and yet is covered already.
    tops &= ~fits[nodes >> 2]
    return Covers(small[order], spans), nodes[tops]


def triangles_of(faces: Faces, covers: Covers, nodes: Ints) -> Floats:
    """Return for each node a triangle, shape (3, 3), that holds its faces; at a leaf, the face."""
    triangles = faces.corners[covers.faces[covers.spans[nodes, 0]]]
    _enclose(faces.corners, covers, nodes, triangles)
    return triangles


@kernel
def _enclose(corners: Floats, covers: Covers, nodes: Ints, out: Floats) -> None:
    for row in range(len(nodes)):
        first, count = covers.spans[nodes[row], 0], covers.spans[nodes[row], 1]
        if count == 1:
            continue
        own, origin = covers.faces[first : first + count], (out[row, 0, 0], out[row, 0, 1])
        x = y = xx = xy = yy = 0.0
        for face in own:
            for corner in range(2):
                u, v = corners[face, corner, 0] - origin[0], corners[face, corner, 1] - origin[1]
                x, y, xx, xy, yy = x + u, y + v, xx + u * u, xy + u * v, yy + v * v
        share = 0.5 / count
        angle = math.atan2(2 * (xy - share * x * y), xx - yy - share * (x * x - y * y)) / 2
        along, across = (math.cos(angle), math.sin(angle)), (-math.sin(angle), math.cos(angle))
        margin = 64 * EPSILON * (1 + abs(origin[0]) + abs(origin[1]))
        left, right = _extent(corners, own, origin, along, margin)
        low, high = _extent(corners, own, origin, across, margin + THIN * (right - left))
        # A base along the faces, and two sides that slope as the diagonals of half their box.
        run = (right - left) / (high - low) / 2.5
        rising = _extent(corners, own, origin, _mixed(along, run, across), margin * (1 + run))
        falling = _extent(corners, own, origin, _mixed(along, -run, across), margin * (1 + run))
        upright = rising[1] - falling[0] - 2 * run * low
        if upright > falling[1] - rising[0] + 2 * run * high:
            begin, end, base, run = rising[0], falling[1], high, -run
        else:
            begin, end, base = falling[0], rising[1], low
        for corner in range(3):
            v = base if corner < 2 else (end - begin) / (2 * run)
            u = begin + run * v if corner == 0 else end - run * v
            for axis in range(2):
                out[row, corner, axis] = origin[axis] + u * along[axis] + v * across[axis]


@inlined
def _mixed(
    one: tuple[float, float], factor: float, other: tuple[float, float]
) -> tuple[float, float]:
    return one[0] + factor * other[0], one[1] + factor * other[1]


@inlined
def _extent(
    corners: Floats,
    faces: Ints,
    origin: tuple[float, float],
    direction: tuple[float, float],
    margin: float,
) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for face in faces:
        for corner in range(2):
            height = direction[0] * (corners[face, corner, 0] - origin[0])
            height += direction[1] * (corners[face, corner, 1] - origin[1])
            low, high = min(low, height), max(high, height)
    return low - margin, high + margin
