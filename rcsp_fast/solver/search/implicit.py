"""Searching the samples of a crowd by straight hops, with no list of edges.

Nearly any two samples of neighbouring groups are joined, so working out an edge is several times
quicker than storing it. The search is label-correcting, and its open list holds whole groups.
"""

import math
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Mask
from ...base.heap import Heap, new_heap, pop, push
from ...base.jit import inlined, kernel, place, whole_number
from ...base.threads import over_ranges
from ...base.tolerances import EPSILON
from ...geometry.cost import cost_within
from ...geometry.vectors import dot
from ..submap import GOAL, START, Submap
from .adjacency import Grouping, workload
from .nodes import Nodes
from .reach import Links, Reach

_AT_ONCE = 0.5  # budgets: the nodes of a group that cost so little more are expanded together


class _Crowd(NamedTuple):
    """The nodes as a search from one end meets them. The plane is padded to three axes."""

    axes: Floats  # (3, nodes)
    offsets: Ints
    boxes: Floats  # (2, groups, 3)
    links: Links
    drift: Floats
    limits: Floats  # by group: of a hop's cost
    blur: float  # the length by which a hop may miss its node
    scattered: Mask


class _Workspace(NamedTuple):
    heap: Heap  # of groups, by their cheapest node that is to be expanded
    dearest: Floats  # by group: of its nodes' costs
    done: Floats  # by node: the cost at which it was last expanded
    tails: Ints  # the nodes that are being expanded


class ImplicitGraph:
    """The moves that `adjacency` would list for grouped nodes."""

    def __init__(
        self, submap: Submap, reach: Reach, nodes: Nodes, leniency: float, groups: Grouping
    ) -> None:
        (count, dim), sets = nodes.points.shape, submap.shapes.size
        axes, boxes, drift = np.zeros((3, count)), np.zeros((2, sets, 3)), np.zeros(3)
        boxes[:, :, :dim] = submap.shapes.lower, submap.shapes.upper
        axes[:dim], drift[: len(submap.drift)] = nodes.points.T, submap.drift
        blur = groups.blur + 8 * EPSILON * float(abs(axes).max())
        hops = submap.limits + leniency * submap.budget, blur, groups.scattered
        onward = _Crowd(axes, nodes.offsets, boxes, reach.onward, drift, *hops)
        self._crowds = onward, onward._replace(links=reach.back, drift=-drift)
        self._step = _AT_ONCE * submap.budget
        self._workload = partial(workload, submap, reach, nodes)

    def searched(self) -> tuple[Floats, Ints]:
        """Return every node's costs from the start and to the goal, and its parents."""
        sets, count = len(self._crowds[0].limits), self._crowds[0].axes.shape[1]
        costs, parents = np.full((2, count), np.inf), np.full((2, count), -1)

        def run(first: int, last: int) -> None:
            for end in range(first, last):
                unreached = np.full(sets, np.inf), np.full(count, np.inf)
                work = _Workspace(new_heap(sets), *unreached, np.empty(count, np.int64))
                _search(self._crowds[end], end, self._step, work, costs[end], parents[end])

        over_ranges(run, 2, 3e-9 * self._workload())
        return costs, parents

    def near_misses(self, feasible: Floats, relaxed: Floats, saving: float) -> Floats:
        """Return for each node its cheapest hop that would be a shortcut, or infinity.

        That is a hop of this graph, whose costs are `relaxed`, which saves so much on those of a
        `feasible` one. Ranked by cost, the cells at the narrowest place of such a gap look no
        better than any others. Yet they alone may hold the hop that fits.
        """
        crowd, costs = self._crowds[START], np.column_stack([*feasible, *relaxed])
        # A bound for each group: its most promising costs as a hop's tail, and as its head.
        least = np.minimum.reduceat(costs, crowd.offsets[:-1])
        most = np.maximum.reduceat(costs, crowd.offsets[:-1])
        tails, heads = least.copy(), least
        tails[:, GOAL], heads[:, START] = most[:, GOAL], most[:, START]

        def run(first: int, last: int) -> Floats:
            near, misses = np.empty(len(costs), np.int64), np.full(len(costs), np.inf)
            _find_misses(crowd, costs, tails, heads, saving, first, last, near, misses)
            return misses

        return reduce(np.minimum, over_ranges(run, len(least), 5e-10 * self._workload()))


@inlined
def _cost(crowd: _Crowd, limit: float, x: float, y: float, z: float) -> float:
    """Return the cost of a step, or infinity if that is over a limit."""
    u, v, w = crowd.drift[0], crowd.drift[1], crowd.drift[2]
    square, along, room = x * x + y * y + z * z, x * u + y * v + z * w, 1 - u * u - v * v - w * w
    return cost_within(square, along, room, limit, crowd.blur)


@inlined
def _neighbour(crowd: _Crowd, group: int, slot: int) -> tuple[int, float]:
    """Return the group in a slot, or past the last slot the group itself, and a move's limit."""
    if slot == crowd.links.offsets[group + 1]:
        return group, crowd.limits[group] if crowd.scattered[group] else 1e150
    other = crowd.links.neighbours[slot]
    return other, min(crowd.limits[group], crowd.limits[other])


