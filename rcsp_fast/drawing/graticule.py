"""Meridians and parallels on a chart."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..earth.chart import LONGITUDE_LATITUDE, Chart
from .view import Frame

_STEPS = [*(each * 10.0**power for power in range(-7, 1) for each in (1, 2, 5)), 10, 15, 30, 45]
_LINES = 9  # at most, across the longer side of a frame


class GridLine(NamedTuple):
    label: str
    axis: int  # 0 for a meridian, 1 for a parallel
    points: Floats

    def at_edge(self, frame: Frame) -> Floats | None:
        """Return where a meridian meets the frame's bottom edge, or a parallel its left edge."""
        heights = self.points[:, 1 - self.axis] - frame.low[1 - self.axis]
        for index in ((heights[:-1] > 0) != (heights[1:] > 0)).nonzero()[0]:
            tail, head = self.points[index : index + 2]
            point = tail + (head - tail) * heights[index] / (heights[index] - heights[index + 1])
            if frame.low[self.axis] <= point[self.axis] <= frame.high[self.axis]:
                return point
        return None


def graticule(chart: Chart, frame: Frame) -> list[GridLine]:
    """Return lines at round numbers of degrees that cover a frame."""
    chart = chart._replace(crs=LONGITUDE_LATITUDE)
    low, high = _degrees_in(chart, frame)
    lines = []
    for axis in (0, 1):
        most = max(_LINES * frame.sides[axis] / frame.sides.max(), 5)
        step = next((each for each in _STEPS if (high - low)[axis] <= most * each), _STEPS[-1])
        for count in range(int(np.ceil(low[axis] / step)), int(np.ceil(high[axis] / step))):
            degrees = np.linspace(low, high, 91)
            degrees[:, axis] = value = count * step
            degrees[:, 0] = _wrapped(degrees[:, 0])
            lines.append(GridLine(angle_words(value, axis), axis, chart.project(degrees)))
    return lines


def angle_words(degrees: float, axis: int, places: int = 7) -> str:
    """Return a longitude (axis 0) or a latitude as in "23.5°E"."""
    degrees = round(float(_wrapped(np.array(degrees))), places)
    side = "" if degrees % 180 == 0 else ("EW", "NS")[axis][degrees < 0]
    return f"{abs(degrees):.{places}f}".rstrip("0").rstrip(".") + f"°{side}"


def _degrees_in(chart: Chart, frame: Frame) -> tuple[Floats, Floats]:
    """Return bounds on longitude and latitude, with no jump at the 180th meridian."""
    shares = np.indices((9, 9)).reshape(2, -1).T / 8
    degrees = chart.degrees(frame.low + (1.04 * shares - 0.02) * frame.sides)
    middle = degrees[len(degrees) // 2, 0]
    degrees[:, 0] = middle + _wrapped(degrees[:, 0] - middle)
    low, high = degrees.min(axis=0), degrees.max(axis=0)
    for latitude in (-90.0, 90.0):
        pole = chart.project(np.array([[0.0, latitude]]))[0]
        if (frame.low <= pole).all() and (pole <= frame.high).all():
            low, high = np.minimum(low, latitude), np.maximum(high, latitude)
            low[0], high[0] = -180, 180
    return low, high


def _wrapped(longitudes: Floats) -> Floats:
    return (longitudes + 180) % 360 - 180
