"""What tables, pictures and timings need to know of a problem's legs and its wind."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from .access import air_of, drift_of, layout_of, wording_of
from .problem import Problem


class LegMeasures(NamedTuple):
    """An entry for each leg of a polyline."""

    lengths: Floats
    costs: Floats  # in a region too, where nothing is spent
    times: Floats | None  # None without a speed


def legs_of(problem: Problem, waypoints: Floats) -> LegMeasures:
    """Measure a polyline in the user's coordinates, shape (k, n)."""
    surface, pace = layout_of(problem).surface, pace_of(problem)
    plane = surface.to_plane(waypoints)
    costs = surface.costs(drift_of(problem), surface.scaled(plane))
    return LegMeasures(surface.lengths(plane), costs, None if pace is None else costs / pace)


def pace_of(problem: Problem) -> float | None:
    """Return the speed as budget spent in a unit of time: on the Earth, in a second."""
    chart = layout_of(problem).surface.chart
    return problem.speed / chart.metres if chart and problem.speed else problem.speed


def wind_in_plane(problem: Problem) -> Floats:
    """Return the wind over the speed, on the axes of the plane; zeros if there is none."""
    surface = layout_of(problem).surface
    stops = surface.to_solver(np.vstack([problem.start, problem.goal, problem.via]))
    return surface.carried(air_of(problem), stops)


def wind_in_words(problem: Problem) -> str | None:
    """Return what was understood of the wind, or of the current; None if there is none."""
    return air_of(problem).in_words(problem.crs is not None, wording_of(problem).current)
