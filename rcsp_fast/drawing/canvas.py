"""Drawing the layers of a sketch on flat or 3-D Matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.image import AxesImage
from matplotlib.path import Path
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from ..base.arrays import Floats, consecutive
from .cells import faces_of, far_corner, pixels_of
from .layers import GridCells, Lines, Marks, Sets
from .looks import Fill
from .outlines import Outlines
from .sketch import Sketch
from .solids import Face, solids_of

_MOST_PATHS = 2000  # past this many, regions share paths, which is far quicker
_MOST_VECTORS = 20_000  # past this many sets, an SVG or PDF holds them as an image
_BODIES, _DOTS, _LINES, _MARKS = 1.0, 2.0, 5.0, 6.0  # from back to front


def draw_layers(ax: Any, sketch: Sketch) -> None:
    for cells in sketch.cells:
        _draw_cells(ax, cells)
    for sets in sketch.sets:
        _draw_sets(ax, sketch, sets)
    for lines in (*sketch.backdrop, *sketch.lines):
        _draw_lines(ax, lines)
    for marks in sketch.marks:
        _draw_marks(ax, marks)


def _draw_cells(ax: Any, cells: GridCells) -> None:
    look = cells.look
    if cells.mask.ndim == 3:
        faces = faces_of(cells)
        ax.add_collection3d(_solids(faces, look.among(len(faces)), label=look.label))
        return
    # Not `imshow`, which would change the limits and the aspect of the user's axes.
    extent = np.column_stack([cells.origin, far_corner(cells)]).ravel()
    depth = _BODIES + (0.1 if look.label.startswith("obstacle") else -0.1)
    image = AxesImage(ax, origin="lower", extent=tuple(extent), zorder=depth, clip_path=ax.patch)
    image.set_data(pixels_of(cells))
    ax.add_image(image)
    legend = PolyCollection([], facecolor=look.face, edgecolor=look.edge, label=look.label)
    ax.add_collection(legend, autolim=False)


def _draw_sets(ax: Any, sketch: Sketch, sets: Sets) -> None:
    look, outlines = sets.look, sets.outlines
    style = {"label": look.label, "rasterized": len(outlines.counts) > _MOST_VECTORS}
    if sketch.solid:
        faces, outlines = solids_of(outlines, sketch.frame, sketch.focus)
        if faces:
            ax.add_collection3d(_solids(faces, look.among(len(faces)), **style))
            style["label"] = None
    elif (outlines.counts > 2).any():
        ax.add_collection(_areas(outlines.where(outlines.counts > 2), look, **style))
        style["label"] = None
    bars, dots = (outlines.where(outlines.counts == count).points for count in (2, 1))
    if len(bars):
        width = 4 if len(bars) < 200 else 1.2
        segments = bars.reshape(-1, 2, bars.shape[1])
        bar = {"color": look.edge, "linewidth": width, "capstyle": "round"}
        _add_lines(ax, segments, zorder=_DOTS, **bar, **style)
        style["label"] = None
    if len(dots):
        size = float(np.clip(80 / len(dots) ** 0.5, 0.5 if sketch.solid else 2, 6))
        dot = {"color": look.edge, "markersize": size, "markeredgewidth": 0}
        ax.plot(*dots.T, "o", zorder=_DOTS, **dot, **style)


def _areas(rings: Outlines, look: Fill, **style: Any) -> PolyCollection:
    """Return the rings of each region as one path, so that its holes stay open."""
    starts, ends = rings.starts, rings.starts + rings.counts
    points = np.insert(rings.points, ends, rings.points[starts], axis=0)
    starts = starts + np.arange(len(starts))
    codes = np.full(len(points), Path.LINETO)
    codes[starts], codes[starts + rings.counts] = Path.MOVETO, Path.CLOSEPOLY
    firsts = starts[np.unique(rings.owners, return_index=True)[1]]
    cuts = firsts[:: 1 + len(firsts) // _MOST_PATHS][1:]
    width = 0.6 if len(firsts) < _MOST_PATHS else 0.25
    areas = PolyCollection(
        [], facecolor=look.face, edgecolor=look.edge, linewidth=width, zorder=_BODIES, **style
    )
    paths: Any = np.split(points, cuts), np.split(codes, cuts)
    areas.set_verts_and_codes(*paths)
    return areas


def _solids(faces: list[Face], look: Fill, **style: Any) -> Any:
    shades = np.array([[0.72 + 0.28 * face.brightness] for face in faces])
    # Matplotlib pads faces of fewer corners with stray numbers, on which its sums can overflow.
    corners = np.arange(max(len(face.corners) for face in faces))
    return Poly3DCollection(
        np.array([face.corners.take(corners, axis=0, mode="clip") for face in faces]),
        facecolors=np.insert(shades * to_rgb(look.face), 3, look.opacity, axis=1),
        edgecolors=(*to_rgb(look.edge), look.opacity),
        linewidth=0.4,
        zorder=_BODIES,
        **style,
    )


def _draw_lines(ax: Any, lines: Lines) -> None:
    look = lines.look
    dashes = {"linestyle": (0, (2, 1))} if look.dashed else {"capstyle": "round"}
    style = {"color": look.colour, "linewidth": look.width, "label": look.label}
    _add_lines(ax, lines.lines, zorder=_LINES, joinstyle="round", **dashes, **style)


def _add_lines(ax: Any, lines: list[Floats] | Floats, **style: Any) -> None:
    if lines[0].shape[1] == 3:
        # Segments, since some versions of Matplotlib need 3-D lines to be of one length.
        segments = [consecutive(line) for line in lines]
        ax.add_collection3d(Line3DCollection(np.concatenate(segments), **style))
    else:
        ax.add_collection(LineCollection(list(lines), **style))


def _draw_marks(ax: Any, marks: Marks) -> None:
    look = marks.look
    ax.plot(
        *marks.points.T,
        {"circle": "o", "diamond": "D", "star": "*"}[look.shape],
        markersize=look.size,
        markerfacecolor=look.face or "none",
        markeredgecolor=look.edge,
        markeredgewidth=min(look.size / 8, 1.2),
        label=look.label,
        zorder=_MARKS,
    )
