"""From the rows of a table to regions."""

import math
import re
import warnings
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.checks import InputError, blame, counted, listed
from ...base.names import naming_order
from ...earth.chart import LONGITUDE_LATITUDE, is_projected
from ...geometry.shape import Shape
from ..circles import centres_of, circles
from ..radii import radii_among, radius_in, read_radius
from ..source import Reading, Source, check_count
from .columns import Header, Row, is_remark, whole_header
from .degrees import read_degrees, read_pairs
from .numbers import read_angle, read_numbers, split_pair
from .wkt import looks_like_shape, read_shape

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|totale|totaal):?", re.IGNORECASE)
_PROSE = re.compile(r"^[*©※]|[:\uff1a]|(\s\S+){4}")


def read_table(rows: list[Row], found: Header, reading: Reading) -> Source:
    """Read the rows below a header: one region each."""
    written, header, columns = rows[found.row], whole_header(rows, found.row), found.columns
    body = [row for row in rows[found.row + 1 :] if not is_remark(row, written)]
    while len(body) > 1 and _is_footnote(body[-1], header):
        warnings.warn(f"{body.pop().place} was left out as a footnote", stacklevel=2)
    places = {role: at for role, at in columns.items() if role not in ("name", "radius")}
    _check_rows(header, body, places)
    check_count(len(body), reading.kind)
    names = _names(header, body, columns)
    if "geometry" in places:
        items, crs = _shapes(body, places["geometry"])
    elif places.keys() == {"x", "y"} and _in_degrees(reading):  # so they may have hemispheres
        items, crs = _points(header, body, {"lon": places["x"], "lat": places["y"]})[0], None
    else:
        items, crs = _points(header, body, places)
    items = _with_circles(items, header, body, columns, reading.crs_of(crs), reading.kind)
    for item, name in zip(items, names, strict=True):
        if isinstance(item, Shape):
            item.name = name
    return Source(
        items,
        names,
        {"crs": crs} if crs else {},
        may_be_degrees="x" not in places,
        is_table=True,
        headings=written.cells,
    )


def _in_degrees(reading: Reading) -> bool:
    crs = None if reading.crs is None else reading.crs_of(None)
    return crs is not None and not is_projected(crs)


def _check_rows(header: Row, body: list[Row], places: dict[str, int]) -> None:
    if not body:
        raise InputError("there is no row below the header")
    if _is_total(body, places):
        raise InputError(f"{body[-1].place} looks like a row of totals; delete it")
    width, needed = len(header.cells), max(places.values())
    for place, cells in body:
        if any(cells[width:]) or len(cells) <= needed:
            hint = "; a field that holds the separator, such as a decimal comma, must be in quotes"
            raise InputError(
                f"{place} has {counted(len(cells), 'field')}, but the header has {width}"
                + hint * (len(cells) > width)
            )


def _is_footnote(row: Row, header: Row) -> bool:
    """Tell a line of prose, such as "Source: port authority", from a place that lacks numbers."""
    text, *others = filter(None, row.cells)
    if others or len(header.cells) == 1 or looks_like_shape(text) or split_pair(text):
        return False
    return bool(_PROSE.search(text)) and not _TOTAL.fullmatch(text) and not read_angle(text)


def _is_total(body: list[Row], places: dict[str, int]) -> bool:
    """Tell a row of totals from a station called Total, by its numbers."""
    *others, last = body
    if not others or not any(map(_TOTAL.fullmatch, last.cells)):
        return False
    if not all(map(last.cell, places.values())):
        return True

    def number(row: Row, column: int) -> float:
        return (read_angle(row.cell(column)) or (math.nan,))[0]

    return all(
        math.isclose(number(last, at), sum(number(row, at) for row in others), rel_tol=1e-4)
        for at in places.values()
    )


def _names(header: Row, body: list[Row], columns: dict[str, int]) -> list[str | None]:
    column = columns.get("name")
    if column is None:
        free = {cell: at for at, cell in enumerate(header.cells) if at not in columns.values()}
        order = naming_order(
            {cell: [row.cell(at) for row in body[:1000]] for cell, at in free.items()}
        )
        column = header.cells.index(order[0]) if order else None
    return [None if column is None else row.cell(column) or None for row in body]


def _shapes(body: list[Row], column: int) -> tuple[list[Any], str | None]:
    shapes, codes = [], set()
    for row in body:
        with blame(row.place):
            geometry, code = read_shape(row.cell(column))
            shapes.append(Shape.from_geometry(geometry))
        codes |= {f"EPSG:{code}"} if code else set()
    if len(codes) > 1:
        raise InputError(f"its rows are in several reference systems: {listed(sorted(codes))}")
    return shapes, next(iter(codes), None)


def _points(header: Row, body: list[Row], places: dict[str, int]) -> tuple[list[Any], str | None]:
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


def _pair(row: Row, column: int) -> tuple[str, str]:
    if (pair := split_pair(row.cell(column))) is None:
        raise InputError(f"{row.place}: {row.cell(column)!r} is not a pair of coordinates")
    return pair


def _with_circles(
    items: list[Any], header: Row, body: list[Row], columns: dict[str, int], crs: Any, kind: str
) -> list[Any]:
    """Turn each point that has a radius into a circle."""
    chosen = header.cells[columns["radius"]] if "radius" in columns else None
    if not (radii := radii_among(header.cells, chosen)):
        return items
    if "z" in columns:
        warnings.warn("a radius is read only in the plane, so it was ignored", stacklevel=2)
        return items
    rounded = []
    for item, row in zip(items, body, strict=True):
        is_shape = isinstance(item, Shape)
        given = radius_in(dict(zip(header.cells, row.cells, strict=False)), radii)
        if given and (centres := centres_of(item.geometry) if is_shape else list(item)):
            with blame(row.place):
                outline = circles(centres, read_radius(*given, crs), crs, kind)
            plain = crs is None and not is_shape  # corners alone, which need no Shapely
            item = (
                np.reshape(outline["coordinates"], (-1, 2))
                if plain
                else Shape.from_geometry(outline)
            )
        rounded.append(item)
    return rounded
