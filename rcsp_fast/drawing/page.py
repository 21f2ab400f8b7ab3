"""A sketch as one web page, which holds Plotly itself and asks nothing of the network."""

import html
from collections.abc import Iterator
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..io.legs import Logbook
from ..io.words import end_words, via_words
from ..timing.flight import FlightSamples
from . import looks, player
from .graticule import graticule
from .hover import course_notes, escaped
from .labels import arrange, printable, shortened
from .layers import Label, Rank
from .panels import Panel
from .sketch import Sketch
from .traces import (
    Trace,
    cell_traces,
    joined,
    line_trace,
    mark_trace,
    notes_at,
    scatter,
    set_traces,
)
from .view import Frame

_WINDOW = np.array([1150.0, 520.0])  # pixels of map in a small browser, for laying out labels
_LETTER = np.array([7.0, 15.0])  # pixels
_FONT = "system-ui, sans-serif"
_CONFIG = {
    "scrollZoom": True,
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d"],
}
# The browser itself then refuses any request.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ margin: 0; height: 100vh; display: grid; grid-template: {rows} / minmax(0, 1fr);
        font-family: {font}; color: {ink}; background: white }}
header {{ padding: 12px 20px 0 70px }}
h1 {{ margin: 0; font-size: 18px; font-weight: 600 }}
p {{ margin: 2px 0 0; font-size: 14px }}
body > div {{ height: 100% }}{style}
</style>
</head>
<body>
<header><h1>{title}</h1><p>{caption}</p></header>
{figures}
</body>
</html>
"""


def page_text(sketch: Sketch) -> str:
    """Return the page: the map, the controls that play a flight, and the graphs."""
    record = sketch.track.record if sketch.track else None
    samples = record if isinstance(record, FlightSamples) else None
    parts, rows = [_div("map", _map(sketch, bool(samples)))], ["auto", "minmax(300px, 1fr)"]
    for panel in sketch.panels:
        parts.append(_div(panel.name, _panel(sketch, panel, bool(samples))))
        rows.append("120px" if samples else "150px")
    if samples:
        parts += [player.CONTROLS, player.player_script(sketch, samples)]
        rows.append("40px")  # fixed, since the map is sized before the controls exist
    return _PAGE.format(
        policy=_POLICY,
        title=html.escape(printable(sketch.problem.name or "Route")),
        caption=html.escape(printable(sketch.caption)),
        rows=" ".join(rows),
        style=player.STYLE if samples else "",
        font=_FONT,
        ink=looks.INK,
        figures="\n".join(parts),
    )


def _div(name: str, figure: Any) -> str:
    return figure.to_html(_CONFIG, full_html=False, include_plotlyjs=name == "map", div_id=name)


def _map(sketch: Sketch, plays: bool) -> Any:
    still = [sets for sets in sketch.sets if sets.kind != "traffic"]
    traces = [trace for cells in sketch.cells for trace in cell_traces(cells)]
    traces += [trace for sets in still for trace in set_traces(sketch, sets)]
    traces.sort(key=lambda trace: trace.get("mode") == "markers")  # or a shore hides its moorings
    traces += [*_graticule(sketch), *map(line_trace, [*sketch.backdrop, *sketch.lines])]
    traces += map(mark_trace, sketch.marks)
    traces.append(_notes(sketch))
    listed = [trace for trace in traces if trace.get("showlegend")]
    for index, trace in enumerate(listed):  # grids may share a label
        trace["showlegend"] = all(trace["name"] != each["name"] for each in listed[:index])
    traces += player.moving_traces(sketch) if plays else []

    titles = [*sketch.axis_titles(), ""]
    axes = {
        f"{letter}axis": _axis(title) | {"range": [low, high]}
        for letter, title, low, high in zip("xyz", titles, *sketch.frame, strict=False)
    }
    layout = _solid_layout(sketch, axes) if sketch.solid else _flat_layout(sketch, axes)
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"}
    return _figure(traces, legend=legend, **layout)


def _notes(sketch: Sketch) -> Trace:
    if sketch.track is not None:
        notes = course_notes(sketch, sketch.track)
        return notes_at(sketch.track.points[[*notes]], [*notes.values()])
    problem = sketch.problem
    words = [*end_words(problem), *(via_words(problem, each) for each in range(len(problem.via)))]
    return notes_at(sketch.focus[: len(words)], [*map(escaped, words)])


def _flat_layout(sketch: Sketch, axes: dict[str, Any]) -> dict[str, Any]:
    for axis in axes.values():
        axis |= {"showgrid": not sketch.has_graticule, "constrain": "range"}
    axes["yaxis"] |= {"scaleanchor": "x", "visible": len(sketch.axes) > 1}
    return axes | {"annotations": [*_labels(sketch)], "dragmode": "pan"}


def _solid_layout(sketch: Sketch, axes: dict[str, Any]) -> dict[str, Any]:
    for axis in axes.values():
        axis |= {"backgroundcolor": looks.PAPER, "showbackground": True, "showspikes": False}
    sides = 2 * sketch.frame.sides / np.linalg.norm(sketch.frame.sides)
    far = 1.35 + 0.85 * sides[2]  # a tall box needs more distance to fit a wide window
    scene = {
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", sides.tolist(), strict=True)),
        "camera": {
            "eye": {"x": 0.5 * far, "y": -0.85 * far, "z": 0.55 * far},
            "center": {"z": -0.15},
        },
    }
    names = [
        _annotation(label, dict(zip("xyz", label.point, strict=True)), yshift=18)
        for label in sketch.labels
        if label.rank == Rank.STOP
    ]
    return {"scene": axes | scene | {"annotations": names}}


def _panel(sketch: Sketch, panel: Panel, plays: bool) -> Any:
    line = {"color": looks.HOP.colour, "width": 0.6 if panel.crowded else 1.5}
    area = {"fill": "tozeroy", "fillcolor": "rgba(0,114,178,0.13)"}
    traces = [scatter(panel.points, mode="lines", line=line, **area)]
    if sketch.track and isinstance(record := sketch.track.record, Logbook):
        notes = course_notes(sketch, sketch.track)
        stops = np.column_stack([record.travelled, record.budget_left])[[*notes]]
        traces.append(notes_at(stops, [*notes.values()]))
    shapes: list[dict[str, Any]] = [player.CURSOR] * plays
    if panel.floor:
        font = {"color": looks.TIGHT_HOP.colour, "size": 11}
        label = {"text": "reserve", "textposition": "top left", "yanchor": "bottom", "font": font}
        band = {"xref": "paper", "x0": 0, "x1": 1, "y0": 0, "y1": panel.floor, "label": label}
        shapes.append(
            band | {"type": "rect", "fillcolor": "rgba(213,94,0,0.2)", "line": {"width": 0}}
        )
    return _figure(
        traces,
        xaxis=_axis(panel.titles[0]) | {"range": [0, panel.points[-1, 0] or 1]},
        yaxis=_axis(panel.titles[1]) | {"range": [0, panel.top], "fixedrange": True},
        hovermode="x",
        shapes=shapes,
    )


def _figure(traces: list[Trace], **layout: Any) -> Any:
    common = {
        "template": "none",
        "font": {"family": _FONT, "color": looks.INK, "size": 12},
        "plot_bgcolor": looks.PAPER,
        "margin": {"l": 70, "r": 20, "t": 10, "b": 42},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"color": looks.INK}, "bordercolor": looks.GRID},
    }
    return go.Figure(traces, common | layout)


def _axis(title: str) -> dict[str, Any]:
    text = {"text": title, "font": {"size": 12}}
    return {"title": text, "color": looks.FAINT_INK, "gridcolor": looks.GRID, "zeroline": False}


def _graticule(sketch: Sketch) -> Iterator[Trace]:
    if sketch.chart is None or not sketch.has_graticule:
        return
    view = sketch.frame.filling(*_WINDOW)
    spare = 0.1 * view.sides  # for windows of other shapes
    lines = graticule(sketch.chart, Frame(view.low - spare, view.high + spare))
    look = {"color": "rgba(102,116,126,0.3)", "width": 0.7}
    yield scatter(joined([line.points for line in lines]), mode="lines", line=look)
    edges = [(line.label, line.at_edge(view)) for line in lines]
    if named := {label: point for label, point in edges if point is not None}:
        font = {"size": 11, "color": looks.FAINT_INK}
        style = {"mode": "text", "textposition": "top right", "textfont": font}
        yield scatter(np.array([*named.values()]), text=[*named], **style)


def _labels(sketch: Sketch) -> Iterator[dict[str, Any]]:
    """Yield the names that find room in the first view. Zooming in only gives them more."""
    labels = [each for each in sketch.labels if each.rank != Rank.TRAFFIC]  # those move
    frame = sketch.frame.filling(*_WINDOW)

    def pixels(points: Any) -> Any:
        return (np.reshape(points, (-1, 2)) - frame.low) / frame.sides * _WINDOW

    texts = [shortened(label.text) for label in labels]
    sizes = np.array([_LETTER * [sum(1 + (each > "\u2e7f") for each in text), 1] for text in texts])
    lines = [pixels(line) for each in sketch.lines for line in each.lines]
    marks = [np.insert(pixels(each.points), 2, each.look.size / 2, axis=1) for each in sketch.marks]
    anchors, window = pixels([label.point for label in labels]), np.array([[0, 0], _WINDOW])
    offsets = arrange(
        anchors, sizes, [each.rank for each in labels], lines, np.vstack(marks), window
    )
    for label, offset in zip(labels, offsets, strict=True):
        if offset is not None:
            place = zip(("x", "y", "xshift", "yshift"), (*label.point, *offset), strict=True)
            yield _annotation(label, dict(place))


def _annotation(label: Label, place: dict[str, Any], **more: Any) -> dict[str, Any]:
    look = {"showarrow": False, "bgcolor": "rgba(255,255,255,0.7)", "borderpad": 0}
    text = {"text": escaped(shortened(label.text)), "font": {"color": label.ink}}
    return text | {"xanchor": "center", "yanchor": "middle"} | place | look | more
