"""When the zones of ED-269 and ED-318 are closed. What cannot be read is always closed."""

import json
import math
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from ..base import limits
from ..base.checks import InputError, TooLargeError, counted, listed
from ..geometry.shape import Shape
from .source import Source

WEEK = 7 * 86_400.0
_FOR_EVER = 1e10  # seconds
_NO_GAP = 60.0  # seconds: a day is often written as ending at 23:59
_DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_PERIOD = {"permanent", "startDateTime", "endDateTime", "schedule", "dailyPeriod"}

Span = tuple[float, float]  # seconds from the departure


class Closure(NamedTuple):
    """A zone, and the seconds from the departure between which it is closed."""

    shape: Shape
    begins: float
    ends: float


def parted(source: Source, depart: datetime, horizon: float = WEEK) -> tuple[Source, list[Closure]]:
    """Return the zones that are always closed, and each closure of the others.

    Past the horizon no schedule is followed: a zone that may close again stays closed.
    """
    if depart.utcoffset() is None:
        raise InputError("depart needs a time zone, as in 2026-12-20T09:00Z")
    always, closures, unread, expired = dict(enumerate(source.regions)), [], [], []
    for index, periods in enumerate(source.hours):
        name = source.names[index] or f"obstacle {index}"
        try:
            spans = _merged(
                [span for each in _list(periods) for span in _spans(each, depart, horizon)]
            )
        except TooLargeError as error:
            raise TooLargeError(f"{name}: {error}") from None
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
            unread.append(name)
            continue
        if spans and spans[0][0] <= 0 and spans[0][1] >= horizon:
            continue
        shape = always.pop(index)
        closures += [Closure(shape, begins, min(ends, _FOR_EVER)) for begins, ends in spans]
        if len(closures) > limits.MOVERS:
            raise TooLargeError(
                f"the zones close over {limits.MOVERS:,} times in a week, which is the limit; "
                "leave out those far from the route, or give no departure"
            )
        expired += [name] * (not spans)
    for names, words in (
        (unread, "always closed, since the times could not be read"),
        (expired, "open, since all closures end before the departure"),
    ):
        if names:
            count = counted(len(names), "zone")
            warnings.warn(f"{count} taken as {words}: {listed(names, 5)}", stacklevel=2)
    return source.holding(always), closures


def _list(periods: Any) -> list[Any]:
    """Return the periods as a list. None at all is one without limits."""
    periods = (
        json.loads(periods) if isinstance(periods, str) else periods
    )  # as a GIS table has them
    return (periods if isinstance(periods, list) else [periods or {}]) or [{}]


def _spans(period: dict[str, Any], depart: datetime, horizon: float) -> Iterator[Span]:
    period = {key: value for key, value in period.items() if value not in (None, "", [])}
    permanent = str(period.get("permanent", "NO")).upper()
    if permanent in ("YES", "TRUE"):
        yield 0, math.inf
        return
    first, last = (
        (datetime.fromisoformat(period[key]) - depart).total_seconds() if key in period else none
        for key, none in (("startDateTime", -math.inf), ("endDateTime", math.inf))
    )
    if period.keys() - _PERIOD or permanent not in ("NO", "FALSE") or first >= last:
        raise ValueError
    schedule = [*period.get("schedule", ()), *period.get("dailyPeriod", ())]
    if len(schedule) > limits.SCHEDULE:
        raise TooLargeError(
            f"a schedule has {len(schedule):,} lines; the limit is {limits.SCHEDULE:,}"
        )
    daily = [span for each in schedule for span in _daily(each, depart, horizon)]
    for begins, ends in [*daily, (horizon, math.inf)] if schedule else [(first, last)]:
        if (begins := max(begins, first, 0)) < (ends := min(ends, last)):
            yield begins, ends


def _daily(entry: dict[str, Any], depart: datetime, horizon: float) -> Iterator[Span]:
    """Yield the closures of one line of a schedule. Sunrise and sunset cannot be read."""
    if {key for key, value in entry.items() if value} != {"day", "startTime", "endTime"}:
        raise ValueError
    names = [
        name.upper() for name in ([entry["day"]] if isinstance(entry["day"], str) else entry["day"])
    ]
    days = range(7) if "ANY" in names else [_DAYS.index(name) for name in names]
    begins, ends = _since_midnight(entry["startTime"]), _since_midnight(entry["endTime"])
    for step in range(-3, math.ceil(horizon / 86_400) + 3):
        day = depart.date() + timedelta(step)
        if day.weekday() in days:
            midnight = (datetime.fromisoformat(f"{day}T00:00Z") - depart).total_seconds()
            length = (ends - begins) % 86_400 or 86_400  # an end before the start is the next day's
            yield midnight + begins, midnight + begins + length


def _since_midnight(text: str) -> float:
    """Return the seconds from midnight in UTC to a time of that day, which must state its zone."""
    late = text.startswith("24:00")
    clock = time.fromisoformat("00" + text[2:] if late else text)
    if (offset := clock.utcoffset()) is None:
        raise ValueError
    hours = clock.hour + 24 * late
    return (
        timedelta(0, clock.second, clock.microsecond, 0, clock.minute, hours) - offset
    ).total_seconds()


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for begins, ends in sorted(spans):
        if merged and begins <= merged[-1][1] + _NO_GAP:
            merged[-1] = merged[-1][0], max(ends, merged[-1][1])
        else:
            merged.append((begins, ends))
    return merged
