"""The regions and the budget as the user gave them, and as the solver needs them."""

from typing import Any, NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Floats
from ..base.checks import InputError, as_coordinates, as_number, blame
from ..model.maps import FlatMap
from ..model.regions import Regions, as_regions
from ..model.solidity import check_obstacles
from .chart import LONGITUDE_LATITUDE, Chart, is_plain, read_crs, to_degrees
from .flatten import place_in
from .framing import chart_for, with_obstacle_horizon
from .surface import Earth, Surface
from .units import METRES, as_length, check_units_beside, split_length

_NO_OBSTACLES = Regions([], kind="obstacle")


class Layout(NamedTuple):
    """A map on its surface. On a plain map, the flat lists are the user's own."""

    surface: Surface
    regions: Regions
    flat_regions: Regions
    obstacles: Regions
    flat_obstacles: Regions
    clearance: float
    ends: dict[str, Floats]

    def flat_map(self) -> FlatMap:
        """Return the map as the solver takes it."""
        flat = self.surface.packed(self.flat_regions)
        if not self.obstacles:
            return flat
        pieces = self.flat_obstacles.packed(flat.budget)
        return flat.among(self.surface.obstacles_of(pieces, self.clearance))


def lay_out(
    regions: Any,
    budget: Any,
    crs: Any,
    obstacles: Any = None,
    clearance: Any = 0,
    speed: Any = None,
    reserve: Any = 0,
    climb: Any = None,
    **ends: Any,
) -> Layout:
    """Check a map, and choose its surface: here alone is it decided whether it is geographic.

    An end may be a region's name.
    """
    check_units_beside(budget, reserve=reserve)
    budget, reserve = as_length(budget, speed, "budget"), as_length(reserve, speed, "reserve")
    budget, unit = split_length(budget, "budget")
    if as_number(budget, "budget", -np.inf) <= 0:
        raise InputError(f"budget must be positive, not {budget:g}")
    budget = as_number(budget, "budget", 1 / limits.MAGNITUDE, limits.MAGNITUDE)
    own, theirs = getattr(regions, "crs", None), getattr(obstacles, "crs", None)
    if crs is None:
        crs = own or theirs or (LONGITUDE_LATITUDE if unit else None)
    elif is_plain(crs):
        crs = None
        if unit:
            raise InputError(f"budget is in {unit}, but a map with crs 'none' has no unit")
    if crs is not None and theirs:
        _check_same_crs(theirs, crs, own)

    points, dim = {}, None if crs is None else 2
    for field, value in ends.items():
        if not isinstance(value, str):
            points[field] = as_coordinates(value, field, 1, dim)
            dim = len(points[field])
    regions = as_regions(regions, dim)
    for field, value in ends.items():
        if isinstance(value, str):
            with blame(field):
                points[field] = place_in(regions.named(value), crs)
    points = {field: points[field] for field in ends}  # so that the start is the first to be blamed
    obstacles = (
        _NO_OBSTACLES
        if obstacles is None
        else as_regions(obstacles, regions.dim or dim, "obstacle")
    )
    surface = Surface(budget)
    if crs is not None:
        surface = Earth(budget, _chart(regions, obstacles, points, crs, budget, unit))
    surface = surface.with_vehicle(reserve, climb)
    clearance = as_number(surface.length(clearance, "clearance"), "clearance", 0, limits.MAGNITUDE)
    flat_regions = surface.flatten(regions)
    corners = flat_regions.pieces.points  # cuts shapes now, so that their faults are reported here
    if (chart := surface.chart) and obstacles:
        plane = np.vstack([corners, *(chart.project(end[None]) for end in points.values())])
        surface = suited_to(obstacles, surface, plane, clearance)
    flat_obstacles = surface.flatten(obstacles)
    check_obstacles(flat_obstacles, clearance, budget)
    regions, obstacles = regions.located(surface.crs), obstacles.located(surface.crs)
    return Layout(surface, regions, flat_regions, obstacles, flat_obstacles, clearance, points)


def suited_to(obstacles: Regions, surface: Surface, plane: Floats, clearance: float) -> Surface:
    """Return a surface that can hold obstacles near `plane`: the same one, if it already can."""
    if (chart := surface.chart) is None:
        return surface
    if obstacles:
        fine = chart._replace(fine=True)
        suited = with_obstacle_horizon(fine, obstacles, plane, surface.budget, clearance)
    else:
        suited = chart._replace(fine=False, obstacle_horizon=np.inf)
    return surface if suited == chart else Earth(surface.budget, suited, surface.reserve)


def _check_same_crs(theirs: Any, crs: Any, own: Any) -> None:
    """Refuse obstacles that would land in the wrong place. One `crs` may overrule both lists."""
    theirs, crs, own = (read_crs(each)[0] for each in (theirs, crs, own or crs))
    import pyproj  # late, since `read_crs` says which extra is missing

    if not any(pyproj.CRS(theirs).equals(each, ignore_axis_order=True) for each in (crs, own)):
        raise InputError(
            f"the obstacles are in {theirs}, but the map is in {crs}; "
            "convert them first, as a GeoDataFrame's to_crs does"
        )


def _chart(
    regions: Regions,
    obstacles: Regions,
    ends: dict[str, Floats],
    crs: Any,
    budget: float,
    unit: str | None,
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
    to_degrees(np.empty((0, 2)), crs)  # so that no end is blamed for a crs that cannot be converted
    for field, point in ends.items():
        with blame(field):
            to_degrees(point[None], crs)
    chart = chart_for(regions, obstacles, ends, Chart(crs, (0.0, 0.0), unit, metres), budget)
    return chart._replace(fine=bool(obstacles))
