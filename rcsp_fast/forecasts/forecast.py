"""A wind or a current that changes with place and time."""

import os
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Ints, frozen
from ..base.checks import InputError, as_number, blame, counted
from ..base.pickles import Versioned
from .datasets import is_dataset, read_dataset, read_netcdf
from .grib import read_grib
from .grid import Axis, Gridded

_NETCDF = b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"
_PREAMBLE = 4096  # bytes before the first GRIB message, as a bulletin has
_STRONGEST = 200.0  # m/s, beyond any jet stream
_FILLED = 1e15  # the libraries' own marks of a missing value are larger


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

        Values are read only when a trip needs them, so the file must stay as it is. Times are
        seconds since 1970, as `datetime.timestamp` gives them.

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
            grid = read_dataset(path, bool(current), level)
            forecast._grid = grid._replace(read=partial(_plausible, grid))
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
    stamp = _stamp_of(path)
    with open(path, "rb") as file:
        head = file.read(_PREAMBLE)
    if not head.startswith(_NETCDF) and b"GRIB" not in head:
        raise InputError("it is neither GRIB nor NetCDF; if it is compressed, unpack it first")
    grid = (read_netcdf if head.startswith(_NETCDF) else read_grib)(path, current, height)

    def read(*rows: Ints) -> Floats:
        with blame(path):
            if _stamp_of(path) != stamp:  # its new values would be flown at the old times
                raise InputError("it has changed or gone since it was opened; open it again")
            return _plausible(grid, *rows)

    return grid._replace(read=read)


def _stamp_of(path: str) -> tuple[int, int] | None:
    return (os.path.getsize(path), os.stat(path).st_mtime_ns) if os.path.isfile(path) else None


def _plausible(grid: Gridded, *rows: Ints) -> Floats:
    """Read some values of a file's grid, and refuse what no weather could be."""
    values = grid.read(*rows)
    values[abs(values) > _FILLED] = np.nan
    if (speed := np.fmax.reduce(abs(values), axis=None, initial=0.0)) > _STRONGEST:
        raise InputError(
            f"the forecast holds a flow of {speed:.6g} m/s, which cannot be; "
            "if that stands for a missing value, declare it as one"
        )
    return values
