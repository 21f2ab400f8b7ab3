"""Finding a circle's radius, and its unit, among columns or properties."""

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..base import limits
from ..base.checks import InputError, as_number
from ..base.names import folded, vocabulary
from ..earth.units import METRES

_UNITS = METRES | {"nm": METRES["nmi"], "ft": 0.3048, "feet": 0.3048, "miles": METRES["mi"]}
_UNITS |= dict.fromkeys(("meter", "meters", "metre", "metres"), 1.0)
_UNITS |= dict.fromkeys(("kilometers", "kilometres"), 1000.0)
_RADIUS = "|".join(
    vocabulary("radius rayon raggio raio straal radie säde umkreis promień poloměr радиус 半径")
)
_DIAMETER = "|".join(vocabulary("diameter diamètre diámetro durchmesser"))
_OF = "circle|zone|geofence|buffer|coverage|service|charge|charging|range|area|site"
# "radio" is Spanish for a radius, but only a unit tells it from a wireless.
_HEADING = re.compile(
    f"(?:{_OF})?(?:{_RADIUS}|radio(?=(?:en)?k?m$))(?:(?:of)?(?:{_OF}))?(?:in|en)?"
    f"({'|'.join(_UNITS)})?"
)
_UNIT = "units?|uom|einheit|unite|unidad"


class Radius(NamedTuple):
    heading: str
    unit: str  # that the heading gives, or ""
    units: str | None  # the heading under which each row gives its own


def radii_among(headings: Sequence[str], chosen: str | None) -> list[Radius]:
    """Return where radii are: under the user's heading, or else those that say so."""
    letters = [re.sub(r"[\W_]", "", folded(str(heading))) for heading in headings]
    found = []
    for at, heading in enumerate(headings):
        match = _HEADING.fullmatch(letters[at])
        if heading == chosen or (match and chosen is None):
            units = (
                headings[other]
                for other, text in enumerate(letters)
                # A bare "unit" further off may be that of a height.
                if re.fullmatch(f"({letters[at]}){'?' * (other == at + 1)}({_UNIT})", text)
            )
            found.append(Radius(heading, (match and match[1]) or "", next(units, None)))
    for heading, text in zip(headings, letters, strict=True):
        if not found and re.fullmatch(f"(?:{_OF})?(?:{_DIAMETER})(?:{'|'.join(_UNITS)})?", text):
            warnings.warn(f"{heading!r} was ignored: a circle needs a radius", stacklevel=2)
        if not found and "radius" in text:
            warnings.warn(
                f"{heading!r} was not read as the radius of a circle; "
                f"if it is one, give --column radius={heading!r}",
                stacklevel=2,
            )
    return found


def radius_in(row: Mapping[str, Any], radii: list[Radius]) -> tuple[Any, str] | None:
    """Return the first radius that a row gives, as written, and its unit or ""."""
    for heading, unit, units in radii:
        if row.get(heading) not in (None, ""):
            own = str(row.get(units)).lower() if units else ""
            return row[heading], unit or (own if own in _UNITS else "")
    return None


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
