"""Traffic in the plane: convex pieces that each move steadily for a while."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, joined, offsets_of, runs_of
from ..base.checks import InputError, blame, region_label
from ..base.tolerances import CLEARANCE_METRES
from ..earth.chart import Chart, is_projected
from ..geometry.near import boxes_near
from ..geometry.packed import Packed, join, pack, take
from ..geometry.polytope import Polytope
from ..geometry.tree import tree_of
from .moving import Moving, all_shifts, body_of
from .scene import Scene

_MOST_CUTS = 64  # of an edge, and of a steady move, on the Earth
_FIT = 1e-3  # of a mover's width: by how much its outline on the chart may be too large


class Phases(NamedTuple):
    shapes: Packed  # each as its phase begins
    begins: Floats
    ends: Floats
    velocities: Floats
    margins: Floats  # to keep from each
    movers: Ints

    def only(self, rows: Ints) -> Phases:
        columns: list[Any] = [each[rows] for each in self[1:]]
        return Phases(take(self.shapes, rows), *columns)

    def corners_at(self, times: Floats) -> Floats:
        """Return the rows of `shapes.points`, with each phase at a time of its own."""
        moves = (times - self.begins)[:, None] * self.velocities
        return self.shapes.points + moves[runs_of(self.shapes.offsets)]

    def swept(self, begins: Floats, ends: Floats) -> Packed:
        """Return what each covers between two times."""
        return hulls_of_both(self.corners_at(begins), self.corners_at(ends), self.shapes.offsets)


def hulls_of_both(first: Floats, second: Floats, offsets: Ints) -> Packed:
    """Return the hull of each set together with its twin."""
    return pack(np.stack([first, second], axis=1).reshape(-1, first.shape[1]), 2 * offsets)


class Traffic:
    """The movers of one flight. Each is laid out in the plane only once something comes near."""

    def __init__(self, scene: Scene, movers: Sequence[Moving], depart: float) -> None:
        self._scene, self._movers, self._depart = scene, movers, depart
        self._laid_out: dict[int, Phases] = {}
        bodies = [body_of(each) for each in movers]
        for index, body in enumerate(bodies):
            if body.box.shape[1] != scene.dim + 1 or (body.flat and not scene.problem.clearance):
                raise InputError(f"{self._label(index)}: {_fault(scene, movers[index])}")
        boxes = np.array([body.box for body in bodies]).reshape(-1, 2, scene.dim + 1)
        (self._present,) = (boxes[:, 1, -1] > depart).nonzero()
        boxes = boxes[self._present, :, :-1]
        if scene.chart and len(boxes):
            with blame("traffic, whose shapes and shifts are in the map's coordinates"):
                boxes = _boxes_on(scene.chart, boxes)
        self._lower, self._upper = boxes[:, 0].copy(), boxes[:, 1].copy()

    def __bool__(self) -> bool:
        """Tell whether any of it is there at the departure, or later."""
        return len(self._present) > 0

    def near(self, lower: Floats, upper: Floats, reach: float = 0.0) -> Phases | None:
        """Return the phases of all movers that may ever come within `reach` of some boxes."""
        if not self:
            return None
        reach += 2 * self._scene.problem.clearance + self._scene.slack
        pairs = boxes_near(tree_of(lower, upper), self._lower, self._upper, reach)
        parts = [self._phases(index) for index in self._present[np.unique(pairs[:, 0])].tolist()]
        if not parts:
            return None
        return Phases(join(*(each.shapes for each in parts)), *joined(*(e[1:] for e in parts)))

    def _phases(self, index: int) -> Phases:
        if index not in self._laid_out:
            mover, chart = self._movers[index], self._scene.chart
            # What is over by the departure is cut off: its times may be too large to add to.
            times = mover.times - self._depart
            later = np.append(max(times[0], 0.0), times[times > max(times[0], 0.0)])
            shifts = np.column_stack([np.interp(later, times, x) for x in all_shifts(mover).T])
            clearance = self._scene.problem.clearance
            if chart:
                phases = _on_chart(chart, mover, later, shifts, clearance)
            else:
                points, offsets, *_ = body_of(mover)
                phases = _steady(
                    points + shifts[:-1, None], offsets, later, np.diff(shifts, axis=0)
                )
                phases.margins[:] = clearance
            phases.movers[:] = index
            self._laid_out[index] = phases
        return self._laid_out[index]

    def _label(self, index: int) -> str:
        return region_label(index, self._movers[index].shape.name, "traffic")


def _fault(scene: Scene, mover: Moving) -> str:
    if mover.shape.dim != scene.dim:
        return f"it has dimension {mover.shape.dim}, but the map has dimension {scene.dim}"
    return "it is flat, so it has no inside to keep out of; give a clearance"


def _steady(corners: Floats, offsets: Ints, times: Floats, moves: Floats) -> Phases:
    """Return a phase for each piece in each move. `corners` has shape (moves, points, n)."""
    pieces, counts = len(offsets) - 1, np.tile(np.diff(offsets), len(moves))
    shapes = pack(corners.reshape(-1, corners.shape[2]), offsets_of(counts))
    columns = times[:-1], times[1:], moves / np.diff(times)[:, None]
    begins, ends, velocities = (each.repeat(pieces, axis=0) for each in columns)
    return Phases(shapes, begins, ends, velocities, np.zeros(len(counts)), np.zeros_like(counts))


def _boxes_on(chart: Chart, boxes: Floats) -> Floats:
    """Return boxes in the plane round boxes in the user's coordinates."""
    shares = np.array([(x, y) for x in (0, 0.5, 1) for y in (0, 0.5, 1)])
    plane = _projected(chart, boxes[:, :1] + shares * np.diff(boxes, axis=1))
    lower, upper = plane.min(axis=1), plane.max(axis=1)
    pad = 0.25 * (upper - lower).max(axis=1, keepdims=True) + 2 * CLEARANCE_METRES / chart.metres
    if not is_projected(chart.crs):  # nine points say little of a box round half the world
        pad[boxes[:, 1, 0] - boxes[:, 0, 0] > 90] = 4e7 / chart.metres
    return np.stack([lower - pad, upper + pad], axis=1)


