"""What reports and pictures need to know of a search, in the solver's plane."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..solver.pipeline import Method, find_path
from ..solver.search.ellipse import Ellipses
from ..solver.search.reach import reachable_from
from ..solver.submap import GOAL, START
from .problem import Problem, solver_input


class GraphView(NamedTuple):
    nodes: Floats  # (k, n)
    waypoints: Floats  # of the graph's own shortest path
    length: float


def sides_of(problem: Problem) -> Ints:
    """Return for each region 1 if the start can get to it, else 2 if the goal can, else 0."""
    _, flat, trip = solver_input(problem)
    sides, network = np.zeros(len(problem.regions), np.int64), Ellipses(flat, trip).within(math.inf)
    for end in (GOAL, START):
        sides[network.submap.owners[2:][reachable_from(network.reach, end)[2:]]] = 1 + end
    return sides


def graph_of(problem: Problem, method: Method) -> GraphView | None:
    """Return the graph that picks the regions, unless the trip needs none or has no route."""
    solution = find_path(*solver_input(problem)[1:], method._replace(refine=False))
    if solution is None or solution.search is None:
        return None
    graph = solution.search.graph
    return GraphView(graph.nodes.points, graph.path_from().waypoints, graph.length)
