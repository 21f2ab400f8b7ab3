"""Grouping items by small whole numbers, in linear time."""

from typing import NamedTuple

import numpy as np

from .arrays import Ints
from .jit import kernel


class Groups(NamedTuple):
    """The items of key k are `items[offsets[k]:offsets[k + 1]]`."""

    offsets: Ints
    items: Ints


def grouped(keys: Ints, count: int) -> Groups:
    """Return the places of some keys, all below `count`, by key and then in order."""
    offsets, items = np.zeros(count + 2, np.int64), np.empty(len(keys), np.int64)
    _count_into(np.ascontiguousarray(keys), offsets, items)
    return Groups(offsets[:-1], items)


@kernel
def _count_into(keys: Ints, offsets: Ints, items: Ints) -> None:
    """Each offset starts one key late, and is counted up into its place."""
    for key in keys:
        offsets[key + 2] += 1
    for key in range(2, len(offsets)):
        offsets[key] += offsets[key - 1]
    for item in range(len(keys)):
        items[offsets[keys[item] + 1]] = item
        offsets[keys[item] + 1] += 1
