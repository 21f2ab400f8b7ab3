"""The azimuthal equidistant projection about a map's own centre.

It keeps distances from the centre and stretches those across, so it never understates one. On a
disc about the centre it overstates none by more than `Chart.stretch`.
"""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.checks import InputError, require
from ..base.tolerances import TINY
from ..geometry.cost import leg_costs, longest_leg, step_costs

LONGITUDE_LATITUDE = "EPSG:4326"
_LEAST_RADIUS = 6_356_752.0  # metres: of Gaussian curvature, which is greatest at the equator
_STEP = 100.0  # metres: straight on any chart, yet far longer than the rounding
WIDEST = 5_000_000.0  # metres from the centre, where distances are stretched by 11 %


class Chart(NamedTuple):
    """Between the user's coordinates and a plane whose unit is the budget's."""

    crs: str
    centre: tuple[float, float]  # longitude, latitude
    unit: str
    metres: float  # in one unit
    horizon: float = math.inf  # regions further from the centre than this are left out
    obstacle_horizon: float = math.inf
    fine: bool = False  # regions are cut as finely as obstacles, so that shared shores coincide

    def about(self, points: Floats) -> Chart:
        """Return the chart centred on `points`, shape (k, 2)."""
        longitude, latitude = np.radians(to_degrees(points, self.crs)).T
        x, y = np.cos(latitude) @ np.cos(longitude), np.cos(latitude) @ np.sin(longitude)
        mean = math.atan2(y, x), math.atan2(np.sin(latitude).sum(), math.hypot(x, y))
        rough = self._replace(centre=(math.degrees(mean[0]), math.degrees(mean[1])))
        plane = rough.project(points)
        middle = rough.degrees((plane.min(axis=0) + plane.max(axis=0))[None] / 2)[0]
        return rough._replace(centre=(float(middle[0]), float(middle[1])))

    def to_plane(self, points: Floats) -> Floats:
        """Project the user's coordinates, shape (k, 2), or refuse a map that is too wide."""
        plane = self.project(points)
        radius = self.metres * np.hypot(*plane.T).max(initial=0.0)
        if radius > WIDEST:
            raise InputError(
                f"the map is too wide to project: it reaches {radius / 1e3:,.0f} km from its "
                f"centre, and past {WIDEST / 1e3:,.0f} km distances are distorted by over 11 %"
            )
        return plane

    def degrees(self, plane: Floats) -> Floats:
        """Return the longitude and latitude of points of the plane, shape (k, 2)."""
        x, y = plane.T * self.metres
        centre = np.broadcast_to(self.centre, plane.shape).T
        return np.column_stack(
            ellipsoid().fwd(*_lists(*centre, np.degrees(np.arctan2(x, y)), np.hypot(x, y)))[:2]
        )

    def from_plane(self, plane: Floats) -> Floats:
        """Return the user's coordinates of points of the plane, shape (k, 2)."""
        points = _transform(self.degrees(plane), LONGITUDE_LATITUDE, self.crs)
        if self.crs != LONGITUDE_LATITUDE:
            # In many national grids PROJ's round trip is a millimetre out, so aim off by that.
            there = _transform(points, self.crs, LONGITUDE_LATITUDE)
            drift = _transform(there, LONGITUDE_LATITUDE, self.crs) - points
            points = points - np.where(abs(drift) < 1, drift, 0)
        # A station comes back as it was given, not with noise in its last digits.
        return np.where(abs(points.round(9) - points) < 1e-13, points.round(9), points)

    def distances(self, tails: Floats, heads: Floats) -> Floats:
        """Return the geodesic distances between points of the plane."""
        return self.geodesics(tails, heads)[0]

    def geodesics(self, tails: Floats, heads: Floats) -> tuple[Floats, Floats, Floats]:
        """Return their lengths, and their headings in radians as they set out and arrive."""
        out, back, length = ellipsoid().inv(*_lists(*self.degrees(tails).T, *self.degrees(heads).T))
        return np.array(length) / self.metres, np.radians(out), np.radians(back) + np.pi

    def along(self, tail: Floats, head: Floats, count: int) -> Floats:
        """Return `count` points of the plane, evenly spaced between the ends of a geodesic."""
        degrees = np.array(ellipsoid().npts(*self.degrees(np.array([tail, head])).ravel(), count))
        return self._replace(crs=LONGITUDE_LATITUDE).project(degrees)

    def turned(self, vector: Floats, place: Floats) -> Floats:
        """Return a vector, given as (east, north) at a place in the plane, on the plane's axes."""
        bearing = math.degrees(math.atan2(*vector))
        there = ellipsoid().fwd(*self.degrees(place[None])[0], bearing, _STEP)[:2]
        step = self._replace(crs=LONGITUDE_LATITUDE).project(np.array([there]))[0] - place
        return step * (math.hypot(*vector) / math.hypot(*step))

    def costs(self, drift: Floats, tails: Floats, heads: Floats) -> Floats:
        """Return what geodesics cost: their true lengths, at the rate of their lines in the plane.

        So a cost is overstated in the plane just as much as a distance is.
        """
        distances = self.distances(tails, heads)
        if len(drift) == 0:
            return distances
        lines = np.hypot(*(heads - tails).T)
        return distances * step_costs(drift, heads - tails) / np.maximum(lines, TINY)

    def least_cost(self, drift: Floats, stops: Floats) -> float:
        """Return a cost that no route through some points of the plane can beat."""
        if len(drift) == 0:
            return float(self.distances(stops[:-1], stops[1:]).sum())
        # In a wind, the geodesic may not be quite the cheapest way.
        flat = float(leg_costs(drift, stops).sum())
        return flat / float(self.stretch(np.hypot(*stops.T).max() + longest_leg(drift, flat) / 2))

    def stretch(self, radius: Any) -> Any:
        """Return the most that a distance within `radius` of the centre is overstated by."""
        return 1 / np.sinc(radius * self.metres / (_LEAST_RADIUS * np.pi))

    def bow(self, length: float, radius: float) -> float:
        """Return the most that an edge within `radius`, straight in degrees, bows on the chart."""
        latitude = math.radians(abs(self.centre[1])) + radius * self.metres / _LEAST_RADIUS
        curvature = (1.5 * math.tan(min(latitude, 1.57)) + 1) * self.metres / _LEAST_RADIUS
        return length**2 * curvature / 8

    def project(self, points: Floats) -> Floats:
        """Project the user's coordinates, however far from the centre."""
        centre = np.broadcast_to(self.centre, points.shape).T
        azimuth, _, distance = ellipsoid().inv(*_lists(*centre, *to_degrees(points, self.crs).T))
        angle = np.radians(azimuth)
        return (
            np.column_stack([np.sin(angle), np.cos(angle)])
            * np.array(distance)[:, None]
            / self.metres
        )


