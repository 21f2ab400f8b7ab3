"""The reach graph: which sets are within one hop of each other."""

import math
from typing import NamedTuple

import numpy as np

from ...base import limits
from ...base.arrays import Floats, Ints, Mask, joined
from ...base.checks import TooLargeError
from ...base.jit import helper, inlined, kernel
from ...base.threads import over_ranges
from ...base.tolerances import EPSILON, REACH
from ...geometry.closest import Simplex, closest, new_simplex
from ...geometry.packed import Packed, magnitude_of, squared_box_gap, vertices_of
from ...geometry.vectors import assign
from ..hops import shortest_hops, sure_share
from ..submap import GOAL, START, Submap

_LOOSENESS = 0.1  # a pair with room to spare need not be the very closest
_CROWD = 24  # later neighbours, so half of all, past which a set is in a crowd
_CROWDED = 1500  # such neighbours in all, counting at most `_CROWD` more for any one set
_POLLED = 2000  # sets


class Reach(NamedTuple):
    """Each set's neighbours in ascending order. A place in these arrays is called a slot."""

    offsets: Ints  # (sets + 1,)
    neighbours: Ints  # (slots,)
    anchors: Floats  # (slots, n): the set's own point of a closest pair
    spare: Floats  # (slots,): how much longer that hop could be


