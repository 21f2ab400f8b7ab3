"""Numbers and angles as people write them in a cell."""

import re
import unicodedata
from collections.abc import Sequence

from ...base.checks import InputError

_LONGEST = 80  # characters of an angle
NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*+|[.,]\d+)([eE][-+]?\d+)?")
LETTERS = {"lat": ("N", "S"), "lon": ("E", "W")}  # positive, then negative
_SPELLINGS = {
    "N": "north nord norte noord norr nördliche noorderbreedte nb nbr сш 北緯 北纬",
    "S": "south sud süd sur sul zuid syd sør südliche zuiderbreedte z zb sbr юш 南緯 南纬",
    "E": "east est este leste ost oost öst øst östliche oosterlengte ö ø ol öl вд 東経 东经 東經",
    "W": "west ouest oeste ovest väst vest westliche westerlengte v wl зд 西経 西经 西經",
}
_WORDS = {word: letter for letter, words in _SPELLINGS.items() for word in words.split()}
WORD = re.compile(r"[^\W\d_]\.(?: ?[^\W\d_]{1,2}\.)+|[^\W\d_]+(?:['\u2019][^\W\d_]+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWO])?\s*(?P<sign>[-+])?{_PART}"
    rf"(?:(?:\s*(?:°|DEG|D)\s*|[-:\s]\s*){_PART}"
    rf"(?:(?:\s*['M]\s*|[-:\s]\s*){_PART}\s*(?:\"|''|S(?= ?[NSEW]))?|\s*['M])?"
    r"|\s*(?:°|DEG))?\s*(?P<after>[NSEWO])?"
)
_RESPELT = (  # other ways to write degrees, minutes and seconds
    (re.compile(r"'([.,]\d+)"), r"\1'"),  # 50°01'.2N, as on sea charts
    (re.compile(r"^([NSEWO]) ?(\d{4}[\d.]*)$"), r"\2\1"),  # N500112
    (re.compile(r"^(\d{1,3})\.(\d\d)\.([\d.]+ ?[NSEWO])$"), r"\1 \2 \3"),  # 50.01.12N
    (re.compile(r"^(\d{2,3})(\d\d)(\d\d(?:\.\d+)?[NSEWO])$"), r"\1 \2 \3"),  # 500112N
    (re.compile(r"^(\d\d(?=.*[NS])|\d{3}(?=.*[EWO]))(\d\d(?:\.\d+)?\D)$"), r"\1 \2"),  # 5001.2N
)
_GAPS = (r"[;/|]", r",\s", ",", r"(?<=[NSEW])(?:\s?| - )(?=\d)", r"\s(?=[NSEW])", r"\s+")
_MARKS = str.maketrans(
    "\u2212\u2013\xba\u02da度\u2032\u2019\xb4分\u2033\u201d秒",
    "--°°°''''\"\"\"",
    "\u200b\u200e\u200f\u202a\u202c\ufeff",  # unseen, and pasted in from web pages
)


def cleaned(cell: str) -> str:
    """Return a cell with one spelling of each digit and sign."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_MARKS))
    # Both are ways to make a spreadsheet keep a number as text.
    return cell[2:].removesuffix('"') if cell.startswith('="') else cell.removeprefix("'")


def hemisphere(word: str) -> str:
    """Return the letter for a word such as "south" or "Ouest"; any other word in upper case."""
    word = re.sub(r"\. ?", "", word.casefold())
    return _WORDS.get(word.removesuffix("ern"), word.upper())


def read_angle(cell: str) -> tuple[float, str] | None:
    """Return the degrees as written, and any hemisphere letter; None if the cell is no angle."""
    if len(cell := cleaned(cell)) > _LONGEST:
        return None
    if NUMBER.fullmatch(cell):
        return float(cell.replace(",", ".")), ""
    cell = re.sub(r"\b[^\W\d_]\.[^\W\d_]\.|[^\W\d_]+", lambda word: hemisphere(word[0]), cell)
    for pattern, spelling in _RESPELT:
        cell = pattern.sub(spelling, cell)
    match = _ANGLE.fullmatch(cell)
    if match is None or (match["before"] and match["after"]):
        return None
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    degrees = sexagesimal(parts)
    if degrees is None:
        return None
    return -degrees if match["sign"] == "-" else degrees, match["before"] or match["after"] or ""


def sexagesimal(parts: Sequence[float]) -> float | None:
    """Add up degrees, minutes and seconds, of which only the last may have a fraction."""
    if any(part % 1 for part in parts[:-1]) or not all(0 <= part <= 60 for part in parts[1:]):
        return None
    return sum(abs(part) / 60**place for place, part in enumerate(parts))


def split_pair(cell: str) -> tuple[str, str] | None:
    """Return the two coordinates in a cell like "[10.1, 50.2]" or "50°N 10°E"."""
    cell = cleaned(cell).rpartition("\n(")[2].strip("()[]{} ")  # Socrata puts an address above
    if len(cell) > 2 * _LONGEST or re.fullmatch(r"[-+]?\d+,\d+", cell):  # "50,5" is one number
        return None
    for gap in _GAPS:
        first, *others = (part.strip("\"' ") for part in re.split(gap, cell))
        if len(others) == 2 and all("." in p and NUMBER.fullmatch(p) for p in (first, others[0])):
            others = others[: 2 - bool(NUMBER.fullmatch(others[1]))]  # less an altitude
        if len(others) == 1 and read_angle(first) and read_angle(others[0]):
            return first, others[0]
    return None


def read_numbers(columns: dict[str, list[str]], places: Sequence[str]) -> list[list[float]]:
    """Return columns of plain numbers. `places` are how messages speak of the rows."""
    marks, doubtful, numbers = set(), [], []
    for axis, cells in columns.items():
        numbers.append(values := [0.0] * len(cells))
        for row, written in enumerate(cells):
            if not NUMBER.fullmatch(cell := cleaned(written)):
                cause = f"{written!r} is not a plain number" if cell else "is empty"
                raise InputError(f"{places[row]}: {axis} {cause}")
            if mark := next((mark for mark in ".," if mark in cell), None):
                # 1,234 may be a thousand or about one, unless others tell.
                if _GROUPED.fullmatch(cell):
                    doubtful.append((mark, row, axis, cell))
                else:
                    marks.add(mark)
            values[row] = float(cell.replace(",", "."))
    for mark, row, axis, cell in doubtful:
        if mark not in (marks or "."):
            raise InputError(
                f"{places[row]}: {axis} {cell!r} may have a thousands separator or a decimal "
                "mark; write numbers with a decimal point and no separators"
            )
    return numbers
