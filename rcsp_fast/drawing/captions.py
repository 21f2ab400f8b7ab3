"""What a picture says of its route and its problem, in one line."""

import math

from ..api.problem import Problem
from ..base.checks import counted
from ..io.words import length_words, time_words
from ..model.route import Route
from ..timing.flight import Trajectory


def route_caption(problem: Problem, route: Route, flight: Trajectory | None) -> str:
    parts = [f"length {length_words(problem, route.length)}"]
    if flight is not None:
        parts = [f"arrives after {time_words(problem, flight.duration)}"]
    elif problem.wind is not None or problem.climb:
        parts.append(f"cost {length_words(problem, route.cost)}")
    parts += [counted(len(route.sequence), "visit"), terms(problem)]
    return f"{(flight or route).status}: {', '.join(parts)}"


def terms(problem: Problem) -> str:
    lengths = {key: getattr(problem, key) for key in ("budget", "reserve", "clearance")}
    return ", ".join(f"{key} {length_words(problem, v)}" for key, v in lengths.items() if v)


def wind_words(problem: Problem) -> str:
    """Return the legend's words for the wind, which may be a current."""
    wind = [] if problem.wind is None else problem.wind.tolist()
    if problem.crs is None:
        return f"wind ({', '.join(f'{each:z.3g}' for each in wind)}) at speed {problem.speed:g}"
    bearing = round(math.degrees(math.atan2(*wind)) + 180) % 360
    return f"wind {math.hypot(*wind):.3g} m/s from {bearing}°"
