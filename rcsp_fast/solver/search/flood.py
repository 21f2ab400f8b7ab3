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
from ...geometry.cost import carried, drifted, dual_norms
from ...geometry.distances import cheapest_pairs
from ...geometry.packed import Packed
from ...geometry.tree import ROOT, Tree, after, hide, show, squared_gap, tree_of
from ..hops import is_plain, safe_share, shortest_hops
from ..submap import GOAL, START, Submap, chain_of
from .reach import allowance, fit, straight_hop

_DOUBTS = 2000  # hops to be measured at a time
_DIRECTIONS = 4  # the latest that are kept
_STEPS = 20_000  # sets to go on from, between two returns to Python


class _Rule(NamedTuple):
    budget: float
    reach: float  # no hop costs more
    plain: bool  # no hop needs measuring
    safe: float  # nor does one below this share of its limit


class _Flood(NamedTuple):
    drift: Floats  # reversed for a flood from the goal, which follows hops backward
    tree: Tree  # of the sets not yet reached or claimed
    parents: Ints  # -1 until reached
    queue: Ints
    refused: Mask  # some hop to this set has proved too long
    doubts: Ints  # (room, 2): hops that claim a set, and must be measured
    lows: Floats  # (nodes, directions): the least height of a set not yet reached
    highs: Floats  # (sets, directions)
    missed: Ints  # (1, 2): the last pair that was out of reach
    misses_left: Ints  # (1,): before a direction is added
    centres: Floats  # (2, n): the box of the centres of all that the present set reaches


def chain_through(submap: Submap, tree: Tree | None = None) -> Ints | None:
    """Return a chain of sets in reach from the start to the goal, or None if there is none."""
    parents = flood(submap, START, tree)
    return None if parents[GOAL] < 0 else chain_of(parents)


def flood(submap: Submap, origin: int, tree: Tree | None = None) -> Ints:
    """Return the set from which each is reached, or -1. It stops when it meets the other end.

    From the goal it finds the sets that lead there.
    """
    shapes, count = submap.shapes, submap.shapes.size
    backward = origin == GOAL and len(submap.drift) > 0
    state = _Flood(
        -submap.drift if backward else submap.drift,
        tree.copy() if tree else tree_of(shapes.lower, shapes.upper),
        np.full(count, -1),
        np.full(count, origin),
        np.zeros(count, bool),
        np.empty((_DOUBTS + count, 2), np.int64),
        np.full((2 * count, _DIRECTIONS), -np.inf),
        np.zeros((count, _DIRECTIONS)),
        np.zeros((1, 2), np.int64),
        np.array([patience := 1000 + len(shapes.points) // 8]),
        np.empty((2, shapes.dim)),
    )
    size = float(np.maximum(-shapes.lower, shapes.upper).max())
    reach = submap.budget + allowance(submap.budget, size, True)
    simplex = new_simplex(shapes.dim)
    rule = _Rule(submap.budget, reach, is_plain(submap), safe_share(submap))
    state.parents[origin], head, tail = origin, 0, 1
    _mark(shapes, state.tree, state.queue[:1], False)
    while head < tail and state.parents[1 - origin] < 0:
        onward, tail, doubts = _advance(
            shapes, submap.boxes, submap.limits, rule, state, simplex, 1 - origin, head, tail
        )
        if state.misses_left[0] <= 0:
            _add_direction(shapes, state, reach)
            state.misses_left[0] = patience
        pairs = state.doubts[:doubts]
        flown = pairs[:, ::-1].copy() if backward else pairs
        fits = fit(submap, flown, *shortest_hops(submap, flown)) if doubts else np.empty(0, bool)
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
    (cost,), (ends,) = cheapest_pairs(state.drift, shapes, state.missed)
    vector = drifted(state.drift, ends[1] - ends[0], -cost)
    heights = (shapes.points - ends[0]) @ (vector / dual_norms(state.drift, vector))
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
    rule: _Rule,
    state: _Flood,
    simplex: Simplex,
    target: int,
    head: int,
    tail: int,
) -> tuple[int, int, int]:
    """Go on from the queue's head. Return its new head and tail, and the number of doubts."""
    doubts, stop, reach = 0, head + _STEPS, rule.reach
    lower, upper = state.centres[0], state.centres[1]
    while head < min(tail, stop) and doubts < _DOUBTS and state.parents[target] < 0:
        if state.misses_left[0] <= 0:
            break
        here, node, head = state.queue[head], ROOT, head + 1
        for axis in range(len(lower)):
            shift = carried(state.drift, axis, reach)
            lower[axis] = shapes.lower[here, axis] + shift
            upper[axis] = shapes.upper[here, axis] + shift
        while node:
            apart = squared_gap(state.tree, node, lower, upper) > reach * reach
            for direction in range(0 if apart else _DIRECTIONS):
                apart |= state.lows[node, direction] - state.highs[here, direction] > reach
            there = state.tree.items[node]
            node = after(node) if apart or there >= 0 else 2 * node
            if apart or there < 0:
                continue
            cost = straight_hop(
                state.drift, shapes, boxes, limits, rule.budget, here, there, simplex
            )
            if cost == np.inf:
                state.missed[0, 0], state.missed[0, 1] = here, there
                state.misses_left[0] -= 1
                continue
            limit = min(limits[here], limits[there]) * (here + there != START + GOAL)
            if rule.plain or cost < rule.safe * limit:
                state.parents[there], state.queue[tail] = here, there
                tail += 1
            else:
                state.doubts[doubts, 0], state.doubts[doubts, 1] = here, there
                doubts += 1
                if state.refused[there]:
                    continue
            hide(state.tree, there)
    return head, tail, doubts
