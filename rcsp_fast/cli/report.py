"""A route in words."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

from ..api.feasibility import minimum_budget
from ..api.problem import Problem, layout_of
from ..base.checks import InputError
from ..io.export import legs_of
from ..model.route import Route
from .console import plain

_MOST_ROWS = 60


def table(problem: Problem, route: Route) -> Iterator[str]:
    """Yield a line for each hop and the visit that follows it, then the totals."""
    legs, unit = legs_of(problem, route), f" {route.unit}" if route.unit else ""
    places = min(max(3 - math.floor(math.log10(problem.budget)), 0), 12)
    rows = [("hop", "budget left", "inside", "to")]
    for hop, visit in zip(legs[::2], [*legs[1::2], None], strict=True):
        left = "at the limit" if hop.at_limit else f"{hop.budget_left:.{places}f}"
        inside, where = "", "goal"
        if visit is not None:
            inside = f"{visit.length:.{places}f}"
            where = f"region {visit.region}" + (f" ({plain(visit.name)})" if visit.name else "")
        rows.append((f"{hop.length:.{places}f}", left, inside, where))
    if len(rows) > _MOST_ROWS:
        rows[20:-20] = [("...", "", "", f"{len(rows) - 40} more: see --json or --output")]
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    for row in rows:
        yield "  ".join([*map(str.rjust, row, widths), row[3]])
    visits = f"{len(route.sequence)} visit{'s' * (len(route.sequence) != 1)}"
    yield (
        f"{route.status}: length {route.length:.7g}{unit}, {visits}; no route is shorter than "
        f"{route.lower_bound:.7g}{unit} (gap {100 * route.gap:.2g} %)"
    )
    if "proof" not in route.stats["seconds"]:
        if route.gap > 1e-3 and route.status == "feasible":
            yield "That bound is only the straight line: --gap 1e-3 looks for a closer one."
    elif route.status == "feasible" and problem.crs:
        yield "The bound allows for the map's projection, which limits the gap that can be proven."


def no_route(problem: Problem, fixed_sequence: bool) -> str:
    """Return the news that there is no route, and what budget would do."""
    unit = f" {problem.unit}" if problem.unit else ""
    news = f"infeasible: no route with a budget of {problem.budget:.9g}{unit}"
    if fixed_sequence:
        return f"{news} visits these regions in this order"
    try:
        needed, advice = minimum_budget(problem), "a budget of {} would do"
        if needed == math.inf:
            budget = layout_of(problem).surface.stated(problem.budget)
            full = Problem(problem.regions, problem.start, problem.goal, budget, crs=problem.crs)
            needed = minimum_budget(full)
            advice = "the initial budget reaches no region; starting full, a budget of {} would do"
    except InputError:  # the search for it is past a limit
        return news
    # Rounded up, so that the figure shown really does.
    shown = Context(prec=7, rounding=ROUND_CEILING).create_decimal(needed * (1 - 1e-12))
    return f"{news}; {advice.format(f'{float(shown):.7g}{unit}')}"
