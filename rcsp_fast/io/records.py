"""Routes and trajectories as data: JSON, and tables in CSV."""

import math
from typing import Any

import numpy as np

from ..api.access import via_names
from ..api.problem import Problem, mission_of
from ..model.itinerary import work_by_row
from ..model.route import Route
from ..timing.flight import Trajectory, conditions_of, sample
from .legs import Row, logbook_of
from .markup import csv_text
from .words import via_words


def route_of(result: Route | Trajectory) -> Route:
    """Return a route itself, or the one that a trajectory follows."""
    return result.route if isinstance(result, Trajectory) else result


def route_fields(result: Route | Trajectory, problem: Problem | None = None) -> dict[str, Any]:
    """Return a route as strict JSON data: infinity becomes None.

    Given its problem, a route with a speed, a climb, via points or a reserve also lists its hops.
    """
    route = route_of(result)
    fields = {
        "status": str(result.status),
        "length": _finite(route.length),
        "lower_bound": _finite(route.lower_bound),
        "gap": route.gap,
        "sequence": route.sequence,
        "waypoints": route.waypoints.tolist(),
        "visits": route.visits.tolist(),
        "stats": route.stats,
    }
    if any(route.names):
        fields["names"] = route.names
    if route.pending:
        fields["pending"] = True
    if len(route.fallback):
        fields["fallback"] = route.fallback.tolist()
    if route.unit:
        fields["unit"] = route.unit
    if route.cost != route.length:
        fields["cost"] = route.cost
    if len(route.via):
        fields["via"] = [*map(int, route.via)]
    if problem is not None and mission_of(problem):
        fields["cost"] = _finite(route.cost)
        if "forecast" not in route.stats:  # else a hop's cost depends on its time
            fields["hops"] = [*map(_hop_fields, logbook_of(problem, route).rows)]
        if any(via_names(problem)):
            fields["via_names"] = [*via_names(problem)]
    if isinstance(result, Trajectory):
        fields["depart"], fields["duration"] = result.depart, _finite(result.duration)
        fields["times"] = result.times.tolist()
    if conditions := conditions_of(result):
        fields["waits"] = conditions.waits.tolist()
    return fields


def legs_text(problem: Problem, route: Route) -> str:
    """Return a table with a row from each waypoint to the next."""
    logbook, unit, count = logbook_of(problem, route), _unit(problem), len(route.waypoints[1:])
    stretches = [each for each in logbook.stretches for _ in range(each.first, each.last)]
    columns: dict[str, Any] = {
        "leg": range(count),
        "kind": ["hop" if each.region is None else "visit" for each in stretches],
        "region": [each.region for each in stretches],
        "name": [each.name for each in stretches],
        f"length{unit}": logbook.legs.lengths.tolist(),
        f"budget_left{unit}": logbook.budget_left[1:].tolist(),
    }
    for end, points in (("from", route.waypoints[:-1]), ("to", route.waypoints[1:])):
        for axis, figures in zip(_axes(problem), points.T.tolist(), strict=True):
            columns[f"{end}_{axis}"] = figures
    if problem.speed or problem.climb:
        columns[f"cost{unit}"] = logbook.legs.costs.tolist()
    if problem.speed:
        times = logbook.legs.times
        columns["time_s" if problem.crs else "time"] = [] if times is None else times.tolist()
    if len(problem.via):
        reached: list[list[str]] = [[] for _ in range(count)]
        for index, waypoint in enumerate(route.via):
            reached[max(waypoint - 1, 0)].append(via_words(problem, index))
        columns["via"] = map(", ".join, reached)
    if problem.work.any():
        columns[f"work{unit}"] = work_by_row(route.via, problem.work, count + 1)[1:].tolist()
    return csv_text([columns, *zip(*columns.values(), strict=True)])


def timetable_text(problem: Problem, flight: Trajectory) -> str:
    """Return a table of time, position, velocity and budget left."""
    axes = _axes(problem)
    second, rates, pace = ("_s", ["east", "north"], "_m_s") if problem.crs else ("", axes, "")
    head = [f"time{second}", *axes, *(f"velocity_{axis}{pace}" for axis in rates)]
    head += [f"speed{pace}", f"budget_left{_unit(problem)}"]
    rows = [] if flight.position is None else (np.column_stack(sample(flight)) + 0.0).tolist()
    return csv_text([head, *rows])


def _hop_fields(row: Row) -> dict[str, Any]:
    hop = row.hop
    fields = {"to": row.place, "length": hop.length, "cost": hop.cost}
    fields |= {"work": row.work} if row.work else {}
    return (
        fields | {"budget_left": hop.budget_left} | ({} if hop.time is None else {"time": hop.time})
    )


def _axes(problem: Problem) -> list[str]:
    if problem.crs == "EPSG:4326":
        return ["longitude", "latitude"]
    return [*"xyz"[: problem.dim]] if problem.dim <= 3 else [f"x{i}" for i in range(problem.dim)]


def _unit(problem: Problem) -> str:
    return f"_{problem.unit}" if problem.unit else ""


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
