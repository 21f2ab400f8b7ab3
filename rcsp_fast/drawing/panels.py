"""The graphs under a map: the budget along a route, or speed and budget against time."""

from typing import NamedTuple

import numpy as np

from ..api.problem import Problem
from ..base.arrays import Floats
from ..io.legs import Logbook
from ..io.words import called, heading
from ..timing.flight import FlightSamples

_MINUTES_FROM, _HOURS_FROM = 600.0, 36_000.0  # seconds
_HEADROOM = 1.08


class Panel(NamedTuple):
    name: str
    points: Floats  # to be joined by straight lines
    titles: tuple[str, str]
    top: float
    floor: float  # the reserve
    dry: Floats  # where along it a hop ends at the limit
    crowded: bool


def panels_of(problem: Problem, record: Logbook | FlightSamples) -> list[Panel]:
    left, top = heading(problem, "budget left"), _HEADROOM * problem.budget
    if isinstance(record, Logbook):
        dry = record.travelled[[each.last for each in record.stretches if each.at_limit]]
        titles, crowded = (heading(problem, "distance travelled"), left), len(record.rows) >= 100
        return [Panel("budget", record.profile, titles, top, problem.reserve, dry, crowded)]

    time, unit = clock_of(problem, record)
    since, none = called("time since departure", unit), np.empty(0)
    speed = called("speed", "m/s" if problem.crs else None)
    fastest = _HEADROOM * max(record.speed.max(), problem.speed or 0.0)
    speeds, budgets = (np.column_stack([time, each]) for each in (record.speed, record.left))
    return [
        Panel("speed", speeds, (since, speed), fastest, 0.0, none, False),
        Panel("budget", budgets, (since, left), top, problem.reserve, none, False),
    ]


def clock_of(problem: Problem, samples: FlightSamples) -> tuple[Floats, str | None]:
    """Return the time since departure of each sample, and its unit."""
    time = samples.time - samples.time[0]
    if problem.crs is None:
        return time, None
    if time[-1] > _HOURS_FROM:
        return time / 3600, "h"
    return (time / 60, "min") if time[-1] > _MINUTES_FROM else (time, "s")
