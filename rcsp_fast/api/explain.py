"""What reports and pictures need to know of a search. Points are in the plane of the pictures."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..base.arrays import Floats, Ints, runs_of
from ..base.checks import InputError
from ..earth import horizon
from ..earth.distortion import lenient
from ..earth.surface import Surface
from ..geometry.distances import cheapest_pairs
from ..geometry.packed import Packed, join, stations, take
from ..model.maps import FlatMap, Query
from ..solver.hops import bent
from ..solver.least_budget import Gap
from ..solver.method import SINGLE_HOP, Method
from ..solver.pipeline import find_path
from ..solver.search.flood import flood
from ..solver.submap import GOAL, START, Submap, submap_of
from .access import solver_input
from .feasibility import blocking_gap
from .problem import Problem

_ROOM = 1.5  # of a hop: a chart stretches it, and from 3-D up its bends are only sampled
_MOST_TARGETS = 40  # in any order, for which the least budget is quick enough to find
_CANDIDATES = 200  # pairs of sets that are measured in full, to find the nearest


class GraphView(NamedTuple):
    nodes: Floats  # (k, n)
    waypoints: Floats  # of the graph's own shortest path
    length: float


class Impasse(NamedTuple):
    """Why there is no route. With via points no two places are to blame, so those are None."""

    needed: float | None  # the least budget: infinite if none would do, None if it is not known
    buried: Ints  # buried regions that would narrow the gap, the most telling first
    sides: Ints | None = None  # of each region: 1 if the start gets to it, 2 if it gets to the goal
    owners: tuple[int, int] | None = None  # too far apart, one on each side; -1 is the end itself
    ends: Floats | None = None  # (2, n): where they are nearest
    way: Floats | None = None  # between the ends; None if it must bend and was not traced


# The words and every picture of one problem ask for the same search.
_explained: WeakKeyDictionary[Problem, Impasse] = WeakKeyDictionary()


def buried_regions(problem: Problem) -> Ints:
    """Return the regions of which the obstacles, with the clearance, leave nothing."""
    if not problem.obstacles:
        return np.empty(0, np.int64)
    flat = solver_input(problem).flat.wholly_cut()
    return np.setdiff1d(flat.without_obstacles().owners, flat.owners)


def impasse_of(problem: Problem, stranded: int | None = None) -> Impasse:
    """Explain a problem that has no route. `stranded` is the via point at fault, if any."""
    if problem not in _explained:
        _explained[problem] = _explain(problem)
    if stranded is None:
        return _explained[problem]
    _, flat, query = solver_input(problem)
    flat, target = flat.wholly_cut(), stations(query.via[[stranded]])
    return _explained[problem]._replace(buried=_buried_between(flat, target, target, flat.budget))


def _explain(problem: Problem) -> Impasse:
    surface, flat, query = solver_input(problem)
    affordable = not problem.any_order or len(query.via) <= _MOST_TARGETS
    least = _blocking_gap(problem) if affordable and _has_room(surface, flat, query) else None
    needed = None if least is None else least.width + problem.reserve
    if len(query.via):
        return Impasse(needed, np.empty(0, np.int64))

    flat = flat.wholly_solid()
    submap, reached = _flooded(surface, flat, query)
    near, far = (take(submap.shapes, sets) for sets in reached)
    sides = _sides(len(problem.regions), submap, reached)
    if least and least.width < math.inf and _is_between(least, sides):
        buried = _buried_between(flat, near, far, least.width)
        return Impasse(needed, buried, sides, least.owners, least.ends, way_across(problem, least))

    # The hop that sets the least budget lies out of reach, so blame the nearest two that do not.
    cost, pair, ends = _nearest_hop(surface, flat, near, far)
    first, second = (sets[row] for sets, row in zip(reached, pair, strict=True))
    owners, ends = (int(submap.owners[first]), int(submap.owners[second])), surface.unscaled(ends)
    too_far = cost > (query.initial_budget if first == START else flat.budget)
    buried = _buried_between(flat, near, far, max(cost, flat.budget))
    return Impasse(needed, buried, sides, owners, ends, ends if too_far else None)


def way_across(problem: Problem, gap: Gap) -> Floats | None:
    """Return the ends of a gap with the bends between them; None if no way round is found."""
    (surface, flat, _), limit = solver_input(problem), _ROOM * gap.width
    if flat.obstacles is None:
        return gap.ends
    start, goal = surface.scaled(gap.ends).copy()
    query, wide = Query(start, goal, limit), flat._replace(budget=limit)
    found = find_path(wide, query, SINGLE_HOP)
    return None if found is None else surface.unscaled(found.path.polyline)


def graph_of(problem: Problem, method: Method) -> GraphView | None:
    """Return the graph that picks the regions, unless the trip needs none or has no route."""
    if len(problem.via):
        raise InputError("the graph cannot be drawn for a trip with via points")
    surface, flat, query = solver_input(problem)
    solution = find_path(flat, query, method._replace(refine=False))
    if solution is None or solution.search is None:
        return None
    graph = solution.search.graph
    path = bent(solution.submap, graph.path_from()).polyline
    return GraphView(surface.unscaled(graph.nodes.points), surface.unscaled(path), graph.cost)


def _flooded(surface: Surface, flat: FlatMap, query: Query) -> tuple[Submap, list[Ints]]:
    """Return all sets, then those that the start gets to and those that get to the goal."""
    if surface.chart:
        flat, query, _ = lenient(surface.chart, flat, query)
    submap = submap_of(flat, query, np.arange(flat.shapes.size))
    return submap, [(flood(submap, end) >= 0).nonzero()[0] for end in (START, GOAL)]


def _sides(count: int, submap: Submap, reached: list[Ints]) -> Ints:
    sides = np.zeros(count + 1, np.int64)  # the last place takes the ends, whose owner is -1
    for end in (GOAL, START):
        sides[submap.owners[reached[end]]] = 1 + end
    return sides[:-1]


def _is_between(gap: Gap, sides: Ints) -> bool:
    """Tell whether a gap leads from the start's side to the goal's."""
    near, far = gap.owners
    return (near < 0 or sides[near] == 1) and (far < 0 or sides[far] == 2 or far == near)


def _has_room(surface: Surface, flat: FlatMap, query: Query) -> bool:
    """Tell whether a larger budget stays where a chart still holds the obstacles.

    If not, the least budget would be refused, but only after a long search.
    """
    if surface.chart is None:
        return True
    reach = horizon.radius_of(flat, query) + flat.budget / 2
    return reach <= horizon.TRUSTED * surface.chart.obstacle_horizon


def _blocking_gap(problem: Problem) -> Gap | None:
    try:
        return blocking_gap(problem)
    except InputError:  # the search for it is past a limit
        return None


def _nearest_hop(
    surface: Surface, flat: FlatMap, near: Packed, far: Packed
) -> tuple[float, Ints, Floats]:
    """Return the cheapest straight hop found from one side to the other: cost, sets and ends."""
    distances, partners = _partners(near, far)
    rows = distances.argsort()[:_CANDIDATES]
    pairs = np.column_stack([rows, partners[rows] + near.size])
    hops = cheapest_pairs(flat.drift, join(near, far), pairs)[1]
    costs = surface.costs(flat.drift, hops.reshape(-1, near.dim))[::2]
    best = costs.argmin()
    return float(costs[best]), pairs[best] - (0, near.size), hops[best]


def _buried_between(flat: FlatMap, near: Packed, far: Packed, width: float) -> Ints:
    """Return the buried regions a straight hop from one side, and within `width` of the other."""
    whole = flat.without_obstacles()
    (pieces,) = (~np.isin(whole.owners, flat.owners)).nonzero()
    if len(pieces) == 0:
        return pieces
    buried, costs = take(whole.shapes, pieces), []
    for side, drift in ((near, -flat.drift), (far, flat.drift)):
        pairs = np.column_stack([np.arange(buried.size), _partners(buried, side)[1] + buried.size])
        costs.append(cheapest_pairs(drift, join(buried, side), pairs)[0])
    nearer, further = np.sort(costs, axis=0)
    (rows,) = ((nearer <= flat.budget) & (further <= width)).nonzero()
    owners = whole.owners[pieces[rows[further[rows].argsort(kind="stable")]]]
    return np.array([*dict.fromkeys(owners.tolist())], np.int64)


def _partners(sets: Packed, others: Packed) -> tuple[Floats, Ints]:
    """Return for each set how near its vertices come to those of the others, and to whose."""
    from scipy.spatial import cKDTree

    distances, vertices = cKDTree(others.points).query(sets.points)
    nearest = np.lexsort((distances, runs_of(sets.offsets)))[sets.offsets[:-1]]
    return distances[nearest], runs_of(others.offsets)[vertices[nearest]]
