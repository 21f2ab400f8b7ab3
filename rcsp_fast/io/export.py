"""Writing a route, in the format that a file's extension names."""

import json
import math
import re
import warnings
from pathlib import Path
from typing import Any

from ..api.problem import Problem, as_problem
from ..base.checks import InputError, as_number, listed
from ..earth.units import METRES
from ..model.route import Route
from .file_sets import family_of, numbered, write_all
from .flights import flights_of
from .legs import itinerary_of
from .markup import csv_text
from .missions import kml_text, plan_text, waypoints_text
from .text import PathLike
from .tracks import geojson_text, gpx_text, turns_of

_FLOWN = {".plan": plan_text, ".waypoints": waypoints_text}
MISSIONS = (*_FLOWN, ".kml")
_HEIGHTS = METRES | {"ft": 0.3048, "": 1.0}
_HIGHEST = 100_000.0  # metres


def save_route(
    problem: Problem,
    route: Route,
    path: PathLike,
    *,
    altitude: float | str | None = None,
    land: bool = True,
) -> list[Path]:
    """Write a route, and return the files written: all of them, or none on an error.

    Parameters
    ----------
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
    problem: Problem,
    route: Route,
    path: PathLike,
    *,
    altitude: float | str | None = None,
    land: bool = True,
) -> dict[Path, str]:
    """Return what `save_route` would write to each file."""
    check_output(as_problem(problem), path, altitude=altitude)
    if not isinstance(land, bool):
        raise InputError(f"land must be True or False, not {land!r}")
    path, height = Path(path), None if altitude is None else _metres(altitude)
    suffix = path.suffix.lower()
    if suffix in _PLAIN_WRITERS:
        return {path: _PLAIN_WRITERS[suffix](problem, route)}
    flights = flights_of(problem, route, land)
    if suffix == ".kml" or height is None:
        return {path: kml_text(problem, flights, turns_of(problem, route), height)}
    missions = [_FLOWN[suffix](flight, height, None) for flight in flights]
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
    if altitude is not None:
        _metres(altitude)
    elif suffix in _FLOWN:
        raise InputError(
            f"{path}: a mission needs its altitude above the take-off point, "
            "as in altitude=60 or --altitude 60m"
        )


writer_for = check_output


def route_fields(route: Route) -> dict[str, Any]:
    """Return a route as strict JSON data: infinity becomes None."""
    fields = {
        "status": str(route.status),
        "length": _finite(route.length),
        "lower_bound": _finite(route.lower_bound),
        "gap": route.gap,
        "sequence": route.sequence,
        "waypoints": route.waypoints.tolist(),
        "visits": route.visits.tolist(),
        "stats": route.stats,
    }
    if any(route.names):
        fields["names"] = route.names
    return fields | ({"unit": route.unit} if route.unit else {})


def _metres(altitude: float | str) -> float:
    if isinstance(altitude, str):
        match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*([a-z]*)\s*", altitude.lower())
        if match is None or match[2] not in _HEIGHTS:
            raise InputError(
                f"altitude must be a height such as '60m' or '200ft', not {altitude!r}"
            )
        altitude = float(match[1]) * _HEIGHTS[match[2]]
    if not 0 < (metres := as_number(altitude, "altitude", -math.inf)) <= _HIGHEST:
        raise InputError(f"altitude must be above 0 and at most {_HIGHEST:g} m, not {metres:g}")
    return metres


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
    ends = [f"{end}_{axis}" for end in ("from", "to") for axis in axes]
    rows: list[list[Any]] = [
        ["leg", "kind", "region", "name", f"length{unit}", f"budget_left{unit}", *ends]
    ]
    itinerary = itinerary_of(problem, route)
    for stretch in itinerary.stretches:
        what = ["hop" if stretch.region is None else "visit", stretch.region, stretch.name]
        for leg in range(stretch.first, stretch.last):
            numbers = itinerary.lengths[leg], itinerary.budget_left[leg + 1]
            points = route.waypoints[leg : leg + 2].ravel()
            rows.append([leg, *what, *map(float, numbers), *points.tolist()])
    return csv_text(rows)


def _geojson(problem: Problem, route: Route) -> str:
    fields = route_fields(route).items()
    summary = {key: value for key, value in fields if key not in ("waypoints", "visits", "stats")}
    return geojson_text(problem, route, summary)


_PLAIN_WRITERS = {".json": _json, ".csv": _csv, ".geojson": _geojson, ".gpx": gpx_text}
