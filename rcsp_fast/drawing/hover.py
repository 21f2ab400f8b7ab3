"""What a page says of the point under the mouse, in Plotly's markup."""

import html

import numpy as np

from ..api.measures import pace_of
from ..base.arrays import Floats
from ..io.legs import Logbook
from ..io.words import (
    called,
    end_words,
    length_words,
    obstacle_words,
    region_words,
    time_words,
    via_words,
)
from .graticule import angle_words
from .labels import printable
from .sketch import Sketch
from .track import Track


def escaped(text: str) -> str:
    """Return text that Plotly takes neither for its tags nor for mathematics."""
    return html.escape(printable(text), quote=False).replace("$", "&#36;")


def set_note(sketch: Sketch, kind: str, owner: int) -> str:
    words = region_words if kind == "region" else obstacle_words
    return escaped(words(sketch.problem, owner))


def course_notes(sketch: Sketch, track: Track) -> dict[int, str]:
    """Return notes for a course's points, by index: its waypoints, or its ends and visits."""
    if isinstance(track.record, Logbook):
        return _waypoint_notes(sketch, track.record, track.points)
    problem, time, flight = sketch.problem, track.record.time, sketch.flight
    start, goal = end_words(problem)
    notes = {0: f"<b>{escaped(start)}</b>"}
    for region, stay in zip(flight.route.sequence, flight.times, strict=True) if flight else ():
        arrives, leaves = (time_words(problem, each - time[0]) for each in stay)
        name = escaped(region_words(problem, region))
        notes[int(time.searchsorted(stay[0]))] = f"<b>{name}</b><br>from {arrives} to {leaves}"
    arrival = time_words(problem, time[-1] - time[0])
    return notes | {len(time) - 1: f"<b>{escaped(goal)}</b><br>after {arrival}"}


def _waypoint_notes(sketch: Sketch, logbook: Logbook, points: Floats) -> dict[int, str]:
    """Return a note for each waypoint, by index. Those that coincide share the first one's."""
    places: list[list[str]] = [[] for _ in points]
    start, goal = end_words(sketch.problem)
    places[0].append(start)
    for visit in logbook.stretches[1::2]:
        for index in range(visit.first, visit.last + 1):
            places[index].append(called(f"region {visit.region}", visit.name))
    via = sketch.route.via if sketch.route else []
    for number, index in enumerate(via):
        places[index].append(via_words(sketch.problem, number))
    places[-1].append(goal)

    here: dict[int, list[str]] = {0: []}
    first = 0
    for index, place in enumerate(places):
        if logbook.travelled[index] - logbook.travelled[first] > 1e-6 * logbook.travelled[-1]:
            first = index
        here.setdefault(first, []).extend(map(escaped, place))
    notes = {}
    for index, names in here.items():
        left, travelled = (
            length_words(sketch.problem, figures[index], 5)
            for figures in (_tidy(logbook.budget_left, sketch), logbook.travelled)
        )
        lines = [f"<b>{name}</b>" for name in dict.fromkeys(names or ["bend"])]
        lines += [f"budget left: {left}", f"travelled: {travelled}"]
        if logbook.legs.times is not None:
            worked = sketch.problem.work[np.less(via, index)].sum()
            time = logbook.legs.times[:index].sum() + worked / (pace_of(sketch.problem) or 1)
            lines.append(f"time: {time_words(sketch.problem, time)}")
        if sketch.chart is not None and sketch.has_graticule:
            degrees = sketch.chart.degrees(points[index][None])[0]
            lines.append(" ".join(angle_words(degrees[axis], axis, 5) for axis in (1, 0)))
        notes[index] = "<br>".join(lines)
    return notes


def _tidy(left: Floats, sketch: Sketch) -> Floats:
    """Show what rounding leaves of an empty budget as zero."""
    return left * (left > 1e-5 * sketch.problem.budget)
