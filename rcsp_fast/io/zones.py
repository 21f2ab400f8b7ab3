"""No-fly zones: ED-269, ED-318 and OpenAir."""

import re
import warnings
from typing import Any

from ..base.checks import InputError, blame, region_label, require
from ..earth.chart import LONGITUDE_LATITUDE
from ..geometry.features import properties_of
from .circles import check_circles, circle
from .geojson import feature, read_features
from .radii import read_radius
from .source import Reading, Source

_RESTRICTIONS = ("PROHIBITED", "REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL")
_FREE = "NO_RESTRICTION"


def is_ed318(item: Any) -> bool:
    """Tell whether a GeoJSON feature is a drone zone."""
    about = properties_of(item)
    ruled = _restriction(about) in (*_RESTRICTIONS, _FREE, "USPACE")
    geometry = item.get("geometry") if isinstance(item, dict) else None
    if isinstance(geometry, dict) and isinstance(geometry.get("geometries"), list):
        geometry = next(iter(geometry["geometries"]), None)
    layer = geometry.get("layer") if isinstance(geometry, dict) else None
    layered = isinstance(layer, dict) and bool({"upper", "lower"} & layer.keys())
    return layered or (ruled and bool({"identifier", "restriction"} & about.keys()))


def is_ed269(zone: Any) -> bool:
    """Tell whether an object is a drone zone made of volumes."""
    volumes = _volumes(zone)
    return bool(volumes) and isinstance(volumes[0], dict) and "horizontalProjection" in volumes[0]


def announce(name: str, zones: list[Any], reading: Reading) -> None:
    """Refuse zones that were given as regions, or say how they are taken as obstacles."""
    if reading.kind != "obstacle":
        verb = "refill" if reading.kind == "region" else "visit"
        raise InputError(
            f"it holds no-fly zones ({name}), which are no places to {verb}; "
            "give it with --avoid, or as load(..., avoid=...)"
        )
    require("geo", "shapely", "pyproj")
    free = sum(_restriction(properties_of(zone)) == _FREE for zone in zones)
    even = f", even the {free:,} marked {_FREE}" if free else ""
    ignored = "heights" if reading.timed else "heights and times"
    even += "; but one that has hours only by a trajectory, while it is closed" * reading.timed
    warnings.warn(
        f"{name}: {ignored} are ignored, so the whole of each zone is avoided{even}",
        stacklevel=2,
    )


def read_ed269(zones: Any, reading: Reading) -> Source:
    """Read zones, each the union of its volumes seen from above."""
    if not isinstance(zones, list):
        raise InputError("its ED-269 zones must be a list")
    announce("ED-269", [feature(None, zone) for zone in zones], reading)
    check_circles(
        sum(map(_is_round, (each for zone in zones for each in _volumes(zone)))), "obstacle"
    )
    features = []
    for index, zone in enumerate(zones):
        name = zone.get("name") if isinstance(zone, dict) else None
        with blame(region_label(index, name, reading.kind)):
            parts = [_outline(volume) for volume in _volumes(zone)]
        whole = parts[0] if len(parts) == 1 else {"type": "GeometryCollection", "geometries": parts}
        features.append(feature(whole if parts else None, zone))
    return read_features(features, LONGITUDE_LATITUDE, reading)


def read_any_features(features: list[Any], crs: Any, reading: Reading) -> Source:
    """Read features that a format other than GeoJSON holds, and that may be zones of ED-318."""
    if any(map(is_ed318, features)):
        announce("ED-318", features, reading)
    return read_features(features, crs, reading)


def refuse_openair(text: str) -> None:
    """Name an OpenAir file, whose arcs are not read."""
    head = text[:100_000]
    if re.search(r"^ *AC +\w+", head, re.M) and re.search(r"^ *(DP +|V +X *= *)\d+:", head, re.M):
        raise InputError(
            "it holds airspace in the OpenAir format, which is not read; "
            "convert it to GeoJSON, and give that with --avoid"
        )


def _restriction(about: Any) -> str:
    return str(about.get("restriction", about.get("type"))).upper()


def _volumes(zone: Any) -> list[Any]:
    volumes = zone.get("geometry") if isinstance(zone, dict) else None
    return volumes if isinstance(volumes, list) else [volumes] * isinstance(volumes, dict)


def _is_round(volume: Any) -> bool:
    outline = volume.get("horizontalProjection") if isinstance(volume, dict) else None
    return isinstance(outline, dict) and str(outline.get("type")).lower() == "circle"


def _outline(volume: Any) -> Any:
    outline = volume.get("horizontalProjection") if isinstance(volume, dict) else None
    if not isinstance(outline, dict):
        raise InputError("each of its volumes needs a horizontalProjection")
    if not _is_round(volume):
        return outline
    unit = str(volume.get("uomDimensions", "M")).lower()
    if unit not in ("m", "ft"):
        raise InputError(f"uomDimensions must be M or FT, not {volume['uomDimensions']!r}")
    radius = read_radius(outline.get("radius"), unit, LONGITUDE_LATITUDE)
    centre = outline.get("center", outline.get("coordinates"))
    return circle(centre, radius, LONGITUDE_LATITUDE, "obstacle")
