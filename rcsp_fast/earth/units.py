"""Quantities with a unit, such as "45km", "15m/s" and "270@8m/s"."""

import math
import re
from numbers import Real
from typing import Any

from ..base import limits
from ..base.checks import InputError, as_number

METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "nmi": 1852.0, "ft": 0.3048}
METRES_A_SECOND = {"m/s": 1.0, "km/h": 1000 / 3600, "kn": 1852 / 3600, "mph": 1609.344 / 3600}
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
DAY = 86_400.0
DATED = 1e8  # seconds: a later time is a date, and an earlier one a count from 0
_SPELLINGS = {
    "m": "metre metres meter meters",
    "mi": "sm mile miles",
    "nmi": "nm",
    "ft": "foot feet",
    "m/s": "mps",
    "km/h": "kmh kph km/hr",
    "kn": "kt kts knot knots",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
}
_UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_LENGTH_FOR = {"kn": "nmi", "mph": "mi"}  # the unit of a budget in time, by that of the speed
_NUMBER = r"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_QUANTITY = re.compile(_NUMBER + r"([A-Za-z/]+)\s*")
_FLOW = re.compile(_NUMBER + r"(?:°\s*)?[@/](.*)")
_METAR = re.compile(r"\s*(\d{3})(\d{2,3}\s*(?:KTS?|MPS|KMH)\s*)", re.I)
_GUST = re.compile(r"\d\s*(?:[a-z/]+\s+)?G(?:ust\w*)?\s*\d", re.I)
_VARIABLE = re.compile(r"VRB|\d{3}V\d{3}", re.I)
_SHARE = re.compile(_NUMBER + r"%\s*")


def split_quantity(value: Any) -> tuple[float, str]:
    """Return the number and the usual spelling of the unit in a text; no unit if it is no such."""
    if (match := _QUANTITY.fullmatch(value) if isinstance(value, str) else None) is None:
        return math.nan, ""
    return float(match[1]), _UNIT_OF.get(match[2].lower(), match[2].lower())


def has_unit(value: Any) -> bool:
    """Tell whether a value is a budget on the Earth, such as "45km" or "25min"."""
    return split_quantity(value)[1] in METRES | SECONDS


def split_length(value: Any, field: str) -> tuple[Any, str | None]:
    """Return the number and the unit of a text like "45km". Anything else has no unit."""
    if not isinstance(value, str):
        return value, None
    number, unit = split_quantity(value)
    if unit not in METRES:
        raise InputError(
            f"{field} must be a number, or a length in {', '.join(METRES)} such as '45km', "
            f"not {value!r}"
        )
    return number, unit


def as_length(value: Any, speed: Any, field: str) -> Any:
    """Return a time such as "25min" as the length flown in it. Anything else stays as it is.

    The speed is text with its unit, or else in metres a second.
    """
    number, unit = split_quantity(value)
    if unit not in SECONDS:
        return value
    if number < 0:
        raise InputError(f"{field} must not be negative, but is {value!r}")
    if speed is None:
        raise InputError(f"{field} is a time, {value!r}, which needs the vehicle's speed")
    length = _LENGTH_FOR.get(split_quantity(speed)[1], "km")
    pace = split_speed(speed, "speed") if isinstance(speed, str) else speed
    if as_number(pace, "speed", -math.inf) <= 0:
        raise InputError(f"speed must be positive, not {speed!r}")
    return f"{number * SECONDS[unit] * float(pace) / METRES[length]!r}{length}"


def check_units_beside(budget: Any, **amounts: Any) -> None:
    """Refuse a bare number beside a budget in time: it might be a time too, or a length."""
    for field, value in amounts.items() if split_quantity(budget)[1] in SECONDS else ():
        if isinstance(value, Real) and value:
            raise InputError(f"the budget is a time, so {field} needs a unit, such as '{value}min'")


def share_in(value: Any) -> float | None:
    """Return 0.2 for "20%", and None for what is no percentage."""
    match = _SHARE.fullmatch(value) if isinstance(value, str) else None
    return float(match[1]) / 100 if match else None


def split_speed(text: str, field: str) -> float:
    """Return a speed such as "30kn" in metres a second."""
    number, unit = split_quantity(text)
    if unit not in METRES_A_SECOND:
        raise InputError(
            f"{field} needs a number and a unit ({', '.join(METRES_A_SECOND)}), such as '15m/s', "
            f"not {text!r}"
        )
    return number * METRES_A_SECOND[unit]


def unit_of_flow(text: Any) -> str:
    """Return the unit in which a wind or a current was given."""
    match = isinstance(text, str) and (_FLOW.fullmatch(text) or _METAR.fullmatch(text))
    unit = split_quantity(match[2])[1] if match else None
    return unit if unit in METRES_A_SECOND else "m/s"


def split_flow(text: str, field: str) -> tuple[float, float]:
    """Return the degrees and the metres a second of a text like "270@8m/s" or "27015KT"."""
    for pattern, fault, advice in (
        (_GUST, "has a gust", "one speed, and a reserve for the gusts"),
        (_VARIABLE, "is variable", "one bearing, and a reserve for the others"),
    ):
        if pattern.search(text):
            raise InputError(
                f"the {field} {text!r} {fault}, which is not planned for; give {advice}"
            )
    if (match := _FLOW.fullmatch(text) or _METAR.fullmatch(text)) is None:
        raise InputError(
            f"{field} must be a bearing and a speed with its unit, such as '270@8m/s', not {text!r}"
        )
    speed = split_speed(match[2], f"the speed of the {field}")
    return (
        as_number(float(match[1]), f"the bearing of the {field}", 0, 360),
        as_number(speed, f"the speed of the {field}", 0, limits.MAGNITUDE),
    )
