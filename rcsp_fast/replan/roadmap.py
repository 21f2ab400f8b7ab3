"""A quick way across a break, for a caller who is waiting: the best path on a small roadmap.

Its nodes are the course's own waypoints, the closest points of the regions beside them, and points
of the nearest ridges. It takes a fraction of the time of a query, and may miss a way that exists.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, consecutive, joined
from ..base.jit import kernel
from ..base.tolerances import SUMMED
from ..geometry.cost import step_costs
from ..geometry.distances import closest_between
from ..geometry.ellipse import least_detours
from ..geometry.packed import Packed, join, segments_of, stations, take
from ..geometry.solids import solids_hit
from ..model.maps import FlatMap
from ..model.obstacles import Obstacles
from ..model.planing import freeing
from .course import Course
from .incumbent import Incumbent
from .request import Request
from .stock import Ellipse
from .tuning import ROADMAP, RoadmapSize
from .windows import Patch, patch_of


class _Nodes(NamedTuple):
    points: Floats
    owners: Ints  # -1 where nothing refills
    pieces: Ints  # nodes that share one are joined inside it; -1 if it is not known


def bridge(request: Request, incumbent: Incumbent, first: int, last: int) -> Patch | None:
    """Replace the legs between two rows, and a few on each side, if a roadmap has a way."""
    course = incumbent.course
    begin, end = course.stage_about(first, first + 1)
    if last > end or last - first > ROADMAP.longest:
        return None
    gone = np.isin(course.owners[first:last], incumbent.closed).any()  # which leaves a wide gap
    legs = segments_of(consecutive(course.points[first : last + 1]))
    for size in ROADMAP.sizes[int(gone) :]:
        rows = max(first - size.rows, begin), min(last + size.rows, end)
        if new := _across(request, incumbent, legs, *rows, size):
            return patch_of(incumbent, *rows, new, exact=False)
    return None


def _across(
    request: Request, incumbent: Incumbent, broken: Packed, first: int, last: int, size: RoadmapSize
) -> Course | None:
    """Return the roadmap's best stretch between two rows, with bends near the broken legs."""
    world, drift, course = request.world, request.drift, incumbent.course
    old, goal = course.rows(first, last + 1), last - first
    bound = old.costs[1:].sum() * (1 + size.room) + 4 * world.clearance
    ellipse = Ellipse(old.points[0], old.points[-1], float(bound), drift)
    obstacles = world.obstacles_in(ellipse)
    if obstacles and obstacles.spatial:
        if obstacles.shapes.size > ROADMAP.solids:
            return None
        obstacles = freeing(obstacles.with_solids(np.arange(obstacles.shapes.size)), old.points)
    points, owners, pieces = _nodes(request, old, ellipse, _bends(obstacles, broken, size.bends))
    if owners[goal] != old.owners[goal]:  # the stretch ends in another break
        return None

    costs = step_costs(drift, points - points[:, None])
    inside = (pieces == pieces[:, None]) & (pieces >= 0)
    inside &= costs <= (request.budget if world.surface.chart else np.inf)  # a geodesic bows
    onward = (costs <= request.budget) & (costs[:, goal] < costs[:, goal, None] + costs / 2)
    edges = (inside | onward) & (costs[0, :, None] + costs + costs[:, goal] <= bound)
    if obstacles:
        tails, heads = np.array(edges.nonzero(), np.int32)
        edges[tails, heads] = solids_hit(obstacles.solids, points, tails, heads) < 0
    (whole,) = (~old.broken[1:]).nonzero()
    edges[whole, whole + 1], inside[whole, whole + 1] = True, old.inside[1 + whole]

    limits = np.full(costs.shape, request.budget + request.rounding)
    limits[0] = course.left_at(first, incumbent.left, request.budget) + request.rounding
    limits[:, goal] -= course.needed_at(last)
    stops = (owners >= 0) | np.isin(np.arange(len(owners)), (0, goal))
    path = best_path(np.where(edges, costs, np.inf), inside & edges, limits, stops, goal)
    if path is None:
        return None
    nodes, within = path
    new = request.priced(_stretch(course, first, last, points[nodes], owners[nodes], within))
    return None if world.surface.chart and world.blocked(consecutive(new.points)).any() else new


def _bends(obstacles: Obstacles | None, legs: Packed, count: int) -> Floats:
    """Return the points of ridges that are nearest some legs."""
    if obstacles is None:
        return legs.points[:0]
    gaps, ends = closest_between(obstacles.ridges.shapes, legs)
    ridges = gaps.min(axis=1).argsort()[:count]
    return ends[ridges, gaps[ridges].argmin(axis=1), 0]


