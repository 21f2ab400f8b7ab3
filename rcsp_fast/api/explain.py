"""What reports and pictures need to know of a search, in the solver's plane."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..solver.hops import bent
from ..solver.pipeline import Method, find_path
from ..solver.search.flood import flood
from ..solver.submap import GOAL, START, submap_of
from .problem import Problem, solver_input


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


def graph_of(problem: Problem, method: Method) -> GraphView | None:
    """Return the graph that picks the regions, unless the trip needs none or has no route."""
    solution = find_path(*solver_input(problem)[1:], method._replace(refine=False))
    if solution is None or solution.search is None:
        return None
    graph = solution.search.graph
    return GraphView(
        graph.nodes.points, bent(solution.submap, graph.path_from()).polyline, graph.length
    )
