"""The corridor: the sets worth a fine graph, judged on a coarse graph of closest pairs."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Mask
from ...base.telemetry import stage
from ...geometry.cost import round_trip_share
from ..refine.estimate import ACCURACY, estimate
from ..submap import GOAL, Submap
from .ellipse import THINNED_SPARE, Ellipses, Network
from .graph import Graph, search
from .nodes import seed_nodes
from .taut import is_cut_up, taut_samples

FEW = 40  # sets that are always kept
_SLACK = 0.3  # scales times the root of the hops: a coarse path's errors add up like a random walk


class Corridor(NamedTuple):
    """The sets on every coarse path no longer than `ceiling`; without `coarse`, all of them."""

    sets: Mask
    coarse: Graph | None = None
    ceiling: float = math.inf
    spare_sets: int = 0  # that it holds only for later plans


def slack_for(scale: float, hops: float) -> float:
    """Return how much longer than the best coarse path the best route's own may be."""
    return _SLACK * scale * math.sqrt(hops)


def error_scale(submap: Submap, sets: Mask) -> float:
    """Return the cost that a graph's error on one hop scales with."""
    widths = submap.shapes.upper[sets] - submap.shapes.lower[sets]
    return max(submap.budget, 0.75 * float(widths.max()) * round_trip_share(submap.drift))


def narrowed(ellipses: Ellipses, network: Network) -> tuple[Network, Corridor]:
    """Return a network that is sure to hold the best route, and the corridor in it."""
    shapes, spare = network.submap.shapes, ellipses.spare
    cut_up = bool(network.submap.ways) and is_cut_up(network.submap)
    if network.bound == np.inf and shapes.size <= FEW and not (shapes.only_stations or cut_up):
        return network, Corridor(network.live)
    coarse, submap = coarse_graph(network), network.submap
    cost = coarse.cost
    if cost + spare > network.bound and submap.ways is None and not shapes.only_stations:
        cost = min(cost, estimate(submap, coarse.path_from(), submap.ends, ACCURACY)[1])
    if cost + spare > network.bound and (wider := ellipses.within(cost + spare)).live[GOAL]:
        network, coarse = wider, coarse_graph(wider)
    if cut_up and (more := taut_samples(ellipses.flat, network.submap, coarse.path_from())):
        network = ellipses.holding(network, more)
        coarse = coarse_graph(network)
    return network, corridor_of(network, coarse, spare * (THINNED_SPARE if network.thinned else 1))


@stage("corridor")
def coarse_graph(network: Network) -> Graph:
    """Search the graph of closest pairs, which holds a route if the network does."""
    nodes = seed_nodes(network.submap, network.reach, network.live, 0)
    return search(network.submap, network.reach, network.with_samples(nodes, network.live))


@stage("corridor")
def corridor_of(network: Network, coarse: Graph, spare: float) -> Corridor:
    """Choose the sets whose coarse through-cost is near the best."""
    through = coarse.through_sets()
    few = min(FEW, len(through) - 1)
    slack = slack_for(error_scale(network.submap, network.live), len(coarse.path_from().hops))
    needed = max(coarse.cost + slack, np.partition(through, few)[few])
    ceiling = max(coarse.cost + slack + spare, needed)
    spare_sets = np.count_nonzero((needed < through) & (through <= ceiling))
    return Corridor(network.live & (through <= ceiling), coarse, ceiling, int(spare_sets))
