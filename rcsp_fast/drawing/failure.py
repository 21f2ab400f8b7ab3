"""Showing why there is no route, as far as that is known."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..api.access import layout_of
from ..api.explain import Impasse, impasse_of
from ..api.problem import Problem
from ..base.arrays import Floats
from ..io.words import blocked_words, length_words, rounded_up, stranded_words
from ..model.route import Route
from . import looks
from .arrows import halfway
from .captions import terms
from .layers import Label, Lines, Marks, Rank, Sets
from .names import labels
from .outlines import Outlines
from .view import Projection

_SIDES = looks.OUT_OF_REACH, looks.NEAR_SIDE, looks.FAR_SIDE


@dataclass
class Failure:
    caption: str
    sets: list[Sets]
    lines: list[Lines] = field(default_factory=list)
    marks: list[Marks] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    focus: list[Floats] = field(default_factory=list)  # points that must be in the frame


def failure_of(problem: Problem, route: Route, regions: Outlines, view: Projection) -> Failure:
    plain, news = [Sets(looks.REGION, regions)], f"no route with {terms(problem)}"
    if route.status == "unknown":
        return Failure(f"unknown: no route found with {terms(problem)}, and none ruled out", plain)
    if blocked := route.stats.get("blocked"):
        words = blocked_words(problem, blocked["end"], blocked["obstacle"])
        return Failure(f"no route: {words}", plain)
    if "forecast" in route.stats:
        return Failure(f"{news}, even with the strongest flow always behind", plain)
    if stranded := route.stats.get("stranded"):
        ring = Marks(looks.RING, view.placed(problem.via[[stranded["via"]]]))
        return Failure(f"{news}: {stranded_words(problem, **stranded)}", plain, marks=[ring])

    impasse = impasse_of(problem)
    failure = Failure(news + _remedy(problem, impasse.needed), plain)
    if impasse.sides is not None:
        sides = impasse.sides[regions.owners]
        failure.sets = [Sets(look, regions.where(sides == n)) for n, look in enumerate(_SIDES)]
    # Unless it is only a fixed sequence that fails.
    if impasse.needed is None or problem.budget < impasse.needed < math.inf:
        _add_gap(failure, problem, impasse, view)
    return failure


def _remedy(problem: Problem, needed: float | None) -> str:
    if needed is None or needed <= problem.budget:
        return ""
    if needed == math.inf:
        shut_in = problem.obstacles or len(problem.via)
        return ", nor with a larger one" if shut_in else ": the initial budget reaches no region"
    words = length_words(problem, rounded_up(needed), 7)
    # Among obstacles from 3-D up a smaller budget is not ruled out.
    if problem.reserve or problem.wind is not None or (problem.obstacles and problem.dim > 2):
        return f": a budget of {words} would do"
    return f": a hop of {words} is needed"


def _add_gap(failure: Failure, problem: Problem, impasse: Impasse, view: Projection) -> None:
    """Join the two places that are too far apart, and name them."""
    if impasse.ends is None or impasse.owners is None:
        return
    ends, regions = view.shown(impasse.ends), layout_of(problem).regions
    names = [regions.name(owner) if owner >= 0 else None for owner in impasse.owners]
    failure.labels += labels(names, ends, Rank.VISIT)
    line = ends if impasse.way is None else view.curve(impasse.way)
    failure.focus.append(line)
    if impasse.way is None:
        failure.marks.append(Marks(looks.RING, ends))
    else:
        failure.lines.append(Lines(looks.TOO_FAR, [line]))
        failure.marks.append(Marks(looks.RING, halfway(line)[np.newaxis]))
