"""Writing a route: JSON, a CSV of legs, GeoJSON or GPX."""

import csv
import io
import json
import math
import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from ..api.problem import Problem, as_problem, layout_of
from ..base.arrays import Floats
from ..base.checks import InputError
from ..earth.chart import to_degrees
from ..model.route import Route
from .text import PathLike, write_text

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Leg(NamedTuple):
    """A hop outside the regions, or a visit of one."""

    region: int | None  # None for a hop
    name: str | None
    length: float
    budget_left: float  # at its end, before any refill
    at_limit: bool


def legs_of(problem: Problem, route: Route) -> list[Leg]:
    """Return the legs from each waypoint to the next."""
    surface, legs = layout_of(problem).surface, []
    first = problem.budget if problem.initial_budget is None else problem.initial_budget
    for index, length in enumerate(surface.lengths(surface.to_plane(route.waypoints)).tolist()):
        if index % 2:
            region = route.sequence[index // 2]
            legs.append(Leg(region, route.names[index // 2], length, problem.budget, False))
        else:
            left = max((problem.budget if index else first) - length, 0.0)
            # On the Earth, the margin left for distortion keeps a tight hop a little short.
            tight = length > 0 and left <= (1e-3 if surface.chart else 1e-5) * problem.budget
            legs.append(Leg(None, None, length, left, tight))
    return legs


def route_fields(route: Route) -> dict[str, Any]:
    """Return a route as strict JSON data: infinity becomes None."""
    fields = {
        "status": str(route.status),
        "length": _finite(route.length),
        "lower_bound": _finite(route.lower_bound),
        "gap": route.gap,
        "sequence": route.sequence,
        "waypoints": route.waypoints.tolist(),
        "stats": route.stats,
    }
    if any(route.names):
        fields["names"] = route.names
    return fields | ({"unit": route.unit} if route.unit else {})


def save_route(problem: Problem, route: Route, path: PathLike) -> None:
    """Write a route in the format that the extension names: .json, .csv, .geojson or .gpx."""
    write_text(path, writer_for(as_problem(problem), path)(problem, route))


def writer_for(problem: Problem, path: PathLike) -> Callable[[Problem, Route], str]:
    """Return the function that writes such a file, or say why there is none."""
    writers = {".json": _json, ".csv": _csv, ".geojson": _geojson, ".gpx": _gpx}
    suffix = Path(path).suffix.lower()
    if suffix not in writers:
        raise InputError(f"{path}: the extension must be one of {', '.join(writers)}")
    if suffix == ".gpx" and problem.crs is None:
        raise InputError(f"{path}: GPX needs a geographic map")
    if suffix == ".geojson" and problem.dim not in (2, 3):
        raise InputError(f"{path}: GeoJSON needs a map of dimension 2 or 3")
    return writers[suffix]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _json(problem: Problem, route: Route) -> str:
    return json.dumps(route_fields(route), allow_nan=False) + "\n"


def _csv(problem: Problem, route: Route) -> str:
    axes = (
        ["x", "y", "z"][: problem.dim]
        if problem.dim <= 3
        else [f"x{i}" for i in range(problem.dim)]
    )
    if problem.crs == "EPSG:4326":
        axes = ["longitude", "latitude"]
    unit = f"_{route.unit}" if route.unit else ""
    out = io.StringIO()
    table = csv.writer(out)
    ends = [f"{end}_{axis}" for end in ("from", "to") for axis in axes]
    table.writerow(["leg", "kind", "region", "name", f"length{unit}", f"budget_left{unit}", *ends])
    for index, leg in enumerate(legs_of(problem, route)):
        name = leg.name or ""
        if name.lstrip()[:1] in ("=", "+", "-", "@") or name[:1] in ("\t", "\r"):
            name = f"'{name}"  # or a spreadsheet would run it as a formula
        kind, points = "hop" if leg.region is None else "visit", route.waypoints[index : index + 2]
        table.writerow(
            [index, kind, leg.region, name, leg.length, leg.budget_left, *points.ravel().tolist()]
        )
    return out.getvalue()


def _degrees(problem: Problem, route: Route) -> Floats:
    if problem.crs is None:
        return route.waypoints
    points = to_degrees(route.waypoints, problem.crs).copy()
    points[:, 0] -= 360 * np.round(points[:, 0] / 360)
    return points


def _geojson(problem: Problem, route: Route) -> str:
    points, features = _degrees(problem, route), []
    summary = {k: v for k, v in route_fields(route).items() if k not in ("waypoints", "stats")}
    if len(points):
        lines = _cut_at_180(points) if problem.crs else [points.tolist()]
        if len(lines) == 1:
            features.append(_feature("LineString", lines[0], summary))
        else:
            features.append(_feature("MultiLineString", lines, summary))
    for visit, (region, name) in enumerate(zip(route.sequence, route.names, strict=True)):
        about = {"visit": visit, "region": region, "name": name}
        features.append(_feature("Point", points[2 * visit + 1].tolist(), about))
    document = {"type": "FeatureCollection", "status": summary["status"], "features": features}
    return json.dumps(document, allow_nan=False) + "\n"


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _cut_at_180(points: Floats) -> list[list[list[float]]]:
    """Split a line where it crosses the 180th meridian, or viewers draw it round the world."""
    lines = [[points[0].tolist()]]
    for (x, y), (next_x, next_y) in pairwise(points.tolist()):
        if abs(next_x - x) > 180:
            edge = math.copysign(180.0, x)
            crossing = y + (next_y - y) * (edge - x) / ((next_x + 2 * edge - x) or 1.0)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append([next_x, next_y])
    return lines


def _gpx(problem: Problem, route: Route) -> str:
    root = ElementTree.Element(
        "gpx", version="1.1", creator="rcsp-fast", xmlns="http://www.topografix.com/GPX/1/1"
    )
    track = ElementTree.SubElement(root, "rte")
    ElementTree.SubElement(track, "name").text = _NOT_XML.sub("\ufffd", problem.name or "route")
    ElementTree.SubElement(track, "desc").text = str(route.status)
    visits = [
        name or f"region {index}" for index, name in zip(route.sequence, route.names, strict=True)
    ]
    names = ["start", *(name for name in visits for _ in range(2)), "goal"]
    points = _degrees(problem, route).tolist()
    for index, (x, y) in enumerate(points):
        if index % 2 or not index or points[index - 1] != [x, y]:  # a station is one point
            point = ElementTree.SubElement(
                track, "rtept", lat=f"{y:.10f}", lon=f"{-180.0 if x == 180 else x:.10f}"
            )
            ElementTree.SubElement(point, "name").text = _NOT_XML.sub("\ufffd", names[index])
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"
