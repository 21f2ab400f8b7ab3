"""Lengths with a unit, such as "45km"."""

import re
from typing import Any

from ..base.checks import InputError

METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "nmi": 1852.0}


def split_length(value: Any, field: str) -> tuple[Any, str | None]:
    """Return the number and the unit of a text like "45km". Anything else has no unit."""
    if not isinstance(value, str):
        return value, None
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([A-Za-z]+)\s*", value)
    if match is None or match[2].lower() not in METRES:
        raise InputError(
            f"{field} must be a number, or a length in {', '.join(METRES)} such as '45km', "
            f"not {value!r}"
        )
    return float(match[1]), match[2].lower()
