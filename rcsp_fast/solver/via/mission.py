"""A query with via points, and the plain queries that it is made of.

Its *stops* are the start, the via points and the goal, and a *stage* leads from one to the next.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.tolerances import EPSILON, REACH
from ...geometry.cost import highest_cost, leg_costs
from ...geometry.distances import sets_in_reach
from ...geometry.packed import Packed, join, segments_of, take
from ...model.maps import FlatMap, Query
from ..path import Path
from ..solution import Solution
from ..submap import Submap
from .tour import STOP, Tour, with_bends
from .work import drains_of


class Mission:
    """A query with via points, on its map."""

    def __init__(self, flat: FlatMap, query: Query) -> None:
        self.flat, self.query, self.stops = flat, query, query.stops
        self.straight = leg_costs(flat.drift, self.stops)  # of each stage
        self.drains = drains_of(flat, query)  # by the work at each stop
        blur = highest_cost(flat.drift, EPSILON * float(abs(self.stops).max()))
        self.allowance = REACH * flat.budget + blur  # by which a flight may exceed its limit
        self.catalogue = flat  # and after its pieces, any that a search cut differently

    def stage(self, index: int, left: float, needed: float = 0.0) -> Query:
        """Return one stage as a query of its own."""
        left, needed = (min(max(float(each), 0.0), self.flat.budget) for each in (left, needed))
        return Query(self.stops[index], self.stops[index + 1], left, needed)

    def tour(self, stages: list[Path], first: int = 0) -> Tour:
        """Return the paths of some stages, from the `first` on, as a tour."""
        drains = self.drains[first + 1 :][: len(stages)]
        return Tour(stages, self.query.initial_budget, self.query.final_budget, drains)

    def relaxed_queries(self) -> list[Query]:
        """Return each stage with the most that any route begins it with, and the least it needs."""
        budget, drains = self.flat.budget, self.drains[1:-1]
        lefts, needs = [self.query.initial_budget], [self.query.final_budget]
        inward = self._cheapest_hops(outward=False)
        outward = self._cheapest_hops(outward=True) if len(self.flat.drift) else inward
        for hop, straight, drain in zip(inward, self.straight, drains, strict=False):
            lefts.append(max(lefts[-1] - straight, budget - hop) - drain)
        for hop, straight, drain in zip(
            outward[::-1], self.straight[::-1], drains[::-1], strict=False
        ):
            needs.append(min(needs[-1] + straight, hop) + drain)
        return [self.stage(index, left, needs[-1 - index]) for index, left in enumerate(lefts)]

    def _cheapest_hops(self, outward: bool) -> list[float]:
        """Return the least that a hop from each via point costs, or to it; at most the budget."""
        budget = self.flat.budget
        return [self.near(point, outward)[1].min(initial=budget) for point in self.query.via]

    def near(self, point: Floats, outward: bool) -> tuple[Ints, Floats]:
        """Return the pieces within a straight hop from a point, or to it, and what each costs."""
        drift = -self.flat.drift if outward else self.flat.drift
        return sets_in_reach(drift, self.flat.shapes, point, self.flat.budget + self.allowance)

    def stage_of(self, solution: Solution) -> Path:
        """Return a stage's path with its sets numbered as in the catalogue."""
        submap, path = solution.submap, solution.path
        sets = path.chain[1:-1]
        owners = submap.owners[sets]
        pieces, lasts = (self.flat.owners.searchsorted(owners, side) for side in ("left", "right"))
        for row in ((lasts - pieces != 1) | (self.flat.obstacles is not None)).nonzero()[0]:
            pieces[row] = self._piece_of(solution, row + 1, np.arange(pieces[row], lasts[row]))
        return with_bends(path._replace(chain=np.concatenate([[STOP], pieces, [STOP]])))

    def _piece_of(self, solution: Solution, visit: int, among: Ints) -> int:
        """Return the piece of a visit: one `among` those of its region, or else a new one."""
        submap, path = solution.submap, solution.path
        shapes, piece = self.flat.shapes, take(submap.shapes, path.chain[visit : visit + 1])
        for same in among[(shapes.lower[among] == piece.lower).all(axis=1)]:
            if np.array_equal(shapes.vertices(same), piece.points):
                return int(same)
        if self._holds_a_solid(piece, submap):  # only the part that was flown is known to be clear
            piece = segments_of(path.waypoints[None, 2 * visit - 1 : 2 * visit + 1])
        self.catalogue = self.catalogue._replace(
            shapes=join(self.catalogue.shapes, piece),
            owners=np.append(self.catalogue.owners, submap.owners[path.chain[visit]]),
        )
        return self.catalogue.shapes.size - 1

    def _holds_a_solid(self, piece: Packed, submap: Submap) -> bool:
        """Tell whether a submap's piece touches a solid that its search did not know of."""
        obstacles = self.flat.obstacles
        if not (obstacles and obstacles.spatial and len(obstacles.sources)):
            return False
        touched = obstacles.touched_by(piece)
        if submap.ways:
            touched[submap.ways.obstacles.sources] = False
        return bool(touched[obstacles.sources].any())
