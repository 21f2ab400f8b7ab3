"""Compiling every kernel ahead of need."""

from functools import cache
from typing import Any

import numpy as np

from ..base.background import due_in
from ..geometry.ears import Rings
from ..geometry.partition import parts_within
from ..geometry.polytope import Polytope
from ..model.route import Route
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
    corner = np.array([[0.0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]])
    parts_within(Rings(corner, np.roll(np.arange(6), -1), np.zeros(6, np.int64)), np.zeros(6, int))
    # A crowd round a lake: as stations, as triangles, and in 4-D for the kernels of boxes.
    rng = np.random.default_rng(0)
    crowd = np.exp(1j * rng.uniform(0, np.pi, (400, 1, 1))).view(float)
    for regions in (crowd, crowd + rng.uniform(0, 0.1, (400, 3, 2)), np.tile(crowd, 2)):
        start, goal = np.tile([[1, 0], [-1, 0]], regions.shape[2] // 2)
        solve(Problem(regions, start, goal, 1.2), gap=1e-2 if proofs else None)


def solve_warm(problem: Problem, **options: Any) -> Route:
    """Solve, but spend no part of a `deadline` on loading kernels."""
    if due_in(options.get("deadline")) is not None:
        _warm_up_once(options.get("gap") is not None)
    return solve(problem, **options)


_warm_up_once = cache(warm_up)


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
    planner.add_obstacle(regions[40])
    planner.plan(start + 0.3, goal)

    obstacles = [octahedron + (8.3, 4.2) @ axes[:2], regions[9] + 0.5]
    for count in (0, 2):
        small = Problem(regions[:24], start, regions[23][0], 3.0, obstacles=obstacles[:count])
        verify(small, solve(small, gap=1e-3 if proofs else None).waypoints)
        if dim == 2:
            minimum_budget(small)
    if proofs:
        solve(Problem([octahedron + 2], 0 * start, 4 * axes[0], 3.0), gap=1e-6, sequence=[0])
    _ = Polytope.from_halfspaces([*-axes, np.ones(dim)], np.ones(dim + 1)).vertices
