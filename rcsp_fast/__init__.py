"""Shortest paths for a vehicle whose range is refilled inside convex regions."""

import logging

from .api import first_release as _first_release  # noqa: F401
from .api.batch import solve_many
from .api.feasibility import Verdict, minimum_budget, verify
from .api.planner import Planner
from .api.problem import Problem
from .api.random_maps import random_problem
from .api.solve import solve
from .api.warm import warm_up
from .base.checks import InputError
from .base.pickles import _restore  # noqa: F401
from .drawing.plot import plot
from .forecasts.forecast import Forecast
from .geometry.grid import Grid
from .geometry.polytope import Polytope
from .io.export import save_route
from .io.files import load, save
from .model.route import Route, Status
from .timing.flight import Trajectory
from .timing.moving import Moving
from .timing.plan import trajectory

__version__ = "0.1.0"
__all__ = [
    "Forecast",
    "Grid",
    "InputError",
    "Moving",
    "Planner",
    "Polytope",
    "Problem",
    "Route",
    "Status",
    "Trajectory",
    "Verdict",
    "load",
    "minimum_budget",
    "plot",
    "random_problem",
    "save",
    "save_route",
    "solve",
    "solve_many",
    "trajectory",
    "verify",
    "warm_up",
]

InputError.__module__ = Status.__module__ = __name__  # so that pickles hold only public names
logging.getLogger(__name__).addHandler(logging.NullHandler())
