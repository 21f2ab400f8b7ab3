"""The moves between cells that a shortest route might make: hops, and passes across one piece."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints
from ...base.gather import at_most, gather
from ...base.jit import inlined, kernel
from ...base.tolerances import ASKEW, FLYABLE, SUMMED, TINY
from ...geometry.cost import highest_cost, round_trip_share
from ...geometry.distances import cheapest_pairs
from ...geometry.tree import ROOT, Tree, after, next_near, tree_of
from ..submap import GOAL, START, Submap
from .cells import Cells
from .faces import NO_SET
from .triples import Triple, dot, heights, least, most, plus, row_of, triangle_of

MOST_MOVES = 40_000_000
_BATCH = 200_000  # tries between two looks at the clock


class HopLimits(NamedTuple):
    """The most that hops may cost, in budgets, and the drift."""

    first: float
    last: float
    later: float
    drift: Triple
    speed: float  # of the drift

    def reversed(self) -> "HopLimits":
        """Return the limits for moves that are followed backward."""
        return self._replace(drift=(-self.drift[0], -self.drift[1], -self.drift[2]))


class _Near(NamedTuple):
    """All that a hop from a cell reaches is within `radius` of that cell's box here."""

    lower: Floats
    upper: Floats
    radius: float


@inlined
def cost_range(limits: HopLimits, toward: Triple, apart: float, blur: float) -> tuple[float, float]:
    """Bound the cost of any step within `blur` of `toward`, which is `apart` long."""
    if limits.speed == 0.0:
        return apart - blur, apart + blur
    cost = apart - dot(toward, limits.drift)
    vector = plus(limits.drift, -1.0 / (apart + TINY), toward)
    change = blur * math.sqrt(dot(vector, vector))
    curved = change + blur * blur / (2 * apart + TINY)
    return cost - change, cost + min(curved, blur * (1.0 + limits.speed))


@inlined
def limit_of(limits: HopLimits, cells: Cells, tail: int, head: int) -> float:
    """Return the most that a move between two cells may cost, whichever way it goes."""
    if min(tail, head) == START:
        return limits.first - (limits.later - limits.last) * (max(tail, head) == GOAL)
    if min(tail, head) == GOAL:
        return limits.last
    same = cells.passes[tail] == cells.passes[head]
    return math.inf if same and cells.passes[tail] != NO_SET else limits.later


def first_moves(
    limits: HopLimits, cells: Cells, threshold: float, check: Callable[[], None]
) -> Indices:
    """Return the moves, shape (m, 2), that a route cheaper than `threshold` may make."""
    lower, upper = cells.corners.min(axis=1), cells.corners.max(axis=1)
    tree, order = tree_of(lower, upper), cells.passes.argsort(kind="stable")
    mates = np.column_stack(
        [cells.passes[order].searchsorted(cells.passes, side) for side in ("left", "right")]
    )
    drift = np.array(limits.drift)
    radius = limits.later * round_trip_share(drift)
    near = _Near(lower + radius * drift, upper + radius * drift, radius)
    return _gathered(
        lambda *rest: _pair_up(limits, cells, threshold, tree, near, order, mates, *rest),
        len(order),
        100 * len(order),
        check,
    )


def child_moves(
    limits: HopLimits, cells: Cells, children: Ints, moves: Indices, check: Callable[[], None]
) -> Indices:
    """Return the moves among the children of cells that had one."""
    return _gathered(
        lambda *rest: _inherit(limits, cells, children, moves, *rest),
        len(moves),
        4 * len(moves),
        check,
    )


def moves_in_reach(submap: Submap, limits: HopLimits, cells: Cells, moves: Indices) -> Indices:
    """Drop the moves between pieces that no hop joins.

    Cells cannot see that until they are about as small as the hop's excess. So a near miss would
    hold the bound down, level after level.
    """
    count, numbers = submap.shapes.size + 1, cells.sets - NO_SET
    keys = (numbers * count)[moves[:, 0]] + numbers[moves[:, 1]]
    distinct = np.unique(keys[np.diff(keys, prepend=-1) != 0])
    pairs = np.column_stack(np.divmod(distinct, count)) + NO_SET
    known = (pairs != NO_SET).all(axis=1) & (pairs[:, 0] != pairs[:, 1])
    costs = cheapest_pairs(submap.drift, submap.shapes, pairs[known])[0] / submap.budget
    allowed = np.array([limits.first, limits.last, limits.later])[
        pairs[known].min(axis=1).clip(max=2)
    ]
    missed = distinct[known][costs > allowed + highest_cost(submap.drift, FLYABLE)]
    return moves[~np.isin(keys, missed)] if len(missed) else moves


