"""A prepared map, a trip on it, and the part of the map that the trip can use."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints
from ..base.checks import InputError
from ..base.jit import kernel
from ..geometry.packed import Facets, Packed, join, stations, take

START, GOAL = 0, 1  # a scene's first two sets

# Given sets and pairs of them, shape (m, 2), returns their true distances and closest points.
Ruler = Callable[[Packed, Ints], tuple[Floats, Floats]]


class Atlas(NamedTuple):
    """A map ready for trips. Edits make a new one, so threads can share it freely."""

    shapes: Packed  # convex pieces; a convex region is one piece
    owners: Ints  # the user's index of each piece, ascending
    facets: Mapping[int, Facets]  # by owner, where the user gave them
    budget: float
    ruler: Ruler | None = None  # on a curved surface; it may only lengthen distances


class Trip(NamedTuple):
    start: Floats
    goal: Floats
    initial_budget: float

    @property
    def distance(self) -> float:
        return math.dist(self.start.tolist(), self.goal.tolist())


class Scene(NamedTuple):
    """Start, goal and some pieces. With the ends as sets, every hop joins two sets."""

    shapes: Packed
    limits: Floats  # the longest hop that may touch each set
    owners: Ints  # -1 for the ends
    facets: Mapping[int, Facets]
    budget: float
    ruler: Ruler | None
    ranks: Ints | None = None  # with a fixed sequence: a route never steps to a set of lower rank

    @property
    def ends(self) -> Floats:
        return self.shapes.points[:2]


def scene_of(atlas: Atlas, trip: Trip, chosen: Ints) -> Scene:
    """Return the scene that holds the chosen pieces, in that order."""
    shapes = join(stations(np.array([trip.start, trip.goal])), take(atlas.shapes, chosen))
    hop_limits = np.full(shapes.size, atlas.budget)
    hop_limits[START] = trip.initial_budget
    owners = np.concatenate([(-1, -1), atlas.owners[chosen]])
    widths, scale = shapes.upper - shapes.lower, max(map(abs, shapes.points[:2].ravel().tolist()))
    if widths.max() > limits.WIDTH * (atlas.budget + scale):
        raise InputError(
            f"region {owners[widths.max(axis=1).argmax()]} is {widths.max():g} wide, so rounding "
            "would swallow the trip; cut it down to the area of interest"
        )
    return Scene(shapes, hop_limits, owners, atlas.facets, atlas.budget, atlas.ruler)


def least_detours(shapes: Packed, start: Floats, goal: Floats) -> Floats:
    """Return for each set a length that no route through it can beat."""
    detours = np.empty(shapes.size)
    _least_detours(shapes.lower, shapes.upper, start, goal, detours)
    return detours


@kernel
def _least_detours(lower: Floats, upper: Floats, start: Floats, goal: Floats, out: Floats) -> None:
    # |x - start| + |x - goal| is convex: take its tangent at the box's centre, at the worst corner.
    for index in range(len(out)):
        outward = inward = 0.0
        for axis in range(len(start)):
            centre = 0.5 * (lower[index, axis] + upper[index, axis])
            outward += (centre - start[axis]) * (centre - start[axis])
            inward += (centre - goal[axis]) * (centre - goal[axis])
        outward, inward = 1 / max(math.sqrt(outward), 1e-150), 1 / max(math.sqrt(inward), 1e-150)
        total = 0.0
        for axis in range(len(start)):
            low, high = lower[index, axis], upper[index, axis]
            away = (0.5 * (low + high) - start[axis]) * outward
            back = (0.5 * (low + high) - goal[axis]) * inward
            corner = low if away + back > 0.0 else high
            total += away * (corner - start[axis]) + back * (corner - goal[axis])
        out[index] = total
