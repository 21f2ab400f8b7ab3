"""The regions and the budget as the user gave them, and as the solver needs them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .base import limits
from .base.arrays import EPSILON, Floats, leg_lengths
from .base.checks import InputError, as_coordinates, as_number, blame
from .earth.chart import LONGITUDE_LATITUDE, Chart, read_crs, to_degrees
from .earth.flatten import chart_for, flatten
from .earth.units import METRES, split_length
from .regions import Regions, as_regions
from .search.scene import Trip


class Frame(NamedTuple):
    """How the user's coordinates and lengths relate to the solver's."""

    budget: float
    chart: Chart | None = None  # None on a plain map, where they are the same

    def to_plane(self, points: Floats) -> Floats:
        return points if self.chart is None else self.chart.to_plane(points)

    def from_plane(self, points: Floats) -> Floats:
        return points if self.chart is None else self.chart.from_plane(points)

    def lengths(self, points: Floats) -> Floats:
        """Return the true length of each leg of a polyline in the plane."""
        if self.chart is None:
            return leg_lengths(points)
        return self.chart.distances(points[:-1], points[1:])

    def tolerance(self, points: Floats) -> float:
        """Return how far a flyable route through these points may overshoot or stray."""
        size = abs(points).max(initial=0.0) if self.chart is None else 4e7 / self.chart.metres
        return 1e-9 * self.budget + 4 * EPSILON * size

    def initial_budget(self, value: Any, start: Floats) -> float:
        """Return what the vehicle starts with, forgiving the rounding in a vehicle's own sums."""
        if value is None:
            return self.budget
        value, unit = split_length(value, "initial_budget")
        if unit is not None:
            if self.chart is None:
                raise InputError("initial_budget has a unit, but the budget has none")
            value *= METRES[unit] / self.chart.metres
        value, slack = as_number(value, "initial_budget", -np.inf), self.tolerance(start)
        if not -slack <= value <= self.budget + slack:
            raise InputError(
                f"initial_budget must be from 0 to the budget, {self.budget:g}, not {value:g}"
            )
        return min(max(value, 0.0), self.budget)

    def trip(self, start: Floats, goal: Floats, initial_budget: Any) -> Trip:
        initial_budget = self.initial_budget(initial_budget, start)
        if self.chart is None:
            return Trip(start, goal, initial_budget)
        with blame("start"):
            start = self.chart.to_plane(start[None])[0]
        with blame("goal"):
            goal = self.chart.to_plane(goal[None])[0]
        return Trip(start, goal, initial_budget)


class World(NamedTuple):
    regions: Regions
    plane: Regions  # `regions` itself on a plain map
    frame: Frame
    ends: dict[str, Floats]


def read_world(regions: Any, budget: Any, crs: Any, **ends: Any) -> World:
    """Check a map, and lay it out in a plane if it is geographic. An end may be a region's name."""
    budget, unit = split_length(budget, "budget")
    if as_number(budget, "budget", -np.inf) <= 0:
        raise InputError(f"budget must be positive, not {budget:g}")
    budget = as_number(budget, "budget", 1 / limits.MAGNITUDE, limits.MAGNITUDE)
    if crs is None:
        crs = getattr(regions, "crs", None) or (LONGITUDE_LATITUDE if unit else None)
    elif isinstance(crs, str) and crs.lower() == "none":
        crs = None
        if unit:
            raise InputError(f"budget is in {unit}, but a map with crs 'none' has no unit")

    points, dim = {}, None if crs is None else 2
    for field, value in ends.items():
        if not isinstance(value, str):
            points[field] = as_coordinates(value, field, 1, dim)
            dim = len(points[field])
    regions = as_regions(regions, dim)
    for field in ends.keys() - points.keys():
        with blame(field):
            points[field] = regions.place_named(ends[field])
    if crs is None:
        plane, chart = regions, None
    else:
        chart = _chart(regions, points, crs, budget, unit)
        plane = flatten(regions, chart)
    _ = plane.flat  # cut shapes now, so that their faults are reported here
    return World(regions.located(chart and chart.crs), plane, Frame(budget, chart), points)


def _chart(
    regions: Regions, ends: dict[str, Floats], crs: Any, budget: float, unit: str | None
) -> Chart:
    crs, metres = read_crs(crs)
    if unit is not None:
        metres = METRES[unit]
    elif metres is None:
        raise InputError(
            f"budget needs a unit on a map in longitude and latitude, such as '{budget:g}km' "
            f"({', '.join(METRES)}); for plain coordinates, give crs 'none'"
        )
    else:
        unit = "m" if metres == 1 else "ft" if abs(metres - 0.3048) < 1e-5 else f"x {metres:g} m"
    for field, point in ends.items():
        with blame(field):
            to_degrees(point[None], crs)
    return chart_for(regions, ends, crs, unit, metres, budget)
