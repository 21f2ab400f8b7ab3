"""Relaxing the cells' costs from one end to a fixed point, and dropping needless moves.

Some shortest route has no two *minor* moves in a row. At a lone piece, a minor move is a pass
across it. Anywhere else, it is a move that costs under half the budget. So a minor move leaves only
from a cell's MAJOR cost, and lowers only the other's ANY cost. Otherwise a low value could creep
along touching cells, and lose a little at every step.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints, Mask
from ...base.heap import Heap, new_heap, pop, push
from ...base.jit import inlined, kernel, whole_number
from ...base.tolerances import EPSILON, TINY
from ..submap import START
from .cells import ANY, MAJOR, Cells
from .moves import HopLimits, cost_range, limit_of
from .transfer import carry, wave
from .triples import Triple, dot, heights, least, most, plus, row_of, times, triangle_of

_BATCH = 50_000  # moves between two looks at the clock
_MOST_TRIES = 20  # of each move: past this, values are creeping among cells that are still large
_SHORT = 0.5  # budgets
_SLIP = 0.05  # budgets that a short move may gain: the long one after it costs more
_SETTLED = 0.05  # times the cube of their radii: a gain that is small beside two cells' own error
_NEAR = 4.0  # times their radii: for closer cells the line between centres is a poor direction


class _Sweep(NamedTuple):
    end: int  # START or GOAL: where the costs are counted from
    threshold: float
    rounding: float  # taken off every bound
    settled: float  # and this, so that a smaller gain does not send a cell round again
    offsets: Ints  # the moves away from that end, by cell
    targets: Indices
    costs: Floats  # (cells, ANY or MAJOR, corner)
    useful: Mask


def relax(
    limits: HopLimits,
    cells: Cells,
    moves: Indices,
    end: int,
    threshold: float,
    settled: float,
    check: Callable[[], None],
) -> Indices:
    """Replace the cells' costs from one end, and return the moves of routes below `threshold`.

    The costs hold only at the fixed point: short of it, nothing changes.
    """
    count = len(cells.radii)
    offsets, targets = np.zeros(count + 2, np.int64), np.empty(len(moves), np.int32)
    _group(moves, end, offsets, targets)
    rounding = 1e5 * EPSILON * (1 + threshold + abs(cells.centres).max())
    costs, useful = np.full((count, 2, 3), np.inf), np.zeros(len(moves), bool)
    costs[end] = 0.0
    sweep = _Sweep(end, threshold, rounding, settled, offsets, targets, costs, useful)
    heap, waiting, limits = new_heap(count), 0, limits if end == START else limits.reversed()
    for _ in range(10 + _MOST_TRIES * len(moves) // _BATCH):
        check()
        if not (waiting := _advance(limits, cells, sweep, heap, waiting)):
            break
    else:
        return moves
    cells.costs[:, end] = costs - rounding
    kept = np.empty((np.count_nonzero(useful), 2), np.int32)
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
def _advance(limits: HopLimits, cells: Cells, sweep: _Sweep, heap: Heap, waiting: int) -> int:
    """Begin if none is waiting, do a batch of work, and return how many cells then wait."""
    work, waiting = 0, waiting or push(heap, waiting, sweep.end, 0.0)
    while waiting and work < _BATCH:
        cell, waiting = pop(heap, waiting), waiting - 1
        for move in range(sweep.offsets[cell], sweep.offsets[cell + 1]):
            target = whole_number(sweep.targets[move])
            if _try(limits, cells, sweep, cell, target, move):
                waiting = push(
                    heap, waiting, target, dot(row_of(sweep.costs[target], ANY), (1.0, 1.0, 1.0))
                )
        work += 1 + sweep.offsets[cell + 1] - sweep.offsets[cell]
    return waiting


@inlined
def _try(limits: HopLimits, cells: Cells, sweep: _Sweep, cell: int, target: int, move: int) -> bool:
    """Carry the costs over one move, and tell whether the target's fell."""
    toward = plus(row_of(cells.centres, target), -1.0, row_of(cells.centres, cell))
    apart, blur = math.sqrt(dot(toward, toward)), cells.radii[cell] + cells.radii[target]
    low, high = cost_range(limits, toward, apart, blur)
    lowest = least(row_of(sweep.costs[cell], ANY)) + max(low, 0.0)
    if lowest >= most(row_of(sweep.costs[target], MAJOR)):  # the move can lower nothing
        rest = least(row_of(cells.costs[target, 1 - sweep.end], ANY))
        if lowest + rest + 2 * blur < sweep.threshold:  # and a closer look would hardly drop it
            sweep.useful[move] = True
            return False
    limit, fell = limit_of(limits, cells, cell, target), False
    lone_here, lone_there = _is_lone(cells, cell), _is_lone(cells, target)
    across = lone_here and limit == math.inf
    # The first move counts as long, since the vehicle may start with little.
    either = not (lone_here and lone_there) and min(cell, target) != START
    # A move between large cells may be short or long, and is then tried as each.
    as_short = across or (either and (high < _SHORT or low < _SHORT / 2))
    as_long = not across and not (either and high < _SHORT)
    for long in range(0 if as_short else 1, 2 if as_long else 1):
        minor_here = not long and (across or not lone_here)
        minor_there = not long and (across or not lone_there)
        costs = row_of(sweep.costs[cell], MAJOR if minor_here else ANY)
        onward = row_of(cells.costs[target, 1 - sweep.end], MAJOR if minor_there else ANY)
        shortest = _SHORT if long and as_short else max(low, 0.0)
        if not least(costs) + shortest + least(onward) - sweep.rounding < sweep.threshold:
            continue
        by_any, by_major = row_of(sweep.costs[target], ANY), row_of(sweep.costs[target], MAJOR)
        near, far = triangle_of(cells.corners, cell), triangle_of(cells.corners, target)
        # Every loop of moves must cost something, or it could gain without end.
        floor = least(costs) - (_SLIP if minor_there and not across else 0.0)
        waves = 2 if near[1] == near[2] and far[1] == far[2] else 4 if lone_here else 8
        waves *= apart < _NEAR * blur * (0.5 if lone_here else 1.0)

        best, found, any_gains, major_gains = -math.inf, costs, True, not minor_there
        for choice in range(-1, waves):
            if choice < 0:
                direction = times(1.0 / (apart + TINY), toward)
            elif choice < (1 if waves == 2 else 4):
                lengths = plus(costs, 1.0, heights(near, limits.drift))
                direction = wave(near, lengths, toward, choice)
            else:
                lengths = plus(heights(far, limits.drift), -1.0, onward)
                direction = wave(far, lengths, toward, choice - waves // 2)
            vector = plus(direction, -1.0, limits.drift)
            total, carried = carry(near, costs, far, onward, vector, limit, floor)
            if (
                long
                and shortest > 0.0
                and least(carried) < floor + shortest / 2
                and total < math.inf
            ):
                carried = _at_least(carried, floor + shortest / 2, floor + shortest)
                total = max(total, least(plus(carried, 1.0, onward)))
            any_gains &= least(plus(carried, -1.0, by_any)) < 0.0
            major_gains &= least(plus(carried, -1.0, by_major)) < 0.0
            if total > best:
                best, found = total, carried
            if best - sweep.rounding >= sweep.threshold:
                break
        else:
            sweep.useful[move] = True
            settled = (sweep.settled + _SETTLED * min(blur, 1.0) ** 3) * (blur > 0.0)
            fell |= any_gains and _lower(sweep.costs[target, ANY], found, floor, settled)
            fell |= major_gains and _lower(sweep.costs[target, MAJOR], found, floor, settled)
    return fell


@inlined
def _is_lone(cells: Cells, cell: int) -> bool:
    normal = row_of(cells.normals, cell)
    return dot(normal, normal) > 0.0


@inlined
def _at_least(costs: Triple, wanted: float, level: float) -> Triple:
    """Blend one bound with another, which is `level` everywhere, until it is at least `wanted`."""
    share = (wanted - least(costs)) / (level - least(costs))
    return plus(times(1.0 - share, costs), share, (level, level, level))


@inlined
def _lower(costs: Floats, found: Triple, floor: float, settled: float) -> bool:
    fell = False
    for corner in range(3):
        if max(found[corner], floor) < costs[corner]:
            costs[corner], fell = max(found[corner] - settled, floor), True
    return fell
