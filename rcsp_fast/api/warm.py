"""Compiling every kernel ahead of need."""

import numpy as np

from ..geometry.polytope import Polytope
from .feasibility import minimum_budget, verify
from .planner import Planner
from .problem import Problem
from .solve import solve


def warm_up(proofs: bool = True) -> None:
    """Compile all kernels now, or load them from disk, so that no later call has to.

    `proofs=False` leaves out those that only `gap` needs, which saves a fifth of the time.
    """
    for dim in (2, 3):
        _fly_a_row(dim, proofs)
    rng = np.random.default_rng(0)
    for dim in (2, 4):  # crowds, and in 4-D boxes too
        stations = rng.uniform(0, 3, (300, 1, dim))
        solve(Problem(stations, np.zeros(dim), np.full(dim, 3), 2.0))
    crowd = rng.uniform(0, 3, (300, 1, 2)) + rng.uniform(0, 0.1, (300, 3, 2))
    solve(Problem(crowd, (0, 0), (3, 3), 2.0), gap=1e-3 if proofs else None)


def _fly_a_row(dim: int, proofs: bool) -> None:
    axes = np.eye(dim)
    octahedron = np.vstack([axes, -axes])
    # Two staggered rows with a bend: enough for a corridor, alternatives and a kept search.
    places = [(3.5 * i, 2.5 * row + i % 2 + abs(i - 8) / 2) for i in range(60) for row in (0, 1)]
    regions = [octahedron + place @ axes[:2] for place in places]
    start, goal = regions[0][0] - 3 * axes[0], regions[-1][0]
    planner = Planner(regions, 3.0)
    planner.plan(start, goal)
    planner.plan(start + 0.1, goal)

    obstacles = [octahedron + (8.3, 4.2) @ axes[:2], regions[9] + 0.5]
    for count in (0, 2):
        small = Problem(regions[:24], start, regions[23][0], 3.0, obstacles=obstacles[:count])
        verify(small, solve(small, gap=1e-3 if proofs else None).waypoints)
        if dim == 2:
            minimum_budget(small)
    _ = Polytope.from_halfspaces([*-axes, np.ones(dim)], np.ones(dim + 1)).vertices