def _nodes(request: Request, old: Course, ellipse: Ellipse, bends: Floats) -> _Nodes:
    """Return the rows of a stretch, some bends, and the regions' points nearest to each other."""
    regions = request.world.regions_in(ellipse)
    firsts, lasts = (regions.owners.searchsorted(old.owners, side) for side in ("left", "right"))
    owners = np.where(firsts < lasts, old.owners, -1)
    own = old.points, owners, np.where(lasts - firsts == 1, firsts, -1)
    near, free = _nearest(regions, old), np.concatenate([bends, old.points[owners < 0]])
    shapes = take(regions.shapes, near)
    gaps, ends = closest_between(shapes, join(shapes, stations(free)))
    np.fill_diagonal(gaps, np.inf)
    # Each region is joined to those in reach, but only to the free points that are very near.
    reach = np.repeat([1.0, ROADMAP.beside], [len(near), len(free)]) * request.budget
    pairs = np.argwhere(gaps <= reach)
    tails, heads = pairs[gaps[gaps <= reach].argsort()[: ROADMAP.feet]].T
    pieces, nowhere = near[tails], np.full(len(bends), -1)
    feet = ends[tails, heads, 0], regions.owners[pieces], pieces
    return _Nodes(*joined(own, (bends, nowhere, nowhere), feet))


def _nearest(regions: FlatMap, old: Course) -> Ints:
    """Return the few pieces that lie most nearly on a stretch, those of its own regions first."""
    early, late = old.points[old.size // 4], old.points[-1 - old.size // 4]
    detours = least_detours(regions.shapes, early, late, regions.drift)
    detours[np.isin(regions.owners, old.owners)] -= detours.max(initial=0.0)
    return detours.argsort()[: ROADMAP.pieces]


def best_path(
    legs: Floats, inside: Mask, limits: Floats, stops: Mask, goal: int
) -> tuple[list[int], list[bool]] | None:
    """Return the nodes from the first to the goal, and whether each is reached inside a region."""
    hops, bends = _all_pairs(legs, ~stops)
    moves = np.where(inside, legs, np.where(hops <= limits, hops, np.inf))
    totals, onward = _all_pairs(moves, stops)
    if totals[0, goal] == np.inf:
        return None
    nodes, within = [0], [False]
    for tail, head in pairwise([0, *_walk(onward, 0, goal)]):
        way = [head] if inside[tail, head] else _walk(bends, tail, head)
        nodes, within = nodes + way, within + [inside[tail, head]] * len(way)
    return nodes, within


def _stretch(
    course: Course, first: int, last: int, points: Floats, owners: Ints, within: list[bool]
) -> Course:
    """Return a path as the rows to put between two of a course. A visit has at least two."""
    inside = np.array([course.inside[first], *within[1:], course.inside[last + 1 :][:1].any()])
    counts = 1 + ((owners >= 0) & ~inside[:-1] & ~inside[1:])
    rows = np.arange(len(points)).repeat(counts)
    new = Course._make([np.zeros(len(rows), each.dtype) for each in course])
    new.inside[1:] = inside[rows[1:]] | (rows[1:] == rows[:-1])
    new.ahead[:-1], new.work[-1] = course.ahead[first] - course.ahead[last], course.work[last]
    return new._replace(points=points[rows], owners=owners[rows])


def _walk(onward: Ints, node: int, goal: int) -> list[int]:
    nodes = []
    while node != goal:
        nodes.append(node := int(onward[node, goal]))
    return nodes


def _all_pairs(costs: Floats, through: Mask) -> tuple[Floats, Ints]:
    """Return the least costs by way of some nodes only, and the next node of each such path."""
    costs, onward = costs.copy(), np.tile(np.arange(len(costs)), (len(costs), 1))
    _floyd_warshall(costs, onward, through.nonzero()[0])
    return costs, onward


@kernel
def _floyd_warshall(costs: Floats, onward: Ints, through: Ints) -> None:
    for middle in through:
        for tail in range(len(costs)):
            so_far = costs[tail, middle]
            for head in range(len(costs) if so_far < np.inf else 0):
                if so_far + costs[middle, head] < costs[tail, head] * (1 - SUMMED):
                    costs[tail, head] = so_far + costs[middle, head]
                    onward[tail, head] = onward[tail, middle]
