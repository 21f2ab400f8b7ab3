"""A sketch as a Matplotlib figure: the map, and the graphs below it."""

import math
import re
import textwrap
from typing import Any

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator

from . import looks
from .canvas import draw_layers
from .fonts import Lettering
from .labels import shortened
from .overlays import LabelArtist, add_graticule
from .panels import Panel
from .sketch import Sketch
from .view import Frame

# In inches.
_SMALLEST, _LARGEST = (6.8, 2.0), (9.2, 6.8)  # of a flat map
_TRIMMINGS = (0.7, 1.5)  # for titles, ticks and the legend
_SOLID_HEIGHT, _PROFILE_HEIGHT = 6.0, 1.0
_LEGEND_KEY, _LEGEND_LETTER = 0.55, 0.066
_TITLE_WIDTH = 84  # letters


def fill(figure: Any, sketch: Sketch) -> Any:
    """Size a figure to suit the frame, fill it, and return the map's axes."""
    width, height = (_LARGEST[0], _SOLID_HEIGHT) if sketch.solid else _map_size(sketch.frame)
    heights = [height] + [_PROFILE_HEIGHT] * len(sketch.panels)
    figure.set_size_inches(width + _TRIMMINGS[0], sum(heights) + _TRIMMINGS[1])
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    with matplotlib.rc_context(
        {"grid.color": looks.GRID}
    ):  # 3-D axes read it only as they are made
        ax = figure.add_subplot(grid[0], projection="3d" if sketch.solid else None)
    _draw_map(ax, sketch)
    if sketch.solid:
        _enlarge(ax, sketch.frame)
    handles = _handles(ax)
    columns = _columns([each.get_label() for each in handles], width)
    legend = {"ncols": columns, "fontsize": 9, "frameon": False, "columnspacing": 1.6}
    figure.legend(handles=handles, loc="outside lower center", **legend)
    for row, panel in enumerate(sketch.panels, 1):
        _draw_panel(figure.add_subplot(grid[row]), panel, is_last=row == len(sketch.panels))
    return ax


def draw(ax: Any, sketch: Sketch) -> Any:
    """Draw the map alone, on the user's axes."""
    _draw_map(ax, sketch)
    # A layout engine makes no room beside 3-D axes, but their corners are empty.
    corner = (-0.05, 1) if sketch.solid else (1.01, 1)
    ax.legend(
        handles=_handles(ax), loc="upper left", bbox_to_anchor=corner, fontsize=9, frameon=False
    )
    return ax


def _handles(ax: Any) -> list[Any]:
    """Return what the legend lists, with one entry for all that share a label."""
    handles, labels = ax.get_legend_handles_labels()
    return [*dict(zip(labels, handles, strict=True)).values()]


def _columns(labels: list[str], width: float) -> int:
    """Return the columns of the lowest legend that fits. Matplotlib fills them one by one."""
    for rows in range(1, len(labels)):
        columns = np.array_split([*map(len, labels)], math.ceil(len(labels) / rows))
        if (
            sum(_LEGEND_KEY + _LEGEND_LETTER * each.max() for each in columns)
            <= width + _TRIMMINGS[0]
        ):
            return len(columns)
    return 1


def _map_size(frame: Frame) -> tuple[float, float]:
    width, height = np.maximum(frame.sides * (_LARGEST / frame.sides).min(), _SMALLEST)
    return width, height


def _enlarge(ax: Any, frame: Frame) -> None:
    """Let a low box fill the figure. Matplotlib leaves room for a cube, on square axes."""
    x, y, z = frame.sides / np.linalg.norm(frame.sides)
    # As it is first seen: from 30 degrees above, and 30 degrees to one side.
    width, height = 0.87 * x + 0.5 * y, 0.25 * x + 0.43 * y + 0.87 * z
    ax.set_box_aspect(frame.sides, zoom=min(1.15 / width, 0.85 / height))
    for artist in (*ax.collections, *ax.lines):
        artist.set_clip_on(False)
        artist.set_in_layout(False)


