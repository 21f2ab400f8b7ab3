"""The layers of a sketch as Plotly traces."""

import base64
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from . import looks
from .cells import faces_of, pixels_of, png_of
from .hover import escaped, set_note
from .layers import GridCells, Lines, Marks, Sets
from .outlines import Outlines
from .sketch import Sketch
from .solids import Face, solids_of

Trace = dict[str, Any]

_MOST_SETS = 10_000  # of one layer: a browser crawls with more
_MOST_AREAS = 200  # that answer the mouse anywhere inside them, which takes a trace each
_MOST_NOTES = 2000  # that answer it at their centres
_PIXELS = 4 / 3  # in a point


def scatter(points: Floats, **style: Any) -> Trace:
    kind = "scatter3d" if points.shape[1] == 3 else "scatter"
    plain = {"type": kind, "hoverinfo": "skip", "showlegend": False}
    return plain | dict(zip("xyz", points.T, strict=False)) | style


def notes_at(points: Floats, notes: Sequence[str]) -> Trace:
    """Return unseen points that answer the mouse."""
    marker = {"size": 6, "color": "white", "opacity": 0.01}
    return scatter(points, mode="markers", marker=marker, hovertext=[*notes], hoverinfo="text")


def joined(lines: Sequence[Floats]) -> Floats:
    """Return polylines as one, with the breaks that Plotly leaves open."""
    ends = np.cumsum([len(line) for line in lines])[:-1]
    return np.insert(np.vstack(lines), ends, np.nan, axis=0)


def set_traces(sketch: Sketch, sets: Sets) -> list[Trace]:
    """Return the traces of one layer, which share an entry in the legend."""
    label, count = sets.look.label, len(np.unique(sets.outlines.owners))
    if count > _MOST_SETS:
        sets = sets._replace(
            outlines=sets.outlines.of(sets.outlines.nearest(sketch.focus, _MOST_SETS))
        )
        label += f" (the nearest {_MOST_SETS:,} of {count:,})"
    traces = [each | {"name": label, "legendgroup": label} for each in _parts(sketch, sets)]
    return [each | {"showlegend": index == 0} for index, each in enumerate(traces)]


def cell_traces(cells: GridCells) -> list[Trace]:
    look, named = cells.look, {"name": cells.look.label, "showlegend": True}
    if cells.mask.ndim == 3:
        faces = faces_of(cells)
        mesh = _mesh(faces, look.among(len(faces)), [look.label] * len(faces))
        return [each | {"legendgroup": look.label} for each in (mesh | named, _edges(faces, look))]
    x, y = cells.origin + cells.cell / 2
    source = "data:image/png;base64," + base64.b64encode(png_of(pixels_of(cells))).decode()
    place = {"x0": x, "y0": y, "dx": cells.cell, "dy": cells.cell}
    key = {
        "symbol": "square",
        "size": 12,
        "color": look.face,
        "line": {"color": look.edge, "width": 1},
    }
    return [
        {"type": "image", "source": source, "hoverinfo": "skip", **place},
        scatter(
            np.full((1, 2), np.nan), mode="markers", marker=key, legendgroup=look.label, **named
        ),
    ]


def line_trace(lines: Lines) -> Trace:
    look, points = lines.look, joined(lines.lines)
    width = look.width * (3 if points.shape[1] == 3 else _PIXELS)
    line = {"color": look.colour, "width": width, "dash": "dot" if look.dashed else "solid"}
    listed = not look.label.startswith("_")
    return scatter(points, mode="lines", line=line, name=escaped(look.label), showlegend=listed)


def mark_trace(marks: Marks) -> Trace:
    look, solid = marks.look, marks.points.shape[1] == 3
    marker = {
        "symbol": "diamond" if solid and look.shape == "star" else look.shape,
        "size": min(look.size, 9) if solid else look.size * _PIXELS,
        "color": look.face or "rgba(0,0,0,0)",
        "line": {"color": look.edge, "width": min(look.size / 6, 1.5)},
    }
    listed = not look.label.startswith("_")
    return scatter(marks.points, mode="markers", marker=marker, name=look.label, showlegend=listed)


def _parts(sketch: Sketch, sets: Sets) -> Iterator[Trace]:
    look, outlines = sets.look, sets.outlines

    def notes(owners: Any) -> list[str]:
        return [set_note(sketch, sets.kind, int(owner)) for owner in owners]

    if sketch.solid:
        faces, outlines = solids_of(outlines, sketch.frame, sketch.focus)
        if faces:
            yield _mesh(faces, look.among(len(faces)), notes(face.owner for face in faces))
            yield _edges(faces, look)
    bodies, bars, dots = (outlines.where(outlines.counts.clip(0, 3) == n) for n in (3, 2, 1))
    owners, unnoted = np.unique(bodies.owners), outlines.counts == 2
    if len(owners) <= _MOST_AREAS and look != looks.CLEARANCE:
        for owner, note in zip(owners, notes(owners), strict=True):
            yield _area(bodies.of(owner), look) | {"text": note, "hoverinfo": "text"}
    elif len(owners):
        yield _area(bodies, look)
        unnoted |= (outlines.counts > 2) & (look != looks.CLEARANCE)
    if len(bars.counts):
        line = {"color": look.edge, "width": 5 if len(bars.counts) < 100 else 1.6}
        yield scatter(joined(bars.runs()), mode="lines", line=line)
    if len(dots.counts):
        size = float(
            np.clip(110 / len(dots.counts) ** 0.5, *((1, 5) if sketch.solid else (3.5, 8)))
        )
        marker = {"color": look.edge, "size": size}
        yield notes_at(dots.points, notes(dots.owners)) | {"marker": marker}
    if unnoted.any():  # these answer the mouse at their centres
        noted = outlines.where(unnoted)
        noted = noted.of(noted.nearest(sketch.focus, _MOST_NOTES))
        yield notes_at(noted.centres(), notes(noted.owners))


def closed(rings: Sequence[Floats]) -> Floats:
    return joined([np.vstack([ring, ring[:1]]) for ring in rings])


def _edges(faces: list[Face], look: looks.Fill) -> Trace:
    edges = closed([face.corners for face in faces])
    return scatter(edges, mode="lines", line={"color": look.edge, "width": 1}, opacity=0.6)


def _area(rings: Outlines, look: looks.Fill) -> Trace:
    fill = {"fill": "toself", "fillcolor": look.face, "hoveron": "fills"}
    line = {"color": look.edge, "width": 0.8}
    return scatter(closed(rings.runs()), mode="lines", line=line, **fill)


def _mesh(faces: list[Face], look: looks.Fill, notes: list[str]) -> Trace:
    counts = np.array([len(face.corners) for face in faces])
    fans = [
        (first, first + corner, first + corner + 1)
        for first, count in zip(counts.cumsum() - counts, counts, strict=True)
        for corner in range(1, count - 1)
    ]
    return {
        "type": "mesh3d",
        **dict(zip("xyz", np.vstack([face.corners for face in faces]).T, strict=True)),
        **dict(zip("ijk", np.reshape(fans, (-1, 3)).T, strict=True)),
        "color": look.face,
        "opacity": look.opacity,
        "flatshading": True,
        "lighting": {"ambient": 0.85, "diffuse": 0.3, "specular": 0},
        "hovertext": [
            note for note, count in zip(notes, counts, strict=True) for _ in range(count)
        ],
        "hoverinfo": "text",
    }
