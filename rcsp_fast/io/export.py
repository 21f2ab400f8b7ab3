"""Writing a route, in the format that a file's extension names."""

import json
import math
import warnings
from pathlib import Path

from ..api.access import ignored_traffic
from ..api.planner import Planner
from ..api.problem import Problem
from ..base.checks import InputError, as_number, listed
from ..earth.units import METRES, split_quantity
from ..model.route import Route
from ..timing.closures import as_flown
from ..timing.flight import Trajectory, conditions_of
from .autopilots import cautions, setup_for
from .file_sets import family_of, numbered, write_all
from .flights import flights_of
from .missions import kml_text, plan_text, waypoints_text
from .records import legs_text, route_fields, route_of, timetable_text
from .subject import subject_of
from .text import PathLike
from .timed_flights import timed_flights
from .tracks import geojson_text, gpx_text, turns_of

_FLOWN = {".plan": plan_text, ".waypoints": waypoints_text}
MISSIONS = (*_FLOWN, ".kml")
_HIGHEST = 100_000.0  # metres


def save_route(
    problem: Problem | Planner,
    route: Route | Trajectory,
    path: PathLike,
    *,
    altitude: float | str | None = None,
    land: bool = True,
) -> list[Path]:
    """Write a route, and return the files written: all of them, or none on an error.

    Parameters
    ----------
    problem, route
        A problem and its route or trajectory, or a planner and one of its routes.
    path
        Its extension is .json, .csv, .geojson, .gpx, or that of a mission: .plan, .waypoints or
        .kml. For m.plan, the flights go to m-1.plan, m-2.plan and so on, and so for .waypoints.
    altitude
        A mission's height above the take-off point: metres, or text such as "200ft".
    land
        If false, a mission never lands on the way, and is one file.
    """
    texts = route_texts(problem, route, path, altitude=altitude, land=land)
    write_all(texts)
    return [*texts]


def route_texts(
    problem: Problem | Planner,
    route: Route | Trajectory,
    path: PathLike,
    *,
    altitude: float | str | None = None,
    land: bool = True,
) -> dict[Path, str]:
    """Return what `save_route` would write to each file."""
    problem, route = subject_of(problem, route)
    check_output(problem, path, altitude=altitude)
    if not isinstance(land, bool):
        raise InputError(f"land must be True or False, not {land!r}")
    path, height = Path(path), None if altitude is None else altitude_in_metres(altitude)
    suffix = path.suffix.lower()
    if len(route_of(route).waypoints) and (words := _of_traffic(problem, route, suffix)):
        warnings.warn(f"{path}: {words}", stacklevel=3)
    if isinstance(route, Trajectory) and suffix in (".gpx", *_FLOWN):
        problem = as_flown(problem, route)
    if suffix in _PLAIN_WRITERS:
        return {path: _PLAIN_WRITERS[suffix](problem, route)}
    if isinstance(route, Trajectory) and conditions_of(route):
        flights = timed_flights(problem, route, land)
    else:
        flights = flights_of(problem, route_of(route), land)
    if suffix == ".kml" or height is None:
        return {path: kml_text(problem, flights, turns_of(problem, route_of(route)), height)}
    setup = setup_for(problem, height)
    missions = [_FLOWN[suffix](flight, setup) for flight in flights]
    for words in cautions(problem, flights, setup, suffix) if flights else ():
        warnings.warn(f"{path}: {words}", stacklevel=3)
    texts = numbered(path, missions) if land else dict(zip([path], missions, strict=False))
    if left := [each.name for each in family_of(path) if each not in texts]:
        warnings.warn(
            f"left from an earlier mission, and no part of this one: {listed(left)}", stacklevel=3
        )
    return texts


def check_output(problem: Problem, path: PathLike, *, altitude: float | str | None = None) -> None:
    """Refuse a route file that could not be written, before any time goes into its route."""
    suffix, known = Path(path).suffix.lower(), (*_PLAIN_WRITERS, *MISSIONS)
    if suffix not in known:
        raise InputError(f"{path}: the extension must be one of {', '.join(known)}")
    if suffix in (".gpx", *MISSIONS) and problem.crs is None:
        what = "a mission" if suffix in _FLOWN else suffix[1:].upper()
        raise InputError(f"{path}: {what} needs a geographic map")
    if suffix == ".geojson" and problem.dim not in (2, 3):
        raise InputError(f"{path}: GeoJSON needs a map of dimension 2 or 3")
    if suffix in _FLOWN and problem.work.any() and problem.speed is None:
        raise InputError(
            f"{path}: a mission holds for a time, so its work needs the vehicle's speed"
        )
    if altitude is not None:
        altitude_in_metres(altitude)
    elif suffix in _FLOWN:
        raise InputError(
            f"{path}: a mission needs its altitude above the take-off point, "
            "as in altitude=60 or --altitude 60m"
        )


def _of_traffic(problem: Problem, route: Route | Trajectory, suffix: str) -> str | None:
    """Return a warning, if what is written may run into traffic."""
    if not isinstance(route, Trajectory):
        return ignored_traffic(problem, "this route")
    if route.traffic and suffix in _FLOWN and not conditions_of(route):
        return (
            "a mission holds no times, so it does NOT keep clear of the traffic, or of "
            "zones that close only for a while; to avoid them, make them obstacles"
        )
    return None


def altitude_in_metres(altitude: float | str) -> float:
    if isinstance(altitude, str):
        number, unit = split_quantity(altitude if split_quantity(altitude)[1] else f"{altitude}m")
        if unit not in METRES:
            raise InputError(
                f"altitude must be a height such as '60m' or '200ft', not {altitude!r}"
            )
        altitude = number * METRES[unit]
    if not 0 < (metres := as_number(altitude, "altitude", -math.inf)) <= _HIGHEST:
        raise InputError(f"altitude must be above 0 and at most {_HIGHEST:g} m, not {metres:g}")
    return metres


def _json(problem: Problem, result: Route | Trajectory) -> str:
    return json.dumps(route_fields(result, problem), allow_nan=False) + "\n"


def _csv(problem: Problem, result: Route | Trajectory) -> str:
    if isinstance(result, Trajectory):
        return timetable_text(problem, result)
    return legs_text(problem, result)


_PLAIN_WRITERS = {".json": _json, ".csv": _csv, ".geojson": geojson_text, ".gpx": gpx_text}
