"""GeoJSON, and the features into which other formats are turned."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

from ..base.checks import InputError, blame, region_label
from ..earth.chart import LONGITUDE_LATITUDE
from ..geometry.features import NESTING, geometry_of, names_of, properties_of
from ..geometry.shape import shapes_of_features
from .circles import centres_of, circle, circles
from .radii import Radius, radii_among, radius_in, read_radius
from .source import Reading, Source, check_count, heading_among

_NAMES_A_FILE = re.compile(r"(grids|init|file)\s*=\s*\S*[/\\]|PARAMETERFILE[^\]]*,[^\]]*[/\\]")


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
    rounded = []
    for index, (feature, name) in enumerate(zip(features, names, strict=True)):
        with blame(region_label(index, name, reading.kind)):
            rounded.append(_with_circles(feature, radii, reading.crs_of(crs), reading.kind))
    shapes = shapes_of_features(rounded, names, reading.kind)
    for shape, name in zip(shapes, names, strict=True):
        shape.name = name
    return Source.of_shapes(shapes, crs, headings=headings)


def feature(geometry: Any, properties: Mapping[str, Any], own_id: Any = None) -> dict[str, Any]:
    return {"type": "Feature", "id": own_id, "geometry": geometry, "properties": properties}


def check_stated_crs(crs: Any) -> None:
    """Refuse a file's reference system if PROJ would follow it to another file or an address."""
    if crs is not None and not isinstance(crs, str | int):
        raise InputError("its crs must be text, such as 'EPSG:4326'")
    if _NAMES_A_FILE.search(str(crs)):
        raise InputError("its crs refers to another file, which is not opened; give an EPSG code")


def warn_if_cut_short(*parts: Mapping[str, Any]) -> None:
    """Warn of an ArcGIS server's answer that holds only the first page of its features."""
    if any(part.get("exceededTransferLimit") is True for part in parts):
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
