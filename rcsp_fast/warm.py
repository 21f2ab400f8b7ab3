"""Compiling every kernel ahead of need."""

import numpy as np

from .feasibility import minimum_budget, verify
from .geometry.polytope import Polytope
from .planner import Planner
from .problem import Problem
from .solve import solve


def warm_up(proofs: bool = True) -> None:
    """Compile all kernels now, or load them from disk, so that no later call has to.

    `proofs=False` leaves out those that only `gap` needs, which saves a third of the time.
    """
    for dim in (2, 3):
        axes = np.eye(dim)
        octahedron = np.vstack([axes, -axes])
        # Two staggered rows: enough regions for a corridor, alternatives, and a kept course.
        regions = [
            octahedron + 3.5 * i * axes[0] + 2.5 * (i % 2 + j) * axes[1]
            for i in range(40)
            for j in (-0.8, 0.2)
        ]
        start, goal = -2 * axes[0], 140 * axes[0]
        planner = Planner(regions, 3.0)
        planner.plan(start, goal)
        planner.plan(start + 0.1, goal)

        overlapping = octahedron + 0.5
        problem = Problem([*regions[:32], overlapping], start, 55 * axes[0], 3.0)
        verify(problem, solve(problem).waypoints)
        minimum_budget(problem)
        _ = Polytope.from_halfspaces([*-axes, np.ones(dim)], np.ones(dim + 1)).vertices
        if proofs:
            solve(problem, gap=1e-3)
            solve(Problem(regions[:4], start, 7 * axes[0], 3.0), gap=1e-3)
