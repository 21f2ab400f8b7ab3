"""Leading a vehicle that has strayed back to its course, by the ways that the kept graph offers."""

from __future__ import annotations

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import consecutive, offsets_of
from ..model.itinerary import Itinerary, unbent_visits
from ..solver.path import Path
from ..solver.refine.estimate import ACCURACY, estimate_chains
from ..solver.refine.repair import repair
from ..solver.refine.simplify import simplify
from ..solver.search.alternatives import Chains
from ..solver.submap import GOAL, START, submap_of
from .course import Course
from .incumbent import Incumbent
from .request import Request
from .tuning import REJOIN


class WayBack(NamedTuple):
    behind: float  # the best way, by the graph's costs
    owners: list[int]  # the regions that it visits before it is on the course
    joins: int  # the visit of the course that it comes to


def ways_back(request: Request, incumbent: Incumbent) -> tuple[list[WayBack], float] | None:
    """Return the graph's good ways from the vehicle's position, and that position's head start.

    That is None unless the graph is wide enough, and true enough, to hold the best one.
    """
    course, basis, graph = incumbent.course, incumbent.basis, incumbent.graph
    if basis is None or graph is None or incumbent.allowed < basis.slip:
        return None
    entries = graph.entries(request.query.start, request.query.initial_budget)
    best = entries.totals.min(initial=np.inf)
    if not entries.head_start + best < graph.best + graph.depth:
        return None
    visited = course.owners[
        (course.owners >= 0) & ~course.inside & (course.ahead == course.ahead[0])
    ]
    places, ways = dict(zip(visited.tolist(), range(len(visited)), strict=True)), []
    near, most = (0.0, 1) if graph.exact else (REJOIN.near_best * graph.scale, REJOIN.entries)
    for total, owners in graph.ways_from(entries, near, most):
        step = next((step for step, owner in enumerate(owners) if owner in places), None)
        if step is not None:
            own = [owner for owner, _ in groupby(owners[:step])]
            ways.append(WayBack(total - best, own, places[owners[step]]))
        elif total <= best + REJOIN.decisive * graph.scale:
            return None
    return ways, entries.head_start


def rejoined(request: Request, incumbent: Incumbent, away: float) -> Incumbent | None:
    """Place the waypoints of each way back, and take the best. None if that needs a search.

    `away` is how far the vehicle is from the course, or what it has more than was planned for.
    """
    course, graph, world = incumbent.course, incumbent.graph, request.world
    if incumbent.exact and not (graph and _is_untouched(request, incumbent)):
        return None
    if graph is None or (found := ways_back(request, incumbent)) is None:
        return None
    visits, heads = course.visits, []
    visited = course.owners[visits[:, 0]].tolist()
    # Only visits that straight hops join, with no via point or break among them, may move.
    plain = (visits[:, 1] == 2 * np.arange(len(visits)) + visits[0, 0] + 1) & (
        course.ahead[visits[:, 1]] == course.ahead[0]
    )
    for behind, owners, joins in found[0]:
        last = min(joins + REJOIN.overlap, int(np.append(plain, False).argmin()) - 1)
        if last >= joins and (len(owners) <= REJOIN.longest or graph.exact):
            heads.append(([*owners, *visited[joins : last + 1]], int(visits[last, 1])))
        elif behind <= REJOIN.decisive * graph.scale:
            return None
    if (best := _placed(request, course, heads)) is None:
        return None
    head, row = best
    if world.blocked(consecutive(head.points)).any() or course.broken[1 : row + 1].any():
        return None
    if world.surface.chart and head.costs[head.inside].max() > request.budget:
        return None  # so long a geodesic might leave its region
    new = course.spliced(0, row, head).rejoined(course, row, head.size - 1, away)
    if graph.thinned and not graph.exact:  # a region that thinning left out may be less of a detour
        kink = head.costs[1:4].sum() - request.costs(head.points[[0, min(3, head.size - 1)]])[0]
        new.doubt[1] = max(new.doubt[1], kink)
    left = request.query.initial_budget
    return incumbent._replace(course=new, flown=new, left=left, behind=found[1])


def _is_untouched(request: Request, incumbent: Incumbent) -> bool:
    """Tell whether the graph's costs are still the true ones, with every hop straight."""
    basis, world = incumbent.basis, request.world
    same = basis and basis.version == world.version.number and not basis.change_to(request.drift)
    return bool(same) and world.obstacles.size == 0


def _placed(
    request: Request, course: Course, heads: list[tuple[list[int], int]]
) -> tuple[Course, int] | None:
    """Return the best of some lists of convex regions, each flown to a row of the course."""
    owners = sorted({owner for head, _ in heads for owner in head})
    regions = request.world.regions.of_owners(np.array(owners, np.int64))
    if not heads or regions.owners.tolist() != owners:  # one has gone, or has several pieces
        return None
    sets = {owner: GOAL + 1 + row for row, owner in enumerate(owners)}
    flat = regions._replace(drift=request.drift)
    submap = submap_of(flat, request.query, np.arange(len(owners)))
    chains = [[START, *map(sets.__getitem__, head)] for head, _ in heads]
    stops = np.array([each for chain in chains for hop in pairwise(chain) for each in hop])
    rows, count = [row for _, row in heads], len(stops)
    points = np.concatenate([submap.ends[0 * stops], submap.ends[:1], course.points[rows]])
    offsets = offsets_of([2 * len(head) for head, _ in heads])
    endpoints = np.array([(count, count + 1 + index) for index in range(len(heads))])
    found = estimate_chains(submap, Chains(stops, points, offsets, endpoints), ACCURACY)
    best = int((found.costs - course.costs.cumsum()[rows]).argmin())
    if found.costs[best] == np.inf:
        return None
    hops = found.points[offsets[best] : offsets[best + 1]].reshape(-1, 2, points.shape[1])
    chain, hops, _ = simplify(submap, repair(submap, Path(np.array(chains[best]), hops)))
    # As an itinerary it needs a goal, which is the last exit again.
    points = np.concatenate([hops.reshape(-1, points.shape[1]), course.points[[rows[best]] * 2]])
    visits = unbent_visits(len(hops))
    head = request.course_of(Itinerary(submap.owners[chain[1:]].tolist(), points, visits, []))
    excess = head.overdrafts(request.query.initial_budget, request.budget).max()
    return (head.rows(0, -1), rows[best]) if excess <= request.rounding else None
