"""Choosing among the nearly-as-good sequences, which the graph's own error cannot tell apart."""

import numpy as np

from ...base.telemetry import stage
from ...base.tolerances import ESTIMATED
from ..path import Path
from ..search.alternatives import Chains, alternatives, may_gain
from ..search.graph import Graph, search
from ..search.nodes import nodes_at
from ..search.reach import Reach
from ..submap import Submap
from .detours import estimate_round
from .edits import edited
from .estimate import Estimates, estimate_chains
from .focus import focus, has_fine_polygons

_ROUNDS = 4
_SHORT = 12  # hops of a route that one round of chains spans well enough
_FEW_SLOTS = 100
ACCURACY = 1e-4  # of the budget, a leg


@stage("improve")
def improve(submap: Submap, reach: Reach, graph: Graph, scale: float) -> Path:
    """Shorten all good paths of the graph, search a graph of their waypoints, and repeat."""
    path, spatial = graph.path_from(), submap.shapes.dim > 2
    # Without a wavefront, sets wider than the budget are as hard to judge as a tangle.
    hops, tangled = (
        len(path.hops),
        _is_tangled(submap, reach) or (spatial and scale > submap.budget),
    )
    # By how much the graph may misjudge one path against another, and the most hops to try.
    slack, effort = (0.3 if spatial else 0.1) * scale * hops**0.25, 400 + 30 * hops
    first, small = graph, len(reach.spare) <= _FEW_SLOTS
    if tangled or spatial:
        slack, effort = slack * (10 if small else 1.5), effort + 1500
    for turn in range(_ROUNDS):
        # A run of tight hops carries a change far, so the few chains of later rounds are longer.
        chains = alternatives(graph, reach, slack, 6 if turn else 2 if hops < _SHORT else 1, effort)
        if len(chains.endpoints) == 1:
            break
        conclusive = turn > 0 or (hops < _SHORT and not tangled)
        if submap.ways:  # a shortened hop may run into an obstacle, so its earlier forms stay in
            trials = [chains.points, *estimate_round(submap, chains, ACCURACY)]
        else:
            found = _shortened(submap, chains)
            if conclusive and not may_gain(chains, found.points, found.lengths):
                break
            trials = [found.points]
        # The graph's own path stays in, so that a failed estimate can lose nothing.
        points = np.concatenate([*trials, path.waypoints])
        homes = np.concatenate([*[chains.stops] * len(trials), path.stops])
        graph = search(submap, reach, nodes_at(submap, points, homes), ESTIMATED)
        before, path = path, graph.path_from()
        if conclusive and np.array_equal(before.chain, path.chain):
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


def _is_tangled(submap: Submap, reach: Reach) -> bool:
    """Tell whether sets overlap or lie exactly a budget apart, where a closest pair says little."""
    between_regions = reach.spare[reach.offsets[2] :]
    return bool(between_regions.max(initial=0) >= submap.budget or reach.spare.min() == 0)
