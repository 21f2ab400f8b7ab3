"""The fences of QGroundControl and of Mission Planner."""

import re
import warnings
from typing import Any

from ..base.checks import InputError, as_coordinates, as_number, blame, counted, require
from ..earth.chart import LONGITUDE_LATITUDE
from ..earth.rings import within
from ..geometry.features import geometry_of
from ..geometry.shape import Shape
from .circles import check_circles, circle
from .source import Reading, Source
from .zones import announce

_WORLD = (-180, -90, 180, 90)
_CORNERS = {5001: True, 5002: False}  # MAVLink's commands, and whether the vehicle stays inside
_CIRCLES = {5003: True, 5004: False}


def read_plan(plan: dict[str, Any], reading: Reading) -> Source:
    """Read the fence of a QGroundControl plan."""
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
    return _obstacles(entries)


def is_waypoint_list(text: str) -> bool:
    return re.match(r"\s*QGC WPL \d", text) is not None


def read_waypoint_list(text: str, reading: Reading) -> Source:
    """Read the fence among MAVLink items. Each corner says how many its polygon has."""
    entries: list[dict[str, Any]] = []
    polygon: dict[str, Any] = {}  # that still lacks corners
    for line, row in _rows(text, 12, "12 numbers, as in QGC WPL 110"):
        command, size, place = row[3], row[4], row[8:10]
        if polygon and (command, size) != polygon["item"]:
            raise InputError(f"line {line}: the polygon before it lacks some of its corners")
        if command in _CORNERS:
            if not polygon:
                polygon = {
                    "item": (command, size),
                    "polygon": [],
                    "inclusion": _CORNERS[int(command)],
                }
                entries.append(polygon)
            polygon["polygon"].append(place)
            polygon = {} if len(polygon["polygon"]) == size else polygon
        elif command in _CIRCLES:
            disc = {"center": place, "radius": size}
            entries.append({"circle": disc, "inclusion": _CIRCLES[int(command)]})
    if polygon:
        raise InputError("its last polygon lacks some of its corners")
    if not entries:
        raise InputError("it is a mission with no fence (QGC WPL commands 5001 to 5004)")
    announce("Mission Planner fence", [], reading)
    return _obstacles(entries)


def is_corner_list(text: str, suffix: str) -> bool:
    """Tell a .fen or a .poly file, whose lines are a latitude and a longitude."""
    marked = suffix in (".fen", ".poly") or re.match(r"\s*# ?saved by \w+ Planner", text)
    return bool(marked and re.match(r"\s*(?:#.*\n\s*)*+-?[\d.]+[ \t,]+-?[\d.]+ *(\n|$)", text))


def read_corner_list(text: str, suffix: str, reading: Reading) -> Source:
    """Read a .poly as its polygon. A .fen is the point to return to, then a fence to stay in."""
    rows = [row for _, row in _rows(text, 2, "a latitude and a longitude")]
    if suffix == ".poly" or (suffix != ".fen" and rows[0] == rows[-1]):
        require("geo", "shapely")
        area = _fenced({"polygon": rows, "inclusion": False})
        return Source.of_shapes([Shape(area)], LONGITUDE_LATITUDE)
    announce("Mission Planner fence", [], reading)
    return _obstacles([{"polygon": rows[1:], "inclusion": True}])


def _rows(text: str, width: int, expected: str) -> list[tuple[int, list[float]]]:
    rows = []
    for line, written in enumerate(text.split("\n"), 1):
        if written.strip() and not written.lstrip().startswith(("#", "QGC WPL")):
            try:
                row = [float(cell) for cell in re.split(r"\s*,\s*|\s+", written.strip())]
            except ValueError:
                row = []
            if len(row) != width:
                raise InputError(f"line {line} must hold {expected}")
            rows.append((line, row))
    return rows


def _obstacles(entries: list[Any]) -> Source:
    """Return each exclusion fence, and then all that lies outside the inclusion fences."""
    check_circles(sum(isinstance(each, dict) and "circle" in each for each in entries), "obstacle")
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
        warnings.warn(f"the file has {count}; the route stays inside {rule}", stacklevel=2)
    return shapely.box(*_WORLD).difference(allowed)
