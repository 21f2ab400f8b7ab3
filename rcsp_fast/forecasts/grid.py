"""What every source of a forecast has: axes, and a way to read part of the values."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.checks import InputError, as_floats, counted
from ..earth.units import DATED

MOST_SAMPLES = 10_000_000  # places times times, that are held at once

# Given rows of the three axes, it returns u and v, shape (2, t, y, x), with NaN where missing.
Reader = Callable[[Ints, Ints, Ints], Floats]


class Axis(NamedTuple):
    values: Floats  # ascending
    rows: Ints  # of each in the source

    @classmethod
    def of(cls, values: Any, name: str, least: int = 2) -> "Axis":
        """Check the coordinates of a source, which may rise or fall."""
        values = as_floats(values, name, 1)
        steps = np.diff(values)
        if len(values) < least or not ((steps > 0).all() or (steps < 0).all()):
            count = counted(least, "number")
            raise InputError(
                f"{name} must be at least {count}, which only rise or only fall, with none twice"
            )
        return cls(np.sort(values), values.argsort())

    def covering(self, low: float, high: float) -> "Axis":
        """Return the part that is needed to interpolate between two values."""
        last = len(self.values) - 1
        first = max(min(int(self.values.searchsorted(low, "right")) - 1, last - 1), 0)
        part = slice(first, max(int(self.values.searchsorted(high)), first + 1) + 1)
        return Axis(self.values[part], self.rows[part])

    def about(self, longitude: float) -> "Axis":
        """Return longitudes moved by whole turns to lie near one. A full circle gets no seam."""
        values, rows = self
        if 360 - np.ptp(values) <= 1.01 * np.diff(values).max():
            once = values < values[0] + 360 - 1e-6
            values = (values[once] + np.array([[-360], [0], [360]])).ravel()
            rows = np.tile(rows[once], 3)
        return Axis(values + 360 * round((longitude - (values[0] + values[-1]) / 2) / 360), rows)


class Gridded(NamedTuple):
    x: Axis
    y: Axis
    times: Axis | None  # None if it never changes
    read: Reader
    fields: str = ""  # what a file calls them, and their level
    current: bool = False

    def values(self, times: Ints, y: Ints, x: Ints) -> Floats:
        """Read some rows, unless they are too many."""
        if (count := len(times) * len(y) * len(x)) > MOST_SAMPLES:
            raise InputError(
                f"that takes {count:,} samples of the forecast, and the limit is {MOST_SAMPLES:,}; "
                "use a coarser one, or split the trip"
            )
        return self.read(times, y, x)


def longitudes_of(values: Any) -> Axis:
    """Return a file's longitudes, which may jump at 180 or at 360."""
    values = as_floats(values, "longitude", 1)
    unwrapped = np.unwrap(values, period=360)
    if (np.diff(values) > 0).all():  # a part cut from both sides of the seam ends to its west
        return Axis.of(np.sort(unwrapped), "longitude")._replace(rows=unwrapped.argsort())
    return Axis.of(unwrapped, "longitude")


def lacking(what: str, current: bool) -> InputError:
    other = "a wind, give --wind" if current else "a current, give --current"
    return InputError(f"it holds no {what}; if it is {other}, or current={not current}")


def nearest_level(levels: Iterable[float], height: float | None, current: bool) -> float:
    """Return the level to use: a current's shallowest, or a wind's nearest a height, or 10 m."""
    wanted = 0.0 if current else 10.0 if height is None else height
    return min(levels, key=lambda level: (abs(level - wanted), level))


def level_words(level: float, current: bool) -> str:
    return f"at a depth of {abs(level):.3g} m" if current else f"{level:g} m above the ground"


def moment_words(time: float, dated: bool) -> str:
    """Return a time on the clock of `depart`: on the Earth, a late one is a date."""
    if dated and DATED < time < 1e11:
        return datetime.fromtimestamp(round(time), UTC).strftime("%Y-%m-%dT%H:%MZ")
    return f"{time:.6g}"
