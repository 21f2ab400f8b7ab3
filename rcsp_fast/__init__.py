"""Shortest paths for a vehicle whose range is refilled inside convex regions."""

import logging

from .base.checks import InputError
from .batch import solve_many
from .feasibility import Verdict, minimum_budget, verify
from .geometry.polytope import Polytope
from .io.export import save_route
from .io.files import load, save
from .planner import Planner
from .plot import plot
from .problem import Problem
from .random_maps import random_problem
from .route import Route, Status
from .solve import solve
from .warm import warm_up

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Planner",
    "Polytope",
    "Problem",
    "Route",
    "Status",
    "Verdict",
    "load",
    "minimum_budget",
    "plot",
    "random_problem",
    "save",
    "save_route",
    "solve",
    "solve_many",
    "verify",
    "warm_up",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())
