"""The fences and rally points of QGroundControl and of Mission Planner."""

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
from .waypoints import targets_in_plan, targets_in_rows
from .zones import announce

_WORLD = (-180, -90, 180, 90)
_CORNERS = {5001: True, 5002: False}  # MAVLink's commands, and whether the vehicle stays inside
_CIRCLES = {5003: True, 5004: False}
_WAYPOINT, _ABOUT_HOME, _RALLY = 16, 5005, 5100
_ABOVE_HOME = 3, 6  # frames
_PAIR = r"-?[\d.]++(?:,\d++)?[ \t,]++-?[\d.]++(?:,\d++)?|-?[\d.]++,[\d.]++"
_SAVED = re.compile(r"\s*# ?saved by \w+ Planner")
_DECIMAL_COMMAS = re.compile(r"\d,\d++[ \t]++-?\d++,\d")

Entry = dict[str, Any]  # a fence, as a QGroundControl plan holds it


def read_plan(plan: dict[str, Any], reading: Reading) -> Source:
    """Read a QGroundControl plan: its fence as obstacles, and its rally points as regions."""
    if reading.kind == "target":
        return targets_in_plan(plan)
    fence, rally = plan.get("geoFence", plan), plan.get("rallyPoints", plan)
    for key, part in (("geoFence", fence), ("rallyPoints", rally)):
        if not isinstance(part, dict):
            raise InputError(f"{key} must be an object")
    # The first version had a single polygon, which the vehicle stays in.
    entries = [{"polygon": fence["polygon"], "inclusion": True}] if fence.get("polygon") else []
    for key in ("polygons", "circles"):
        if not isinstance(fence.get(key, []), list):
            raise InputError(f"the fence's {key} must be a list")
        entries += fence.get(key, [])
    back = [fence["breachReturn"]] if fence.get("breachReturn") else []
    points = _positions(rally.get("points"), "the rally points")
    failsafes = {"returns": _positions(back, "breachReturn")}
    if "geoFence" in plan and plan.get("groundStation") != "rcsp-fast":
        failsafes |= {"fences": [], "rally": []}  # even if empty, they are the vehicle's own
    return _source("QGroundControl", "plan", entries, points, failsafes, reading)


def is_waypoint_list(text: str) -> bool:
    return re.match(r"\s*QGC WPL \d", text) is not None


def read_waypoint_list(text: str, reading: Reading) -> Source:
    """Read the fence and rally points among MAVLink items. A corner says how many there are."""
    entries: list[Entry] = []
    polygon: Entry = {}  # that still lacks corners
    rows = _rows(text, 12, "12 numbers, as in QGC WPL 110")
    if reading.kind == "target":
        return targets_in_rows([row for _, row in rows])
    for line, row in rows:
        command, size, place = row[3], row[4], row[8:10]
        if polygon and (command, size) != polygon["item"]:
            raise InputError(f"line {line}: the polygon before it lacks some of its corners")
        if command in _CORNERS:
            if not polygon:
                inclusion = _CORNERS[int(command)]
                polygon = {"item": (command, size), "polygon": [], "inclusion": inclusion}
                entries.append(polygon)
            polygon["polygon"].append(place)
            polygon = {} if len(polygon["polygon"]) == size else polygon
        elif command in _CIRCLES or command == _ABOUT_HOME:
            disc = {"center": place if command in _CIRCLES else _home(rows, line), "radius": size}
            entries.append({"circle": disc, "inclusion": _CIRCLES.get(int(command), True)})
    if polygon:
        raise InputError("its last polygon lacks some of its corners")
    points = _positions([row[8:11] for _, row in rows if row[3] == _RALLY], "the rally points")
    source = _source("Mission Planner", "mission", entries, points, {}, reading)
    if any(row[3] == _RALLY and row[2] not in _ABOVE_HOME for _, row in rows):
        del source.settings["failsafes"]["rally"]  # a plan can hold only heights above home
    return source


def is_rally_list(text: str) -> bool:
    return re.match(r"\s*(?:#.*\n\s*)*+RALLY[ \t]", text) is not None


def read_rally_list(text: str, reading: Reading) -> Source:
    """Read a .ral file, whose rows begin with RALLY, a latitude, a longitude and a height."""
    heads = re.sub(r"(?m)^[ \t]*RALLY((?:[ \t]+\S+){3}).*", r"\1", text)
    rows = [row for _, row in _rows(heads, 3, "RALLY, a latitude, a longitude and a height")]
    return _source("Mission Planner", "file", [], _positions(rows, "the rally points"), {}, reading)


def is_corner_list(text: str, suffix: str, reading: Reading) -> bool:
    """Tell a .fen or a .poly file, whose lines are a latitude and a longitude."""
    if suffix in (".fen", ".poly") or _SAVED.match(text):
        return bool(re.match(rf"\s*(?:#.*\n\s*)*+(?:{_PAIR}) *(\n|$)", text))
    if reading.kind != "obstacle":
        return False
    # Under another name, it is known by having no header, and by a ring that closes.
    lines = [each for each in map(str.strip, text[:1_000_000].split("\n")) if each]
    lines = [each for each in lines if not each.startswith("#")]
    bare = len(lines) > 3 and all(re.fullmatch(_PAIR, each) for each in lines)
    return bare and lines[-1] in lines[:2]


