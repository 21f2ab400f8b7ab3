"""Allowing for a chart's distortion, so that routes, statuses and bounds hold on the ellipsoid.

A route that is flyable on the chart is flyable on the Earth. The converse needs the budget
stretched: on that lenient map a metric keeps only the pairs of regions truly within reach, so
its reach graph decides feasibility, and its bounds, shrunk again, are true bounds.
"""

import functools
import math

import numpy as np

from ..base.arrays import Floats, Ints, consecutive, runs_of
from ..base.tolerances import SUMMED
from ..geometry.cost import longest_leg
from ..geometry.distances import cheapest_pairs
from ..geometry.packed import Packed, take
from ..model.maps import FlatMap, Metric, Query
from ..solver.path import Path
from ..solver.refine.bends import flyable
from ..solver.refine.simplify import simplify
from ..solver.submap import Submap
from .chart import Chart
from .horizon import radius_of

_STEPS = 30  # toward the closest points; few pairs need more than two


def lenient(
    chart: Chart, flat: FlatMap, query: Query, radius: float = math.inf
) -> tuple[FlatMap, Query, float]:
    """Return the map and trip on which every true route within `radius` flies, and the stretch."""
    furthest = radius_of(flat, query)
    if flat.obstacles:  # a hop that bends can get further out than its ends
        corners = np.hypot(*flat.obstacles.ridges.shapes.points.T).max(initial=0.0)
        furthest = max(furthest, min(corners, furthest + longest_leg(flat.drift, flat.budget)))
    stretch = float(chart.stretch(min(furthest, radius)))
    metric = Metric(functools.partial(_true_gaps, chart, flat.drift, stretch), stretch)
    lenient = flat._replace(budget=flat.budget * stretch, metric=metric)
    return lenient, query.stretched(stretch), stretch


def mend(chart: Chart, submap: Submap, path: Path, stretch: float, drop: bool) -> Path:
    """Return a path of the lenient map with each hop brought within its true limit."""
    pairs = consecutive(path.chain)
    submap = submap._replace(limits=submap.limits / stretch, budget=submap.budget / stretch)
    if submap.ways:
        return flyable(submap, path)
    allowed, hops = submap.limits_of(pairs), path.hops.copy()
    over = chart.costs(submap.drift, hops[:, 0], hops[:, 1]) > allowed
    if over.any():
        fitting = _true_gaps(chart, submap.drift, 1.0, submap.shapes, pairs[over])[1]
        failing = hops[over]
        for _ in range(40):
            middle = (fitting + failing) / 2
            fits = (chart.costs(submap.drift, middle[:, 0], middle[:, 1]) <= allowed[over])[
                :, None, None
            ]
            fitting, failing = np.where(fits, middle, fitting), np.where(fits, failing, middle)
        hops[over] = fitting
    return simplify(submap._replace(metric=None), Path(path.chain, hops), drop)


def _true_gaps(
    chart: Chart, drift: Floats, scale: float, shapes: Packed, pairs: Ints
) -> tuple[Floats, Floats]:
    """Return the costs of the cheapest hops on the ellipsoid times `scale`, and their ends."""
    ends = cheapest_pairs(drift, shapes, pairs)[1]
    gaps = chart.costs(drift, ends[:, 0], ends[:, 1])
    (rows,) = ((np.diff(shapes.offsets)[pairs] > 1).any(axis=1) & (gaps > 0)).nonzero()
    for _ in range(_STEPS):
        if len(rows) == 0:
            break
        closer = _closer(chart, drift, shapes, pairs[rows], ends[rows])
        narrower = chart.costs(drift, closer[:, 0], closer[:, 1])
        gains = narrower < gaps[rows] * (1 - 10 * SUMMED)
        rows = rows[gains]
        ends[rows], gaps[rows] = closer[gains], narrower[gains]
    return scale * gaps, ends


def _closer(chart: Chart, drift: Floats, shapes: Packed, pairs: Ints, ends: Floats) -> Floats:
    """Return the cheapest hops with each piece at its true scale and bearing about its end."""
    gaps, *headings = chart.geodesics(ends[:, 0], ends[:, 1])
    points = ends.reshape(-1, 2)
    heading = np.column_stack(headings).ravel()
    step = 10 / chart.metres
    frames = np.empty((len(points), 2, 2))  # from the chart to along and across the geodesic
    for axis, shift in enumerate(step * np.eye(2)):
        length, bearing, _ = chart.geodesics(points, points + shift)
        frames[:, :, axis] = (
            length / step * [np.cos(bearing - heading), np.sin(bearing - heading)]
        ).T
    # Lay each geodesic along its line on the chart, where the drift keeps its angle to it.
    ahead = (ends[:, 1] - ends[:, 0]) / np.hypot(*(ends[:, 1] - ends[:, 0]).T)[:, None]
    frames = np.stack([ahead, ahead[:, ::-1] * (1, -1)], axis=2).repeat(2, axis=0) @ frames
    origins = np.zeros_like(points)
    origins[1::2] = gaps[:, None] * ahead

    copies = take(shapes, pairs.ravel())
    homes = runs_of(copies.offsets)
    local = origins[homes] + np.vecdot(frames[homes], (copies.points - points[homes])[:, None])
    found = cheapest_pairs(
        drift, copies._replace(points=local), np.arange(len(points)).reshape(-1, 2)
    )[1]
    shifts = np.linalg.solve(frames, (found.reshape(-1, 2) - origins)[..., None])
    return ends + shifts.reshape(ends.shape)
