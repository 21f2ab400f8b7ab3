"""Finding a table's header, and the columns that place each row."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ...base.checks import InputError, listed
from ..source import heading_among
from .headings import read_heading
from .numbers import NUMBER, read_angle, split_pair
from .wkt import looks_like_shape

HEADER_WITHIN = 50  # rows
SAMPLE = HEADER_WITHIN + 20  # rows that are enough to find the header
_FORMS = (("geometry",), ("lon", "lat"), ("x", "y"), ("latlon",), ("lonlat",), ("xy",), ("yx",))
_UNITS = re.compile(
    r"[(\[]?(°|deg\w*|grad\w*|decimal degrees|dd|min\w*|se[ckg]\w*|'|\"|k?m|ft|-)?"
    r"[ _]?([nsew]|north|south|east|west|n/s|e/w)?[)\]]?"
)
_HOW = "--column lat=... --column lon=... (or x and y, latlon, lonlat, geometry)"


class TableRow(NamedTuple):
    place: str  # how messages speak of it
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Header(NamedTuple):
    row: int
    columns: dict[str, int]  # by role


class NoCoordinatesError(InputError):
    """No row of a table is a header that names coordinates."""


def find_header(rows: Sequence[TableRow], chosen: Mapping[str, str]) -> Header | None:
    """Return the first row that names the coordinates. `chosen` are the user's headings."""
    for index, row in enumerate(rows[:HEADER_WITHIN]):
        below = [each for each in rows[index + 1 : index + 21] if not is_remark(each, row)]
        if columns := _columns(row, below, chosen):
            return Header(index, columns)
    return None


def no_coordinates(rows: Sequence[TableRow]) -> NoCoordinatesError:
    """Return the error for a table without a known header, naming the likeliest one."""
    header = max((row.cells for row in rows[:HEADER_WITHIN]), key=_filled, default=[])
    return NoCoordinatesError(
        f"no header names the coordinates: the columns found are {listed(filter(None, header))}; "
        f"say which they are with {_HOW}"
    )


def is_remark(row: TableRow, header: TableRow) -> bool:
    """Tell whether a row is a comment, HXL tags, units, or the header again."""
    if re.match(r"#(?!\d)", row.cells[0]) and len(row.cells) != len(header.cells):
        return True
    is_tags = all(re.match("#[A-Za-z]", cell) for cell in row.cells if cell)
    return row.cells == header.cells or is_tags or _is_units(row)


def whole_header(rows: Sequence[TableRow], index: int) -> TableRow:
    """Return a header with the units below it, and the headings above its gaps."""
    header = rows[index]
    cells = header.cells
    if index and _filled(rows[index - 1].cells) > 1:
        cells = [cell or rows[index - 1].cell(at) for at, cell in enumerate(cells)]
    if index + 1 < len(rows) and _is_units(rows[index + 1]):
        units = [unit.strip("-") for unit in rows[index + 1].cells]
        pairs = zip_longest(cells, units, fillvalue="")
        cells = [f"{cell} ({unit})" if cell and unit else cell or unit for cell, unit in pairs]
    return header._replace(cells=cells)


def _is_units(row: TableRow) -> bool:
    return _filled(row.cells) > 1 and all(_UNITS.fullmatch(cell.lower()) for cell in row.cells)


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _columns(
    header: TableRow, below: list[TableRow], chosen: Mapping[str, str]
) -> dict[str, int] | None:
    given = {
        role: header.cells.index(found)
        for role, name in chosen.items()
        if (found := heading_among(header.cells, name)) is not None
    }
    forms = [form for form in _FORMS if given.keys() & set(form)]
    candidates = _candidates(header, below) | {role: [(0, at)] for role, at in given.items()}
    # A column that only looks like shapes, or like pairs, yields to plain coordinates.
    sure_shape = any(rank == 0 for rank, _ in candidates.get("geometry", ()))
    usual = [*_FORMS[not sure_shape : 3], _FORMS[0], *_FORMS[3:], ("pair",)]
    complete = [form for form in forms or usual if candidates.keys() >= set(form)]
    # Better a form whose values fit; failing that, one whose faults can be named by line.
    for form in sorted(complete, key=lambda form: _doubt(form, header, below, candidates)):
        columns = {role: _best(role, candidates[role], header, below) for role in form}
        if (
            form == ("x", "y")
            and (z := given.get("z", _altitude(header, columns["x"]))) is not None
        ):
            columns["z"] = z
        return {
            role: at for role, at in given.items() if role in ("name", "radius", "work")
        } | columns
    return None


