"""NetCDF files and xarray's datasets. Values are read only when they are needed."""

import difflib
import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.checks import InputError, listed, require
from ..earth.units import METRES, METRES_A_SECOND, split_quantity
from .grid import Axis, Gridded, lacking, level_words, longitudes_of, nearest_level

_STANDARD = {
    False: re.compile(r"eastward_wind"),
    True: re.compile(r"(surface_)?(geostrophic_)?eastward_sea_water_velocity"),
}
_NAMES = {  # of u, where there is no standard name
    False: re.compile(
        r"(?P<axis>u)(?:grd)?_?(?P<level>\d+)?m?(?:aboveground)?"
        r"|(?P<long>u)-component_of_wind_height_above_ground",
        re.I,
    ),
    True: re.compile(r"(?P<axis>u)(?:o|total|curr?|_current|_velocity)?|water_(?P<long>u)", re.I),
}
_METRES = METRES | {"cm": 0.01, "mm": 0.001}
_A_SECOND = re.compile(r"([cm]?m)(?:/s(?:ec)?|[ .]?s(?:\*\*|\^)?-1)")
_ROLES = {
    "x": re.compile(r"lon(gitude)?|degrees?_?e(ast)?"),
    "y": re.compile(r"lat(itude)?|degrees?_?n(orth)?"),
    "level": re.compile(r"(height|depth|altitude|alt\b).*"),
}

Opener = Callable[[], AbstractContextManager[Any]]


def is_dataset(value: Any) -> bool:
    return hasattr(value, "data_vars") and hasattr(value, "coords")


def read_netcdf(path: str, current: bool, height: float | None) -> Gridded:
    require("forecasts", "xarray", "netCDF4")
    import xarray

    @contextmanager
    def opened() -> Iterator[Any]:
        try:
            with xarray.open_dataset(path, engine="netcdf4", decode_timedelta=True) as dataset:
                yield dataset
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError, OverflowError, AttributeError) as error:
            raise InputError(f"it is damaged NetCDF: {error}") from None

    with opened() as dataset, open(path, "rb") as file:
        # The classic format has no checks: what has been cut off would be read as calm.
        stored = (
            each.size * each.encoding["dtype"].itemsize for each in dataset.variables.values()
        )
        if file.read(3) == b"CDF" and sum(stored) > os.path.getsize(path):
            raise InputError("it is damaged NetCDF: it is cut short")
    return _indexed(opened, current, height)


def read_dataset(dataset: Any, current: bool, height: float | None) -> Gridded:
    import xarray

    decoded = xarray.decode_cf(dataset, decode_timedelta=True)  # it may have been opened raw
    return _indexed(lambda: nullcontext(decoded), current, height)


def _indexed(opened: Opener, current: bool, height: float | None) -> Gridded:
    with opened() as dataset:
        choices = _choices(dataset, current)
        level = nearest_level(choices, height, current)
        names, chosen = choices[level]
        u, v = (dataset[name].isel(chosen) for name in names)
        if u.sizes != v.sizes:
            raise InputError(f"{names[0]} and {names[1]} are on different grids")
        (x, y, time), scales = _dimensions(u), [_metres_a_second(each) for each in (u, v)]
        axes = longitudes_of(u[x].values), Axis.of(u[y].values, "latitude"), _times(u, time)
    rest = {dim: 0 for dim in u.dims if dim not in (x, y, time)}

    def read(times: Ints, ys: Ints, xs: Ints) -> Floats:
        rows = {dim: each for dim, each in {time: times, y: ys, x: xs}.items() if dim}
        spans: dict[str, Any] = {
            dim: slice(each.min(), each.max() + 1) for dim, each in rows.items()
        }
        if np.ptp(xs) >= len(xs):  # across the seam
            spans[x] = np.unique(xs)
        within = [np.unique(each).searchsorted(each) for each in rows.values()]
        with opened() as dataset:
            parts = [dataset[name].isel(chosen | rest | spans).transpose(*rows) for name in names]
            values = np.array([_valid(part)[np.ix_(*within)] for part in parts])
        return values.reshape(2, -1, len(ys), len(xs)) * np.reshape(scales, (2, 1, 1, 1))

    where = "" if math.isnan(level) else f", {level_words(level, current)}"
    return Gridded(*axes, read, f"{names[0]} and {names[1]}{where}", current)


