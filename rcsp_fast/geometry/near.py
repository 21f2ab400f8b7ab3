"""Listing the boxes of a tree that are near other boxes."""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.gather import gather
from ..base.jit import kernel
from .tree import ROOT, Tree, after, next_near


def boxes_near(
    tree: Tree,
    lower: Floats,
    upper: Floats,
    reach: float,
    tell: Callable[[int], None] | None = None,
) -> Indices:
    """Return each pair, shape (m, 2), of a given box and one of the tree within `reach`, in order.

    `tell` is as for `gather`.
    """
    return gather(
        lambda first, last, pairs: _list(tree, lower, upper, reach, first, last, pairs),
        len(lower),
        (np.empty((0, 2), np.int32),),
        guess=24 * len(lower),
        seconds=1e-6 * len(lower),
        tell=tell,
    )[0]


@kernel
def _list(
    tree: Tree, lower: Floats, upper: Floats, reach: float, first: int, last: int, out: Indices
) -> tuple[int, int]:
    used = 0
    for row in range(first, last):
        begin, node = used, ROOT
        while True:
            node = next_near(tree, node, lower[row], upper[row], reach)
            if not node:
                break
            if used == len(out):
                return row, begin
            out[used, 0], out[used, 1] = row, tree.items[node]
            used, node = used + 1, after(node)
    return last, used
