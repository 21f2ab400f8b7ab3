"""Bringing obstacles into a search: in the plane all at once, from 3-D up as routes touch them.

A best route of an easier map that is clear is best, and where that map has none, there is none.
"""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Floats
from ..geometry.packed import stations, take
from ..geometry.solids import solids_holding
from ..model.maps import FlatMap
from ..model.obstacles import Obstacles
from ..model.planing import freeing, rounded_along
from .method import Method
from .refine.mend import mended
from .solution import Offer, Solution
from .tuning import SPATIAL

Searcher = Callable[[FlatMap, Offer | None], Solution | None]


def among_obstacles(
    flat: FlatMap, stops: Floats, search: Searcher, method: Method, offer: Offer | None = None
) -> Solution | None:
    """Return what `search` finds on a map, clear of all its obstacles. It must pass `stops`."""
    obstacles = flat.obstacles
    if obstacles is None:
        return search(flat, offer)
    obstacles = freeing(obstacles.meeting(stations(stops)), stops)
    if (solids_holding(obstacles.solids, stops) >= 0).any():
        return None
    if obstacles.spatial:
        return _guided(flat, obstacles, stops, search, method, offer)
    return search(flat._replace(obstacles=obstacles.for_trip(flat.shapes, stops)), offer)


def _guided(
    flat: FlatMap,
    obstacles: Obstacles,
    stops: Floats,
    search: Searcher,
    method: Method,
    offer: Offer | None,
) -> Solution | None:
    """Sample the ridges near the route without obstacles, then near each one found.

    Narrow searches find a clear route, wide ones a better way round, and narrow ones polish that.
    A route that touches more obstacles is led round them. If that loses too much, its search is
    repeated among them, at the same breadth.
    """
    if (last := search(flat.without_obstacles(), None)) is None:
        return None
    least, guide = last.path.cost(flat.drift), last.path.polyline
    if obstacles.along(guide) is obstacles and not len(obstacles.sources):
        return last._replace(exact=False)

    best, best_cost, searches, wide = None, np.inf, 0, False
    obstacles, margin = _with_neighbours(obstacles, guide, 0.0)
    # A planner keeps the graph of its search, so that search must know all these obstacles.
    mends = len(stops) == 2 and method.refine and method.sequence is None and not method.spare
    breadths, searched = SPATIAL.breadths, least
    blocked: Solution | None = last
    while True:
        flat = flat.refitted(freeing(obstacles, stops))
        assert flat.obstacles
        obstacles, found = flat.obstacles, None
        breadth = breadths[0]
        if blocked and mends:
            found = mended(flat.guided(guide, SPATIAL.breadths[0]), blocked)
        if not (found and _spares_a_search(found.path.cost(flat.drift), searched, least, wide)):
            for breadth in breadths:
                part, wide = flat if breadth >= 1 else _as_thinned(flat, last), wide or breadth >= 1
                if found := search(part.guided(guide, breadth), None):
                    break
            if found is None:
                return best
            last, searched = found if part is flat else last, found.path.cost(flat.drift)
        guide, before, cost = found.path.polyline, obstacles, found.path.cost(flat.drift)
        gain = 1 - cost / best_cost if best_cost else 0.0
        obstacles, margin = _with_neighbours(obstacles, guide, margin)
        blocked = None if obstacles is before else found
        if blocked:
            if gain < SPATIAL.worth_a_search:  # and more solids can only make it dearer
                return best
            continue
        best, best_cost = (found, cost) if gain > 0 else (best, best_cost)
        searches += 1
        if best_cost <= least * (1 + SPATIAL.near_enough) or searches == SPATIAL.most_searches:
            return best
        # Where the clearance is large, planing along a route may make it the best after all.
        rough = (
            obstacles.clearance > SPATIAL.large_clearance * best_cost
            and searches < SPATIAL.planed_searches
        )
        moved = breadth >= 1 and gain >= SPATIAL.worth_a_search
        if wide and not (method.refine and (rough or moved)):
            return best
        assert best
        if offer:
            offer(best)
        guide = (found if rough else best).path.polyline
        breadths = (SPATIAL.breadths[0] if wide else 1.0,)
        obstacles = rounded_along(obstacles, guide)


def _spares_a_search(cost: float, searched: float, least: float, wide: bool) -> bool:
    """Tell whether a mended route is about as cheap as the last search's, or need only be a guide.

    It need be no more if a wide search is to come, since a narrow one could not get near `least`.
    """
    only_a_guide = not wide and cost > least * (1 + 2 * SPATIAL.near_enough)
    return only_a_guide or cost <= searched * (1 + SPATIAL.mended)


def _as_thinned(flat: FlatMap, last: Solution) -> FlatMap:
    """Return just the regions that the last search of them all chose, if they are a crowd."""
    if last.search is None or not last.search.network.thinned:
        return flat
    (pieces,) = np.isin(flat.owners, last.submap.owners).nonzero()
    return flat._replace(shapes=take(flat.shapes, pieces), owners=flat.owners[pieces])


def _with_neighbours(obstacles: Obstacles, route: Floats, margin: float) -> tuple[Obstacles, float]:
    """Make solid what a route touches and, if that is much, what is within a growing margin."""
    touched = obstacles.along(route)
    fresh = touched.sources[len(obstacles.sources) :]
    if len(fresh) == 0 or (
        len(fresh) <= SPATIAL.few_in_the_way
        and margin == 0
        and len(obstacles.sources) <= SPATIAL.few_in_the_way
    ):
        return touched, margin
    widths = (obstacles.shapes.upper[fresh] - obstacles.shapes.lower[fresh]).min(axis=1)
    margin = 1.3 * margin or float(np.median(widths)) + 2 * obstacles.clearance
    return touched.along(route, margin), margin
