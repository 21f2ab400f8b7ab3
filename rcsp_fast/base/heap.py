"""A binary heap of items whose keys can be lowered."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .jit import inlined, place


class Heap(NamedTuple):
    keys: Floats  # by place in the heap
    items: Ints  # by place in the heap
    places: Ints  # by item; -1 if it is not waiting


def new_heap(count: int) -> Heap:
    """Return an empty heap for `count` items. Its user keeps track of its size."""
    return Heap(np.empty(count), np.empty(count, np.int64), np.full(count, -1))


@inlined
def push(heap: Heap, size: int, item: int, key: float) -> int:
    """Add an item or lower its key, and return the new size."""
    row = heap.places[place(item)]
    if row < 0:
        row, size = size, size + 1
    elif heap.keys[place(row)] <= key:
        return size
    while row > 0 and heap.keys[place((row - 1) >> 1)] > key:
        row = _move(heap, (row - 1) >> 1, row)
    _put(heap, row, item, key)
    return size


@inlined
def pop(heap: Heap, size: int) -> int:
    """Remove and return the item with the least key. The size falls by one."""
    first, last, row = heap.items[0], size - 1, 0
    key = heap.keys[place(last)]
    while 2 * row + 1 < last:
        child = 2 * row + 1  # with no branch to mispredict: past the end is `key` itself
        child += heap.keys[place(child + 1)] < heap.keys[place(child)]
        if heap.keys[place(child)] >= key:
            break
        row = _move(heap, child, row)
    _move(heap, last, row)
    heap.places[first] = -1
    return first


@inlined
def _move(heap: Heap, source: int, target: int) -> int:
    _put(heap, target, heap.items[place(source)], heap.keys[place(source)])
    return source


@inlined
def _put(heap: Heap, row: int, item: int, key: float) -> None:
    heap.keys[place(row)], heap.items[place(row)], heap.places[place(item)] = key, item, row
