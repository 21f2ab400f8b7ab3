"""The JSON of OpenStreetMap's Overpass API."""

import warnings
from collections.abc import Iterator
from typing import Any

from ..base.checks import InputError, blame, require
from ..earth.chart import LONGITUDE_LATITUDE
from ..geometry.features import geometry_of
from .geojson import feature, read_features
from .source import Reading, Source

_LINES = {"highway", "barrier", "railway", "power", "waterway"}  # even when they close a loop
_AREAS = {"substation", "plant", "generator", "services", "rest_area", "riverbank", "dock"}
_NO_PLACE = "it has no coordinates; end the Overpass query with 'out geom' or 'out center'"

Element = dict[str, Any]
Index = dict[tuple[str, Any], Element]


def read_overpass(document: dict[str, Any], reading: Reading) -> Source:
    """Read each element, less the untagged ones that only make up others."""
    require("geo", "shapely")
    if remark := document.get("remark"):
        warnings.warn(f"Overpass may have left elements out: {str(remark)[:200]}", stacklevel=2)
    try:
        features = list(_features(document["elements"]))
    except (AttributeError, KeyError, TypeError):
        raise InputError("its elements are not as the Overpass API writes them") from None
    return read_features(features, LONGITUDE_LATITUDE, reading)


def _features(elements: list[Element]) -> Iterator[dict[str, Any]]:
    index: Index = {}
    for each in elements:  # a query may print an element twice, once without its tags
        if each["type"] in ("node", "way", "relation"):
            key = each["type"], each["id"]
            index[key] = index.get(key, {}) | each
        elif each["type"] not in ("area", "count"):  # these have no place
            raise InputError(f"Overpass has no element of type {each['type']!r}")
    parts = {("node", node) for each in index.values() for node in each.get("nodes", ())}
    parts |= {(m["type"], m["ref"]) for each in index.values() for m in each.get("members", ())}
    for (kind, number), element in index.items():
        if element.get("tags") or (kind, number) not in parts:
            with blame(f"{kind} {number}"):
                geometry = _geometry(element, index)
            yield feature(geometry, element.get("tags", {}), f"{kind}/{number}")


def _geometry(element: Element, index: Index) -> Any:
    tags = element.get("tags", {})
    if element["type"] == "way" and (line := _line(element, index)):
        linear = any(tags[key] not in _AREAS for key in _LINES & tags.keys())
        filled = tags.get("area", "no" if linear else "yes") != "no"
        if filled and len(line) > 3 and line[0] == line[-1]:
            return {"type": "Polygon", "coordinates": [line]}
        return {"type": "LineString", "coordinates": line}
    if element["type"] == "relation" and (whole := _relation(element, index)) is not None:
        return whole
    place = element.get("center", element)
    if "lat" not in place:
        raise InputError(_NO_PLACE)
    return {"type": "Point", "coordinates": [place["lon"], place["lat"]]}


def _line(way: Element, index: Index) -> list[list[float]] | None:
    nodes = way.get("geometry") or [index.get(("node", each)) for each in way.get("nodes", ())]
    if not nodes or not all(node and "lat" in node for node in nodes):
        return None
    return [[node["lon"], node["lat"]] for node in nodes]


def _relation(relation: Element, index: Index) -> Any:
    import shapely

    members = [
        index.get((each["type"], each["ref"]), {}) | each
        for each in relation.get("members", ())
        if each["type"] != "relation"
    ]
    ways = [_line(each, index) for each in members if each["type"] == "way"]
    if not members or not all(ways):
        return None
    if relation.get("tags", {}).get("type") not in ("multipolygon", "boundary"):
        if not all(each["type"] == "way" or "lat" in each for each in members):
            return None
        return {"type": "GeometryCollection", "geometries": [_geometry(m, index) for m in members]}
    lines = geometry_of({"type": "MultiLineString", "coordinates": ways})
    area = shapely.build_area(shapely.node(lines))
    if area.is_empty:
        raise InputError("its ways do not close")
    return area
