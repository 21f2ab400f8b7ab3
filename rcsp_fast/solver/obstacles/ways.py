"""The shortest ways round obstacles. Corners refill nothing, so a way is a single hop."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints
from ...base.gather import gather
from ...base.heap import Heap, new_heap, pop, push
from ...base.jit import helper, kernel, whole_number
from ...base.tolerances import EPSILON, FLYABLE
from ...geometry.distances import closest_pairs
from ...geometry.packed import Packed, join, stations
from ...geometry.solids import solids_hit_by
from ...model.obstacles import Obstacles
from ..path import Bends
from .corners import Corners, corners_within
from .sights import Sights, links_of, sights_of


class Ways:
    """The ways open to a route among `sets` that is up to `bound` long, with hops up to `hop`."""

    def __init__(self, obstacles: Obstacles, sets: Packed, bound: float, hop: float) -> None:
        self.obstacles, self.sets, self.bound = obstacles, sets, bound
        self.hop = hop * (1 + FLYABLE) + 8 * EPSILON * float(abs(sets.points[:2]).max())

    @cached_property
    def _graph(self) -> tuple[Corners, Sights]:
        """Built only once some hop is blocked."""
        corners = corners_within(self.obstacles, self.sets, self.bound, self.hop)
        return corners, links_of(self.obstacles.solids, corners, min(self.hop, self.bound))

    def round(
        self, shapes: Packed, pairs: Ints | Indices, limit: float, trace: bool = True
    ) -> tuple[Floats, Bends]:
        """Return the shortest way by some corner between each pair of sets, and if asked its bends.

        Its length is infinite if over `limit`. Pairs with the same first set should be adjacent.
        """
        lengths, rows = np.full(len(pairs), np.inf), np.empty((0, 2), np.int64)
        if len(pairs) == 0:
            return lengths, Bends(rows[:, 0], rows[:, 1], shapes.points[:0])
        (corners, links), wanted = self._graph, np.zeros(shapes.size, bool)
        wanted[pairs] = True
        sights = sights_of(self.obstacles.solids, corners, shapes, wanted.nonzero()[0], limit)
        count, pairs = len(corners.points), np.ascontiguousarray(pairs, np.int32)

        def fill(first: int, last: int, out: Ints) -> tuple[int, int]:
            lists = np.empty((2, count), np.int64)
            front = _Front(np.full(count, np.inf), lists[0], lists[1], new_heap(count))
            return _route(sights, links, pairs, limit, trace, front, lengths, first, last, out)

        (rows,) = gather(fill, len(pairs), (rows,), 4 * len(pairs) * trace, 2e-7 * len(pairs))
        return lengths, Bends(rows[:, 0], corners.ridges[rows[:, 1]], corners.points[rows[:, 1]])

    def along(self, hops: Floats, limit: float) -> tuple[Floats, Bends]:
        """Return the length and bends of the shortest way between each two points, (k, 2, n)."""
        lengths = np.linalg.norm(hops[:, 1] - hops[:, 0], axis=1)
        (blocked,) = (solids_hit_by(self.obstacles.solids, hops) >= 0).nonzero()
        ends = stations(hops[blocked].reshape(-1, hops.shape[2]))
        lengths[blocked], bends = self.round(ends, np.arange(ends.size).reshape(-1, 2), limit)
        return lengths, bends._replace(hops=blocked[bends.hops])

    def between(self, shapes: Packed, pairs: Ints) -> tuple[Floats, Floats, Bends]:
        """Return the length, the ends and the bends of the shortest hop between each pair of sets.

        If the closest points of two sets are hidden from each other, the shortest hop touches a
        corner, and begins and ends at the points that are nearest its first and last one.
        """
        lengths, ends = closest_pairs(shapes, pairs)
        (blocked,) = (solids_hit_by(self.obstacles.solids, ends) >= 0).nonzero()
        lengths[blocked], bends = self.round(shapes, pairs[blocked], self.hop)
        bends = bends._replace(hops=blocked[bends.hops])
        bent, rows = bends.outermost()
        ends[bent] = feet(shapes, pairs[bent], bends.points[rows])
        return lengths, ends, bends


def feet(shapes: Packed, sets: Ints, points: Floats) -> Floats:
    """Return the point of each of `sets` that is nearest the matching one of `points`."""
    pairs = np.column_stack([sets.ravel(), shapes.size + np.arange(sets.size)])
    both = join(shapes, stations(points.reshape(-1, shapes.dim)))
    return closest_pairs(both, pairs)[1][:, 0].reshape(points.shape)


class _Front(NamedTuple):
    """The state of Dijkstra's search over the corners. Only those touched are ever reset."""

    costs: Floats
    parents: Ints
    touched: Ints
    heap: Heap


@kernel
def _route(
    sights: Sights,
    links: Sights,
    pairs: Indices,
    limit: float,
    trace: bool,
    front: _Front,
    lengths: Floats,
    first: int,
    last: int,
    out: Ints,
) -> tuple[int, int]:
    """Write each pair's length and, if `trace`, a row of the pair and a corner for each bend."""
    used = touched = 0
    for row in range(first, last):
        tail, head = pairs[row, 0], pairs[row, 1]
        if row == first or tail != pairs[row - 1, 0]:
            for place in range(touched):
                front.costs[front.touched[place]] = math.inf
            touched = _spread(sights, links, tail, limit, front)
        best, final = limit, -1
        for slot in range(sights.offsets[head], sights.offsets[head + 1]):
            length = front.costs[sights.corners[slot]] + sights.lengths[slot]
            if length <= best:
                best, final = length, sights.corners[slot]
        lengths[row] = best if final >= 0 else math.inf
        count, corner = 0, final if trace else -1
        while corner >= 0:
            count, corner = count + 1, front.parents[corner]
        if used + count > len(out):
            return row, used
        for place in range(used + count - 1, used - 1, -1):
            out[place, 0], out[place, 1], final = row, final, front.parents[final]
        used += count
    return last, used


@helper
def _spread(sights: Sights, links: Sights, tail: int, limit: float, front: _Front) -> int:
    """Find the cost of every corner within `limit` of a set, and return how many they are."""
    touched = waiting = 0
    here, cost, edges, row = -1, 0.0, sights, whole_number(tail)
    while True:
        for slot in range(edges.offsets[row], edges.offsets[row + 1]):
            corner, total = whole_number(edges.corners[slot]), cost + edges.lengths[slot]
            if total <= limit and total < front.costs[corner]:
                if front.costs[corner] == math.inf:
                    front.touched[touched] = corner
                    touched += 1
                front.costs[corner], front.parents[corner] = total, here
                waiting = push(front.heap, waiting, corner, total)
        if waiting == 0:
            return touched
        here = row = pop(front.heap, waiting)
        waiting, cost, edges = waiting - 1, front.costs[here], links
