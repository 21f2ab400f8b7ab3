"""`load` and `save`."""

import contextlib
import math
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..api.problem import Problem, as_problem, layout_of
from ..base.checks import InputError, blame
from ..earth.chart import LONGITUDE_LATITUDE, read_crs
from ..model.regions import Regions
from .document import Source, problem_text, read_json
from .table import read_table
from .text import PathLike, read_text, write_text

_NOT_READ = (".xlsx", ".xls", ".ods", ".shp", ".gpkg", ".kml", ".kmz", ".gpx", ".parquet", ".zip")


def load(
    path: PathLike,
    *more: PathLike,
    start: ArrayLike | str | None = None,
    goal: ArrayLike | str | None = None,
    budget: float | str | None = None,
    initial_budget: float | str | None = None,
    crs: Any = None,
    encoding: str | None = None,
) -> Problem:
    """Read a problem from problem files, GeoJSON, and tables of stations.

    The regions of all files are joined in order. The other arguments are those of `Problem`, and
    override what the files say. `encoding` is needed only for a code page that cannot be told.
    """
    paths = [path, *more]
    if not all(isinstance(each, str | os.PathLike) for each in paths):
        raise InputError("each path must be text or a Path; give several as separate arguments")
    sources = [_read(each, encoding) for each in paths]
    given = {"start": start, "goal": goal, "budget": budget, "initial_budget": initial_budget}
    with blame(", ".join(os.fspath(each) for each in paths)):
        settings: dict[str, Any] = {
            key: _agreed(sources, key) if value is None else value for key, value in given.items()
        }
        for key in ("start", "goal", "budget"):
            if settings[key] is None:
                raise InputError(f"{key} is missing")
        if crs is None:
            crs = _crs_of(sources, settings["budget"])
        else:
            _check_override(sources, crs)
        # Names go in with the regions, so that a faulty region is reported by its name.
        items = [region for source in sources for region in source.regions]
        names = [name for source in sources for name in source.names]
        for key in ("start", "goal"):
            settings[key] = _place(settings[key], names)
        regions = Regions(items, _dimension(settings) if crs in (None, "none") else None, names)
        problem = Problem(regions, crs=crs, name=sources[0].settings.get("name"), **settings)
    if crs is None and all(source.is_table for source in sources):
        _warn_of_degrees(problem)
    return problem


def save(problem: Problem, path: PathLike) -> None:
    """Write a problem file. An existing file is replaced in one step, or not at all."""
    write_text(path, problem_text(as_problem(problem)))


def _read(path: PathLike, encoding: str | None) -> Source:
    with blame(os.fspath(path)):
        suffix = Path(path).suffix.lower()
        if suffix in _NOT_READ:
            raise InputError(f"{suffix} files are not read; export it as GeoJSON or CSV")
        text = read_text(path, encoding)
        is_json = suffix in (".json", ".geojson") or text.lstrip().startswith("{")
        return read_json(text) if is_json else read_table(text)


def _agreed(sources: list[Source], key: str) -> Any:
    values = [source.settings[key] for source in sources if key in source.settings]
    if any(value != values[0] for value in values[1:]):
        raise InputError(f"the files disagree on {key}; give it yourself")
    return values[0] if values else None


def _crs_of(sources: list[Source], budget: Any) -> Any:
    stated = [
        source.settings.get("crs", LONGITUDE_LATITUDE if source.assumes_degrees else None)
        for source in sources
    ]
    systems = {crs if crs in (None, "none") else read_crs(crs)[0] for crs in stated}
    if len(systems) > 1:
        listed = " and ".join(sorted(crs or "plain coordinates" for crs in systems))
        raise InputError(
            f"the files are in {listed}; convert them, or give the crs that they share"
        )
    crs = systems.pop()
    has_unit = isinstance(budget, str) and budget.strip()[-1:].isalpha()
    if crs is None and has_unit and not all(source.is_shapes for source in sources):
        raise InputError(
            f"budget {budget!r} has a unit, but the coordinates have none: give a plain "
            "number, or their crs (EPSG:4326 for longitude and latitude)"
        )
    return crs


def _check_override(sources: list[Source], crs: Any) -> None:
    in_degrees = any(source.is_table and "crs" in source.settings for source in sources)
    if in_degrees and str(crs).lower() != "none" and read_crs(crs)[1] is not None:
        raise InputError(
            f"the columns are latitude and longitude, but crs {crs} is projected; leave it out"
        )


def _place(value: Any, names: list[str | None]) -> Any:
    """Read a lone number as a point on a line, unless a region has it for a name."""
    if isinstance(value, str) and value not in names:
        with contextlib.suppress(ValueError):
            return [float(value)]
    return value


def _warn_of_degrees(problem: Problem) -> None:
    points = np.vstack([layout_of(problem).regions.pieces.points, problem.start, problem.goal])
    could_be = problem.dim == 2 and (abs(points) <= (180, 90)).all()
    if could_be and problem.budget > math.hypot(*np.ptp(points, axis=0)):
        warnings.warn(
            f"a budget of {problem.budget:g} is wider than the whole map; if the coordinates are "
            f"longitude and latitude, it needs a unit, such as '{problem.budget:g}km'",
            stacklevel=3,
        )


def _dimension(settings: dict[str, Any]) -> int | None:
    """Return the dimension if both ends agree on it. Otherwise the fault is theirs."""
    try:
        sizes = {
            len(settings[key]) for key in ("start", "goal") if not isinstance(settings[key], str)
        }
    except TypeError:
        return None
    return sizes.pop() or None if len(sizes) == 1 else None
