"""The reach graph: which sets are within one hop of which. Under a drift, a hop may be one-way."""

from typing import NamedTuple

import numpy as np

from ...base import limits
from ...base.arrays import Floats, Ints, Mask, joined
from ...base.checks import TooLargeError
from ...base.jit import inlined, kernel, whole_number
from ...base.threads import over_ranges
from ...base.tolerances import EPSILON, REACH
from ...geometry.box_hops import boxes_in_reach, cheapest_box_hop
from ...geometry.closest import Simplex, cheapest, new_simplex
from ...geometry.cost import STILL, highest_cost, speed_of
from ...geometry.packed import Packed, magnitude_of, vertices_of
from ...geometry.vectors import assign
from ..hops import is_plain, safe_share, shortest_hops
from ..submap import GOAL, START, Submap
from ..tuning import THINNING

_LOOSENESS = 0.1  # a pair with room to spare need not be the very closest
_POLLED = 2000  # sets
_Range = tuple[int, int, int]
_Crowd = tuple[int, int]


class Links(NamedTuple):
    """Each set's neighbours in ascending order. A place in these arrays is called a slot."""

    offsets: Ints  # (sets + 1,)
    neighbours: Ints  # (slots,)
    anchors: Floats  # (slots, n): the set's own point of the cheapest hop
    spare: Floats  # (slots,): how much more that hop could cost

    def of(self, index: int) -> Ints:
        return self.neighbours[self.offsets[index] : self.offsets[index + 1]]


class Reach(NamedTuple):
    """The hops out of each set, and those into it. In still air they are one and the same."""

    onward: Links
    back: Links
    drift: Floats

    @property
    def slots(self) -> int:
        return len(self.onward.neighbours)


