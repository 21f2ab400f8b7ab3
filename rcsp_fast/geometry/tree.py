"""A tree of bounding boxes, in any dimension.

It is laid out like a binary heap: node k has children 2k and 2k + 1, and the second half of the
nodes are the leaves. So a kernel walks it without a stack::

    node = ROOT
    while True:
        node = next_near(tree, node, lower, upper, reach)
        if not node:
            break
        item, node = tree.items[node], after(node)
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import inlined, kernel, place, whole_number

ROOT = 1
_SAMPLED = 12  # boxes that choose the axis of a split


class Tree(NamedTuple):
    lower: Floats  # (nodes, n)
    upper: Floats
    items: Ints  # (nodes,): the box at a leaf, else -1
    leaves: Ints  # (boxes,): the node of each box

    def copy(self) -> "Tree":
        """Return a tree whose leaves may be hidden without harm to this one."""
        return self._replace(lower=self.lower.copy(), upper=self.upper.copy())


def tree_of(lower: Floats, upper: Floats) -> Tree:
    """Return the tree of some boxes, given by their corners, each of shape (k, n)."""
    return tree_and_order(lower, upper)[0]


def tree_and_order(lower: Floats, upper: Floats) -> tuple[Tree, Ints, Ints]:
    """Also return the boxes leaf by leaf, and each node's first place there and its count."""
    count, dim = lower.shape
    nodes = 2 * max(count, 1)
    tree = Tree(
        np.full((nodes, dim), np.inf),
        np.full((nodes, dim), -np.inf),
        np.full(nodes, -1),
        np.empty(count, np.int64),
    )
    order, spans = np.arange(count), np.zeros((nodes, 2), np.int64)
    if count:
        _build(lower, upper, (lower + upper).T.copy(), np.empty(count), order, spans, tree)
    return tree, order, spans


@inlined
def after(node: int) -> int:
    """Return the next node that is not below this one, or 0 at the end."""
    node += 1
    node = whole_number(place(node) // place(node & -node))  # without its trailing zero bits
    return node if node > ROOT else 0


@inlined
def squared_gap(tree: Tree, node: int, lower: Floats, upper: Floats) -> float:
    total = 0.0
    for axis in range(len(lower)):
        gap = max(tree.lower[node, axis] - upper[axis], lower[axis] - tree.upper[node, axis], 0.0)
        total += gap * gap
    return total


@inlined
def next_near(tree: Tree, node: int, lower: Floats, upper: Floats, reach: float) -> int:
    """Return the first leaf from `node` on that is within a finite `reach` of a box, or 0."""
    while node:
        if squared_gap(tree, node, lower, upper) > reach * reach:
            node = after(node)
        elif 2 * node >= len(tree.items):
            break
        else:
            node *= 2
    return node


@inlined
def next_along(tree: Tree, node: int, tail: Floats, head: Floats) -> int:
    """Return the first leaf from `node` on that a segment may meet, or 0."""
    other = min(1, len(tail) - 1)
    x, y = head[0] - tail[0], head[other] - tail[other]
    while node:
        lower, upper = tree.lower[place(node)], tree.upper[place(node)]
        # Seen along the first two axes, is the box all on one side of the line?
        left, right = y * (lower[0] - tail[0]), y * (upper[0] - tail[0])
        below, above = x * (lower[other] - tail[other]), x * (upper[other] - tail[other])
        apart = (min(left, right) > max(below, above)) | (max(left, right) < min(below, above))
        for axis in range(len(tail)):
            apart |= lower[axis] > max(tail[axis], head[axis])
            apart |= upper[axis] < min(tail[axis], head[axis])
        if apart:
            node = after(node)
        elif 2 * node >= len(tree.items):
            break
        else:
            node *= 2
    return node


@inlined
def hide(tree: Tree, item: int) -> None:
    """Take a box out of the tree."""
    node = tree.leaves[item]
    for axis in range(tree.lower.shape[1]):
        tree.lower[node, axis], tree.upper[node, axis] = math.inf, -math.inf
    while node > ROOT and _fit(tree, node >> 1):
        node >>= 1


@inlined
def show(tree: Tree, item: int, lower: Floats, upper: Floats) -> None:
    """Put a box back."""
    node = tree.leaves[item]
    for axis in range(len(lower)):
        tree.lower[node, axis], tree.upper[node, axis] = lower[axis], upper[axis]
    while node > ROOT and _fit(tree, node >> 1):
        node >>= 1


@inlined
def _fit(tree: Tree, node: int) -> bool:
    """Fit a node's box to its children, and tell whether it changed."""
    changed = False
    for axis in range(tree.lower.shape[1]):
        low = min(tree.lower[2 * node, axis], tree.lower[2 * node + 1, axis])
        high = max(tree.upper[2 * node, axis], tree.upper[2 * node + 1, axis])
        changed |= (low != tree.lower[node, axis]) | (high != tree.upper[node, axis])
        tree.lower[node, axis], tree.upper[node, axis] = low, high
    return changed


@kernel
def _build(
    lower: Floats,
    upper: Floats,
    centres: Floats,
    keys: Floats,
    order: Ints,
    spans: Ints,
    tree: Tree,
) -> None:
    count = len(order)
    for node in range(2 * count - 1, 0, -1):
        spans[node, 1] = 1 if node >= count else spans[2 * node, 1] + spans[2 * node + 1, 1]
    for node in range(ROOT, count):
        first, left = spans[node, 0], spans[2 * node, 1]
        own = order[first : first + spans[node, 1]]
        along = centres[_widest_axis(centres, own)]
        for row in range(len(own)):
            keys[row] = along[place(own[row])]
        _select(keys, own, left)
        spans[2 * node, 0], spans[2 * node + 1, 0] = first, first + left
    for node in range(2 * count - 1, 0, -1):
        if node < count:
            _fit(tree, node)
            continue
        item = tree.items[node] = order[spans[node, 0]]
        tree.leaves[item] = node
        for axis in range(lower.shape[1]):
            tree.lower[node, axis], tree.upper[node, axis] = lower[item, axis], upper[item, axis]


@inlined
def _widest_axis(centres: Floats, items: Ints) -> int:
    best, widest = 0, -1.0
    for axis in range(len(centres)):
        low, high = math.inf, -math.inf
        for row in range(0, len(items), 1 + len(items) // _SAMPLED):
            value = centres[axis, items[row]]
            low, high = min(low, value), max(high, value)
        if high - low > widest:
            best, widest = axis, high - low
    return best


@inlined
def _select(keys: Floats, items: Ints, count: int) -> None:
    """Move the `count` items with the least keys to the front, by partitions with no branch."""
    first, last = 0, len(items)
    while first < count < last:
        low, middle, high = keys[first], keys[(first + last) >> 1], keys[last - 1]
        pivot, split = max(min(low, middle), min(max(low, middle), high)), first
        for ties in range(2):  # if nothing is below the pivot, gather what equals it
            for row in range(first, last):
                key, item, at = keys[place(row)], items[place(row)], place(split)
                keys[place(row)], items[place(row)] = keys[at], items[at]
                keys[at], items[at] = key, item
                split += not key > pivot if ties else key < pivot
            if split > first:
                break
        if ties and split >= count:
            break
        first, last = (split, last) if split <= count else (first, split)
