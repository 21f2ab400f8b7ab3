"""One waypoint for each tight corner, in the files that a vehicle steers by.

A route keeps its clearance round a corner by several short legs, which no vehicle can tell apart.
They become the one point where the legs before and after them meet. That lies further out.
"""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from ..api.access import solver_input
from ..api.measures import legs_of
from ..api.problem import Problem
from ..base.arrays import Floats, Mask, consecutive
from ..geometry.distances import distances_to
from ..geometry.packed import take
from ..model.itinerary import hop_totals, hop_work, stretches_of
from ..model.route import Route

WIDEST_TURN = 10.0  # metres before a waypoint, at which an autopilot may begin to turn
_SHARPEST = math.radians(120)  # of one corner, whose point is then twice the clearance away


def with_sharp_corners(problem: Problem, route: Route) -> Route:
    """Return a route with its tight corners joined, wherever the budget and the map allow."""
    if not (problem.clearance and problem.obstacles and len(route.waypoints)):
        return route
    surface, flat, query = solver_input(problem)
    assert surface.chart
    plane, kept = surface.to_plane(route.waypoints).copy(), np.ones(len(route.waypoints), bool)
    spare = flat.budget - hop_totals(route.visits, legs_of(problem, route.waypoints).costs)
    spare -= hop_work(route.visits, route.via, query.work)
    spare[0] -= flat.budget - query.initial_budget
    stretches, free = stretches_of(route.visits, len(plane) - 1), kept.copy()
    free[[0, -1, *route.visits.ravel(), *route.via]] = False
    waypoints = route.waypoints.copy()
    for first, last, apex in [*_corners(plane, free, WIDEST_TURN / surface.chart.metres)]:
        before = plane[kept[:first].nonzero()[0][-1]]
        old, new = (
            np.vstack([before, x, plane[last + 1]]) for x in (plane[first : last + 1], apex)
        )
        more = surface.costs(flat.drift, new).sum() - surface.costs(flat.drift, old).sum()
        hop, in_visit = divmod(int(stretches[first]), 2)
        if in_visit:
            pieces = (flat.owners == route.sequence[hop]).nonzero()[0]
            fits = distances_to(take(flat.shapes, pieces), apex).min() <= surface.tolerance(apex)
        else:
            fits = more <= spare[hop]
        if fits and flat.obstacles:
            fits = (surface.trespass(flat.obstacles, consecutive(new)) < 0).all()
        if fits:
            spare[hop] -= more * (not in_visit)
            plane[first], waypoints[first] = apex, surface.from_plane(apex[None])[0]
            kept[first + 1 : last + 1] = False
    rows = kept.cumsum() - 1
    return dataclasses.replace(
        route, waypoints=waypoints[kept], visits=rows[route.visits], via=rows[route.via].tolist()
    )


def _corners(plane: Floats, free: Mask, short: float) -> Iterator[tuple[int, int, Floats]]:
    """Yield the first and last row of each run of close bends that turn one way, and its apex."""
    legs = np.diff(plane, axis=0) @ np.array([1, 1j])
    turns, first = np.append(0, np.angle(legs[1:] * legs[:-1].conj())), 1
    while first < len(legs):
        last, turn = first, turns[first]
        while free[last : last + 2].all() and abs(legs[last]) < short:
            if turns[last + 1] * turn <= 0 or abs(turn + turns[last + 1]) > _SHARPEST:
                break
            last, turn = last + 1, turn + turns[last + 1]
        if last > first:
            inward, outward = legs[first - 1], legs[last]
            share = (legs[first:last].sum() / outward).imag / (inward / outward).imag
            yield first, last, plane[first] + share * (plane[first] - plane[first - 1])
        first = last + 1