def read_corner_list(text: str, suffix: str, reading: Reading) -> Source:
    """Read a .poly as its polygon. A .fen is the point to return to, then a fence to stay in."""
    rows = [row for _, row in _rows(text, 2, "a latitude and a longitude")]
    if suffix == ".poly" or (suffix != ".fen" and rows[0] == rows[-1]):
        require("geo", "shapely")
        if suffix != ".poly" and not _SAVED.match(text):
            warnings.warn(
                "a ring of latitudes and longitudes was taken as a zone to stay out of; "
                "a fence to stay in begins with its point of return, and is named .fen",
                stacklevel=2,
            )
        area = _fenced({"polygon": rows, "inclusion": False})[0]
        return Source.of_shapes([Shape(area)], LONGITUDE_LATITUDE)
    entries = [{"polygon": rows[1:], "inclusion": True}]
    return _source("Mission Planner", "file", entries, [], {}, reading)


def failsafes_in(sources: list[Source]) -> dict[str, list[Any]]:
    """Return the fences, rally points and points of return of all files, each once."""
    found: dict[str, list[Any]] = {}
    for source in sources:
        for key, items in source.settings.get("failsafes", {}).items():
            earlier = found.get(key, [])
            found[key] = earlier + [each for each in items if each not in earlier]
    return found


def _source(
    station: str,
    noun: str,
    entries: list[Any],
    rally: list[list[float]],
    failsafes: dict[str, Any],
    reading: Reading,
) -> Source:
    """Return a fence as obstacles, or rally points as regions that come with any fence."""
    pads = reading.kind != "obstacle" and bool(rally)
    if not (entries or rally or (reading.kind == "obstacle" and noun == "plan")):
        raise InputError(
            f"it is a {station} {noun} with no fence and no rally points; "
            "give its waypoints with --via"
        )
    if entries:
        announce(f"{station} fence", [], reading._replace(kind="obstacle") if pads else reading)
    elif not pads:
        warnings.warn(f"the {station} {noun} has no fence, so nothing to avoid", stacklevel=2)
    shapes, fences = _obstacles(entries)
    failsafes = failsafes | {key: x for key, x in (("fences", fences), ("rally", rally)) if x}
    settings = {"crs": LONGITUDE_LATITUDE, "failsafes": failsafes}
    fenced = Source.of_shapes(shapes, None)._replace(settings=settings)
    if not pads:
        return fenced
    points: list[Any] = [[point[1::-1]] for point in rally]
    return Source(points, [None] * len(points), settings, obstacles=fenced if shapes else None)


def _positions(points: Any, field: str) -> list[list[float]]:
    """Return points of latitude, longitude and height."""
    if not points:
        return []
    found = as_coordinates(points, field, 2)
    if found.shape[1] not in (2, 3):
        raise InputError(f"{field}: a position is a latitude, a longitude and a height")
    return [[*point, 0.0][:3] for point in found.tolist()]


def _home(rows: list[tuple[int, list[float]]], line: int) -> list[float]:
    first = rows[0][1]
    if first[3] != _WAYPOINT or not any(first[8:10]):
        raise InputError(f"line {line} is a circle about home, but the first row gives no home")
    return first[8:10]


def _rows(text: str, width: int, expected: str) -> list[tuple[int, list[float]]]:
    rows = []
    for line, written in enumerate(text.split("\n"), 1):
        if written.strip() and not written.lstrip().startswith(("#", "QGC WPL")):
            try:
                row = [float(cell) for cell in re.split(r"\s*,\s*|\s+", written.strip())]
            except ValueError:
                row = []
            if len(row) != width and _DECIMAL_COMMAS.search(written):
                raise InputError(f"line {line} has decimal commas; write them as points")
            if len(row) != width:
                raise InputError(f"line {line} must hold {expected}")
            rows.append((line, row))
    return rows


def _obstacles(entries: list[Any]) -> tuple[list[Shape], list[Entry]]:
    """Return each exclusion fence, then all outside the inclusion fences; and them as checked."""
    check_circles(sum(isinstance(each, dict) and "circle" in each for each in entries), "obstacle")
    shapes, allowed, checked = [], [], []
    for index, entry in enumerate(entries):
        with blame(f"fence {index}"):
            area, outline = _fenced(entry)
        checked.append(outline | {"inclusion": entry["inclusion"], "version": 1})
        if entry["inclusion"]:
            allowed.append(area)
        else:
            shapes.append(Shape(area, f"fence {index}"))
    if allowed:
        shapes.append(Shape(_outside(allowed), "outside the fence"))
    return shapes, checked


def _fenced(entry: Any) -> tuple[Any, Entry]:
    """Return the area in a fence and its outline, whose positions have the latitude first."""
    if not isinstance(entry, dict) or not isinstance(entry.get("inclusion"), bool):
        raise InputError("it must say whether it is an inclusion fence, as true or false")
    if not isinstance(disc := entry.get("circle"), dict):
        ring = as_coordinates(entry.get("polygon"), "polygon", 2)[:, 1::-1]
        corners = ring[: -1 if (ring[0] == ring[-1]).all() else None, ::-1].tolist()
        return geometry_of({"type": "Polygon", "coordinates": [ring]}), {"polygon": corners}
    centre = as_coordinates(disc.get("center"), "center", 1)[1::-1]
    radius = as_number(disc.get("radius"), "radius", 0)
    kind = "region" if entry["inclusion"] else "obstacle"
    outline = {"circle": {"center": centre[::-1].tolist(), "radius": radius}}
    return geometry_of(circle(centre, radius, LONGITUDE_LATITUDE, kind)), outline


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
