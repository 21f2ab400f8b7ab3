"""The controls with which a web page plays a flight and its traffic."""

import json
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..timing.flight import FlightSamples, conditions_of
from . import looks
from .hover import escaped
from .labels import shortened
from .layers import Lines, Marks
from .panels import clock_of
from .sketch import Sketch
from .solids import solids_of
from .traces import Trace, closed, line_trace, mark_trace, scatter
from .traffic import Mover
from .view import Frame

STYLE = """
#player { display: flex; align-items: center; gap: 12px; padding: 4px 20px 4px 70px; height: auto }
#play { width: 5em }
#time { flex: 1 }
#readout { width: 27em; font-size: 13px; font-variant-numeric: tabular-nums }
"""
CONTROLS = """<div id="player">
<button id="play" type="button">Play</button>
<input id="time" type="range" min="0" step="any" value="0" aria-label="time since departure">
<output id="readout" for="time"></output>
</div>"""
_SCRIPT = """
const [map, slider, button, readout] =
    ["map", "time", "play", "readout"].map(id => document.getElementById(id));
const end = slider.max = flight.times.at(-1), SECONDS = 15;

function at(times, rows, time) {
    const next = times.findIndex(each => each > time);
    if (next <= 0) return rows.at(next);
    const share = (time - times[next - 1]) / (times[next] - times[next - 1]);
    return rows[next - 1].map((value, axis) => value + share * (rows[next][axis] - value));
}

function showFlow(time) {
    const steps = at(flight.flow.times, flight.flow.steps, time), xs = [], ys = [];
    flight.flow.places.forEach(([x, y], index) => {
        const u = steps[2 * index], v = steps[2 * index + 1];
        for (const [along, across] of [[0, 0], [1, 0], [0.75, 0.15], [1, 0], [0.75, -0.15]]) {
            xs.push(x + along * u - across * v);
            ys.push(y + along * v + across * u);
        }
        xs.push(null);
        ys.push(null);
    });
    Plotly.restyle(map, {x: [xs], y: [ys]}, [map.data.length - 5]);
}

function show() {
    const time = slider.valueAsNumber;
    const [speed, left, ...place] = at(flight.times, flight.rows, time);
    const gap = place.map(() => null), areas = [], dots = [], names = [];
    for (const {times, track, outline, corners} of flight.movers) {
        const centre = times[0] <= time && time <= times.at(-1) ? at(times, track, time) : gap;
        names.push(centre);
        if (centre === gap) continue;
        const moved = point => point ? point.map((value, axis) => value + centre[axis]) : gap;
        for (const point of outline) areas.push(moved(point));
        for (const point of corners) dots.push(moved(point));
        if (outline.length) areas.push(gap);
    }
    // A trace with no point at all would drop out of the legend.
    const traces = [areas, dots, names, [place]].map(points => points.length ? points : [gap]);
    const update = Object.fromEntries(place.map(
        (_, axis) => ["xyz"[axis], traces.map(points => points.map(point => point[axis]))]));
    Plotly.restyle(map, update, [4, 3, 2, 1].map(back => map.data.length - back));
    if (flight.flow) showFlow(time);
    for (const id of ["speed", "budget"]) {
        Plotly.relayout(id, {"shapes[0].x0": time, "shapes[0].x1": time});
    }
    const figures = [time, speed, left].map(each => +each.toFixed(9)).map(e => +e.toPrecision(4));
    readout.value = ["time", "speed", "budget left"]
        .map((name, index) => `${name} ${figures[index]} ${flight.units[index]}`.trim()).join(", ");
}

let frame = null;
function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    button.textContent = "Play";
}
function play() {
    const ended = slider.valueAsNumber >= end * (1 - 1e-9);
    const from = ended ? 0 : slider.valueAsNumber, began = performance.now();
    button.textContent = "Pause";
    frame = requestAnimationFrame(function step() {
        const time = from + end * (performance.now() - began) / (1000 * SECONDS);
        slider.value = time;
        show();
        if (time < end) frame = requestAnimationFrame(step); else pause();
    });
}
button.onclick = () => frame === null ? play() : pause();
slider.oninput = () => { pause(); show(); };
show();
"""
CURSOR = {"type": "line", "x0": 0, "x1": 0, "y0": 0, "y1": 1, "yref": "paper", "line": {"width": 1}}


def moving_traces(sketch: Sketch) -> list[Trace]:
    """Return the traces that the script moves, which must come last: flow, traffic, vehicle."""
    look, nowhere = looks.TRAFFIC, np.full_like(sketch.focus[:1], np.nan)
    fill = (
        {}
        if sketch.solid
        else {"fill": "toself", "fillcolor": f"rgba{(*bytes.fromhex(look.face[1:]), 0.7)}"}
    )
    line = {"color": look.edge, "width": 4 if sketch.solid else 1.5}
    names = [escaped(shortened(each.name or "")) for each in sketch.movers]
    both = {"name": "traffic", "legendgroup": "traffic"}
    flow = [Lines(looks.WIND._replace(label="flow at this time"), [nowhere])]
    return [
        *map(line_trace, flow if sketch.flow_scale else ()),
        scatter(nowhere, mode="lines", line=line, showlegend=bool(sketch.movers), **fill, **both),
        scatter(nowhere, mode="markers", marker={"color": look.edge, "size": 7}, **both),
        scatter(nowhere, mode="text", text=names or [""], textposition="top center", **both),
        mark_trace(Marks(looks.VEHICLE, sketch.focus[:1])),
    ]


def player_script(sketch: Sketch, samples: FlightSamples) -> str:
    """Return the script. It holds numbers and units, and none of the user's text."""
    problem, (clock, unit) = sketch.problem, clock_of(sketch.problem, samples)
    flight: dict[str, Any] = {
        "times": clock.tolist(),
        "rows": np.column_stack([samples.speed, samples.left, sketch.focus]).tolist(),
        "units": [unit or "", "m/s" if problem.crs else "", problem.unit or ""],
        "movers": [
            _drawn(each, sketch.solid)
            | {"times": np.interp(each.times, samples.time, clock).tolist()}
            for each in sketch.movers
        ],
    }
    if conditions := sketch.flight and conditions_of(sketch.flight):
        steps = [sketch.flow_scale * sketch.view.shown(each).ravel() for each in conditions.frames]
        flight["flow"] = {
            "times": np.linspace(0, clock[-1], len(steps)).tolist(),
            "places": sketch.view.shown(conditions.places).tolist(),
            "steps": np.array(steps).tolist(),
        }
    return f"<script>\nconst flight = {json.dumps(flight, allow_nan=False)};{_SCRIPT}</script>"


def _drawn(mover: Mover, solid: bool) -> dict[str, Any]:
    """Return a mover's track, and its lines and dots about its centre."""
    outlines, rings = mover.outlines, []
    if solid:
        whole = Frame(outlines.points.min(axis=0), outlines.points.max(axis=0))
        faces, outlines = solids_of(outlines, whole, mover.centre[None])
        rings = [face.corners for face in faces]
    rings += outlines.where(outlines.counts > 1).runs()

    def listed(points: Floats) -> list[list[float] | None]:
        return [None if np.isnan(each[0]) else each.tolist() for each in points - mover.centre]

    return {
        "track": mover.track.tolist(),
        "outline": listed(closed(rings)) if rings else [],
        "corners": listed(outlines.where(outlines.counts == 1).points),
    }
