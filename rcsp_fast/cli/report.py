"""A route, or the lack of one, in words."""

import math
from collections.abc import Iterator

from ..api.explain import way_across
from ..api.feasibility import blocking_gap, minimum_budget
from ..api.problem import Problem, layout_of
from ..base.checks import InputError, counted
from ..io.legs import itinerary_of
from ..io.words import (
    blocked_words,
    called,
    end_words,
    heading,
    length_words,
    region_words,
    rounded_up,
)
from ..model.route import Route
from .console import plain

_MOST_ROWS = 60
_LIMITS = {
    "time": "The proof stopped at its time limit: a longer --time-limit may narrow the gap.",
    "memory": "The proof stopped at its memory limit: ask for a wider --gap.",
}


def report(problem: Problem, route: Route, gap: float | None, fixed_sequence: bool) -> list[str]:
    """Return the lines that the command prints. `gap` is the one that was asked for."""
    if len(route.waypoints):
        lines = [*_table(problem, route), *_totals(problem, route, gap, fixed_sequence)]
    else:
        lines = [*_no_route(problem, route, fixed_sequence)]
    return [plain(line) for line in lines]


def _table(problem: Problem, route: Route) -> Iterator[str]:
    """Yield a line for the start, then one for each hop and the visit that follows it."""
    itinerary, (start, goal) = itinerary_of(problem, route), end_words(problem)
    hops, visits = itinerary.stretches[::2], itinerary.stretches[1::2]
    scale = min(problem.budget, route.length) or problem.budget
    figure = f"{{:.{min(max(3 - math.floor(math.log10(scale)), 0), 12)}f}}".format
    rows = [
        [*(heading(problem, each) for each in ("hop", "budget left", "inside")), "bends", "place"],
        ["", figure(itinerary.budget_left[0]), "", "", start],
    ]
    for hop, visit in zip(hops, [*visits, None], strict=True):
        left = "at the limit" if hop.at_limit else figure(hop.budget_left)
        inside, bends, place = "", hop.bends, goal
        if visit is not None:
            inside, bends = figure(visit.length), bends + visit.bends
            place = called(f"region {visit.region}", visit.name)
        rows.append([figure(hop.length), left, inside, str(bends or ""), place])
    if len(rows) > _MOST_ROWS:
        rows[20:-20] = [["...", "", "", "", f"{len(rows) - 40} more: see --json or --output"]]
    columns = 4 if any(stretch.bends for stretch in itinerary.stretches) else 3
    widths = [max(len(row[column]) for row in rows) for column in range(columns)]
    for row in rows:
        yield "  ".join([*map(str.rjust, row, widths), row[-1]])


def _totals(
    problem: Problem, route: Route, gap: float | None, fixed_sequence: bool
) -> Iterator[str]:
    length, visits = length_words(problem, route.length, 7), counted(len(route.sequence), "visit")
    totals = f"{route.status}: length {length}, {visits}"
    rivals = "no route with these visits" if fixed_sequence else "no route"
    if gap is None and route.status == "optimal":
        yield f"{totals}; {rivals} is shorter"
    elif gap is None:
        yield totals
        yield "The route is unproven: to prove it within 0.1 % of the shortest, add --gap 1e-3."
    else:
        bound = length_words(problem, route.lower_bound, 7)
        yield f"{totals}; {rivals} is shorter than {bound} (gap {round(100 * route.gap, 7):.2g} %)"
        if route.status != "optimal":
            yield _why_unproven(problem, route)


def _why_unproven(problem: Problem, route: Route) -> str:
    if limit := route.stats.get("proof_limit"):
        return _LIMITS[limit]
    if problem.obstacles:
        return "The bound allows only in part for obstacles, which limits the gap that is proven."
    if problem.crs:
        return "The bound allows for the map's projection, which limits the gap that can be proven."
    return "The proof could not reach the gap that was asked for."


def _no_route(problem: Problem, route: Route, fixed_sequence: bool) -> Iterator[str]:
    budget = length_words(problem, problem.budget, 9)
    news = f"infeasible: no route with a budget of {budget}"
    if route.status == "unknown":
        yield f"unknown: no route with a budget of {budget} was found, and none was ruled out"
        yield "Among obstacles from 3-D up the search can miss a way: try a larger budget."
    elif blocked := route.stats.get("blocked"):
        yield f"infeasible: {blocked_words(problem, blocked['end'], blocked['obstacle'])}"
    elif fixed_sequence:
        yield f"{news} visits these regions in this order"
    else:
        try:
            yield f"{news}; {_remedy(problem)}"
        except InputError:  # the search for it is past a limit
            yield news


def _remedy(problem: Problem) -> str:
    """Say what is in the way, and what budget would do."""
    widest = blocking_gap(problem)
    if widest.width < math.inf:
        way = way_across(problem, widest)
        detour = " by the way round the obstacles" * (way is None or len(way) > 2)
        return f"{_too_far(problem, *widest.owners)}{detour}; {_enough(problem, widest.width)}"
    needed = math.inf if problem.initial_budget is None else minimum_budget(_full(problem))
    if needed == math.inf:
        return "obstacles shut the start off from the goal, so no budget would do"
    return f"the initial budget reaches no region; starting full, {_enough(problem, needed)}"


def _too_far(problem: Problem, near: int, far: int) -> str:
    if near == far != -1:
        return f"two parts of {region_words(problem, near)} are too far apart"
    first, second = (
        f"the {end}" if owner == -1 else region_words(problem, owner)
        for owner, end in zip((near, far), end_words(problem), strict=True)
    )
    return f"{first} and {second} are too far apart"


def _enough(problem: Problem, needed: float) -> str:
    """Name a budget as `--budget` takes it: a unit that only a crs has cannot be typed."""
    has_unit = isinstance(layout_of(problem).surface.stated(needed), str)
    return f"a budget of {rounded_up(needed):.7g}{problem.unit if has_unit else ''} would do"


def _full(problem: Problem) -> Problem:
    """Return the same problem for a vehicle that starts full."""
    return Problem(
        problem.regions,
        problem.start,
        problem.goal,
        layout_of(problem).surface.stated(problem.budget),
        crs=problem.crs,
        obstacles=problem.obstacles,
        clearance=problem.clearance,
    )
