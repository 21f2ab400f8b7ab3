"""A map of stations alone, which an A* search solves exactly.

No edge is stored, so the stations may crowd as they like. They lie in the buckets of a k-d tree.
Each of its nodes knows the highest cost below it, so a station skips those where it can lower none.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, consecutive
from ...base.heap import Heap, new_heap, pop, push
from ...base.jit import inlined, kernel, place, whole_number
from ...base.telemetry import stage
from ...base.threads import checkpoint
from ...base.tolerances import SUMMED
from ...geometry.box_hops import cost_to_box
from ...geometry.cost import STILL, carried, cost_from, room_in, step_costs
from ...geometry.tree import ROOT, Tree, after, tree_and_order
from ...model.maps import FlatMap
from ..method import Method
from ..path import Path
from ..submap import GOAL, START, Submap, chain_of
from ..tuning import THINNING
from .reach import allowance

FEW_STATIONS = 4000  # are proven even if no gap is asked for, since that is always quick
_POLLED = 256  # stations, whose distances from 16 others show how dense all are
_BUCKET = 32  # stations, on average
_BATCH = 100_000  # nodes visited between two looks at the clock


class Stations(NamedTuple):
    """The start, the goal, and the rest. A hop of straight cost d costs `d + bulge * d**3`."""

    points: Floats
    limits: Floats
    bulge: float = 0.0
    drift: Floats = STILL


class _AStar(NamedTuple):
    """The stations are in the tree's order. Its nodes from `len(heap.places)` on are buckets."""

    onward: Floats  # the drift, as the search meets it
    back: Floats
    tree: Tree
    spans: Ints  # by node: its first station, and how many it has
    axes: Floats  # (n, stations)
    limits: Floats
    ahead: Floats  # the heuristic: the cost of going straight to the target
    waiting: Floats  # the cost so far; minus infinity once the station has been expanded
    highest: Floats  # by node: of those
    costs: Floats  # of those that have been expanded
    parents: Ints
    heap: Heap  # of buckets, by their least estimate
    steps: Floats  # (2, stations of a bucket): scratch space


def has_few_stations(flat: FlatMap, method: Method) -> bool:
    """Tell whether a map is one that this search proves, with no `gap` asked for."""
    return _only_stations(flat, method) and flat.shapes.size <= FEW_STATIONS


