"""Lengths with a unit, such as "45km"."""

import re
from typing import Any

from ..base.checks import InputError

METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "nmi": 1852.0}
_LENGTH = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([A-Za-z]+)\s*")


def has_unit(value: Any) -> bool:
    """Tell whether a value is a length such as "45km"."""
    match = _LENGTH.fullmatch(value) if isinstance(value, str) else None
    return match is not None and match[2].lower() in METRES


def split_length(value: Any, field: str) -> tuple[Any, str | None]:
    """Return the number and the unit of a text like "45km". Anything else has no unit."""
    if not isinstance(value, str):
        return value, None
    match = _LENGTH.fullmatch(value)
    if match is None or not has_unit(value):
        raise InputError(
            f"{field} must be a number, or a length in {', '.join(METRES)} such as '45km', "
            f"not {value!r}"
        )
    return float(match[1]), match[2].lower()
