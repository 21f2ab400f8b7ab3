"""Putting the command's route in time."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple

from ..api.access import traffic_of, with_traffic
from ..api.problem import Problem
from ..base.checks import InputError, region_label
from ..earth.units import DATED, SECONDS
from ..forecasts.forecast import Forecast
from ..io.traffic import read_moment
from ..model.route import Route
from ..timing.flight import Trajectory
from ..timing.plan import trajectory

_UNITS: dict[str, dict[str, float]] = {
    "acceleration": {"m/s2": 1, "m/s^2": 1, "m/s²": 1},
    "refill_time": SECONDS,
}
_QUANTITY = re.compile(r"\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(\S+)\s*")

Options = dict[str, Any]


class Solved(NamedTuple):
    route: Route  # as the method found it, with its bound
    result: Route | Trajectory


def answer(
    problem: Problem, solve: Callable[..., Route], method: Options, timing: Options | None
) -> Solved:
    """Return a route, or with `timing` a flight. Any flag of the method fixes its regions."""
    if timing is not None and not method:
        flight = trajectory(problem, **timing)
        return Solved(flight.route, flight)
    route = solve(with_traffic(problem, ()), **method)
    if timing is None or not len(route.waypoints):
        return Solved(route, route)
    return Solved(route, trajectory(problem, route, **timing))


def date_of(timing: Options) -> datetime | None:
    """Return the departure, if it was given as a date."""
    depart = timing.get("depart")
    return read_moment(depart, "--depart") if isinstance(depart, str) else None


def keywords_of(problem: Problem, timing: Options) -> Options | None:
    """Return the flags of time as `trajectory` takes them; None if a route is all that is asked."""
    if not timing and not traffic_of(problem):
        return None
    if problem.speed is None:
        asker = f"--{next(iter(timing)).replace('_', '-')}" if timing else "traffic"
        asker = "a forecast" if "wind" in timing else asker
        raise InputError(f"{asker} needs the vehicle's speed: give --speed")
    keywords = timing | {key: _number(problem, key, timing[key]) for key in _UNITS if key in timing}
    if date := date_of(timing):
        keywords["depart"] = date.timestamp()
    if "wind" in timing:
        keywords["wind"] = Forecast.from_file(**timing["wind"])
    if problem.crs:
        _check_clocks(problem, keywords.get("depart", 0) > DATED)
    return keywords


def _number(problem: Problem, key: str, value: float | str) -> float:
    if not isinstance(value, str):
        return value
    flag = f"--{key.replace('_', '-')}"
    units = _UNITS[key]
    match = _QUANTITY.fullmatch(value.lower())
    try:
        number = float(match[1]) * units[match[2]] if match else float(value)
    except (KeyError, ValueError):
        raise InputError(
            f"{flag} must be a number, which on the Earth may end in {', '.join(units)}; "
            f"not {value!r}"
        ) from None
    if problem.crs is None:
        raise InputError(f"{flag} has a unit, but the map has none")
    return number


def _check_clocks(problem: Problem, dated: bool) -> None:
    """Refuse traffic that would be missed by decades."""
    for index, mover in enumerate(traffic_of(problem)):
        label = region_label(index, mover.shape.name, "traffic")
        if dated and mover.times[-1] < DATED:
            raise InputError(
                f"--depart is a date, but the times of {label} count from 0; write them as dates"
            )
        if not dated and mover.times[0] > DATED:
            raise InputError(f"the times of {label} are dates, so --depart must be one too")
