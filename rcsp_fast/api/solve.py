"""One problem, from scratch."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Ints
from ..base.checks import InputError, as_integer
from ..base.telemetry import recording, stage
from ..base.threads import limited_to, read_limit
from ..earth.outcome import outcome_of
from ..model.route import Route
from ..solver.pipeline import Method
from ..solver.request import Progress, ProofRequest
from ..solver.via.pipeline import find_tour
from .problem import Problem, as_problem, layout_of, mission_of, solver_input, solver_via
from .routes import route_of


def solve(
    problem: Problem,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    levels: int | None = None,
    corridor: bool = True,
    refine: bool = True,
    sequence: Iterable[int] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Route:
    """Return a short flyable route, or the status "infeasible" if there is none.

    Parameters
    ----------
    gap
        Prove that the route is within this share of the optimum, improving it if need be.
    time_limit
        Seconds after which the proof stops, with the best route and bound so far.
    levels
        Spheres about each seed of the wavefront.
    corridor
        False runs the published method: one graph on the whole map (4 levels unless told), then
        one SOCP.
    refine
        False stops at the graph's path.
    sequence
        Visit just these regions, in this order. The status then speaks of such routes alone.
    threads
        The most threads to use. It never changes the result.
    progress
        Called during a proof with the best cost and the lower bound so far.
    """
    problem, request = as_problem(problem), ProofRequest.of(gap, time_limit, progress)
    if levels is not None:
        levels = as_integer(levels, "levels", 1, limits.LEVELS)
    if gap is not None and not refine:
        raise InputError("gap cannot be proven with refine=False, since a proof refines the route")
    if not corridor:
        for key in ("wind", "climb", "via"):
            if key in mission_of(problem):
                raise InputError(f"the published method (corridor=False) knows no {key}")
    method = Method(levels, bool(corridor), bool(refine), _indices(sequence, len(problem.regions)))
    with limited_to(read_limit(threads)), recording() as stats:
        surface, flat, trip = _prepare(problem)
        if method.sequence is not None:
            surface.check_sequence(flat, method.sequence)
        via = solver_via(problem)
        found = surface.answer(flat, trip, find_tour(flat, trip, via, method), method, request, via)
    drop = method.refine and method.sequence is None
    outcome = outcome_of(found, flat, surface, drop, has_via=len(via) > 0)
    stops, name_of = (problem.start, *problem.via, problem.goal), layout_of(problem).regions.name
    return route_of(outcome, flat.drift, surface, stops, name_of, request.gap, stats)


_prepare = stage("regions")(solver_input)


def _indices(sequence: Any, count: int) -> Ints | None:
    if sequence is None:
        return None
    if not isinstance(sequence, Iterable):
        raise InputError(f"sequence must be a list of region indices, not {sequence!r}")
    indices = [as_integer(index, "each index in sequence", 0) for index in sequence]
    if max(indices, default=-1) >= count:
        raise InputError(f"sequence names region {max(indices)}, but there are only {count}")
    return np.array(indices, np.int64)
