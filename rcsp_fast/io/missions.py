"""Flights for a ground station, as QGroundControl plans and `QGC WPL 110` files, and as KML."""

import enum
import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from ..api.problem import Problem
from ..base.arrays import Floats
from .flights import Flight
from .markup import add, new_document, xml_text
from .tracks import Turn
from .words import length_words

_PLACES = 12  # of a degree, so that rounding cannot lengthen a hop that is at the limit
_ANY_AUTOPILOT, _QUADROTOR = 0, 2  # of MAV_AUTOPILOT and MAV_TYPE
_GROUND_SPEED, _SAME_THROTTLE = 1, -1


class _Command(enum.IntEnum):
    WAYPOINT, LAND, TAKE_OFF, SPEED = 16, 21, 22, 178


class _Frame(enum.IntEnum):
    ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3


class _Item(NamedTuple):
    command: _Command
    frame: _Frame
    settings: tuple[float | None, ...]  # four; None leaves the heading to the autopilot
    position: tuple[float, ...]  # latitude, longitude, altitude


class Setup(NamedTuple):
    """What all flights of a mission share. Lengths are in metres."""

    altitude: float
    speed: float | None  # through the air
    acceptance: float  # the radius within which a waypoint is reached; 0 leaves it to the autopilot
    failsafes: Mapping[str, Any]  # the fence and the rally points, as `fences.py` has read them


def plan_text(flight: Flight, setup: Setup) -> str:
    """Return a QGroundControl plan. Lengths are in metres and times in seconds."""
    speed, failsafes = setup.speed, setup.failsafes
    fences, returns = failsafes.get("fences", []), failsafes.get("returns")
    items = [
        {
            "type": "SimpleItem",
            "command": item.command,
            "frame": item.frame,
            "params": [*item.settings, *item.position],
            "autoContinue": True,
            "doJumpId": number,
        }
        for number, item in enumerate(items_of(flight, setup), 1)
    ]
    mission = {
        "version": 2,
        "firmwareType": _ANY_AUTOPILOT,
        "vehicleType": _QUADROTOR,
        **({} if speed is None else {"cruiseSpeed": speed, "hoverSpeed": speed}),
        "plannedHomePosition": _position(flight.points[0], 0.0),
        "items": items,
    }
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "rcsp-fast",
        "mission": mission,
        # QGroundControl's manual calls these optional, but it loads no plan without them.
        "geoFence": {
            "version": 2,
            "circles": [each for each in fences if "circle" in each],
            "polygons": [each for each in fences if "polygon" in each],
            **({"breachReturn": returns[0]} if returns else {}),
        },
        "rallyPoints": {"version": 2, "points": failsafes.get("rally", [])},
    }
    return json.dumps(plan, indent=2, allow_nan=False) + "\n"


def waypoints_text(flight: Flight, setup: Setup) -> str:
    """Return a `QGC WPL 110` file, whose first row is home."""
    home = _Item(_Command.WAYPOINT, _Frame.ABOVE_SEA, (0,) * 4, _position(flight.points[0], 0.0))
    lines = ["QGC WPL 110"]
    for number, item in enumerate([home, *items_of(flight, setup)]):
        figures = [_decimal(each or 0) for each in (*item.settings, *item.position)]
        row = number, int(number == 0), item.frame, item.command, *figures, 1
        lines.append("\t".join(map(str, row)))
    return "\n".join(lines) + "\n"


def kml_text(
    problem: Problem, flights: list[Flight], turns: list[Turn], altitude: float | None
) -> str:
    """Return a line for each flight, then a point for each named turn and each landing."""
    root = new_document("kml", "http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", problem.name or "route")
    for number, flight in enumerate(flights, 1):
        mark = add(document, "Placemark")
        add(mark, "name", f"flight {number}: {flight.origin} to {flight.destination}")
        add(mark, "description", f"It takes {length_words(problem, flight.cost)} of the budget.")
        style = add(add(mark, "Style"), "LineStyle")
        add(style, "color", "ffb27200")
        add(style, "width", "3")
        _add_line(mark, flight.points, altitude)
    places = [
        (flight.points[-1], f"landing {count}") for count, flight in enumerate(flights[:-1], 1)
    ]
    for point, name in [*(turn for turn in turns if turn.name), *places]:
        mark = add(document, "Placemark")
        add(mark, "name", name)
        add(add(mark, "Point"), "coordinates", _kml_point(point, 0.0))
    return xml_text(root)


def items_of(flight: Flight, setup: Setup) -> list[_Item]:
    """Return the items of a flight, from its take-off to its landing."""

    def at(command: _Command, point: Floats, height: float, hold: float = 0) -> _Item:
        settings = (
            round(float(hold), 3) or 0,
            setup.acceptance if command is _Command.WAYPOINT else 0,
            0,
            None,
        )
        return _Item(command, _Frame.ABOVE_HOME, settings, _position(point, height))

    items, held = [at(_Command.TAKE_OFF, flight.points[0], setup.altitude)], None
    if flight.holds[0]:
        items.append(at(_Command.WAYPOINT, flight.points[0], setup.altitude, flight.holds[0]))
    # The last point is reached at height, or some autopilots would descend on the way to it.
    for leg, point in enumerate(flight.points[1:]):
        if flight.speeds is not None and flight.speeds[leg] != held:
            if held is None:  # older ArduCopter ignores a speed that comes straight after take-off
                items.append(at(_Command.WAYPOINT, flight.points[0], setup.altitude))
            held = float(flight.speeds[leg])
            settings = _GROUND_SPEED, held, _SAME_THROTTLE, 0
            items.append(_Item(_Command.SPEED, _Frame.NO_POSITION, settings, (0, 0, 0)))
        items.append(at(_Command.WAYPOINT, point, setup.altitude, flight.holds[leg + 1]))
    return [*items, at(_Command.LAND, flight.points[-1], 0.0)]


def _add_line(mark: Element, points: Floats, altitude: float | None) -> None:
    line = add(mark, "LineString")
    corners = [_kml_point(point, altitude or 0.0) for point in points]
    if altitude is None:
        add(line, "tessellate", "1")
        corners *= 2 if len(corners) == 1 else 1  # a line needs two points
    else:
        add(line, "altitudeMode", "relativeToGround")
        corners = [_kml_point(points[0], 0.0), *corners, _kml_point(points[-1], 0.0)]
    add(line, "coordinates", " ".join(corners))


def _position(point: Floats, height: float) -> tuple[float, ...]:
    return round(float(point[1]), _PLACES), round(float(point[0]), _PLACES), height


def _kml_point(point: Iterable[float], height: float) -> str:
    return ",".join(map(_decimal, (*point, height)))


def _decimal(number: float) -> str:
    """Return a number with no exponent, which not every reader takes."""
    return f"{number:z.{_PLACES}f}".rstrip("0").rstrip(".")
