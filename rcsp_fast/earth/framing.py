"""Choosing a map's chart: its centre, and how much of a world-wide map it holds.

Any horizon gives true answers, since `horizon.py` checks them. A good one makes that check pass.
"""

import math

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.checks import InputError, blame
from ..model.regions import Regions
from .chart import LONGITUDE_LATITUDE, WIDEST, Chart, is_projected, to_degrees
from .flatten import geometries_of
from .horizon import TRUSTED

_LOCAL = 1_000_000.0  # metres from the centre, within which nothing is worth leaving out
_MOST_IN_A_DEGREE = 112_000.0  # metres
_FURTHEST = 0.999 * WIDEST  # for a horizon, whose rim is a polygon drawn round it


def chart_for(
    regions: Regions,
    obstacles: Regions,
    ends: dict[str, Floats],
    blank: Chart,
    budget: float,
) -> Chart:
    """Return `blank` centred on the map, or on the trip if the map is far wider. Check the ends."""
    points, owners = _corners(regions, blank.crs)
    landmarks = points if len(points) else _corners(obstacles, blank.crs)[0]
    if len(landmarks) + len(ends) == 0:
        raise InputError("a geographic map needs at least one region, to be centred on")
    chart = blank.about(np.vstack([landmarks, *ends.values()]))
    if not ends:
        return chart
    trip = np.array([*ends.values()])
    _check_ends(ends, landmarks, chart, budget)
    if is_projected(blank.crs) and (abs(trip) <= (360, 90)).all():
        # The crs may be the obstacles', and all the rest in degrees.
        _check_ends(ends, _corners(obstacles, blank.crs)[0], chart, budget)
    if len(points) == 0:
        return blank.about(trip)
    if _all_within(chart, np.vstack([points, trip]), _LOCAL / chart.metres):
        return chart

    radius = _radii(chart, np.vstack([points, trip])).max()
    local = blank.about(trip)
    inner, furthest = _radii(local, trip).max(), _FURTHEST / chart.metres
    if inner > 0.8 * furthest:
        return chart
    # No trip needs a budget of over twice its length, so a moat this wide hides nothing.
    kept, beyond = _moat(local.project(points), owners, inner, max(budget, 4 * inner))
    if kept < min(radius / 2, furthest - max(budget, 4 * inner)) or radius * chart.metres > WIDEST:
        return local._replace(horizon=min(beyond * (1 - 1e-4), furthest))
    return chart


def with_obstacle_horizon(
    chart: Chart, obstacles: Regions, plane: Floats, budget: float, clearance: float
) -> Chart:
    """Return the chart, set to cut obstacles off far from `plane`: the regions and the ends."""
    radius = np.hypot(*plane.T).max(initial=0.0) if len(plane) else math.inf
    margin = 2 * clearance / (1 - TRUSTED)
    needed = max(_LOCAL / chart.metres, (radius + max(budget, radius)) / TRUSTED, margin)
    horizon = min(needed, _FURTHEST / chart.metres)
    if margin > horizon or _all_within(chart, _corners(obstacles, chart.crs)[0], horizon):
        return chart
    return chart._replace(obstacle_horizon=horizon)


def _corners(regions: Regions, crs: str) -> tuple[Floats, Ints]:
    """Return all vertices and the region of each, having checked that they are on the Earth."""
    import shapely

    if not regions:
        return np.empty((0, 2)), np.empty(0, np.int64)
    points, owners = shapely.get_coordinates(geometries_of(regions, crs), return_index=True)
    try:
        to_degrees(points, crs)
    except InputError:
        for index, own in enumerate(np.split(points, np.diff(owners).nonzero()[0] + 1)):
            with blame(regions.label(index)):
                to_degrees(own, crs)
    return points, owners


def _radii(chart: Chart, points: Floats) -> Floats:
    return np.hypot(*chart.project(points).T)


def _all_within(chart: Chart, points: Floats, radius: float) -> bool:
    """Tell whether the user's points lie within a radius, measuring only those in doubt."""
    # Going along a meridian and then a parallel is no shorter than the geodesic.
    degrees = abs(to_degrees(points, chart.crs) - chart.centre).sum(axis=1)
    doubtful = points[degrees * _MOST_IN_A_DEGREE > radius * chart.metres]
    return bool(_radii(chart, doubtful).max(initial=0.0) <= radius)


def _moat(plane: Floats, owners: Ints, inner: float, width: float) -> tuple[float, float]:
    """Return the radii of the first empty ring past `inner` that is over `width` wide."""
    starts, radii = np.unique(owners, return_index=True)[1], np.hypot(*plane.T)
    sizes = np.hypot(*(np.maximum.reduceat(plane, starts) - np.minimum.reduceat(plane, starts)).T)
    near = np.minimum.reduceat(radii, starts) - sizes  # its inside may be nearer than its corners
    order = near.argsort()
    reached = np.maximum.accumulate(np.append(inner, np.maximum.reduceat(radii, starts)[order]))
    following = np.append(near[order], math.inf)
    first = (following - reached > 1.01 * width).argmax()
    return float(reached[first]), float(following[first])


def _check_ends(ends: dict[str, Floats], landmarks: Floats, chart: Chart, budget: float) -> None:
    if len(landmarks):
        plane = chart.project(landmarks)
        for field, point in ends.items():
            with blame(field):
                _check_not_mistaken(point, plane, chart, budget)


def _check_not_mistaken(point: Floats, plane: Floats, chart: Chart, budget: float) -> None:
    """Refuse a point far out of reach of the map, if it would be near when read another way."""
    projected, (x, y) = is_projected(chart.crs), point
    other = point if projected else point[::-1]
    if (abs(other) > (360, 90)).any():
        return
    meant = chart._replace(crs=LONGITUDE_LATITUDE).project(other[None])
    both = np.vstack([chart.project(point[None]), meant])
    away, otherwise = np.hypot(*(both - both.clip(plane.min(axis=0), plane.max(axis=0))).T)
    if away <= 3 * budget or otherwise >= 0.2 * away:
        return
    if projected:
        easting, northing = chart.from_plane(meant)[0]
        raise InputError(
            f"({x:.9g}, {y:.9g}) looks like longitude and latitude, but the map is in "
            f"{chart.crs}, where that place is {easting:.2f},{northing:.2f}"
        )
    raise InputError(
        f"({x:.9g}, {y:.9g}) is far from the map, but ({y:.9g}, {x:.9g}) is near it: "
        "are latitude and longitude swapped? Longitude comes first"
    )
