"""A route, or the lack of one, in words."""

import warnings
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from ..api.access import is_tour
from ..api.explain import buried_regions
from ..api.measures import pace_of
from ..api.problem import Problem
from ..base.checks import counted, region_label
from ..io.words import length_words, time_words
from ..model.route import Route
from ..timing.flight import Trajectory
from .causes import no_route, some_regions
from .console import plain
from .table import flight_table, route_table

_YEARS = 3e9  # seconds
_IN_PART = "which limits the gap that can be proven."
_LIMITS = {
    "time": "The proof stopped at its time limit: a longer --time-limit may narrow the gap.",
    "memory": "The proof stopped at its memory limit: ask for a wider --gap.",
    "obstacles": f"The bound allows only in part for obstacles, {_IN_PART}",
    "clearance": f"The bound allows only in part for the clearance, {_IN_PART}",
    "via": f"The bound allows only in part for the budget left at via points, {_IN_PART}",
    "order": f"The bound must hold for every order of the via points, {_IN_PART}",
    "rounding": f"The bound allows for rounding, {_IN_PART}",
    "chart": f"The bound allows for the map's projection, {_IN_PART}",
}


def report(problem: Problem, route: Route, gap: float | None, fixed_sequence: bool) -> list[str]:
    """Return the lines that the command prints. `gap` is the one that was asked for."""
    if len(route.waypoints):
        lines = [*route_table(problem, route), *_totals(problem, route, gap, fixed_sequence)]
    else:
        lines = [*no_route(problem, route, fixed_sequence)]
    return [plain(line) for line in lines]


def flight_report(
    problem: Problem,
    flight: Trajectory,
    date: datetime | None,
    route: Route,
    gap: float | None,
    fixed_sequence: bool,
) -> list[str]:
    """Return the lines for a flight that leaves on `date`. Any proof was of `route`."""
    if flight.position is not None:
        length = length_words(problem, flight.route.length, 7)
        visits, duration = counted(len(flight.times), "visit"), time_words(problem, flight.duration)
        lines = [
            *flight_table(problem, flight, date),
            f"{flight.status}: duration {duration}, length {length}, {visits}",
        ]
        if gap is not None:
            first, *rest = _totals(problem, route, gap, fixed_sequence)
            lines += [f"With no regard to time, the route is {first}", *rest]
    elif flight.status == "unknown":
        clear = " that keeps clear of the traffic" * bool(flight.traffic)
        clear = " in this forecast" if "forecast" in flight.route.stats else clear
        lines = [f"unknown: no flight{clear} was found, and none was ruled out"]
        if closed := flight.route.stats.get("closed"):
            lines.append(_closed_words(closed, flight.depart, date))
    elif "forecast" in flight.route.stats and "blocked" not in flight.route.stats:
        lines = ["infeasible: there is no route, even with the strongest flow always behind"]
    else:
        lines = [*no_route(problem, flight.route, fixed_sequence)]
    return [plain(line) for line in lines]


def _closed_words(closed: dict[str, Any], depart: float, date: datetime | None) -> str:
    """Name the traffic that the start lies in, and its hours."""

    def when(time: float) -> str:
        if date is None:
            return f"{time:.12g}"
        if time - depart > _YEARS:
            return "further notice"
        return (date + timedelta(seconds=time - depart)).isoformat(" ", "minutes")

    (_, end), *later = closed["times"]
    again = "".join(f", and again from {when(a)} to {when(b)}" for a, b in later[:1])
    label = region_label(closed["traffic"], closed["name"], "traffic")
    return f"The start lies in {label}, which is closed until {when(end)}{again}."


def warn_of_buried(problem: Problem) -> None:
    """Count and name the regions that no route can use."""
    if len(buried := buried_regions(problem)):
        covers = "obstacles or their clearance" if problem.clearance else "obstacles"
        warnings.warn(
            f"{covers} bury {len(buried):,} of {counted(len(problem.regions), 'region')}, "
            f"which no route can use: {some_regions(problem, buried)}",
            stacklevel=2,
        )


def _totals(
    problem: Problem, route: Route, gap: float | None, fixed_sequence: bool
) -> Iterator[str]:
    costly = problem.wind is not None or problem.climb is not None or problem.work.any()
    figures = [f"length {length_words(problem, route.length, 7)}"]
    if costly:
        figures.append(f"cost {length_words(problem, route.cost, 7)}")
    if pace := pace_of(problem):
        figures.append(f"time {time_words(problem, route.cost / pace)}")
    totals = f"{route.status}: {', '.join(figures)}, {counted(len(route.sequence), 'visit')}"
    others = "no route with these visits" if fixed_sequence else "no route"
    beats, best = ("costs less", "least cost") if costly else ("is shorter", "shortest")
    if route.pending:
        yield totals
        yield "The deadline cut the search short: a longer --deadline may find a better route."
    elif gap is None and route.status == "optimal":
        yield f"{totals}; {others} {beats}"
    elif gap is None and is_tour(problem):
        yield totals
        yield "The order is the best that was found; it is not proven."
    elif gap is None:
        yield totals
        yield f"The route is unproven: to prove it within 0.1 % of the {best}, add --gap 1e-3."
    else:
        bound = length_words(problem, route.lower_bound, 7)
        yield f"{totals}; {others} {beats} than {bound} (gap {round(100 * route.gap, 7):.2g} %)"
        if route.status != "optimal":
            yield _LIMITS.get(
                route.stats.get("proof_limit", ""),
                "The proof could not reach the gap that was asked for.",
            )
