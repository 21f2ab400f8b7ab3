"""The entry point: check what is asked, try the ways to fly it, and return the quickest."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..api.feasibility import verdict_on
from ..api.planner import Planner, problem_of
from ..api.problem import Problem, traffic_of
from ..api.solve import solve
from ..base import limits
from ..base.checks import InputError, as_number, blame
from ..geometry.distances import distances_to
from ..geometry.packed import take
from ..model.itinerary import hop_totals
from ..model.route import Route, Status
from .attempts import flights_near
from .course import course_along, route_along
from .curve import ledger_of, position_of
from .flight import Trajectory
from .moving import Moving
from .phases import Traffic
from .scene import Scene


def trajectory(
    problem: Problem | Planner,
    route: Route | None = None,
    acceleration: float | None = None,
    velocity: ArrayLike | None = None,
    refill_time: float = 0,
    traffic: Iterable[Moving] | None = None,
    depart: float = 0,
) -> Trajectory:
    """Return a flight that keeps every limit at every instant, and arrives as early as was found.

    The problem needs a `speed`. Times are in its unit: seconds on a geographic map.

    Parameters
    ----------
    problem
        Or a planner, with one of its routes. That is flown on the planner's present map.
    route
        Keep the regions of this route. One that has had to `recover` may begin in the same margins.
    acceleration
        With it, velocity is continuous and ends at rest. Without it the vehicle turns at once.
        On a geographic map it is in m/s².
    velocity : array, shape (n,), optional
        Over the ground, at the departure. On a geographic map it is (east, north) in m/s.
    refill_time
        In each visit the vehicle rests for this, times the share of the budget that is missing.
    traffic
        A list of `Moving`, to be avoided as well as any that the problem's file holds.
    depart
        The time of departure, on the traffic's clock.
    """
    problem = problem_of(problem, route)
    recovered = route.stats.get("recovered", ()) if isinstance(route, Route) else ()
    scene = Scene(problem, acceleration, velocity, refill_time, recovered)
    movers = (*traffic_of(problem), *_read_traffic(traffic))
    depart = as_number(depart, "depart", -limits.MAGNITUDE, limits.MAGNITUDE)
    moving, errand = Traffic(scene, movers, depart), scene.errand
    if route is None:
        route = solve(problem)
    else:
        _check_route(scene, route)
        errand = errand._replace(sequence=course_along(scene, route).kept)

    flights = list(flights_near(scene, moving, errand, route)) if route.length < math.inf else []
    if not flights:
        if route.length < math.inf:
            nowhere = np.empty((0, scene.dim))
            route = Route(
                Status.UNKNOWN,
                math.inf,
                route.lower_bound,
                [],
                nowhere,
                route.stats,
                [],
                route.unit,
            )
        none = np.empty((0, 2))
        return Trajectory(route.status, math.inf, route, None, none, depart, movers, none, None)
    course, motion = min(flights, key=lambda each: each[1].duration)
    return Trajectory(
        Status.FEASIBLE,
        motion.duration,
        route_along(scene, course, route),
        position_of(scene, motion, depart),
        depart + motion.times[motion.visits],
        depart,
        movers,
        ledger_of(scene, motion) + np.array([depart, 0.0]),
        problem.crs,
    )


def _read_traffic(traffic: Any) -> list[Moving]:
    if traffic is None:
        return []
    if not isinstance(traffic, Iterable):
        raise InputError(f"traffic must be a list of Moving, not {type(traffic).__name__}")
    movers = list(traffic)
    for index, each in enumerate(movers):
        if not isinstance(each, Moving):
            raise InputError(f"traffic {index} must be a Moving, not {type(each).__name__}")
    return movers


def _check_route(scene: Scene, route: Any) -> None:
    """Refuse a route that was not made for this problem."""
    if not isinstance(route, Route):
        raise InputError(f"route must be a Route, not {type(route).__name__}")
    if route.length == math.inf:
        raise InputError(f"route has no waypoints to fly: its status is {route.status}")
    with blame("route"):
        if not (verdict := verdict_on(scene.problem, route.waypoints, scene.recovered)):
            raise InputError(f"it cannot be flown in this problem: {verdict.reason}")
        if len(route.via) != len(scene.errand.via):
            raise InputError("it was made for other via points")
        course = course_along(scene, route)
        for point, owner in zip(course.points, course.owners.tolist(), strict=True):
            pieces = take(scene.regions, scene.pieces_of(owner))
            if owner >= 0 and distances_to(pieces, point).min(initial=math.inf) > 5 * scene.slack:
                raise InputError(f"it visits region {owner} where this problem has no such region")
        spent = hop_totals(course.visits, scene.costs(course.points[:-1], course.points[1:]))
        if (spent > scene.allowances(len(spent)) + 5 * scene.slack).any():
            raise InputError("one of its hops is over this problem's budget")
