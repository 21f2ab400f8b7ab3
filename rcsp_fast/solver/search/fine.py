"""The graph that picks the regions: on the corridor, or on the whole map as published."""

import numpy as np

from ...base.telemetry import stage
from ..submap import GOAL
from .corridor import Corridor
from .ellipse import Network
from .graph import Graph, search
from .nodes import Nodes, nodes_at, seed_nodes
from .wavefront import Waves, wavefront

PUBLISHED_LEVELS = 4


@stage("wavefront")
def corridor_nodes(network: Network, corridor: Corridor, levels: int | None) -> Nodes:
    """Return closest pairs, vertices and the wavefront of the chosen sets."""
    submap, sets = network.submap, corridor.sets
    nodes = seed_nodes(submap, network.reach, sets, vertices=True)
    # Outside the plane, listing facets costs more than trying more sequences, and finds no more.
    if levels or submap.shapes.dim == 2:
        # On a long route errors average out, so its nodes may be sparser.
        count = np.count_nonzero(sets) - corridor.spare_sets
        spacing = min(max(3e-4 * count, 0.05), 0.12) * submap.budget
        waves = Waves(levels, spacing / levels, 48 * levels) if levels else Waves(1, spacing, 48)
        nodes = wavefront(submap, network.reach, nodes, waves)
    return nodes


def published_graph(network: Network, levels: int | None) -> Graph:
    """Search the paper's graph: the ends, every vertex, and the wavefront about them."""
    submap, reach, levels = network.submap, network.reach, levels or PUBLISHED_LEVELS
    cap = 10**9 if submap.shapes.dim <= 2 else 64 * levels
    seeds = Nodes(submap.shapes.points, submap.shapes.offsets)
    nodes = wavefront(submap, reach, seeds, Waves(levels, 0.0, cap))

    # An end inside a region is a node of that region.
    slots = np.arange(reach.offsets[GOAL + 1])
    inside = slots[reach.spare[slots] >= submap.limits[(slots >= reach.offsets[GOAL]) * 1]]
    points = np.concatenate([nodes.points, reach.anchors[inside]])
    homes = np.concatenate([nodes.homes(), reach.neighbours[inside]])
    graph = search(submap, reach, nodes_at(submap, points, homes))
    if graph.length < np.inf:
        return graph

    # Spheres about vertices can miss the only way across, as between two crossed bars in 3-D.
    pairs = seed_nodes(submap, reach, network.live, vertices=False)
    points, homes = np.concatenate([points, pairs.points]), np.concatenate([homes, pairs.homes()])
    return search(submap, reach, nodes_at(submap, points, homes))
