"""Array types, and offsets into flat arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]


def offsets_of(counts: ArrayLike) -> Ints:
    """Return where each run of `counts` items begins, then their total."""
    counts = np.asarray(counts, np.int64)
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.add.accumulate(counts, out=offsets[1:])
    return offsets


def runs_of(offsets: Ints) -> Ints:
    """Return the run that each item belongs to."""
    return np.arange(len(offsets) - 1).repeat(offsets[1:] - offsets[:-1])


def ranges_of(firsts: Ints, lasts: Ints) -> tuple[Ints, Ints]:
    """Return all numbers from each of `firsts` up to each of `lasts`, and the range of each."""
    offsets = offsets_of(lasts - firsts)
    runs = runs_of(offsets)
    return np.arange(offsets[-1]) + (firsts - offsets[:-1])[runs], runs


def places_in(groups: Ints, keys: Floats | None = None) -> Ints:
    """Return each item's place in its group, from 0: by its key, or else as they come."""
    order = groups.argsort(kind="stable") if keys is None else np.lexsort((keys, groups))
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order)) - groups[order].searchsorted(groups[order])
    return places


def least_in(groups: Ints, values: Floats, count: int) -> Floats:
    """Return the least value in each of so many groups; infinite in an empty one."""
    least = np.full(count, np.inf)
    np.minimum.at(least, groups, values)
    return least


def consecutive(items: NDArray[Any]) -> NDArray[Any]:
    """Return each item with the next, shape (k - 1, 2, ...): a chain's pairs, or a line's legs."""
    return items.repeat(2, axis=0)[1:-1].reshape(-1, 2, *items.shape[1:])


def leg_lengths(points: Floats) -> Floats:
    """Return the length of each leg of a polyline of shape (k, n)."""
    steps = points[1:] - points[:-1]
    return np.sqrt(np.vecdot(steps, steps))


def joined(*parts: Iterable[NDArray[Any]]) -> list[Any]:
    """Return the first arrays of all parts end to end, then the second, and so on."""
    return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]


def frozen(array: Floats) -> Floats:
    """Return a view that callers cannot write through."""
    view = array.view()
    view.flags.writeable = False
    return view


def writable(array: NDArray[Any]) -> NDArray[Any]:
    """Copy a read-only array, as unpickling can give: it would compile every kernel again."""
    return array if array.flags.writeable and array.flags.aligned else array.copy()
