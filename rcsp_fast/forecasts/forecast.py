"""A wind or a current that changes with place and time."""

import os
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, frozen
from ..base.checks import InputError, as_number, blame, counted
from ..base.pickles import Versioned
from .datasets import is_dataset, read_dataset, read_netcdf
from .grib import read_grib
from .grid import Axis, Gridded

_NETCDF = b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"
_PREAMBLE = 4096  # bytes before the first GRIB message, as a bulletin has


class Forecast(Versioned):
    """The velocity of the air or the water on a grid, for `trajectory`. It copies its input.

    It is linear between samples along each axis. Past its last time the last field holds.

    Parameters
    ----------
    u, v : array, shape (t, y, x), or (y, x) with no times
        Along x and y, in the unit of the speed; on a geographic map east and north, in m/s. They
        may exceed the vehicle's speed. NaN is missing, and counts as still.
    x, y
        The coordinates of the columns and the rows; on a geographic map longitude and latitude.
    times
        On the clock of `depart`.
    """

    _grid: Gridded

    def __init__(
        self, u: ArrayLike, v: ArrayLike, x: ArrayLike, y: ArrayLike, times: ArrayLike | None = None
    ) -> None:
        axes = (
            Axis.of(x, "x"),
            Axis.of(y, "y"),
            None if times is None else Axis.of(times, "times", 1),
        )
        shape = tuple(len(each.rows) for each in axes[::-1] if each)
        values = np.array([_checked(u, "u", shape), _checked(v, "v", shape)])
        values = values.reshape(2, -1, *shape[-2:])
        self._grid = Gridded(*axes, lambda *rows: values[:, *np.ix_(*rows)])

    @classmethod
    def from_file(cls, path: Any, *, current: bool = False, height: float | None = None) -> Self:
        """Open a local GRIB or NetCDF file, or take an xarray `Dataset`.

        Values are read only when a trip needs them, so the file must stay. Times are seconds since
        1970, as `datetime.timestamp` gives them.

        Parameters
        ----------
        current
            Take the shallowest current, and not a wind.
        height
            Take the wind at the level nearest this, in metres above the ground. The default is 10.
        """
        if height is not None and current:
            raise InputError("height chooses the level of a wind, and cannot go with current")
        level = None if height is None else as_number(height, "height", 0)
        forecast = object.__new__(cls)
        if is_dataset(path):
            forecast._grid = read_dataset(path, bool(current), level)
        elif isinstance(path, str | os.PathLike):
            with blame(os.fspath(path)):
                forecast._grid = _read(os.path.abspath(path), bool(current), level)
        else:
            raise InputError(f"path must be a file or an xarray Dataset, not {type(path).__name__}")
        return forecast

    @property
    def x(self) -> Floats:
        """The coordinates of the columns, ascending."""
        return frozen(self._grid.x.values)

    @property
    def y(self) -> Floats:
        return frozen(self._grid.y.values)

    @property
    def times(self) -> Floats | None:
        return None if self._grid.times is None else frozen(self._grid.times.values)

    def _state(self) -> dict[str, Any]:
        x, y, times, _, fields, current = grid = self._grid
        u, v = (
            grid.values(times.rows, y.rows, x.rows)
            if times
            else grid.values(x.rows[:1] * 0, y.rows, x.rows)[:, 0]
        )
        arrays = {"u": u, "v": v, "x": self.x, "y": self.y, "times": self.times}
        return arrays | {"fields": fields, "current": current}

    @classmethod
    def _from_state(cls, **state: Any) -> Self:
        words = {key: state.pop(key) for key in ("fields", "current")}
        forecast = cls(**state)
        forecast._grid = forecast._grid._replace(**words)
        return forecast

    def __repr__(self) -> str:
        count = 1 if self.times is None else len(self.times)
        return f"<Forecast: {len(self.x)} by {len(self.y)} places at {counted(count, 'time')}>"


def grid_of(wind: Any) -> Gridded:
    """Return the grid of what a user gave as a forecast."""
    if is_dataset(wind):
        return Forecast.from_file(wind)._grid
    if not isinstance(wind, Forecast):
        raise InputError(
            f"wind must be a Forecast, not {type(wind).__name__}; "
            "a steady one belongs to the Problem"
        )
    return wind._grid


def _checked(given: Any, name: str, shape: tuple[int, ...]) -> Floats:
    try:
        values: Floats = np.ma.filled(np.ma.asarray(given, float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None
    if values.shape != shape:
        axes = ", ".join(("times", "y", "x")[-len(shape) :])
        raise InputError(f"{name} has shape {values.shape}, but ({axes}) have {shape}")
    if np.isinf(values).any():
        raise InputError(f"{name} holds an infinite number")
    return values


def _read(path: str, current: bool, height: float | None) -> Gridded:
    if not os.path.isfile(path):
        raise InputError("there is no such file; only local files are opened")
    with open(path, "rb") as file:
        head = file.read(_PREAMBLE)
    if head.startswith(_NETCDF):
        return read_netcdf(path, current, height)
    if b"GRIB" in head:
        return read_grib(path, current, height)
    raise InputError("it is neither GRIB nor NetCDF; if it is compressed, unpack it first")
