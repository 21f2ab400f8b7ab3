"""One look: the corners that an eye may see, and on which side a leg would pass each.

A shortest way only grazes a corner, and keeps its solid on one side. A *pass* is a corner with that
side: `2 * corner` or one more. Flown backward, pass p is `p ^ 1`.

A look only proposes. It never leaves out a leg that is needed, and the exact test of a segment has
the last word on each one that a search wants to use.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.heap import Heap, pop, push
from ...base.jit import helper, inlined
from ...base.tolerances import TANGENT, TINY
from ...geometry.packed import vertices_of
from ...geometry.screen import Eye, cleared, hides, new_screen, screened, seen_from
from ...geometry.solids import Probe, Solids, new_probe, solid_hit
from ...geometry.tree import ROOT, Tree, after, next_near
from .corners import Corners

UNTRIED, CLEAR, BLOCKED = 0, 1, 2  # what the exact test has said of a leg
_FEW = 12  # solids that are quicker to take in turn than to find for each eye


class Scene(NamedTuple):
    solids: Solids
    corners: Corners
    reach: float  # the longest leg
    tolerance: float


class Desk(NamedTuple):
    """Scratch space."""

    found: Ints  # corners
    screens: Floats
    roots: Ints  # the nodes of the tree at which a look begins
    heap: Heap  # of the boxes in view, nearest first; its items are rows of the next two
    nodes: Ints
    slopes: Floats
    probe: Probe
    suspect: Ints  # the solid that last blocked a leg


def new_desk(scene: Scene) -> Desk:
    (count, dim), nodes = scene.corners.points.shape, len(scene.corners.tree.items)
    found, roots, rows = np.empty(count + 1, np.int64), np.empty(_FEW + 1, np.int64), np.empty((3, nodes), np.int64)
    line = Heap(np.empty(nodes), rows[0], rows[1]), rows[2], np.empty((nodes, 2))
    return Desk(found, new_screen(), roots, *line, new_probe(dim), np.full(1, -1))


@helper
def is_clear(solids: Solids, desk: Desk, tail: Floats, head: Floats) -> bool:
    hit = solid_hit(solids, tail, head, desk.suspect[0], desk.probe)
    if hit >= 0:
        desk.suspect[0] = hit
    return hit < 0


@inlined
def sides_passed(scene: Scene, corner: int, tail: Floats, head: Floats) -> int:
    """Return a bit for each side on which a leg in this direction grazes a corner."""
    one = other = size = 0.0
    for axis in range(len(tail)):
        step = head[axis] - tail[axis]
        one += step * scene.corners.normals[corner, 0, axis]
        other += step * scene.corners.normals[corner, 1, axis]
        size += abs(step)
    slack = TANGENT * size + 2 * scene.tolerance
    return ((one <= slack) & (other >= -slack)) + 2 * ((one >= -slack) & (other <= slack))


@helper
def corners_near(scene: Scene, desk: Desk, lower: Floats, upper: Floats) -> int:
    """From 3-D up nothing is screened: list all corners in reach of a box, and return how many."""
    tree, count, node = scene.corners.tree, 0, ROOT
    while True:
        node = next_near(tree, node, lower, upper, scene.reach)
        if not node:
            return count
        desk.found[count], count, node = tree.items[node], count + 1, after(node)


@helper
def roots_near(scene: Scene, desk: Desk, lower: Floats, upper: Floats) -> int:
    """Choose where the looks from a box begin, and return at how many nodes."""
    tree, count, node = scene.corners.tree, 0, ROOT
    while count <= _FEW:
        node = next_near(tree, node, lower, upper, scene.reach)
        if not node:
            return count
        desk.roots[count], count, node = node, count + 1, after(node)
    desk.roots[0] = ROOT
    return 1


@helper
def look(scene: Scene, desk: Desk, eye: Eye, roots: int) -> int:
    """List the corners that an eye in the plane may see and graze, and return how many.

    The tree is walked from front to back, so that most of what is hidden goes by whole branches.
    """
    corners, screens, heap = scene.corners, desk.screens, desk.heap
    tree, size, count, waiting, used = corners.tree, cleared(screens, eye), 0, 0, 0
    first, last = -roots, 0  # the nodes to be put in line: the roots, or a node's children
    while True:
        for row in range(first, last):
            node = row if row > 0 else desk.roots[-1 - row]
            depth, low, high = _box_seen(eye, tree, node)
            if depth <= scene.reach and low <= eye.high and high >= eye.low:
                desk.nodes[used], desk.slopes[used, 0], desk.slopes[used, 1] = node, low, high
                heap.places[used] = -1
                waiting, used = push(heap, waiting, used, depth), used + 1
        if waiting == 0:
            break
        depth, first, last = heap.keys[0], 0, 0
        row, waiting = pop(heap, waiting), waiting - 1
        node, low, high = desk.nodes[row], desk.slopes[row, 0], desk.slopes[row, 1]
        if hides(screens, size, eye, depth, low, high, scene.tolerance):
            continue
        wall = tree.items[node]
        if wall < 0:
            first, last = 2 * node, 2 * node + 2
            continue
        for corner in range(corners.offsets[wall], corners.offsets[wall + 1]):
            desk.found[count] = corner
            count += _faces(scene, eye, corner)
        size = screened(screens, size, eye, vertices_of(corners.walls, wall), scene.tolerance)
    kept = 0
    for row in range(count):
        corner = desk.found[kept] = desk.found[row]
        depth, aside = seen_from(eye, corners.points[corner, 0], corners.points[corner, 1])
        slope = aside if eye.parallel else aside / depth
        kept += not hides(screens, size, eye, depth, slope, slope, scene.tolerance)
    return kept


@inlined
def _faces(scene: Scene, eye: Eye, corner: int) -> bool:
    """Tell whether a corner is in the field of view, and the ray to it is tangent there."""
    points, normals = scene.corners.points, scene.corners.normals
    x, y = points[corner, 0] - eye.x, points[corner, 1] - eye.y
    depth, aside = seen_from(eye, points[corner, 0], points[corner, 1])
    if eye.parallel:
        x, y = depth * eye.ray_x, depth * eye.ray_y
    one = x * normals[corner, 0, 0] + y * normals[corner, 0, 1]
    other = x * normals[corner, 1, 0] + y * normals[corner, 1, 1]
    slack, scale = TANGENT * (abs(x) + abs(y)) + 2 * scene.tolerance, 1.0 if eye.parallel else depth
    tangent = (min(one, other) <= slack) & (max(one, other) >= -slack)
    ahead = (-slack <= depth) & (depth <= scene.reach)
    return (
        tangent & ahead & (eye.low * scale - slack <= aside) & (aside <= eye.high * scale + slack)
    )


@inlined
def _box_seen(eye: Eye, tree: Tree, node: int) -> tuple[float, float, float]:
    """Return a box's least depth, infinite if it is behind the eye, and bounds on its slopes."""
    x, y = tree.lower[node, 0], tree.lower[node, 1]
    width, height = tree.upper[node, 0] - x, tree.upper[node, 1] - y
    depth, aside = seen_from(eye, x, y)
    near = depth + min(width * eye.depth_x, 0.0) + min(height * eye.depth_y, 0.0)
    far = depth + max(width * eye.depth_x, 0.0) + max(height * eye.depth_y, 0.0)
    low = aside + min(-width * eye.ray_y, 0.0) + min(height * eye.ray_x, 0.0)
    high = aside + max(-width * eye.ray_y, 0.0) + max(height * eye.ray_x, 0.0)
    if not eye.parallel:
        low /= max(near, TINY) if low < 0.0 else far
        high /= max(near, TINY) if high > 0.0 else far
    return near if far > 0.0 else math.inf, low, high
