"""Longitudes and latitudes in a table, with all the ways of giving their signs."""

import math

import numpy as np

from ...base.arrays import Floats
from ...base.checks import InputError
from .columns import TableRow
from .headings import read_heading
from .hemispheres import hemisphere_columns, implied_by, meaning_of_o
from .numbers import LETTERS, read_angle, sexagesimal

_AXES = {"lon": "longitude", "lat": "latitude"}

Angle = tuple[float, str]  # degrees as written, and any letter


def read_degrees(header: TableRow, body: list[TableRow], columns: dict[str, int]) -> Floats:
    """Return longitude and latitude from a column each, and those that go with them."""
    letters, axes = hemisphere_columns(header, body, columns), []
    for axis in _AXES:
        column = columns[axis]
        angles = [_angle(row, row.cell(column), axis) for row in body]
        angles = _with_minutes(angles, header, body, axis, column)
        axes.append(_signed_all(angles, letters.get(axis), header.cells[column], body, axis))
    return _checked(np.array(axes).T, body)


def read_pairs(
    pairs: list[tuple[str, str]], role: str, column: int, header: TableRow, body: list[TableRow]
) -> Floats:
    """Return longitude and latitude from cells that hold both."""
    angles = [[read_angle(cell) or (math.nan, "") for cell in pair] for pair in pairs]
    ordered = []
    for first, second in angles:
        if first[1] or second[1]:
            latitude_first = first[1] in LETTERS["lat"] or second[1] in (*LETTERS["lon"], "O")
        else:
            if role == "pair":
                role = _order(np.array([[a[0], b[0]] for a, b in angles]), header.cells[column])
            latitude_first = role == "latlon"
        ordered.append((second, first) if latitude_first else (first, second))
    letters = hemisphere_columns(header, body, dict.fromkeys(_AXES, column))
    axes = [
        _signed_all([pair[at] for pair in ordered], letters.get(axis), "", body, axis)
        for at, axis in enumerate(_AXES)
    ]
    return _checked(np.array(axes).T, body)


def _order(values: Floats, heading: str) -> str:
    first, second = abs(values).max(axis=0) > 90
    if first == second:
        raise InputError(
            f"the column {heading!r} holds pairs, but does not say which is the latitude; "
            f"give --column latlon={heading!r} or --column lonlat={heading!r}"
        )
    return "lonlat" if first else "latlon"


def _angle(row: TableRow, cell: str, axis: str) -> Angle:
    if (angle := read_angle(cell)) is None:
        cause = f"{cell!r} is not a number of degrees, such as 50.02 or 50°01'12\"N"
        raise InputError(f"{row.place}: {_AXES[axis]} {cause if cell else 'is empty'}")
    return angle


def _signed_all(
    angles: list[Angle], stated: list[str] | None, heading: str, body: list[TableRow], axis: str
) -> list[float]:
    """Return one axis, given the letters `stated` in a column of their own."""
    o = meaning_of_o([heading], {letter for _, letter in angles})
    implied = implied_by(heading, axis)
    if implied == "O" and (o == "E" or any(degrees < 0 for degrees, _ in angles)):
        implied = ""
    signed = []
    for (degrees, own), beside, row in zip(angles, stated or [""] * len(body), body, strict=True):
        letters = {o if own == "O" else own, beside} - {""}
        if "O" in (letters or implied):
            raise InputError(
                f"{row.place}: {_AXES[axis]} is marked O, which is east in German and west in "
                "French or Spanish; write E or W"
            )
        signed.append(_signed(degrees, letters, heading if implied else None, row, axis))
    return signed


def _signed(
    degrees: float, letters: set[str], implied: str | None, row: TableRow, axis: str
) -> float:
    """Apply the letters that a row gives, or else the heading `implied` that counts backwards."""
    positive, negative = LETTERS[axis]
    if letters - {positive, negative}:
        raise InputError(
            f"{row.place}: {_AXES[axis]} is marked {min(letters - {positive, negative})}, "
            f"not {positive} or {negative}: are the columns swapped?"
        )
    if len(letters) > 1 or (letters == {positive} and degrees < 0):
        raise InputError(f"{row.place}: {_AXES[axis]} is given in both hemispheres")
    if letters:
        return -abs(degrees) if negative in letters else degrees
    if implied and degrees < 0:
        raise InputError(
            f"{row.place}: a negative number under the heading {implied!r} could mean either "
            "hemisphere; take it out of the heading"
        )
    return -degrees if implied else degrees


def _with_minutes(
    angles: list[Angle], header: TableRow, body: list[TableRow], axis: str, column: int
) -> list[Angle]:
    """Add the columns of minutes and seconds, if the degrees are whole."""
    headings = [read_heading(cell) for cell in header.cells]
    own = [(at, each) for at, each in enumerate(headings) if each.role == axis and at != column]
    parts = {each.part: at for at, each in own if each.part}
    for part in (1, 2):  # a bare "min" and "sec" belong to the degrees on their left
        beside = headings[column + part : column + part + 1]
        if beside and len(beside[0].words) == 1 and beside[0].part == part:
            parts.setdefault(part, column + part)
    is_box = any("max" in each.words for _, each in own)
    if 1 not in parts or is_box or any(degrees % 1 for degrees, _ in angles):
        return angles
    joined = []
    for (degrees, letter), row in zip(angles, body, strict=True):
        rest = [_angle(row, row.cell(parts[part]) or "0", axis) for part in sorted(parts)]
        values = [degrees, *(value for value, _ in rest)]
        if (total := sexagesimal(values if values[-1] else values[:-1])) is None:
            raise InputError(
                f"{row.place}: the minutes and seconds of {_AXES[axis]} are not 0 to 60"
            )
        joined.append((math.copysign(total, degrees), letter or rest[-1][1]))
    return joined


def _checked(points: Floats, body: list[TableRow]) -> Floats:
    wrong = ~(abs(points) <= (360, 90)).all(axis=1)
    if wrong.any():
        longitude, latitude = points[wrong.argmax()]
        swapped = bool(abs(longitude) <= 90 and abs(latitude) <= 360)
        raise InputError(
            f"{body[wrong.argmax()].place}: latitude {latitude:.9g}, longitude {longitude:.9g} "
            f"is not on the Earth{': are the columns swapped?' * swapped}"
        )
    return points
