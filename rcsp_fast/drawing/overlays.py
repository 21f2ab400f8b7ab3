"""Labels, graticule and scale, which Matplotlib lays out anew whenever the view changes."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.ticker import Formatter, Locator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from mpl_toolkits.mplot3d import proj3d

from ..base.arrays import Floats
from ..earth.chart import Chart
from . import looks
from .fonts import Lettering
from .graticule import graticule
from .labels import arrange, shortened
from .sketch import Sketch
from .view import Frame


class LabelArtist(Artist):
    """Adds a sketch's labels to the axes, and moves them just before they are drawn."""

    zorder = 7

    def __init__(self, ax: Any, sketch: Sketch, lettering: Lettering) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._ax, labels = ax, sketch.labels
        self._anchors = np.array([label.point for label in labels])
        self._ranks = [label.rank for label in labels]
        self._lines = [line for each in sketch.lines for line in each.lines]
        self._marks = [each for each in sketch.marks if each.look != looks.NODES]
        style = lettering.style | {
            "textcoords": "offset points",
            "ha": "center",
            "va": "center",
            "fontsize": 8.5,
            "bbox": {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.7, "linewidth": 0},
            "annotation_clip": False,
            "in_layout": False,
            "zorder": self.zorder + 1,
        }
        self._texts = [
            ax.annotate(
                lettering.spell(shortened(label.text)),
                label.point[:2],
                (0, 0),
                color=label.ink,
                **style,
            )
            for label in labels
        ]

    def draw(self, renderer: Any) -> None:
        point = renderer.points_to_pixels(1.0)
        for text, anchor in zip(self._texts, self._flattened(self._anchors), strict=True):
            text.xy = tuple(anchor)
            text.set_visible(True)
        sizes = np.array([text.get_window_extent(renderer).size for text in self._texts])
        marks = [
            np.insert(self._pixels(each.points), 2, each.look.size * point / 2, axis=1)
            for each in self._marks
        ]
        lines, window = [*map(self._pixels, self._lines)], self._ax.bbox.get_points()
        offsets = arrange(
            self._pixels(self._anchors), sizes, self._ranks, lines, np.vstack(marks), window
        )
        for text, offset in zip(self._texts, offsets, strict=True):
            text.set_visible(offset is not None)
            if offset is not None:
                text.xyann = tuple(offset / point)

    def _flattened(self, points: Floats) -> Floats:
        if points.shape[1] == 2:
            return points
        return np.column_stack(proj3d.proj_transform(*points.T, self._ax.get_proj())[:2])

    def _pixels(self, points: Floats) -> Floats:
        return self._ax.transData.transform(self._flattened(points))


def add_graticule(ax: Any, chart: Chart, frame: Frame) -> None:
    """Draw meridians and parallels, name them along the edges, and add a scale."""
    ax.add_collection(_Graticule(chart), autolim=False)
    for index, axis in enumerate((ax.xaxis, ax.yaxis)):
        ticks = _Degrees(ax, chart, index)
        axis.set_major_locator(ticks)
        axis.set_major_formatter(_DegreeNames(ticks))
    most = frame.sides.max() / 5
    power = 10.0 ** math.floor(math.log10(most))
    length = max(each * power for each in (1, 2, 5) if each == 1 or each * power <= most)
    scale = AnchoredSizeBar(
        ax.transData,
        length,
        f"{length:g} {chart.unit}",
        "lower left",
        borderpad=0.8,
        sep=3,
        frameon=False,
        color=looks.INK,
        label_top=True,
        fontproperties={"size": 8.5},
    )
    scale.size_bar.get_children()[0].set_path_effects([withStroke(linewidth=1.6)])
    ax.add_artist(scale)


def _view(ax: Any) -> Frame:
    return Frame(*np.sort(ax.viewLim.get_points(), axis=0))


class _Graticule(LineCollection):
    def __init__(self, chart: Chart) -> None:
        super().__init__([], color=looks.FAINT_INK, alpha=0.25, linewidth=0.5, zorder=1.5)
        self._chart = chart
        self.set_label("_graticule")

    def draw(self, renderer: Any) -> None:
        self.set_segments([line.points for line in graticule(self._chart, _view(self.axes))])
        super().draw(renderer)


class _Degrees(Locator):
    """Ticks where the graticule meets an edge."""

    def __init__(self, ax: Any, chart: Chart, index: int) -> None:
        self.ax, self.chart, self.index = ax, chart, index
        self.names: dict[float, str] = {}

    def __call__(self) -> list[float]:
        view, self.names = _view(self.ax), {}
        for line in graticule(self.chart, view):
            if line.axis == self.index and (point := line.at_edge(view)) is not None:
                self.names[float(point[self.index])] = line.label
        return sorted(self.names)


class _DegreeNames(Formatter):
    def __init__(self, ticks: _Degrees) -> None:
        self._ticks = ticks

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._ticks.names.get(x, "")

    def format_data_short(self, value: float) -> str:
        """A window's readout of the pointer gets the chart's own coordinate."""
        return f"{value:.6g} {self._ticks.chart.unit}"
