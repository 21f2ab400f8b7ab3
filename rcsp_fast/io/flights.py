"""A route as flights, each from a take-off to a landing."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..api.access import layout_of
from ..api.feasibility import verdict_on
from ..api.measures import legs_of, pace_of
from ..api.problem import Problem
from ..base.arrays import Floats, offsets_of
from ..base.checks import InputError
from ..base.tolerances import STRAY_METRES
from ..earth.chart import from_degrees
from ..model.itinerary import work_by_row
from ..model.route import Route
from .corners import with_sharp_corners
from .landings import landings
from .lines import SAG, coordinates, densified, distinct
from .words import called, end_words

_SAME_SPEED = 0.005  # the share by which legs may differ, and be flown at one speed


class Flight(NamedTuple):
    points: Floats  # longitude and latitude, from the take-off to the landing
    origin: str
    destination: str
    cost: float
    speeds: Floats | None  # over the ground on each leg, in metres a second
    holds: Floats  # seconds of work at each point
    leaves: float | None = None  # when it must take off, if it flies by a forecast


class _Ground(NamedTuple):
    """A place on the route where the vehicle takes off or lands."""

    spent: float  # the cost from the start
    point: Floats
    name: str


def flights_of(problem: Problem, route: Route, land: bool) -> list[Flight]:
    """Cut a route into flights that each keep the reserve; without `land`, it is all one."""
    if not len(route.waypoints):
        return []
    if reason := verdict_on(problem, route, route.stats.get("recovered", ())).reason:
        raise InputError(f"the route cannot be flown on this map: {reason}")
    route, work = _with_legs_of_work(problem, with_sharp_corners(problem, route))
    spent = np.append(0.0, (legs_of(problem, route.waypoints).costs + work).cumsum())
    start, goal = end_words(problem)
    stops = [
        _Ground(0.0, route.waypoints[0], start),
        *(_refills(problem, route, spent) if land else ()),
        _Ground(spent[-1], route.waypoints[-1], goal),
    ]
    # An autopilot may fly straight in longitude and latitude, which a clearance leaves no room for.
    sag = STRAY_METRES if problem.obstacles else SAG
    flights = []
    for origin, end in pairwise(stops):
        between = route.waypoints[(origin.spent < spent) & (spent < end.spent)]
        points = np.vstack([origin.point, between, end.point])
        line = densified(coordinates(problem, points[distinct(problem, points)]), sag)
        cost = float(end.spent - origin.spent)
        done = np.diff(spent.clip(origin.spent, end.spent)) * (work > 0)
        holds = _holds(problem, line, route.waypoints[1:][done > 0], done[done > 0])
        speeds = _ground_speeds(problem, line)
        flights.append(Flight(line, origin.name, end.name, cost, speeds, holds))
    return flights


def _with_legs_of_work(problem: Problem, route: Route) -> tuple[Route, Floats]:
    """Return a route with a leg of no length for each stay, and the work on every leg.

    A vehicle that must land to refill pays for its work in a region too, as it does for its legs.
    """
    work = work_by_row(route.via, problem.work, len(route.waypoints))
    counts = 1 + (work > 0)
    rows, by_leg = offsets_of(counts), np.zeros(counts.sum())
    by_leg[rows[:-1]] = work
    visits = rows[route.visits + np.array([0, 1])] - (0, 1)
    longer = replace(route, waypoints=route.waypoints.repeat(counts, axis=0), visits=visits)
    return longer, by_leg[:-1]


def _holds(problem: Problem, line: Floats, points: Floats, work: Floats) -> Floats:
    """Return the seconds to stay at each point of a line, given the work at some of them."""
    holds, row = np.zeros(len(line)), 0
    for point, amount in zip(coordinates(problem, points) if len(work) else (), work, strict=True):
        misses = abs(line[row:] - point).max(axis=1)
        row += int(misses.argmin())
        holds[row] += amount / (pace_of(problem) or math.inf)
    return holds


def _ground_speeds(problem: Problem, line: Floats) -> Floats | None:
    """Return the speed of each leg. Legs that hardly differ share one, in the same time."""
    if problem.speed is None or problem.wind is None or len(line) == 1:
        return None if problem.speed is None else np.full(len(line) - 1, problem.speed)
    assert problem.crs
    lengths, costs, _ = legs_of(problem, from_degrees(line, problem.crs))
    rates, firsts = lengths / costs, [0]
    for leg, rate in enumerate(rates):
        if abs(rate / rates[firsts[-1]] - 1) > _SAME_SPEED:
            firsts.append(leg)
    shared = np.add.reduceat(lengths, firsts) / np.add.reduceat(costs, firsts)
    return problem.speed * shared.repeat(np.diff([*firsts, len(rates)]))


def _refills(problem: Problem, route: Route, spent: Floats) -> list[_Ground]:
    surface, spans = layout_of(problem).surface, spent[route.visits]
    plane = surface.to_plane(route.waypoints)
    slack, full = 2 * surface.tolerance(plane), surface.usable
    first = max(surface.left(problem.initial_budget, problem.start) - problem.reserve, 0.0)
    if len(spans) and spans[0, 0] <= slack:  # it refills before it takes off
        first = full
    elif "reserve" in route.stats.get("recovered", ()):  # it lands as soon as it can
        first = spans[0, 0] if len(spans) else spent[-1]

    stops = []
    for cost in landings(spans, spent[-1], first, full, slack):
        visit = spans[:, 1].searchsorted(cost)
        # On the chart, where the leg is known to lie in its region; its geodesic may bow out.
        point = np.array([np.interp(cost, spent, axis) for axis in plane.T])
        name = called(f"region {route.sequence[visit]}", route.names[visit])
        stops.append(_Ground(cost, surface.from_plane(point[None])[0], name))
    return stops
