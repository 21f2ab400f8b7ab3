"""The family of random maps on which speed is compared.

Disjoint polytopes, each inscribed in its own ball, between opposite corners of a cube. In the
plane the density is that of the paper's example: 15 regions in 18 x 14, with a budget of 3.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Floats, offsets_of
from ..base.checks import InputError, as_integer, as_number
from ..solver.search.ellipse import Ellipses
from .access import solver_input
from .feasibility import minimum_budget
from .problem import Problem

USUAL_BUDGET = 3.0
_SPACING = 4.1
_RADII = (0.8, 1.9)
_CLEARANCE = 0.02
_DRAWS = 50
_MOST_NUMBERS = 10**8


class Drawn(NamedTuple):
    problem: Problem
    redraws: int  # how many maps were passed over, since they had no route
    budget_raised: bool


def random_problem(
    regions: int, dim: int = 2, seed: int = 0, *, budget: float | None = None, feasible: bool = True
) -> Problem:
    """Return a random map. The same arguments always give the same one.

    Parameters
    ----------
    regions, dim, seed
        How many regions, in which dimension, and which map.
    budget
        3 unless given.
    feasible
        If the seed's map has no route, draw others until one has. Where that is rare, as in high
        dimensions, an unstated budget is raised until the seed's own map has one.
        False returns the seed's map as it is.
    """
    return draw_problem(regions, dim, seed, budget, feasible).problem


def draw_problem(regions: int, dim: int, seed: int, budget: float | None, feasible: bool) -> Drawn:
    """Return what `random_problem` does, and what it took to give the map a route."""
    count = as_integer(regions, "regions", 0, limits.REGIONS)
    dim, seed = as_integer(dim, "dim", 1, limits.DIMENSION), as_integer(seed, "seed", 0)
    budget = None if budget is None else as_number(budget, "budget", -math.inf)
    if 4 * count * dim**2 > _MOST_NUMBERS:
        raise InputError(
            f"{count:,} regions in dimension {dim} are past the limit for a random map"
        )

    def problem(draw: int, budget: float) -> Problem:
        sets, corner = draw_map(count, dim, np.random.default_rng([seed, draw] if draw else seed))
        return Problem(sets, np.zeros(dim), corner, budget)

    for draw in range(_DRAWS if count <= 20_000 and dim <= 4 else 10):
        drawn = problem(draw, USUAL_BUDGET if budget is None else budget)
        if not feasible or Ellipses(*solver_input(drawn)[1:]).first_with_route():
            return Drawn(drawn, draw, False)
    needed = math.ceil(100 * minimum_budget(problem(0, USUAL_BUDGET)) + 1e-6) / 100
    if budget is not None:
        raise InputError(f"no map drawn has a route with budget {budget:g}; {needed:g} would do")
    return Drawn(problem(0, needed), 0, True)


def draw_map(count: int, dim: int, rng: np.random.Generator) -> tuple[list[Floats], Floats]:
    """Return each region's points, and the far corner of the cube."""
    corner = np.full(dim, round(_SPACING * count ** (1 / dim), 4))
    centres, radii = _balls(count, corner, rng)
    sizes = rng.integers(2 * dim + 1, 4 * dim + 1, count)
    spokes = rng.normal(size=(sizes.sum(), dim))
    spokes *= (radii.repeat(sizes) / np.linalg.norm(spokes, axis=1))[:, None]
    points = (centres.repeat(sizes, axis=0) + spokes).round(4)
    return [points[begin:end] for begin, end in pairwise(offsets_of(sizes).tolist())], corner


def _balls(count: int, corner: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    from scipy.spatial import cKDTree

    balls = np.column_stack([np.outer([0, 1], corner), [0, 0]])  # the two ends stay clear
    for _ in range(10_000):
        settled = len(balls)
        if settled >= count + 2:
            return balls[2 : count + 2, :-1], balls[2 : count + 2, -1]
        batch = rng.uniform(0, corner, (count, len(corner))), rng.uniform(*_RADII, count)
        balls = np.vstack([balls, np.column_stack(batch)])
        centres, radii = balls[:, :-1], balls[:, -1]
        pairs = cKDTree(centres).query_pairs(2 * _RADII[1] + _CLEARANCE, output_type="ndarray")
        apart = np.linalg.norm(centres[pairs[:, 0]] - centres[pairs[:, 1]], axis=1)
        earlier, later = pairs[apart < radii[pairs].sum(axis=1) + _CLEARANCE].T
        # A new ball yields to the settled ones, and then to the new ones that remain before it.
        clashes = np.isin(np.arange(len(balls)), later[earlier < settled])
        clashes[later[~clashes[earlier]]] = True
        balls = balls[~clashes]
    raise InputError(
        f"{count} disjoint regions did not fit in dimension {len(corner)}; try another seed"
    )
