"""Circles, which files give as a point and a radius."""

import functools
import math
import re
import warnings
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Floats
from ..base.checks import InputError, as_coordinates, as_number
from ..base.names import folded, vocabulary
from ..earth.chart import WIDEST, Chart, read_crs, to_degrees
from ..earth.units import METRES

_CORNERS = 128  # so that the polygon is within 0.03 % of the radius
_BENDING = 1e-4  # of the radius, to allow for edges that are straight in degrees
_RADIUS = "|".join(vocabulary("radius rayon raggio raio straal promień радиус 半径"))
_UNITS = METRES | {"nm": METRES["nmi"], "ft": 0.3048, "feet": 0.3048, "miles": METRES["mi"]}
_UNITS |= dict.fromkeys(("meter", "meters", "metre", "metres"), 1.0)
_UNITS |= dict.fromkeys(("kilometers", "kilometres"), 1000.0)


@functools.lru_cache(maxsize=4096)
def radius_unit(heading: str) -> str | None:
    """Return the unit in a heading like "radius_km"; "" if it has none; None if it is no radius."""
    letters = re.sub(r"[\W_]", "", folded(heading))
    what = "circle|zone|geofence|buffer|coverage|service"
    match = re.fullmatch(f"(?:{what})?(?:{_RADIUS})(?:in)?({'|'.join(_UNITS)})?", letters)
    return match and (match[1] or "")


def read_radius(value: Any, unit: str, crs: Any) -> float:
    """Return a radius in metres, or on a plain map as it stands. It may have a unit of its own."""
    if isinstance(value, str):
        match = re.fullmatch(r"\s*(\d+(?:\.\d*|,\d{1,2})?)\s*([a-z]*)\s*", value.lower())
        if match is None or (match[2] and match[2] not in _UNITS):
            raise InputError(f"radius {value!r} is not a length, such as 250 or 1.5km")
        value, unit = float(match[1].replace(",", ".")), match[2] or unit
    radius = as_number(value, "radius", 0, limits.MAGNITUDE)
    if crs is None:
        return radius
    if radius and not unit:
        warnings.warn("a radius with no unit was read as metres", stacklevel=2)
    return radius * _UNITS[unit or "m"]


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


def _on_the_earth(rim: Floats, centre: Floats, crs: str) -> Floats:
    if abs(rim).max() > WIDEST:
        raise InputError(f"its radius is over the limit of {WIDEST / 1e3:,.0f} km")
    longitude, latitude = to_degrees(centre[None], crs)[0]
    return Chart(crs, (longitude, latitude), "m", 1.0).from_plane(rim)
