"""No-fly zones: ED-269, ED-318, the fence of a QGroundControl plan, and OpenAir."""

import re
import warnings
from typing import Any

from ..base.checks import (
    InputError,
    as_coordinates,
    as_number,
    blame,
    counted,
    region_label,
    require,
)
from ..earth.chart import LONGITUDE_LATITUDE
from ..earth.rings import within
from ..geometry.features import geometry_of, properties_of
from ..geometry.shape import Shape
from .circles import circle
from .geojson import feature, read_features
from .radii import read_radius
from .source import Reading, Source

_RESTRICTIONS = ("PROHIBITED", "REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL")
_FREE = "NO_RESTRICTION"
_WORLD = (-180, -90, 180, 90)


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
    if reading.kind == "region":
        raise InputError(
            f"it holds no-fly zones ({name}), which are no places to refill; "
            "give it with --avoid, or as load(..., avoid=...)"
        )
    require("geo", "shapely", "pyproj")
    free = sum(_restriction(properties_of(zone)) == _FREE for zone in zones)
    even = f", even the {free:,} marked {_FREE}" if free else ""
    warnings.warn(
        f"{name}: heights and times are ignored, so the whole of each zone is avoided{even}",
        stacklevel=2,
    )


def read_ed269(zones: Any, reading: Reading) -> Source:
    """Read zones, each the union of its volumes seen from above."""
    if not isinstance(zones, list):
        raise InputError("its ED-269 zones must be a list")
    announce("ED-269", [feature(None, zone) for zone in zones], reading)
    features = []
    for index, zone in enumerate(zones):
        name = zone.get("name") if isinstance(zone, dict) else None
        with blame(region_label(index, name, reading.kind)):
            parts = [_outline(volume) for volume in _volumes(zone)]
            if not parts:
                raise InputError("it has no geometry")
        whole = parts[0] if len(parts) == 1 else {"type": "GeometryCollection", "geometries": parts}
        features.append(feature(whole, zone))
    return read_features(features, LONGITUDE_LATITUDE, reading)


def read_plan(plan: dict[str, Any], reading: Reading) -> Source:
    """Read a plan's fence. What lies outside an inclusion fence is an obstacle too."""
    announce("QGroundControl fence", [], reading)
    fence = plan.get("geoFence", plan)
    if not isinstance(fence, dict):
        raise InputError("geoFence must be an object")
    # The first version had a single polygon, which the vehicle stays in.
    entries = [{"polygon": fence["polygon"], "inclusion": True}] if fence.get("polygon") else []
    for key in ("polygons", "circles"):
        if not isinstance(fence.get(key, []), list):
            raise InputError(f"the fence's {key} must be a list")
        entries += fence.get(key, [])
    if not entries:
        raise InputError("the QGroundControl plan has no fence")
    shapes, allowed = [], []
    for index, entry in enumerate(entries):
        with blame(f"fence {index}"):
            area = _fenced(entry)
        if entry["inclusion"]:
            allowed.append(area)
        else:
            shapes.append(Shape(area, f"fence {index}"))
    if allowed:
        shapes.append(Shape(_outside(allowed), "outside the fence"))
    return Source.of_shapes(shapes, LONGITUDE_LATITUDE)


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


def _outline(volume: Any) -> Any:
    outline = volume.get("horizontalProjection") if isinstance(volume, dict) else None
    if not isinstance(outline, dict):
        raise InputError("each of its volumes needs a horizontalProjection")
    if str(outline.get("type")).lower() != "circle":
        return outline
    unit = str(volume.get("uomDimensions", "M")).lower()
    if unit not in ("m", "ft"):
        raise InputError(f"uomDimensions must be M or FT, not {volume['uomDimensions']!r}")
    radius = read_radius(outline.get("radius"), unit, LONGITUDE_LATITUDE)
    centre = outline.get("center", outline.get("coordinates"))
    return circle(centre, radius, LONGITUDE_LATITUDE, "obstacle")


def _fenced(entry: Any) -> Any:
    """Return the area in a fence, whose positions have the latitude first."""
    if not isinstance(entry, dict) or not isinstance(entry.get("inclusion"), bool):
        raise InputError("it must say whether it is an inclusion fence, as true or false")
    if not isinstance(disc := entry.get("circle"), dict):
        ring = as_coordinates(entry.get("polygon"), "polygon", 2)[:, 1::-1]
        return geometry_of({"type": "Polygon", "coordinates": [ring]})
    centre = as_coordinates(disc.get("center"), "center", 1)[1::-1]
    radius = as_number(disc.get("radius"), "radius", 0)
    kind = "region" if entry["inclusion"] else "obstacle"
    return geometry_of(circle(centre, radius, LONGITUDE_LATITUDE, kind))


def _outside(fences: list[Any]) -> Any:
    import shapely

    areas = [within(fence, _WORLD) for fence in fences]
    allowed = shapely.intersection_all(areas)
    if len(areas) > 1:
        # Autopilots differ, so take the stricter rule wherever it leaves room to fly.
        rule = "all of them" if allowed.area else "any one of them"
        allowed = allowed if allowed.area else shapely.union_all(areas)
        count = counted(len(areas), "inclusion fence")
        warnings.warn(f"the plan has {count}; the route stays inside {rule}", stacklevel=2)
    return shapely.box(*_WORLD).difference(allowed)
