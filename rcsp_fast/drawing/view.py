"""Which coordinates a picture shows, and how much of the map."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Mask
from ..earth.surface import Surface

# Shares of the longest side of what is framed.
_MARGIN, _SURROUNDINGS, _THINNEST = 0.07, 0.2, 0.2
_CURVED = 50_000.0  # metres: a longer geodesic is drawn as a curve


class Frame(NamedTuple):
    """A box in the coordinates shown."""

    low: Floats
    high: Floats

    @classmethod
    def about(cls, points: Floats, nearby: Floats, fallback: float) -> "Frame":
        """Frame `points`, and as much of `nearby` as leaves them large.

        `fallback` is the size to use if the points are all one.
        """
        low, high = points.min(axis=0), points.max(axis=0)
        size = float((high - low).max()) or max(fallback, 1e-9 * abs(high).max())
        both = np.vstack(
            [points, nearby.clip(low - _SURROUNDINGS * size, high + _SURROUNDINGS * size)]
        )
        low, high = both.min(axis=0), both.max(axis=0)
        margin = np.maximum(_MARGIN * size, (_THINNEST * size - (high - low)) / 2)
        return cls(low - margin, high + margin)

    @property
    def sides(self) -> Floats:
        return self.high - self.low

    def holds(self, points: Floats) -> Mask:
        return np.logical_and.reduce((self.low <= points) & (points <= self.high), axis=1)

    def filling(self, width: float, height: float) -> "Frame":
        """Return the least plane frame round this one that has these proportions."""
        window = np.array([width, height])
        margin = (window * (self.sides / window).max() - self.sides) / 2
        return Frame(self.low - margin, self.high + margin)


class Projection(NamedTuple):
    """From a map to the coordinates shown."""

    surface: Surface
    axes: list[int]

    def shown(self, plane: Floats) -> Floats:
        return shown(plane, self.axes)

    def placed(self, points: Floats) -> Floats:
        """Return where the user's coordinates are shown."""
        return self.shown(self.surface.to_plane(points))

    def curve(self, plane: Floats) -> Floats:
        """Show a polyline. On a chart it follows the geodesics, which are not quite straight."""
        if (chart := self.surface.chart) is None:
            return self.shown(plane)
        parts = [plane[:1]]
        for tail, head in pairwise(plane):
            if count := int(math.dist(tail, head) * chart.metres / _CURVED):
                parts.append(chart.along(tail, head, count))
            parts.append(head[None])
        return self.shown(np.vstack(parts))


def shown(points: Floats, axes: Sequence[int]) -> Floats:
    """Return the chosen coordinates. A line gets a second coordinate of zero."""
    points = points[:, list(axes)]
    return np.ascontiguousarray(np.hstack([points, 0 * points]) if len(axes) == 1 else points)
