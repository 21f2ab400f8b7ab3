"""Compiling every kernel ahead of need."""

import numpy as np

from ..geometry.polytope import Polytope
from .feasibility import minimum_budget, verify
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
        # Two staggered rows with a bend: enough for a corridor, alternatives and a kept course.
        places = [
            (3.5 * i, 2.5 * row + i % 2 + abs(i - 8) / 2) for i in range(60) for row in (0, 1)
        ]
        regions = [octahedron + place @ axes[:2] for place in places]
        start, goal = regions[0][0] - 3 * axes[0], regions[-1][0]
        planner = Planner(regions, 3.0)
        planner.plan(start, goal)
        planner.plan(start + 0.1, goal)

        small = Problem(regions[:24], start, regions[23][0], 3.0)
        verify(small, solve(small, gap=1e-3 if proofs else None).waypoints)
        minimum_budget(small)
        _ = Polytope.from_halfspaces([*-axes, np.ones(dim)], np.ones(dim + 1)).vertices
        if proofs and dim == 2:  # large enough for cells, and with regions that overlap
            solve(Problem([*regions, regions[40] + 0.5], start, goal, 3.0), gap=1e-4)
