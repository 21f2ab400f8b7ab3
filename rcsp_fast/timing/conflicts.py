"""When a straight leg may not be begun, since it would meet traffic.

In a phase's own frame, each of its facets is a half-plane of two times: when the leg begins, and
how long it has been flown. Together they make a polygon, whose shadow is the interval sought.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.tolerances import EPSILON
from ..geometry.near import boxes_near
from ..geometry.packed import segments_of, take
from ..geometry.tree import tree_of
from .convex import gaps_between, normals_of, row_by_row
from .motion import Profile
from .phases import Phases
from .scene import Scene

_GRAZE = 0.1  # of the scene's slack: a flight this deep in a mover only touches it
_NEWTON_STEPS = 40
_CELLS = 2**21  # of pairs times facets, worked on at once


class Blocks(NamedTuple):
    """Open intervals of the times at which legs may not be begun."""

    legs: Ints
    phases: Ints
    begins: Floats
    ends: Floats

    def by_leg(self) -> dict[int, list[list[float]]]:
        """Return each leg's intervals in order, with those that touch made one."""
        merged: dict[int, list[list[float]]] = {}
        for leg, begin, end in sorted(zip(*(self[i].tolist() for i in (0, 2, 3)), strict=True)):
            own = merged.setdefault(leg, [])
            if own and begin <= own[-1][1] + 1e-11 * abs(begin):
                own[-1][1] = max(own[-1][1], end)
            else:
                own.append([begin, end])
        return merged


