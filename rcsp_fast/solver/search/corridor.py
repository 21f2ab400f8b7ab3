"""The corridor: the sets worth a fine graph, judged on a coarse graph of closest pairs."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Mask
from ...base.telemetry import stage
from ...base.tolerances import SUMMED
from ..refine.estimate import ACCURACY, estimate
from ..tuning import GRAPH, SPATIAL, THINNING
from .effort import defeats_trials, error_scale, slack_for
from .ellipse import Ellipses
from .graph import Graph
from .network import Network, straight_graph
from .taut import taut_samples


class Corridor(NamedTuple):
    """The sets on every coarse path no longer than `ceiling`; without `coarse`, all of them."""

    sets: Mask
    coarse: Graph | None = None
    ceiling: float = math.inf
    spare_sets: int = 0  # that it holds only for later plans
    spare: float = 0.0  # and by how much that raises the ceiling


def narrowed(ellipses: Ellipses, network: Network) -> tuple[Network, Corridor]:
    """Return a network that is sure to hold the best route, and the corridor in it."""
    submap, shapes, spare = network.submap, network.submap.shapes, ellipses.spare
    if network.bound == np.inf and _needs_no_corridor(network, spare):
        return network, Corridor(network.live)
    coarse = network.coarse or straight_graph(network)
    cost = min(coarse.cost * (1 - SPATIAL.coarse_excess * submap.sampled), ellipses.to_beat)
    if cost + spare > network.bound and submap.ways is None and not shapes.only_stations:
        cost = min(cost, estimate(submap, coarse.path_from(), submap.ends, ACCURACY)[1])
    wider = network
    if not network.thinned and defeats_trials(submap, network.reach, coarse, cost):
        wider = ellipses.within(cost + spare, thin=True)
    elif cost + spare > network.bound:
        wider = ellipses.widened(network, cost + spare)
    if wider is not network and wider.has_route:
        if wider.thinned and not spare and _needs_no_corridor(wider, spare):
            return wider, Corridor(wider.live)
        network, coarse = wider, wider.coarse or straight_graph(wider)
    if submap.ways and (more := taut_samples(ellipses.flat, network.submap, coarse.path_from())):
        held = ellipses.holding(network, more)
        if held.coarse and held.has_route:
            network, coarse = held, held.coarse
    return network, corridor_of(
        network, coarse, spare * (THINNING.spare_share if network.thinned else 1)
    )


def _needs_no_corridor(network: Network, spare: float) -> bool:
    """Tell whether a coarse graph would drop no set, and is of no other use."""
    submap = network.submap
    if submap.shapes.only_stations or network.finely_sampled or submap.ways:
        return False  # it is the only graph, or it steers the next
    # Thinning keeps only good sets. But a planner keeps the coarse graph for its later plans.
    return submap.shapes.size <= GRAPH.few_sets or (network.thinned and not spare)


@stage("corridor")
def corridor_of(network: Network, coarse: Graph, spare: float) -> Corridor:
    """Choose the sets whose coarse through-cost is near the best."""
    through = coarse.through_sets()
    few = 0 if network.submap.ways else min(GRAPH.few_sets, len(through) - 1)
    scale = error_scale(network.submap, network.live)
    slack = slack_for(network.submap, scale, len(coarse.path_from().hops))
    slack = max(slack, SUMMED * coarse.cost)  # or rounding could shut out the best path itself
    needed = max(coarse.cost + slack, np.partition(through, few)[few])
    ceiling = max(coarse.cost + slack + spare, needed)
    spare_sets = np.count_nonzero((needed < through) & (through <= ceiling))
    return Corridor(network.live & (through <= ceiling), coarse, ceiling, int(spare_sets), spare)
