"""Shortest paths for a vehicle whose range is refilled inside convex regions."""

import logging

from .base.checks import InputError
from .feasibility import Verdict, minimum_budget, verify
from .geometry.polytope import Polytope
from .io.files import load, save
from .planner import Planner
from .problem import Problem
from .random_maps import random_problem
from .route import Route, Status
from .solve import solve

__version__ = "0.1.0"

logging.getLogger(__name__).addHandler(logging.NullHandler())
