"""Longitudes and latitudes in a table, with all the ways of giving their signs."""

import math
import re
import warnings

import numpy as np

from ...base.arrays import Floats
from ...base.checks import InputError
from .columns import Row
from .headings import read_heading
from .numbers import LETTERS, cleaned, hemisphere, read_angle, sexagesimal

_AXES = {"lon": "longitude", "lat": "latitude"}
_ABOUT_HEMISPHERES = re.compile(r"hem\w*|quadrant|ns|n s|ew|e w|we|north south|east west")
_EXPLAINS_SIGN = re.compile(r"neg|minus|<|\u2212|(?<![a-z])-|-(?![a-z])", re.IGNORECASE)


def read_degrees(header: Row, body: list[Row], columns: dict[str, int]) -> Floats:
    """Return longitude and latitude from a column each, and those that go with them."""
    letters = _hemisphere_columns(header, body, columns)
    axes = []
    for axis in _AXES:
        column = columns[axis]
        angles = [_angle(row, row.cell(column), axis) for row in body]
        angles = _with_minutes(angles, header, body, axis, column)
        stated = letters.get(axis, [""] * len(body))
        implied = _implied_by(header.cells[column], axis)
        axes.append(
            [
                _signed(degrees, {own, beside} - {""}, implied, row, axis)
                for (degrees, own), beside, row in zip(angles, stated, body, strict=True)
            ]
        )
    return _checked(np.array(axes).T, body)


def read_pairs(pairs: list[tuple[str, str]], role: str, heading: str, body: list[Row]) -> Floats:
    """Return longitude and latitude from cells that hold both."""
    angles = [[read_angle(cell) or (math.nan, "") for cell in pair] for pair in pairs]
    points = []
    for (first, second), row in zip(angles, body, strict=True):
        if first[1] or second[1]:
            latitude_first = first[1] in LETTERS["lat"] or second[1] in LETTERS["lon"]
        else:
            if role == "pair":
                role = _order(np.array([[a[0], b[0]] for a, b in angles]), heading)
            latitude_first = role == "latlon"
        ordered = (second, first) if latitude_first else (first, second)
        points.append(
            [
                _signed(degrees, {letter} - {""}, None, row, axis)
                for axis, (degrees, letter) in zip(_AXES, ordered, strict=True)
            ]
        )
    return _checked(np.array(points), body)


def _order(values: Floats, heading: str) -> str:
    first, second = abs(values).max(axis=0) > 90
    if first == second:
        raise InputError(
            f"the column {heading!r} holds pairs, but does not say which is the latitude; "
            f"give --column latlon={heading!r} or --column lonlat={heading!r}"
        )
    return "lonlat" if first else "latlon"


def _angle(row: Row, cell: str, axis: str) -> tuple[float, str]:
    if (angle := read_angle(cell)) is None:
        cause = f"{cell!r} is not a number of degrees, such as 50.02 or 50°01'12\"N"
        raise InputError(f"{row.place}: {_AXES[axis]} {cause if cell else 'is empty'}")
    return angle


def _signed(degrees: float, letters: set[str], implied: str | None, row: Row, axis: str) -> float:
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


def _implied_by(heading: str, axis: str) -> str | None:
    """Return a heading if it says that its column counts west or south."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()
    letters = {hemisphere(word) for word in re.findall(r"[^\W\d_]+(?:['\u2019]\w+)?", spaced)}
    positive, negative = LETTERS[axis]
    backwards = negative in letters and positive not in letters
    return heading if backwards and not _EXPLAINS_SIGN.search(heading) else None


def _with_minutes(
    angles: list[tuple[float, str]], header: Row, body: list[Row], axis: str, column: int
) -> list[tuple[float, str]]:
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


def _hemisphere_columns(
    header: Row, body: list[Row], columns: dict[str, int]
) -> dict[str, list[str]]:
    """Return each row's letter for each axis that has a column of them."""
    named: dict[str, list[str]] = {}
    unnamed: dict[str, list[int]] = {axis: [] for axis in _AXES}
    for column, cell in enumerate(header.cells):
        heading, first = read_heading(cell), next(filter(None, (r.cell(column) for r in body)), "")
        says_so = any(word.startswith("hemis") for word in heading.words)
        if not says_so and not re.fullmatch("[NS]|[NS]?[ /,]?[EWO]", hemisphere(first)):
            continue
        letters = [hemisphere(row.cell(column)) for row in body]
        about = any(map(_ABOUT_HEMISPHERES.fullmatch, (*heading.words, " ".join(heading.words))))
        for axis, pair in LETTERS.items():
            if heading.role == axis and (says_so or hemisphere(first) in (*pair, "O")):
                named[axis] = _unmistakable(letters, cell, body)
            elif about and heading.role not in _AXES:
                own = ["".join(c for c in each if c in pair) for each in letters]
                named |= {axis: own} if any(own) else {}
                _unmistakable(letters, cell, body)
            elif set(letters) <= {*pair, ""} and not _has_signs(body, columns[axis]):
                unnamed[axis].append(column)
    # Under any other heading, N may mean "no" and W a carriageway, unless both axes have theirs.
    for axis, found in unnamed.items():
        beside = [column for column in found if abs(column - columns[axis]) == 1]
        for column in (beside or found)[-1:] if axis not in named else ():
            letters = [hemisphere(row.cell(column)) for row in body]
            if all(each in named or unnamed[each] for each in _AXES) and (beside or all(letters)):
                named[axis] = letters
            elif beside and LETTERS[axis][1] in letters:
                warnings.warn(
                    f"the column {header.cells[column]!r} was not read as hemispheres; "
                    f"if it holds them, head it '{axis}_hemisphere'",
                    stacklevel=2,
                )
    return named


def _has_signs(body: list[Row], column: int) -> bool:
    return any(cleaned(row.cell(column)).startswith("-") for row in body)


def _unmistakable(letters: list[str], heading: str, body: list[Row]) -> list[str]:
    for letter, row in zip(letters, body, strict=True):
        if not re.fullmatch("[NS]?[ /,]?[EW]?", letter):  # O is east in German and west in French
            raise InputError(f"{row.place}: the hemisphere under {heading!r} must be N, S, E or W")
    return letters


def _checked(points: Floats, body: list[Row]) -> Floats:
    wrong = ~(abs(points) <= (360, 90)).all(axis=1)
    if wrong.any():
        longitude, latitude = points[wrong.argmax()]
        swapped = bool(abs(longitude) <= 90 and abs(latitude) <= 360)
        raise InputError(
            f"{body[wrong.argmax()].place}: latitude {latitude:.9g}, longitude {longitude:.9g} "
            f"is not on the Earth{': are the columns swapped?' * swapped}"
        )
    return points
