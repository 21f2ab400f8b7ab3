"""A voyage in a forecast as a `Trajectory`, with what tables, files and pictures need of it."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ..api.access import is_tour, layout_of, solver_input, traffic_of, via_labels
from ..api.problem import Problem
from ..api.routes import route_in
from ..base import limits
from ..base.arrays import Floats, consecutive, leg_lengths
from ..base.checks import InputError, as_number
from ..base.telemetry import recording
from ..earth.chart import to_degrees
from ..earth.outcome import Outcome
from ..forecasts.field import Field, flows_at, times_of
from ..forecasts.forecast import grid_of
from ..forecasts.grid import Gridded, moment_words
from ..forecasts.passage import Passage
from ..forecasts.voyage import Terms, voyage_of
from ..geometry.distances import distances_to
from ..geometry.packed import take
from ..model.itinerary import Itinerary, point_owners
from ..model.route import Route, Status
from ..tours.search import as_given
from .closures import walled_in
from .curve import position_of
from .flight import Conditions, Trajectory
from .motion import Motion
from .scene import Scene

_ARROWS = 12  # along the longer side of the area
_ALONG = 16  # arrows beside the route
_FRAMES = 49  # in time


def in_forecast(
    problem: Problem, route: Route | None, wind: Any, refill_time: Any, depart: Any
) -> Trajectory:
    """Answer `trajectory` for a wind that is a forecast."""
    grid, scene = grid_of(wind), Scene(problem, None, None, refill_time)
    depart = as_number(depart, "depart", -limits.MAGNITUDE, limits.MAGNITUDE)
    zones = tuple(each for each in traffic_of(problem) if each.times[-1] > depart)
    refused = {
        "the problem's own wind": problem.wind is not None,
        "climb": problem.climb is not None,
        f"a map in {problem.dim}-D": problem.dim != 2,
        "traffic that moves": any(each.shifts is not None and each.shifts.any() for each in zones),
    }
    for name in filter(refused.__getitem__, refused):
        raise InputError(f"a forecast cannot be used together with {name}")
    closed = walled_in(problem, [*zones]) if zones else problem
    kept = None if route is None else _itinerary_of(closed, route)
    _check_coverage(problem, grid, depart)
    vehicle = scene.speed, depart, scene.refill_time
    with recording() as stats:
        voyage = voyage_of(Terms(*solver_input(closed), grid, *vehicle, is_tour(problem), kept))
    if isinstance(voyage, Outcome):
        if zones or voyage.lower_bound < math.inf:  # zones may open, so they prove nothing
            voyage = Outcome(None, 0.0)
            stats = {key: x for key, x in stats.items() if key not in ("stranded", "blocked")}
        none = route_in(problem, voyage, None, stats | {"forecast": {}})
        return Trajectory._without_flight(none, depart, zones)

    passage, order, field = voyage
    arrives, leaves = passage.times[passage.knots].T
    moving = float((arrives[1:] - leaves[:-1]).sum()) * scene.speed + float(problem.work.sum())
    stats["forecast"] = _facts(grid, field, passage, depart, scene)
    # A flow that was not read may carry the vehicle, so nothing bounds the cost but the work.
    flown = route_in(problem, Outcome(as_given(passage.route, order), 0.0), None, stats)
    flown = replace(flown, status=Status.FEASIBLE, cost=moving)
    visits = passage.knots[passage.route.visits, (0, 1)]
    motion = Motion(*passage[1:4], visits, np.zeros(len(passage.velocities)))
    return Trajectory(
        Status.FEASIBLE,
        motion.duration,
        flown,
        position_of(scene, motion, depart),
        depart + passage.times[visits],
        depart,
        zones,
        _ledger(scene, passage) + np.array([depart, 0.0]),
        problem.crs,
        _conditions(field, passage, depart, scene.refill_time),
    )


def _check_coverage(problem: Problem, grid: Gridded, depart: float) -> None:
    """Refuse a stop outside the forecast's area, or a departure outside its times."""
    stops, x, chart = (
        np.vstack([problem.start, problem.goal, problem.via]),
        grid.x,
        layout_of(problem).surface.chart,
    )
    if chart:
        stops, x = to_degrees(stops, chart.crs).copy(), x.about(chart.centre[0])
        stops[:, 0] -= 360 * np.round((stops[:, 0] - chart.centre[0]) / 360)
    elif grid.fields:
        raise InputError(
            "a forecast from a file is in longitude and latitude, but the map is plain"
        )
    lower, upper = np.array([x.values[[0, -1]], grid.y.values[[0, -1]]]).T
    labels = ["the start", "the goal", *via_labels(problem)]
    for row in ((stops < lower) | (stops > upper)).any(axis=1).nonzero()[0]:
        corners = " to ".join(f"({a:.6g}, {b:.6g})" for a, b in (lower, upper))
        raise InputError(f"{labels[row]} is outside the forecast, which covers {corners}")
    first, last = times_of(grid, depart).values[[0, -1]]
    if not first <= depart <= last:
        times = [moment_words(each, bool(chart)) for each in (depart, first, last)]
        raise InputError("depart, {}, is outside the forecast's times, {} to {}".format(*times))


