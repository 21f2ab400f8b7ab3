"""Bringing obstacles into a search: in the plane all at once, from 3-D up as routes touch them.

A best route of an easier map that is clear is best, and where that map has none, there is none.
"""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Floats
from ..geometry.packed import stations, take
from ..geometry.solids import solids_holding
from ..model.maps import FlatMap, Query
from ..model.obstacles import Obstacles
from ..model.planing import freeing, rounded_along
from .method import Method
from .refine.mend import mended
from .solution import Offer, Solution
from .tuning import SPATIAL

Searcher = Callable[[FlatMap, Offer | None], Solution | None]


def among_obstacles(
    flat: FlatMap, query: Query, search: Searcher, method: Method, offer: Offer | None = None
) -> Solution | None:
    """Return what `search` finds for a query on a map, clear of all its obstacles."""
    if flat.obstacles is None:
        return search(flat, offer)
    stops = query.stops
    if (obstacles := clear_of(flat.obstacles, stops)) is None:
        return None
    if obstacles.spatial:
        return _guided(flat, obstacles, stops, search, method, offer)
    return search(flat._replace(obstacles=obstacles.for_trip(flat.shapes, stops)), offer)


def clear_of(obstacles: Obstacles, stops: Floats) -> Obstacles | None:
    """Return obstacles whose solids leave some stops free, or None if one is buried."""
    obstacles = freeing(obstacles.meeting(stations(stops)), stops)
    return None if (solids_holding(obstacles.solids, stops) >= 0).any() else obstacles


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
    """
    if (free := search(flat.without_obstacles(), None)) is None:
        return None
    guide = free.path.polyline
    if obstacles.along(guide) is obstacles and not len(obstacles.sources):
        return free._replace(exact=False)

    mends = len(stops) == 2 and method.refine and method.sequence is None
    closing = _Closing(flat, obstacles, stops, search, free, mends)
    best, best_cost, breadths = None, np.inf, SPATIAL.breadths
    for searches in range(1, SPATIAL.most_searches + 1):
        if (found := closing.clear_route(guide, breadths, best_cost)) is None:
            break
        cost = found.path.cost(flat.drift)
        moved = closing.breadth >= 1 and cost <= best_cost * (1 - SPATIAL.worth_a_search)
        if best is None or cost < best_cost:
            best, best_cost = found, cost
        # Where the clearance is large, planing along a route may make it the best after all.
        rough = (
            obstacles.clearance > SPATIAL.large_clearance * best_cost
            and searches < SPATIAL.planed_searches
        )
        if best_cost <= closing.least * (1 + SPATIAL.near_enough) or (
            closing.wide and not (method.refine and (rough or moved))
        ):
            break
        if offer:
            offer(best)
        guide = (found if rough else best).path.polyline
        breadths = (SPATIAL.breadths[0] if closing.wide else 1.0,)
        closing.obstacles = rounded_along(closing.obstacles, guide)
    return best


class _Closing:
    """Searches among more and more obstacles, which become solid as routes touch them."""

    def __init__(
        self,
        flat: FlatMap,
        obstacles: Obstacles,
        stops: Floats,
        search: Searcher,
        free: Solution,
        mends: bool,
    ) -> None:
        self._flat, self._stops, self._search, self._mends = flat, stops, search, mends
        self.obstacles, self._margin = _with_neighbours(obstacles, free.path.polyline, 0.0)
        self.least = free.path.cost(flat.drift)  # no route among obstacles is cheaper
        self.breadth, self.wide = 0.0, False  # of the last search, and whether any was wide
        self._searched = self.least  # the cost that the last search found
        self._whole = free  # what the last search of all the regions found
        self._blocked: Solution | None = free

    def clear_route(
        self, guide: Floats, breadths: tuple[float, ...], to_beat: float
    ) -> Solution | None:
        """Return a route near a guide that touches nothing. Give up once it cannot be the best.

        A route that touches more obstacles is led round them. If that loses too much, its search
        is repeated among them, at the same breadth.
        """
        while True:
            self._flat = self._flat.refitted(freeing(self.obstacles, self._stops))
            self.breadth, before = breadths[0], self._flat.obstacles
            assert before
            if (found := self._mended(guide) or self._searched_near(guide, breadths)) is None:
                return None
            guide = found.path.polyline
            self.obstacles, self._margin = _with_neighbours(before, guide, self._margin)
            self._blocked = None if self.obstacles is before else found
            if self._blocked is None:
                return found
            if found.path.cost(self._flat.drift) > to_beat * (1 - SPATIAL.worth_a_search):
                return None  # more solids can only make it dearer

    def _mended(self, guide: Floats) -> Solution | None:
        """Return the blocked route led round the solids, if that spares a search."""
        if not (self._blocked and self._mends):
            return None
        if (found := mended(self._flat.guided(guide, SPATIAL.breadths[0]), self._blocked)) is None:
            return None
        cost = found.path.cost(self._flat.drift)
        if cost <= self._searched * (1 + SPATIAL.mended):
            return found
        # A narrow search could not get near enough either, so it need only guide the wide one.
        # The last search's graph would tell a planner nothing about a route that lost so much.
        only_a_guide = not self.wide and cost > self.least * (1 + 2 * SPATIAL.near_enough)
        return found._replace(search=None) if only_a_guide else None

    def _searched_near(self, guide: Floats, breadths: tuple[float, ...]) -> Solution | None:
        """Search at each breadth in turn, until one finds a route."""
        flat = self._flat
        for breadth in breadths:
            self.breadth, self.wide = breadth, self.wide or breadth >= 1
            part = flat if breadth >= 1 else _as_thinned(flat, self._whole)
            if found := self._search(part.guided(guide, breadth), None):
                self._searched = found.path.cost(flat.drift)
                self._whole = found if part is flat else self._whole
                return found
        return None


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
