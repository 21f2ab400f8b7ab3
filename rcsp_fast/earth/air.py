"""The vehicle's speed through the air or the water, and how that moves."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Floats
from ..base.checks import InputError, as_floats, as_number, counted
from .units import METRES_A_SECOND, split_flow, split_speed, unit_of_flow

_POINTS = "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"


class Air(NamedTuple):
    """On the Earth both are in metres a second, and the wind is (east, north)."""

    speed: float | None = None
    wind: Floats | None = None
    unit: str = "m/s"  # in which the user gave the wind

    @classmethod
    def of(cls, speed: Any, wind: Any, geographic: bool, dim: int | None) -> "Air":
        """Check what a user gave. Whether the wind is too strong is for the surface to say."""
        air = cls(None if speed is None else _read_speed(speed, geographic))
        return air if wind is None else air.blowing(wind, geographic, dim)

    def blowing(self, wind: Any, geographic: bool, dim: int | None) -> "Air":
        """Return the same speed in another wind."""
        if self.speed is None:
            raise InputError("wind needs speed: the vehicle's own, through the air or the water")
        return Air(self.speed, _read_wind(wind, geographic, dim), unit_of_flow(wind))

    def in_words(self, geographic: bool, current: bool) -> str | None:
        """Return the wind, or the current, told so that its direction cannot be mistaken."""
        if self.wind is None or self.speed is None:
            return None
        noun, strength = "current" if current else "wind", math.hypot(*self.wind)
        if strength == 0:
            return f"no {noun}"
        share = f"{100 * strength / self.speed:.3g} % of the speed"
        if not geographic:
            toward = ", ".join(f"{each + 0:g}" for each in self.wind)
            return f"a {noun} of {strength:.3g} toward ({toward}), {share}"
        to = math.degrees(math.atan2(*self.wind))
        origin, aim = f"from {_compass(to + 180)}", f"toward {_compass(to)}"
        way = f"flowing {aim}, {origin}" if current else f"blowing {origin} {aim}"
        return f"a {noun} of {strength / METRES_A_SECOND[self.unit]:.3g} {self.unit} {way}, {share}"


def wind_of_current(current: str) -> str:
    """Return a current such as "90@2kn", named by where it flows to, as a wind is named."""
    bearing, speed = split_flow(current, "current")
    return f"{(bearing + 180) % 360!r}@{speed!r}m/s"


def _compass(bearing: float) -> str:
    return f"the {_POINTS[round(bearing / 45) % 8]} ({round(bearing) % 360}°)"


def _read_speed(value: Any, geographic: bool) -> float:
    if geographic and not isinstance(value, str):
        raise InputError(
            f"speed needs a unit on a geographic map, such as "
            f"'{as_number(value, 'speed', -math.inf):g}m/s' ({', '.join(METRES_A_SECOND)})"
        )
    if isinstance(value, str):
        value = split_speed(value, "speed")
        if not geographic:
            raise InputError("speed has a unit, but the budget has none")
    if as_number(value, "speed", -math.inf) <= 0:
        raise InputError(f"speed must be positive, not {value:g}")
    return as_number(value, "speed", 1 / limits.MAGNITUDE, limits.MAGNITUDE)


def _read_wind(value: Any, geographic: bool, dim: int | None) -> Floats:
    if isinstance(value, str):
        if not geographic:
            raise InputError(
                f"wind must be a list of numbers, one for each axis, not {value!r}: "
                "a bearing needs a geographic map"
            )
        bearing, strength = split_flow(value, "wind")
        angle = math.radians(bearing)
        # Rounded, so that a west wind has no trace of north in it.
        return 0.0 - strength * np.array([math.sin(angle), math.cos(angle)]).round(15)
    wind = as_floats(value, "wind", 1)
    if dim is not None and len(wind) != dim:
        wanted = "needs two, (east, north) in m/s" if geographic else f"has dimension {dim}"
        raise InputError(f"wind has {counted(len(wind), 'component')}, but the map {wanted}")
    return wind
