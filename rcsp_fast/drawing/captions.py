"""What a picture says of its route and its problem, in one line."""

import math

from ..api.access import air_of, wording_of
from ..api.problem import Problem
from ..base.checks import counted
from ..earth.units import METRES_A_SECOND
from ..io.words import budget_words, clearance_words, length_words, time_words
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
    words = {"budget": budget_words, "reserve": budget_words, "clearance": clearance_words}
    lengths = {key: getattr(problem, key) for key in words}
    return ", ".join(f"{key} {words[key](problem, v)}" for key, v in lengths.items() if v)


def wind_words(problem: Problem) -> str:
    """Return the legend's words for the wind, which may be a current."""
    wind = [] if problem.wind is None else problem.wind.tolist()
    current, unit = wording_of(problem).current, air_of(problem).unit
    noun, way, turn = ("current", "toward", 0) if current else ("wind", "from", 180)
    if problem.crs is None:
        return f"{noun} ({', '.join(f'{each:z.3g}' for each in wind)}) at speed {problem.speed:g}"
    bearing = round(math.degrees(math.atan2(*wind)) + turn) % 360
    return f"{noun} {math.hypot(*wind) / METRES_A_SECOND[unit]:.3g} {unit} {way} {bearing}°"
