"""A forecast on the command line: its flags, and what the command says back of it."""

import argparse
import os
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from ..api.problem import Problem
from ..forecasts.grid import moment_words
from ..io.export import altitude_in_metres
from ..io.timed_flights import timed_flights
from ..timing.flight import Trajectory

_FILE = re.compile(r".+\.(gri?b2?|grb1|nc4?|cdf|netcdf|bz2|gz)|\w+://.*", re.I)


def is_forecast(flow: Any) -> bool:
    """Tell the name of a file from a bearing and a speed."""
    return isinstance(flow, str) and (os.path.isfile(flow) or bool(_FILE.fullmatch(flow)))


def forecast_option(args: argparse.Namespace) -> dict[str, Any] | None:
    """Return the arguments of `Forecast.from_file`, if a flag names a file."""
    if is_forecast(args.current):
        return {"path": args.current, "current": True}
    if not is_forecast(args.wind):
        return None
    altitude = getattr(args, "altitude", None)
    return {"path": args.wind, "height": None if altitude is None else altitude_in_metres(altitude)}


def forecast_words(flight: Trajectory, speed: float) -> str:
    """Say which fields, level and times a flight used, and the strongest flow that it met."""
    facts = flight.route.stats["forecast"]
    noun, strongest = "current" if facts["current"] else "wind", facts["strongest"]
    times = [*dict.fromkeys(moment_words(each, True) for each in facts.get("times", ()))]
    during = f", {'from ' * (len(times) > 1) or 'at '}{' to '.join(times)}" * bool(times)
    return (
        f"The {noun} is {facts['fields']}{during}. On the route it reaches {strongest:.3g} m/s, "
        f"{100 * strongest / speed:.3g} % of the speed."
    )


def departure_words(
    problem: Problem, flight: Trajectory, land: bool, date: datetime
) -> Iterator[str]:
    """Say when each flight of a mission must leave, which its file cannot hold."""
    for number, each in enumerate(timed_flights(problem, flight, land), 1):
        moment = date + timedelta(seconds=round((each.leaves or flight.depart) - flight.depart))
        yield f"Flight {number} must leave {each.origin} at {moment.isoformat(' ')}."
