"""The best refills for an order: Pareto labels of cost and budget used, from stop to stop.

The labels of one stop are a run of rows, in which the budget used rises and the cost falls.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.jit import inlined, whole_number
from ..solver.submap import START
from .network import FIRST_HOP, LAST_HOP, WHOLE, CostTable

COST, USED = 0, 1
PARENT, LINK, STOP = 0, 1, 2  # the link is -1 after a single hop


class TourLabels(NamedTuple):
    numbers: Floats  # (rows, 2)
    indices: Indices  # (rows, 3)


def new_labels(rows: int, network: CostTable) -> TourLabels:
    """Return room for labels. The first is that of the start."""
    labels = TourLabels(np.empty((rows, 2)), np.empty((rows, 3), np.int32))
    labels.numbers[0], labels.indices[0] = (0.0, network.used), (-1, -1, START)
    return labels


@inlined
def extend(
    network: CostTable, labels: TourLabels, first: int, last: int, head: int, begin: int, end: int
) -> int:
    """Add the ways on from one run of labels to the run at `head`, and return where that ends."""
    numbers, tail = labels.numbers, whole_number(labels.indices[first, STOP])
    hop, drain = network.costs[tail, head], network.drains[head]
    for row in range(first, last):
        used = numbers[row, USED] + hop + drain
        if used > network.limit:
            break
        end = keep(labels, begin, end, numbers[row, COST] + hop, used, row, -1, head)
    pair = tail * len(network.homes) + head
    for link in range(network.offsets[pair], network.offsets[pair + 1]):
        row, spare = last - 1, network.limit - network.links[link, FIRST_HOP]
        while row >= first and numbers[row, USED] > spare:
            row -= 1
        if row >= first:
            cost, used = (
                numbers[row, COST] + network.links[link, WHOLE],
                network.links[link, LAST_HOP],
            )
            end = keep(labels, begin, end, cost, used + drain, row, link, head)
    return end


@inlined
def keep(
    labels: TourLabels,
    begin: int,
    end: int,
    cost: float,
    used: float,
    parent: int,
    link: int,
    stop: int,
) -> int:
    """Put a label into a run, unless it is dominated, and drop those that it dominates."""
    numbers, row = labels.numbers, end
    while row > begin and numbers[row - 1, USED] > used:
        row -= 1
    if row > begin and numbers[row - 1, COST] <= cost:
        return end
    if row > begin and numbers[row - 1, USED] == used:
        row -= 1
    rest = row
    while rest < end and numbers[rest, COST] >= cost:
        rest += 1
    end = shift(labels, rest, end, row + 1)
    numbers[row, COST], numbers[row, USED] = cost, used
    labels.indices[row, PARENT], labels.indices[row, LINK] = parent, link
    labels.indices[row, STOP] = stop
    return end


@inlined
def shift(labels: TourLabels, first: int, last: int, to: int) -> int:
    """Move some rows, and return where they then end."""
    for step in range(last - first if to != first else 0):
        row = first + step if to < first else last - 1 - step
        for column in range(2):
            labels.numbers[row + to - first, column] = labels.numbers[row, column]
        for column in range(3):
            labels.indices[row + to - first, column] = labels.indices[row, column]
    return last + to - first
