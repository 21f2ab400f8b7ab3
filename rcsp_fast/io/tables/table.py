"""From the rows of a table to regions."""

import math
import re
import warnings
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.checks import InputError, blame, counted, listed
from ...base.names import name_rank, naming_order
from ...earth.chart import LONGITUDE_LATITUDE, is_projected
from ...geometry.shape import Shape
from ..circles import centres_of, check_circles, circles
from ..radii import Radius, radii_among, radius_in, read_radius
from ..source import SKIP_HINT, Reading, Source, check_count, warn_of_skipped
from .columns import Header, TableRow, is_remark, whole_header
from .degrees import read_degrees, read_pairs
from .headings import read_heading
from .numbers import read_angle, read_numbers, split_pair
from .voyages import with_tracks
from .wkt import looks_like_shape, read_shape
from .work import read_work_cell, work_heading

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|totale|totaal):?", re.IGNORECASE)
_NOTHING = re.compile(
    r"|[-\u2013?]+|#?n/?a|nan|null|none|tb[acd]|unknown|#[a-z/0]+[!?]|[a-z ]+ empty", re.I
)
_SPELT = {"lat": "latitude", "lon": "longitude"}
_PROSE = re.compile(r"^[*©※]|[:\uff1a]|(\s\S+){4}")


def read_table(
    rows: list[TableRow], found: Header, reading: Reading, sheet: bool = False
) -> Source:
    """Read the rows below a header: one region each. In a `sheet`, an error reads as empty."""
    written, header, columns = rows[found.row], whole_header(rows, found.row), found.columns
    body = [row for row in rows[found.row + 1 :] if not is_remark(row, written)]
    while len(body) > 1 and _is_footnote(body[-1], header):
        warnings.warn(f"{body.pop().place} was left out as a footnote", stacklevel=2)
    places = {role: at for role, at in columns.items() if role not in ("name", "radius", "work")}
    check_count(len(body), reading.kind)
    if reading.skip_unusable:
        warn_of_skipped([row.place for row in body if _lacking(row, places)], "row")
        body = [row for row in body if not _lacking(row, places)]
    _check_rows(header, body, places)
    radii = radii_among(
        header.cells, header.cells[columns["radius"]] if "radius" in columns else None
    )
    if radii and "z" in columns:
        warnings.warn("a radius is read only in the plane, so it was ignored", stacklevel=2)
        radii = []
    given = (
        [radius_in(dict(zip(header.cells, row.cells, strict=False)), radii) for row in body]
        if radii
        else []
    )
    check_circles(len(given) - given.count(None), reading.kind)
    if heading := work_heading(header.cells, reading):
        columns = {"work": header.cells.index(heading)} | columns
    work = _work(header, body, columns["work"], sheet) if reading.work and "work" in columns else []
    names = _names(header, body, columns)
    if "geometry" in places:
        items, crs = _shapes(body, places["geometry"])
    elif places.keys() == {"x", "y"} and _in_degrees(reading):  # so they may have hemispheres
        items, crs = _points(header, body, {"lon": places["x"], "lat": places["y"]})[0], None
    else:
        items, crs = _points(header, body, places)
    if radii:
        if sheet:
            read = zip(items, body, given, strict=True)
            empty = [row for item, row, radius in read if not radius and _centres(item)]
            _warn_of_empty(radii[0].heading, empty, "points")
        items = _with_circles(items, body, given, reading.crs_of(crs), reading.kind)
    for item, name in zip(items, names, strict=True):
        if isinstance(item, Shape):
            item.name = name
    source = Source(
        items,
        names,
        {"crs": crs} if crs else {},
        may_be_degrees="x" not in places,
        is_table=True,
        headings=written.cells,
        unread=_unread(header, columns, radii),
        work=work,
    )
    return with_tracks(source, header, body) if reading.kind == "obstacle" else source


def _work(header: TableRow, body: list[TableRow], column: int, sheet: bool) -> list[float | str]:
    work, heading = [], header.cell(column)
    for row in body:
        with blame(row.place):
            work.append(read_work_cell(row.cell(column), heading))
    if sheet:
        _warn_of_empty(heading, [row for row in body if not row.cell(column)], "no work")
    return work


def _unread(header: TableRow, columns: dict[str, int], radii: list[Radius]) -> list[str]:
    """Return the headings that gave nothing, less those of names, minutes and hemispheres."""
    read = {"", *map(header.cell, columns.values()), *(each for radius in radii for each in radius)}
    angles = columns.keys() & {"lat", "lon"}
    return [
        cell
        for cell in header.cells
        if cell not in read and name_rank(cell) is None and read_heading(cell).role not in angles
    ]


def _lacking(row: TableRow, places: dict[str, int]) -> str | None:
    """Return a coordinate that a row leaves empty, or fills with a word for nothing."""
    for role, column in places.items():
        if _NOTHING.fullmatch(row.cell(column)):
            return role
    return None


def _in_degrees(reading: Reading) -> bool:
    crs = None if reading.crs is None else reading.crs_of(None)
    return crs is not None and not is_projected(crs)


