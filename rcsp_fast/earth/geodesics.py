"""A leg is flown as a geodesic, which bows a little away from its line on the chart.

Where that would take it out of a region or into an obstacle, the leg is halved until it does not.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..base.arrays import Floats, Ints, consecutive
from ..base.tolerances import STRAY_METRES
from ..geometry.contact import spans_along
from ..geometry.cost import highest_cost
from ..geometry.packed import Packed
from ..geometry.solids import solids_hit_by
from ..model.itinerary import Itinerary, leg_owners, unbent_visits
from ..model.maps import FlatMap, Metric, Query
from ..solver.hops import shortest_hops
from ..solver.submap import GOAL, START, submap_of
from .chart import Chart

_CHORDS = 16  # that stand for a geodesic


def by_geodesics(chart: Chart, flat: FlatMap, itinerary: Itinerary) -> Itinerary:
    """Return the itinerary with the points added that its geodesics need.

    Among obstacles or via points they are bends. Other routes have none, so a visit becomes
    several.
    """
    sequence, points, visits, via = itinerary
    owners = leg_owners(sequence, visits, len(points) - 1)
    legs = [
        _halved(tail, head, _test(chart, flat, owner))
        for (tail, head), owner in zip(pairwise(points), owners, strict=True)
    ]
    if flat.obstacles or via or len(points) > 2 * len(sequence) + 2:
        places = np.cumsum([0, *map(len, legs)])
        points = np.vstack([points[0], *(point for leg in legs for point in leg)])
        return Itinerary(sequence, points, places[visits], places[via].tolist())
    passes = [
        (owner, ends)
        for owner, (entry, _) in zip(sequence, visits, strict=True)
        for ends in pairwise([points[entry], *legs[entry]])
    ]
    inner = [point for _, ends in passes for point in ends]
    points = np.array([points[0], *inner, points[-1]])
    return Itinerary([owner for owner, _ in passes], points, unbent_visits(len(passes)), [])


def metric_as_flown(chart: Chart, lenient: FlatMap, stretch: float) -> Metric:
    """Return a slow metric for legs among obstacles, which counts the bends that they gain."""
    strays = _test(chart, lenient, -1)

    def gaps(shapes: Packed, pairs: Ints) -> tuple[Floats, Floats]:
        legs = shapes.points[pairs]
        lines = [np.array([tail, *_halved(tail, head, strays)]) for tail, head in legs]
        return stretch * np.array(
            [chart.costs(lenient.drift, at[:-1], at[1:]).sum() for at in lines]
        ), legs

    return Metric(gaps, stretch)


def hop_as_flown(chart: Chart, lenient: FlatMap, stretch: float, ends: Floats, was: float) -> float:
    """Measure a hop among obstacles again, by that metric."""
    ample = 1.2 * was  # more than any chart stretches it
    flat = lenient._replace(budget=ample, metric=metric_as_flown(chart, lenient, stretch))
    submap = submap_of(flat, Query(ends[0], ends[1], ample), np.empty(0, np.int64), ample)
    return float(shortest_hops(submap, np.array([[START, GOAL]]))[0][0])


def geodesic_chords(chart: Chart, legs: Floats) -> tuple[Floats, Ints]:
    """Return chords, shape (m, 2, 2), that follow some legs' geodesics, and the leg of each."""
    arcs = [
        _arc(chart, tail, head, math.ceil(math.sqrt(2 * _bow(chart, tail, head) / STRAY_METRES)))
        for tail, head in legs
    ]
    return np.concatenate(arcs), np.arange(len(arcs)).repeat([len(arc) for arc in arcs])


def _test(chart: Chart, flat: FlatMap, owner: int) -> Callable[[Floats, Floats], bool]:
    """Return a test of whether a leg in this region, or in none if -1, strays."""
    metre = 1 / chart.metres
    # Within the budget a leg is flyable wherever it goes, and within a kilometre it is straight.
    short = max(flat.budget / highest_cost(flat.drift, 1.0), 1e3 * metre)

    def strays(tail: Floats, head: Floats) -> bool:
        obstacles = flat.obstacles
        if obstacles and _bow(chart, tail, head) > STRAY_METRES:
            chords = geodesic_chords(chart, np.array([[tail, head]]))[0]
            if (solids_hit_by(obstacles.solids, chords) >= 0).any():
                return True
        if owner < 0 or math.dist(tail, head) <= short:
            return False
        pieces = np.arange(*flat.owners.searchsorted([owner, owner + 1]))
        return any(
            spans_along(flat.shapes, pieces, chord, metre).tolist() != [[0, 1]]
            for chord in _arc(chart, tail, head, _CHORDS)
        )

    return strays


def _halved(tail: Floats, head: Floats, strays: Callable[[Floats, Floats], bool]) -> list[Floats]:
    """Return the points after `tail`, up to `head`."""
    if not strays(tail, head):
        return [head]
    middle = (tail + head) / 2
    return _halved(tail, middle, strays) + _halved(middle, head, strays)


def _bow(chart: Chart, tail: Floats, head: Floats) -> float:
    """Return about the most, in metres, by which a geodesic leaves its line on the chart."""
    (x, y), length = head - tail, math.dist(tail, head)
    if length * chart.metres < 100:
        return 0.0
    return float(abs((chart.along(tail, head, 3) - tail) @ (y, -x)).max()) / length * chart.metres


def _arc(chart: Chart, tail: Floats, head: Floats, chords: int) -> Floats:
    points = np.vstack([tail, *([chart.along(tail, head, chords - 1)] if chords > 1 else []), head])
    return consecutive(points)
