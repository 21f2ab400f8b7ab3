"""Allowing for a chart's distortion, so that routes, statuses and bounds hold on the ellipsoid.

A route that is flyable on the chart is flyable on the Earth. The converse needs the budget
stretched: on that lenient map a ruler keeps only the pairs of regions truly within reach, so
its reach graph decides feasibility, and its bounds, shrunk again, are true bounds.
"""

import functools

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.distances import closest_pairs
from ..geometry.packed import Packed, take
from ..refine.tidy import tidy
from ..search.graph import Path
from ..search.scene import Atlas, Scene, Trip
from .chart import Chart


def lenient(chart: Chart, atlas: Atlas, trip: Trip) -> tuple[Atlas, Trip, float]:
    """Return the map and trip on which every true route is flyable, and their stretch."""
    points = np.vstack([atlas.shapes.points, trip.start, trip.goal])
    stretch = float(chart.stretch(np.hypot(*points.T).max()))
    ruler = functools.partial(_true_gaps, chart, stretch)
    return (
        atlas._replace(budget=atlas.budget * stretch, ruler=ruler),
        trip._replace(initial_budget=trip.initial_budget * stretch),
        stretch,
    )


def mend(chart: Chart, scene: Scene, path: Path, stretch: float, drop: bool) -> Path:
    """Return a path of the lenient map with each hop brought within its true limit."""
    pairs = np.column_stack([path.chain[:-1], path.chain[1:]])
    limits = scene.limits / stretch
    allowed, hops = limits[pairs].min(axis=1), path.hops.copy()
    over = chart.distances(hops[:, 0], hops[:, 1]) > allowed
    if over.any():
        fitting, failing = _true_gaps(chart, 1.0, scene.shapes, pairs[over])[1], hops[over]
        for _ in range(40):
            middle = (fitting + failing) / 2
            fits = (chart.distances(middle[:, 0], middle[:, 1]) <= allowed[over])[:, None, None]
            fitting, failing = np.where(fits, middle, fitting), np.where(fits, failing, middle)
        hops[over] = fitting
    return tidy(scene._replace(limits=limits, ruler=None), Path(path.chain, hops), drop)


def _true_gaps(chart: Chart, scale: float, shapes: Packed, pairs: Ints) -> tuple[Floats, Floats]:
    """Return geodesic gaps times `scale`, and the closest points, found in the local metric."""
    ends = closest_pairs(shapes, pairs)[1]
    middle = ends.mean(axis=1)
    radius = np.hypot(*middle.T)
    across = middle[:, ::-1] * (-1, 1) / radius.clip(1e-300)[:, None]
    stretch = chart.stretch(radius)

    def squeeze(points: Floats, rows: Ints, factor: Floats) -> Floats:
        sideways = ((points - middle[rows]) * across[rows]).sum(axis=1) * (factor[rows] - 1)
        return points + sideways[:, None] * across[rows]

    copies, rows = take(shapes, pairs.ravel()), np.arange(len(pairs)).repeat(2)
    local = squeeze(copies.points, rows.repeat(np.diff(copies.offsets)), 1 / stretch)
    better = closest_pairs(copies._replace(points=local), np.arange(len(rows)).reshape(-1, 2))[1]
    better = squeeze(better.reshape(-1, 2), rows, stretch).reshape(ends.shape)
    gaps, others = (chart.distances(each[:, 0], each[:, 1]) for each in (ends, better))
    return scale * np.minimum(gaps, others), np.where((others < gaps)[:, None, None], better, ends)
