"""A course cut into the pieces that the optimiser moves, and what each must obey."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, leg_lengths
from ..base.tolerances import TINY
from .cells import cell_walls, cover_of, fan_at
from .course import TimedCourse
from .motion import Profile, profile_along
from .rails import limits_of, rails_of
from .scene import Scene
from .walls import SeparatingPlanes


class Draft(NamedTuple):
    """A flight that need not be flyable yet: N pieces between N + 1 knots."""

    times: Floats
    points: Floats
    velocities: Floats  # at the knots
    controls: Floats  # (N, n): each piece lies in the triangle of this and its two knots

    @property
    def triangles(self) -> Floats:
        """The control points of each piece, with time as the last axis: shape (N, 3, n + 1)."""
        knots = np.column_stack([self.points, self.times])
        middles = np.column_stack([self.controls, (self.times[:-1] + self.times[1:]) / 2])
        return np.stack([knots[:-1], middles, knots[1:]], axis=1)


class Constraints(NamedTuple):
    visits: Ints  # (k, 2): knots
    resting: Mask  # pieces
    work: Floats  # done in each of them
    pinned: Mask  # knots that stay where they are
    cells: SeparatingPlanes  # keep each visit in its region
    refills: Ints  # (r, 2): a visit, and the piece in which it refills
    limits: Floats  # on the cost of each hop in the plane; infinite for one on rails
    still: Mask  # knots
    rails: Floats  # for each knot, the only direction that its velocity may have; else zero


class _Part(NamedTuple):
    leg: int
    begin: float  # shares of the leg
    end: float
    cell: int  # the piece of a region that it stays in, or -1
    rest: float = math.nan


def drafted(
    scene: Scene, course: TimedCourse, acceleration: float | None, may_wait: bool
) -> tuple[Draft, Constraints]:
    """Return a first draft of a smooth flight.

    It keeps the times of legs that are flown from rest to rest with `acceleration`, as the search
    among traffic does. With None it rolls through the corners as fast as seems possible.
    """
    lengths, owners, free = leg_lengths(course.points), course.owners, course.free
    profile = profile_along(scene, course, scene.acceleration)
    parts: list[_Part] = []
    arrive, leave, pins = [], [], [0, len(lengths), *course.via]
    for leg, length in enumerate(lengths.tolist()):
        arrive.append(len(parts))
        if course.rests[leg] > 0 or (leg == 0 and may_wait):
            parts.append(_Part(leg, 0.0, 0.0, -1, course.rests[leg]))
        leave.append(len(parts))
        spans = [(0.0, 1.0, -1)]
        if free[leg]:
            spans = cover_of(scene, int(owners[leg]), course.points[leg : leg + 2])
            if len(scene.regions.vertices(spans[0][2])) == 1:
                pins.append(leg)
                continue
            if parts and parts[-1].cell >= 0 and free[leg - 1]:
                fan = fan_at(scene, course.points[leg - 1 : leg + 2], parts[-1].cell, spans[0][2])
                parts += [_Part(leg, 0.0, 0.0, cell) for cell in fan]
        if length > 10 * scene.slack or free[leg]:
            cuts = _cuts(scene, length, float(profile.distances[leg, 2]))
            for begin, end, cell in spans:
                inner = [begin, *(cut for cut in cuts if begin < cut < end), end]
                parts += [_Part(leg, *pair, cell) for pair in pairwise(inner)]
    if not parts:
        parts.append(_Part(0, 0.0, 1.0, -1))
    arrives, leaves = np.array([*arrive, len(parts)]), np.array([*leave, len(parts)])
    legs, begins, ends, cells, rests = map(np.array, zip(*parts, strict=True))
    draft = _timed(scene, course, acceleration, legs, np.column_stack([begins, ends]), rests)
    limits, taut = limits_of(scene, course)
    pinned, resting = np.zeros(len(parts) + 1, bool), ~np.isnan(rests)
    pinned[arrives[pins]] = pinned[arrives[:-1][taut]] = pinned[arrives[1:][taut]] = True
    rails, still = rails_of(profile.directions[legs] * (taut[legs] & ~resting)[:, None])
    still |= np.append(resting, True) | np.append(False, resting)
    draft.velocities[still] = 0.0
    entries, exits = course.visits.T
    (refilling,) = ((leaves[entries] > arrives[entries]) & (scene.refill_time > 0)).nonzero()
    return draft, Constraints(
        np.column_stack([arrives[entries], leaves[exits]]),
        resting,
        course.work_at[legs] * resting,
        pinned,
        cell_walls(scene, draft.points, cells),
        np.column_stack([refilling, arrives[entries[refilling]]]),
        limits,
        still,
        rails,
    )


def _cuts(scene: Scene, length: float, ramp: float) -> list[float]:
    """Return the shares of a leg at which to cut it: closest where it may have to turn."""
    if length < 0.25 * min(scene.speed**2 / scene.acceleration, scene.size):
        return [0.5]
    share = ramp / length
    if share > 0.45:
        return [0.125, 0.5, 0.875]
    return [share / 4, share, 1 - share, 1 - share / 4]


def _timed(
    scene: Scene,
    course: TimedCourse,
    acceleration: float | None,
    legs: Ints,
    shares: Floats,
    rests: Floats,
) -> Draft:
    lengths, resting = leg_lengths(course.points), ~np.isnan(rests)
    profile = profile_along(scene, course, acceleration or math.inf)
    along, peaks = shares * lengths[legs, None], profile.peaks[legs, None]
    if acceleration is None:
        squares = _rolling(scene, course, profile)
        rise, fall, push = squares[legs, None], squares[legs + 1, None], scene.acceleration
    else:
        rise, fall, push = np.zeros((len(legs), 1)), np.zeros((len(legs), 1)), acceleration
        rise[legs == 0] = scene.velocity @ scene.velocity
    speeds = np.broadcast_to(peaks, along.shape).copy()
    if push < math.inf:
        room = np.minimum(rise + 2 * push * along, fall + 2 * push * (lengths[legs, None] - along))
        speeds = np.minimum(speeds, np.sqrt(room.clip(0)))
    speeds[resting] = 0.0
    spans = np.diff(along)[:, 0] / np.maximum(speeds.mean(axis=1), TINY)
    spans = np.where(resting, rests, np.where(speeds.any(axis=1), spans, 0.0))
    directions = _headings(profile.directions, lengths > 10 * scene.slack)[legs]
    starts = course.points[legs] + along[:, :1] * profile.directions[legs]
    points, ends = np.vstack([starts, course.points[-1]]), speeds[..., None] * directions[:, None]
    velocities = np.vstack([ends[0, 0], (ends[:-1, 1] + ends[1:, 0]) / 2, ends[-1, 1]])
    velocities[:-1][resting] = velocities[1:][resting] = 0.0
    controls = starts + spans[:, None] * ends[:, 0] / 2
    return Draft(np.append(0.0, spans.cumsum()), points, velocities, controls)


def _headings(directions: Floats, long: Mask) -> Floats:
    """Give each leg of no length the mean direction of the legs either side."""
    (rows,) = long.nonzero()
    if len(rows) == 0:
        return directions
    after = rows.searchsorted(np.arange(len(long)))
    sides = directions[rows[(after - 1).clip(0)]] + directions[rows[after.clip(0, len(rows) - 1)]]
    return np.where(long[:, None], directions, sides / 2)


def _rolling(scene: Scene, course: TimedCourse, profile: Profile) -> Floats:
    """Return the square of a likely speed at each point of a course."""
    lengths, push = leg_lengths(course.points), scene.acceleration
    (long,) = (lengths > 10 * scene.slack).nonzero()
    turns = np.linalg.norm(np.diff(profile.directions[long], axis=0), axis=1)
    room = np.minimum(np.maximum(lengths[long[:-1]], lengths[long[1:]]), scene.speed**2 / push)
    caps = np.full(len(course.points), 4 * scene.speed**2)
    caps[long[1:]] = np.minimum(caps[long[1:]], push * room / np.maximum(turns, 1e-9) ** 2)
    caps[course.rests > 0] = caps[-1] = 0.0
    caps[0] = scene.velocity @ scene.velocity
    gains = 2 * push * np.append(0.0, lengths.cumsum())
    forward = np.minimum.accumulate(caps - gains) + gains
    return np.minimum(forward, np.minimum.accumulate((caps + gains)[::-1])[::-1] - gains).clip(0)
