"""The geometries and names of GeoJSON features. Shapely is imported on use."""

import reprlib
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..base import limits
from ..base.checks import InputError
from ..base.names import IDENTIFIER, as_name, name_rank, naming_order

NESTING = 32  # of collections within collections
_LEVELS = {  # of lists round a position
    "point": 0,
    "multipoint": 1,
    "linestring": 1,
    "linearring": 1,
    "multilinestring": 2,
    "polygon": 2,
    "multipolygon": 3,
}


def properties_of(feature: Any) -> Mapping[Any, Any]:
    """Return a feature's properties, or none if it has something else in their place."""
    found = feature.get("properties") if isinstance(feature, Mapping) else None
    return found if isinstance(found, Mapping) else {}


def names_of(features: Sequence[Any], key: str | None = None) -> list[str | None]:
    """Return the name of each feature: the property `key`, or the best one that it has."""
    rows = [properties_of(feature) for feature in features]
    if key is not None:
        return [as_name(row.get(key)) for row in rows]
    columns: dict[Any, list[Any]] = {}
    for row in rows:
        for heading, value in row.items():
            if name_rank(str(heading)) is not None:
                columns.setdefault(heading, []).append(value)
    order = naming_order(columns)
    # A feature's own id says more than a property such as "operator_id".
    sure = [each for each in order if (name_rank(str(each)) or 0) <= IDENTIFIER]
    names = []
    for feature, row in zip(features, rows, strict=True):
        own = feature.get("id") if isinstance(feature, Mapping) else None
        values = *map(row.get, sure), own, *map(row.get, order)
        names.append(next(filter(None, map(as_name, values)), None))
    return names


def geometry_of(source: Any, depth: int = 0) -> Any:
    """Return a GeoJSON geometry as Shapely's, without altitudes and measures."""
    import shapely

    if source is None:
        raise InputError("it has no geometry")
    if isinstance(source, shapely.Geometry):
        return source
    source = getattr(source, "__geo_interface__", source)
    if not isinstance(source, Mapping):
        raise _malformed(f"it must be an object with a type, not {reprlib.repr(source)}")
    kind = str(source.get("type")).lower()
    if kind == "geometrycollection":
        if depth == NESTING:
            raise InputError(f"its collections are nested over {NESTING} deep")
        parts = _as_list(source.get("geometries"), "geometries")
        return shapely.GeometryCollection([geometry_of(part, depth + 1) for part in parts])
    if kind not in _LEVELS:
        raise _malformed(f"GeoJSON has no type {reprlib.repr(source.get('type'))}")
    if isinstance(source.get("extent"), Mapping) and "radius" in source["extent"]:
        warnings.warn("a circle is read as its centre, except from a GeoJSON file", stacklevel=2)
    return _built(kind, _as_list(source.get("coordinates"), "coordinates"))


def _built(kind: str, coordinates: Any) -> Any:
    import shapely

    if len(coordinates) == 0:
        return shapely.GeometryCollection()
    if kind == "point":
        return shapely.points(_positions([coordinates])[0])
    if kind == "multipoint":
        return shapely.multipoints(_positions(coordinates))
    if _LEVELS[kind] == 1:
        if len(line := _positions(coordinates)) < 2:
            raise _malformed("a line needs at least 2 positions")
        return shapely.linestrings(line)
    if kind == "polygon":
        shell, *holes = rings = [_positions(ring) for ring in coordinates]
        if min(map(len, rings)) < 3:
            raise _malformed("a ring needs at least 3 positions")
        return shapely.Polygon(shell, holes)
    parts = [_built(kind.removeprefix("multi"), _as_list(p, "coordinates")) for p in coordinates]
    whole = shapely.MultiPolygon if kind == "multipolygon" else shapely.MultiLineString
    return whole([part for part in parts if not part.is_empty])


def _positions(rows: Any) -> Any:
    try:
        points = np.array([row[:2] for row in rows], np.float64)
    except OverflowError:
        points = np.full((1, 2), np.inf)
    except (TypeError, ValueError, LookupError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2:
        raise _malformed(
            "each position must be a list of 2 or more numbers, nested as its type needs"
        )
    if not abs(points).max() <= limits.MAGNITUDE:
        raise InputError(f"its coordinates must be finite, and at most {limits.MAGNITUDE:g}")
    return points


def _as_list(value: Any, field: str) -> Any:
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__"):
        raise _malformed(f"{field} must be a list")
    return value


def _malformed(cause: str) -> InputError:
    return InputError(f"its geometry is malformed: {cause}")