def sweep_axis(lower: Floats) -> int:
    """Return the axis along which boxes are most spread out."""
    if len(lower) <= 64:
        return 0
    some = lower[:: 1 + len(lower) // 64].T
    return int(np.add.reduce(abs(some - some[:, ::-1]), axis=1).argmax())


def is_crowded(submap: Submap, axis: int, crowd: _Crowd = THINNING.crowd) -> bool:
    """Tell whether so many sets have so many neighbours that pairs are too costly to list."""
    shapes = submap.shapes  # a drift moves what a set reaches, but leaves it as large
    if shapes.size * crowd[0] < 2 * crowd[1]:
        return False
    stride = 1 + shapes.size // _POLLED
    slabs, nowhere = _slabs(shapes, axis), np.empty((0, 2), np.int64)
    return _crowding(STILL, shapes, slabs, submap.budget, stride, crowd, nowhere)


def pairs_about(submap: Submap, axis: int) -> int:
    """Return roughly how many pairs `reach_of` would have to try."""
    shapes, stride = submap.shapes, 1 + submap.shapes.size // 200
    slabs, nowhere = _slabs(shapes, axis), np.empty((0, 2), np.int64)
    polled = GOAL + 1, shapes.size, stride
    return stride * _sweep(STILL, shapes, slabs, submap.budget, polled, nowhere)


def is_tangled(submap: Submap, reach: Reach) -> bool:
    """Tell whether sets overlap or lie exactly a budget apart, where a closest pair says little."""
    spare = reach.onward.spare
    between_regions = spare[reach.onward.offsets[2] :]
    return bool(np.count_nonzero(between_regions >= submap.budget) or np.count_nonzero(spare == 0))


def reach_of(submap: Submap, axis: int) -> Reach:
    """Return the reach graph of a submap whose pieces are sorted by their lower bound on `axis`."""
    shapes, dim, slabs = submap.shapes, submap.shapes.dim, _slabs(submap.shapes, axis)
    budget = submap.budget + allowance(submap.budget, float(np.abs(slabs).max()), True)
    proposed = 0

    def find(first: int, last: int) -> tuple[Ints, Floats, Floats]:
        nonlocal proposed
        pairs = np.empty((16 * (last - first) + 64, 2), np.int64)
        count = _sweep(submap.drift, shapes, slabs, budget, (first, last, 1), pairs)
        proposed += count
        if max(count, proposed) > limits.PAIRS:
            raise TooLargeError(
                f"the budget is so large that over {limits.PAIRS:,} pairs of regions reach each "
                "other, which is the limit without the corridor"
            )
        if count > len(pairs):
            pairs = np.empty((count, 2), np.int64)
            _sweep(submap.drift, shapes, slabs, budget, (first, last, 1), pairs)
        return _within_reach(submap, pairs[:count])

    parts = over_ranges(find, shapes.size, seconds=1e-6 * dim * shapes.size)
    pairs, ends, spare = parts[0] if len(parts) == 1 else joined(*parts)
    return _from_pairs(submap, *_measured(submap, pairs, ends, spare))


def reach_among(submap: Submap, pairs: Ints) -> Reach:
    """Return the reach graph of just these pairs, shape (m, 2), ascending and each ascending."""
    if len(submap.drift):
        pairs = np.stack([pairs, pairs[:, ::-1]], axis=1).reshape(-1, 2)
        pairs = pairs[(pairs[:, 0] != GOAL) & (pairs[:, 1] != START)]
    return _from_pairs(submap, *_measured(submap, *_within_reach(submap, pairs.copy())))


def joined_to(reach: Reach, end: int) -> Mask:
    """Return the sets that a route can get to from the start, or from which to the goal."""
    links = reach.back if end == GOAL else reach.onward
    count = len(links.offsets) - 1
    seen = np.zeros(count, bool)
    _flood(links.offsets, links.neighbours, end, np.empty(count, np.int64), seen)
    return seen


@kernel
def allowance(budget: float, size: float, first: bool) -> float:
    """Return by how much a hop among coordinates of this size may exceed its limit.

    The first hop gets double, so that a vehicle on a hop that was only just allowed may finish it.
    """
    return (REACH * budget + EPSILON * size) * (2.0 if first else 1.0)


@inlined
def directions_of(reach: Reach) -> int:
    """Return how many of `onward` and `back` differ."""
    return 2 if len(reach.drift) else 1


@inlined
def hops_at(reach: Reach, index: int) -> int:
    """Return how many different hops leave or enter a set."""
    entering = reach.back.offsets[index + 1] - reach.back.offsets[index] if len(reach.drift) else 0
    return reach.onward.offsets[index + 1] - reach.onward.offsets[index] + entering


@inlined
def slot_between(links: Links, tail: int, head: int) -> int:
    """Return the slot of `head` among the neighbours of `tail`. It must be one of them."""
    low, high = links.offsets[tail], links.offsets[tail + 1] - 1
    while low < high:
        middle = (low + high) // 2
        if links.neighbours[middle] < head:
            low = middle + 1
        else:
            high = middle
    return low


def _within_reach(submap: Submap, pairs: Ints) -> tuple[Ints, Floats, Floats]:
    dim = submap.shapes.dim
    ends, spare = np.empty((len(pairs), 2, dim)), np.empty(len(pairs))
    count = _keep_reachable(
        submap.drift,
        submap.shapes,
        submap.boxes,
        submap.limits,
        submap.budget,
        pairs,
        new_simplex(dim),
        ends,
        spare,
    )
    return pairs[:count], ends[:count], spare[:count]


def _measured(
    submap: Submap, pairs: Ints, ends: Floats, spare: Floats
) -> tuple[Ints, Floats, Floats]:
    """Keep those pairs, in reach by a straight hop, that truly are."""
    if is_plain(submap):
        return pairs, ends, spare
    allowed, kept = submap.limits_of(pairs), np.ones(len(pairs), bool)
    (rows,) = (allowed - spare > safe_share(submap) * allowed - REACH * submap.budget).nonzero()
    rows = rows[pairs[rows, 0].argsort(kind="stable")]  # hops from one set share their search
    costs, true_ends = shortest_hops(submap, pairs[rows])
    kept[rows] = fit(submap, pairs[rows], costs, true_ends)
    if submap.ways:
        ends[rows], spare[rows] = true_ends, (allowed[rows] - costs).clip(0)
    return pairs[kept], ends[kept], spare[kept]


def fit(submap: Submap, pairs: Ints, costs: Floats, ends: Floats) -> Mask:
    """Tell which hops, of these costs and with these ends, are within their limits."""
    rounding = highest_cost(submap.drift, 4 * EPSILON) * abs(ends).max(axis=(1, 2), initial=0.0)
    slack = REACH * submap.budget + rounding
    return costs <= submap.limits_of(pairs) + slack * (1 + (pairs[:, 0] == START))


def _slabs(shapes: Packed, axis: int) -> Floats:
    lower, upper, other = shapes.lower, shapes.upper, (axis + 1) % shapes.dim
    return np.array([lower[:, axis], upper[:, axis], lower[:, other], upper[:, other]])


def _from_pairs(submap: Submap, pairs: Ints, ends: Floats, spare: Floats) -> Reach:
    """Return the graph of some hops. In still air, each pair stands for both directions."""
    dim = submap.shapes.dim

    def links(first_side: int, last_side: int) -> Links:
        slots = len(pairs) * (1 + last_side - first_side)
        offsets, anchors = np.zeros(submap.shapes.size + 2, np.int64), np.empty((slots, dim))
        out = Links(offsets, np.empty(slots, np.int64), anchors, np.empty(slots))
        _scatter(pairs, ends, spare, first_side, last_side, out)
        return Links(offsets[:-1], *out[1:])

    if len(submap.drift):
        return Reach(links(0, 0), links(1, 1), submap.drift)
    both = links(0, 1)
    return Reach(both, both, submap.drift)


@kernel
def _sweep(
    drift: Floats, shapes: Packed, slabs: Floats, budget: float, sets: _Range, out: Ints
) -> int:
    """Count the later boxes within reach of a range of sets, and write as many pairs as fit.

    Under a drift each direction is a pair of its own, and none leaves the goal or enters the start.
    """
    count, reach, directed = 0, budget * (1.0 + speed_of(drift)), len(drift) > 0
    for index in range(*sets):
        front = slabs[1, index] + reach if index > GOAL else np.inf
        low, high = slabs[2, index] - reach, slabs[3, index] + reach
        along, lower, upper = slabs[0, index + 1 :], slabs[2, index + 1 :], slabs[3, index + 1 :]
        outward, inward = not directed or index != GOAL, directed and index != START
        for step in range(len(along)):
            if along[step] > front:
                break
            if max(lower[step] - high, low - upper[step]) > 0.0:
                continue
            other = index + 1 + step
            if outward and boxes_in_reach(drift, shapes, index, other, budget):
                count = _put(out, count, index, other)
            if inward and boxes_in_reach(drift, shapes, other, index, budget):
                count = _put(out, count, other, index)
        if count > limits.PAIRS:
            break
    return count


@inlined
def _put(out: Ints, count: int, tail: int, head: int) -> int:
    if count < len(out):
        out[count, 0], out[count, 1] = tail, head
    return count + 1


@kernel
def _crowding(
    drift: Floats,
    shapes: Packed,
    slabs: Floats,
    budget: float,
    stride: int,
    crowd: _Crowd,
    nowhere: Ints,
) -> bool:
    total, (usual, most) = 0, crowd
    for index in range(GOAL + 1, len(shapes.lower), stride):
        later = _sweep(drift, shapes, slabs, budget, (index, index + 1, whole_number(1)), nowhere)
        total += min(max(later - usual, 0), usual)  # one vast set makes no crowd
        if stride * total > most:
            return True
    return False


@inlined
def straight_hop(
    drift: Floats,
    shapes: Packed,
    boxes: Mask,
    hop_limits: Floats,
    budget: float,
    tail: int,
    head: int,
    simplex: Simplex,
) -> float:
    """Return the cost of a straight hop from one set to another, or infinity if none fits."""
    size = min(magnitude_of(shapes, tail), magnitude_of(shapes, head))
    limit = min(hop_limits[tail], hop_limits[head])
    if tail + head == START + GOAL:
        limit = hop_limits[START] - (budget - hop_limits[GOAL])
    limit += allowance(budget, size, min(tail, head) == START)
    first, second = vertices_of(shapes, tail), vertices_of(shapes, head)
    if (boxes[tail] or len(first) == 1) and (boxes[head] or len(second) == 1):
        cost = cheapest_box_hop(drift, shapes, tail, head, simplex.ends)
        return cost if cost <= limit else np.inf
    for axis in range(len(simplex.gap)):
        simplex.gap[axis] = (shapes.lower[tail, axis] - shapes.lower[head, axis]) + (
            shapes.upper[tail, axis] - shapes.upper[head, axis]
        )
    cost = cheapest(drift, first, second, limit, _LOOSENESS, simplex)
    return cost if cost <= limit else np.inf


@kernel
def _keep_reachable(
    drift: Floats,
    shapes: Packed,
    boxes: Mask,
    hop_limits: Floats,
    budget: float,
    pairs: Ints,
    simplex: Simplex,
    ends: Floats,
    spare: Floats,
) -> int:
    kept = 0
    for row in range(len(pairs)):
        tail, head = pairs[row, 0], pairs[row, 1]
        cost = straight_hop(drift, shapes, boxes, hop_limits, budget, tail, head, simplex)
        if cost < np.inf:
            pairs[kept, 0], pairs[kept, 1] = tail, head
            spare[kept] = max(min(hop_limits[tail], hop_limits[head]) - cost, 0.0)
            for side in range(2):
                assign(ends[kept, side], simplex.ends[side])
            kept += 1
    return kept


@kernel
def _scatter(
    pairs: Ints, ends: Floats, spare: Floats, first_side: int, last_side: int, out: Links
) -> None:
    """Fill the slots. Each offset starts one set late, and is counted up into its place."""
    for row in range(len(pairs)):
        for side in range(first_side, last_side + 1):
            out.offsets[pairs[row, side] + 2] += 1
    for index in range(2, len(out.offsets)):
        out.offsets[index] += out.offsets[index - 1]
    for row in range(len(pairs)):
        for side in range(first_side, last_side + 1):
            slot = out.offsets[pairs[row, side] + 1]
            out.offsets[pairs[row, side] + 1] += 1
            out.neighbours[slot], out.spare[slot] = pairs[row, 1 - side], spare[row]
            assign(out.anchors[slot], ends[row, side])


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
