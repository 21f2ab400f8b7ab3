"""From a motion in the plane to a curve in the user's coordinates, and the budget along it."""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, offsets_of, places_in
from ..base.tolerances import TINY
from ..earth.chart import Chart, is_projected
from ..model.itinerary import hop_totals, stretches_of
from .motion import Motion
from .scene import Scene

_PART_METRES = 2000.0  # at the equator: the map's coordinates are as good as cubic along this
_MOST_PARTS = 4096
_LEDGER_PARTS = 8
_STEP_METRES = 50.0


def position_of(scene: Scene, motion: Motion, depart: float) -> Any:
    """Return the position as a `PPoly` of the user's time."""
    from scipy.interpolate import PPoly

    if scene.chart:
        motion = _in_short_parts(scene, scene.chart, motion)
    times, spans = depart + motion.times, np.diff(motion.times)[:, None]
    first, last = motion.velocities[:, 0], motion.velocities[:, 1]
    spans = np.maximum(spans, TINY)
    if scene.chart:
        terms = _on_the_ground(scene.chart, motion, spans)
        terms[-1, :, 0] += 360 * np.round((scene.problem.start[0] - terms[-1, 0, 0]) / 360)
    else:
        terms = np.array([(last - first) / (2 * spans), first, motion.points[:-1]])
    (kept,) = (np.diff(times) > 0).nonzero()
    if len(kept) == 0:
        return PPoly(np.array(scene.problem.start)[None, None], times[[0, -1]])
    return PPoly(terms[:, kept], np.append(times[kept], times[-1]))


def ledger_of(scene: Scene, motion: Motion) -> Floats:
    """Return rows of time and budget left, to be joined by straight lines."""
    straight = (motion.velocities[:, 0] == motion.velocities[:, 1]).all(axis=1)
    fine = _divided(motion, np.where(straight, 1, _LEDGER_PARTS))
    costs = scene.costs(fine.points[:-1], fine.points[1:]) + fine.work
    stretches, spent = stretches_of(fine.visits, len(costs)), np.append(0.0, costs.cumsum())
    missing = hop_totals(fine.visits, costs)
    missing[0] += scene.budget - scene.errand.left
    full = np.append(scene.errand.left, scene.budget + spent[fine.visits[:, 1]])
    (flown,) = (stretches % 2 == 0).nonzero()
    entries, exits = fine.times[fine.visits].T
    refilled = np.minimum(entries + scene.rests(missing[:-1]), exits)
    times = np.concatenate([[0.0], fine.times[flown + 1], refilled, exits])
    left = full[stretches[flown] // 2] - spent[flown + 1]
    left = np.concatenate([[scene.errand.left], left, np.full(2 * len(exits), scene.budget)])
    places = np.concatenate([[0], stretches[flown], np.tile(2 * np.arange(len(exits)) + 1, 2)])
    return np.column_stack([times, left])[places.argsort(kind="stable")]


def _divided(motion: Motion, counts: Ints) -> Motion:
    """Return the same motion, with each piece cut into so many of equal duration."""
    piece = np.arange(len(counts)).repeat(counts)
    shares = (places_in(piece)[:, None] + (0, 1)) / counts[piece, None]
    first, last = motion.velocities[piece, :1], motion.velocities[piece, 1:]
    velocities = first + shares[..., None] * (last - first)
    elapsed = shares[:, 0] * np.diff(motion.times)[piece]
    points = motion.points[piece] + elapsed[:, None] * (first[:, 0] + velocities[:, 0]) / 2
    return Motion(
        np.append(motion.times[piece] + elapsed, motion.times[-1]),
        np.vstack([points, motion.points[-1]]),
        velocities,
        offsets_of(counts)[motion.visits],
        (motion.work / counts)[piece],
    )


def _in_short_parts(scene: Scene, chart: Chart, motion: Motion) -> Motion:
    """Cut long pieces. A steady flight is timed anew, so that its true speed stays the same."""
    latitudes = np.radians(abs(chart.degrees(motion.points)[:, 1]))
    longest = _PART_METRES * np.cos(np.maximum(latitudes[:-1], latitudes[1:])) / chart.metres
    lengths = np.linalg.norm(motion.velocities, axis=2).max(axis=1) * np.diff(motion.times)
    counts = np.ceil(lengths / longest).clip(1, _MOST_PARTS).astype(np.int64)
    fine = _divided(motion, counts)
    if scene.smooth:
        return fine
    piece, true = np.arange(len(counts)).repeat(counts), scene.surface.lengths(fine.points)
    means = (np.bincount(piece, true) / counts)[piece]
    slower = np.divide(true, means, out=np.ones(len(true)), where=counts[piece] > 1)
    times = np.append(0.0, (np.diff(fine.times) * slower).cumsum())
    times[offsets_of(counts)] = motion.times
    return fine._replace(times=times, velocities=fine.velocities / slower[:, None, None])


def _on_the_ground(chart: Chart, motion: Motion, spans: Floats) -> Floats:
    """Return cubics that match the velocity at the ends and in the middle of each piece."""
    first, last = motion.velocities[:, 0], motion.velocities[:, 1]
    middles = motion.points[:-1] + spans * (3 * first + last) / 8
    places = np.vstack([motion.points[:-1], middles, motion.points[1:]])
    velocities = np.vstack([first, (first + last) / 2, last])
    speeds = np.linalg.norm(velocities, axis=1, keepdims=True)
    step = _STEP_METRES / chart.metres
    nudges = step * velocities / np.maximum(speeds, TINY)
    changes = chart.from_plane(places + nudges) - chart.from_plane(places - nudges)
    starts = chart.from_plane(motion.points[:-1].copy())
    if not is_projected(chart.crs):
        changes[:, 0] -= 360 * np.round(changes[:, 0] / 360)
        starts[:, 0] = np.unwrap(starts[:, 0], period=360)
    begin, middle, end = np.split(changes * speeds / (2 * step), 3)
    cubic = 2 * (begin - 2 * middle + end) / (3 * spans**2)
    return np.array([cubic, (4 * middle - 3 * begin - end) / (2 * spans), begin, starts])
