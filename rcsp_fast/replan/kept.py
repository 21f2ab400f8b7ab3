"""What a planner keeps of a search, and whether that can still vouch for a new start."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Mask
from ..base.telemetry import note, stage
from ..model.maps import Trip
from ..solver.path import Path
from ..solver.pipeline import Search, Solution
from ..solver.search.corridor import error_scale, slack_for
from ..solver.search.graph import Graph, without
from ..solver.submap import GOAL, START, Submap
from .approach import Approach, approach_from, best_entries
from .heads import heads_toward
from .rejoin import Way, shortest_head, splice

SPARE = 1.5  # budgets of extra corridor, which a drifting start and removed regions use up

# A head takes its sequence from the graph, untried against others. These bound what that loses,
# in scales: for a few hops, and for a long stretch such as the way round a removed region.
_SHORT_HEAD, _SHORT_LOSS, _LONG_LOSS = 3, 0.025, 0.15
_ALLOWED_LOSS = 9e-4  # of the length


class KeptSearch(NamedTuple):
    """A search toward one goal."""

    search: Search
    graph: Graph  # `search.graph`, less the sets in `blocked`
    path: Path  # the settled route
    removed: Mask
    blocked: Mask
    scale: float
    loss: float  # by how much `path` may be longer than a fresh search's, in scales

    @classmethod
    def of(cls, solution: Solution) -> KeptSearch | None:
        """Return the kept of a fresh search, if it is long enough to be worth keeping."""
        search, submap = solution.search, solution.submap
        if search is None or search.corridor.coarse is None:
            return None
        scale, none = error_scale(submap, search.corridor.sets), np.zeros(submap.shapes.size, bool)
        fresh = cls(search, search.graph, solution.path, none, none, scale, _SHORT_LOSS)
        return fresh if fresh.can_lose(_SHORT_LOSS, search.graph.length) else None

    @property
    def submap(self) -> Submap:
        return self.search.network.submap

    @property
    def nbytes(self) -> int:
        """Roughly the memory held."""
        network, corridor, graph = self.search
        graphs = [graph, corridor.coarse or graph]
        rows = 2 * sum(len(each.homes) for each in graphs)
        rows += len(network.reach.spare) + len(network.submap.shapes.points)
        edges = sum(len(each.moves.data) for each in graphs)
        return 12 * edges + (32 + 8 * network.submap.shapes.dim) * rows

    def can_lose(self, scales: float, length: float) -> bool:
        """Tell whether a route this long stays within the planner's promise after such a loss."""
        vagueness = 1 if self.submap.shapes.dim <= 2 else 4  # no wavefront in space
        return scales * self.scale * vagueness <= _ALLOWED_LOSS * length

    def without_region(self, owner: int) -> KeptSearch:
        gone = self.submap.owners == owner
        return self._replace(removed=self.removed | gone) if gone.any() else self


@stage("replan")
def resume(kept: KeptSearch, trip: Trip) -> tuple[KeptSearch, Path] | None:
    """Return the kept and a path from the trip's start, or None if it cannot vouch for one."""
    network, submap = kept.search.network, kept.submap
    detour = math.dist(submap.ends[START].tolist(), trip.start.tolist()) + trip.distance
    if detour + 2.001 * trip.initial_budget > network.bound:
        return None  # a region outside the network may be within reach
    if kept.removed is not kept.blocked:
        graph = without(kept.search.graph, kept.removed)
        kept = kept._replace(graph=graph, blocked=kept.removed)
    approach = approach_from(submap, trip)
    totals, nodes = best_entries(approach, kept.graph.nodes, kept.graph.costs[GOAL])
    best = float(totals.min(initial=math.inf))
    if best == math.inf or not (kept.can_lose(kept.loss, best) and _covers(kept, approach, best)):
        return None

    way = Way(submap, trip, kept.path)
    heads = heads_toward(kept.path, kept.removed, kept.graph, approach, totals, nodes, kept.scale)
    head, rivals = shortest_head(way, heads, _LONG_LOSS * kept.scale)
    if max(each.own for each in rivals) > _SHORT_HEAD and not kept.can_lose(_LONG_LOSS, best):
        return None
    note(nodes=len(kept.graph.homes), edges=len(kept.graph.moves.data), graph_length=best)
    path = splice(way, head)
    # A short head is not kept, so that small losses never add up.
    return kept._replace(path=path, loss=_LONG_LOSS) if head.own > _SHORT_HEAD else kept, path


def _covers(kept: KeptSearch, approach: Approach, best: float) -> bool:
    """Tell whether the corridor, chosen for the old start, is wide enough for the new one."""
    network, corridor, graph = kept.search
    coarse = corridor.coarse
    if coarse is None or not network.live[approach.sets].all():
        return False
    # A path that leaves the corridor cost the old start more than the ceiling. The new start
    # is at most `head_start` better placed for it.
    head_start = -best_entries(approach, coarse.nodes, coarse.costs[START], -1.0)[0].min()
    through = head_start + best_entries(approach, coarse.nodes, coarse.costs[GOAL])[0].min()
    if kept.graph is not graph:
        through += best - best_entries(approach, graph.nodes, graph.costs[GOAL])[0].min()
    in_corridor = through + 0.8 * slack_for(kept.scale, best / kept.scale) <= corridor.ceiling
    return bool(
        in_corridor and graph.length + through - coarse.length <= network.bound + kept.scale
    )
