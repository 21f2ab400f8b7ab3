"""A map of stations alone, which an A* search solves exactly.

No edge is stored, so the stations may crowd as they like. Each node of a tree over them knows the
highest cost below it, and a station skips the nodes where it cannot lower any.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, consecutive
from ...base.heap import Heap, new_heap, pop, push
from ...base.jit import inlined, kernel
from ...base.telemetry import stage
from ...base.threads import checkpoint
from ...base.tolerances import SUMMED
from ...geometry.box_hops import cost_to_box
from ...geometry.cost import STILL
from ...geometry.tree import ROOT, Tree, after, tree_of
from ...model.maps import FlatMap
from ..method import Method
from ..path import Path
from ..submap import GOAL, START, Submap, chain_of
from .reach import allowance

FEW_STATIONS = 4000  # are solved exactly even if no gap is asked for, since that is as quick
_BATCH = 100_000  # nodes visited between two looks at the clock


class Stations(NamedTuple):
    """The start, the goal, and the rest. A hop of straight cost d costs `d + bulge * d**3`."""

    points: Floats
    limits: Floats
    bulge: float = 0.0
    drift: Floats = STILL


class _AStar(NamedTuple):
    onward: Floats  # the drift, as the search meets it
    back: Floats
    tree: Tree
    highest: Floats  # by node: of the costs that may still fall
    costs: Floats
    parents: Ints
    heap: Heap


def has_few_stations(flat: FlatMap, method: Method) -> bool:
    """Tell whether a map is one that this search solves, with no `gap` asked for."""
    plain = method.refine and method.corridor and method.sequence is None and not flat.obstacles
    return plain and flat.shapes.only_stations and flat.shapes.size <= FEW_STATIONS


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
    points, count = stations.points, len(stations.points)
    tree = tree_of(points, points)
    drift = stations.drift if end == START else -stations.drift
    search = _AStar(
        drift,
        -drift,
        tree,
        np.full(2 * count, np.inf),
        np.full(count, np.inf),
        np.full(count, -1),
        new_heap(count),
    )
    waiting = 0
    while waiting := _advance(stations, search, end, dearest * (1 + SUMMED), waiting):
        checkpoint()
        watch(min(search.heap.keys[0], search.costs[1 - end]))
    return search.costs, search.parents


def path_by(points: Floats, parents: Ints) -> Path:
    """Return the path to the goal that a search from the start found."""
    sets = chain_of(parents)
    return Path(sets, points[consecutive(sets)])


@kernel
def _advance(stations: Stations, search: _AStar, end: int, dearest: float, waiting: int) -> int:
    """Begin if none is waiting, do a batch of work, and return how many stations then wait."""
    tree, points, target, work = search.tree, stations.points, stations.points[1 - end], 0
    if waiting == 0:
        search.costs[end], waiting = 0.0, push(search.heap, waiting, end, 0.0)
    while waiting and work < _BATCH:
        here, waiting, node = pop(search.heap, waiting), waiting - 1, ROOT
        point, cost, limit = points[here], search.costs[here], stations.limits[here]
        _lower(search, here, -math.inf)
        if stations.bulge == 0.0:  # else costs are only bounds, and a dearer route may be best
            dearest = min(dearest, search.costs[1 - end])
        while node and here != 1 - end:
            work += 1
            lower, upper = tree.lower[node], tree.upper[node]
            hop = cost_to_box(search.onward, point, lower, upper)
            hop += stations.bulge * hop**3
            if hop > limit or cost + hop >= search.highest[node]:
                node = after(node)
                continue
            total = cost + hop + cost_to_box(search.back, target, lower, upper)
            there = tree.items[node]
            stop = there >= 0 and here + there != START + GOAL  # a single hop needs no search
            if stop and total <= dearest and hop <= stations.limits[there]:
                search.costs[there], search.parents[there] = cost + hop, here
                _lower(search, there, cost + hop)
                waiting = push(search.heap, waiting, there, total)
            node = after(node) if there >= 0 or total > dearest else 2 * node
    return waiting


@inlined
def _lower(search: _AStar, station: int, cost: float) -> None:
    node, highest = search.tree.leaves[station], search.highest
    while node and highest[node] != cost:
        highest[node], cost, node = cost, max(cost, highest[node ^ 1]), node >> 1
