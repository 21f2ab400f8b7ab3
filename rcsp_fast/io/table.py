"""Tables of stations, as spreadsheets save them."""

import contextlib
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ..base.checks import InputError, blame, require
from ..geometry.shape import Shape

NAME_KEYS = ("name", "title", "label", "id")
from .document import Source

_HEADINGS = {
    "longitude": ("longitude", "lon", "lng", "long"),
    "latitude": ("latitude", "lat"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "z": ("z",),
    "shape": ("wkt", "geometry", "geom"),
    "name": (*NAME_KEYS, "station", "site"),
}
_LAYOUTS = (("shape",), ("longitude", "latitude"), ("x", "y", "z"), ("x", "y"))
_HEMISPHERES = (({"w", "west"}, {"e", "east"}), ({"s", "south"}, {"n", "north"}))
_EXPLAINS_SIGN = re.compile(r"neg|minus|<|\u2212|(?<![a-z])-|-(?![a-z])", re.IGNORECASE)
_HEADER_WITHIN = 50  # rows
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_TOTAL = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

Row = tuple[int, list[str]]  # with its line number


def read_table(text: str) -> Source:
    """Read CSV or TSV with a header: one region a row."""
    header, columns, layout, rows = _find_header(text)
    body = [row for row in rows if row[1] != header and not _is_comment(row[1], len(header))]
    if body and "name" in columns and _TOTAL.fullmatch("".join(body[-1][1][columns["name"] :][:1])):
        raise InputError(f"line {body[-1][0]} looks like a row of totals; delete or rename it")
    if not body:
        raise InputError("there is no row below the header")
    needed = max(columns[key] for key in layout)
    for line, cells in body:
        if any(cells[len(header) :]) or len(cells) <= needed:
            raise InputError(
                f"line {line} has {len(cells)} fields, but the header has {len(header)}; "
                "a field that holds the separator, such as a decimal comma, must be in quotes"
            )
    place = columns.get("name", len(header))
    names = [(cells[place] if place < len(cells) else "") or None for _, cells in body]
    if layout == ("shape",):
        shapes = [
            _shape(row, columns["shape"], name) for row, name in zip(body, names, strict=True)
        ]
        return Source(shapes, names, {}, is_table=True)
    degrees = layout[0] == "longitude"
    points = _numbers(body, {key: columns[key] for key in layout}, degrees)
    if degrees:
        _apply_hemispheres(points, [header[columns[key]] for key in layout], body)
        _check_degrees(points, body)
    settings = {"crs": "EPSG:4326"} if degrees else {}
    return Source(list(points[:, None]), names, settings, is_table=True)


class _QuoteError(InputError):
    pass


def _rows(text: str, separator: str) -> Iterator[Row]:
    """Yield the rows that are not blank."""
    # Padding after a closing quote is harmless, but the strict reader would refuse it.
    text = re.sub(rf'(?<=[^"{re.escape(separator)} ]") +(?=[{re.escape(separator)}\n])', "", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    while True:
        # A coastline as WKT is longer than the limit on a field, which is a global setting.
        limit = csv.field_size_limit(max(len(text), csv.field_size_limit()))
        try:
            cells = next(reader, None)
        except csv.Error:
            raise _QuoteError(f"line {line}: a quote is not closed where its field ends") from None
        finally:
            csv.field_size_limit(limit)
        if cells is None:
            return
        if any(cells := [cell.replace("\xa0", " ").strip() for cell in cells]):
            yield line, cells
        line = reader.line_num + 1


def _find_header(text: str) -> tuple[list[str], dict[str, int], tuple[str, ...], Iterator[Row]]:
    """Return the first row that names the coordinates, under whichever separator shows one."""
    for separator in "\t;,|":
        rows = _rows(text, separator)
        with contextlib.suppress(_QuoteError):  # under the wrong separator, quotes mean nothing
            for line, cells in islice(rows, _HEADER_WITHIN):
                found = _columns(cells)
                layout = next((each for each in _LAYOUTS if found.keys() >= set(each)), ())
                if len({found[key][0] for key in layout}) < len(layout):
                    continue  # "x;y" in one cell: this is the wrong separator
                for key in layout:
                    if (count := len(found[key])) > 1:
                        raise InputError(f"line {line} has {count} columns for {key}; keep one")
                if layout:
                    return cells, {key: places[0] for key, places in found.items()}, layout, rows
    raise InputError(
        f"no header in the first {_HEADER_WITHIN} lines names the coordinates: "
        "it needs latitude and longitude, or x and y, or WKT"
    )


def _columns(cells: list[str]) -> dict[str, list[int]]:
    # "Latitude (deg)", "lat_dd" and "stop_lat" all count, after any exact match.
    words = [re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", cell).casefold()) for cell in cells]
    found = {}
    for key, headings in _HEADINGS.items():
        exact = [i for name in headings for i, each in enumerate(words) if each == [name]]
        loose = [
            i
            for name in headings
            for i, each in enumerate(words)
            if len(each) == 2 and name in each
        ]
        if key == "name":  # "Station Name" says more than "id"
            exact, loose = sorted(exact + loose, key=lambda i: "id" in words[i]), []
        if exact or (loose and key != "shape"):
            found[key] = exact or loose
    return found


def _is_comment(cells: list[str], width: int) -> bool:
    return cells[0].startswith("#") and len(cells) != width


def _numbers(body: list[Row], columns: dict[str, int], degrees: bool) -> Any:
    values, marks, doubtful = [], {}, []
    for line, cells in body:
        for key, column in columns.items():
            cell = unicodedata.normalize("NFKC", cells[column]).replace("\u2212", "-")
            cell = cell.removeprefix("'").removesuffix("\u00b0" if degrees else "")
            if not _NUMBER.fullmatch(cell):
                cause = f"{cells[column]!r} is not a plain number" if cell else "is empty"
                raise InputError(f"line {line}: {key} {cause}")
            if mark := next((mark for mark in ".," if mark in cell), None):
                # 1,234 may be a thousand or about one, unless it is an angle or others tell.
                if not degrees and _GROUPED.fullmatch(cell):
                    doubtful.append((mark, line, key, cell))
                else:
                    marks[mark] = line
            values.append(float(cell.replace(",", ".")))
    for mark, line, key, cell in doubtful:
        if mark not in (marks or "."):
            raise InputError(
                f"line {line}: {key} {cell!r} may have a thousands separator or a decimal mark; "
                "write numbers with a decimal point and no separators"
            )
    return np.reshape(values, (len(body), len(columns)))


def _apply_hemispheres(points: Any, headings: list[str], body: list[Row]) -> None:
    """Negate a column whose heading says that it counts west or south."""
    for values, heading, (negative, positive) in zip(points.T, headings, _HEMISPHERES, strict=True):
        words = set(re.findall(r"[a-z'\u2019]+", heading.casefold()))
        if words & negative and not words & positive and not _EXPLAINS_SIGN.search(heading):
            if (values < 0).any():
                raise InputError(
                    f"line {body[values.argmin()][0]}: a negative number under the heading "
                    f"{heading!r} could mean either hemisphere; take it out of the heading"
                )
            values *= -1


def _check_degrees(points: Any, body: list[Row]) -> None:
    wrong = (abs(points) > (360, 90)).any(axis=1)
    if wrong.any():
        longitude, latitude = points[wrong.argmax()]
        swapped = (
            ": are the columns swapped?" if abs(longitude) <= 90 and abs(latitude) <= 360 else ""
        )
        raise InputError(
            f"line {body[wrong.argmax()][0]}: latitude {latitude:.9g}, longitude {longitude:.9g} "
            f"is not on the Earth{swapped}"
        )


def _shape(row: Row, column: int, name: str | None) -> Shape:
    require("geo", "shapely")
    import shapely

    line, cells = row
    with blame(f"line {line}"):
        try:
            with np.errstate(invalid="ignore"):
                shape = Shape.from_geometry(shapely.from_wkt(cells[column]))
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            raise InputError(f"the WKT is malformed: {error}") from None
    shape.name = name
    return shape
