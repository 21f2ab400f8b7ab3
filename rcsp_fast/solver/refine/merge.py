"""From visits of convex pieces to visits of the user's regions. No step adds to the cost."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.tolerances import EPSILON, JOIN
from ...geometry.contact import spans_along
from ...geometry.cost import cost_between, leg_costs
from ...geometry.packed import Packed
from ...geometry.solids import Solids, solids_hit_by
from ...model.itinerary import Itinerary, unbent_visits
from ...model.maps import FlatMap
from ..path import Path
from ..submap import GOAL, START, Submap

_Test = Callable[[Floats], bool]


class _Region(NamedTuple):
    shapes: Packed
    pieces: Ints
    tolerance: float

    def share_inside(self, tail: Floats, head: Floats) -> float:
        """Return how much of the way from `tail` to `head` passes before the region is left."""
        spans = spans_along(self.shapes, self.pieces, np.array([tail, head]), self.tolerance)
        return float(spans[0, 1]) if len(spans) and spans[0, 0] == 0 else 0.0

    def holds(self, *points: Floats) -> bool:
        return all(self.share_inside(*leg) == 1 for leg in pairwise(points))

    def stretched(self, fixed: Floats, end: Floats, toward: Floats) -> Floats:
        """Move one end of a visit along its hop to the boundary, if the visit stays inside."""
        share = self.share_inside(end, toward)
        moved = toward if share == 1 else end + share * (toward - end)
        return moved if share > 0 and (fixed is end or self.holds(fixed, moved)) else end


@dataclass
class _Visit:
    """The start and the goal count as visits of one point, to no region."""

    owner: int
    points: list[Floats]
    bends: list[Floats]  # of the hop that follows, its via points among them


def itinerary_of(flat: FlatMap, submap: Submap, path: Path, drop: bool) -> Itinerary:
    """Return a path by regions. A pass through several pieces of a region is one visit.

    With `drop`, leave out the visits that this shows to be idle.
    """
    flat = flat.about(path.polyline)
    while True:  # from 3-D up, a short cut may meet an obstacle that no route has touched before
        itinerary = _itinerary(flat, submap, path, drop)
        if (wider := flat.about(itinerary.points)) is flat:
            return itinerary
        flat = wider


def _itinerary(flat: FlatMap, submap: Submap, path: Path, drop: bool) -> Itinerary:
    owners, waypoints = submap.owners[path.chain], path.waypoints
    firsts, lasts = flat.owners.searchsorted(owners), flat.owners.searchsorted(owners, "right")
    targets = path.hops[1:, 0][owners[1:-1] < 0][::2].tolist()  # each is two sets with no owner
    via = set(map(tuple, targets))
    may_bend = flat.obstacles is not None or bool(via)
    if np.count_nonzero(lasts - firsts > 1) == 0 and not may_bend:
        return Itinerary(
            owners[1:-1].tolist(), waypoints.copy(), unbent_visits(len(owners) - 2), []
        )

    tolerance = JOIN * flat.budget + EPSILON * abs(waypoints).max()
    if flat.obstacles:
        tolerance = min(
            tolerance, float(flat.obstacles.solids.tolerances.min(initial=flat.obstacles.blur)) / 2
        )
    regions = {
        owner: _Region(flat.shapes, np.arange(first, last), tolerance)
        for owner, first, last in zip(owners.tolist(), firsts, lasts, strict=True)
    }
    visits = [
        _Visit(owner, list(waypoints[max(2 * place - 1, 0) : 2 * place + 1]), [])
        for place, owner in enumerate(owners.tolist())
    ]
    for hop, _, point in zip(*path.bends or (), strict=True):
        visits[hop].bends.append(point)
    for place in (owners[1:-1] < 0).nonzero()[0][::-1] + 1:
        passed = visits.pop(place)
        visits[place - 1].bends += [passed.points[0], *passed.bends]

    def is_via(point: Floats) -> bool:
        return bool(via) and tuple(point.tolist()) in via

    visits = _joined(visits, regions, may_bend, is_via)
    if drop:
        # The submap's own limits are stretched if it came from the lenient map of a chart.
        limits = submap.limits[:2] * (flat.budget / submap.budget)
        _drop_idle(visits, limits, flat, (lambda _: True) if flat.obstacles else is_via)
    if may_bend:
        _straighten(visits, regions, flat.obstacles and flat.obstacles.solids, is_via)

    sizes = np.array([(len(each.points), len(each.bends)) for each in visits])
    entries = (sizes.sum(axis=1).cumsum() - sizes.sum(axis=1))[1:-1]
    points = np.array([point for each in visits for point in (*each.points, *each.bends)])
    rows, listed = [0], points.tolist() if via else []
    for target in targets:
        rows.append(listed.index(target, rows[-1]))
    spans = np.column_stack([entries, entries + sizes[1:-1, 0] - 1])
    return Itinerary([each.owner for each in visits[1:-1]], points, spans, rows[1:])


def _joined(
    visits: list[_Visit], regions: dict[int, _Region], may_bend: bool, is_via: _Test
) -> list[_Visit]:
    joined = visits[:1]
    for visit, following in pairwise(visits[1:]):
        before, region, (entry, leave) = joined[-1], regions[visit.owner], visit.points
        again, tail = before.owner == visit.owner, before.points[-1]
        passing = again and any(map(is_via, (tail, *before.bends)))
        if len(region.pieces) > 1 or passing:
            if again and not passing and region.holds(before.points[-2], leave):
                visit.points = [*joined.pop().points[:-1], leave]
            elif again and may_bend and region.holds(tail, *before.bends, entry):
                visit.points = [*joined.pop().points, *before.bends, entry, leave]
            else:
                visit.points[0] = region.stretched(leave, entry, [tail, *before.bends][-1])
            onward = [*visit.bends, *following.points][0]
            visit.points[-1] = region.stretched(visit.points[-2], leave, onward)
        if may_bend:
            _take_in_bends(joined[-1], visit, following, region)
        joined.append(visit)
    return [*joined, visits[-1]]


def _take_in_bends(before: _Visit, visit: _Visit, following: _Visit, region: _Region) -> None:
    """Let a visit begin and end where its hops, bends and all, cross the region's boundary."""
    for hop, toward, side in ((before, before.points[-1], 0), (visit, following.points[0], -1)):
        while hop.bends or len(region.pieces) > 1:
            end, onward = visit.points[side], hop.bends[-1 - side] if hop.bends else toward
            moved = region.stretched(end, end, onward)
            if moved is not end:
                visit.points.insert(len(visit.points) if side else 0, moved)
            if moved is not onward or not hop.bends:
                break
            hop.bends.pop(-1 - side)


