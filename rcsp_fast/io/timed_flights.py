"""A trajectory in a forecast as flights, each of which must leave at its time."""

import math
from itertools import pairwise

import numpy as np

from ..api.measures import legs_of, pace_of
from ..api.problem import Problem
from ..base.checks import InputError
from ..base.tolerances import ESTIMATED, STRAY_METRES
from ..model.itinerary import work_by_row
from ..timing.flight import Trajectory, conditions_of
from .flights import Flight
from .lines import SAG, coordinates, densified
from .words import called, end_words


def timed_flights(problem: Problem, flight: Trajectory, land: bool) -> list[Flight]:
    """Cut a trajectory at the ends of visits and at waits. Without `land`, it holds there."""
    if (conditions := conditions_of(flight)) is None:
        return []
    route, (arrives, leaves), pace = flight.route, conditions.stays.T, pace_of(problem) or math.nan
    names = dict(zip((0, len(arrives) - 1), end_words(problem), strict=True))
    for (entry, leave), region, name in zip(
        route.visits.tolist(), route.sequence, route.names, strict=True
    ):
        rows = [
            row for row in range(entry, leave + 1) if row in (entry, leave) or conditions.waits[row]
        ]
        names |= dict.fromkeys(rows if land else (), called(f"region {region}", name))
    work = work_by_row(route.via, problem.work, len(arrives)) / pace
    holds = work if land else np.append(0.0, (leaves - arrives)[1:])
    lengths, degrees = (
        legs_of(problem, route.waypoints).lengths,
        coordinates(problem, route.waypoints),
    )
    sag, flights = STRAY_METRES if problem.obstacles else SAG, []
    left = problem.budget if problem.initial_budget is None else problem.initial_budget
    for first, last in pairwise(sorted(names)):
        line, speeds, stays = [degrees[first]], [], [0.0]
        for leg in range(first, last):
            if (seconds := arrives[leg + 1] - leaves[leg]) > 0:
                points = densified(degrees[leg : leg + 2], sag)[1:]
                line, stays = [*line, *points], stays + [0.0] * len(points)
                speeds += [lengths[leg] / seconds * (problem.speed or 0.0) / pace] * len(points)
            stays[-1] += holds[leg + 1]
        cost = float(pace * (arrives[last] - leaves[first] + work[last]))
        if land:
            if any(entry <= first <= leave for entry, leave in route.visits.tolist()):
                rest, full = leaves[first] - arrives[first] - work[first], conditions.refill_time
                left = min(left + problem.budget * (rest / full if full else 1), problem.budget)
            _check_covered(problem, cost, left, names[first], names[last])
            left -= cost
        if cost > 0:
            ends = np.array(line), names[first], names[last]
            flights.append(
                Flight(*ends, cost, np.array(speeds), np.array(stays), float(leaves[first]))
            )
    return flights


def _check_covered(problem: Problem, cost: float, left: float, origin: str, end: str) -> None:
    """Refuse a flight that relies on refilling in the air, as a trajectory may in a region."""
    if cost <= max(left - problem.reserve, 0.0) + ESTIMATED * problem.budget:
        return
    cause = (
        f"one flight cannot cover the way from {origin} to {end}"
        if cost > problem.budget - problem.reserve
        else f"the flight from {origin} to {end} must leave before it has refilled enough"
    )
    raise InputError(
        f"{cause}, since the forecast's timetable has the vehicle refill while it flies in a "
        "region; if it can, give --fly-through (land=False), and if not, give its pads as points"
    )