def _candidates(header: TableRow, below: list[TableRow]) -> dict[str, list[tuple[int, int]]]:
    """Return the rank and place of each column that may have a role."""
    found: dict[str, list[tuple[int, int]]] = {}
    is_data = any(
        looks_like_shape(cell) or (NUMBER.fullmatch(cell) and not cell.isdigit())
        for cell in header.cells
    )
    for column, cell in enumerate(header.cells):
        _, role, rank, _ = read_heading(cell)
        first = next(filter(None, (row.cell(column) for row in below)), "")
        if role != "geometry" and cell and looks_like_shape(first):
            role, rank = "geometry", 3
            if not below[0].cell(column):
                continue  # a title, some way above the header
        # A heading of one word speaks for itself. Any other needs values that bear it out.
        sure = rank == 0 and role in ("lat", "lon", "x", "y", "geometry")
        if role and (sure or (not is_data and _holds(role, first))):
            found.setdefault(role, []).append((rank, column))
    return found


def _holds(role: str, cell: str) -> bool:
    if role == "geometry":
        return looks_like_shape(cell)
    if role in ("lat", "lon", "x", "y", "z"):
        # "1 234" is no number, but the fault is then the value's and not the heading's.
        return read_angle(cell) is not None or re.fullmatch(r"-?\d[\d\s.,']+", cell) is not None
    return split_pair(cell) is not None


def _doubt(
    form: tuple[str, ...],
    header: TableRow,
    below: list[TableRow],
    candidates: dict[str, list[tuple[int, int]]],
) -> tuple[bool, bool]:
    """Return whether a form's values fail to fit, and whether they all look like sizes."""
    fits = (_holds(form[0], row.cell(at)) for _, at in candidates[form[0]] for row in below[:3])
    sizes = (_is_size(at, header, below) for role in form for _, at in candidates[role])
    return not any(fits), all(sizes)


def _is_size(column: int, header: TableRow, below: list[TableRow]) -> bool:
    """Tell the "Länge" of a pier from a longitude, which has more decimals."""
    return read_heading(header.cells[column]).has_two_senses and all(
        re.fullmatch(r"\d*([.,]\d\d?)?", row.cell(column)) for row in below
    )


def _best(
    role: str, candidates: list[tuple[int, int]], header: TableRow, below: list[TableRow]
) -> int:
    if role in ("lat", "lon"):
        candidates = _whole_angles(candidates, header, below)
    first, *others = [column for rank, column in candidates if rank == min(candidates)[0]]
    if others and below and role in ("lat", "lon"):
        # The same angle is often given twice, as decimals and as degrees and minutes.
        angles = [[_signed(row.cell(at)) for row in below] for at in (first, *others)]
        if all(abs(a - b) < 1e-3 for each in angles for a, b in zip(each, angles[0], strict=True)):
            return max((first, *others), key=lambda at: bool(NUMBER.fullmatch(below[0].cell(at))))
    if any(row.cell(first) != row.cell(other) for other in others for row in below):
        headings = listed(header.cells[column] for column in (first, *others))
        flag = role if role not in ("xy", "yx", "pair") else "lonlat"
        raise InputError(
            f"{header.place} has {1 + len(others)} columns for {role}: {headings}; "
            f"choose with --column {flag}=..."
        )
    return first


def _whole_angles(
    candidates: list[tuple[int, int]], header: TableRow, below: list[TableRow]
) -> list[tuple[int, int]]:
    """Leave out the columns of hemispheres, minutes and lengths, as long as any other remains."""
    headings = {at: read_heading(header.cells[at]) for _, at in candidates}
    for doubtful in (
        {at for at in headings if not any(read_angle(row.cell(at)) for row in below)},
        {at for at, heading in headings.items() if heading.part},
        {at for at in headings if _is_size(at, header, below)},
        {at for at, each in headings.items() if each.has_two_senses and len(each.words) == 1},
    ):
        candidates = [each for each in candidates if each[1] not in doubtful] or candidates
    if len({headings[at].part for _, at in candidates}) > 1:
        raise InputError(f"{header.place} has minutes and seconds, but no degrees; give {_HOW}")
    return candidates


def _signed(cell: str) -> float:
    degrees, letter = read_angle(cell) or (float("nan"), "")
    return -abs(degrees) if letter in ("S", "W") else degrees


def _altitude(header: TableRow, x: int) -> int | None:
    """Return the column headed as that of x is, or just "z". "z_order" is no coordinate."""
    twin = tuple("z" if word == "x" else word for word in read_heading(header.cells[x]).words)
    for column, heading in enumerate(map(read_heading, header.cells)):
        if heading.role == "z" and (heading.rank < 3 or heading.words == twin):
            return column
    return None