def _itinerary_of(problem: Problem, route: Any) -> Itinerary:
    """Check a route that is to be kept. Its budget is for the forecast to judge."""
    if not isinstance(route, Route) or route.length == math.inf:
        raise InputError("route must be a Route that has waypoints to fly")
    if route.stats.get("recovered"):
        raise InputError("a forecast cannot be used together with a route that had to recover")
    surface, flat, query = solver_input(problem)
    points = surface.to_solver(np.array(route.waypoints, float))
    slack, ends = 5 * surface.tolerance(points), [0, *route.via, -1]
    owners = point_owners(route.sequence, route.visits, len(points))
    if len(route.via) != len(query.via) or abs(points[ends] - query.stops).max() > slack:
        raise InputError("route: it was made for other ends or via points")
    if flat.obstacles and (surface.trespass(flat.obstacles, consecutive(points)) >= 0).any():
        raise InputError("route: it meets an obstacle, or a zone that is closed at times")
    for point, owner in zip(points[owners >= 0], owners[owners >= 0], strict=True):
        pieces = take(flat.shapes, (flat.owners == owner).nonzero()[0])
        if distances_to(pieces, point).min(initial=math.inf) > slack:
            raise InputError(
                f"route: it visits region {owner} where this problem has no such region"
            )
    return Itinerary(route.sequence, points, route.visits, route.via)


def _facts(
    grid: Gridded, field: Field, passage: Passage, depart: float, scene: Scene
) -> dict[str, Any]:
    """Return what was used of the forecast, and warn of what it does not know."""
    flows, dated = flows_at(field, passage.points, passage.times), bool(scene.chart)
    flying = passage.velocities.any(axis=(1, 2))
    flows = flows[np.append(flying, False) | np.append(False, flying) | ~flying.any()]
    facts = {
        "strongest": float(np.fmax.reduce(flows[:, 2], initial=0.0))
        * (scene.chart.metres if scene.chart else 1)
    }
    if (flows[:, 3] > 1e-6).any():
        warnings.warn(
            "the forecast has missing values on the route, which count as still", stacklevel=4
        )
    if grid.times is None:
        return facts | {"fields": grid.fields, "current": grid.current}
    arrival, last = depart + passage.times[-1], grid.times.values[-1]
    if arrival > last:
        words = f"the flight goes on past the forecast's last time, {moment_words(last, dated)}"
        warnings.warn(f"{words}; from then on the last field holds", stacklevel=4)
    used = grid.times.covering(depart, arrival).values[[0, -1]].tolist()
    return facts | {"fields": grid.fields, "current": grid.current, "times": used}


def _ledger(scene: Scene, passage: Passage) -> Floats:
    """Return rows of time and budget left, to be joined by straight lines."""
    (arrives, leaves), left = passage.times[passage.knots].T, scene.errand.left
    rows, begins = [(0.0, left)], leaves[0]
    for entry, leave in [*passage.route.visits.tolist(), (-1, -1)]:
        low = left - scene.speed * (arrives[entry] - begins)
        rows += [(begins, left), (arrives[entry], low)]
        if entry >= 0:
            left, begins = scene.budget, leaves[leave]
            rows.append((min(arrives[entry] + scene.rests(left - low), begins), left))
    return np.array(rows)


def _conditions(field: Field, passage: Passage, depart: float, refill_time: float) -> Conditions:
    (lower, upper), times = field.box, np.linspace(0, passage.times[-1], _FRAMES)
    margin = (upper - lower).max() / 7
    cell = (upper - lower - 2 * margin).max() / _ARROWS
    counts = np.ceil((upper - lower - 2 * margin) / cell - 1e-9).astype(int)
    places = (lower + upper) / 2 + cell * (np.indices(counts).reshape(2, -1).T - (counts - 1) / 2)
    flows = flows_at(field, np.tile(places, (_FRAMES, 1)), times.repeat(len(places)))
    flown = np.append(0.0, leg_lengths(passage.points).cumsum())
    passed = flown.searchsorted(flown[-1] * (np.arange(_ALONG) + 0.5) / _ALONG)
    met = flows_at(field, passage.points[passed], passage.times[passed])
    return Conditions(
        depart + passage.times[passage.knots],
        passage.waits,
        np.stack([passage.points[passed], np.nan_to_num(met[:, :2]) / field.speed], axis=1),
        places,
        np.nan_to_num(flows[:, :2]).reshape(_FRAMES, -1, 2) / field.speed,
        refill_time,
    )
