"""Writing a route: JSON, a CSV of legs, GeoJSON or GPX."""

import csv
import io
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..api.problem import Problem, as_problem
from ..base.checks import InputError
from ..model.route import Route
from .legs import itinerary_of
from .text import PathLike, write_text
from .tracks import geojson_text, gpx_text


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


def save_route(problem: Problem, route: Route, path: PathLike) -> None:
    """Write a route in the format that the extension names: .json, .csv, .geojson or .gpx."""
    write_text(path, writer_for(as_problem(problem), path)(problem, route))


def writer_for(problem: Problem, path: PathLike) -> Callable[[Problem, Route], str]:
    """Return the function that writes such a file, or say why there is none."""
    writers = {".json": _json, ".csv": _csv, ".geojson": _geojson, ".gpx": gpx_text}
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
    itinerary = itinerary_of(problem, route)
    for stretch in itinerary.stretches:
        what = ["hop" if stretch.region is None else "visit", stretch.region, _inert(stretch.name)]
        for leg in range(stretch.first, stretch.last):
            numbers = itinerary.lengths[leg], itinerary.budget_left[leg + 1]
            points = route.waypoints[leg : leg + 2].ravel()
            table.writerow([leg, *what, *map(float, numbers), *points.tolist()])
    return out.getvalue()


def _inert(name: str | None) -> str:
    """Return a name that a spreadsheet will not run as a formula."""
    name = name or ""
    runs = name.lstrip()[:1] in ("=", "+", "-", "@") or name[:1] in ("\t", "\r")
    return f"'{name}" if runs else name


def _geojson(problem: Problem, route: Route) -> str:
    fields = route_fields(route).items()
    summary = {key: value for key, value in fields if key not in ("waypoints", "visits", "stats")}
    return geojson_text(problem, route, summary)
