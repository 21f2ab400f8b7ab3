"""The waypoints of a ground station's mission, as targets. A waypoint's hold is its work."""

import warnings
from typing import Any

from ..base.checks import InputError, as_coordinates, as_number, blame
from ..earth.chart import LONGITUDE_LATITUDE
from .source import Source, check_count

_WAYPOINTS = 16, 19, 82  # MAVLink's commands: plain, with a timed loiter, and on a spline
_GLOBAL = 0, 3, 5, 6, 10, 11  # the frames whose positions are latitude and longitude


def targets_in_plan(plan: dict[str, Any]) -> Source:
    """Read a QGroundControl plan, with the waypoints that its surveys hold."""
    rows = []
    for number, item in enumerate(_items_of(plan.get("mission"), "items"), 1):
        survey = _items_of(item.get("TransectStyleComplexItem"), "Items")
        if item.get("type") == "ComplexItem" and not survey:
            warnings.warn(
                f"item {number} of the plan is a pattern that lists no waypoints", stacklevel=2
            )
        for each in survey or [item]:
            if each.get("command") in _WAYPOINTS:
                settings = each.get("params")
                if isinstance(settings, list) and isinstance(each.get("coordinate"), list):
                    settings = settings[:4] + each["coordinate"]  # as the first version had it
                if not isinstance(settings, list) or len(settings) < 6:
                    raise InputError(f"item {number} is a waypoint with no position")
                rows.append((each.get("frame"), settings[0] or 0, *settings[4:6]))
    return _targets(rows)


def targets_in_rows(rows: list[list[float]]) -> Source:
    """Read the rows of a `QGC WPL 110` file. The one numbered 0 is home."""
    return _targets([(r[2], r[4], r[8], r[9]) for r in rows if r[0] and r[3] in _WAYPOINTS])


def _items_of(holder: Any, key: str) -> list[dict[str, Any]]:
    items = holder.get(key, []) if isinstance(holder, dict) else []
    if not isinstance(items, list) or not all(isinstance(each, dict) for each in items):
        raise InputError(f"the mission's {key} must be a list of objects")
    return items


def _targets(rows: list[tuple[Any, ...]]) -> Source:
    """Return targets for rows of a frame, a hold, a latitude and a longitude."""
    check_count(len(rows), "target")
    points: list[Any] = []
    work: list[float | str] = []
    for number, (frame, hold, *position) in enumerate(rows, 1):
        with blame(f"waypoint {number}"):
            if frame not in _GLOBAL:
                raise InputError(f"its frame, {frame}, has no latitude and longitude")
            point, seconds = as_coordinates(position, "position", 1), as_number(hold, "hold", 0)
        if not point.any():  # to an autopilot, that means wherever the vehicle is
            continue
        points.append([point[::-1]])
        work.append(f"{seconds!r}s" if seconds else 0.0)
    if not points:
        raise InputError("it is a ground station's file with no waypoints")
    names: list[str | None] = [f"waypoint {count + 1}" for count in range(len(points))]
    return Source(points, names, {"crs": LONGITUDE_LATITUDE}, work=work if any(work) else ())