def _drop_idle(visits: list[_Visit], limits: Floats, flat: FlatMap, stays: _Test) -> None:
    """Leave out each visit that the vehicle can do without, keeping the points that must stay."""
    place, drift = 1, flat.drift
    while place < len(visits) - 1:
        before, visit, after = visits[place - 1 : place + 2]
        tail, head = before.points[-1], after.points[0]
        limit = flat.budget if place > 1 else limits[START]
        limit -= flat.budget - limits[GOAL] if after is visits[-1] else 0.0
        if fits := cost_between(drift, tail, head) <= limit:
            bends = [*filter(stays, (*before.bends, *visit.points, *visit.bends))]
            fits = leg_costs(drift, np.array([tail, *bends, head])).sum() <= limit
        if not fits:
            place += 1
            continue
        before.bends = bends
        del visits[place]
        place = max(place - 1, 1)


def _straighten(
    visits: list[_Visit], regions: dict[int, _Region], solids: Solids | None, is_via: _Test
) -> None:
    """Leave out the bends that no obstacle and no via point calls for."""

    def needed(points: list[Floats], region: _Region | None) -> list[Floats]:
        kept = points[:1]
        for point, onward in pairwise(points[1:]):
            if is_via(point):
                needless = math.dist(point, kept[-1]) == 0
            elif region:
                needless = region.holds(kept[-1], onward)
            else:
                needless = (
                    not solids or solids_hit_by(solids, np.array([[kept[-1], onward]]))[0] < 0
                )
            if not needless and math.dist(point, onward) > 0:
                kept.append(point)
        return kept[1:]

    for visit, following in pairwise(visits):
        if visit.bends:
            visit.bends = needed([visit.points[-1], *visit.bends, following.points[0]], None)
        if len(visit.points) > 2:
            visit.points[1:-1] = needed(visit.points, regions[visit.owner])
