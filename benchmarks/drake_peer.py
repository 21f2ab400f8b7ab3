"""The problem as a Drake graph of convex sets: convex relaxation, Clarabel, rounding."""

import logging
from time import perf_counter

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from rcsp_fast.geometry.closest import distance_between


def solve(
    regions: list[np.ndarray], start: np.ndarray, goal: np.ndarray, budget: float
) -> tuple[float, float]:
    """Return the length found and the seconds of `SolveShortestPath` alone."""
    # Imported here, since asv imports every module of this folder with or without Drake.
    from pydrake.geometry.optimization import (
        GraphOfConvexSets,
        GraphOfConvexSetsOptions,
        HPolyhedron,
        Point,
    )
    from pydrake.solvers import (
        Binding,
        ClarabelSolver,
        Constraint,
        Cost,
        L2NormCost,
        LorentzConeConstraint,
    )

    logging.getLogger("drake").setLevel(logging.WARNING)
    dim = len(start)
    difference = np.hstack([np.eye(dim), -np.eye(dim)])
    length = L2NormCost(difference, np.zeros(dim))
    within_budget = LorentzConeConstraint(
        np.vstack([np.zeros(2 * dim), difference]), np.r_[budget, np.zeros(dim)]
    )

    graph = GraphOfConvexSets()
    vertices = [graph.AddVertex(Point(np.tile(end, 2))) for end in (start, goal)]
    for points in regions:
        planes = ConvexHull(points).equations
        region = HPolyhedron(planes[:, :-1], -planes[:, -1])
        vertex = graph.AddVertex(region.CartesianPower(2))  # entry, then exit
        vertex.AddCost(Binding[Cost](length, vertex.x()))
        vertices.append(vertex)
    for pair in _pairs_within([start[None], goal[None], *regions], budget):
        for tail, head in (pair, pair[::-1]):
            if head != 0 and tail != 1:
                edge = graph.AddEdge(vertices[tail], vertices[head])
                hop = np.r_[edge.xu()[dim:], edge.xv()[:dim]]
                edge.AddCost(Binding[Cost](length, hop))
                edge.AddConstraint(Binding[Constraint](within_budget, hop))

    options = GraphOfConvexSetsOptions()
    options.convex_relaxation = True
    options.max_rounded_paths = 10
    options.preprocessing = False
    options.solver = ClarabelSolver()
    began = perf_counter()
    result = graph.SolveShortestPath(vertices[0], vertices[1], options)
    seconds = perf_counter() - began
    return (result.get_optimal_cost() if result.is_success() else np.inf), seconds


def _pairs_within(sets: list[np.ndarray], budget: float) -> list[tuple[int, int]]:
    centres = np.array([points.mean(axis=0) for points in sets])
    width = max(np.linalg.norm(np.ptp(points, axis=0)) for points in sets)
    near = sorted(cKDTree(centres).query_pairs(budget + 2 * width))
    return [(i, j) for i, j in near if distance_between(sets[i], sets[j])[0] <= budget]
