"""Numbers and angles as people write them in a cell."""

import re
import unicodedata
from collections.abc import Sequence

from ...base.checks import InputError

_LONGEST = 80  # characters of an angle
NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*+|[.,]\d+)([eE][-+]?\d+)?")
LETTERS = {"lat": ("N", "S"), "lon": ("E", "W")}  # positive, then negative
_WORDS = {"north": "N", "nord": "N", "norte": "N", "south": "S", "sud": "S", "süd": "S", "sur": "S"}
_WORDS |= {"sul": "S", "east": "E", "est": "E", "este": "E", "leste": "E", "ost": "E"}
_WORDS |= {"west": "W", "ouest": "W", "oeste": "W", "ovest": "W"}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+])?{_PART}"
    rf"(?:(?:\s*(?:°|DEG|D)\s*|[-:\s]\s*){_PART}"
    rf"(?:(?:\s*['M]\s*|[-:\s]\s*){_PART}\s*(?:\"|''|S(?= ?[NSEW]))?|\s*['M])?"
    r"|\s*(?:°|DEG))?\s*(?P<after>[NSEW])?"
)
_PACKED = re.compile(
    r"(\d{2,3})(\d\d(?:\.\d+)?)(\d\d(?:\.\d+)?)?([NSEW])"
)  # 500112N, as in aviation
_MARKS = str.maketrans("\u2212\xba\u02da\u2032\u2019\xb4\u2033\u201d", "-°°'''\"\"")


def cleaned(cell: str) -> str:
    """Return a cell with one spelling of each digit and sign."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_MARKS))
    return cell.removeprefix("'")


def hemisphere(word: str) -> str:
    """Return the letter for a word such as "south" or "Ouest"; any other word in upper case."""
    word = word.casefold().removesuffix(".")
    return _WORDS.get(word.removesuffix("ern"), word.upper())


def read_angle(cell: str) -> tuple[float, str] | None:
    """Return the degrees as written, and any hemisphere letter; None if the cell is no angle."""
    if len(cell := cleaned(cell)) > _LONGEST:
        return None
    if NUMBER.fullmatch(cell):
        return float(cell.replace(",", ".")), ""
    cell = re.sub(r"[^\W\d_]{3,}", lambda word: hemisphere(word[0]), cell).upper()
    packed = _PACKED.fullmatch(cell)
    if packed and len(packed[1]) == 2 + (packed[4] in "EW"):
        cell = " ".join(filter(None, packed.groups()))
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
    cell = cleaned(cell).strip("()[]{} ")
    if len(cell) > 2 * _LONGEST or re.fullmatch(r"[-+]?\d+,\d+", cell):  # "50,5" is one number
        return None
    for gap in (r"[;/|]", r",\s", ",", r"(?<=[NSEW])\s?(?=\d)", r"\s(?=[NSEW])", r"\s+"):
        first, *others = (part.strip("\"' ") for part in re.split(gap, cell))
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
