"""The part of a forecast that one trip needs, as the kernels take it, and the time of a leg in it.

Places are in the plane of the chart, and times count from the departure. On the Earth, a *warp*
gives the longitude and latitude of each place, and turns a step there into east and north.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.checks import InputError
from ..base.jit import helper, inlined, kernel, place, whole_number
from ..earth.chart import Chart
from .grid import Axis, Gridded

U, V, MISSING = range(3)
_WARP_SIDE = 129
_EDGE = 1e-9  # of a cell: so far outside is still inside
_SLOWEST = 1e-3  # of the speed: the least that counts as making way


class Field(NamedTuple):
    speed: float
    x: Floats
    y: Floats
    times: Floats
    values: Floats  # (t, y, x, 3), in the unit of the speed
    warp: Floats  # (side, side, 6), or none: x, y, then the matrix row by row
    box: Floats  # (2, 2): what the warp covers
    until: float  # the last time that may be used, if later ones have not been read

    @property
    def strongest(self) -> float:
        return float(np.hypot(self.values[..., U], self.values[..., V]).max())

    @property
    def changes(self) -> bool:
        return bool(np.ptp(self.values[..., :MISSING], axis=0).any())


def field_of(
    grid: Gridded, chart: Chart | None, speed: float, box: Floats, depart: float, span: float
) -> Field:
    """Read the part of a forecast that covers a box of the plane, and a span of time."""
    x, warp, corners = grid.x, np.empty((0, 0, 6)), box
    if chart:
        x, warp = x.about(chart.centre[0]), _warp(chart, box)
        corners = np.array([warp[..., :2].min(axis=(0, 1)), warp[..., :2].max(axis=(0, 1))])
    x, y = x.covering(*corners[:, 0]), grid.y.covering(*corners[:, 1])
    every = times_of(grid, depart)
    times = every.covering(depart, depart + span)
    flow = np.moveaxis(grid.values(times.rows, y.rows, x.rows), 0, -1) / (
        chart.metres if chart else 1
    )
    values = np.zeros((*flow.shape[:3], 3))
    values[..., MISSING] = missing = np.isnan(flow[..., U] + flow[..., V])
    np.copyto(values[..., :MISSING], flow, where=~missing[..., None])
    until = math.inf if times.values[-1] == every.values[-1] else float(times.values[-1] - depart)
    return Field(
        speed, x.values.copy(), y.values.copy(), times.values - depart, values, warp, box, until
    )


def times_of(grid: Gridded, depart: float) -> Axis:
    return grid.times or Axis(np.array([depart]), np.zeros(1, np.int64))


def _warp(chart: Chart, box: Floats) -> Floats:
    shares = np.indices((_WARP_SIDE, _WARP_SIDE))[::-1].reshape(2, -1).T / (_WARP_SIDE - 1)
    places, step = box[0] + shares * (box[1] - box[0]), 50 / chart.metres
    warp = np.empty((len(places), 6))
    warp[:, :2] = chart.degrees(places)
    warp[:, 0] -= 360 * np.round((warp[:, 0] - chart.centre[0]) / 360)
    if np.ptp(warp[:, 0]) > 180:
        raise InputError("the trip comes too near a pole for a forecast in longitude and latitude")
    for axis, shift in enumerate(step * np.eye(2)):
        length, bearing, _ = chart.geodesics(places, places + shift)
        warp[:, 2 + axis], warp[:, 4 + axis] = length / step * [np.sin(bearing), np.cos(bearing)]
    return warp.reshape(_WARP_SIDE, _WARP_SIDE, 6)


def flows_at(field: Field, points: Floats, times: Floats) -> Floats:
    """Return rows of the flow on the plane's axes, its true strength, and how much is missing.

    They are NaN outside the forecast.
    """
    flows = np.empty((len(points), 4))
    _read_flows(field, np.array(points, float, order="C"), np.array(times, float), flows)
    return flows


@kernel
def _read_flows(field: Field, points: Floats, times: Floats, out: Floats) -> None:
    for row in range(len(points)):
        x, y, a, b, c, d = _unwarped(field, points[row, 0], points[row, 1])
        u, v, out[row, 3] = _flow(field, x, y, times[row])
        out[row, 0], out[row, 1] = (
            (d * u - b * v) / (a * d - b * c),
            (a * v - c * u) / (a * d - b * c),
        )
        out[row, 2] = math.sqrt(u * u + v * v)


@helper
def headway(field: Field, x: float, y: float, time: float, dx: float, dy: float) -> float:
    """Return how much of a step is flown in a unit of time, at full speed; or 0 if none is."""
    x, y, a, b, c, d = _unwarped(field, x, y)
    u, v, _ = _flow(field, x, y, time)
    east, north = a * dx + b * dy, c * dx + d * dy
    square, across = east * east + north * north, u * north - v * east
    room = field.speed**2 * square - across * across
    if not room >= 0.0:
        return 0.0
    along = u * east + v * north + math.sqrt(room)
    return (
        along / square if along > 0 and along**2 > (_SLOWEST * field.speed) ** 2 * square else 0.0
    )


@inlined
def can_hover(field: Field, x: float, y: float, time: float) -> bool:
    x, y, _, _, _, _ = _unwarped(field, x, y)
    u, v, _ = _flow(field, x, y, time)
    return u * u + v * v <= field.speed**2


@inlined
def _unwarped(field: Field, x: float, y: float) -> tuple[float, float, float, float, float, float]:
    if len(field.warp) == 0:
        return x, y, 1.0, 0.0, 0.0, 1.0
    box, last = field.box, len(field.warp) - 1
    s, t = (
        last * (x - box[0, 0]) / (box[1, 0] - box[0, 0]),
        last * (y - box[0, 1]) / (box[1, 1] - box[0, 1]),
    )
    if not (0 <= s <= last and 0 <= t <= last):
        return math.nan, math.nan, 1.0, 0.0, 0.0, 1.0
    i, j = min(whole_number(s), last - 1), min(whole_number(t), last - 1)
    s, t, warp = s - i, t - j, field.warp
    return (
        _blend(warp, j, i, 0, s, t),
        _blend(warp, j, i, 1, s, t),
        _blend(warp, j, i, 2, s, t),
        _blend(warp, j, i, 3, s, t),
        _blend(warp, j, i, 4, s, t),
        _blend(warp, j, i, 5, s, t),
    )


@inlined
def _flow(field: Field, x: float, y: float, time: float) -> tuple[float, float, float]:
    (i, s), (j, t) = _cell(field.x, x), _cell(field.y, y)
    if not (-_EDGE <= s <= 1 + _EDGE and -_EDGE <= t <= 1 + _EDGE and time <= field.until):
        return math.nan, math.nan, math.nan
    k, later = _cell(field.times, min(time, field.times[-1])) if len(field.times) > 1 else (0, 0.0)
    u = v = missing = 0.0
    for turn in range(2 if later > 0 else 1):
        share, values = later if turn else 1 - later, field.values[k + turn]
        u += share * _blend(values, j, i, U, s, t)
        v += share * _blend(values, j, i, V, s, t)
        missing += share * _blend(values, j, i, MISSING, s, t)
    return u, v, missing


@inlined
def _cell(axis: Floats, value: float) -> tuple[int, float]:
    """Return the cell that holds a value, and the share of it. The first guess suits even steps."""
    last = len(axis) - 2
    guess = (value - axis[0]) / (axis[last + 1] - axis[0]) * (last + 1)
    cell = whole_number(min(guess, last)) if guess > 0 else 0
    while cell > 0 and axis[cell] > value:
        cell -= 1
    while cell < last and axis[cell + 1] < value:
        cell += 1
    return cell, (value - axis[cell]) / (axis[cell + 1] - axis[cell])


@inlined
def _blend(table: Floats, row: int, column: int, item: int, s: float, t: float) -> float:
    j, i, up, right = place(row), place(column), place(row + 1), place(column + 1)
    low = table[j, i, item] + s * (table[j, right, item] - table[j, i, item])
    high = table[up, i, item] + s * (table[up, right, item] - table[up, i, item])
    return low + t * (high - low)
