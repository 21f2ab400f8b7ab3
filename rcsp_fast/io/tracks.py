"""A route for map viewers and navigators: GeoJSON and GPX."""

import json
import math
import re
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..api.problem import Problem, layout_of
from ..base.arrays import Floats, Ints
from ..earth.chart import ellipsoid, to_degrees
from ..model.route import Route
from .words import end_words

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SAME_POINT = 1e-8  # of the budget, or of the route's length if that is less
_SAG = 1.0  # metres between a geodesic and the line that a viewer draws for it
_LONGEST = 100_000.0  # metres: a longer geodesic may cross that line just where it is measured
# GeoJSON without this member is in longitude and latitude.
_PLAIN = {"crs": {"type": "name", "properties": {"name": "none"}}}


def geojson_text(problem: Problem, route: Route, summary: dict[str, Any]) -> str:
    """Return the route as a line with `summary` for properties, then a point for each visit."""
    points, features = _coordinates(problem, route), []
    if len(points):
        features.append(_feature(*_line(problem, points[_distinct(problem, route)]), summary))
    for visit, entry in enumerate(route.visits[:, 0]):
        about = {"visit": visit, "region": route.sequence[visit], "name": route.names[visit]}
        features.append(_feature("Point", points[entry].tolist(), about))
    head = {"type": "FeatureCollection", "status": summary["status"]}
    document = head | ({} if problem.crs else _PLAIN) | {"features": features}
    return json.dumps(document, allow_nan=False) + "\n"


def gpx_text(problem: Problem, route: Route) -> str:
    """Return a GPX 1.1 route, with a named point for each turn."""
    root = ElementTree.Element(
        "gpx", version="1.1", creator="rcsp-fast", xmlns="http://www.topografix.com/GPX/1/1"
    )
    track = ElementTree.SubElement(root, "rte")
    ElementTree.SubElement(track, "name").text = _NOT_XML.sub("\ufffd", problem.name or "route")
    ElementTree.SubElement(track, "desc").text = str(route.status)
    for (longitude, latitude), name in _turns(problem, route):
        point = ElementTree.SubElement(
            track, "rtept", lat=f"{latitude:.10f}", lon=f"{longitude:.10f}"
        )
        ElementTree.SubElement(point, "name").text = _NOT_XML.sub("\ufffd", name or "bend")
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _turns(problem: Problem, route: Route) -> list[tuple[list[float], str]]:
    """Return each point as GPX holds it, with the names of all that happens there."""
    if not len(route.waypoints):
        return []
    names = [""] * len(route.waypoints)
    for (entry, leave), region, name in zip(route.visits, route.sequence, route.names, strict=True):
        names[entry] = names[leave] = name or f"region {region}"
    names[0], names[-1] = end_words(problem)
    points = _coordinates(problem, route).round(10) + 0.0
    points[points[:, 0] == 180, 0] = -180  # the schema stops short of 180

    turns: list[tuple[list[float], list[str]]] = []
    distinct = set(_distinct(problem, route).tolist())
    for index, (point, name) in enumerate(zip(points.tolist(), names, strict=True)):
        if not turns or (index in distinct and point != turns[-1][0]):
            turns.append((point, []))
        turns[-1][1].append(name)
    return [(point, ", ".join(dict.fromkeys(filter(None, here)))) for point, here in turns]


def _coordinates(problem: Problem, route: Route) -> Floats:
    if problem.crs is None or not len(route.waypoints):
        return route.waypoints
    points = to_degrees(route.waypoints, problem.crs).copy()
    points[:, 0] = _wrapped(points[:, 0])
    return points


def _wrapped(longitudes: Floats) -> Floats:
    return longitudes - 360 * np.round(longitudes / 360)


def _distinct(problem: Problem, route: Route) -> Ints:
    """Return the waypoints that do not repeat the one before, as a station's exit does."""
    surface = layout_of(problem).surface
    lengths = surface.lengths(surface.to_plane(route.waypoints))
    return np.append(True, lengths > _SAME_POINT * min(problem.budget, route.length)).nonzero()[0]


def _line(problem: Problem, points: Floats) -> tuple[str, Any]:
    """Return the type and coordinates of the geometry through these points."""
    lines = _cut_at_180(_densified(points)) if problem.crs else [points.tolist()]
    lines = [line for line in lines if len(line) > 1]
    if not lines:
        return "Point", points[0].tolist()
    return ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _densified(points: Floats) -> Floats:
    """Halve each geodesic until a line straight in longitude and latitude follows it."""
    earth = ellipsoid()
    while len(points) > 1:
        tails, heads = points[:-1].T.tolist(), points[1:].T.tolist()
        azimuths, _, lengths = earth.inv(*tails, *heads)
        middles = earth.fwd(*tails, azimuths, [length / 2 for length in lengths])[:2]
        steps = np.diff(points, axis=0)
        steps[:, 0] = _wrapped(steps[:, 0])
        sags = earth.inv(*middles, *(points[:-1] + steps / 2).T.tolist())[2]
        (halved,) = ((np.array(sags) > _SAG) | (np.array(lengths) > _LONGEST)).nonzero()
        if not len(halved):
            break
        points = np.insert(points, halved + 1, np.transpose(middles)[halved], axis=0)
    return points


def _cut_at_180(points: Floats) -> list[list[list[float]]]:
    """Split a line where it crosses the 180th meridian, or viewers draw it round the world."""
    lines = [[points[0].tolist()]]

    def extend(point: list[float]) -> None:
        if point != lines[-1][-1]:
            lines[-1].append(point)

    for (x, y), (next_x, next_y) in pairwise(points.tolist()):
        if abs(next_x - x) > 180:
            edge = math.copysign(180.0, x)
            share = (edge - x) / ((next_x + 2 * edge - x) or 1.0)
            crossing = (1 - share) * y + share * next_y
            extend([edge, crossing])
            lines.append([[-edge, crossing]])
        extend([next_x, next_y])
    return lines
