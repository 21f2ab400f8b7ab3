"""Visibility: the corners that a set, a node or another corner sees within a hop.

A shortest way only grazes a corner, so legs that point into one or away from it are never tested.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints, offsets_of
from ...base.gather import gather
from ...base.jit import inlined, kernel, whole_number
from ...base.tolerances import TANGENT
from ...geometry.closest import Simplex, closest, new_simplex
from ...geometry.packed import Packed, stations, vertices_of
from ...geometry.solids import Probe, Solids, new_probe, solid_hit
from ...geometry.tree import ROOT, after, next_near
from ...geometry.vectors import squared_distance
from .corners import Corners


class Sights(NamedTuple):
    """For each set, the corners that its nearest point sees, and how far they are."""

    offsets: Ints
    corners: Indices
    lengths: Floats


class _View(NamedTuple):
    solids: Solids
    corners: Corners
    limit: float
    tolerance: float
    mutual: bool  # the sets are the corners themselves


def sights_of(
    solids: Solids, corners: Corners, shapes: Packed, chosen: Ints, limit: float
) -> Sights:
    """Return what the chosen sets see. They must be in ascending order."""
    view = _View(solids, corners, limit, float(solids.tolerances.max()), False)
    sets, seen, lengths = _seen(view, shapes, chosen, 2e-6)
    return Sights(offsets_of(np.bincount(sets, minlength=shapes.size)), seen, lengths)


def links_of(solids: Solids, corners: Corners, limit: float) -> Sights:
    """Return what the corners see of each other."""
    count = len(corners.points)
    view = _View(solids, corners, limit, float(solids.tolerances.max()), True)
    one, other, lengths = _seen(view, stations(corners.points), np.arange(count), 1e-5)
    tails = np.concatenate([one, other])
    order = tails.argsort(kind="stable")
    return Sights(
        offsets_of(np.bincount(tails, minlength=count)),
        np.concatenate([other, one])[order],
        np.tile(lengths, 2)[order],
    )


def _seen(view: _View, shapes: Packed, chosen: Ints, seconds: float) -> tuple[np.ndarray, ...]:
    dim = shapes.dim
    return gather(
        lambda *rest: _look(view, shapes, chosen, new_simplex(dim), new_probe(dim), *rest),
        len(chosen),
        (np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)),
        guess=8 * len(chosen),
        seconds=seconds * len(chosen),
    )


@kernel
def _look(
    view: _View,
    shapes: Packed,
    chosen: Ints,
    simplex: Simplex,
    probe: Probe,
    first: int,
    last: int,
    sets: Indices,
    seen: Indices,
    lengths: Floats,
) -> tuple[int, int]:
    corners, used, suspect = view.corners, 0, whole_number(-1)
    for row in range(first, last):
        index, begin, node = chosen[row], used, ROOT
        vertices, lower, upper = (
            vertices_of(shapes, index),
            shapes.lower[index],
            shapes.upper[index],
        )
        foot = vertices[0] if len(vertices) == 1 else simplex.ends[0]
        while True:
            node = next_near(corners.tree, node, lower, upper, view.limit)
            if not node:
                break
            corner, node = corners.tree.items[node], after(node)
            point = corners.points[corner : corner + 1]
            if view.mutual and (corner <= index or not _grazes(view, index, point[0])):
                continue
            if (
                len(vertices) > 1
                and closest(vertices, point, view.limit, 0.0, simplex) > view.limit
            ):
                continue
            if not _grazes(view, corner, foot):
                continue
            hit = solid_hit(view.solids, foot, point[0], suspect, probe)
            if hit >= 0:
                suspect = hit
                continue
            if used == len(sets):
                return row, begin
            sets[used], seen[used] = index, corner
            lengths[used] = math.sqrt(squared_distance(foot, point[0]))
            used += 1
    return last, used


@inlined
def _grazes(view: _View, corner: int, point: Floats) -> bool:
    """Tell whether the line from a point through a corner leaves the corner's solid to one side."""
    one = other = size = 0.0
    for axis in range(len(point)):
        step = point[axis] - view.corners.points[corner, axis]
        one += step * view.corners.normals[corner, 0, axis]
        other += step * view.corners.normals[corner, 1, axis]
        size += abs(step)
    slack = TANGENT * size + 2 * view.tolerance
    return (min(one, other) <= slack) & (max(one, other) >= -slack)
