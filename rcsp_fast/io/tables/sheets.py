"""Spreadsheets, through python-calamine."""

import inspect
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ...base.checks import InputError, blame, counted, is_panic, require
from ..source import Reading, Source, check_count
from .columns import SAMPLE, TableRow, find_header, no_coordinates
from .ods import check_ods
from .table import read_table

OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # how an .xls file begins
_UNCOMPUTED = re.compile(rb"(?:</f>|<f [^>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_MOST_CELLS = 50_000_000  # from a sheet's first cell to its last, since the gaps take memory too


def is_workbook(members: Mapping[str, bytes]) -> bool:
    """Tell whether the files of a zip make up a spreadsheet."""
    is_excel = any(name.startswith("xl/workbook.") for name in members)
    return is_excel or b"spreadsheet" in members.get("mimetype", b"")


def read_workbook(
    data: bytes, reading: Reading, members: Mapping[str, bytes] | None = None
) -> list[Source]:
    """Read the sheets asked for, or the only one with coordinates. `members` are those of a zip."""
    require("sheets", "python_calamine")
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    for name, content in (members or {}).items():
        if name.startswith("xl/worksheets/"):
            check_count(content.count(b"</row>") - SAMPLE, "region")
            _check_size(*_extent(content))
            _warn_of_formulas(content)
        elif name.lower() == "content.xml":
            check_ods(content)
    with _plain_errors():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if reading.layers:
        names = [names[place] for place in reading.layers_among(names, "sheet")]
    tables, rows = {}, {}
    for name in names:
        with blame(f"sheet {name!r}"):
            rows[name] = _rows(book, name)
            if header := find_header(rows[name][:SAMPLE], reading.columns):
                tables[name] = header
            elif reading.layers:
                raise no_coordinates(rows[name])
    if not tables:
        raise no_coordinates(max(rows.values(), key=len, default=[]))
    sources = []
    for place in reading.layers_among(found := list(tables), "sheet"):
        with blame(f"sheet {(name := found[place])!r}"):
            sources.append(
                read_table(rows[name], tables[name], reading, sheet=True)._replace(layer=name)
            )
    return sources


def _rows(book: Any, name: str) -> list[TableRow]:
    # From 0.12 calamine warns unless it is told this, and before that it cannot be told.
    asks = "load_merged_cells" in inspect.signature(book.get_sheet_by_name).parameters
    with _plain_errors():
        sheet = book.get_sheet_by_name(name, **({"load_merged_cells": False} if asks else {}))
        _check_size(sheet.height, sheet.width)
        values = sheet.to_python()
    first = 1 + (sheet.start or (0, 0))[0]
    rows = (
        TableRow(f"row {first + at}", list(map(_text, cells))) for at, cells in enumerate(values)
    )
    return [row for row in rows if any(row.cells)]


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value).replace("\xa0", " ").strip()


def _extent(xml: bytes) -> tuple[int, int]:
    """Return about how many rows and columns a worksheet spans, without building it."""
    rows = (int(match[1]) for match in re.finditer(rb'\br="[A-Z]{1,3}(\d{1,9})"', xml))
    letters = {match[1] for match in re.finditer(rb'\br="([A-Z]{1,3})\d', xml)}
    columns = (sum((c - 64) * 26**place for place, c in enumerate(each[::-1])) for each in letters)
    return max(rows, default=0), max(columns, default=0)


def _warn_of_formulas(xml: bytes) -> None:
    """Count the formulas that were never computed. A row of them would pass for a blank one."""
    cells = (
        xml[xml.rfind(b"<c ", 0, each.start()) : each.end()] for each in _UNCOMPUTED.finditer(xml)
    )
    if count := sum(b't="str"' not in cell for cell in cells):  # which is empty text
        warnings.warn(
            f"a sheet has {counted(count, 'formula')} with no stored value, read as empty; "
            "open it in a spreadsheet program and save it",
            stacklevel=2,
        )


def _check_size(height: int, width: int) -> None:
    if height * width > _MOST_CELLS:
        raise InputError(f"a sheet spans {height * width:,} cells; the limit is {_MOST_CELLS:,}")


@contextmanager
def _plain_errors() -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    try:
        yield
    except PasswordError:
        raise InputError("the spreadsheet is locked with a password") from None
    except BaseException as error:
        if not isinstance(error, CalamineError | OSError) and not is_panic(error):
            raise
        raise InputError("it is damaged, too large, or no spreadsheet") from None
