"""GRIB 1 and 2, by ecCodes. The headers are read first, and values only when they are needed."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.checks import InputError, require
from .grid import Axis, Gridded, lacking, level_words, longitudes_of, nearest_level

# Each gives whether it is a current, and whether it is v.
_GRIB_1 = {33: (False, 0), 34: (False, 1), 49: (True, 0), 50: (True, 1)}  # in the WMO's tables
_GRIB_2 = {
    (0, 2, 2): (False, 0),
    (0, 2, 3): (False, 1),
    (10, 1, 2): (True, 0),
    (10, 1, 3): (True, 1),
}
_WIND_NAMES = re.compile(r"(\d*)([uv])")
_REGULAR = "regular_ll", "regular_gg"
_MOST_POINTS = 30_000_000  # of one field
_MOST_MESSAGES = 200_000


class _Message(NamedTuple):
    level: float
    time: float
    is_v: int
    name: str
    grid: str  # a digest
    member: int  # of an ensemble
    offset: int
    length: int


def read_grib(path: str, current: bool, height: float | None) -> Gridded:
    """Index the winds or the currents of a file."""
    require("forecasts", "eccodes")
    with _decoding():
        found = [*_messages(path, current)]
    if not found:
        raise lacking("current" if current else "wind at a height above the ground", current)
    level = nearest_level({each.level for each in found}, height, current)
    found = [each for each in found if each.level == level]
    if len({(each.grid, each.member) for each in found}) > 1:
        raise InputError("it holds several grids, or an ensemble; save just one of them")
    by_time = {(each.time, each.is_v): each for each in found}
    times = sorted({each.time for each in found})
    if len(by_time) < 2 * len(times):
        raise InputError("at some time it has only one of u and v; it may be cut short")
    with _opened(path, found[0]) as handle:
        x, y, arranged = _axes(handle)

    def read(rows: Ints, ys: Ints, xs: Ints) -> Floats:
        values = np.empty((2, len(rows), len(ys), len(xs)))
        for is_v, turn in np.ndindex(values.shape[:2]):
            with _opened(path, by_time[times[rows[turn]], is_v]) as handle:
                values[is_v, turn] = arranged(_values(handle))[np.ix_(ys, xs)]
        return values

    names = " and ".join(by_time[times[0], is_v].name for is_v in (0, 1))
    fields = f"{names}, {level_words(level, current)}"
    return Gridded(x, y, Axis.of(times, "times", 1), read, fields, current)


@contextmanager
def _decoding() -> Iterator[None]:
    import eccodes

    try:
        yield
    except eccodes.CodesInternalError as error:
        raise InputError(f"it is damaged GRIB: {error}") from None


@contextmanager
def _opened(path: str, message: _Message) -> Iterator[Any]:
    import eccodes

    with _decoding(), open(path, "rb") as file:
        file.seek(message.offset)
        handle = eccodes.codes_new_from_message(file.read(message.length))
        try:
            yield handle
        finally:
            eccodes.codes_release(handle)


def _messages(path: str, current: bool) -> Iterator[_Message]:
    import eccodes

    with open(path, "rb") as file:
        for _ in range(_MOST_MESSAGES):
            if (handle := eccodes.codes_grib_new_from_file(file)) is None:
                return
            try:
                if message := _described(handle, current):
                    yield message
            finally:
                eccodes.codes_release(handle)
    raise InputError(f"it holds over {_MOST_MESSAGES:,} messages, which is the limit")


def _described(handle: Any, current: bool) -> _Message | None:
    """Return the header of a message, if it is of the flow that is wanted."""
    import eccodes

    def number(key: str) -> int:
        return eccodes.codes_get_long(handle, key) if eccodes.codes_is_defined(handle, key) else 0

    name, where = (eccodes.codes_get_string(handle, key) for key in ("shortName", "typeOfLevel"))
    if number("edition") == 1:
        kind = (
            _GRIB_1.get(number("indicatorOfParameter")) if number("table2Version") < 128 else None
        )
    else:
        keys = "discipline", "parameterCategory", "parameterNumber"
        kind = _GRIB_2.get((number(keys[0]), number(keys[1]), number(keys[2])))
    level = float(number("level"))
    if match := _WIND_NAMES.fullmatch(name):
        kind, level = (False, int(match[2] == "v")), float(match[1] or level)
    if kind is None or kind[0] != current:
        return None
    if not current and where not in ("heightAboveGround", "heightAboveSea", "surface"):
        return None
    try:
        day = datetime.strptime(
            f"{number('validityDate'):08}{number('validityTime'):04}", "%Y%m%d%H%M"
        )
    except ValueError:
        raise InputError("it is damaged GRIB: a field has no valid date") from None
    return _Message(
        level,
        day.replace(tzinfo=UTC).timestamp(),
        kind[1],
        f"parameter {number('indicatorOfParameter')}" if name == "unknown" else name,
        eccodes.codes_get_string(handle, "md5GridSection"),
        number("perturbationNumber"),
        number("offset"),
        number("totalLength"),
    )


def _axes(handle: Any) -> tuple[Axis, Axis, Callable[[Floats], Floats]]:
    """Return the longitudes and latitudes, and what arranges a field's values as [y, x]."""
    import eccodes

    get = partial(eccodes.codes_get, handle)
    if get("gridType") not in _REGULAR or get("alternativeRowScanning"):
        raise InputError(
            f"its grid is {get('gridType')}, whose winds cannot be turned to true north here; "
            "regrid it to plain longitude and latitude"
        )
    shape, order = (get("Nj"), get("Ni")), "F" if get("jPointsAreConsecutive") else "C"
    if shape[0] * shape[1] > _MOST_POINTS:
        raise InputError(
            f"a field has {shape[0] * shape[1]:,} points; the limit is {_MOST_POINTS:,}"
        )

    def arranged(values: Any) -> Floats:
        if values.size != shape[0] * shape[1]:
            raise InputError("it is damaged GRIB: a field does not fill its grid")
        return values.reshape(shape, order=order)

    x, y = (arranged(eccodes.codes_get_array(handle, key)) for key in ("longitudes", "latitudes"))
    return longitudes_of(x[0]), Axis.of(y[:, 0], "latitude"), arranged


def _values(handle: Any) -> Floats:
    import eccodes

    eccodes.codes_set(handle, "missingValue", 1e20)
    return eccodes.codes_get_values(handle)