def sweep_axis(lower: Floats) -> int:
    """Return the axis along which boxes are most spread out."""
    return int(lower[:: 1 + len(lower) // 64].var(axis=0).argmax()) if len(lower) > 64 else 0


def is_crowded(submap: Submap, axis: int) -> bool:
    """Tell whether so many sets have so many neighbours that pairs are too costly to list."""
    shapes = submap.shapes
    if shapes.size * _CROWD < 2 * _CROWDED:
        return False
    stride = 1 + shapes.size // _POLLED
    slabs, nowhere = _slabs(shapes, axis), np.empty((0, 2), np.int64)
    return stride * _crowding(shapes, slabs, submap.budget, stride, nowhere) > _CROWDED


def pairs_about(submap: Submap, axis: int) -> int:
    """Return roughly how many pairs `reach_of` would have to try."""
    shapes, stride = submap.shapes, 1 + submap.shapes.size // 200
    slabs, nowhere = _slabs(shapes, axis), np.empty((0, 2), np.int64)
    polled = range(GOAL + 1, shapes.size, stride)
    return stride * sum(_sweep(shapes, slabs, submap.budget, at, at + 1, nowhere) for at in polled)


def is_tangled(submap: Submap, reach: Reach) -> bool:
    """Tell whether sets overlap or lie exactly a budget apart, where a closest pair says little."""
    between_regions = reach.spare[reach.offsets[2] :]
    return bool(
        np.count_nonzero(between_regions >= submap.budget) or np.count_nonzero(reach.spare == 0)
    )


def reach_of(submap: Submap, axis: int) -> Reach:
    """Return the reach graph of a submap whose pieces are sorted by their lower bound on `axis`."""
    shapes, dim, slabs = submap.shapes, submap.shapes.dim, _slabs(submap.shapes, axis)
    blur = allowance(submap.budget, float(np.abs(slabs).max()), True)
    proposed = 0

    def find(first: int, last: int) -> tuple[Ints, Floats, Floats]:
        nonlocal proposed
        pairs = np.empty((16 * (last - first) + 64, 2), np.int64)
        count = _sweep(shapes, slabs, submap.budget + blur, first, last, pairs)
        proposed += count
        if max(count, proposed) > limits.PAIRS:
            raise TooLargeError(
                f"the budget is so large that over {limits.PAIRS:,} pairs of regions reach each "
                "other, which is the limit without the corridor"
            )
        if count > len(pairs):
            pairs = np.empty((count, 2), np.int64)
            _sweep(shapes, slabs, submap.budget + blur, first, last, pairs)
        return _within_reach(submap, pairs[:count])

    parts = over_ranges(find, shapes.size, seconds=1e-6 * dim * shapes.size)
    pairs, ends, spare = parts[0] if len(parts) == 1 else joined(*parts)
    return _from_pairs(shapes.size, *_measured(submap, pairs, ends, spare))


def reach_among(submap: Submap, pairs: Ints) -> Reach:
    """Return the reach graph of just these pairs, shape (m, 2), ascending and each ascending."""
    return _from_pairs(submap.shapes.size, *_measured(submap, *_within_reach(submap, pairs.copy())))


def reachable_from(reach: Reach, origin: int) -> Mask:
    """Return which sets some route from `origin` can get to."""
    count = len(reach.offsets) - 1
    seen = np.zeros(count, bool)
    _flood(reach.offsets, reach.neighbours, origin, np.empty(count, np.int64), seen)
    return seen


@kernel
def allowance(budget: float, size: float, first: bool) -> float:
    """Return by how much a hop among coordinates of this size may exceed its limit.

    The first hop gets double, so that a vehicle on a hop that was only just allowed may finish it.
    """
    return (REACH * budget + EPSILON * size) * (2.0 if first else 1.0)


@inlined
def slot_between(reach: Reach, tail: int, head: int) -> int:
    """Return the slot of `head` among the neighbours of `tail`. It must be one of them."""
    low, high = reach.offsets[tail], reach.offsets[tail + 1] - 1
    while low < high:
        middle = (low + high) // 2
        if reach.neighbours[middle] < head:
            low = middle + 1
        else:
            high = middle
    return low


def _within_reach(submap: Submap, pairs: Ints) -> tuple[Ints, Floats, Floats]:
    dim = submap.shapes.dim
    ends, spare = np.empty((len(pairs), 2, dim)), np.empty(len(pairs))
    count = _keep_reachable(
        submap.shapes, submap.boxes, submap.limits, pairs, new_simplex(dim), ends, spare
    )
    return pairs[:count], ends[:count], spare[:count]


def _measured(
    submap: Submap, pairs: Ints, ends: Floats, spare: Floats
) -> tuple[Ints, Floats, Floats]:
    """Keep those pairs, in reach by a straight hop, that truly are."""
    if sure_share(submap) == np.inf:
        return pairs, ends, spare
    allowed, kept = submap.limits[pairs].min(axis=1), np.ones(len(pairs), bool)
    (rows,) = (allowed - spare > sure_share(submap) * allowed - REACH * submap.budget).nonzero()
    lengths, true_ends = shortest_hops(submap, pairs[rows])
    kept[rows] = fit(submap, pairs[rows], lengths, true_ends)
    if submap.ways:
        ends[rows], spare[rows] = true_ends, (allowed[rows] - lengths).clip(0)
    return pairs[kept], ends[kept], spare[kept]


def fit(submap: Submap, pairs: Ints, lengths: Floats, ends: Floats) -> Mask:
    """Tell which hops, of these lengths and with these ends, are within their limits."""
    slack = REACH * submap.budget + 4 * EPSILON * abs(ends).max(axis=(1, 2), initial=0.0)
    return lengths <= submap.limits[pairs].min(axis=1) + slack * (1 + (pairs[:, 0] == START))


def _slabs(shapes: Packed, axis: int) -> Floats:
    lower, upper, other = shapes.lower, shapes.upper, (axis + 1) % shapes.dim
    return np.array([lower[:, axis], upper[:, axis], lower[:, other], upper[:, other]])


def _from_pairs(count: int, pairs: Ints, ends: Floats, spare: Floats) -> Reach:
    slots = 2 * len(pairs)
    offsets = np.zeros(count + 2, np.int64)
    np.bincount(pairs.ravel(), minlength=count).cumsum(out=offsets[2:])
    reach = Reach(
        offsets, np.empty(slots, np.int64), np.empty((slots, ends.shape[2])), np.empty(slots)
    )
    _scatter(pairs, ends, spare, reach)
    return reach._replace(offsets=offsets[:-1])


@kernel
def _sweep(shapes: Packed, slabs: Floats, reach: float, first: int, last: int, out: Ints) -> int:
    """Count the pairs whose boxes are within reach, and write as many as fit."""
    count = 0
    for index in range(first, last):
        front = slabs[1, index] + reach if index > GOAL else np.inf
        low, high = slabs[2, index] - reach, slabs[3, index] + reach
        along, lower, upper = slabs[0, index + 1 :], slabs[2, index + 1 :], slabs[3, index + 1 :]
        for step in range(len(along)):
            if along[step] > front:
                break
            if max(lower[step] - high, low - upper[step]) > 0.0:
                continue
            if squared_box_gap(shapes, index, index + 1 + step) <= reach * reach:
                if count < len(out):
                    out[count, 0], out[count, 1] = index, index + 1 + step
                count += 1
        if count > limits.PAIRS:
            break
    return count


@kernel
def _crowding(shapes: Packed, slabs: Floats, reach: float, stride: int, nowhere: Ints) -> int:
    total = 0
    for index in range(GOAL + 1, len(shapes.lower), stride):
        later = _sweep(shapes, slabs, reach, index, index + 1, nowhere)
        total += min(max(later - _CROWD, 0), _CROWD)
        if stride * total > _CROWDED:
            break
    return total


@helper
def straight_gap(
    shapes: Packed, boxes: Mask, hop_limits: Floats, tail: int, head: int, simplex: Simplex
) -> float:
    """Return the length of a straight hop that joins two sets, or infinity if none is in reach."""
    size = min(magnitude_of(shapes, tail), magnitude_of(shapes, head))
    limit = min(hop_limits[tail], hop_limits[head])
    limit += allowance(hop_limits[GOAL], size, min(tail, head) == START)
    first, second = vertices_of(shapes, tail), vertices_of(shapes, head)
    if (boxes[tail] or len(first) == 1) and (boxes[head] or len(second) == 1):
        distance = _box_gap(shapes, tail, head, simplex.ends)
        return distance if distance <= limit else np.inf
    for axis in range(len(simplex.gap)):
        simplex.gap[axis] = (shapes.lower[tail, axis] - shapes.lower[head, axis]) + (
            shapes.upper[tail, axis] - shapes.upper[head, axis]
        )
    distance = closest(first, second, limit, _LOOSENESS, simplex)
    return distance if distance <= limit else np.inf


@inlined
def _box_gap(shapes: Packed, tail: int, head: int, ends: Floats) -> float:
    for axis in range(ends.shape[1]):
        low = max(shapes.lower[tail, axis], shapes.lower[head, axis])
        middle = 0.5 * (low + min(shapes.upper[tail, axis], shapes.upper[head, axis]))
        ends[0, axis] = min(max(middle, shapes.lower[tail, axis]), shapes.upper[tail, axis])
        ends[1, axis] = min(max(middle, shapes.lower[head, axis]), shapes.upper[head, axis])
    return math.sqrt(squared_box_gap(shapes, tail, head))


@kernel
def _keep_reachable(
    shapes: Packed,
    boxes: Mask,
    hop_limits: Floats,
    pairs: Ints,
    simplex: Simplex,
    ends: Floats,
    spare: Floats,
) -> int:
    kept = 0
    for row in range(len(pairs)):
        tail, head = pairs[row, 0], pairs[row, 1]
        distance = straight_gap(shapes, boxes, hop_limits, tail, head, simplex)
        if distance < np.inf:
            pairs[kept, 0], pairs[kept, 1] = tail, head
            spare[kept] = max(min(hop_limits[tail], hop_limits[head]) - distance, 0.0)
            for side in range(2):
                assign(ends[kept, side], simplex.ends[side])
            kept += 1
    return kept


@kernel
def _scatter(pairs: Ints, ends: Floats, spare: Floats, reach: Reach) -> None:
    """Fill the slots. Each offset starts one set late, and is counted up into its place."""
    for row in range(len(pairs)):
        for side in range(2):
            slot = reach.offsets[pairs[row, side] + 1]
            reach.offsets[pairs[row, side] + 1] += 1
            reach.neighbours[slot], reach.spare[slot] = pairs[row, 1 - side], spare[row]
            assign(reach.anchors[slot], ends[row, side])


@kernel
def _flood(offsets: Ints, neighbours: Ints, origin: int, stack: Ints, seen: Mask) -> None:
    stack[0], seen[origin], size = origin, True, 1
    while size:
        size -= 1
        index = stack[size]
        for slot in range(offsets[index], offsets[index + 1]):
            if not seen[neighbours[slot]]:
                stack[size], seen[neighbours[slot]] = neighbours[slot], True
                size += 1
