"""Settling a problem's trip and reference system, from its files and the user's arguments."""

import contextlib
import math
import re
import warnings
from typing import Any

import numpy as np

from ..api.access import layout_of
from ..api.problem import Problem
from ..api.stops import items_in, read_via
from ..base.checks import InputError
from ..earth.chart import (
    LONGITUDE_LATITUDE,
    from_degrees,
    is_plain,
    is_projected,
    read_crs,
    system_of,
)
from ..earth.units import has_unit
from .source import Source
from .tables.numbers import read_angle, split_pair


def settings_of(sources: list[Source], given: dict[str, Any]) -> dict[str, Any]:
    """Return arguments of `Problem`: those given, and for the rest what the files say."""
    settings = {k: agreed(sources, k) if value is None else value for k, value in given.items()}
    for key in ("start", "goal", "budget"):
        if settings[key] is None:
            raise InputError(f"{key} is missing")
    names = [name for source in sources for name in source.names]
    ends = {key: _place(settings[key], names) for key in ("start", "goal")}
    via = [_place(each, names) for each in read_via(settings["via"]).values()]
    settings |= ends | {"via": via, "name": sources[0].settings.get("name")}
    return {key: value for key, value in settings.items() if value is not None}


def agreed(sources: list[Source], key: str) -> Any:
    """Return the one value that the files have for a key, or None if they have none."""
    values = [source.settings[key] for source in sources if key in source.settings]
    if any(value != values[0] for value in values[1:]):
        raise InputError(f"the files disagree on {key}; give it yourself")
    return values[0] if values else None


def shared_system(sources: list[Source], crs: Any, budget: Any) -> str | None:
    """Return the reference system of the map, or None if it is plain."""
    if crs is not None:
        if is_plain(crs):
            return None
        in_degrees = any(
            source.is_table and source.settings.get("crs") == LONGITUDE_LATITUDE
            for source in sources
        )
        if in_degrees and is_projected(crs):
            raise InputError(
                f"the columns are latitude and longitude, but crs {crs} is projected; leave it out"
            )
        return read_crs(crs)[0]
    systems = {_stated(source, has_unit(budget)) for source in sources}
    if len(systems) > 1:
        both = " and ".join(sorted(each or "plain coordinates" for each in systems))
        raise InputError(f"the files are in {both}; convert them, or give the crs that they share")
    if systems == {None} and has_unit(budget):
        raise InputError(
            f"budget {budget!r} has a unit, but the coordinates have none: give a plain "
            "number, or their crs (EPSG:4326 for longitude and latitude)"
        )
    return systems.pop()


def with_angles_read(
    settings: dict[str, Any], sources: list[Source], crs: str | None
) -> dict[str, Any]:
    """Read the places that are written with hemispheres, as in 50°01.5'N 10°30'E."""
    names = {name for source in sources for name in source.names}

    def read(place: Any, field: str) -> Any:
        if not isinstance(place, str) or place in names:
            return place
        parted = re.sub(r"(?i)(?<=\d)\s*(?=[EW] ?\d)", ";", place)  # as in N50 01.5 E010 30.0
        if pair := split_pair(place) or split_pair(parted):
            angles = [each for each in map(read_angle, pair) if each]
            signed = {"lat" if x in "NS" else "lon": -a if x in "SW" else a for a, x in angles if x}
            if len(signed) < 2 or min(angles)[0] < 0:
                raise InputError(
                    f"{field}: write {place!r} as two numbers with a comma, longitude first; "
                    "or with both hemispheres and no sign, such as 50°01.5'N 10°30'E"
                )
            if crs is None:
                raise InputError(f"{field} has hemispheres, but the map is not geographic")
            return from_degrees(np.array([[signed["lon"], signed["lat"]]]), crs)[0]
        if not any(names) and any(source.is_table for source in sources):
            raise InputError(
                f"{field}: {place!r} is no coordinates, and the table has no column of names; "
                "say which it is with --column name=..."
            )
        return place

    via = [read(each, field) for field, each in read_via(settings["via"]).items()]
    return settings | {key: read(settings[key], key) for key in ("start", "goal")} | {"via": via}


def dimension_of(settings: dict[str, Any]) -> int | None:
    """Return the dimension if both ends agree on it. Otherwise the fault is theirs."""
    try:
        sizes = {
            len(settings[key]) for key in ("start", "goal") if not isinstance(settings[key], str)
        }
    except TypeError:
        return None
    return sizes.pop() or None if len(sizes) == 1 else None


def _stated(source: Source, budget_has_unit: bool) -> str | None:
    if (crs := source.settings.get("crs")) is not None:
        return system_of(crs)
    in_degrees = source.assumes_degrees or (source.may_be_degrees and budget_has_unit)
    return LONGITUDE_LATITUDE if in_degrees else None


def _place(value: Any, names: list[str | None]) -> Any:
    """Read a lone number as a point on a line, unless a region has it for a name."""
    if isinstance(value, str) and value not in names:
        with contextlib.suppress(ValueError):
            return [float(value)]
    return value


def warn_of_degrees(problem: Problem) -> None:
    points = np.vstack([layout_of(problem).regions.pieces.points, problem.start, problem.goal])
    could_be = problem.dim == 2 and (abs(points) <= (180, 90)).all()
    if could_be and problem.budget > math.hypot(*np.ptp(points, axis=0)):
        warnings.warn(
            f"a budget of {problem.budget:g} is wider than the whole map; if the coordinates are "
            f"longitude and latitude, it needs a unit, such as '{problem.budget:g}km'",
            stacklevel=3,
        )


def warn_of_bare_lengths(problem: Problem, settings: dict[str, Any]) -> None:
    """Say what a length with no unit was taken for, beside a budget that has one."""
    for key in ("clearance", "reserve", "snap"):
        length = getattr(problem, key, settings.get(key))
        if length and has_unit(settings["budget"]) and not isinstance(settings[key], str):
            meant = f"{length:g} {problem.unit}"
            warnings.warn(f"the {key} has no unit, so it is {meant}", stacklevel=3)
    bare = [each for each in items_in(settings.get("work")) if each and not isinstance(each, str)]
    if bare and has_unit(settings["budget"]):
        warnings.warn(
            f"the work has no unit, so {bare[0]:g} is {bare[0]:g} {problem.unit}", stacklevel=3
        )