@kernel
def _search(
    crowd: _Crowd, origin: int, step: float, work: _Workspace, costs: Floats, parents: Ints
) -> None:
    """Write each node's cost from one end, and its parent."""
    offsets, slots, (heap, dearest, done, tails) = crowd.offsets, crowd.links.offsets, work
    costs[origin], waiting = 0.0, push(heap, 0, origin, 0.0)
    still = dot(crowd.drift, crowd.drift) == 0
    while waiting:
        cheapest = heap.keys[0]
        group, waiting = pop(heap, waiting), waiting - 1
        count = 0
        for node in range(offsets[group], offsets[group + 1]):
            if costs[node] < done[node] and costs[node] <= cheapest + step:
                done[node], tails[count], count = costs[node], node, count + 1
        for slot in range(slots[group], slots[group + 1] + 1):
            other, limit = _neighbour(crowd, group, slot)
            if other == origin or max(group, other) <= GOAL:
                continue
            first, last, lowered = offsets[other], offsets[other + 1], 0
            hopeful = _may_join(crowd, group, other, min(limit, dearest[other] - cheapest))
            for row in range(place(count if hopeful else 0)):
                tail = place(tails[row])
                useful = min(limit, dearest[other] - costs[tail])
                if not (useful > 0 and _may_reach(crowd, tail, other, useful, 1.0)):
                    continue
                if still:  # as a constant, it compiles to a loop with a third less to do
                    lowered += _relax(crowd, True, tail, limit, first, last, costs, parents)
                else:
                    lowered += _relax(crowd, False, tail, limit, first, last, costs, parents)
            if other > GOAL and (lowered or other == group):
                least, most = math.inf, 0.0
                for node in range(first, last):
                    least = min(least, costs[node] if costs[node] < done[node] else math.inf)
                    most = max(most, costs[node])
                dearest[other] = most
                waiting = push(heap, waiting, other, least) if least < math.inf else waiting


@inlined
def _may_join(crowd: _Crowd, group: int, other: int, limit: float) -> bool:
    """Tell whether a hop could lead from one group to another."""
    square, boxes = 0.0, crowd.boxes
    for axis in range(3):
        shift = limit * crowd.drift[axis]
        ahead = boxes[0, other, axis] - boxes[1, group, axis] - shift
        square += max(ahead, boxes[0, group, axis] + shift - boxes[1, other, axis], 0.0) ** 2
    return limit > 0 and square <= (limit + crowd.blur) ** 2


@inlined
def _may_reach(crowd: _Crowd, node: int, group: int, limit: float, sign: float) -> bool:
    """Tell whether a hop could lead from a node to a group, or with a sign of -1 the other way."""
    square = 0.0
    for axis in range(3):
        centre = crowd.axes[axis, node] + sign * limit * crowd.drift[axis]
        low, high = crowd.boxes[0, group, axis], crowd.boxes[1, group, axis]
        square += max(low - centre, centre - high, 0.0) ** 2
    return square <= (limit + crowd.blur) ** 2


@inlined
def _relax(
    crowd: _Crowd,
    still: bool,
    node: int,
    limit: float,
    first: int,
    last: int,
    costs: Floats,
    parents: Ints,
) -> int:
    """Lower the costs of a run of nodes by way of another, and return how many. It vectorises."""
    lowered = 0
    x, y, z, spent = crowd.axes[0, node], crowd.axes[1, node], crowd.axes[2, node], costs[node]
    for head in range(place(first), place(last)):
        east, north, up = crowd.axes[0, head] - x, crowd.axes[1, head] - y, crowd.axes[2, head] - z
        if still:
            square = east * east + north * north + up * up
            cost = spent + math.sqrt(square) if square <= (limit + crowd.blur) ** 2 else math.inf
        else:
            cost = spent + _cost(crowd, limit, east, north, up)
        old = costs[head]  # read again, it would become a masked store, which some CPUs crawl on
        lowered += cost < old
        parents[head] = whole_number(node) if cost < old else parents[head]
        costs[head] = min(cost, old)
    return lowered


@kernel
def _find_misses(
    crowd: _Crowd,
    costs: Floats,
    tails: Floats,
    heads: Floats,
    saving: float,
    first: int,
    last: int,
    near: Ints,
    out: Floats,
) -> None:
    axes, offsets, ceiling = crowd.axes, crowd.offsets, costs[START, GOAL] - saving
    for group in range(first, last):
        for slot in range(crowd.links.offsets[group], crowd.links.offsets[group + 1] + 1):
            other, limit = _neighbour(crowd, group, slot)
            if group == GOAL or other == START or max(group, other) == GOAL:
                continue
            # A hop that is not feasible costs more than its limit, which rules out most at once.
            if not _is_shortcut(tails[group], limit, heads[other], saving, ceiling):
                continue
            count = 0
            for head in range(offsets[other], offsets[other + 1]):  # a wide set has thousands
                near[count] = head
                promising = _is_shortcut(tails[group], limit, costs[head], saving, ceiling)
                count += promising & _may_reach(crowd, head, group, limit, -1.0)
            for tail in range(offsets[group], offsets[group + 1] if count else 0):
                promising = _is_shortcut(costs[tail], limit, heads[other], saving, ceiling)
                if not (promising and _may_reach(crowd, tail, other, limit, 1.0)):
                    continue
                for head in near[:count]:
                    if _is_shortcut(costs[tail], limit, costs[head], saving, ceiling):
                        x, y = axes[0, head] - axes[0, tail], axes[1, head] - axes[1, tail]
                        cost = _cost(crowd, limit, x, y, axes[2, head] - axes[2, tail])
                        if _is_shortcut(costs[tail], cost, costs[head], saving, ceiling):
                            out[tail], out[head] = min(out[tail], cost), min(out[head], cost)


@inlined
def _is_shortcut(tail: Floats, cost: float, head: Floats, saving: float, ceiling: float) -> bool:
    """Each end has its feasible costs from the start and to the goal, then its relaxed ones."""
    saves = (tail[START] + cost + saving < head[START]) | (head[GOAL] + cost + saving < tail[GOAL])
    return saves & (tail[2 + START] + cost + head[2 + GOAL] < ceiling)
