"""Drawing sets, lines and points on flat or 3-D axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from ..base.arrays import Floats, Ints
from ..geometry.hull import surface_of
from ..geometry.packed import Packed, pack, take

_MOST_SOLIDS = 1500  # past this many, 3-D sets are drawn as dots


class Canvas:
    """Matplotlib axes that show the chosen coordinates of a map."""

    def __init__(self, ax: Any, axes: Sequence[int]) -> None:
        self.ax, self.axes = ax, list(axes)
        self.solid = len(self.axes) == 3

    def shown(self, points: Floats) -> Floats:
        """Project points; a line gets a second coordinate of zero."""
        points = points[..., self.axes]
        return np.concatenate([points, 0 * points], axis=-1) if len(self.axes) == 1 else points

    def dots(self, points: Floats, **style: Any) -> None:
        if len(points):
            self.ax.plot(*self.shown(points).T, linestyle="none", **style)

    def lines(self, segments: Any, **style: Any) -> None:
        """Draw polylines, each of shape (k, n)."""
        self._lines([self.shown(each) for each in segments], **style)

    def sets(self, shapes: Packed, chosen: Ints, colour: str, **style: Any) -> None:
        """Draw convex sets. Pieces of one region blend, since they have no edge of their own."""
        shapes = take(shapes, chosen)
        shapes = pack(np.ascontiguousarray(self.shown(shapes.points)), shapes.offsets)
        parts = np.split(shapes.points, shapes.offsets[1:-1])[: shapes.size]
        crowded = self.solid and len(parts) > _MOST_SOLIDS
        dots = [each.mean(axis=0) for each in parts if crowded or len(each) == 1]
        bodies = [each for each in parts if len(each) > 2 and not crowded]
        bars = [each for each in parts if len(each) == 2 and not crowded]
        if bodies and self.solid:
            triangles = np.concatenate([surface_of(each)[0] for each in bodies])
            alpha = 0.12 if len(bodies) > 30 else 0.3
            look = {"facecolor": colour, "edgecolor": colour, "linewidth": 0.3, "alpha": alpha}
            self.ax.add_collection3d(Poly3DCollection(triangles, **look, **style))
        elif bodies:
            self.ax.add_collection(PolyCollection(bodies, color=colour, linewidth=0.4, **style))
        if bodies:
            style.pop("label", None)
        if bars:
            self._lines(bars, color=colour, linewidth=4, **style)
            style.pop("label", None)
        if dots:
            size = 6 if len(dots) < 200 else 2.5
            self.ax.plot(*np.transpose(dots), "o", color=colour, markersize=size, **style)

    def _lines(self, segments: list[Floats], **style: Any) -> None:
        if segments and self.solid:
            self.ax.add_collection3d(Line3DCollection(segments, **style))
        elif segments:
            self.ax.add_collection(LineCollection(segments, **style))
