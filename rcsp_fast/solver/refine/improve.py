"""Choosing among the nearly-as-good sequences, which the graph's own error cannot tell apart."""

import numpy as np

from ...base.telemetry import stage
from ...base.tolerances import ESTIMATED
from ...geometry.cost import cost_between
from ..path import Path
from ..search.alternatives import Chains, alternatives, may_gain
from ..search.bent import Depth
from ..search.effort import Care, patience_for, trial_effort
from ..search.graph import Graph, search
from ..search.reach import Reach
from ..submap import Submap
from ..tuning import CLUTTER, TRIALS
from .detours import estimate_round
from .edits import edited
from .estimate import ACCURACY, Estimates, estimate, estimate_chains
from .focus import focus, has_fine_polygons
from .repair import repair
from .waypoints import waypoint_nodes


@stage("improve")
def improve(
    submap: Submap, reach: Reach, graph: Graph, scale: float, care: Care = Care.USUAL
) -> Path:
    """Shorten all good paths of the graph, search a graph of their waypoints, and repeat."""
    path, first = graph.path_from(), graph
    corners = 0 if graph.band is None else len(graph.band.corners)
    effort = trial_effort(submap, reach, scale, len(path.hops), care, corners)
    slack, most, doubtful = effort.slack, effort.hops, effort.misjudged
    if effort.repairs:
        path = repair(submap, path)
    for turn in range(TRIALS.rounds):
        rough = turn == 0 and reach.slots > TRIALS.few_slots  # else trials are as quick
        if not effort.persists and _is_straight(submap, path, rough):
            return path
        # A run of tight hops carries a change far, so the few chains of later rounds are longer.
        chains = alternatives(graph, reach, slack, 6 if turn else effort.overlap, most)
        if len(chains.endpoints) == 1:
            break
        doubtful |= len(chains.stops) > 2 * most  # some good hops get no trial
        conclusive = turn > 0 or effort.one_round
        if submap.ways:  # a shortened hop may run into an obstacle, so its earlier forms stay in
            trials, costs = estimate_round(submap, chains, ACCURACY)
        else:
            found = _shortened(submap, chains, effort.margin)
            if conclusive and not may_gain(submap.drift, chains, found.points, found.costs):
                break
            trials, costs = [found.points], found.costs
        # The graph's own path stays in, so that a failed estimate can lose nothing.
        points = np.concatenate([path.waypoints, *trials])
        homes = np.concatenate([path.stops, *[chains.stops] * len(trials)])
        exact = 2 * len(path.hops) + chains.offsets[1]
        nodes = waypoint_nodes(submap, reach, points, homes, exact, effort.moves)
        ceiling = first.cost * (1 + ESTIMATED) + slack / 3
        gain = CLUTTER.trial_gain + 1 - min(graph.cost, costs[0]) / first.cost if submap.ways else 1
        depth = Depth(slack / 3, ceiling, first.band, patience_for(0, first.band), gain)
        graph = search(submap, reach, nodes, ESTIMATED, depth=depth, guiding=True)
        if graph.cost == np.inf:  # from 3-D up, a way round can be lost
            break
        before, path = path, graph.path_from()
        if conclusive and np.array_equal(before.chain, path.chain):
            break
        costly = len(chains.stops) > 2 * min(most, effort.usual_hops) and not effort.persists
        if costly and graph.cost > costs[0] * (1 - TRIALS.worth_a_round):
            break
        slack, most = slack / 3, most // 2
    if effort.edits and doubtful and len(path.hops) < TRIALS.editable:
        return edited(submap, reach, path, first.through_sets())
    return path


def _is_straight(submap: Submap, path: Path, rough: bool) -> bool:
    """Tell whether a path, shortened if `rough`, is too near the straight line for trials."""
    cost, least = path.cost(submap.drift), cost_between(submap.drift, *submap.ends)
    enough = least * (1 + TRIALS.straight)
    if rough and enough < cost < least * (1 + TRIALS.nearly_straight) and not submap.ways:
        cost = estimate(submap, path, submap.ends, ACCURACY)[1]
    return cost <= enough


def _shortened(submap: Submap, chains: Chains, margin: float) -> Estimates:
    if has_fine_polygons(submap, chains.stops):
        submap, sets = focus(submap, chains.stops, chains.points)
        chains = chains._replace(stops=sets.searchsorted(chains.stops))
    return estimate_chains(submap, chains, ACCURACY, margin=margin)
