"""Clipping ears off rings in the plane.

An *ear* is a vertex at which its ring turns left, and whose triangle with its two neighbours holds
no vertex at which any ring does not. Clipping it joins those neighbours. Whatever is in doubt
through rounding is no ear, so some rings may be left over.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import inlined, kernel, place
from ..base.tolerances import DEPENDENT
from .packed import Packed
from .tree import ROOT, Tree, after, hide, tree_of

_SWEEPS = 4  # round all rings: an ear may have been blocked by a vertex that has gone since


class Rings(NamedTuple):
    points: Floats
    following: Ints  # the next vertex of each; -1 once it is clipped
    layers: Ints  # rings of different layers do not block each other


class _Clipping(NamedTuple):
    before: Ints
    blockers: Tree  # with the layer as a third axis
    slots: Ints  # each vertex's box in that tree, or -1
    heights: Floats  # of each vertex on that axis
    slack: float
    least: float  # the sine of a turn that counts as one to the left
    queue: Ints
    places: Ints  # of each vertex's latest entry in the queue


def clipped(rings: Rings, kept: Packed | None = None, slack: float = 0.0) -> tuple[Ints, Ints]:
    """Return the ears, as rows of three vertices, and what then follows each vertex.

    With `kept`, no ear comes within `slack` of those sets, and flat vertices are ears too.
    """
    points, following, layers = rings
    count, least = len(points), DEPENDENT if kept is None else 0.0
    before, slots = np.empty(count, np.int64), np.full(count, -1)
    before[following] = np.arange(count)
    inward, outward = points - points[before], points[following] - points
    turns = inward[:, 0] * outward[:, 1] - inward[:, 1] * outward[:, 0]
    ahead = inward[:, 0] * outward[:, 0] + inward[:, 1] * outward[:, 1]
    (rows,) = (~np.where(ahead > 0, turns >= least * ahead, turns > -DEPENDENT * ahead)).nonzero()
    slots[rows], heights = np.arange(len(rows)), layers.astype(float) * (2 * np.ptp(points))
    lower = upper = np.column_stack([points[rows], heights[rows]])
    if kept:
        lower, upper = (np.vstack([lower, np.insert(each, 2, 0, axis=1)]) for each in kept[2:])
    lists = np.empty(3 * count, np.int64), np.empty(count, np.int64)
    state = _Clipping(before, tree_of(lower, upper), slots, heights, slack, least, *lists)
    ears, following = np.empty((count, 3), np.int64), following.copy()
    return ears[: _clip(points, following, state, ears)], following


@kernel
def _clip(points: Floats, following: Ints, state: _Clipping, ears: Ints) -> int:
    """An ear's neighbours go to the back of the queue, so that small ears come first."""
    count, before, queue, slots = 0, state.before, state.queue, state.slots
    for _ in range(_SWEEPS):
        head = tail = 0
        for vertex in range(len(points)):
            queue[tail], state.places[vertex] = vertex, tail
            tail += following[vertex] >= 0 and slots[vertex] < 0
        while head < tail:
            vertex, head = queue[head], head + 1
            first, last = before[vertex], following[vertex]
            if last < 0 or slots[vertex] >= 0 or state.places[vertex] != head - 1:
                continue
            if not _is_ear(points, state, first, vertex, last):
                continue
            ears[count, 0], ears[count, 1], ears[count, 2] = first, vertex, last
            count, following[vertex], following[first], before[last] = count + 1, -1, last, first
            closed = following[last] == first
            for end in (first, last):
                if slots[end] >= 0 and _turns_left(points, state, before[end], end, following[end]):
                    hide(state.blockers, slots[end])
                    slots[end] = -1
                queue[tail], state.places[end], tail = end, tail, tail + 1
            if closed:
                following[first] = following[last] = -1
    return count


@inlined
def _turns_left(points: Floats, state: _Clipping, first: int, vertex: int, last: int) -> bool:
    x, y = points[vertex, 0] - points[first, 0], points[vertex, 1] - points[first, 1]
    u, v = points[last, 0] - points[vertex, 0], points[last, 1] - points[vertex, 1]
    turn, ahead = x * v - y * u, x * u + y * v
    return turn >= state.least * ahead if ahead > 0.0 else turn > -DEPENDENT * ahead


@inlined
def _is_ear(points: Floats, state: _Clipping, first: int, vertex: int, last: int) -> bool:
    if not _turns_left(points, state, first, vertex, last):
        return False
    xs = points[first, 0], points[vertex, 0], points[last, 0]
    ys = points[first, 1], points[vertex, 1], points[last, 1]
    slack = state.slack + DEPENDENT * (max(xs) - min(xs) + max(ys) - min(ys))
    left, right, low, high = min(xs) - slack, max(xs) + slack, min(ys) - slack, max(ys) + slack
    tree, node, height = state.blockers, ROOT, state.heights[vertex]
    while node:
        lower, upper = tree.lower[place(node)], tree.upper[place(node)]
        apart = (lower[0] > right) | (upper[0] < left) | (lower[1] > high) | (upper[1] < low)
        apart |= (lower[2] > height) | (upper[2] < height)
        item = tree.items[place(node)]
        apart |= item >= 0 and (item == state.slots[first] or item == state.slots[last])
        for side in range(0 if apart or (item < 0 and node > len(tree.items) >> 3) else 3):
            x, y = xs[side - 2] - xs[side], ys[side - 2] - ys[side]
            inmost = x * ((upper[1] if x > 0.0 else lower[1]) - ys[side])
            inmost -= y * ((lower[0] if y > 0.0 else upper[0]) - xs[side])
            apart |= inmost < -slack * (math.fabs(x) + math.fabs(y))
        if item >= 0 and not apart:
            return False
        node = after(node) if apart else 2 * node
    return True
