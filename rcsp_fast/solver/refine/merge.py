"""From visits of convex pieces to visits of the user's regions. No step adds to the cost."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, offsets_of
from ...base.tolerances import EPSILON, JOIN
from ...geometry.contact import spans_along
from ...geometry.cost import cost_between, leg_costs
from ...geometry.packed import Packed
from ...geometry.solids import Solids, solids_hit_by
from ...model.itinerary import Itinerary, unbent_visits
from ...model.maps import FlatMap
from ..path import Path
from ..submap import GOAL, START, Submap


@dataclass(eq=False)
class _Point:
    at: Floats
    via: int = -1  # the index of the last via point that is passed here


class _Region(NamedTuple):
    shapes: Packed
    pieces: Ints
    tolerance: float

    def share_inside(self, tail: _Point, head: _Point) -> float:
        """Return how much of the way from `tail` to `head` passes before the region is left."""
        spans = spans_along(self.shapes, self.pieces, np.array([tail.at, head.at]), self.tolerance)
        return float(spans[0, 1]) if len(spans) and spans[0, 0] == 0 else 0.0

    def holds(self, *points: _Point) -> bool:
        return all(self.share_inside(*leg) == 1 for leg in pairwise(points))

    def stretched(self, fixed: _Point, end: _Point, toward: _Point) -> _Point:
        """Move one end of a visit along its hop to the boundary, if the visit stays inside."""
        share = self.share_inside(end, toward)
        moved = toward if share == 1 else _Point(end.at + share * (toward.at - end.at))
        return moved if share > 0 and (fixed is end or self.holds(fixed, moved)) else end


@dataclass
class _Visit:
    """The start and the goal count as visits of one point, to no region."""

    owner: int
    points: list[_Point]
    bends: list[_Point]  # of the hop that follows, its via points among them


def itinerary_of(flat: FlatMap, submap: Submap, path: Path, drop: bool, work: Floats) -> Itinerary:
    """Return a path by regions. A pass through several pieces of a region is one visit.

    With `drop`, leave out the visits that this shows to be idle, given the `work` at via points.
    """
    if flat.obstacles and flat.obstacles.spatial:  # cut only the regions that are visited
        bare = flat.without_obstacles()
        (visited,) = np.isin(bare.owners, submap.owners[path.chain]).nonzero()
        flat = bare.only(visited).among(flat.obstacles.along(path.polyline))
    while True:  # from 3-D up, a short cut may meet an obstacle that no route has touched before
        itinerary = _itinerary(flat, submap, path, drop, work)
        if (wider := flat.about(itinerary.points)) is flat:
            return itinerary
        flat = wider


def _itinerary(flat: FlatMap, submap: Submap, path: Path, drop: bool, work: Floats) -> Itinerary:
    owners, waypoints = submap.owners[path.chain], path.waypoints
    firsts, lasts = flat.owners.searchsorted(owners), flat.owners.searchsorted(owners, "right")
    count = int(np.count_nonzero(owners < 0)) // 2 - 1  # a via point is two sets with no owner
    may_bend = flat.obstacles is not None or count > 0
    if np.count_nonzero(lasts - firsts > 1) == 0 and not may_bend:
        sequence = owners[1:-1].tolist()
        return Itinerary(sequence, waypoints.copy(), unbent_visits(len(sequence)), [])

    tolerance = JOIN * flat.budget + EPSILON * abs(waypoints).max()
    solids = flat.obstacles and flat.obstacles.solids
    if flat.obstacles and solids:
        tolerance = min(tolerance, float(solids.tolerances.min(initial=flat.obstacles.blur)) / 2)
    regions = {
        owner: _Region(flat.shapes, np.arange(first, last), tolerance)
        for owner, first, last in zip(owners.tolist(), firsts, lasts, strict=True)
    }
    visits = _joined(_visits_of(owners, path), regions, may_bend)
    if drop:
        # The submap's own limits are stretched if it came from the lenient map of a chart.
        _drop_idle(visits, submap.limits[:2] * (flat.budget / submap.budget), flat, work)
    for visit, following in pairwise(visits) if may_bend else ():
        if visit.bends:
            visit.bends = _needed([visit.points[-1], *visit.bends, following.points[0]], solids)
        if len(visit.points) > 2:
            visit.points[1:-1] = _needed(visit.points, regions[visit.owner])

    sizes = np.array([(len(each.points), len(each.bends)) for each in visits])
    entries = offsets_of(sizes.sum(axis=1))[1:-2]
    listed = [point for each in visits for point in (*each.points, *each.bends)]
    points, spans = _coordinates(listed), np.column_stack([entries, entries + sizes[1:-1, 0] - 1])
    rows = np.maximum.accumulate([each.via for each in listed]).searchsorted(np.arange(count))
    return Itinerary([each.owner for each in visits[1:-1]], points, spans, rows.tolist())


def _coordinates(points: list[_Point]) -> Floats:
    return np.array([each.at for each in points])


def _visits_of(owners: Ints, path: Path) -> list[_Visit]:
    """Return a visit for each set of a path, but for via points: those become bends."""
    points = [*map(_Point, path.waypoints)]
    visits = [
        _Visit(owner, points[max(2 * place - 1, 0) : 2 * place + 1], [])
        for place, owner in enumerate(owners.tolist())
    ]
    for hop, _, point in zip(*path.bends or (), strict=True):
        visits[hop].bends.append(_Point(point))
    for index, place in reversed([*enumerate((owners[1:-1] < 0).nonzero()[0][::2] + 1)]):
        leaving, passed = visits.pop(place + 1), visits.pop(place).points[0]
        visits[place - 1].bends += [_Point(passed.at, index), *leaving.bends]
    return visits


def _joined(visits: list[_Visit], regions: dict[int, _Region], may_bend: bool) -> list[_Visit]:
    joined = visits[:1]
    for visit, following in pairwise(visits[1:]):
        before, region, (entry, leave) = joined[-1], regions[visit.owner], visit.points
        again, tail = before.owner == visit.owner, before.points[-1]
        passing = again and any(each.via >= 0 for each in (tail, *before.bends))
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


def _drop_idle(visits: list[_Visit], limits: Floats, flat: FlatMap, work: Floats) -> None:
    """Leave out each visit that the vehicle can do without. Among obstacles its points stay."""
    place, drift = 1, flat.drift
    while place < len(visits) - 1:
        before, visit, after = visits[place - 1 : place + 2]
        tail, head = before.points[-1], after.points[0]
        limit = flat.budget if place > 1 else limits[START]
        limit -= flat.budget - limits[GOAL] if after is visits[-1] else 0.0
        if fits := cost_between(drift, tail.at, head.at) <= limit:
            between = (*before.bends, *visit.points, *visit.bends)
            bends = [each for each in between if flat.obstacles or each.via >= 0]
            limit -= sum(work[at] for at in {each.via for each in bends} if 0 <= at < len(work))
            fits = leg_costs(drift, _coordinates([tail, *bends, head])).sum() <= limit
        if not fits:
            place += 1
            continue
        before.bends = bends
        del visits[place]
        place = max(place - 1, 1)


def _needed(points: list[_Point], bounds: _Region | Solids | None) -> list[_Point]:
    """Return the inner points that are via points, or keep a way in a region or off the solids."""
    kept = points[:1]
    for point, onward in pairwise(points[1:]):
        if twins := [each for each in (kept[-1], onward) if math.dist(each.at, point.at) == 0]:
            twins[0].via = max(twins[0].via, point.via)
        elif point.via >= 0 or not _is_open(bounds, kept[-1], onward):
            kept.append(point)
    return kept[1:]


def _is_open(bounds: _Region | Solids | None, tail: _Point, head: _Point) -> bool:
    if isinstance(bounds, _Region):
        return bounds.holds(tail, head)
    return bounds is None or solids_hit_by(bounds, np.array([[tail.at, head.at]]))[0] < 0
