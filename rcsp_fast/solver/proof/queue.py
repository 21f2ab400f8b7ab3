"""A binary heap of cells whose keys can be lowered."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import inlined


class Queue(NamedTuple):
    keys: Floats  # by place in the heap
    cells: Ints  # by place in the heap
    places: Ints  # by cell; -1 if it is not waiting


def queue_of(first: int, count: int) -> Queue:
    """Return a queue for `count` cells that holds just one, so that its size is 1."""
    queue = Queue(np.zeros(count), np.full(count, first), np.full(count, -1))
    queue.places[first] = 0
    return queue


@inlined
def push(queue: Queue, size: int, cell: int, key: float) -> int:
    """Add a cell or lower its key, and return the new size."""
    place = queue.places[cell]
    if place < 0:
        place, size = size, size + 1
    elif queue.keys[place] <= key:
        return size
    while place > 0 and queue.keys[(place - 1) >> 1] > key:
        place = _move(queue, (place - 1) >> 1, place)
    queue.keys[place], queue.cells[place], queue.places[cell] = key, cell, place
    return size


@inlined
def pop(queue: Queue, size: int) -> int:
    """Remove and return the cell with the least key. The size falls by one."""
    first, last, place = queue.cells[0], size - 1, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        if child + 1 < last and queue.keys[child + 1] < queue.keys[child]:
            child += 1
        if queue.keys[child] >= queue.keys[last]:
            break
        place = _move(queue, child, place)
    _move(queue, last, place)
    queue.places[first] = -1
    return first


@inlined
def _move(queue: Queue, source: int, target: int) -> int:
    queue.keys[target], queue.cells[target] = queue.keys[source], queue.cells[source]
    queue.places[queue.cells[target]] = target
    return source
