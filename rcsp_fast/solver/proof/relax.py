"""Relaxing the cells' costs from one end to a fixed point, and dropping needless moves."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints, Mask
from ...base.jit import inlined, kernel
from ...base.tolerances import EPSILON
from ..submap import START
from .cells import Cells
from .queue import Queue, pop, push, queue_of
from .transfer import carry, wave
from .triples import dot, least, most, plus, row_of, triangle_of, unit

_BATCH = 100_000  # moves between two looks at the clock
_MOST_TRIES = 50  # of each move: past this, values are creeping round a loop of flat sets
_NEAR = 2.0  # times their radii: for closer cells the line between centres is a poor direction


class _Sweep(NamedTuple):
    end: int  # START or GOAL: where the costs are counted from
    threshold: float
    rounding: float  # taken off every bound
    settled: float  # and this, so that a smaller gain does not send a cell round again
    offsets: Ints  # the moves away from that end, by cell
    targets: Indices
    costs: Floats
    useful: Mask


def relax(
    cells: Cells,
    limits: Floats,
    moves: Indices,
    end: int,
    threshold: float,
    settled: float,
    stop: Callable[[], bool],
) -> Indices | None:
    """Replace `cells.costs[end]`, and return the moves that a route below `threshold` may use.

    The costs hold only at the fixed point: short of it, return None and change nothing.
    """
    count = len(cells.homes)
    offsets, targets = np.zeros(count + 2, np.int64), np.empty(len(moves), np.int32)
    _group(moves, end, offsets, targets)
    rounding = 1e5 * EPSILON * (1 + threshold + abs(cells.centres).max())
    costs, first = np.full((count, 3), np.inf), int((cells.homes == end).argmax())
    costs[first] = 0.0
    sweep = _Sweep(
        end, threshold, rounding, settled, offsets, targets, costs, np.zeros(len(moves), bool)
    )
    queue, waiting = queue_of(first, count), 1
    batches = 10 + _MOST_TRIES * len(moves) // _BATCH
    while waiting := _advance(cells, limits, sweep, queue, waiting):
        if stop() or (batches := batches - 1) == 0:
            return None
    cells.costs[end] = costs - rounding
    kept = np.empty((np.count_nonzero(sweep.useful), 2), np.int32)
    _ungroup(sweep, kept)
    return kept


@kernel
def _group(moves: Indices, end: int, offsets: Ints, targets: Indices) -> None:
    for move in range(len(moves)):
        offsets[moves[move, end] + 2] += 1
    for cell in range(2, len(offsets)):
        offsets[cell] += offsets[cell - 1]
    for move in range(len(moves)):
        targets[offsets[moves[move, end] + 1]] = moves[move, 1 - end]
        offsets[moves[move, end] + 1] += 1


@kernel
def _ungroup(sweep: _Sweep, out: Indices) -> None:
    count = 0
    for cell in range(len(sweep.costs)):
        for move in range(sweep.offsets[cell], sweep.offsets[cell + 1]):
            if sweep.useful[move]:
                out[count, sweep.end], out[count, 1 - sweep.end] = cell, sweep.targets[move]
                count += 1


@kernel
def _advance(cells: Cells, limits: Floats, sweep: _Sweep, queue: Queue, waiting: int) -> int:
    """Do a batch of work, cheapest cell first, and return how many cells still wait."""
    work = 0
    while waiting and work < _BATCH:
        cell = pop(queue, waiting)
        waiting -= 1
        for move in range(sweep.offsets[cell], sweep.offsets[cell + 1]):
            target = int(sweep.targets[move])
            if _try(cells, limits, sweep, cell, target, move):
                waiting = push(queue, waiting, target, most(row_of(sweep.costs, target)))
        work += sweep.offsets[cell + 1] - sweep.offsets[cell]
    return waiting


@inlined
def _try(cells: Cells, limits: Floats, sweep: _Sweep, cell: int, target: int, move: int) -> bool:
    """Carry the costs over one move, and tell whether the target's fell."""
    limit = math.inf
    if cells.exits[cell] == (sweep.end == START):
        limit = min(limits[cells.homes[cell]], limits[cells.homes[target]])
    near, far = triangle_of(cells.corners, cell), triangle_of(cells.corners, target)
    costs, present = row_of(sweep.costs, cell), row_of(sweep.costs, target)
    onward = row_of(cells.costs[1 - sweep.end], target)
    toward = plus(row_of(cells.centres, target), -1.0, row_of(cells.centres, cell))
    close = dot(toward, toward) < (_NEAR * (cells.radii[cell] + cells.radii[target])) ** 2
    waves = (1 if near[1] == near[2] else 4) if close and cells.radii[cell] > 0.0 else 0

    floor = least(costs)
    best, found, gains = -math.inf, (floor, floor, floor), True
    for choice in range(-1, waves):
        direction = unit(toward) if choice < 0 else wave(near, costs, toward, choice)
        total, carried = carry(near, costs, far, onward, direction, limit)
        if total - sweep.rounding >= sweep.threshold:
            return False
        gains = gains and least(plus(carried, -1.0, present)) < 0.0
        if total > best:
            best, found = total, carried
    sweep.useful[move] = True
    # Neither rounding nor settling may take a corner below the source's least: see `carry`.
    fell = False
    for corner in range(3 if gains else 0):
        if max(found[corner], floor) < present[corner]:
            sweep.costs[target, corner], fell = max(found[corner] - sweep.settled, floor), True
    return fell
