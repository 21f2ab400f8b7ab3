"""The column of a table or a map that gives the work at each target."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

from ...base.checks import InputError
from ...earth.units import METRES, SECONDS, split_quantity
from ..source import Reading, heading_among
from .numbers import NUMBER, cleaned

_HEADING = re.compile(
    r"\s*work(?:[ _](?:time|length))?(?:[\s_(\[]+(?:in )?([a-z]+)[)\]]?){0,2}\s*", re.I
)
_UNIT = re.compile(r"[\s_(\[]([a-z]+)[)\]]?\s*$", re.I)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d)")


def work_heading(headings: Sequence[str], reading: Reading) -> str | None:
    """Return the heading of the work, if targets are being read and there is one."""
    if reading.kind != "target":
        return None
    if chosen := heading_among(headings, reading.columns.get("work")):
        return chosen
    for heading in headings:
        if (match := _HEADING.fullmatch(cleaned(str(heading)))) and (
            not match[1] or _unit_of(heading)
        ):
            return heading
    if near := [each for each in headings if re.match(r"\s*work(?![a-z])", str(each), re.I)]:
        warnings.warn(
            f"the column {near[0]!r} was not read as the work; give --column work=... if it is",
            stacklevel=2,
        )
    return None


def read_work_cell(cell: Any, heading: str) -> float | str:
    """Return an amount as `Problem` takes it. An empty cell is no work."""
    text = "" if cell is None else cleaned(str(cell).strip())
    if clock := _CLOCK.fullmatch(text):
        return f"{3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3])}s"
    if re.match(r"[1-9]\d{0,2},\d{3}(?!\d)", text):
        raise InputError(f"the comma in the work {text!r} could mean two things; leave it out")
    number, unit = split_quantity(plain := text.replace(",", "."))
    if NUMBER.fullmatch(text):
        number, unit = float(plain), _unit_of(heading)
    elif not text:
        return 0.0
    elif unit not in METRES | SECONDS:
        raise InputError(f"the work must be a number, a length or a time such as 45s, not {text!r}")
    if number < 0:
        raise InputError(f"work must not be negative, but is {text}")
    return f"{number!r}{unit}" if unit and number else number


def _unit_of(heading: str) -> str:
    unit = split_quantity(f"1{match[1]}")[1] if (match := _UNIT.search(cleaned(heading))) else ""
    return unit if unit in METRES | SECONDS else ""
