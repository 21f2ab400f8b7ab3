"""Circles, which files give as a point and a radius."""

import math
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Floats
from ..base.checks import InputError, as_coordinates
from ..earth.chart import WIDEST, Chart, read_crs, to_degrees

_CORNERS = 128  # so that the polygon is within 0.03 % of the radius
_BENDING = 1e-4  # of the radius, to allow for edges that are straight in degrees


def check_circles(count: int, kind: str) -> None:
    """Refuse too many circles before they are drawn. A region's corners cost far less."""
    most = limits.CIRCLE_VERTICES // _CORNERS * (8 if kind == "region" else 1)
    if count > most:
        raise InputError(
            f"there are {count:,} circles, of {_CORNERS} vertices each; "
            f"the limit for {kind}s is {most:,}"
        )


def circle(centre: Any, radius: float, crs: Any, kind: str) -> dict[str, Any]:
    """Return a GeoJSON polygon: inside the circle for a region, and round it for an obstacle."""
    centre = as_coordinates(centre[:2] if isinstance(centre, list) else centre, "centre", 1, 2)
    if radius == 0:
        return {"type": "Point", "coordinates": centre}
    if kind == "obstacle":
        radius *= (1 + _BENDING) / math.cos(math.pi / _CORNERS)
    angles = np.linspace(0, 2 * math.pi, _CORNERS, endpoint=False)
    rim = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    ring = centre + rim if crs is None else _on_the_earth(rim, centre, read_crs(crs)[0])
    return {"type": "Polygon", "coordinates": [ring]}


def circles(centres: list[Any], radius: float, crs: Any, kind: str) -> dict[str, Any]:
    """Return one GeoJSON geometry for a circle about each centre."""
    parts = [circle(centre, radius, crs, kind) for centre in centres]
    return parts[0] if len(parts) == 1 else {"type": "GeometryCollection", "geometries": parts}


def centres_of(geometry: Any) -> list[Any]:
    """Return the positions of a Shapely point or multipoint, and none for anything else."""
    if getattr(geometry, "geom_type", None) not in ("Point", "MultiPoint"):
        return []
    points = getattr(geometry, "geoms", [geometry])
    return [[point.x, point.y] for point in points if not point.is_empty]


def _on_the_earth(rim: Floats, centre: Floats, crs: str) -> Floats:
    if abs(rim).max() > WIDEST:
        raise InputError(f"its radius is over the limit of {WIDEST / 1e3:,.0f} km")
    longitude, latitude = to_degrees(centre[None], crs)[0]
    return Chart(crs, (longitude, latitude), "m", 1.0).from_plane(rim)
