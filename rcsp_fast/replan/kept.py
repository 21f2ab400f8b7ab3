"""What a planner keeps of a search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Mask
from ..geometry.ellipse import least_detours
from ..geometry.packed import Packed
from ..solver.path import Path
from ..solver.pipeline import Search, Solution
from ..solver.search.corridor import error_scale
from ..solver.search.graph import Graph
from ..solver.submap import Submap

# A head takes its sequence from the graph, untried against others. These bound what that loses,
# in scales: for a few hops, and for a long stretch such as the way round a removed region.
SHORT_LOSS, LONG_LOSS = 0.015, 0.15
_ALLOWED_LOSS = 9e-4  # of the length
_CROWDED_LOSS = 0.04  # as a share of the above: in a crowd, the next best set is nearly as good


class KeptSearch(NamedTuple):
    """A search toward one goal."""

    search: Search
    graph: Graph  # `search.graph`, less the sets in `blocked`
    path: Path  # the route whose waypoints are placed
    removed: Mask
    blocked: Mask
    scale: float
    loss: float  # by how much `path` may be longer than a fresh search's, in scales

    @classmethod
    def of(cls, solution: Solution) -> KeptSearch | None:
        """Return what to keep of a fresh search, if a later plan could use it."""
        search, submap = solution.search, solution.submap
        if search is None or search.corridor.coarse is None:
            return None
        scale, none = error_scale(submap, search.corridor.sets), np.zeros(submap.shapes.size, bool)
        fresh = cls(search, search.graph, solution.path, none, none, scale, SHORT_LOSS)
        return fresh if fresh.can_lose(SHORT_LOSS, search.graph.cost) else None

    @property
    def submap(self) -> Submap:
        return self.search.network.submap

    @property
    def of_stations(self) -> bool:
        """Tell whether the graph is the problem itself, with no waypoint left to place."""
        return self.submap.shapes.only_stations and not self.submap.sampled

    @property
    def nbytes(self) -> int:
        """Roughly the memory held."""
        network, corridor, graph = self.search
        graphs = [graph, corridor.coarse or graph]
        ways = 2 if len(network.submap.drift) else 1  # that hops and moves are listed in
        rows = 2 * sum(len(each.homes) for each in graphs)
        rows += network.reach.slots * ways + len(network.submap.shapes.points)
        edges = sum(len(each.moves.data) for each in graphs)
        return 12 * edges * ways + (32 + 8 * network.submap.shapes.dim) * rows

    def can_lose(self, scales: float, length: float) -> bool:
        """Tell whether a route this long stays within the planner's promise after such a loss."""
        if self.search.network.thinned:
            scales *= _CROWDED_LOSS
        elif self.of_stations:
            return True
        allowed = _ALLOWED_LOSS * (1 if self.submap.shapes.dim <= 2 else 5)
        return scales * self.scale <= allowed * length

    def ignores(self, shapes: Packed) -> bool:
        """Tell whether new pieces would have been left out of the search anyway."""
        start, goal = self.submap.ends
        nearest = least_detours(shapes, start, goal, self.submap.drift).min(initial=np.inf)
        return bool(nearest > self.search.network.bound * 1.001)

    def without_region(self, owner: int) -> KeptSearch:
        gone = self.submap.owners == owner
        return self._replace(removed=self.removed | gone) if gone.any() else self

    def up_to_date(self) -> KeptSearch:
        """Return the search with its costs found again, if regions have been removed since."""
        if self.removed is self.blocked:
            return self
        return self._replace(graph=without(self.search.graph, self.removed), blocked=self.removed)
