"""The graph that picks the regions: on the corridor, or on the whole map as published."""

import numpy as np

from ..base.telemetry import stage
from .corridor import Corridor
from .graph import Graph, search
from .nodes import Nodes, nodes_at, seed_nodes
from .scene import GOAL
from .survey import View
from .wavefront import Waves, wavefront

PUBLISHED_LEVELS = 4


@stage("wavefront")
def corridor_nodes(view: View, corridor: Corridor, levels: int | None) -> Nodes:
    """Return closest pairs, vertices and the wavefront of the chosen sets."""
    scene, sets = view.scene, corridor.sets
    nodes = seed_nodes(scene, view.reach, sets, vertices=True)
    # Outside the plane, listing facets costs more than trying more sequences, and finds no more.
    if levels or scene.shapes.dim == 2:
        # On a long route errors average out, so its nodes may be sparser.
        count = np.count_nonzero(sets) - corridor.spare_sets
        spacing = min(max(3e-4 * count, 0.05), 0.12) * scene.budget
        waves = Waves(levels, spacing / levels, 48 * levels) if levels else Waves(1, spacing, 48)
        nodes = wavefront(scene, view.reach, nodes, waves)
    return nodes


def published_graph(view: View, levels: int | None) -> Graph:
    """Search the paper's graph: the ends, every vertex, and the wavefront about them."""
    scene, reach, levels = view.scene, view.reach, levels or PUBLISHED_LEVELS
    cap = 10**9 if scene.shapes.dim <= 2 else 64 * levels
    seeds = Nodes(scene.shapes.points, scene.shapes.offsets)
    nodes = wavefront(scene, reach, seeds, Waves(levels, 0.0, cap))

    # An end inside a region is a node of that region.
    slots = np.arange(reach.offsets[GOAL + 1])
    inside = slots[reach.spare[slots] >= scene.limits[(slots >= reach.offsets[GOAL]) * 1]]
    points = np.concatenate([nodes.points, reach.anchors[inside]])
    homes = np.concatenate([nodes.homes(), reach.neighbours[inside]])
    graph = search(scene, reach, nodes_at(scene, points, homes))
    if graph.length < np.inf:
        return graph

    # Spheres about vertices can miss the only way across, as between two crossed bars in 3-D.
    pairs = seed_nodes(scene, reach, view.live, vertices=False)
    points, homes = np.concatenate([points, pairs.points]), np.concatenate([homes, pairs.homes()])
    return search(scene, reach, nodes_at(scene, points, homes))
