"""The part of a map that a trip can use."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints
from ..base.checks import InputError
from ..base.jit import kernel
from ..geometry.packed import Facets, Packed, join, stations, take
from ..model.maps import FlatMap, Metric, Trip

START, GOAL = 0, 1  # a submap's first two sets


class Submap(NamedTuple):
    """Start, goal and some pieces. With the ends as sets, every hop joins two sets."""

    shapes: Packed
    limits: Floats  # the longest hop that may touch each set
    owners: Ints  # -1 for the ends
    facets: Mapping[int, Facets]
    budget: float
    metric: Metric | None
    ranks: Ints | None = None  # with a fixed sequence: a route never steps to a set of lower rank

    @property
    def ends(self) -> Floats:
        return self.shapes.points[:2]


def submap_of(flat: FlatMap, trip: Trip, chosen: Ints) -> Submap:
    """Return the submap that holds the chosen pieces, in that order."""
    shapes = join(stations(np.array([trip.start, trip.goal])), take(flat.shapes, chosen))
    hop_limits = np.full(shapes.size, flat.budget)
    hop_limits[START] = trip.initial_budget
    owners = np.concatenate([(-1, -1), flat.owners[chosen]])
    widths, scale = shapes.upper - shapes.lower, max(map(abs, shapes.points[:2].ravel().tolist()))
    if widths.max() > limits.WIDTH * (flat.budget + scale):
        raise InputError(
            f"region {owners[widths.max(axis=1).argmax()]} is {widths.max():g} wide, so rounding "
            "would swallow the trip; cut it down to the area of interest"
        )
    return Submap(shapes, hop_limits, owners, flat.facets, flat.budget, flat.metric)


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
