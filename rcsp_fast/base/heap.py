"""A binary heap of items whose keys can be lowered."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .jit import inlined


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
    place = heap.places[item]
    if place < 0:
        place, size = size, size + 1
    elif heap.keys[place] <= key:
        return size
    while place > 0 and heap.keys[(place - 1) >> 1] > key:
        place = _move(heap, (place - 1) >> 1, place)
    heap.keys[place], heap.items[place], heap.places[item] = key, item, place
    return size


@inlined
def pop(heap: Heap, size: int) -> int:
    """Remove and return the item with the least key. The size falls by one."""
    first, last, place = heap.items[0], size - 1, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        if child + 1 < last and heap.keys[child + 1] < heap.keys[child]:
            child += 1
        if heap.keys[child] >= heap.keys[last]:
            break
        place = _move(heap, child, place)
    _move(heap, last, place)
    heap.places[first] = -1
    return first


@inlined
def _move(heap: Heap, source: int, target: int) -> int:
    heap.keys[target], heap.items[target] = heap.keys[source], heap.items[source]
    heap.places[heap.items[target]] = target
    return source
