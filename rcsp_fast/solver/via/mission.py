"""A query with via points, and the plain queries that it is made of.

Its *stops* are the start, the via points and the goal, and a *stage* leads from one to the next.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.tolerances import EPSILON, REACH
from ...geometry.cost import highest_cost, leg_costs
from ...geometry.distances import sets_in_reach
from ...geometry.packed import join, take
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
            pieces[row] = self._piece_like(submap, sets[row], np.arange(pieces[row], lasts[row]))
        return with_bends(path._replace(chain=np.concatenate([[STOP], pieces, [STOP]])))

    def _piece_like(self, submap: Submap, index: int, among: Ints) -> int:
        shapes, vertices = self.flat.shapes, submap.shapes.vertices(index)
        for piece in among[(shapes.lower[among] == submap.shapes.lower[index]).all(axis=1)]:
            if np.array_equal(shapes.vertices(piece), vertices):
                return int(piece)
        self.catalogue = self.catalogue._replace(
            shapes=join(self.catalogue.shapes, take(submap.shapes, np.array([index]))),
            owners=np.append(self.catalogue.owners, submap.owners[index]),
        )
        return self.catalogue.shapes.size - 1
