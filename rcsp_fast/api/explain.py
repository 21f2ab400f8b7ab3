"""What reports and pictures need to know of a search, in the solver's plane."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.packed import stations
from ..solver.hops import bent
from ..solver.least_budget import Gap
from ..solver.obstacles.ways import Ways
from ..solver.pipeline import Method, find_path
from ..solver.search.flood import flood
from ..solver.submap import GOAL, START, submap_of
from .problem import Problem, solver_input

_ROOM = 1.5  # of a hop: a chart stretches it, and from 3-D up its bends are only sampled


class GraphView(NamedTuple):
    nodes: Floats  # (k, n)
    waypoints: Floats  # of the graph's own shortest path
    length: float


def sides_of(problem: Problem) -> Ints:
    """Return for each region 1 if the start can get to it, else 2 if the goal can, else 0."""
    _, flat, trip = solver_input(problem)
    sides = np.zeros(len(problem.regions), np.int64)
    submap = submap_of(flat, trip, np.arange(flat.shapes.size))
    for end in (GOAL, START):
        sides[flat.owners[flood(submap, end)[2:] >= 0]] = 1 + end
    return sides


def way_across(problem: Problem, gap: Gap) -> Floats | None:
    """Return the ends of a gap with the bends between them; None if no way round is found."""
    obstacles, limit = solver_input(problem)[1].obstacles, _ROOM * gap.width
    if obstacles is None:
        return gap.ends
    lengths, bends = Ways(obstacles, stations(gap.ends), limit, limit).along(gap.ends[None], limit)
    return bends.threaded(gap.ends[None])[0] if lengths[0] < np.inf else None


def graph_of(problem: Problem, method: Method) -> GraphView | None:
    """Return the graph that picks the regions, unless the trip needs none or has no route."""
    solution = find_path(*solver_input(problem)[1:], method._replace(refine=False))
    if solution is None or solution.search is None:
        return None
    graph = solution.search.graph
    return GraphView(
        graph.nodes.points, bent(solution.submap, graph.path_from()).polyline, graph.length
    )