def suits_exact_search(flat: FlatMap, method: Method) -> bool:
    """Tell whether a map's stations are so few, or so sparse, that this search beats a graph."""
    points, count = flat.shapes.points, flat.shapes.size
    if flat.metric or not _only_stations(flat, method):
        return False
    if count <= FEW_STATIONS or method.spare:  # a planner gains more from a graph that it keeps
        return count <= FEW_STATIONS
    stride = count // _POLLED
    steps = points[1 :: stride * (_POLLED // 16), None] - points[::stride]
    neighbours = count * np.mean(np.einsum("ija,ija->ij", steps, steps) <= flat.budget**2)
    return bool(count * (neighbours - 2 * THINNING.crowd[0]) < THINNING.pairs_of_stations)


def _only_stations(flat: FlatMap, method: Method) -> bool:
    plain = method.refine and method.corridor and method.sequence is None and not flat.obstacles
    return plain and flat.shapes.only_stations


@stage("graph")
def shortest_by_stations(
    submap: Submap, dearest: float = math.inf, watch: Callable[[float], None] = lambda _: None
) -> Path | None:
    """Return the cheapest path by straight hops, if one costs at most `dearest`."""
    points = submap.shapes.points
    rounding = allowance(submap.budget, float(abs(points).max()), False)
    limits = submap.limits + rounding
    limits[START] += rounding
    costs, parents = costs_from(Stations(points, limits, drift=submap.drift), START, dearest, watch)
    return path_by(points, parents) if costs[GOAL] < math.inf else None


def costs_from(
    stations: Stations, end: int, dearest: float, watch: Callable[[float], None]
) -> tuple[Floats, Ints]:
    """Return the costs from one end, and parents, of the stations on routes up to `dearest`.

    `watch` is told now and then of a cost that no route can beat.
    """
    tree, order, spans = tree_and_order(stations.points, stations.points)
    count, buckets = len(order), 1 + len(order) // _BUCKET
    drift, points = stations.drift if end == START else -stations.drift, stations.points[order]
    places = np.empty(count, np.int64)
    places[order] = np.arange(count)
    search = _AStar(
        drift,
        -drift,
        tree,
        spans,
        points.T.copy(),
        stations.limits[order],
        step_costs(drift, stations.points[1 - end] - points),
        np.full(count, np.inf),
        np.full(2 * buckets, np.inf),
        np.full(count, np.inf),
        np.full(count, end),
        new_heap(buckets),
        np.empty((2, spans[buckets : 2 * buckets, 1].max())),
    )
    ends, size = (places[end], places[1 - end]), 0
    while size := _advance(search, points, stations.bulge, ends, dearest * (1 + SUMMED), size):
        checkpoint()
        watch(min(search.heap.keys[0], search.costs[ends[1]]))
    costs, parents = search.costs[places], order[search.parents[places]]
    parents[costs == np.inf] = parents[end] = -1
    return costs, parents


def path_by(points: Floats, parents: Ints) -> Path:
    """Return the path to the goal that a search from the start found."""
    sets = chain_of(parents)
    return Path(sets, points[consecutive(sets)])


@kernel
def _advance(
    search: _AStar, points: Floats, bulge: float, ends: tuple[int, int], dearest: float, size: int
) -> int:
    """Begin if the heap is empty, do a batch of work, and return the heap's size."""
    tree, (origin, target), buckets, work = search.tree, ends, len(search.heap.places), 0
    if size == 0:
        search.waiting[origin], node = 0.0, ROOT
        while node < buckets:
            node = 2 * node + (origin >= search.spans[2 * node + 1, 0])
        size = _requeue(search, node, size)
    while size and work < _BATCH:
        if bulge == 0.0:  # else costs are only bounds, and a dearer route may be best
            dearest = min(dearest, search.costs[target], abs(search.waiting[target]))
        if search.heap.keys[0] > dearest:
            return 0
        bucket = buckets + pop(search.heap, size)
        here = _most_promising(search, bucket)
        point, cost, node = points[here], search.waiting[here], ROOT
        search.costs[here], search.waiting[here] = cost, -math.inf
        size = _requeue(search, bucket, size - 1)
        barred = target if here == origin else -1  # a single hop needs no search
        while node and here != target:
            work += 1
            lower, upper = tree.lower[node], tree.upper[node]
            hop = cost_to_box(search.onward, point, lower, upper)
            if (
                hop > search.limits[here]
                or cost + hop >= search.highest[node]
                or cost + hop + cost_to_box(search.back, points[target], lower, upper) > dearest
            ):
                node = after(node)
            elif node < buckets:
                node *= 2
            else:
                if _relax(search, here, node, bulge, barred, dearest):
                    size = _requeue(search, node, size)
                node = after(node)
    return size


@inlined
def _stations_of(search: _AStar, bucket: int) -> tuple[int, int]:
    first = search.spans[bucket, 0]
    return place(first), place(first + search.spans[bucket, 1])


@inlined
def _most_promising(search: _AStar, bucket: int) -> int:
    best, least = 0, math.inf
    for station in range(*_stations_of(search, bucket)):
        estimate = abs(search.waiting[station]) + search.ahead[station]
        best, least = whole_number(station) if estimate < least else best, min(least, estimate)
    return best


@inlined
def _relax(
    search: _AStar, here: int, bucket: int, bulge: float, barred: int, dearest: float
) -> int:
    """Lower the costs in a bucket by way of a station, and return how many. It vectorises."""
    first, last = _stations_of(search, bucket)
    squares, alongs = search.steps[0], search.steps[1]
    for row in range(last - first):
        squares[row] = alongs[row] = 0.0
    for axis in range(len(search.axes)):
        at, drift = search.axes[axis, here], carried(search.onward, axis, 1.0)
        for row in range(last - first):
            step = search.axes[axis, first + row] - at
            squares[row] += step * step
            alongs[row] += step * drift
    spent, limit, room = search.costs[here], search.limits[here], room_in(search.onward)
    lowered = 0
    for station in range(first, last):
        hop = cost_from(squares[station - first], alongs[station - first], room)
        hop += bulge * hop**3
        cost, old = spent + hop, search.waiting[station]
        fits = (hop <= min(limit, search.limits[station])) & (whole_number(station) != barred)
        gains = fits & (cost < old) & (cost + search.ahead[station] <= dearest)
        search.parents[station] = here if gains else search.parents[station]
        search.waiting[station] = cost if gains else old
        lowered += gains
    return lowered


@inlined
def _requeue(search: _AStar, bucket: int, size: int) -> int:
    """Bring the heap and the tree up to date with a bucket's costs. Return the heap's size."""
    least, most, highest, node = math.inf, -math.inf, search.highest, bucket
    for station in range(*_stations_of(search, bucket)):
        least = min(least, abs(search.waiting[station]) + search.ahead[station])
        most = max(most, search.waiting[station])
    while node and highest[node] != most:
        highest[node], most, node = most, max(most, highest[node ^ 1]), node >> 1
    item = bucket - len(search.heap.places)
    return push(search.heap, size, item, least) if least < math.inf else size
