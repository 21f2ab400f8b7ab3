"""What a route file or a picture is of."""

from typing import Any

from ..api.planner import problem_of
from ..api.problem import Problem
from ..base.checks import InputError
from ..model.route import Route
from ..timing.flight import Trajectory
from .records import route_of


def subject_of(source: Any, result: Any) -> tuple[Problem, Route | Trajectory]:
    """Check a problem or a planner, and its route or trajectory. A planner becomes a problem."""
    route = route_of(result)
    if not isinstance(route, Route):
        raise InputError(f"route must be a Route or a Trajectory, not {type(result).__name__}")
    problem = problem_of(source, route)
    if route.waypoints.shape[1] != problem.dim:
        raise InputError("route has another dimension than the problem")
    if len(route.waypoints) and len(route.via) != len(problem.via):
        raise InputError("route has other via points than the problem")
    return problem, result
