"""Exact feasibility on a crowded map, without listing the pairs of sets in reach.

A breadth-first search takes each set out of a tree as it is reached. So a set is found once,
however many others it is near, and only sets that are just out of reach are tried again. When
that happens often, the direction that parts two of them is added to the tree, to skip their like.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Mask
from ...base.jit import kernel
from ...base.tolerances import EPSILON
from ...geometry.closest import Simplex, new_simplex
from ...geometry.distances import closest_pairs
from ...geometry.packed import Packed
from ...geometry.tree import ROOT, Tree, after, hide, show, squared_gap, tree_of
from ..hops import shortest_hops, sure_share
from ..submap import GOAL, START, Submap, chain_of
from .reach import allowance, fit, straight_gap

_DOUBTS = 2000  # hops to be measured at a time
_DIRECTIONS = 4  # the latest that are kept
_STEPS = 20_000  # sets to go on from, between two returns to Python


class _Flood(NamedTuple):
    tree: Tree  # of the sets not yet reached or claimed
    parents: Ints  # -1 until reached
    queue: Ints
    refused: Mask  # some hop to this set has proved too long
    doubts: Ints  # (room, 2): hops that claim a set, and must be measured
    lows: Floats  # (nodes, directions): the least height of a set not yet reached
    highs: Floats  # (sets, directions)
    missed: Ints  # the last pair that was out of reach, and how many more may be


def chain_through(submap: Submap, tree: Tree | None = None) -> Ints | None:
    """Return a chain of sets in reach from the start to the goal, or None if there is none."""
    parents = flood(submap, START, tree)
    return None if parents[GOAL] < 0 else chain_of(parents)


def flood(submap: Submap, origin: int, tree: Tree | None = None) -> Ints:
    """Return the set from which each is reached, or -1. It stops when it meets the other end."""
    shapes, count = submap.shapes, submap.shapes.size
    state = _Flood(
        tree.copy() if tree else tree_of(shapes.lower, shapes.upper),
        np.full(count, -1),
        np.full(count, origin),
        np.zeros(count, bool),
        np.empty((_DOUBTS + count, 2), np.int64),
        np.full((2 * count, _DIRECTIONS), -np.inf),
        np.zeros((count, _DIRECTIONS)),
        np.array([0, 0, patience := 1000 + len(shapes.points) // 8]),
    )
    size = float(np.maximum(-shapes.lower, shapes.upper).max())
    reach = submap.budget + allowance(submap.budget, size, True)
    simplex, sure = new_simplex(shapes.dim), sure_share(submap)
    state.parents[origin], head, tail = origin, 0, 1
    _mark(shapes, state.tree, state.queue[:1], False)
    while head < tail and state.parents[1 - origin] < 0:
        onward, tail, doubts = _advance(
            shapes, submap.boxes, submap.limits, reach, sure, state, simplex, 1 - origin, head, tail
        )
        if state.missed[2] <= 0:
            _add_direction(shapes, state, reach)
            state.missed[2] = patience
        pairs = state.doubts[:doubts]
        fits = fit(submap, pairs, *shortest_hops(submap, pairs)) if doubts else np.empty(0, bool)
        reached, rows = np.unique(pairs[fits, 1], return_index=True)
        fresh = state.parents[reached] < 0
        reached, sources = reached[fresh], pairs[fits, 0][rows[fresh]]
        state.parents[reached], state.queue[tail : tail + len(reached)] = sources, reached
        _mark(shapes, state.tree, reached, False)
        # A claim that failed hid its set from later hops, so those are tried again.
        failed = pairs[(state.parents[pairs[:, 1]] < 0) & ~state.refused[pairs[:, 1]], 1]
        state.refused[failed] = True
        _mark(shapes, state.tree, failed, True)
        head, tail = head if len(failed) else onward, tail + len(reached)
    return state.parents


def _add_direction(shapes: Packed, state: _Flood, reach: float) -> None:
    """Replace the oldest direction by the one that parts the last pair that was out of reach."""
    (length,), (ends,) = closest_pairs(shapes, state.missed[None, :2])
    heights = (shapes.points - ends[0]) @ ((ends[1] - ends[0]) / length)
    margin = 16 * EPSILON * (reach + abs(heights).max())
    state.lows[:], state.highs[:] = np.roll(state.lows, 1, axis=1), np.roll(state.highs, 1, axis=1)
    state.highs[:, 0] = np.maximum.reduceat(heights, shapes.offsets[:-1]) + margin
    lows, last = state.lows[:, 0], shapes.size
    own = np.minimum.reduceat(heights, shapes.offsets[:-1])
    lows[state.tree.leaves] = np.where(state.parents < 0, own, np.inf)
    while last > ROOT:
        first = (last + 1) // 2
        lows[first:last] = lows[2 * first : 2 * last].reshape(-1, 2).min(axis=1)
        last = first


@kernel
def _mark(shapes: Packed, tree: Tree, sets: Ints, shown: bool) -> None:
    for index in sets:
        if shown:
            show(tree, index, shapes.lower[index], shapes.upper[index])
        else:
            hide(tree, index)


@kernel
def _advance(
    shapes: Packed,
    boxes: Mask,
    limits: Floats,
    reach: float,
    sure: float,
    state: _Flood,
    simplex: Simplex,
    target: int,
    head: int,
    tail: int,
) -> tuple[int, int, int]:
    """Go on from the queue's head. Return its new head and tail, and the number of doubts."""
    doubts, stop = 0, head + _STEPS
    while head < min(tail, stop) and doubts < _DOUBTS and state.parents[target] < 0:
        if state.missed[2] <= 0:
            break
        here, node, head = state.queue[head], ROOT, head + 1
        lower, upper = shapes.lower[here], shapes.upper[here]
        while node:
            apart = squared_gap(state.tree, node, lower, upper) > reach * reach
            for direction in range(0 if apart else _DIRECTIONS):
                apart |= state.lows[node, direction] - state.highs[here, direction] > reach
            there = state.tree.items[node]
            node = after(node) if apart or there >= 0 else 2 * node
            if apart or there < 0:
                continue
            length = straight_gap(shapes, boxes, limits, here, there, simplex)
            if length == np.inf:
                state.missed[0], state.missed[1], state.missed[2] = here, there, state.missed[2] - 1
                continue
            if sure > 1.0 or length < sure * min(limits[here], limits[there]):
                state.parents[there], state.queue[tail] = here, there
                tail += 1
            else:
                state.doubts[doubts, 0], state.doubts[doubts, 1] = here, there
                doubts += 1
                if state.refused[there]:
                    continue
            hide(state.tree, there)
    return head, tail, doubts
