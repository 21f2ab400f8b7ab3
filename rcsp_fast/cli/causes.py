"""Why there is no route, and what would give one, in words."""

import math
from collections.abc import Iterator
from typing import Any

from ..api.access import changed, is_tour, layout_of
from ..api.explain import Impasse, impasse_of
from ..api.feasibility import minimum_budget
from ..api.problem import Problem
from ..base.arrays import Ints
from ..base.checks import InputError
from ..io.words import (
    blocked_words,
    budget_unit,
    budget_words,
    end_words,
    length_words,
    region_words,
    rounded_up,
    stranded_words,
)
from ..model.route import Route

_MOST_NAMED = 3


def no_route(problem: Problem, route: Route, fixed_sequence: bool) -> Iterator[str]:
    terms = f"a budget of {budget_words(problem, problem.budget, 9)}"
    if problem.reserve:
        terms += f" and a reserve of {budget_words(problem, problem.reserve, 9)}"
    if route.pending:
        yield f"unknown: no route with {terms} was found by the deadline; give a longer one"
    elif route.status == "unknown":
        yield f"unknown: no route with {terms} was found, and none was ruled out"
        if is_tour(problem):
            yield "No order of the via points that was tried can be flown: try a larger budget."
        elif problem.obstacles and problem.dim > 2:
            yield "Among obstacles from 3-D up the search can miss a way: try a larger budget."
    elif blocked := route.stats.get("blocked"):
        yield f"infeasible: {blocked_words(problem, blocked['end'], blocked['obstacle'])}"
    elif fixed_sequence:
        yield f"infeasible: no route with {terms} visits these regions in this order"
    else:
        yield from _explained(problem, f"infeasible: no route with {terms}", route.stats)


def some_regions(problem: Problem, indices: Ints) -> str:
    """Name the first few of some regions, and count the rest."""
    names = [region_words(problem, index) for index in indices[:_MOST_NAMED].tolist()]
    if len(indices) > _MOST_NAMED:
        names.append(f"{len(indices) - _MOST_NAMED:,} more")
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _explained(problem: Problem, news: str, stats: dict[str, Any]) -> Iterator[str]:
    stranded = stats.get("stranded")
    try:
        impasse = impasse_of(problem, stranded and stranded["via"])
        clauses = [*_clauses(problem, impasse)]
    except InputError:  # the search for it is past a limit
        impasse, clauses = None, []
    if stranded:
        clauses.insert(0, stranded_words(problem, **stranded))
    yield "; ".join([news, *clauses])
    if impasse and len(impasse.buried):
        names = some_regions(problem, impasse.buried)
        yield f"Obstacles bury {names}, which might otherwise have served there."


def _clauses(problem: Problem, impasse: Impasse) -> Iterator[str]:
    """Say what is in the way, and what budget would do."""
    if impasse.needed != math.inf:
        if impasse.owners:
            bends = impasse.way is None or len(impasse.way) > 2
            yield _too_far(problem, *impasse.owners) + " by the way round the obstacles" * bends
        if impasse.needed is not None:
            yield _enough(problem, impasse.needed)
        elif impasse.way is not None:
            (length,) = layout_of(problem).surface.lengths(impasse.way)
            yield f"the straight line between them is {length_words(problem, length)} long"
    elif problem.initial_budget is None or (needed := _starting_full(problem)) == math.inf:
        cut_off = "block the way" if len(problem.via) else "shut the start off from the goal"
        yield f"obstacles {cut_off}, so no budget would do"
    else:
        yield "the initial budget " + ("is too small" if len(problem.via) else "reaches no region")
        yield f"starting full, {_enough(problem, needed)}"


def _starting_full(problem: Problem) -> float:
    return minimum_budget(changed(problem, initial_budget=None, traffic=()))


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
    one, unit = budget_unit(problem)
    budget = f"{rounded_up(needed / one):.7g}{unit if has_unit else ''}"
    kept = f", if the reserve stays {budget_words(problem, problem.reserve, 9)}"
    return f"a budget of {budget} would do" + kept * bool(problem.reserve)
