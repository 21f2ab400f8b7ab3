"""From visits of convex pieces to visits of the user's regions. No step lengthens the route."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import EPSILON, Floats, Ints
from ...geometry.contact import spans_along
from ...geometry.packed import Packed
from ...model.maps import FlatMap
from ..search.graph import Path
from ..submap import GOAL, START, Submap

_TOUCH = 1e-10  # of the budget


class _Region(NamedTuple):
    shapes: Packed
    pieces: Ints
    tolerance: float

    def share_inside(self, tail: Floats, head: Floats) -> float:
        """Return how much of the way from `tail` to `head` passes before the region is left."""
        spans = spans_along(self.shapes, self.pieces, np.array([tail, head]), self.tolerance)
        return float(spans[0, 1]) if len(spans) and spans[0, 0] == 0 else 0.0

    def stretched(self, fixed: Floats, end: Floats, toward: Floats) -> Floats:
        """Move one end of a visit along its hop to the boundary, if the visit stays inside."""
        share = self.share_inside(end, toward)
        moved = toward if share == 1 else end + share * (toward - end)
        return moved if share > 0 and self.share_inside(fixed, moved) == 1 else end


def visits_of(flat: FlatMap, submap: Submap, path: Path, drop: bool) -> tuple[list[int], Floats]:
    """Return the sequence and waypoints. A straight pass through a region's pieces is one visit.

    With `drop`, leave out the visits that this shows to be idle.
    """
    owners, waypoints = submap.owners[path.chain[1:-1]], path.waypoints
    firsts, lasts = flat.owners.searchsorted(owners), flat.owners.searchsorted(owners, "right")
    if (lasts - firsts).sum() == len(owners):
        return owners.tolist(), waypoints.copy()
    tolerance = _TOUCH * flat.budget + EPSILON * abs(waypoints).max()
    sequence: list[int] = []
    points = [waypoints[0]]
    for visit, owner in enumerate(owners.tolist()):
        entry, leave, onward = waypoints[2 * visit + 1 : 2 * visit + 4]
        region = _Region(flat.shapes, np.arange(firsts[visit], lasts[visit]), tolerance)
        if len(region.pieces) > 1:
            if sequence[-1:] == [owner] and region.share_inside(points[-2], leave) == 1:
                entry = points[-2]
                del sequence[-1], points[-2:]
            else:
                entry = region.stretched(leave, entry, points[-1])
            leave = region.stretched(entry, leave, onward)
        sequence.append(owner)
        points += [entry, leave]
    points.append(waypoints[-1])
    if drop:
        # The submap's own limits are stretched if it came from the lenient map of a chart.
        _drop_idle(sequence, points, submap.limits[:2] * (flat.budget / submap.budget))
    return sequence, np.array(points)


def _drop_idle(sequence: list[int], points: list[Floats], limits: Floats) -> None:
    visit = 0
    while visit < len(sequence):
        if math.dist(points[2 * visit], points[2 * visit + 3]) > limits[GOAL if visit else START]:
            visit += 1
            continue
        del sequence[visit], points[2 * visit + 1 : 2 * visit + 3]
        visit = max(visit - 1, 0)
