"""Shortening the hops that no longer fit, as after a change of wind, without changing regions."""

import numpy as np

from ..base.arrays import Floats, Ints, consecutive
from ..base.tolerances import ESTIMATED
from ..geometry.contact import spans_along
from ..geometry.distances import cheapest_pairs, distances_to
from ..geometry.packed import Packed, join, stations, take
from ..model.maps import FlatMap
from .course import Course
from .incumbent import breaks_of
from .request import Request


def refitted(request: Request, course: Course, left: float) -> Course:
    """Slide the ends of each hop that is over its limit toward where it would cost least.

    Cost is convex, so the share of the way that this takes is known. A hop that cannot fit stays.
    """
    ends = np.array([0, *course.visits.ravel(), course.size - 1]).reshape(-1, 2)
    whole = np.diff(course.broken.cumsum()[ends])[:, 0] + course.broken[ends[:, 0]] == 0
    ends = ends[whole & breaks_of(request, course, min(left, 2 * course.cost))[ends[:, 1]]]
    if len(ends) == 0:
        return course
    excess = course.overdrafts(min(left, 2 * course.cost), request.budget)[ends[:, 1]]
    # The first and last leg of each hop. If it is straight they are one, between two regions.
    rows = (ends[:, [0, 0, 1, 1]] + (0, 1, -1, 0)).ravel()
    regions = request.world.regions.of_owners(np.unique(course.owners[rows]))
    sets = _sets_at(regions, course.owners[rows], course.points[rows])
    legs = cheapest_pairs(request.drift, sets, np.arange(len(rows)).reshape(-1, 2))[1]
    taut = course.points.copy()
    taut[ends[:, 0]], taut[ends[:, 1]] = legs[::2, 0], legs[1::2, 1]
    savings = np.append(0.0, (course.costs[1:] - request.costs(taut)).cumsum())
    gains = savings[ends[:, 1]] - savings[ends[:, 0]]
    if not (able := gains >= excess).any():
        return course

    ends, excess, new = ends[able], excess[able], course.rows(0)
    shares = ((excess + ESTIMATED * request.budget) / gains[able]).clip(max=1)
    new.points[ends] += shares[:, None, None] * (taut - course.points)[ends]
    new = request.priced(new)
    new.doubt[ends[:, 1]] += max(new.cost - course.cost, 0.0) * excess / excess.sum()
    moved = np.unique(np.append(ends, ends + 1).clip(1, course.size - 1))
    legs = consecutive(new.points)[moved - 1]
    new.broken[moved] |= request.world.blocked(legs)
    for row, leg in zip(moved[new.inside[moved]], legs[new.inside[moved]], strict=True):
        new.broken[row] |= _may_leave(request, regions, int(new.owners[row]), leg)
    return new


def _sets_at(regions: FlatMap, owners: Ints, points: Floats) -> Packed:
    """Return for each point the piece of its region that holds it, or else the point itself."""
    pieces, lasts = (regions.owners.searchsorted(owners, side) for side in ("left", "right"))
    for row in (lasts - pieces > 1).nonzero()[0]:
        own = take(regions.shapes, np.arange(pieces[row], lasts[row]))
        pieces[row] += distances_to(own, points[row]).argmin()
    chosen = np.where(lasts > pieces, pieces, regions.shapes.size + np.arange(len(points)))
    return take(join(regions.shapes, stations(points)), chosen)


def _may_leave(request: Request, regions: FlatMap, owner: int, leg: Floats) -> bool:
    """Tell whether a leg between two points of a region may pass outside it."""
    if request.world.surface.chart and request.costs(leg)[0] > request.budget:
        return True  # so long a geodesic might
    pieces = np.arange(*regions.owners.searchsorted([owner, owner + 1]))
    if len(pieces) == 1:
        return False
    return spans_along(regions.shapes, pieces, leg, request.rounding / 8).tolist() != [[0, 1]]
