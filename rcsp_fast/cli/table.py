"""A route as a table: a row for the start, then one for each hop and the visit that follows it."""

import math
from collections.abc import Callable, Iterator

from ..api.problem import Problem
from ..io.legs import Itinerary, itinerary_of
from ..io.words import end_words, heading, time_words
from ..model.route import Route
from .console import aligned

_MOST_ROWS = 60
_KEPT_ROWS = 20  # at either end of a longer table

Columns = dict[str, list[str]]  # by heading


def route_table(problem: Problem, route: Route) -> Iterator[str]:
    itinerary = itinerary_of(problem, route)
    return _lines(problem, itinerary, _columns(problem, route, itinerary))


def _columns(problem: Problem, route: Route, itinerary: Itinerary) -> Columns:
    """Return the columns that say something about this route."""
    figure, rows = _figures(min(problem.budget, route.length) or problem.budget), itinerary.rows
    hops, limit = [row.hop for row in rows], "at the reserve" if problem.reserve else "at the limit"
    columns = {heading(problem, "hop"): ["", *(figure(hop.length) for hop in hops)]}
    if problem.wind is not None or problem.climb:
        columns[heading(problem, "budget used")] = ["", *(figure(hop.cost) for hop in hops)]
    if problem.speed:
        columns["time"] = ["", *(time_words(problem, hop.time or 0.0) for hop in hops)]
    columns[heading(problem, "budget left")] = [
        figure(itinerary.budget_left[0]),
        *(limit if hop.at_limit else figure(hop.budget_left) for hop in hops),
    ]
    inside = [figure(row.visit.length) if row.visit else "" for row in rows]
    columns[heading(problem, "inside")] = ["", *inside]
    if any(bends := [row.hop.bends + (row.visit.bends if row.visit else 0) for row in rows]):
        columns["bends"] = ["", *(str(count or "") for count in bends)]
    return columns


def _figures(scale: float) -> Callable[[float], str]:
    """Return a format that gives numbers of this size four digits."""
    return f"{{:.{min(max(3 - math.floor(math.log10(scale)), 0), 12)}f}}".format


def _lines(problem: Problem, itinerary: Itinerary, columns: Columns) -> Iterator[str]:
    cells = [[*columns], *map(list, zip(*columns.values(), strict=True))]
    places = ["place", end_words(problem)[0], *(row.place for row in itinerary.rows)]
    if len(cells) > _MOST_ROWS:
        middle = slice(_KEPT_ROWS, -_KEPT_ROWS)
        places[middle] = [f"{len(cells[middle])} more: see --json or --output"]
        cells[middle] = [["...", *[""] * (len(columns) - 1)]]
    return map("  ".join, zip(aligned(cells), places, strict=True))
