"""Which side of the equator and of Greenwich a table means, by letters, columns and headings."""

import re
import warnings

from ...base.checks import InputError
from .columns import TableRow
from .headings import read_heading
from .numbers import LETTERS, WORD, cleaned, hemisphere

_ABOUT_HEMISPHERES = re.compile(r"hem\w*|quadrant|ns|ew|we|N S|[EWO] [EWO]")
_EXPLAINS_SIGN = re.compile(r"neg|minus|<|\u2212|(?<![a-z])-|-(?![a-z])", re.IGNORECASE)
_O_IS_EAST = re.compile("länge|laenge|lengte", re.IGNORECASE)


def implied_by(heading: str, axis: str) -> str:
    """Return the letter of a heading that says its column counts west or south; O if it may."""
    letters, (positive, negative) = _letters_in(heading), LETTERS[axis]
    if positive in letters or _EXPLAINS_SIGN.search(heading):
        return ""
    if axis == "lon" and "O" in letters:
        return "" if negative in letters else "O"
    return negative if negative in letters else ""


def meaning_of_o(headings: list[str], letters: set[str]) -> str:
    """O is east in German and west in French. Return E or W if the table shows which, else O."""
    sides = letters.union(*map(_letters_in, headings)) & {"E", "W"}
    if len(sides) == 1:
        return "W" if "E" in sides else "E"
    return "E" if any(map(_O_IS_EAST.search, headings)) else "O"


def _letters_in(heading: str) -> set[str]:
    words = WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    # Unless they stand out, as in "(O)", these are an origin, a version or an altitude.
    words = [word for word in words if word.upper() not in ("O", "V", "Z")]
    return set(map(hemisphere, words + re.findall(r"(?<![^(\[°/ ])[OVZ](?![^)\]/])", heading)))


def hemisphere_columns(
    header: TableRow, body: list[TableRow], columns: dict[str, int]
) -> dict[str, list[str]]:
    """Return each row's letter for each axis that has a column of them."""
    named: dict[str, list[str]] = {}
    read: dict[int, list[str]] = {}
    unnamed: dict[str, list[int]] = {axis: [] for axis in LETTERS}
    for column, cell in enumerate(header.cells):
        heading, first = read_heading(cell), next(filter(None, (r.cell(column) for r in body)), "")
        says_so = any(word.startswith("hemis") for word in heading.words)
        if not says_so and not re.fullmatch("[NS]|[NS]?[ /,]?[EWO]", hemisphere(first)):
            continue
        letters = [hemisphere(row.cell(column)) for row in body]
        whole = " ".join(map(hemisphere, heading.words))
        about = any(map(_ABOUT_HEMISPHERES.fullmatch, (*heading.words, whole)))
        o = meaning_of_o([cell, header.cells[columns["lon"]]], set(letters))
        letters = read[column] = [o if each == "O" else each for each in letters]
        for axis, pair in LETTERS.items():
            if heading.role == axis and (says_so or hemisphere(first) in (*pair, "O")):
                named[axis] = _unmistakable(letters, cell, body)
            elif about and heading.role not in LETTERS:
                own = ["".join(c for c in each if c in pair) for each in letters]
                named |= {axis: own} if any(own) else {}
                _unmistakable(letters, cell, body)
            elif set(letters) <= {*pair, ""} and not _has_signs(body, columns[axis]):
                unnamed[axis].append(column)
    # Under any other heading, N may mean "no" and W a carriageway, unless both axes have theirs.
    for axis, found in unnamed.items():
        beside = [column for column in found if abs(column - columns[axis]) == 1]
        for column in (beside or found)[-1:] if axis not in named else ():
            letters = read[column]
            if all(each in named or unnamed[each] for each in LETTERS) and (beside or all(letters)):
                named[axis] = letters
            elif beside and LETTERS[axis][1] in letters:
                warnings.warn(
                    f"the column {header.cells[column]!r} was not read as hemispheres; "
                    f"if it holds them, head it '{axis}_hemisphere'",
                    stacklevel=2,
                )
    return named


def _has_signs(body: list[TableRow], column: int) -> bool:
    return any(re.search(r"(^|[\s,;(\[])-[\d.]", cleaned(row.cell(column))) for row in body)


def _unmistakable(letters: list[str], heading: str, body: list[TableRow]) -> list[str]:
    for letter, row in zip(letters, body, strict=True):
        if not re.fullmatch("[NS]?[ /,]?[EW]?", letter):
            raise InputError(f"{row.place}: the hemisphere under {heading!r} must be N, S, E or W")
    return letters
