"""Covering the true cells of a mask with few boxes, and finding where cells only just meet.

Boxes are in cells, with the axes in the mask's order: `lower` and `upper` have shape (k, n).
"""

import itertools
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints, Mask
from ..base.checks import InputError


def merged_boxes(mask: Mask) -> tuple[Ints, Ints]:
    """Return boxes that tile the true cells: runs along rows, joined with equal runs beside them.

    So a change to one cell changes only boxes that hold it or touch it.
    """
    padded = np.zeros((*mask.shape[:-1], mask.shape[-1] + 1), bool)
    padded[..., :-1] = mask
    ends = _cells_of(np.diff(padded.ravel(), prepend=False).reshape(padded.shape))
    lower, upper = ends[::2], ends[1::2].copy()
    upper[:, :-1] += 1
    for axis in reversed(range(mask.ndim - 1)):
        lower, upper = _joined_along(axis, lower, upper)
    return lower, upper


def plugs(mask: Mask, reach: float) -> tuple[Floats, Floats]:
    """Return a box that reaches a little way round each corner or edge where cells only meet."""
    lowers, uppers = [], []
    for one, other in itertools.combinations(range(mask.ndim), 2):
        (a, b), (c, d) = (_sides(side, other) for side in _sides(mask, one))
        lower = _cells_of((a != b) & (a != c) & (a == d))
        across = np.isin(np.arange(mask.ndim), (one, other))
        upper = lower + 1
        for axis in np.flatnonzero(~across).tolist():
            lower, upper = _joined_along(axis, lower, upper)
        lowers.append(lower + across * (1 - reach))
        uppers.append(upper + across * reach)
    if mask.ndim == 3:
        corners = _cells_of(_meet_at_a_corner(mask)) + 1
        lowers.append(corners - reach)
        uppers.append(corners + reach)
    return np.concatenate(lowers), np.concatenate(uppers)


def _meet_at_a_corner(mask: Mask) -> Mask:
    """Tell for each block of eight whether two opposite cells differ from all the others."""
    block = [mask]
    for axis in range(3):
        block = [side for each in block for side in _sides(each, axis)]
    count, symmetric = np.zeros(block[0].shape, np.uint8), np.ones(block[0].shape, bool)
    for cell, opposite in zip(block[:4], block[:3:-1], strict=True):
        count += cell
        symmetric &= cell == opposite
    return symmetric & (count & 1 == 1)


def _sides(mask: Mask, axis: int) -> tuple[Mask, Mask]:
    before = (slice(None),) * axis
    return mask[(*before, slice(-1))], mask[(*before, slice(1, None))]


def _cells_of(mask: Any) -> Ints:
    if np.count_nonzero(mask) > limits.GRID_EDGES:
        raise InputError(
            f"its cells change between true and false over {limits.GRID_EDGES:,} times; "
            "crop it, or use larger cells"
        )
    return np.column_stack(np.unravel_index(np.flatnonzero(mask), np.maximum(mask.shape, 1)))


def _joined_along(axis: int, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """Join boxes that are one cell thick along an axis, and follow one another face to face."""
    if len(lower) < 2:
        return lower, upper
    keys = [*np.delete(lower, axis, 1).T, *np.delete(upper, axis, 1).T, lower[:, axis]]
    # One place to spare keeps the last of a column from seeming to adjoin the first of the next.
    places = np.ravel_multi_index(keys, [key.max() + 2 for key in keys])
    order = places.argsort()
    apart = np.diff(places[order]) != 1
    return lower[order[np.append(True, apart)]], upper[order[np.append(apart, True)]]
