"""Quantities with a unit, such as "45km", "15m/s" and "270@8m/s"."""

import re
from typing import Any

from ..base import limits
from ..base.checks import InputError, as_number

METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "nmi": 1852.0}
METRES_A_SECOND = {"m/s": 1.0, "km/h": 1000 / 3600, "kn": 1852 / 3600, "mph": 1609.344 / 3600}
_NUMBER = r"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_LENGTH = re.compile(_NUMBER + r"([A-Za-z]+)\s*")
_SPEED = re.compile(_NUMBER + r"([A-Za-z/]+)\s*")
_FLOW = re.compile(_NUMBER + r"(?:°\s*)?@(.*)")
_SHARE = re.compile(_NUMBER + r"%\s*")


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


def share_in(value: Any) -> float | None:
    """Return 0.2 for "20%", and None for what is no percentage."""
    match = _SHARE.fullmatch(value) if isinstance(value, str) else None
    return float(match[1]) / 100 if match else None


def split_speed(text: str, field: str) -> float:
    """Return a speed such as "30kn" in metres a second."""
    match = _SPEED.fullmatch(text)
    if match is None or match[2].lower() not in METRES_A_SECOND:
        raise InputError(
            f"{field} needs a number and a unit ({', '.join(METRES_A_SECOND)}), such as '15m/s', "
            f"not {text!r}"
        )
    return float(match[1]) * METRES_A_SECOND[match[2].lower()]


def split_flow(text: str, field: str) -> tuple[float, float]:
    """Return the degrees and the metres a second of a text like "270@8m/s"."""
    if (match := _FLOW.fullmatch(text)) is None:
        raise InputError(
            f"{field} must be a bearing and a speed with its unit, such as '270@8m/s', not {text!r}"
        )
    speed = split_speed(match[2], f"the speed of the {field}")
    return (
        as_number(float(match[1]), f"the bearing of the {field}", 0, 360),
        as_number(speed, f"the speed of the {field}", 0, limits.MAGNITUDE),
    )
