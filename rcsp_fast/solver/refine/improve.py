"""Choosing among the nearly-as-good sequences, which the graph's own error cannot tell apart."""

import numpy as np

from ...base.telemetry import stage
from ...base.tolerances import ESTIMATED
from ..path import Path
from ..search.alternatives import Chains, alternatives, may_gain
from ..search.graph import Graph, search
from ..search.reach import Reach, is_tangled
from ..submap import Submap
from .detours import estimate_round
from .edits import edited
from .estimate import ACCURACY, Estimates, estimate_chains
from .focus import focus, has_fine_polygons
from .repair import repair
from .waypoints import waypoint_nodes

_ROUNDS = 4
_SHORT = 12  # hops of a route that one round of chains spans well enough
_FEW_SLOTS, _SOME_SLOTS = 100, 1000
_EFFORT, _EFFORT_A_HOP = 500, 25  # hops to shorten
_WORK, _WORK_A_HOP = 60_000, 1000  # moves that the graph of a round may try
_DEARER = (3, 10)  # times, a move that may have to go round corners, or round sampled ridges
_RICH_ENOUGH = 2e-4  # of the cost: after a smaller gain, a costly round is not repeated


@stage("improve")
def improve(submap: Submap, reach: Reach, graph: Graph, scale: float, zeal: float = 1.0) -> Path:
    """Shorten all good paths of the graph, search a graph of their waypoints, and repeat.

    `zeal` scales the effort.
    """
    path, spatial = graph.path_from(), submap.shapes.dim > 2
    hops, first, small = len(path.hops), graph, reach.slots <= _FEW_SLOTS
    # Without a wavefront, sets wider than the budget are as hard to judge as a tangle.
    tangled = is_tangled(submap, reach) or (spatial and scale > submap.budget)
    # By how much the graph may misjudge one path against another, and the most hops to try.
    slack, effort = (
        (0.3 if spatial else 0.1) * scale * hops**0.25,
        int(zeal * (_EFFORT + _EFFORT_A_HOP * hops)),
    )
    if (
        tangled and submap.ways is None
    ):  # a lenient graph's path must fit in the strict ones to come
        path = repair(submap, path)
    if tangled or spatial:
        slack *= 10 if small else 1.5
        effort += 1500 if reach.slots <= _SOME_SLOTS and zeal >= 1 else 0
    for turn in range(_ROUNDS):
        # A run of tight hops carries a change far, so the few chains of later rounds are longer.
        chains = alternatives(graph, reach, slack, 6 if turn else 2 if hops < _SHORT else 1, effort)
        if len(chains.endpoints) == 1:
            break
        conclusive = turn > 0 or (hops < _SHORT and not tangled)
        if submap.ways:  # a shortened hop may run into an obstacle, so its earlier forms stay in
            trials, costs = estimate_round(submap, chains, ACCURACY)
        else:
            found = _shortened(submap, chains)
            if conclusive and not may_gain(submap.drift, chains, found.points, found.costs):
                break
            trials, costs = [found.points], found.costs
        # The graph's own path stays in, so that a failed estimate can lose nothing.
        points = np.concatenate([path.waypoints, *trials])
        homes = np.concatenate([path.stops, *[chains.stops] * len(trials)])
        exact, work = 2 * len(path.hops) + chains.offsets[1], _WORK + _WORK_A_HOP * hops
        work //= _DEARER[spatial] if submap.ways and zeal < 1 else 1
        graph = search(
            submap, reach, waypoint_nodes(submap, reach, points, homes, exact, work), ESTIMATED
        )
        before, path = path, graph.path_from()
        if conclusive and np.array_equal(before.chain, path.chain):
            break
        costly = len(chains.stops) > 2 * effort and zeal <= 1
        if costly and graph.cost > costs[0] * (1 - _RICH_ENOUGH):
            break
        slack, effort = slack / 3, effort // 2
    free = submap.ranks is None and submap.ways is None
    if spatial and (tangled or small) and len(path.hops) < _SHORT and free:
        return edited(submap, reach, path, first.through_sets())
    return path


def _shortened(submap: Submap, chains: Chains) -> Estimates:
    if has_fine_polygons(submap, chains.stops):
        submap, sets = focus(submap, chains.stops, chains.points)
        chains = chains._replace(stops=sets.searchsorted(chains.stops))
    return estimate_chains(submap, chains, ACCURACY)
