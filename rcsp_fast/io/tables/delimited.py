"""CSV and its kin.

The `csv` module is of no use here: a coastline in one field is past its limit on their size, and
that limit is a setting of the whole process.
"""

import contextlib
import re
from collections.abc import Iterator

from ...base.checks import InputError
from ..source import Reading, Source, most_rows
from .columns import SAMPLE, TableRow, find_header, no_coordinates
from .table import read_table

_SEPARATORS = "\t;,|"
_QUOTED = re.compile(r'[ \xa0]*"((?:[^"]++|"")*+)"[ \xa0]*')
_OPENS_QUOTE = re.compile(r'[ \xa0]*"')


def read_delimited(text: str, reading: Reading) -> Source:
    """Read text with a header, under whichever separator shows the widest one."""
    text = text if text.endswith("\n") else text + "\n"
    samples = {separator: _sample(text, separator) for separator in _SEPARATORS}
    found, refusals = [], []
    for separator, rows in samples.items():
        try:
            header = find_header(rows, reading.columns)
        except InputError as error:
            refusals.append(error)
            continue
        if header:
            found.append((len(rows[header.row].cells), separator, header))
    if not found:
        widest = max(samples.values(), key=lambda rows: sum(len(row.cells) for row in rows[:5]))
        raise refusals[0] if refusals else no_coordinates(widest)
    _, separator, header = max(found, key=lambda each: each[0])
    _check_length(text, separator, header.row + 1, reading.kind)
    return read_table(list(_rows(text, separator)), header, reading)


def _check_length(text: str, separator: str, above: int, kind: str) -> None:
    """Refuse too many rows by one pattern, which is far quicker than reading them."""
    most, mark = most_rows(kind), re.escape(separator)
    quoted = rf'(?<![^\n{mark} ])"(?:[^"]++|"")*+"'
    row = rf'[\s{mark}]*+(?=\S)(?:[^\n"]++|{quoted}|")*+\n'
    if text.count("\n") > most and re.match(f"(?:{row}){{{above + most + 1}}}+", text):
        raise InputError(f"there are over {most:,} {kind}s; the limit is {most:,}")


def _sample(text: str, separator: str) -> list[TableRow]:
    rows: list[TableRow] = []
    with contextlib.suppress(InputError):  # under the wrong separator, quotes mean nothing
        for row in _rows(text, separator):
            rows.append(row)
            if len(rows) == SAMPLE:
                break
    return rows


def _rows(text: str, separator: str) -> Iterator[TableRow]:
    """Yield the rows that are not blank, of a text that ends in a newline."""
    start, line = 0, 1
    blank = re.compile(rf"[\s{re.escape(separator)}]*\n")
    while start < len(text):
        end = text.index("\n", start)
        if text.find('"', start, end) < 0:
            cells = text[start:end].split(separator)
        else:
            cells, end = _quoted_cells(text, start, separator, line)
        if any(cells := [cell.replace("\xa0", " ").strip() for cell in cells]):
            yield TableRow(f"line {line}", cells)
        elif more := blank.match(text, end):  # there may be millions
            end = more.end() - 1
        line += text.count("\n", start, end + 1)
        start = end + 1


def _quoted_cells(text: str, start: int, separator: str, line: int) -> tuple[list[str], int]:
    """Return the cells of a row that may run over several lines, and where it ends."""
    cells, line_end = [], -1
    while True:
        if _OPENS_QUOTE.match(text, start):
            match = _QUOTED.match(text, start)
            if match is None or text[match.end()] not in (separator, "\n"):
                raise InputError(f"line {line}: a quote is not closed where its field ends")
            cell, end = match[1].replace('""', '"'), match.end()
        else:
            line_end = line_end if line_end >= start else text.index("\n", start)
            end = found if (found := text.find(separator, start, line_end)) >= 0 else line_end
            cell = text[start:end]
        cells.append(cell)
        if text[end] == "\n":
            return cells, end
        start = end + 1