def _gathered(
    fill: Callable[..., tuple[int, int]], count: int, guess: int, check: Callable[[], None]
) -> Indices:
    like, tell = (np.empty((0, 2), np.int32),), at_most(MOST_MOVES, check)
    return gather(fill, count, like, min(guess, _BATCH), 1e-8 * guess, tell)[0]


@kernel
def _pair_up(
    limits: HopLimits,
    cells: Cells,
    threshold: float,
    tree: Tree,
    near: _Near,
    order: Ints,
    mates: Ints,
    first: int,
    last: int,
    out: Indices,
) -> tuple[int, int]:
    """`mates` holds the stretch of `order` that shares each cell's piece."""
    used = tries = 0
    for tail in range(first, last):
        if tries > _BATCH:
            return tail, used
        begin, node = used, ROOT if tail != GOAL else 0
        place, end = mates[tail, 0], mates[tail, 1] if cells.passes[tail] != NO_SET else 0
        while True:
            node = next_near(tree, node, near.lower[tail], near.upper[tail], near.radius)
            if node:
                head, node = tree.items[node], after(node)
                if head == START or limit_of(limits, cells, tail, head) == math.inf:
                    continue
            elif place < end:
                head, place = order[place], place + 1
            else:
                break
            tries += 1
            if (
                _possible(limits, cells, tail, head)
                and _detour(limits, cells, tail, head) < threshold
            ):
                if used == len(out):
                    return tail, begin
                out[used, 0], out[used, 1] = tail, head
                used += 1
    return last, used


@kernel
def _inherit(
    limits: HopLimits,
    cells: Cells,
    children: Ints,
    moves: Indices,
    first: int,
    last: int,
    out: Indices,
) -> tuple[int, int]:
    used = 0
    for move in range(first, last):
        if used + 4 > len(out):
            return move, used
        for choice in range(4):
            tail, head = children[moves[move, 0], choice >> 1], children[moves[move, 1], choice & 1]
            if tail >= 0 and head >= 0 and _possible(limits, cells, tail, head):
                out[used, 0], out[used, 1] = tail, head
                used += 1
    return last, used


@inlined
def _possible(limits: HopLimits, cells: Cells, tail: int, head: int) -> bool:
    toward = plus(row_of(cells.centres, head), -1.0, row_of(cells.centres, tail))
    apart, blur = math.sqrt(dot(toward, toward)), cells.radii[tail] + cells.radii[head]
    limit = limit_of(limits, cells, tail, head)
    if limit == math.inf or cost_range(limits, toward, apart, blur)[0] > limit:
        return limit == math.inf and (tail != head or blur > 0.0)
    near, far = triangle_of(cells.corners, tail), triangle_of(cells.corners, head)
    out, into = row_of(cells.normals, tail), row_of(cells.normals, head)
    leaves = most(heights(far, out)) >= least(heights(near, out)) - ASKEW
    enters = most(heights(near, into)) >= least(heights(far, into)) - ASKEW
    return leaves and enters and (tail != head or blur > 0.0)


@inlined
def _detour(limits: HopLimits, cells: Cells, tail: int, head: int) -> float:
    """Return a cost that no route with this move can beat."""
    here, there = row_of(cells.centres, tail), row_of(cells.centres, head)
    length = _distance(row_of(cells.centres, START), here) + _distance(here, there)
    length += _distance(there, row_of(cells.centres, GOAL))
    helped = dot(limits.drift, row_of(cells.centres, GOAL))  # the start is the origin
    return length * (1 - SUMMED) - helped - 2 * (cells.radii[tail] + cells.radii[head])


@inlined
def _distance(one: Triple, other: Triple) -> float:
    step = plus(one, -1.0, other)
    return math.sqrt(dot(step, step))