def _on_chart(
    chart: Chart, mover: Moving, times: Floats, shifts: Floats, clearance: float
) -> Phases:
    """Return phases that cover a mover, though the chart bends its edges and its way."""
    points, offsets, *_ = body_of(mover)
    hull_in_degrees = isinstance(mover.shape, Polytope) and not is_projected(chart.crs)
    if hull_in_degrees and 0 < np.ptp(points[:, 0] % 360) < 180 < np.ptp(points[:, 0]):
        points = np.column_stack([points[:, 0] % 360, points[:, 1]])  # across the 180th meridian
    polygons = pack(np.array(points), np.array(offsets))
    tails, heads = polygons.points, polygons.points[polygons.following()]
    width = np.ptp(_projected(chart, tails + shifts[0]), axis=0).max()
    fine = CLEARANCE_METRES / chart.metres

    cuts = _cuts(_bows(chart, tails + shifts[:, None], heads + shifts[:, None]).max() / fine, 0.5)
    along = tails[:, None] + (heads - tails)[:, None] * np.linspace(0, 1, cuts + 1)[:, None]
    rim, onward = along[:, :-1].reshape(-1, 2), along[:, 1:].reshape(-1, 2)

    corners = tails + shifts[:, None]
    moves = np.diff(_projected(chart, corners), axis=0)
    warps = np.ptp(moves, axis=1).max(axis=1) / max(fine, _FIT * width)
    bends = _bows(chart, corners[:-1], corners[1:]).max(axis=1) / fine
    counts = [max(_cuts(a, 1), _cuts(b, 0.5)) for a, b in zip(warps, bends, strict=True)]
    finer = np.interp(np.arange(sum(counts) + 1), offsets_of(counts), times)
    shifts = np.column_stack([np.interp(finer, times, x) for x in shifts.T])[:, None]

    plane = _projected(chart, rim + shifts)
    moves = np.diff(plane, axis=0).mean(axis=1)
    both = np.stack([plane[:-1], plane[1:] - moves[:, None]], axis=2).reshape(len(moves), -1, 2)
    phases = _steady(both, 2 * cuts * polygons.offsets, finer, moves)
    blur = _bows(chart, rim + shifts, onward + shifts).max()
    blur += _bows(chart, tails + shifts[:-1], tails + shifts[1:]).max()
    radius = min(np.hypot(*plane.T).max() + clearance, 1e7 / chart.metres)
    phases.margins[:] = clearance * chart.stretch(radius) + 2 * blur
    return phases


def _cuts(excess: float, power: float) -> int:
    return min(max(math.ceil(excess**power), 1), _MOST_CUTS)


def _bows(chart: Chart, tails: Floats, heads: Floats) -> Any:
    """Return how far the middles of lines in the user's coordinates are from those on the chart."""
    tail, middle, head = _projected(chart, np.array([tails, (tails + heads) / 2, heads]))
    return np.linalg.norm(middle - (tail + head) / 2, axis=-1)


def _projected(chart: Chart, points: Floats) -> Floats:
    return chart.project(points.reshape(-1, 2)).reshape(points.shape)
