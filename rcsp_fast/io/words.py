"""How reports, files and pictures speak of places and lengths."""

from decimal import ROUND_CEILING, Context

from ..api.access import end_names, layout_of, via_names, wording_of
from ..api.measures import pace_of
from ..api.problem import Problem
from ..base.tolerances import SUMMED
from ..earth.units import METRES, SECONDS


def called(what: str, name: str | None) -> str:
    """Return words such as "region 3 (Naxos)"."""
    return f"{what} ({name})" if name else what


def end_words(problem: Problem) -> tuple[str, str]:
    """Return the words for the start and the goal."""
    start, goal = end_names(problem)
    return called("start", start), called("goal", goal)


def via_words(problem: Problem, index: int) -> str:
    return called(f"via point {index}", via_names(problem)[index])


def region_words(problem: Problem, index: int) -> str:
    return called(f"region {index}", layout_of(problem).regions.name(index))


def obstacle_words(problem: Problem, index: int) -> str:
    return called(f"obstacle {index}", layout_of(problem).obstacles.name(index))


def length_words(problem: Problem, length: float, digits: int = 6) -> str:
    return f"{length:.{digits}g} {problem.unit or ''}".rstrip()


def budget_unit(problem: Problem) -> tuple[float, str | None]:
    """Return the unit in which the budget was given, which may be a time, after its length."""
    unit, pace = wording_of(problem).budget_time, pace_of(problem)
    return (pace * SECONDS[unit], unit) if unit and pace else (1.0, problem.unit)


def budget_words(problem: Problem, length: float, digits: int = 6) -> str:
    one, unit = budget_unit(problem)
    return f"{length / one:.{digits}g} {unit or ''}".rstrip()


def clearance_words(problem: Problem, length: float) -> str:
    unit, chart = wording_of(problem).clearance_unit, layout_of(problem).surface.chart
    if unit and chart:
        return f"{length * chart.metres / METRES[unit]:.6g} {unit}"
    return length_words(problem, length)


def rounded_up(budget: float) -> float:
    """Return a least budget to seven digits, such that the figure shown really does."""
    return float(Context(prec=7, rounding=ROUND_CEILING).create_decimal(budget * (1 - SUMMED)))


def time_words(problem: Problem, time: float) -> str:
    """Return a span of time: on the Earth, such as "1 h 05 min" or "3 min 20 s"."""
    if problem.crs is None or time < 100:
        return f"{time:.4g}" + " s" * bool(problem.crs)
    if round(time) < 3600:
        return "{} min {:02} s".format(*divmod(round(time), 60))
    return "{} h {:02} min".format(*divmod(round(time / 60), 60))


def heading(problem: Problem, quantity: str) -> str:
    """Return the heading of a column or an axis of lengths."""
    return called(quantity, problem.unit)


def stranded_words(problem: Problem, via: int, cannot: str) -> str:
    """Say which via point cannot be reached, or left, as ``stats["stranded"]`` has it."""
    if cannot == "reach":
        return f"{via_words(problem, via)} cannot be reached"
    if cannot == "serve":
        return f"{via_words(problem, via)} cannot be served in any order"
    last = via + 1 == len(problem.via)
    onward = f"the {end_words(problem)[1]}" if last else via_words(problem, via + 1)
    return f"{via_words(problem, via)} cannot be left for {onward}"


def blocked_words(problem: Problem, end: str, obstacle: int) -> str:
    """Say that the "start", the "goal" or such as "via point 2" lies in an obstacle."""
    where = "inside, or within the clearance of," if problem.clearance else "inside"
    if end in ("start", "goal"):
        place = f"the {end_words(problem)[end == 'goal']}"
    else:
        place = via_words(problem, int(end.split()[-1]))
    return f"{place} is {where} {obstacle_words(problem, obstacle)}"
