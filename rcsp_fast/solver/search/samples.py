"""One point of the sets' boundaries from each cell of a grid, however many sets pass through it."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Mask
from ...base.jit import inlined, kernel
from ...geometry.packed import Packed, vertices_of
from ...geometry.vectors import assign, interpolate
from ..tuning import THINNING

# A wide set needs samples of its own, which are joined across it. So many sets may share a cell.
_WIDE_IN_A_CELL = 3
_POLLED = 256  # sets, from which the length of a lap is estimated
# Odd multipliers that mix 20 bits of each axis into a key. Cells that share a key only thin more.
_MIXERS = (1_299_709_443_701, 918_734_551_237, 1_654_387_902_119)


class Samples(NamedTuple):
    points: Floats
    sets: Ints

    def chosen(self, rows: Ints | Mask) -> "Samples":
        return Samples(self.points[rows], self.sets[rows])

    def then(self, more: "Samples") -> "Samples":
        return Samples(np.concatenate([self.points, more.points]), np.append(self.sets, more.sets))


class CellGrid(NamedTuple):
    origin: Floats
    side: float
    most_steps: float  # round one set: a vast one is sampled more sparsely

    def finer(self, times: int = 2) -> "CellGrid":
        return CellGrid(self.origin, self.side / times, times * self.most_steps)


class Cells(NamedTuple):
    """The cells of a grid that hold some points."""

    grid: CellGrid
    points: Floats
    pulls: Floats  # by point: where moving it would shorten its route. A cell has its last one's


class Shore:
    """The occupied cells of a grid that border on an empty one."""

    def __init__(self, grid: CellGrid, points: Floats) -> None:
        self._grid, keys = grid, cell_keys(grid, points)
        occupied, inland = _table_of(keys), np.ones(len(keys), bool)
        for step in np.vstack([np.eye(points.shape[1]), -np.eye(points.shape[1])]):
            inland &= _among(cell_keys(grid, points + grid.side * step), occupied)
        self._inland = _table_of(keys[inland])

    def holds(self, points: Floats) -> Mask:
        return ~_among(cell_keys(self._grid, points), self._inland)


class _Table(NamedTuple):
    """A hash table of cells, whose size is a power of two."""

    keys: Ints  # -1 where empty
    counts: Ints
    rows: Ints  # of the last point that was entered


class _Parents(NamedTuple):
    """The cells of the coarser grid that are sampled."""

    table: _Table
    scale: float  # one over their side, or 0 to sample everywhere
    pulls: Floats


def cell_keys(grid: CellGrid, points: Floats) -> Ints:
    """Return a number for the cell of each point, in at most three dimensions."""
    keys = np.empty(len(points), np.int64)
    _keys(grid, points, keys)
    return keys


def sample(
    shapes: Packed, sets: Ints, wide: Mask, grid: CellGrid, near: Cells | None, most: int
) -> tuple[Samples, Ints] | None:
    """Sample `sets` in order, everywhere or only in the cells `near` of a coarser grid.

    The first point in a cell is its sample, until one lies further along the coarser cell's pull.
    Return the samples and the sets that pass through those cells, or None if there are over `most`.
    """
    parents, room = (
        _Parents(_table(0), 0.0, shapes.points[:0]),
        min(len(shapes.points) + 1024, most),
    )
    if near:
        table = _table_of(cell_keys(near.grid, near.points))
        parents, room = _Parents(table, 1 / near.grid.side, near.pulls), 24 * len(near.points)
    laps = _laps(shapes, sets, grid)
    while True:
        found, met = Samples(np.empty((room, shapes.dim)), np.empty(room, np.int64)), sets < 0
        count = _walk(shapes, sets, wide, grid, laps, parents, _table(room), found, met)
        if count >= 0:
            return Samples(found.points[:count], found.sets[:count]), sets[met]
        if room >= most:
            return None
        room = min(4 * room, most)


def _laps(shapes: Packed, sets: Ints, grid: CellGrid) -> int:
    """Return how many laps round each set are affordable.

    In the plane, one lap covers every edge. In space the edges are unknown, so lap k joins each
    vertex to the k-th next. A great crowd gets few laps, but its sets fill each other's gaps.
    """
    if shapes.dim < 3:
        return 1
    some = sets[:: (stride := 1 + len(sets) // _POLLED)]
    widths = (shapes.upper[some] - shapes.lower[some]).max(axis=1)
    counts = shapes.offsets[some + 1] - shapes.offsets[some]
    steps = stride * counts @ np.minimum(1 + widths / grid.side, grid.most_steps)
    return int(THINNING.steps / max(steps, 1))


def _table(count: int) -> _Table:
    size = 2 << count.bit_length()
    return _Table(np.full(size, -1), np.zeros(size, np.int64), np.empty(size, np.int64))


def _table_of(keys: Ints) -> _Table:
    table = _table(len(keys))
    _enter(keys, table)
    return table


def _among(keys: Ints, table: _Table) -> Mask:
    found = np.empty(len(keys), bool)
    _look_up(keys, table, found)
    return found


@inlined
def _key(grid: CellGrid, point: Floats, scale: float) -> int:
    key = 0
    for axis in range(len(point)):
        place = min(max((point[axis] - grid.origin[axis]) * scale, -1e18), 1e18)
        key += (math.floor(place) & 0xFFFFF) * _MIXERS[axis]
    return key


@inlined
def _slot(table: _Table, key: int) -> int:
    slot = (key >> 17) & (len(table.keys) - 1)
    while table.keys[slot] != key and table.keys[slot] >= 0:
        slot = (slot + 1) & (len(table.keys) - 1)
    return slot


@kernel
def _keys(grid: CellGrid, points: Floats, out: Ints) -> None:
    for row in range(len(out)):
        out[row] = _key(grid, points[row], 1 / grid.side)


@kernel
def _enter(keys: Ints, table: _Table) -> None:
    for row in range(len(keys)):
        slot = _slot(table, keys[row])
        table.keys[slot], table.rows[slot] = keys[row], row


@kernel
def _look_up(keys: Ints, table: _Table, out: Mask) -> None:
    for row in range(len(keys)):
        out[row] = table.keys[_slot(table, keys[row])] >= 0


@kernel
def _walk(
    shapes: Packed,
    sets: Ints,
    wide: Mask,
    grid: CellGrid,
    laps: int,
    parents: _Parents,
    cells: _Table,
    out: Samples,
    met: Mask,
) -> int:
    """Step along each set's edges, or in space along chords. Return the count, or -1 for room."""
    used, scale = 0, 1 / grid.side
    for row in range(len(sets)):
        index, previous, slot, parent = sets[row], -1, -1, -1
        vertices, girth = vertices_of(shapes, index), _girth(shapes, index)
        count, stride = len(vertices), max(grid.side, girth / grid.most_steps)
        own_laps = max(1, min(laps, count // 2, int(girth * scale / 6)))  # one per cell of width
        in_one = _key(grid, shapes.lower[index], scale) == _key(grid, shapes.upper[index], scale)
        corner, other = -1, 0  # each lap, `other` gets one vertex further ahead
        for _ in range(count * own_laps):
            corner, other = (corner + 1, other + 1) if corner + 1 < count else (0, other + 2)
            other -= count * (other >= count)
            tail, head, longest = vertices[corner], vertices[other], 0.0
            for axis in range(len(tail) if count > 2 or corner == 0 else 0):
                longest = max(longest, abs(head[axis] - tail[axis]))
            steps = int(longest / stride) + 1
            for step in range(steps):
                if used == len(out.sets):
                    return -1
                point = out.points[used]
                interpolate(point, tail, head, step / steps)
                key = _key(grid, point, scale)
                if key != previous:
                    previous, parent = key, _parent_of(parents, grid, point)
                    if parents.scale and parent < 0:
                        continue
                    met[row], slot = True, _slot(cells, key)
                    if cells.counts[slot] < (_WIDE_IN_A_CELL if wide[index] else 1):
                        cells.keys[slot], cells.rows[slot], out.sets[used] = key, used, index
                        cells.counts[slot] += 1
                        used += 1
                        continue
                if parent >= 0:
                    _improve(out, cells.rows[slot], point, index, wide, parents.pulls[parent])
            if in_one and parent < 0:
                break
    return used


@inlined
def _parent_of(parents: _Parents, grid: CellGrid, point: Floats) -> int:
    """Return the row of the coarser cell that holds a point, or -1."""
    slot = _slot(parents.table, _key(grid, point, parents.scale))
    return parents.table.rows[slot] if parents.table.keys[slot] >= 0 else -1


@inlined
def _improve(out: Samples, row: int, point: Floats, index: int, wide: Mask, pull: Floats) -> None:
    """Replace a sample by a set's point that lies further along a pull. Wide sets keep theirs."""
    gain = 0.0
    for axis in range(len(point)):
        gain += pull[axis] * (point[axis] - out.points[row, axis])
    if gain > 0 and (out.sets[row] == index or not (wide[index] or wide[out.sets[row]])):
        assign(out.points[row], point)
        out.sets[row] = index


@inlined
def _girth(shapes: Packed, index: int) -> float:
    girth = 0.0
    for axis in range(shapes.lower.shape[1]):
        girth += 2 * (shapes.upper[index, axis] - shapes.lower[index, axis])
    return girth