def _check_rows(header: TableRow, body: list[TableRow], places: dict[str, int]) -> None:
    if not body:
        raise InputError("there is no row below the header that has a position")
    if _is_total(body, places):
        raise InputError(f"{body[-1].place} looks like a row of totals; delete it")
    width, needed = len(header.cells), max(places.values())
    for row in body:
        if any(row.cells[width:]) or len(row.cells) <= needed:
            hint = "; a field that holds the separator, such as a decimal comma, must be in quotes"
            raise InputError(
                f"{row.place} has {counted(len(row.cells), 'field')}, but the header has {width}"
                + hint * (len(row.cells) > width)
                + f"; {SKIP_HINT}" * (not any(map(row.cell, places.values())))
            )
        if role := _lacking(row, places):
            cell = row.cell(places[role])
            cause = f"{cell!r} is no position" if cell else "is empty"
            raise InputError(f"{row.place}: {_SPELT.get(role, role)} {cause}; {SKIP_HINT}")


def _is_footnote(row: TableRow, header: TableRow) -> bool:
    """Tell a line of prose, such as "Source: port authority", from a place that lacks numbers."""
    text, *others = filter(None, row.cells)
    if others or len(header.cells) == 1 or looks_like_shape(text) or split_pair(text):
        return False
    return bool(_PROSE.search(text)) and not _TOTAL.fullmatch(text) and not read_angle(text)


def _is_total(body: list[TableRow], places: dict[str, int]) -> bool:
    """Tell a row of totals from a station called Total, by its numbers."""
    *others, last = body
    if not others or not any(map(_TOTAL.fullmatch, last.cells)):
        return False
    if not all(map(last.cell, places.values())):
        return True

    def number(row: TableRow, column: int) -> float:
        return (read_angle(row.cell(column)) or (math.nan,))[0]

    return all(
        math.isclose(number(last, at), sum(number(row, at) for row in others), rel_tol=1e-4)
        for at in places.values()
    )


def _names(header: TableRow, body: list[TableRow], columns: dict[str, int]) -> list[str | None]:
    column = columns.get("name")
    if column is None:
        free = {cell: at for at, cell in enumerate(header.cells) if at not in columns.values()}
        order = naming_order(
            {cell: [row.cell(at) for row in body[:1000]] for cell, at in free.items()}
        )
        column = header.cells.index(order[0]) if order else None
    return [None if column is None else row.cell(column) or None for row in body]


def _shapes(body: list[TableRow], column: int) -> tuple[list[Any], str | None]:
    shapes, codes = [], set()
    for row in body:
        with blame(row.place):
            geometry, code = read_shape(row.cell(column))
            shapes.append(Shape.from_geometry(geometry))
        codes |= {f"EPSG:{code}"} if code else set()
    if len(codes) > 1:
        raise InputError(f"its rows are in several reference systems: {listed(sorted(codes))}")
    return shapes, next(iter(codes), None)


def _points(
    header: TableRow, body: list[TableRow], places: dict[str, int]
) -> tuple[list[Any], str | None]:
    role, column = next(iter(places.items()))
    points: Floats
    if role == "lon":
        points = read_degrees(header, body, places)
    elif role == "x":
        cells = {axis: [row.cell(at) for row in body] for axis, at in places.items()}
        points = np.array(read_numbers(cells, [row.place for row in body])).T
    elif role in ("xy", "yx"):
        pairs = [_pair(row, column) for row in body]
        cells = {axis: [pair[role.index(axis)] for pair in pairs] for axis in "xy"}
        points = np.array(read_numbers(cells, [row.place for row in body])).T
    else:
        points = read_pairs([_pair(row, column) for row in body], role, column, header, body)
    return list(points[:, None]), None if role in ("x", "xy", "yx") else LONGITUDE_LATITUDE


def _pair(row: TableRow, column: int) -> tuple[str, str]:
    if (pair := split_pair(row.cell(column))) is None:
        raise InputError(f"{row.place}: {row.cell(column)!r} is not a pair of coordinates")
    return pair


def _warn_of_empty(heading: str, rows: list[TableRow], read_as: str) -> None:
    if empty := [row.place for row in rows]:
        warnings.warn(
            f"{heading!r} is empty, an error such as #N/A, or a formula with no stored "
            f"value in {counted(len(empty), 'row')}, read as {read_as}: {listed(empty, 5)}",
            stacklevel=2,
        )


def _centres(item: Any) -> list[Any]:
    return centres_of(item.geometry) if isinstance(item, Shape) else list(item)


def _with_circles(
    items: list[Any], body: list[TableRow], radii: list[Any], crs: Any, kind: str
) -> list[Any]:
    """Turn each point that has a radius into a circle."""
    rounded = []
    for item, row, given in zip(items, body, radii, strict=True):
        is_shape = isinstance(item, Shape)
        if given and (centres := _centres(item)):
            with blame(row.place):
                value, unit = given
                outline = circles(centres, read_radius(value, unit, crs), crs, kind)
            plain = crs is None and not is_shape  # corners alone, which need no Shapely
            item = (
                np.reshape(outline["coordinates"], (-1, 2))
                if plain
                else Shape.from_geometry(outline)
            )
        rounded.append(item)
    return rounded
