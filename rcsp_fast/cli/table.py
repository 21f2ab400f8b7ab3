"""A route as a table: a row for the start, then one for each hop and the visit that follows it."""

import math
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from ..api.measures import pace_of
from ..api.problem import Problem
from ..io.legs import Logbook, logbook_of
from ..io.words import budget_unit, called, end_words, heading, time_words
from ..model.route import Route
from ..timing.flight import Trajectory, conditions_of
from .console import aligned
from .timetable import timetable_of

_MOST_ROWS = 60
_KEPT_ROWS = 20  # at either end of a longer table

Columns = dict[str, list[str]]  # by heading


def route_table(problem: Problem, route: Route) -> Iterator[str]:
    logbook, figure = logbook_of(problem, route), _lengths(problem, route)
    hops, columns = [row.hop for row in logbook.rows], {}
    spent, unit = _budgets(problem, route)
    if problem.wind is not None or problem.climb:
        columns[called("budget used", unit)] = ["", *(spent(hop.cost) for hop in hops)]
    if problem.speed:
        columns["time"] = ["", *(time_words(problem, hop.time or 0.0) for hop in hops)]
    if problem.work.any():
        pace = pace_of(problem)
        works = [row.work for row in logbook.rows]
        words = [time_words(problem, each / pace) if pace else spent(each) for each in works]
        columns["work"] = [
            "",
            *(text * bool(each) for text, each in zip(words, works, strict=True)),
        ]
    limit = "at the reserve" if problem.reserve else "at the limit"
    columns[called("budget left", unit)] = [
        spent(logbook.budget_left[0]),
        *(limit if hop.at_limit else spent(hop.budget_left) for hop in hops),
    ]
    return _lines(problem, logbook, figure, columns)


def flight_table(problem: Problem, flight: Trajectory, date: datetime | None) -> Iterator[str]:
    """Show when each visit begins and ends: by the clock, if the departure is a `date`."""
    logbook, figure = logbook_of(problem, flight.route), _lengths(problem, flight.route)
    calls, clock = timetable_of(problem, flight, logbook.rows), _clock(flight, date)
    unit = date.tzname() if date else "s" if problem.crs else None
    spent, of_budget = _budgets(problem, flight.route)
    columns = {
        called("arrives", unit): ["", *(clock(call.arrives) for call in calls[1:])],
        "leaves": [*(clock(call.leaves) for call in calls[:-1]), ""],
        called("budget left", of_budget): [spent(max(call.budget_left, 0.0)) for call in calls],
    }
    if (conditions := conditions_of(flight)) is None:
        return _lines(problem, logbook, figure, columns)
    spans = [(0, 0), *((r.visit.first, r.visit.last) if r.visit else (0, -1) for r in logbook.rows)]
    waits = [float(conditions.waits[first : last + 1].sum()) for first, last in spans]
    if any(shown := [each > 1e-5 * flight.duration for each in waits]):
        columns["waits"] = [
            time_words(problem, each) * x for each, x in zip(waits, shown, strict=True)
        ]
    return _lines(problem, logbook, figure, columns, bending=False)  # every hop is a curve


def _budgets(problem: Problem, route: Route) -> tuple[Callable[[float], str], str | None]:
    """Return how to write an amount of the budget, and its unit."""
    one, unit = budget_unit(problem)
    figure = _lengths(problem, route) if unit == problem.unit else _figures(problem.budget / one)
    return lambda amount: figure(amount / one), unit


def _clock(flight: Trajectory, date: datetime | None) -> Callable[[float], str]:
    if date is None:
        return _figures(flight.duration or 1.0)
    past_midnight = (date + timedelta(seconds=round(flight.duration))).date() != date.date()
    form = "%Y-%m-%d %H:%M:%S" if past_midnight else "%H:%M:%S"
    return lambda time: (date + timedelta(seconds=round(time - flight.depart))).strftime(form)


def _lengths(problem: Problem, route: Route) -> Callable[[float], str]:
    return _figures(min(problem.budget, route.length) or problem.budget)


def _figures(scale: float) -> Callable[[float], str]:
    """Return a format that gives numbers of this size four digits."""
    return f"{{:.{min(max(3 - math.floor(math.log10(scale)), 0), 12)}f}}".format


def _lines(
    problem: Problem,
    logbook: Logbook,
    figure: Callable[[float], str],
    middle: Columns,
    bending: bool = True,
) -> Iterator[str]:
    """Set out the columns that every table has, with others in their middle."""
    rows = logbook.rows
    columns = {
        heading(problem, "hop"): ["", *(figure(row.hop.length) for row in rows)],
        **middle,
        heading(problem, "inside"): [
            "",
            *(figure(r.visit.length) if r.visit else "" for r in rows),
        ],
    }
    if bending and any(
        bends := [row.hop.bends + (row.visit.bends if row.visit else 0) for row in rows]
    ):
        columns["bends"] = ["", *(str(count or "") for count in bends)]
    cells = [[*columns], *map(list, zip(*columns.values(), strict=True))]
    places = ["place", end_words(problem)[0], *(row.place for row in rows)]
    if len(cells) > _MOST_ROWS:
        cut = slice(_KEPT_ROWS, -_KEPT_ROWS)
        places[cut] = [f"{len(cells[cut])} more: see --json or --output"]
        cells[cut] = [["...", *[""] * (len(columns) - 1)]]
    return map("  ".join, zip(aligned(cells), places, strict=True))
