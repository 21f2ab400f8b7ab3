"""The entry point: check what is asked, try the ways to fly it, and return the quickest."""

import functools
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..api.access import in_order, traffic_of, with_traffic
from ..api.feasibility import verdict_on
from ..api.planner import Planner, problem_of
from ..api.problem import Problem
from ..api.solve import solve
from ..base import limits
from ..base.checks import InputError, as_number, blame
from ..earth.units import DAY
from ..forecasts.forecast import Forecast
from ..geometry.distances import distances_to
from ..geometry.packed import take
from ..model.itinerary import hop_totals, sequence_with_via
from ..model.route import Route, Status, status_of
from .attempts import flights_near
from .closures import Sorted, holding_start, route_keeping, walled_in
from .course import TimedCourse, course_along, route_along
from .curve import ledger_of, position_of
from .flight import Trajectory
from .forecast import in_forecast
from .motion import Motion
from .moving import Moving, check_movers, out_of_time
from .phases import Traffic
from .scene import Scene

_NEAR = 10.0  # durations of a flight


class _Flown(NamedTuple):
    scene: Scene
    route: Route
    course: TimedCourse
    motion: Motion


def trajectory(
    problem: Problem | Planner,
    route: Route | None = None,
    acceleration: float | None = None,
    velocity: ArrayLike | None = None,
    refill_time: float = 0,
    traffic: Iterable[Moving] | None = None,
    depart: float = 0,
    wind: Forecast | None = None,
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
        The time of departure, on the clock of the traffic or the forecast.
    wind
        A `Forecast`. Hops then curve and spend their time times the speed, and the vehicle may
        wait at the start or in a region. It cannot go with `acceleration` or `traffic`.
    """
    problem = problem_of(problem, route)
    if wind is not None:
        others = {
            "acceleration": acceleration,
            "velocity": velocity,
            "traffic": _read_traffic(traffic) or None,
        }
        for name in (key for key, each in others.items() if each is not None):
            raise InputError(f"a forecast cannot be used together with {name}")
        return in_forecast(problem, route, wind, refill_time, depart)
    fly = functools.partial(
        _flight, vehicle=(acceleration, velocity, refill_time), traffic=traffic, depart=depart
    )
    if not problem.any_order:
        return fly(problem, route)

    found = solve(with_traffic(problem, ())) if route is None else route
    if not isinstance(found, Route) or len(found.via) != len(problem.via):  # none, or a wrong one
        return fly(problem, route, found)
    order = np.argsort(found.via, kind="stable")
    found = replace(found, via=sorted(found.via))
    flight = fly(in_order(problem, order), route and found, found)
    via = [flight.route.via[turn] for turn in order.argsort()] if flight.route.via else []
    bound = min(flight.route.lower_bound, found.lower_bound)  # one order's says nothing of others
    status = status_of(flight.route.cost, bound, None) if flight.route.via else Status.UNKNOWN
    route = replace(flight.route, via=via, lower_bound=bound, status=status)
    return replace(flight, route=route)


def _flight(
    problem: Problem,
    route: Route | None,
    shortest: Route | None = None,
    *,
    vehicle: tuple[Any, Any, Any],
    traffic: Any,
    depart: Any,
) -> Trajectory:
    """Fly by the via points as they are listed. `shortest` is their route, if it is known."""
    recovered = route.stats.get("recovered", ()) if isinstance(route, Route) else ()
    scene = Scene(problem, *vehicle, recovered)
    movers = (*traffic_of(problem), *_read_traffic(traffic))
    check_movers(len(movers))
    depart = as_number(depart, "depart", -limits.MAGNITUDE, limits.MAGNITUDE)
    everything = Traffic(scene, movers, depart)
    closed = holding_start(scene, everything, movers)
    if route is not None:
        _check_route(scene, route)
    kept = None if route is None else sequence_with_via(route.sequence, route.visits, route.via)
    free = functools.cache(lambda: route or shortest or solve(with_traffic(problem, ())))

    def fly(traffic: Sorted) -> _Flown | None:
        own, first = scene, None
        if traffic.standing:
            try:
                walled = walled_in(problem, traffic.standing)
                own, first = Scene(walled, *vehicle), route_keeping(walled, kept)
            except InputError:  # obstacles have limits that traffic has not
                return None
        if (first := first or free()).length == math.inf:
            return None
        all_pass = len(traffic.passing) == len(movers)
        moving = everything if all_pass else Traffic(own, traffic.passing, depart)
        errand = own.errand._replace(sequence=kept)
        flights = (_Flown(own, first, *each) for each in flights_near(own, moving, errand, first))
        return min(flights, key=lambda each: each.motion.duration, default=None)

    stops = scene.surface.to_plane(np.vstack([problem.start, *problem.via, problem.goal]))
    least = float(scene.costs(stops[:-1], stops[1:]).sum() + problem.work.sum()) / scene.speed
    earliest = math.inf if recovered else depart + least
    if (flown := None if closed else _settled(fly, movers, depart, earliest, least)) is None:
        return _no_flight(free(), closed, depart, movers)
    scene, first, course, motion = flown
    span = max(_NEAR * motion.duration, DAY * bool(problem.crs))
    if words := out_of_time(traffic_of(problem), depart, span):
        warnings.warn(words, stacklevel=3)
    return Trajectory(
        Status.FEASIBLE,
        motion.duration,
        route_along(scene, course, first),
        position_of(scene, motion, depart),
        depart + motion.times[motion.visits],
        depart,
        movers,
        ledger_of(scene, motion) + np.array([depart, 0.0]),
        problem.crs,
    )


def _settled(
    fly: Callable[[Sorted], _Flown | None],
    movers: Sequence[Moving],
    depart: float,
    earliest: float,
    least: float,
) -> _Flown | None:
    """Guess the arrival, sort the movers by that, and fly, until the flight bears the guess out."""
    latest, best = depart + _NEAR * least, None
    while True:
        traffic = Sorted.of(movers, depart, earliest, latest)
        flown = fly(traffic)
        arrival = depart + flown.motion.duration if flown else math.inf
        if flown and arrival > traffic.next_comes:
            latest = max(2 * arrival - depart, np.nextafter(traffic.next_comes, math.inf))
            continue
        if flown and (best is None or flown.motion.duration < best.motion.duration):
            best = flown
        if not traffic.standing or arrival <= traffic.holds_until:
            return best
        earliest = arrival  # some open sooner, which may give a quicker way


def _no_flight(
    route: Route, closed: dict[str, Any] | None, depart: float, movers: tuple[Moving, ...]
) -> Trajectory:
    if route.length < math.inf:
        stats, nowhere = route.stats | ({"closed": closed} if closed else {}), route.waypoints[:0]
        route = Route(
            Status.UNKNOWN, math.inf, route.lower_bound, [], nowhere, stats, [], route.unit
        )
    return Trajectory._without_flight(route, depart, movers)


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
        if not (verdict := verdict_on(scene.problem, route, scene.recovered)):
            raise InputError(f"it cannot be flown in this problem: {verdict.reason}")
        if len(route.via) != len(scene.errand.via):
            raise InputError("it was made for other via points")
        course = course_along(scene, route)
        for point, owner in zip(course.points, course.owners.tolist(), strict=True):
            pieces = take(scene.regions, scene.pieces_of(owner))
            if owner >= 0 and distances_to(pieces, point).min(initial=math.inf) > 5 * scene.slack:
                raise InputError(f"it visits region {owner} where this problem has no such region")
        spent = hop_totals(course.visits, scene.costs(course.points[:-1], course.points[1:]))
        if (spent + course.drains > scene.allowances(len(spent)) + 5 * scene.slack).any():
            raise InputError("one of its hops is over this problem's budget")
