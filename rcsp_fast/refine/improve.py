"""Choosing among the nearly-as-good sequences, which the graph's own error cannot tell apart."""

import numpy as np

from ..base.telemetry import stage
from ..search.alternatives import alternatives, may_gain
from ..search.graph import Graph, Path, search
from ..search.nodes import nodes_at
from ..search.reach import Reach
from ..search.scene import Scene
from .estimate import LENIENCY, estimate_chains

_ROUNDS = 4
_FEW_SLOTS = 100
ACCURACY = 1e-4  # of the budget, a leg


def doubt(dim: int, grain: float, hops: int) -> float:
    """Return by how much a fine graph may misjudge one path against another."""
    return (0.1 if dim <= 2 else 0.3) * grain * hops**0.25


@stage("improve")
def improve(scene: Scene, reach: Reach, graph: Graph, grain: float) -> Path:
    """Shorten all good paths of the graph, search a graph of their waypoints, and repeat."""
    path = graph.path_from()
    slack, effort = doubt(scene.shapes.dim, grain, len(path.hops)), 400 + 30 * len(path.hops)
    # Nodes say less about a hop between sets that overlap or are exactly a budget apart, and less
    # in space than in the plane. Where that is affordable, look further and look twice.
    tangled = (
        reach.spare[reach.offsets[2] :].max(initial=0) >= scene.budget or reach.spare.min() == 0
    )
    if tangled or scene.shapes.dim > 2:
        slack, effort = slack * (10 if len(reach.spare) <= _FEW_SLOTS else 1.5), effort + 1500
    for turn in range(_ROUNDS):
        chains = alternatives(graph, reach, slack, effort)
        if len(chains.pins) == 1:
            break
        found = estimate_chains(scene, chains, ACCURACY)
        if not may_gain(chains, found.points, found.lengths):
            break
        # The graph's own path stays in, so that a failed estimate can lose nothing.
        points = np.concatenate([found.points, path.waypoints])
        homes = np.concatenate([chains.stops, path.stops])
        graph = search(scene, reach, nodes_at(scene, points, homes), LENIENCY)
        before, path = path, graph.path_from()
        if np.array_equal(before.chain, path.chain) and (turn or not tangled):
            break
        slack, effort = slack / 4, effort // 2
    return path
