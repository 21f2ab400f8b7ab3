"""A route for map viewers and navigators: GeoJSON and GPX."""

import json
from typing import Any, NamedTuple

from ..api.problem import Problem
from ..base.arrays import Floats
from ..model.route import Route
from .lines import coordinates, cut_at_180, densified, distinct
from .markup import add, new_document, xml_text
from .words import end_words

# GeoJSON without this member is in longitude and latitude.
_PLAIN = {"crs": {"type": "name", "properties": {"name": "none"}}}


class Turn(NamedTuple):
    point: list[float]  # longitude and latitude
    name: str  # empty at a bend


def geojson_text(problem: Problem, route: Route, summary: dict[str, Any]) -> str:
    """Return the route as a line with `summary` for properties, then a point for each visit."""
    points, features = coordinates(problem, route.waypoints), []
    if len(points):
        features.append(
            _feature(*_line(problem, points[distinct(problem, route.waypoints)]), summary)
        )
    for visit, entry in enumerate(route.visits[:, 0]):
        about = {"visit": visit, "region": route.sequence[visit], "name": route.names[visit]}
        features.append(_feature("Point", points[entry].tolist(), about))
    head = {"type": "FeatureCollection", "status": summary["status"]}
    document = head | ({} if problem.crs else _PLAIN) | {"features": features}
    return json.dumps(document, allow_nan=False) + "\n"


def gpx_text(problem: Problem, route: Route) -> str:
    """Return a GPX 1.1 route, with a named point for each turn."""
    root = new_document(
        "gpx", "http://www.topografix.com/GPX/1/1", version="1.1", creator="rcsp-fast"
    )
    track = add(root, "rte")
    add(track, "name", problem.name or "route")
    add(track, "desc", str(route.status))
    for (longitude, latitude), name in turns_of(problem, route):
        point = add(track, "rtept", lat=f"{latitude:.10f}", lon=f"{longitude:.10f}")
        add(point, "name", name or "bend")
    return xml_text(root)


def turns_of(problem: Problem, route: Route) -> list[Turn]:
    """Return each point as GPX holds it, with the names of all that happens there."""
    if not len(route.waypoints):
        return []
    names = [""] * len(route.waypoints)
    for (entry, leave), region, name in zip(route.visits, route.sequence, route.names, strict=True):
        names[entry] = names[leave] = name or f"region {region}"
    names[0], names[-1] = end_words(problem)
    points = coordinates(problem, route.waypoints).round(10) + 0.0
    points[points[:, 0] == 180, 0] = -180  # the schema stops short of 180

    turns: list[tuple[list[float], list[str]]] = []
    kept = set(distinct(problem, route.waypoints).tolist())
    for index, (point, name) in enumerate(zip(points.tolist(), names, strict=True)):
        if not turns or (index in kept and point != turns[-1][0]):
            turns.append((point, []))
        turns[-1][1].append(name)
    return [Turn(point, ", ".join(dict.fromkeys(filter(None, here)))) for point, here in turns]


def _line(problem: Problem, points: Floats) -> tuple[str, Any]:
    """Return the type and coordinates of the geometry through these points."""
    lines = cut_at_180(densified(points)) if problem.crs else [points.tolist()]
    lines = [line for line in lines if len(line) > 1]
    if not lines:
        return "Point", points[0].tolist()
    return ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
