"""Joining a new start to a graph that was searched for another."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import kernel
from ..geometry.closest import Simplex, cheapest, new_simplex
from ..geometry.cost import leg_cost, speed_of, step_costs
from ..geometry.packed import Packed, vertices_of
from ..geometry.vectors import assign
from ..solver.hops import shortest_hops
from ..solver.search.nodes import Nodes
from ..solver.search.reach import allowance, fit
from ..solver.submap import GOAL
from .rejoin import Rejoining


class Approach(NamedTuple):
    """The sets that the first hop can reach."""

    drift: Floats
    start: Floats  # (1, n)
    limit: float
    sets: Ints
    points: Floats  # the cheapest point of each
    detours: Floats  # that obstacles add to the way there


def approach_from(rejoining: Rejoining) -> Approach:
    submap, trip = rejoining.submap, rejoining.trip
    start, room, dim = trip.start[None].copy(), 256, submap.shapes.dim
    limit = trip.initial_budget + allowance(submap.budget, float(abs(start).max()), True)
    while True:
        found = Approach(
            submap.drift,
            start,
            limit,
            np.empty(room, np.int64),
            np.empty((room, dim)),
            np.zeros(room),
        )
        if (count := _find(-submap.drift, submap.shapes, found, new_simplex(dim))) < room:
            break
        room *= 8
    sets, points, detours = found.sets[:count], found.points[:count], found.detours[:count]
    if submap.ways is None:
        return Approach(submap.drift, start, limit, sets, points, detours)
    local, pairs = rejoining.local(sets), np.column_stack([0 * sets, 2 + np.arange(count)])
    costs, ends = shortest_hops(local, pairs)
    detours, fits = (
        costs - step_costs(submap.drift, ends[:, 1] - start),
        fit(local, pairs, costs, ends),
    )
    return Approach(submap.drift, start, limit, sets[fits], ends[fits, 1], detours[fits])


def best_entries(
    approach: Approach, nodes: Nodes, costs: Floats, sign: float = 1.0
) -> tuple[Floats, Ints]:
    """Return for each set the least way to a node plus `sign` times its cost, and that node."""
    totals, chosen = np.empty(len(approach.sets)), np.empty(len(approach.sets), np.int64)
    _best_entries(approach, nodes, costs, sign, totals, chosen)
    return totals, chosen


@kernel
def _find(against: Floats, shapes: Packed, out: Approach, simplex: Simplex) -> int:
    count, start, longest = 0, out.start[0], out.limit * (1.0 + speed_of(against))
    for index in range(GOAL + 1, len(shapes.lower)):
        away = 0.0
        for axis in range(len(start)):
            below, above = shapes.lower[index, axis], shapes.upper[index, axis]
            away = max(away, max(below - start[axis], start[axis] - above))
        if away > longest or count == len(out.sets):
            continue
        vertices = vertices_of(shapes, index)
        if cheapest(against, vertices, out.start, out.limit, 0.0, simplex) <= out.limit:
            out.sets[count] = index
            assign(out.points[count], simplex.ends[0])
            count += 1
    return count


@kernel
def _best_entries(
    approach: Approach, nodes: Nodes, costs: Floats, sign: float, totals: Floats, chosen: Ints
) -> None:
    start, drift = approach.start[0], approach.drift
    for row in range(len(totals)):
        index, entry = approach.sets[row], approach.points[row]
        totals[row], chosen[row] = math.inf, -1
        first_hop, detour = leg_cost(drift, start, entry), approach.detours[row]
        for node in range(nodes.offsets[index], nodes.offsets[index + 1]):
            way = leg_cost(drift, start, nodes.points[node]) + detour
            if way > approach.limit:
                way = first_hop + detour + leg_cost(drift, entry, nodes.points[node])
            if way + sign * costs[node] < totals[row]:
                totals[row], chosen[row] = way + sign * costs[node], node
