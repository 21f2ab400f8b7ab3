"""The best order of a few targets: Held and Karp's recursion, with Pareto labels for the budget.

A state is a set of targets that are done, and the last of them. The goal counts as one more target.
"""

import math

import numpy as np

from ..base.arrays import Ints
from ..base.jit import kernel
from ..base.telemetry import stage
from ..base.threads import checkpoint
from ..solver.submap import GOAL
from .labels import COST, PARENT, STOP, TourLabels, extend, new_labels
from .network import CostTable

_BATCH = 256  # sets between two returns to Python


@stage("order")
def best_order(network: CostTable) -> tuple[Ints | None, float]:
    """Return the cheapest order of the targets and its cost, or None if none can be flown."""
    count = network.stops - 2
    runs, labels = np.ones((count << count) + 2, np.int64), new_labels(8 << count, network)
    done, room = 1, int(np.diff(network.offsets).max())
    while done <= 1 << count:
        checkpoint()
        before, done = done, _advance(network, labels, runs, done, room)
        if done == before:
            labels = TourLabels(np.vstack([labels.numbers] * 2), np.vstack([labels.indices] * 2))
    if runs[-1] == runs[-2]:
        return None, math.inf
    row, stops = runs[-1] - 1, []
    while (row := labels.indices[row, PARENT]) > 0:
        stops.append(labels.indices[row, STOP] - 2)
    return np.array(stops[::-1], np.int64), float(labels.numbers[runs[-1] - 1, COST])


@kernel
def _advance(network: CostTable, labels: TourLabels, runs: Ints, first: int, room: int) -> int:
    """Label the states of a batch of sets. Return the next set, or the one that lacks room."""
    count = len(network.homes) - 2
    for done in range(first, min(first + _BATCH, (1 << count) + 1)):
        final = done == 1 << count
        for head in range(1 if final else count):
            state, stop = done * count + head, GOAL if final else head + 2
            before, end = done - 1 if final else done ^ (1 << head), runs[state]
            for tail in range(0 if before > done else count if before else 1):
                low, high = (runs[before * count + tail], runs[before * count + tail + 1])
                if before == 0:
                    low, high = 0, 1
                if end + high - low + room >= len(labels.numbers):
                    return done
                if high > low:
                    end = extend(network, labels, low, high, stop, runs[state], end)
            runs[state + 1] = end
    return done + 1
