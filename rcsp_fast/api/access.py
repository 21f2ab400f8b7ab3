"""How the other layers read a `Problem`, or copy one with a change. Users see none of this."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..base.arrays import Floats, Ints, writable
from ..base.checks import listed, region_label
from ..earth.air import Air
from ..earth.layout import Layout
from ..earth.surface import Surface
from ..earth.units import unit_of_flow
from ..model.maps import FlatMap, Query
from .problem import Problem, Wording, as_problem


class SolverInput(NamedTuple):
    surface: Surface
    flat: FlatMap
    query: Query


def layout_of(problem: Problem) -> Layout:
    """Return a problem's map on its surface."""
    return as_problem(problem)._layout


def end_names(problem: Problem) -> Sequence[str | None]:
    """Return the names by which the start and the goal were given, or None for coordinates."""
    return problem._end_names


def via_names(problem: Problem) -> Sequence[str | None]:
    """Return the name of each via point, which is a target's or a region's; or None."""
    return [a or b for a, b in zip(problem._via_names, problem._target_names, strict=True)]


def via_labels(problem: Problem) -> list[str]:
    """Return what a message calls each via point."""
    return [region_label(*each, "via point") for each in enumerate(via_names(problem))]


def is_tour(problem: Problem) -> bool:
    """Tell whether there is an order of via points to choose."""
    return problem.any_order and len(problem.via) > 1


def in_order(problem: Problem, order: Ints) -> Problem:
    """Return the problem with its via points fixed in an order, and numbered as they then come."""
    return _twin(
        problem,
        _any_order=False,
        _timed={},
        _query=problem._query.passing(order),
        _via=problem._via[order],
        _via_names=[problem._via_names[index] for index in order],
        _target_names=[problem._target_names[index] for index in order],
    )


def total_work(problem: Problem) -> float:
    return sum(problem._query.work.tolist(), 0.0)


def air_of(problem: Problem) -> Air:
    """Return a problem's speed and wind."""
    return problem._air


def drift_of(problem: Problem) -> Floats:
    """Return the drift of a problem's flat map, without preparing that."""
    return problem._drift


def traffic_of(problem: Problem) -> tuple[Any, ...]:
    """Return the moving obstacles that came with a problem's file. Only trajectories heed them."""
    return as_problem(problem)._traffic


def with_traffic(problem: Problem, movers: Iterable[Any]) -> Problem:
    """Return the same problem, carrying these moving obstacles."""
    return _twin(problem, _traffic=tuple(movers))


def ignored_traffic(problem: Problem, what: str) -> str | None:
    """Return a warning for something that knows nothing of time, if the problem has traffic."""
    if not (movers := traffic_of(problem)):
        return None
    names = [*dict.fromkeys(each.shape.name for each in movers if each.shape.name)]
    return (
        f"{what} takes no account of the problem's traffic, or of zones that close at times"
        f"{f' ({listed(names, 3)})' * bool(names)}, and may lead through them; "
        "only `trajectory` keeps clear of them"
    )


def warn_of_traffic(problem: Problem, caller: str) -> None:
    """Warn the user of an entry point that ignores any traffic."""
    if words := ignored_traffic(problem, f"`{caller}`"):
        warnings.warn(words, stacklevel=3)


def wording_of(problem: Problem) -> Wording:
    return problem._wording


def with_current(problem: Problem, given: Any) -> Problem:
    """Return the same problem, whose wind is spoken of as the current that was given, if any."""
    if given is None:
        return problem
    wording = problem._wording._replace(current=True)
    air = problem._air._replace(unit=unit_of_flow(given))
    return _twin(problem, _wording=wording, _air=air)


def failsafes_of(problem: Problem) -> Mapping[str, Any]:
    """Return the fence and rally points of the user's files, which a mission hands back."""
    return problem._failsafes


def with_failsafes(problem: Problem, failsafes: Mapping[str, Any]) -> Problem:
    return _twin(problem, _failsafes=failsafes)


def _twin(problem: Problem, **attributes: Any) -> Problem:
    twin = object.__new__(type(problem))
    vars(twin).update(vars(problem), **attributes)
    return twin


def changed(problem: Problem, **arguments: Any) -> Problem:
    """Return the problem made again, with some of its arguments replaced."""
    return Problem._from_state(**problem._state() | arguments)


def query_of(problem: Problem) -> Query:
    """Return a problem's trip in the solver's coordinates."""
    start, goal, left, _, via, work = problem._query
    return Query(writable(start), writable(goal), left, 0.0, writable(via), writable(work))


def solver_input(problem: Problem) -> SolverInput:
    """Return all that the solver is told of a problem."""
    layout = layout_of(problem)
    flat = layout.flat_map()._replace(drift=problem._drift)
    return SolverInput(layout.surface, flat, query_of(problem))