class Lookout:
    """Phases, prepared for testing many legs of a vehicle that may be late by up to `delay`."""

    def __init__(self, scene: Scene, phases: Phases, delay: float) -> None:
        self.scene, self.phases, self._delay = scene, phases, delay
        self._sweeps = phases.swept(phases.begins, phases.ends)
        margins = phases.margins[:, None]
        self._tree = tree_of(self._sweeps.lower - margins, self._sweeps.upper + margins)
        self._origins = phases.shapes.points[phases.shapes.offsets[:-1]]
        self._counts = np.zeros(len(margins), np.int64)  # of facets; none until they are needed
        self._normals = np.zeros((len(margins), 0, scene.dim))
        self._levels = np.ones((len(margins), 0))

    def blocks(self, tails: Floats, profile: Profile) -> Blocks:
        """Return when legs that begin at `tails` would meet a phase."""
        legs, parts = ((profile.durations > 0) | (False, True, False)).nonzero()
        spans, lengths = profile.durations[legs, parts], profile.distances[legs, parts]
        offsets = profile.durations.cumsum(axis=1)[legs, parts] - spans
        along = profile.distances.cumsum(axis=1)[legs, parts] - lengths
        directions = profile.directions[legs]
        starts = tails[legs] + along[:, None] * directions
        speeds = profile.peaks[legs] * np.where(parts == 1, 1.0, 0.5)
        stops = starts + lengths[:, None] * directions
        rows, phases = self._pairs(starts, stops)
        begins, ends = self._shadows(
            phases, starts[rows], (speeds[:, None] * directions)[rows], spans[rows]
        )
        # A ramp is taken for a steady move, which it leads or lags by a quarter of its time.
        lag, lead = (spans / 4 * (parts == part) for part in (0, 2))
        if (chart := self.scene.chart) and not self.scene.smooth:  # its pace on the chart varies
            radii = np.maximum(np.hypot(*starts.T), np.hypot(*stops.T))
            lag = lead = spans * (chart.stretch(radii) - 1) / 4
        met, shift = begins < ends, self.phases.begins[phases] - offsets[rows]
        begins, ends = begins + shift - lag[rows] - self._delay, ends + shift + lead[rows]
        return Blocks(legs[rows][met], phases[met], begins[met], ends[met])

    def closures(self, points: Floats) -> Blocks:
        """Return when a vehicle may not rest at each point."""
        count = len(points)
        return self.blocks(points, Profile(0 * points, np.zeros(count), np.zeros((count, 3))))

    def _pairs(self, starts: Floats, stops: Floats) -> tuple[Ints, Ints]:
        """Return the segments, and the phases whose sweeps they may enter."""
        lower, upper = np.minimum(starts, stops), np.maximum(starts, stops)
        rows, phases = boxes_near(self._tree, lower, upper, 0.0).T.astype(np.int64)
        margins = self.phases.margins[phases]
        if margins.any():  # facets overstate a margin round a corner
            segments = segments_of(np.stack([starts, stops], axis=1)[rows])
            gaps = gaps_between(segments, take(self._sweeps, phases), row_by_row(len(rows)))
            graze = _GRAZE * self.scene.slack
            near = np.linalg.norm(gaps, axis=1) <= np.maximum(margins - graze, graze)
            rows, phases = rows[near], phases[near]
        return rows, phases

    def _shadows(
        self, phases: Ints, starts: Floats, velocities: Floats, spans: Floats
    ) -> tuple[Floats, Floats]:
        """Return for each pair the first and last departure that meets, from the phase's begin."""
        self._list_facets(np.unique(phases[self._counts[phases] == 0]))
        found, width = np.empty((2, len(phases))), self._counts[phases].max(initial=1)
        for first in range(0, len(phases), step := 1 + _CELLS // width):
            rows = slice(first, first + step)
            own, span = phases[rows], spans[rows]
            normals, zero = self._normals[own, :width], np.zeros(len(span))
            life = self.phases.ends[own] - self.phases.begins[own]
            # Each column says: flown * time flown + waited * departure <= room.
            waited = -np.vecdot(normals, self.phases.velocities[own, None])
            flown = np.vecdot(normals, velocities[rows, None]) + waited
            room = self._levels[own, :width] - np.vecdot(
                normals, (starts[rows] - self._origins[own])[:, None]
            )
            flown = np.hstack([flown, zero[:, None] + (-1, 1, -1, 1)])
            waited = np.hstack([waited, zero[:, None] + (0, 0, -1, 1)])
            room = np.column_stack([room, zero, span, zero, life])
            found[0, rows] = _least(flown, waited, room, -span, life)
            found[1, rows] = -_least(flown, -waited, room, -life, span)
        return found[0], found[1]

    def _list_facets(self, phases: Ints) -> None:
        graze = _GRAZE * self.scene.slack
        for phase in phases.tolist():
            vertices, margin = self.phases.shapes.vertices(phase), self.phases.margins[phase]
            normals = normals_of(vertices)
            if margin > 2 * graze:
                normals = np.vstack([normals, _bevels(normals)])
            levels = ((vertices - self._origins[phase]) @ normals.T).max(axis=0) + margin - graze
            if margin <= 2 * graze:
                levels[self._seams(phase, normals, levels + graze - margin)] += 1.1 * graze
            if (more := len(levels) - self._levels.shape[1]) > 0:
                self._normals = np.pad(self._normals, ((0, 0), (0, more), (0, 0)))
                self._levels = np.pad(self._levels, ((0, 0), (0, more)), constant_values=1.0)
            self._counts[phase] = count = len(levels)
            self._normals[phase, :count], self._levels[phase, :count] = normals, levels

    def _seams(self, phase: int, normals: Floats, levels: Floats) -> Ints:
        """Return the facets that another piece of the same mover lies against: no way is there."""
        phases, slack, shapes = self.phases, self.scene.slack, self.phases.shapes
        fellows = (phases.movers == phases.movers[phase]) & (phases.begins == phases.begins[phase])
        fellows[phase] = False
        if not fellows.any():
            return np.empty(0, np.int64)
        fellows &= (shapes.lower <= shapes.upper[phase] + slack).all(axis=1)
        fellows &= (shapes.upper >= shapes.lower[phase] - slack).all(axis=1)
        others = take(shapes, fellows.nonzero()[0])
        on_facet = abs((others.points - self._origins[phase]) @ normals.T - levels) <= slack
        shared = np.add.reduceat(on_facet.astype(int), others.offsets[:-1])
        return np.flatnonzero((shared >= shapes.dim).any(axis=0))


def _bevels(normals: Floats) -> Floats:
    """Return more directions, so that facets grown by a margin stay close to it round corners."""
    dim = normals.shape[1]
    if dim == 2:
        angles = np.arange(24) * np.pi / 12
        return np.column_stack([np.cos(angles), np.sin(angles)])
    few = normals if len(normals) <= 16 else np.vstack([np.eye(dim), -np.eye(dim)])[:16]
    sums = np.array(
        [sum(each) for size in (1, 2, 3) for each in itertools.combinations(few, size)][:256]
    )
    lengths = np.linalg.norm(sums, axis=1)
    return np.unique(sums[lengths > 0.1] / lengths[lengths > 0.1, None], axis=0)


def _least(flown: Floats, waited: Floats, room: Floats, low: Floats, high: Floats) -> Floats:
    """Return for each row the least y from `low` with an x such that flown x + waited y <= room.

    It is infinite if there is none up to `high`. The bounds on x cross by a convex function of y,
    so Newton's method on that never steps past the answer.
    """
    flown = np.where(flown == 0, 1e-100, flown)
    from_above, slopes = flown > 0, -waited / flown
    found, rows, scale = low.copy(), np.arange(len(low)), np.minimum(-low, high)
    for _ in range(_NEWTON_STEPS):
        bounds = (room[rows] - waited[rows] * found[rows, None]) / flown[rows]
        top = np.where(from_above[rows], bounds, np.inf).argmin(axis=1)
        bottom = np.where(from_above[rows], -np.inf, bounds).argmax(axis=1)
        each = np.arange(len(rows))
        crossed = bounds[each, bottom] > bounds[each, top]
        rows, top, bottom = rows[crossed], top[crossed], bottom[crossed]
        closing = slopes[rows, top] - slopes[rows, bottom]
        apart = room[rows, bottom] / flown[rows, bottom] - room[rows, top] / flown[rows, top]
        with np.errstate(over="ignore"):
            crossing = np.divide(apart, closing, out=np.full(len(rows), np.inf), where=closing > 0)
        ahead = np.maximum(crossing, found[rows] + 8 * EPSILON * (abs(found[rows]) + scale[rows]))
        found[rows] = np.where(ahead <= high[rows], ahead, np.inf)
        rows = rows[ahead <= high[rows]]
        if len(rows) == 0:
            break
    return found
