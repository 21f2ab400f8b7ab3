"""The line that the vehicle follows: a route's polyline, or a trajectory's curve."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..api.problem import Problem
from ..base.arrays import Floats, leg_lengths
from ..io.legs import Logbook, is_at_limit, logbook_of
from ..model.route import Route
from ..timing.flight import FlightSamples, Trajectory, sample
from . import looks
from .layers import Lines
from .view import Projection

_UNSEEN = 1e-7  # of the route: a stretch shorter than this is only rounding


class Track(NamedTuple):
    points: Floats  # the waypoints, or the samples
    lines: list[Lines]
    visits: Floats  # (k, 2, n): the entry and the exit of each
    record: Logbook | FlightSamples  # what the budget does along it


def route_track(problem: Problem, route: Route, view: Projection) -> Track:
    logbook, points = logbook_of(problem, route), view.placed(route.waypoints)
    plane = view.surface.to_plane(route.waypoints)
    lines = _by_look(
        (
            _look(each.region is not None, each.at_limit),
            view.curve(plane[each.first : each.last + 1]),
        )
        for each in logbook.stretches
        if each.length > _UNSEEN * route.length
    )
    return Track(points, lines, points[route.visits], logbook)


def flight_track(problem: Problem, flight: Trajectory, view: Projection) -> Track:
    times = np.union1d(sample(flight).time, flight.times)
    # Speed and budget may jump at any of these, so each is read from both sides.
    jumps = np.union1d(flight.times, flight.position.x if flight.position else ())
    samples = sample(flight, np.union1d(times, np.nextafter(jumps[jumps > times[0]], -np.inf)))
    points = view.placed(samples.position)
    cuts = samples.time.searchsorted(flight.times)
    parts = [slice(a, b + 1) for a, b in pairwise([0, *cuts.ravel(), len(points) - 1])]
    lines = _by_look(
        (_look(index % 2 == 1, is_at_limit(problem, samples.left[part].min())), points[part])
        for index, part in enumerate(parts)
        if leg_lengths(points[part]).sum() > _UNSEEN * flight.route.length
    )
    return Track(points, lines, points[cuts], samples)


def _look(inside: bool, at_limit: bool) -> looks.Stroke:
    return looks.INSIDE if inside else looks.TIGHT_HOP if at_limit else looks.HOP


def _by_look(strokes: Iterable[tuple[looks.Stroke, Floats]]) -> list[Lines]:
    layers = {look: Lines(look, []) for look in (looks.INSIDE, looks.HOP, looks.TIGHT_HOP)}
    for look, line in strokes:
        layers[look].lines.append(line)
    return [each for each in layers.values() if each.lines]
