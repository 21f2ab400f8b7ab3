"""The cheapest way by some corner between two sets: A* over the passes."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints
from ...base.heap import Heap, pop, push
from ...base.jit import inlined, kernel, whole_number
from ...geometry.cost import highest_cost, leg_cost
from ...geometry.packed import Packed
from .links import Links, find_links, passes_test
from .looks import Desk, Scene
from .sights import Sights


class Balls(NamedTuple):
    """For each set a point, and a cost within which the whole set lies of it, either way."""

    centres: Floats
    radii: Floats


def balls_of(drift: Floats, shapes: Packed) -> Balls:
    halves = (shapes.upper - shapes.lower) / 2
    return Balls(
        shapes.lower + halves, highest_cost(drift, 1.0) * np.sqrt(np.vecdot(halves, halves))
    )


@inlined
def least_cost(drift: Floats, point: Floats, balls: Balls, index: int) -> float:
    """Return a cost that no way from a point to a set can beat."""
    return max(leg_cost(drift, point, balls.centres[index]) - balls.radii[index], 0.0)


class Errands(NamedTuple):
    """Pairs of sets to be joined."""

    drift: Floats
    limit: float
    heads: Ints
    balls: Balls
    leaving: Sights
    arriving: Sights
    rows: Ints  # (pairs, 4): the range of each one's sights in `leaving`, then in `arriving`
    costs: Floats  # the answers


class Front(NamedTuple):
    """The state of the search, by pass. Only those touched are ever reset."""

    costs: Floats
    parents: Indices
    arrivals: Indices  # one more than the row of its sight of the head, or 0
    touched: Indices
    heap: Heap


def new_front(passes: int) -> Front:
    heap = Heap(np.empty(passes), np.empty(passes, np.int64), np.empty(passes, np.int64))
    parents, arrivals, touched = np.zeros((3, passes), np.int32)
    return Front(np.full(passes, np.inf), parents, arrivals, touched, heap)


@kernel
def run_errands(
    scene: Scene, desk: Desk, links: Links, front: Front, errands: Errands, first: int, out: Ints
) -> tuple[int, int, bool]:
    """Write each pair's cost, and a row of the pair and a corner for each bend.

    Return the pair at which it stopped, the rows used, and whether the links need more room.
    """
    drift, points, used = errands.drift, scene.corners.points, 0
    leaving, arriving = errands.leaving, errands.arriving
    either_side = 4 * scene.tolerance if points.shape[1] == 2 else math.inf
    for pair in range(first, len(errands.heads)):
        for row in range(errands.rows[pair, 2], errands.rows[pair, 3]):
            front.arrivals[arriving.passes[row] ^ 1] = row + 1
        best, final, touched, waiting, here, cramped = errands.limit, -1, 0, 0, -1, False
        begin, end, cost = errands.rows[pair, 0], errands.rows[pair, 1], 0.0
        while True:
            for leg in range(begin, end):
                there = leaving.passes[leg] if here < 0 else whole_number(links.targets[leg])
                tail = leaving.feet[leg] if here < 0 else points[here >> 1]
                head = points[there >> 1]
                total = cost + leg_cost(drift, tail, head)
                # In the plane, a cheaper way from the other side could cut the corner.
                if total >= min(front.costs[there], front.costs[there ^ 1] + either_side):
                    continue
                key = total + least_cost(drift, head, errands.balls, errands.heads[pair])
                verdicts = leaving.verdicts if here < 0 else links.verdicts
                if key <= best and passes_test(scene, desk, verdicts, leg, tail, head):
                    if front.costs[there] == math.inf:
                        front.touched[touched], front.heap.places[there] = there, -1
                        touched += 1
                    front.costs[there], front.parents[there] = total, here
                    waiting = push(front.heap, waiting, there, key)
            if waiting == 0 or front.heap.keys[0] > best:
                break
            here, waiting = pop(front.heap, waiting), waiting - 1
            cost, row = front.costs[here], front.arrivals[here] - 1
            if row >= 0:
                tail, head = points[here >> 1], arriving.feet[row]
                total = cost + leg_cost(drift, tail, head)
                better = total < best or (total == best and final < 0)
                if better and passes_test(scene, desk, arriving.verdicts, row, head, tail):
                    best, final = total, here
            if links.spans[here, 1] == 0 and not find_links(scene, desk, links, here):
                cramped = True
                break
            begin, end = whole_number(links.spans[here, 0]), whole_number(links.spans[here, 1])
        for row in range(errands.rows[pair, 2], errands.rows[pair, 3]):
            front.arrivals[arriving.passes[row] ^ 1] = 0
        for row in range(touched):
            front.costs[front.touched[row]] = math.inf
        errands.costs[pair] = best if final >= 0 else math.inf
        count, here = 0, final
        while here >= 0:
            count, here = count + 1, whole_number(front.parents[here])
        if cramped or used + count > len(out):
            return pair, used, cramped
        for row in range(used + count - 1, used - 1, -1):
            out[row, 0], out[row, 1], final = pair, final >> 1, whole_number(front.parents[final])
        used += count
    return len(errands.heads), used, False
