"""The JSON of OpenStreetMap's Overpass API."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..base.checks import InputError, blame, require
from ..earth.chart import LONGITUDE_LATITUDE
from ..geometry.features import geometry_of
from .geojson import feature, read_features
from .source import SKIP_HINT, Reading, Source

_LINES = {"highway", "barrier", "railway", "power", "waterway"}  # even when they close a loop
_AREAS = {"substation", "plant", "generator", "services", "rest_area", "riverbank", "dock"}
_GROUNDS = {  # keys that make a closed way an area, whatever runs round it
    *("landuse", "building", "amenity", "leisure", "natural", "military", "aeroway", "boundary"),
    *("man_made", "tourism", "historic", "shop", "place", "water", "wetland", "harbour", "hazard"),
    *("industrial", "office", "sport", "healthcare", "landcover", "building:part", "area:highway"),
}
_NO_PLACE = "it has no coordinates; end the Overpass query with 'out geom' or 'out center'"

Element = dict[str, Any]
Index = dict[tuple[str, Any], Element]


def read_overpass(document: dict[str, Any], reading: Reading) -> Source:
    """Read each element, less the untagged ones that only make up others."""
    require("geo", "shapely")
    if remark := document.get("remark"):
        warnings.warn(f"Overpass may have left elements out: {str(remark)[:200]}", stacklevel=2)
    try:
        features = list(_features(document["elements"], reading))
    except (AttributeError, KeyError, TypeError):
        raise InputError("its elements are not as the Overpass API writes them") from None
    return read_features(features, LONGITUDE_LATITUDE, reading)


def _features(elements: list[Element], reading: Reading) -> Iterator[dict[str, Any]]:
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
        if element.get("tags") or kind == "relation" or (kind, number) not in parts:
            with blame(f"{kind} {number}"):
                geometry = _geometry(element, index, reading.kind)
                if geometry is None and not reading.skip_unusable:
                    raise InputError(f"{_NO_PLACE}; {SKIP_HINT}")
            yield feature(geometry, element.get("tags", {}), f"{kind}/{number}")


def _geometry(element: Element, index: Index, kind: str) -> Any:
    tags = element.get("tags", {})
    if element["type"] == "way" and (line := _line(element, index)):
        linear = any(tags[key] not in _AREAS for key in _LINES & tags.keys())
        linear &= _GROUNDS.isdisjoint(tags)
        filled = tags.get("area", "no" if linear else "yes") != "no"
        if filled and len(line) > 3 and line[0] == line[-1]:
            return {"type": "Polygon", "coordinates": [line]}
        return {"type": "LineString", "coordinates": line}
    if element["type"] == "relation" and (whole := _relation(element, index, kind)) is not None:
        return whole
    place = element.get("center", element)
    if "lat" not in place:
        return None
    return {"type": "Point", "coordinates": [place["lon"], place["lat"]]}


def _line(way: Element, index: Index) -> list[list[float]] | None:
    nodes = way.get("geometry") or [index.get(("node", each)) for each in way.get("nodes", ())]
    if not nodes or not all(node and "lat" in node for node in nodes):
        return None
    return [[node["lon"], node["lat"]] for node in nodes]


def _relation(relation: Element, index: Index, kind: str) -> Any:
    members = []
    for each in relation.get("members", ()):
        key = each["type"], each["ref"]
        if each["type"] != "relation":
            members.append(index.get(key, {}) | each)
        elif key not in index and each.get("role") != "subarea":
            _warn(relation, f"holds relation {each['ref']}, which the file lacks")
    ways = [each for each in members if each["type"] == "way"]
    lines = [_line(each, index) for each in ways]
    if not members or not all(lines):
        return None
    if relation.get("tags", {}).get("type") in ("multipolygon", "boundary"):
        return _area(relation, lines, [each.get("role") == "outer" for each in ways], kind)
    parts = [_geometry(each, index, kind) for each in members]
    return None if None in parts else {"type": "GeometryCollection", "geometries": parts}


def _area(relation: Element, ways: list[Any], outer: list[bool], kind: str) -> Any:
    """Return what a relation's ways enclose."""
    import shapely

    lines = shapely.get_parts(geometry_of({"type": "MultiLineString", "coordinates": ways}))

    def within(chosen: Any) -> Any:
        faces = shapely.polygonize([shapely.union_all(lines[chosen])])
        return shapely.union_all(shapely.get_parts(faces))

    # Nesting alone would make a hole of the ground that two outer rings share.
    edges, is_outer = shapely.union_all(lines), np.array(outer, bool)
    area = shapely.union(shapely.build_area(edges), within(is_outer) - within(~is_outer))
    _, cuts, dangles, _ = shapely.polygonize_full([edges])
    loose = [each for each in (*cuts.geoms, *dangles.geoms) if not area.covers(each)]
    if area.is_empty and (kind != "obstacle" or not loose):
        raise InputError("its ways do not close into a ring")
    if loose and kind == "obstacle":
        _warn(relation, "has a ring that is not closed, so its convex hull is avoided")
        return area.union(shapely.multilinestrings(loose).convex_hull)
    if loose:
        _warn(relation, "has a ring that is not closed, which was left out")
    return area


def _warn(relation: Element, words: str) -> None:
    warnings.warn(f"relation {relation['id']} {words}", stacklevel=2)
