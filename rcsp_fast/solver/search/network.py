"""The part of a map that has been opened for a trip, and its coarse graph."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints, Mask
from ...base.telemetry import stage
from ..submap import GOAL, Submap
from ..tuning import CLUTTER
from .effort import coarse_depth
from .graph import Graph, complete_search, search
from .nodes import Nodes, nodes_at, seed_nodes
from .reach import Reach
from .samples import Samples
from .space import Band


class Network(NamedTuple):
    """The pieces that a route of at most `bound` could visit: all, or a crowd's best few.

    Among obstacles, `reach` and `live` go by straight hops, and `coarse` tells what they leave.
    """

    submap: Submap
    reach: Reach
    live: Mask  # sets that the start can get to
    pieces: Ints  # the map's index of each set after the two ends
    bound: float
    samples: Samples | None = None  # points that are known to be good
    thinned: bool = False
    coarse: Graph | None = None
    band: Band | None = None  # the corners that thinning found to be of use
    doubt: float = 0.0  # the share of the cost that thinning may have missed

    @property
    def has_route(self) -> bool:
        return bool(self.live[GOAL]) and (self.coarse is None or self.coarse.cost < np.inf)

    @property
    def finely_sampled(self) -> bool:
        """Whether its samples are finer than a wavefront, as those of a planar crowd are."""
        return self.thinned and self.submap.shapes.dim == 2

    def with_samples(self, nodes: Nodes, sets: Mask) -> Nodes:
        """Add to some nodes the samples that lie in these sets."""
        if self.samples is None or self.submap.shapes.only_stations:
            return nodes
        points, homes = self.samples.chosen(sets[self.samples.sets])
        return nodes_at(
            self.submap, np.concatenate([nodes.points, points]), np.append(nodes.homes(), homes)
        )

    def coarse_nodes(self) -> Nodes:
        return self.with_samples(seed_nodes(self.submap, self.reach, self.live, 0), self.live)


@stage("corridor")
def straight_graph(network: Network) -> Graph:
    """Search the graph of closest pairs, as if there were no obstacles."""
    submap, nodes = network.submap._replace(ways=None), network.coarse_nodes()
    return search(submap, network.reach, nodes, guiding=not submap.shapes.only_stations)


@stage("corridor")
def coarse_graph(network: Network, spare: float) -> Graph:
    """Search the graph of closest pairs, which holds a route if the network does."""
    submap, reach = network.submap, network.reach
    if submap.ways is None:
        return straight_graph(network)
    nodes = network.coarse_nodes()
    depth = coarse_depth(submap, network.live, network.thinned, spare)
    if network.thinned:  # the samples of a crowd are finer than any feet
        graph = search(
            submap, reach, nodes, depth=depth._replace(band=network.band, gain=CLUTTER.fine_gain)
        )
        if graph.cost < np.inf:
            return graph
    if submap.shapes.only_stations:
        return search(submap, reach, nodes, depth=depth)
    return complete_search(submap, reach, nodes, depth)
