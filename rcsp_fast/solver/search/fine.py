"""The graph that picks the regions: on the corridor, or on the whole map as published."""

import numpy as np

from ...base.arrays import places_in
from ...base.telemetry import stage
from ...base.tolerances import ESTIMATED
from ..submap import GOAL, Submap
from ..tuning import CLUTTER
from .bent import Depth
from .corridor import Corridor
from .effort import NodeEffort, node_effort, patience_for
from .graph import Graph, search
from .network import Network
from .nodes import Nodes, nodes_at, seed_nodes
from .taut import crossings
from .wavefront import Waves, wavefront

PUBLISHED_LEVELS = 4


def fine_graph(
    network: Network, corridor: Corridor, levels: int | None, refine: bool, slack: float
) -> Graph:
    """Search the corridor, among obstacles to `slack` past the best path.

    If the path is to be refined, it may hold hops that still need a little repair.
    """
    submap, reach, coarse = network.submap, network.reach, corridor.coarse
    if network.finely_sampled and coarse and not levels:
        return coarse
    effort = node_effort(submap, reach, corridor.sets, corridor.spare_sets, levels, refine)
    nodes = corridor_nodes(network, corridor, effort)
    if not (submap.ways and coarse):
        return search(submap, reach, nodes, effort.leniency)
    if (guide := submap.ways.obstacles.guide) is not None:
        # A warm start: the last route is placed exactly, and no other nodes span its tight hops.
        known = crossings(submap.shapes, corridor.sets.nonzero()[0], guide, submap.budget)
        nodes = network._replace(samples=known).with_samples(nodes, corridor.sets)
    ceiling = coarse.cost * (1 + ESTIMATED) + slack
    patience = patience_for(corridor.spare, coarse.band, submap.sampled)
    depth = Depth(slack, ceiling, coarse.band, patience, CLUTTER.fine_gain)
    feet = min(CLUTTER.coarse_nodes, 3 * effort.vertices)  # fewer where neighbours are many
    nodes = _with_feet(submap, nodes, coarse, corridor.ceiling, feet)
    fine = search(submap, reach, nodes, depth=depth)
    return fine if fine.cost < np.inf else coarse


@stage("wavefront")
def corridor_nodes(network: Network, corridor: Corridor, effort: NodeEffort) -> Nodes:
    """Return closest pairs, vertices and the wavefront of the chosen sets."""
    submap, reach, sets = network.submap, network.reach, corridor.sets
    nodes = seed_nodes(submap, reach, sets, effort.vertices)
    if effort.waves:
        nodes = wavefront(submap, reach, nodes, effort.waves)
    return network.with_samples(nodes, sets)


def _with_feet(submap: Submap, nodes: Nodes, coarse: Graph, ceiling: float, most: int) -> Nodes:
    """Add the coarse graph's own path, and each set's best few nodes: bent hops end there."""
    through, path = coarse.costs.sum(axis=0), coarse.path_from()
    (rows,) = (through <= ceiling).nonzero()
    rows = rows[places_in(coarse.homes[rows], through[rows]) < most]
    points = np.concatenate([nodes.points, path.waypoints, coarse.nodes.points[rows]])
    homes = np.concatenate([nodes.homes(), path.stops, coarse.homes[rows]])
    order = np.lexsort((*points.T, homes))
    points, homes = points[order], homes[order]
    fresh = np.append(True, (points[1:] != points[:-1]).any(axis=1) | (homes[1:] != homes[:-1]))
    return nodes_at(submap, points[fresh], homes[fresh])


def published_graph(network: Network, levels: int | None) -> Graph:
    """Search the paper's graph: the ends, every vertex, and the wavefront about them."""
    submap, reach, levels = network.submap, network.reach, levels or PUBLISHED_LEVELS
    cap = 10**9 if submap.shapes.dim <= 2 else 64 * levels
    seeds = Nodes(submap.shapes.points, submap.shapes.offsets)
    nodes = wavefront(submap, reach, seeds, Waves(levels, 0.0, cap))

    # An end inside a region is a node of that region.
    links = reach.onward
    slots = np.arange(links.offsets[GOAL + 1])
    inside = slots[links.spare[slots] >= submap.limits[(slots >= links.offsets[GOAL]) * 1]]
    points = np.concatenate([nodes.points, links.anchors[inside]])
    homes = np.concatenate([nodes.homes(), links.neighbours[inside]])
    graph = search(submap, reach, nodes_at(submap, points, homes))
    if graph.cost < np.inf:
        return graph

    # Spheres about vertices can miss the only way across, as between two crossed bars in 3-D.
    pairs = seed_nodes(submap, reach, network.live, vertices=0)
    points, homes = np.concatenate([points, pairs.points]), np.concatenate([homes, pairs.homes()])
    return search(submap, reach, nodes_at(submap, points, homes))
