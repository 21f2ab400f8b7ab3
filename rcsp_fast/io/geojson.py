"""GeoJSON, and the features into which other formats are turned."""

import warnings
from collections.abc import Mapping
from typing import Any

from ..base.checks import InputError, blame, region_label
from ..base.names import name_rank
from ..earth.chart import LONGITUDE_LATITUDE
from ..geometry.features import NESTING, geometry_of, names_of, properties_of
from ..geometry.shape import shapes_of_features
from .circles import centres_of, check_circles, circle, circles
from .crs import check_stated_crs
from .radii import Radius, radii_among, radius_in, read_radius
from .source import SKIP_HINT, Reading, Source, check_count, heading_among, warn_of_skipped
from .tables.work import read_work_cell, work_heading


def read_geojson(document: dict[str, Any], reading: Reading) -> Source:
    """Read a FeatureCollection, a feature or a geometry."""
    crs = document.get("crs")
    if isinstance(crs, dict):
        about = properties_of(crs)
        crs = about.get("name") or (f"EPSG:{about['code']}" if "code" in about else str(crs))
    warn_if_cut_short(document, properties_of(document))
    reading = reading._replace(likely_crs=LONGITUDE_LATITUDE)
    return read_features(features_in(document), crs, reading)._replace(assumes_degrees=True)


def features_in(document: dict[str, Any]) -> list[Any]:
    """Return the features of a collection, or a list of the one thing that a document is."""
    is_collection = str(document["type"]).lower() == "featurecollection"
    features = document.get("features") if is_collection else [document]
    if not isinstance(features, list):
        raise InputError("features must be a list")
    return features


def read_features(features: list[Any], crs: Any, reading: Reading) -> Source:
    """Read GeoJSON features, of a file that says it is in `crs`."""
    check_count(len(features), reading.kind)
    check_stated_crs(crs)
    headings = list(dict.fromkeys(key for each in features for key in properties_of(each)))
    names = names_of(features, heading_among(headings, reading.columns.get("name")))
    radii = radii_among(headings, heading_among(headings, reading.columns.get("radius")))
    features, names = _placed(features, names, reading)
    check_circles(sum(_circles_in(each, radii) for each in features), reading.kind)
    rounded = []
    for index, (feature, name) in enumerate(zip(features, names, strict=True)):
        with blame(region_label(index, name, reading.kind)):
            rounded.append(_with_circles(feature, radii, reading.crs_of(crs), reading.kind))
    shapes = shapes_of_features(rounded, names, reading.kind)
    read = {*(each for radius in radii for each in radius), reading.columns.get("name")}
    unread = [each for each in headings if each not in read and name_rank(str(each)) is None]
    hours = [
        about.get("limitedApplicability", about.get("applicability"))  # ED-318, ED-269
        for about in map(properties_of, features)
    ]
    work, heading = [], work_heading(headings, reading)
    for index, each in enumerate(features) if heading and reading.work else ():
        with blame(region_label(index, names[index], reading.kind)):
            work.append(read_work_cell(properties_of(each).get(heading), str(heading)))
    more = {
        "work": work,
        "headings": headings,
        "unread": unread,
        "hours": hours if any(hours) else (),
    }
    return Source.of_shapes(shapes, crs, **more)


def _placed(features: list[Any], names: list[Any], reading: Reading) -> tuple[list[Any], list[Any]]:
    """Return the features that have a position, and their names, or refuse one that has none."""
    lacking = {index for index, each in enumerate(features) if _is_nowhere(_geometry(each))}
    if lacking and not reading.skip_unusable:
        label = region_label(first := min(lacking), names[first], reading.kind)
        cause = (
            "it has no geometry" if _geometry(features[first]) is None else "its geometry is empty"
        )
        raise InputError(f"{label}: {cause}; {SKIP_HINT}")
    warn_of_skipped([names[index] or f"feature {index}" for index in sorted(lacking)], "feature")
    kept = [index for index in range(len(features)) if index not in lacking]
    return [features[index] for index in kept], [names[index] for index in kept]


def _geometry(item: Any) -> Any:
    is_feature = isinstance(item, dict) and str(item.get("type")).lower() == "feature"
    return item.get("geometry") if is_feature else item


def _is_nowhere(geometry: Any) -> bool:
    if not isinstance(geometry, dict):
        return geometry is None or getattr(geometry, "is_empty", False)
    content = geometry.get("coordinates", geometry.get("geometries", geometry.get("center")))
    while isinstance(content, list) and len(content) == 1:
        content = content[0]
    return not geometry or (isinstance(content, list) and all(each is None for each in content))


def _circles_in(item: Any, radii: list[Radius]) -> int:
    """Return how many circles a feature will have, without drawing them."""
    given, count = radius_in(properties_of(item), radii) is not None, 0
    waiting = [_geometry(item)]
    while waiting:
        if not isinstance(geometry := waiting.pop(), dict):
            count += given and len(centres_of(geometry))
        elif isinstance(parts := geometry.get("geometries"), list):
            waiting += parts
        elif (kind := str(geometry.get("type")).lower()) in ("point", "circle"):
            count += given or "extent" in geometry or "radius" in geometry
        elif kind == "multipoint" and isinstance(centres := geometry.get("coordinates"), list):
            count += given * len(centres)
    return count


def feature(geometry: Any, properties: Mapping[str, Any], own_id: Any = None) -> dict[str, Any]:
    return {"type": "Feature", "id": own_id, "geometry": geometry, "properties": properties}


def warn_if_cut_short(*parts: Mapping[str, Any]) -> None:
    """Warn of an ArcGIS or WFS server's answer that holds only the first page of its features."""
    matched, returned = (parts[0].get(key) for key in ("numberMatched", "numberReturned"))
    paged = isinstance(matched, int) and isinstance(returned, int) and matched > returned
    if paged or any(part.get("exceededTransferLimit") is True for part in parts):
        warnings.warn("a file says that its server left features out of it", stacklevel=2)


def _with_circles(item: Any, radii: list[Radius], crs: Any, kind: str) -> Any:
    """Return a feature or geometry with a polygon for each point that has a radius."""
    if not isinstance(item, dict):
        return item
    about = properties_of(item)
    given = radius_in(about, radii)

    def rounded(geometry: Any, depth: int) -> Any:
        if not isinstance(geometry, dict):
            return _rounded_points(geometry, given, crs, kind)
        if given and str(geometry.get("type")).lower() == "multipoint":
            return _rounded_points(geometry_of(geometry), given, crs, kind)
        if isinstance(parts := geometry.get("geometries"), list) and depth < NESTING:
            return geometry | {"geometries": [rounded(part, depth + 1) for part in parts]}
        if str(geometry.get("type")).lower() not in ("point", "circle"):
            return geometry
        extent = geometry["extent"] if isinstance(geometry.get("extent"), dict) else geometry
        stated = (extent["radius"], "m") if "radius" in extent else given
        if stated is None:
            return geometry
        value, unit = stated
        unit = unit or "m" * (about.get("subType") == "Circle")  # as Azure Maps defines it
        centre = geometry.get("coordinates", geometry.get("center"))
        return circle(centre, read_radius(value, unit, crs), crs, kind)

    if str(item.get("type")).lower() == "feature":
        return item | {"geometry": rounded(item.get("geometry"), 0)}
    return rounded(item, 0)


def _rounded_points(geometry: Any, given: tuple[Any, str] | None, crs: Any, kind: str) -> Any:
    if given is None or not (centres := centres_of(geometry)):
        return geometry
    return circles(centres, read_radius(*given, crs), crs, kind)