def read_crs(crs: Any) -> tuple[str, float | None]:
    """Return a reference system's name and, if it is projected, the metres in its unit."""
    require("geo", "pyproj", "shapely")
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
    except (pyproj.exceptions.ProjError, ValueError, TypeError):
        raise InputError(f"crs {_short(crs)} is not a known coordinate reference system") from None
    if system.is_projected:
        return system.to_string(), system.axis_info[0].unit_conversion_factor
    if not system.is_geographic:
        raise InputError(f"crs {_short(crs)} must be geographic or projected")
    usual = system.equals(LONGITUDE_LATITUDE, ignore_axis_order=True)
    return LONGITUDE_LATITUDE if usual else system.to_string(), None


def is_plain(crs: Any) -> bool:
    """Tell whether a crs is the word for plain coordinates."""
    return isinstance(crs, str) and crs.lower() == "none"


def system_of(crs: Any) -> str | None:
    """Return the name of a reference system, or None for plain coordinates."""
    return None if is_plain(crs) else read_crs(crs)[0]


def is_projected(crs: Any) -> bool:
    return read_crs(crs)[1] is not None


def to_degrees(points: Floats, crs: str) -> Floats:
    """Return the longitude and latitude on WGS84 of the user's coordinates."""
    degrees = _transform(points, crs, LONGITUDE_LATITUDE)
    wrong = ~(abs(degrees) <= (360, 90)).all(axis=1)
    if wrong.any():
        x, y = points[wrong.argmax()]
        if crs != LONGITUDE_LATITUDE:
            cause = f"is not on the Earth in {crs}"
        elif abs(x) <= 90 and abs(y) <= 360:
            cause = "has a latitude past 90: are latitude and longitude swapped?"
        else:
            cause = "is no longitude and latitude: for projected coordinates, give their crs"
        raise InputError(f"({x:.9g}, {y:.9g}) {cause}")
    return degrees


def from_degrees(degrees: Floats, crs: str) -> Floats:
    """Return the user's coordinates of longitudes and latitudes on WGS84."""
    points = _transform(degrees, LONGITUDE_LATITUDE, crs)
    if not np.isfinite(points).all():
        raise InputError(f"it lies where crs {_short(crs)} has no coordinates")
    return points


def _transform(points: Floats, source: str, target: str) -> Floats:
    if source == target:
        return points
    return np.column_stack(_transformer(source, target).transform(*_lists(*points.T)))


def _lists(*columns: Floats) -> list[Any]:
    # pyproj mistakes an array of one number for a scalar.
    return [column.tolist() if len(column) == 1 else column for column in columns]


@functools.lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        other = source if target == LONGITUDE_LATITUDE else target
        raise InputError(
            f"crs {_short(other)} cannot be converted to longitude and latitude on the Earth"
        ) from None


def _short(crs: Any) -> str:
    return text if len(text := repr(crs)) <= 80 else f"{text[:77]}..."


@functools.cache
def ellipsoid() -> Any:
    """Return pyproj's geodesics on WGS84."""
    import pyproj

    return pyproj.Geod(ellps="WGS84")
