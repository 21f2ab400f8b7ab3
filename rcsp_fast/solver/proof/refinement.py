"""The cell bound for 2-D and 3-D: relax, drop what costs too much, halve the rest, and repeat."""

import logging
import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import QhullError

from ...base.arrays import Indices, Mask, runs_of
from ...base.checks import TooLargeError
from ..search.reach import Reach, is_crowded, reach_of
from ..submap import GOAL, START, Submap
from .better import look_for_better
from .bracket import Bracket
from .cells import ANY, Cells, first_cells, halved
from .dual import generous_limits
from .faces import Faces, faces_of
from .moves import HopLimits, child_moves, first_moves, moves_in_reach
from .relax import relax
from .sequences import search_sequences

logger = logging.getLogger(__name__)

MOST_CELLS = 1_500_000
_LEVELS = 80
_MOVES_A_HOP = 100  # that cost as much as a hop of a sequence
_FEW = 30  # sets
_SETTLED = 2e-3  # of the gap, in budgets a move: a gain too small to pass on
_PLAUSIBLE = 3e-3  # of the cost: a route is seldom further off, so a wider gap must stall twice
_STALLED = 0.55  # of the gap that a level leaves, past which the route may be what is wrong


def refine_cells(bracket: Bracket, submap: Submap, axis: int) -> None:
    """Raise the bound until the bracket is over, or the cells can shrink no more."""
    crowded = is_crowded(submap, axis)
    try:
        faces = faces_of(submap, crowded, bracket.check)
    except QhullError as error:
        logger.info("no cell bound: %s", error)
        return
    # In 3-D cells converge slowly, but soon leave few enough sequences to try them all. On a small
    # map sequences race the cells, which a hop of exactly the budget slows down.
    spatial, small = submap.shapes.dim == 3, submap.shapes.size <= _FEW
    reach = reach_of(submap, axis) if small or (spatial and not crowded) else None
    before, straight, stalls = np.inf, bracket.bound, 0
    for cells, moves in _levels(bracket, submap, faces):
        left = bracket.cost - bracket.bound
        logger.debug(
            "%d cells, %d moves, gap %.2e", len(cells.radii), len(moves), left / bracket.cost
        )
        stalls = stalls + 1 if left > _STALLED * before and bracket.bound > straight else 0
        if stalls > (left > _PLAUSIBLE * bracket.cost) and bracket.has_time(bracket.pace):
            look_for_better(bracket, submap, axis, cells)
        before = left
        if reach and bracket.has_time(1e-7 * len(moves)):
            allowed = _used(reach, cells, moves) if spatial else None
            search_sequences(bracket, submap, reach, len(moves) / _MOVES_A_HOP, allowed)


def _levels(bracket: Bracket, submap: Submap, faces: Faces) -> Iterator[tuple[Cells, Indices]]:
    """Raise the bound a level at a time, and yield the cells and moves that survive each."""
    unit, check = submap.budget, bracket.check
    first, last = (generous_limits(submap)[:2] / unit + faces.slack).tolist()
    later = last + (unit - float(submap.limits[GOAL])) / unit
    x, y, z = faces.frame.drift.tolist()
    limits = HopLimits(first, last, later, (x, y, z), math.hypot(x, y, z))
    check(4e-6 * len(faces.sets))
    if len(faces.sets) > 2 * MOST_CELLS:
        raise TooLargeError("too many faces")
    cells, covers = first_cells(faces, submap.shapes.dim == 2, bracket.threshold / unit, check)
    moves = first_moves(limits, cells, bracket.threshold / unit, check)
    left = 0.0
    for _ in range(_LEVELS):
        for end in (START, GOAL):
            check(1e-8 * len(moves))
            settled = _SETTLED * max(1 - bracket.bound / bracket.cost, bracket.gap)
            moves = relax(limits, cells, moves, end, bracket.threshold / unit, settled, check)
            bracket.raise_bound(unit * cells.costs[1 - end, end, ANY].min())
        check(3e-8 * len(moves) + 2e-6 * len(cells.radii))
        before, left = left, bracket.cost - bracket.bound
        if left > _STALLED * before:  # as at the first level; covers show their pieces only later
            moves = moves_in_reach(submap, limits, cells, moves)
        alive = np.zeros(len(cells.radii), bool)
        alive[moves] = alive[: GOAL + 1] = True
        cells.costs[~alive] = np.inf
        yield cells, moves
        radii = cells.radii * alive
        if not radii.any():
            return
        cut = radii > 0.5 * (radii @ radii) / radii.sum()
        if alive.sum() + cut.sum() > MOST_CELLS:
            raise TooLargeError("too many cells")
        check(2e-6 * len(radii))
        cells, children = halved(faces, covers, cells, alive, cut)
        moves = child_moves(limits, cells, children, moves, check)


def _used(reach: Reach, cells: Cells, moves: Indices) -> Mask:
    """Return the slots of the reach graph that some surviving move uses."""
    sets = len(reach.onward.offsets) - 1
    slots = runs_of(reach.onward.offsets) * sets + reach.onward.neighbours
    used = np.zeros(len(slots), bool)
    for first in range(0, len(moves), 10**6):
        keys = cells.sets[moves[first : first + 10**6]] @ np.array([sets, 1])
        places = slots.searchsorted(keys).clip(max=len(slots) - 1)
        used[places[slots[places] == keys]] = True
    return used
