"""A route for map viewers and navigators: GeoJSON and GPX."""

import json
from datetime import UTC, datetime
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from ..api.access import via_names
from ..api.problem import Problem
from ..base.arrays import Floats
from ..base.checks import InputError
from ..model.route import Route
from ..timing.flight import Trajectory, conditions_of, sample
from .corners import with_sharp_corners
from .lines import coordinates, cut_at_180, densified, distinct
from .markup import add, new_document, xml_text
from .records import route_fields, route_of
from .words import end_words, via_words

# GeoJSON without this member is in longitude and latitude.
_PLAIN = {"crs": {"type": "name", "properties": {"name": "none"}}}


class Turn(NamedTuple):
    point: list[float]  # longitude and latitude
    name: str  # empty at a bend


def geojson_text(problem: Problem, result: Route | Trajectory) -> str:
    """Return the route as a line, then a point for each visit and each via point."""
    route, summary = route_of(result), route_fields(result, problem)
    for key in ("waypoints", "visits", "via", "stats"):
        summary.pop(key, None)
    points, features = coordinates(problem, route.waypoints), []
    if len(points):
        flown = sample(result).position if isinstance(result, Trajectory) else route.waypoints
        line = _line(problem, coordinates(problem, flown[distinct(problem, flown)]))
        features.append(_feature(*line, summary))
    for visit, entry in enumerate(route.visits[:, 0]):
        about = {"visit": visit, "region": route.sequence[visit], "name": route.names[visit]}
        features.append(_feature("Point", points[entry].tolist(), about))
    for index, waypoint in enumerate(route.via):
        about = {"via": index, "name": via_names(problem)[index] or via_words(problem, index)}
        features.append(_feature("Point", points[waypoint].tolist(), about))
    head = {"type": "FeatureCollection", "status": summary["status"]}
    document = head | ({} if problem.crs else _PLAIN) | {"features": features}
    return json.dumps(document, allow_nan=False) + "\n"


def gpx_text(problem: Problem, result: Route | Trajectory) -> str:
    """Return a GPX 1.1 route with a named point for each turn, and a trajectory's timed track."""
    root = new_document(
        "gpx", "http://www.topografix.com/GPX/1/1", version="1.1", creator="rcsp-fast"
    )
    course = add(root, "rte")
    add(course, "name", problem.name or "route")
    add(course, "desc", str(result.status))
    route = route_of(result)
    route = route if conditions_of(result) else with_sharp_corners(problem, route)
    for point, name in turns_of(problem, route):
        add(_add_point(course, "rtept", point), "name", name or "bend")
    if isinstance(result, Trajectory) and result.position is not None:
        track, samples = add(root, "trk"), sample(result)
        add(track, "name", problem.name or "flight")
        segment = add(track, "trkseg")
        stamped = zip(
            map(_stamp, samples.time), _gpx_points(problem, samples.position), strict=True
        )
        for stamp, point in dict(stamped).items():
            add(_add_point(segment, "trkpt", point), "time", stamp)
    return xml_text(root)


def turns_of(problem: Problem, route: Route) -> list[Turn]:
    """Return each point as GPX holds it, with the names of all that happens there."""
    if not len(route.waypoints):
        return []
    names: list[list[str]] = [[] for _ in route.waypoints]
    start, goal = end_words(problem)
    names[0].append(start)
    for (entry, leave), region, name in zip(route.visits, route.sequence, route.names, strict=True):
        names[entry] += [name or f"region {region}"]
        names[leave] += [name or f"region {region}"]
    for index, waypoint in enumerate(route.via):
        names[waypoint].append(via_words(problem, index))
    names[-1].append(goal)

    turns: list[tuple[list[float], list[str]]] = []
    kept = set(distinct(problem, route.waypoints).tolist())
    for index, point in enumerate(_gpx_points(problem, route.waypoints)):
        if not turns or (index in kept and point != turns[-1][0]):
            turns.append((point, []))
        turns[-1][1].extend(names[index])
    return [Turn(point, ", ".join(dict.fromkeys(here))) for point, here in turns]


def _gpx_points(problem: Problem, points: Floats) -> list[list[float]]:
    points = coordinates(problem, points).round(10) + 0.0
    points[points[:, 0] == 180, 0] = -180  # the schema stops short of 180
    return points.tolist()


def _add_point(parent: Element, tag: str, point: list[float]) -> Element:
    return add(parent, tag, lat=f"{point[1]:.10f}", lon=f"{point[0]:.10f}")


def _stamp(seconds: float) -> str:
    """Return a time since 1970 as GPX holds it."""
    try:
        moment = datetime.fromtimestamp(round(seconds, 3), UTC)
    except (ValueError, OverflowError, OSError):
        raise InputError(f"GPX needs dates, and {seconds:g} seconds from 1970 is none") from None
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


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