def _choices(dataset: Any, current: bool) -> dict[float, tuple[tuple[str, str], dict[str, int]]]:
    """Return the names of u and v, and what to select of them, by level. NaN is no known level."""
    choices: dict[float, tuple[tuple[str, str], dict[str, int]]] = {}
    for names in _pairs(dataset, current):
        u = dataset[names[0]]
        own = [each for each in u.dims if _role(u, each) == "level"]
        for row, level in enumerate(_metres(u[own[0]])) if own else ():
            choices.setdefault(level, (names, {own[0]: row}))
        if not own:
            digits = re.search(r"\d+", names[0])
            choices.setdefault(
                float(digits[0]) if digits and not current else math.nan, (names, {})
            )
    if not choices:
        kind, found = "current" if current else "wind", listed(dataset.data_vars, 12)
        raise lacking(f"{kind} as both u and v, by names that are known, but {found}", current)
    return {level: each for level, each in choices.items() if not math.isnan(level)} or choices


def _pairs(dataset: Any, current: bool) -> Iterator[tuple[str, str]]:
    """Yield the names of each u with its v. A standard name counts before a usual one."""
    standard = {
        str(name): str(each.attrs.get("standard_name", "")) for name, each in dataset.items()
    }
    for name, meaning in standard.items():
        if _STANDARD[current].fullmatch(meaning):
            twins = [key for key, x in standard.items() if x == meaning.replace("east", "north")]
            yield from ((name, each) for each in difflib.get_close_matches(name, twins, 1, 0))
    for name, meaning in standard.items():
        if (match := _NAMES[current].fullmatch(name)) and meaning in ("", "unknown"):
            at = match.start("axis" if match["axis"] else "long")
            if (twin := name[:at] + chr(ord(name[at]) + 1) + name[at + 1 :]) in standard:
                yield name, twin


def _role(variable: Any, dim: str) -> str | None:
    if dim not in variable.coords:
        return None
    about = variable[dim].attrs
    words = [str(each).lower() for each in (dim, about.get("standard_name"), about.get("units"))]
    return next((role for role, form in _ROLES.items() if any(map(form.fullmatch, words))), None)


def _dimensions(u: Any) -> tuple[str, str, str | None]:
    """Return the dimensions of longitude, latitude and any time."""
    roles = {_role(u, dim): dim for dim in u.dims}
    if not {"x", "y"} <= roles.keys():
        raise InputError(
            f"the grid of {u.name} is ({listed(u.dims)}), whose flow cannot be turned to true "
            "north here; regrid it to plain longitude and latitude"
        )
    others = [dim for dim in u.dims if dim not in (roles["x"], roles["y"]) and u.sizes[dim] != 1]
    time = next((dim for dim in others if u[dim].dtype.kind in "Mm"), None)
    for dim in others:
        if dim != time:
            raise InputError(
                f"{u.name} varies by {dim}, which is no date and no height; select one"
            )
    return roles["x"], roles["y"], time


def _times(u: Any, time: str | None) -> Axis | None:
    """Return seconds since 1970. Beside a run's start and its steps, the valid time counts."""
    for name in ("valid_time", time, *u.coords):
        dates = u.coords.get(name)
        if dates is not None and dates.dtype.kind == "M" and dates.size == u.sizes.get(time, 1):
            seconds = (dates.values.ravel() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
            return Axis.of(seconds, "times", 1)
    if time:
        raise InputError(f"its {time} has no dates")
    return None


def _valid(variable: Any) -> Floats:
    """Return a variable's values, with NaN outside any valid range that it states."""
    about, packing, values = variable.attrs, variable.encoding, np.asarray(variable.values, float)
    ends = about.get("valid_range", (about.get("valid_min"), about.get("valid_max")))
    for end, outward in zip(np.ravel(ends), (-1, 1), strict=False):
        if isinstance(end, Integral) and (scale := packing.get("scale_factor")):  # it is packed
            end = (int(end) + outward / 2) * scale + packing.get("add_offset", 0)
            outward *= np.sign(scale)
        if isinstance(end, Real):
            values = np.where(outward * (values - end) > 0, np.nan, values)
    return values


def _metres(levels: Any) -> list[float]:
    given = str(levels.attrs.get("units") or "m")
    if (metres := _METRES.get(split_quantity(f"1{given}")[1])) is None:
        raise InputError(f"the units of {levels.name}, {given!r}, are not known as a length")
    return [metres * float(each) for each in levels.values]


def _metres_a_second(variable: Any) -> float:
    given = str(variable.attrs.get("units", "")).strip()
    words = (
        re.sub(r"met(?:er|re)s?", "m", given.lower()).replace("centi", "c").replace(" per ", "/")
    )
    if match := _A_SECOND.fullmatch(re.sub(r"seconds?", "s", words)):
        return _METRES[match[1]]
    if (unit := split_quantity(f"1{words}".replace(" h-1", "/h"))[1]) in METRES_A_SECOND:
        return METRES_A_SECOND[unit]
    raise InputError(
        f"the units of {variable.name}, {given!r}, are not known as a speed such as m s-1"
    )
