"""Compiling every kernel ahead of need."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.background import due_in
from ..base.compilers import second_compiler
from ..forecasts.grid import Axis, Gridded
from ..forecasts.voyage import Terms, voyage_of
from ..geometry.ears import Rings
from ..geometry.partition import parts_within
from ..geometry.polytope import Polytope
from ..model.route import Route
from ..replan.roadmap import best_path
from .access import solver_input
from .feasibility import minimum_budget, verify
from .planner import Planner
from .problem import Problem
from .solve import solve


def warm_up(proofs: bool = True) -> None:
    """Compile all kernels now, or load them from disk, so that no later call has to.

    `proofs=False` leaves out those that only `gap` needs, which saves a fifth of the time. If there
    is compiling to do and a second core, another process shares it, by way of the disk cache.
    """
    with second_compiler(__name__, work_backward.__name__):
        for job in _jobs(proofs):
            job()


def work_backward() -> None:
    """Compile from the far end of the list, to meet the first process about halfway."""
    for job in _jobs(proofs=False)[::-1]:
        job()


def _jobs(proofs: bool) -> list[Callable[[], None]]:
    """Jobs at opposite ends share few kernels. Where the two processes meet, kernels are small."""
    jobs: list[Callable[[], None]] = [partial(_fly_a_row, 2), partial(_fly_a_row, 3)]
    jobs += [partial(_prove, dim) for dim in (2, 3) if proofs]
    jobs += [partial(_cross_crowds, proofs), _cut_a_shape, _order_targets, _ride_the_tide, _bridge]
    return [*jobs, *(partial(_go_round, dim, proofs) for dim in (3, 2)), _measure_ways]


def solve_warm(problem: Problem, **options: Any) -> Route:
    """Solve, but spend no part of a `deadline` on loading kernels."""
    if due_in(options.get("deadline")) is not None:
        _warm_up_once(options.get("gap") is not None)
    return solve(problem, **options)


_warm_up_once = cache(warm_up)


def _row(dim: int, count: int) -> tuple[list[Floats], Floats, Floats]:
    """Return two staggered rows with a bend: enough for a corridor and alternatives."""
    axes = np.eye(dim)
    places = [(3.5 * i, 2.5 * row + i % 2 + abs(i - 8) / 2) for i in range(count) for row in (0, 1)]
    regions = [np.vstack([axes, -axes]) + place @ axes[:2] for place in places]
    return regions, regions[0][0] - 3 * axes[0], regions[-1][0]


def _fly_a_row(dim: int) -> None:
    regions, start, goal = _row(dim, 60)
    planner = Planner(regions, 3.0)
    planner.plan(start, goal)
    planner.plan(start + 0.1, goal)
    _ = Polytope.from_halfspaces([*-np.eye(dim), np.ones(dim)], np.ones(dim + 1)).vertices


def _prove(dim: int) -> None:
    regions, start, goal = _row(dim, 12)
    solve(Problem(regions, start, goal, 3.0), gap=1e-3)
    solve(Problem(regions[:1], start, regions[0][0] + 1, 3.0), gap=1e-6, sequence=[0])


def _cross_crowds(proofs: bool) -> None:
    """Go round a lake: by stations, by triangles, and in 4-D for the kernels of boxes."""
    rng = np.random.default_rng(0)
    crowd = np.exp(1j * rng.uniform(0, np.pi, (400, 1, 1))).view(float)
    for regions in (crowd, crowd + rng.uniform(0, 0.1, (400, 3, 2))):
        for copies in (1, 2):
            start, goal = np.tile([[1, 0], [-1, 0]], copies)
            problem = Problem(np.tile(regions, copies), start, goal, 1.2)
            solve(problem, gap=1e-2 if proofs and copies == 1 else None)


def _order_targets() -> None:
    regions, start, _ = _row(2, 4)
    for count in (2, 13):
        via = start + np.linspace((1, 0), (9, 1), count)
        solve(Problem(regions, start, start, 9.0, via=via, any_order=True, work=0.1))


def _ride_the_tide() -> None:
    axis, flow = Axis.of([-9, 9], "x"), np.full((2, 1, 2, 2), 0.1)
    problem, grid = Problem([], (0, 0), (1, 0), 3.0), Gridded(axis, axis, None, lambda *_: flow)
    voyage_of(Terms(*solver_input(problem), grid, speed=1.0))
    solve(Problem(*_row(2, 4), 3.0, speed=1.0, wind=(0.1, 0.0)))  # only a wind reverses moves


def _bridge() -> None:
    """A plan would do this only on a thread, and none may be left running."""
    costs = np.ones((2, 2))
    best_path(costs, costs < 0, costs, np.ones(2, bool), 1)


def _cut_a_shape() -> None:
    corner, zeros = np.array([[0.0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]), np.zeros(6, int)
    parts_within(Rings(corner, np.roll(np.arange(6), -1), zeros), zeros)


def _among_obstacles(dim: int) -> Problem:
    regions, start, goal = _row(dim, 12)
    obstacles = [regions[0] + (8.3, 0.2) @ np.eye(dim)[:2], regions[9] + 0.5]
    return Problem(regions, start, goal, 3.0, obstacles=obstacles)


def _measure_ways() -> None:
    problem = _among_obstacles(2)
    verify(problem, [problem.start, problem.goal])
    minimum_budget(problem)


def _go_round(dim: int, proofs: bool) -> None:
    problem = _among_obstacles(dim)
    solve(problem, gap=1e-3 if proofs else None)
    planner = Planner(problem.regions, problem.budget)
    planner.plan(problem.start, problem.goal)
    planner.add_obstacle(problem.regions[12])
    planner.plan(problem.start + 0.3, problem.goal)
