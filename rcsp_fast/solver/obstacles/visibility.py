"""Visibility queries: the corners that can be seen from a point or an edge.

A shortest path is tangent to each corner that it bends at, and keeps the obstacle on one side. So
the vertices of the reduced visibility graph are *passes*: a corner with that side, numbered
`2 * corner` or one more. Flown backward, pass p is `p ^ 1`.

A query is conservative. It may return a hidden corner, but never misses a visible one. Each edge is
tested exactly only when a search wants to use it, as in lazy collision checking.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import helper, inlined, place, record
from ...base.tolerances import PARALLEL, TANGENT, TINY
from ...geometry.screen import Eye, Screen, cleared, hides, new_screen, screened, seen_from
from ...geometry.solids import Probe, Solids, new_probe, solid_hit
from ...geometry.tree import ROOT, Tree, after, next_near
from ...geometry.vectors import assign
from ...model.walls import Corners

UNTRIED, CLEAR, BLOCKED = 0, 1, 2  # what the exact test has said of an edge, or of a corner
_FEW = 12  # walls that are quicker to take in turn than to find for each eye
_WIDENING = 1.8  # of the depth to which a query goes, from one round to the next
_BOX = record("depth low high node")


class Environment(NamedTuple):
    """The obstacles, as queries need them."""

    solids: Solids
    corners: Corners
    reach: float  # the longest leg
    tolerance: float
    verdicts: Any  # by corner: whether it stands out from the solids that it touches


class Workspace(NamedTuple):
    """Scratch space, since kernels cannot allocate."""

    found: Ints  # corners
    screen: Screen
    tangents: Floats  # (4, 2): the corners of one wall that rays graze
    roots: Ints  # the nodes of the tree at which a query begins
    boxes: Any  # in view: from the front those of this round, and from the back the later ones
    probe: Probe
    suspect: Ints  # the solid that last blocked a leg


def new_workspace(env: Environment) -> Workspace:
    (count, dim), nodes = env.corners.points.shape, len(env.corners.tree.items)
    found, roots = np.empty(count + 1, np.int64), np.empty(_FEW + 1, np.int64)
    tangents, boxes = np.empty((4, 2)), np.empty(nodes + 2, _BOX)
    return Workspace(found, new_screen(), tangents, roots, boxes, new_probe(dim), np.full(1, -1))


@inlined
def is_clear(solids: Solids, work: Workspace, tail: Floats, head: Floats) -> bool:
    """Test a segment exactly, trying first the solid that blocked the last one."""
    hit = solid_hit(solids, tail, head, work.suspect[0], work.probe)
    if hit >= 0:
        work.suspect[0] = hit
    return hit < 0


@inlined
def sides_passed(env: Environment, corner: int, tail: Floats, head: Floats, blur: float) -> int:
    """Return a bit for each side on which a leg grazes a corner, if its head may move by `blur`."""
    one = other = size = 0.0
    for axis in range(len(tail)):
        step = head[axis] - tail[axis]
        one += step * env.corners.normals[corner, 0, axis]
        other += step * env.corners.normals[corner, 1, axis]
        size += abs(step)
    slack = TANGENT * (size + 2 * blur) + 2 * env.tolerance + blur
    return ((one <= slack) & (other >= -slack)) + 2 * ((one >= -slack) & (other <= slack))


@helper
def leaves_near(tree: Tree, lower: Floats, upper: Floats, reach: float, out: Ints) -> int:
    """List the leaves within reach of a box until `out` is full, and return how many."""
    count, node = 0, ROOT
    while count < len(out):
        node = next_near(tree, node, lower, upper, reach)
        if not node:
            break
        out[count], count, node = node, count + 1, after(node)
    return count


@inlined
def corners_near(env: Environment, work: Workspace, lower: Floats, upper: Floats) -> int:
    """From 3-D up nothing is screened: list all corners in reach of a box, and return how many."""
    count = leaves_near(env.corners.tree, lower, upper, env.reach, work.found)
    for row in range(count):
        work.found[row] = env.corners.tree.items[work.found[row]]
    return count


@inlined
def roots_near(env: Environment, work: Workspace, lower: Floats, upper: Floats) -> int:
    """Choose where the queries from a box begin, and return at how many nodes."""
    count = leaves_near(env.corners.tree, lower, upper, env.reach, work.roots)
    if count > _FEW:
        count, work.roots[0] = 1, ROOT
    return count


@inlined
def visible_corners(env: Environment, work: Workspace, eye: Eye, roots: int) -> int:
    """List the corners that an eye in the plane may see and graze, and return how many.

    The tree is walked in rounds of growing depth, so that what is hidden goes by whole branches.
    """
    corners, screen, boxes = env.corners, work.screen, work.boxes
    tree, size, count = corners.tree, cleared(screen, eye), 0
    waiting, later, horizon = 0, len(boxes), 0.0
    first, last = -roots, 0  # the nodes to be put in line: the roots, or some node's descendants
    while True:
        for row in range(first, last):
            node = row if row > 0 else work.roots[place(-1 - row)]
            depth, low, high = _box_seen(eye, tree, node)
            soon = depth <= horizon
            box = boxes[place(waiting if soon else later - 1)]
            box.depth, box.low, box.high, box.node = depth, low, high, node
            seen = (depth <= env.reach) & (low <= eye.high) & (high >= eye.low)
            waiting, later = waiting + (seen & soon), later - (seen & (not soon))
        first = last = 0
        if waiting == 0:
            if later == len(boxes):
                break
            waiting, later, horizon = _next_round(boxes, later)
        waiting -= 1
        box = boxes[place(waiting)]
        if hides(screen, size, eye, box.depth, box.low, box.high):
            continue
        node = int(box.node)
        if 2 * node < len(tree.items):
            span = 4 if 4 * node + 3 < len(tree.items) else 2
            first, last = span * node, span * node + span
            continue
        wall, begin = place(tree.items[place(node)]), count
        for corner in range(corners.offsets[wall], corners.offsets[wall + place(1)]):
            work.found[place(count)] = corner
            count += _is_grazed(env, eye, corner)
        size = _screened_by(corners, work, size, eye, wall, begin, count)
    kept = 0
    for row in range(count):
        corner = work.found[kept] = work.found[row]
        depth, aside = seen_from(eye, corners.points[corner, 0], corners.points[corner, 1])
        slope = aside if eye.parallel else aside / depth
        in_view = _is_in_view(env, eye, depth, aside)
        if in_view and not hides(screen, size, eye, depth, slope, slope):
            if env.verdicts[corner] == UNTRIED:
                env.verdicts[corner] = CLEAR if _stands_out(env, corner) else BLOCKED
            kept += env.verdicts[corner] == CLEAR
    return kept


@inlined
def _screened_by(
    corners: Corners, work: Workspace, size: int, eye: Eye, wall: int, first: int, last: int
) -> int:
    """Put a wall on the screen. The rows of `work.found` from `first` to `last` are its tangents.

    If all its vertices are corners, those few hide as much as the whole of it.
    """
    points, offsets = corners.walls.points, corners.walls.offsets
    begin, end = offsets[wall], offsets[wall + place(1)]
    whole = end - begin == corners.offsets[wall + place(1)] - corners.offsets[wall]
    if whole and end - begin > len(work.tangents) >= last - first > 1:
        points, begin, end = work.tangents, 0, last - first
        for row in range(end):
            assign(points[row], corners.points[work.found[first + row]])
    return screened(work.screen, size, eye, points, begin, end)


@inlined
def _next_round(boxes: Any, later: int) -> tuple[int, int, float]:
    """Bring the nearest of the later boxes to the front. Return both ends, and the new horizon."""
    horizon, waiting, rest = math.inf, 0, len(boxes)
    for row in range(later, len(boxes)):
        horizon = min(horizon, _WIDENING * boxes[place(row)].depth)
    for row in range(len(boxes) - 1, later - 1, -1):
        soon = boxes[place(row)].depth <= horizon
        boxes[place(waiting if soon else rest - 1)] = boxes[place(row)]
        waiting, rest = waiting + soon, rest - (not soon)
    return waiting, rest, horizon


@inlined
def _stands_out(env: Environment, corner: int) -> bool:
    """Tell whether a way could turn at a corner: no solid there fills it up to a straight wall."""
    solids, point, sides = env.solids, env.corners.points[corner], env.corners.normals[corner]
    node = ROOT
    while True:
        node = next_near(solids.tree, node, point, point, 0.0)
        if not node:
            return True
        solid, node = solids.tree.items[node], after(node)
        fills_after = fills_before = True
        for facet in range(solids.offsets[solid], solids.offsets[solid + 1]):
            x, y = solids.normals[facet, 0], solids.normals[facet, 1]
            height = x * point[0] + y * point[1] - solids.levels[facet]
            if height >= -solids.tolerances[solid]:
                # How the edges before and after the corner, both going anticlockwise, leave it.
                before = y * sides[0, 0] - x * sides[0, 1]
                onward = y * sides[1, 0] - x * sides[1, 1]
                touches = height <= solids.tolerances[solid] / 2
                fills_after &= touches & (max(before, onward) <= PARALLEL)
                fills_before &= touches & (min(before, onward) >= -PARALLEL)
        if fills_after or fills_before:
            return False


@inlined
def _is_grazed(env: Environment, eye: Eye, corner: int) -> bool:
    """Tell whether the ray to a corner is tangent there."""
    points, normals, row = env.corners.points, env.corners.normals, place(corner)
    x, y = points[row, 0] - eye.x, points[row, 1] - eye.y
    if eye.parallel:
        depth = seen_from(eye, points[row, 0], points[row, 1])[0]
        x, y = depth * eye.ray_x, depth * eye.ray_y
    one = x * normals[row, 0, 0] + y * normals[row, 0, 1]
    other = x * normals[row, 1, 0] + y * normals[row, 1, 1]
    slack = TANGENT * (abs(x) + abs(y)) + 2 * env.tolerance
    return (min(one, other) <= slack) & (max(one, other) >= -slack)


@inlined
def _is_in_view(env: Environment, eye: Eye, depth: float, aside: float) -> bool:
    scale = 1.0 if eye.parallel else depth
    slack = 2 * TANGENT * (abs(depth) + abs(aside) * (not eye.parallel)) + 2 * env.tolerance
    ahead = (-slack <= depth) & (depth <= env.reach)
    return ahead & (eye.low * scale - slack <= aside) & (aside <= eye.high * scale + slack)


@inlined
def _box_seen(eye: Eye, tree: Tree, node: int) -> tuple[float, float, float]:
    """Return a box's least depth, infinite if it is behind the eye, and bounds on its slopes."""
    row = place(node)
    x, y = tree.lower[row, 0], tree.lower[row, 1]
    width, height = tree.upper[row, 0] - x, tree.upper[row, 1] - y
    depth, aside = seen_from(eye, x, y)
    near = depth + width * min(eye.depth_x, 0.0) + height * min(eye.depth_y, 0.0)
    far = depth + width * max(eye.depth_x, 0.0) + height * max(eye.depth_y, 0.0)
    low = aside + width * min(-eye.ray_y, 0.0) + height * min(eye.ray_x, 0.0)
    high = aside + width * max(-eye.ray_y, 0.0) + height * max(eye.ray_x, 0.0)
    if not eye.parallel:
        most, least = 1.0 / max(near, TINY), 1.0 / far
        low, high = min(low * most, low * least), max(high * most, high * least)
    return near if far > 0.0 else math.inf, low, high
