"""The moves between cells that a shortest route might make.

A hop goes from an exit to an entry of another set in reach, out of the one and into the other.
A pass goes from an entry to an exit in a straight line, without leaving the union of the sets.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints, runs_of
from ...base.jit import inlined, kernel
from ..search.reach import Reach
from .boundary import Faces
from .cells import Cells
from .triples import dot, heights, least, most, plus, row_of, triangle_of
from .union import may_stay_inside

MOST_MOVES = 60_000_000
_BATCH = 100_000  # pairs of cells tried between two looks at the clock


class _Rules(NamedTuple):
    faces: Faces
    limits: Floats  # by set, in budgets
    spans: Floats  # scratch


def first_moves(
    faces: Faces, limits: Floats, reach: Reach, cells: Cells, stop: Callable[[], bool]
) -> Indices | None:
    """Return the moves, shape (m, 2), among cells in order of set; None if too many or stopped."""
    offsets = cells.homes.searchsorted(np.arange(len(limits) + 1))
    sizes, tails = np.diff(offsets), runs_of(reach.offsets)
    near = np.bincount(tails, sizes[reach.neighbours], len(limits))[cells.homes]
    together = np.bincount(faces.cluster, sizes)[faces.cluster[cells.homes]]
    rules = _Rules(faces, limits, np.empty((len(limits), 2)))
    return _in_batches(
        lambda first, last, out: _pair_up(rules, reach, cells, offsets, first, last, out),
        np.where(cells.exits, near, together).astype(np.int64),
        stop,
    )


def child_moves(
    faces: Faces,
    limits: Floats,
    cells: Cells,
    children: Ints,
    moves: Indices,
    stop: Callable[[], bool],
) -> Indices | None:
    """Return the moves among the children of cells that had one; None if too many or stopped."""
    rules = _Rules(faces, limits, np.empty((len(limits), 2)))
    return _in_batches(
        lambda first, last, out: _inherit(rules, cells, children, moves[first:last], out),
        np.full(len(moves), 4, np.int8),
        stop,
    )


def _in_batches(
    fill: Callable[[int, int, Indices], int], tries: np.ndarray, stop: Callable[[], bool]
) -> Indices | None:
    """Gather what a kernel writes for ranges of items, each of which yields at most its `tries`."""
    parts, first, total = [np.empty((0, 2), np.int32)], 0, 0
    while first < len(tries):
        room = tries[first : first + _BATCH // 4].cumsum()
        count = max(int(room.searchsorted(_BATCH)), 1)
        out = np.empty((room[count - 1], 2), np.int32)
        parts.append(out[: fill(first, first + count, out)].copy())
        first, total = first + count, total + len(parts[-1])
        if total > MOST_MOVES or stop():
            return None
    return np.concatenate(parts)


@kernel
def _pair_up(
    rules: _Rules, reach: Reach, cells: Cells, offsets: Ints, first: int, last: int, out: Indices
) -> int:
    count, faces = 0, rules.faces
    for tail in range(first, last):
        home = cells.homes[tail]
        others = reach.neighbours[reach.offsets[home] : reach.offsets[home + 1]]
        if not cells.exits[tail]:
            cluster = faces.cluster[home]
            others = faces.members[
                faces.member_offsets[cluster] : faces.member_offsets[cluster + 1]
            ]
        for other in others:
            for head in range(offsets[other], offsets[other + 1]):
                if cells.exits[head] != cells.exits[tail] and _possible(rules, cells, tail, head):
                    out[count, 0], out[count, 1] = tail, head
                    count += 1
    return count


@kernel
def _inherit(rules: _Rules, cells: Cells, children: Ints, moves: Indices, out: Indices) -> int:
    count = 0
    for move in range(len(moves)):
        for choice in range(4):
            tail, head = children[moves[move, 0], choice >> 1], children[moves[move, 1], choice & 1]
            if tail >= 0 and head >= 0 and _possible(rules, cells, tail, head):
                out[count, 0], out[count, 1] = tail, head
                count += 1
    return count


@inlined
def _possible(rules: _Rules, cells: Cells, tail: int, head: int) -> bool:
    here, there = row_of(cells.centres, tail), row_of(cells.centres, head)
    home, other = cells.homes[tail], cells.homes[head]
    if not cells.exits[tail]:
        margin = max(cells.radii[tail], cells.radii[head]) + 1e-6
        cluster = rules.faces.cluster[home]
        return home == other or may_stay_inside(
            rules.faces, cluster, here, there, margin, rules.spans
        )
    apart = plus(there, -1.0, here)
    longest = min(rules.limits[home], rules.limits[other]) + cells.radii[tail] + cells.radii[head]
    if dot(apart, apart) > longest * longest:
        return False
    near, far = triangle_of(cells.corners, tail), triangle_of(cells.corners, head)
    out, into = row_of(cells.normals, tail), row_of(cells.normals, head)
    leaves = most(heights(far, out)) >= least(heights(near, out)) - 1e-6
    return leaves and most(heights(near, into)) >= least(heights(far, into)) - 1e-6
