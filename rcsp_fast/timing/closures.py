"""Sorting traffic: what stands throughout a flight is an obstacle, and what comes later is none."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..api.access import changed, solver_input
from ..api.problem import Problem
from ..api.routes import route_in
from ..base.checks import InputError
from ..earth.outcome import outcome_of
from ..geometry.distances import distances_to
from ..model.route import Route
from ..solver.method import Method
from .flight import Trajectory
from .moving import Moving, body_of
from .phases import Traffic
from .scene import Scene


class Sorted(NamedTuple):
    """The movers of a flight whose arrival is expected between two times."""

    standing: list[Moving]  # still, and there from the departure until the earliest
    passing: list[Moving]  # the others that come before the latest
    holds_until: float  # when the first standing one goes
    next_comes: float  # when the first of the rest does

    @classmethod
    def of(
        cls, movers: Sequence[Moving], depart: float, earliest: float, latest: float
    ) -> "Sorted":
        bodies = list(map(body_of, movers))
        firsts, lasts = (np.array([body.box.item(end, -1) for body in bodies]) for end in (0, 1))
        still = np.array([body.still for body in bodies], bool)
        standing = still & (firsts <= depart) & (lasts >= earliest) & (lasts > depart)
        passing = ~standing & (firsts < latest) & (lasts > depart)
        return cls(
            [movers[row] for row in standing.nonzero()[0]],
            [movers[row] for row in passing.nonzero()[0]],
            lasts[standing].min(initial=np.inf),
            firsts[firsts >= latest].min(initial=np.inf),
        )


def walled_in(problem: Problem, standing: list[Moving]) -> Problem:
    """Return the problem with some movers as obstacles, and with no traffic."""
    obstacles = [*problem.obstacles, *(each.shape for each in standing)]
    return changed(problem, obstacles=obstacles, traffic=())


def as_flown(problem: Problem, flight: Trajectory) -> Problem:
    """Return a problem whose obstacles include the traffic that stood throughout a flight."""
    arrival = flight.depart + flight.duration
    standing = Sorted.of(flight.traffic, flight.depart, arrival, arrival).standing
    try:
        return walled_in(problem, standing) if standing else problem
    except InputError:  # past the limits of obstacles, it was flown round as traffic
        return problem


def route_keeping(problem: Problem, sequence: Sequence[int] | None) -> Route:
    """Return a route, by these regions if any are given. Its bound holds at any time of day."""
    surface, flat, query = solver_input(problem)
    method = Method(sequence=None if sequence is None else np.array(sequence, np.int64))
    outcome = outcome_of(surface, flat, query, method)
    outcome = outcome._replace(lower_bound=surface.least_cost(flat.drift, query.stops))
    return route_in(problem, outcome, None, {"seconds": {}})


def holding_start(
    scene: Scene, traffic: Traffic, movers: Sequence[Moving]
) -> dict[str, Any] | None:
    """Return any mover that holds the start at the departure, and when its shape is there."""
    start = scene.errand.start
    if (phases := traffic.near(start[None], start[None])) is None:
        return None
    phases = phases.only((phases.begins <= 0).nonzero()[0])
    if phases.shapes.size == 0:
        return None
    inside = distances_to(phases.shapes, start) < scene.problem.clearance - scene.slack
    nudges = 4 * scene.slack * np.vstack([np.eye(scene.dim), -np.eye(scene.dim)])
    inside |= np.all([distances_to(phases.shapes, start + x) < scene.slack for x in nudges], axis=0)
    if not inside.any():
        return None
    index = int(phases.movers[inside.argmax()])
    mover = movers[index]
    spans = [each.times[[0, -1]].tolist() for each in movers if each.shape is mover.shape]
    later = sorted(span for span in spans if span[1] >= mover.times[-1])
    return {"traffic": index, "name": mover.shape.name, "times": later}
