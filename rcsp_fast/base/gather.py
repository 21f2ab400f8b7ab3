"""Collecting the rows that a kernel writes, when their number is not known beforehand."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import joined
from .checks import TooLargeError
from .threads import over_ranges

Columns = tuple[NDArray[Any], ...]
_ROOM = 1 << 20  # rows of one call, unless a single item needs more


def at_most(count: int, then: Callable[[], None] | None = None) -> Callable[[int], None]:
    """Return a `tell` for `gather` that gives up past so many rows, and otherwise calls `then`."""
    sizes: list[int] = []  # appending is safe from several threads

    def tell(rows: int) -> None:
        sizes.append(rows)
        if sum(sizes) > count:
            raise TooLargeError(f"a step of the search would list over {count:,} pairs")
        if then:
            then()

    return tell


def gather(
    fill: Callable[..., tuple[int, int]],
    count: int,
    like: Columns,
    guess: int,
    seconds: float,
    tell: Callable[[int], None] | None = None,
) -> Columns:
    """Return the rows of `count` items, as arrays with the types and trailing shapes of `like`.

    `fill(first, last, *arrays)` writes whole items until the arrays are full, and returns the item
    at which it stopped and the rows used. `tell` hears of the rows of each call, and may raise.
    """

    def run(first: int, last: int) -> list[Columns]:
        parts, room = [], min(64 + guess * (last - first) // max(count, 1), _ROOM)
        while first < last:
            arrays = [np.empty((room, *each.shape[1:]), each.dtype) for each in like]
            done, used = fill(first, last, *arrays)
            parts.append(tuple(each[:used].copy() for each in arrays))
            room *= 4 if done == first or room < _ROOM // 4 else 1
            first = done
            if tell:
                tell(used)
        return parts

    parts = [part for parts in over_ranges(run, count, seconds) for part in parts]
    if len(parts) == 1:
        return parts[0]
    return tuple(joined([each[:0] for each in like], *parts))
