"""How reports, files and pictures speak of places and lengths."""

from decimal import ROUND_CEILING, Context

from ..api.problem import Problem, end_names, layout_of
from ..base.tolerances import SUMMED


def called(what: str, name: str | None) -> str:
    """Return words such as "region 3 (Naxos)"."""
    return f"{what} ({name})" if name else what


def end_words(problem: Problem) -> tuple[str, str]:
    """Return the words for the start and the goal."""
    start, goal = end_names(problem)
    return called("start", start), called("goal", goal)


def region_words(problem: Problem, index: int) -> str:
    return called(f"region {index}", layout_of(problem).regions.name(index))


def obstacle_words(problem: Problem, index: int) -> str:
    return called(f"obstacle {index}", layout_of(problem).obstacles.name(index))


def length_words(problem: Problem, length: float, digits: int = 6) -> str:
    return f"{length:.{digits}g} {problem.unit or ''}".rstrip()


def rounded_up(budget: float) -> float:
    """Return a least budget to seven digits, such that the figure shown really does."""
    return float(Context(prec=7, rounding=ROUND_CEILING).create_decimal(budget * (1 - SUMMED)))


def heading(problem: Problem, quantity: str) -> str:
    """Return the heading of a column or an axis of lengths."""
    return called(quantity, problem.unit)


def blocked_words(problem: Problem, end: str, obstacle: int) -> str:
    """Say that an end, "start" or "goal", lies in an obstacle."""
    where = "inside, or within the clearance of," if problem.clearance else "inside"
    return f"the {end_words(problem)[end == 'goal']} is {where} {obstacle_words(problem, obstacle)}"
