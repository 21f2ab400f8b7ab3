"""The graph that picks the regions: on the corridor, or on the whole map as published."""

import math

import numpy as np

from ...base.telemetry import stage
from ...base.tolerances import FLYABLE
from ..submap import GOAL
from .corridor import Corridor
from .ellipse import Network
from .graph import Graph, search
from .nodes import VERTICES, Nodes, nodes_at, seed_nodes
from .reach import is_tangled
from .wavefront import Waves, wavefront

PUBLISHED_LEVELS = 4
_LENIENCY = 0.015  # budgets
_BENT_LEVELS = 4
_CROSSINGS = 48  # of one set, at each level
_WORK, _WORK_A_SET = 200_000, 2000  # moves to try
_WORK_AMONG_OBSTACLES = 1_000_000  # at least, since they make many more hops tight


def fine_graph(network: Network, corridor: Corridor, levels: int | None, lenient: bool) -> Graph:
    """Search the corridor. A `lenient` graph may hold hops that still need a little repair."""
    submap, reach, planar = network.submap, network.reach, network.submap.shapes.dim == 2
    if network.thinned and planar and corridor.coarse and not levels:
        return corridor.coarse  # its samples are finer than a wavefront
    # In a tangle, nodes too far apart for a run of tight hops would make it look far too long.
    # But a hop of exactly the budget would gain the square root of any leniency.
    lenient = lenient and planar and submap.ways is None and is_tangled(submap, reach)
    lenient = lenient and bool(reach.onward.spare.min() > FLYABLE * submap.budget)
    nodes = corridor_nodes(network, corridor, levels)
    return search(submap, reach, nodes, _LENIENCY if lenient else FLYABLE)


@stage("wavefront")
def corridor_nodes(network: Network, corridor: Corridor, levels: int | None) -> Nodes:
    """Return closest pairs, vertices and the wavefront of the chosen sets."""
    submap, sets = network.submap, corridor.sets
    # A graph's cost goes with the square of the nodes in a set, so where sets have many neighbours
    # each gets fewer. It then has that many more ways to choose from.
    count, reach = int(np.count_nonzero(sets)), network.reach
    slots = int((reach.onward.offsets[1:] - reach.onward.offsets[:-1]) @ sets)
    work = max(_WORK + _WORK_A_SET * count, _WORK_AMONG_OBSTACLES * bool(submap.ways))
    room = math.sqrt(work / max(slots, 1))
    nodes = seed_nodes(submap, reach, sets, min(VERTICES, math.ceil(room / 2)))
    # Outside the plane, listing facets costs more than trying more sequences, and finds no more.
    if levels or submap.shapes.dim == 2:
        # On a long route errors average out, so its nodes may be sparser.
        spacing = min(max(3e-4 * (count - corridor.spare_sets), 0.08), 0.12) * submap.budget
        waves = Waves(1, spacing, min(_CROSSINGS, math.ceil(room / 2)))
        if submap.ways and room > _CROSSINGS / 2:  # spheres about the seeds miss hops that bend
            waves = Waves(
                _BENT_LEVELS, spacing / _BENT_LEVELS, math.ceil(min(room, 2 * _CROSSINGS))
            )
        if levels:
            waves = Waves(levels, spacing / levels, _CROSSINGS * levels)
        nodes = wavefront(submap, network.reach, nodes, waves)
    return network.with_samples(nodes, sets)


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