def _draw_map(ax: Any, sketch: Sketch) -> None:
    titles = [each for each in (sketch.problem.name, sketch.caption) if each]
    lettering = Lettering([*titles, *(shortened(each.text) for each in sketch.labels)])
    theirs = ax.dataLim.frozen()
    draw_layers(ax, sketch)
    if sketch.solid:
        _frame_solid(ax, sketch)
    else:
        ax.dataLim.set(theirs)  # only what the user has drawn must stay in view
        _frame_flat(ax, sketch)
    if sketch.labels:
        ax.add_artist(LabelArtist(ax, sketch, lettering))
    if sketch.chart is not None and sketch.has_graticule:
        add_graticule(ax, sketch.chart, sketch.frame)
    else:
        ax.set(**dict(zip(("xlabel", "ylabel", "zlabel"), sketch.axis_titles(), strict=False)))
    lines = [_wrapped(lettering.spell(each)) for each in titles]
    ax.set_title("\n".join(lines), color=looks.INK, fontsize=11.5, **lettering.style)
    _quieten(ax)


def _wrapped(title: str) -> str:
    """Return a title on at most two lines, with no number parted from its unit."""
    glued = re.sub(r"(?<=\d) ", "\0", title)
    return textwrap.fill(glued, _TITLE_WIDTH, max_lines=2).replace("\0", " ")


def _frame_flat(ax: Any, sketch: Sketch) -> None:
    ax.update_datalim(sketch.frame)
    ax.margins(0)
    ax.autoscale_view()
    ax.set_facecolor(looks.PAPER)
    if len(sketch.axes) == 1:
        ax.set_yticks([])
    else:
        ax.set_aspect("equal", adjustable="datalim")


def _frame_solid(ax: Any, sketch: Sketch) -> None:
    ax.computed_zorder = False  # or a solid would hide the whole route
    limits, sides = np.transpose(sketch.frame), sketch.frame.sides
    ax.set(xlim=limits[0], ylim=limits[1], zlim=limits[2])
    ax.set_box_aspect(sides)
    for axis, side in zip((ax.xaxis, ax.yaxis, ax.zaxis), sides, strict=True):
        axis.set_pane_color(looks.PAPER)
        axis.line.set_color(looks.FAINT_INK)
        axis.set_major_locator(MaxNLocator(max(round(7 * side / sides.max()), 3)))


def _draw_panel(ax: Any, panel: Panel, is_last: bool) -> None:
    width, alarm = 0.4 if panel.crowded else 1.2, looks.TIGHT_HOP.colour
    ax.fill_between(*panel.points.T, color=looks.HOP.colour, alpha=0.13, linewidth=0)
    ax.plot(*panel.points.T, color=looks.HOP.colour, linewidth=width)
    if panel.floor:
        ax.axhspan(0, panel.floor, color=alarm, alpha=0.13, linewidth=0)
        ax.axhline(panel.floor, color=alarm, linewidth=0.8, linestyle="--", label="reserve")
        words = {"textcoords": "offset points", "color": alarm, "fontsize": 8.5}
        ax.annotate("reserve", (0, panel.floor), (4, 2), ("axes fraction", "data"), **words)
    if len(panel.dry):
        dot = {"color": alarm, "markersize": 3.5 * width, "clip_on": False}
        ax.plot(panel.dry, 0 * panel.dry + panel.floor, "o", zorder=3, **dot)
    ax.set(xlabel=panel.titles[0] * is_last, ylabel=panel.titles[1], ylim=(0, panel.top))
    ax.tick_params(labelbottom=is_last)
    ax.margins(x=0)
    ax.spines[["top", "right"]].set_visible(False)
    _quieten(ax)


def _quieten(ax: Any) -> None:
    ax.tick_params(colors=looks.FAINT_INK, labelsize=8.5)
    ax.spines[:].set_color("#aab6be")
    for axis in (ax.xaxis, ax.yaxis, getattr(ax, "zaxis", ax.xaxis)):
        axis.label.set(color=looks.FAINT_INK, fontsize=9)
