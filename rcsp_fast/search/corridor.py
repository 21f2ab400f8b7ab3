"""The corridor: the sets worth a fine graph, judged on a coarse graph of closest pairs."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Mask
from ..base.telemetry import stage
from .graph import Graph, search
from .nodes import seed_nodes
from .scene import Scene
from .survey import View

FEW = 40  # sets that are always kept
_SLACK = 0.3  # grains times the root of the hops: a coarse path's errors add up like a random walk


class Corridor(NamedTuple):
    """The sets on every coarse path no longer than `ceiling`; without `coarse`, the whole view."""

    sets: Mask
    coarse: Graph | None = None
    ceiling: float = math.inf
    spare_sets: int = 0  # that it holds only for later plans


def slack_for(grain: float, hops: float) -> float:
    """Return how much longer than the best coarse path the best route's own may be."""
    return _SLACK * grain * math.sqrt(hops)


def grain_of(scene: Scene, sets: Mask) -> float:
    """Return the length that a graph's error on one hop scales with."""
    widths = scene.shapes.upper[sets] - scene.shapes.lower[sets]
    return max(scene.budget, 0.75 * float(widths.max()))


@stage("corridor")
def coarse_graph(view: View) -> Graph:
    """Search the graph of closest pairs, which holds a route if the view does."""
    return search(view.scene, view.reach, seed_nodes(view.scene, view.reach, view.live, False))


@stage("corridor")
def corridor_of(view: View, coarse: Graph, spare: float) -> Corridor:
    """Choose the sets whose coarse through-cost is near the best."""
    through = coarse.through_sets()
    few = min(FEW, len(through) - 1)
    slack = slack_for(grain_of(view.scene, view.live), len(coarse.path_from().hops))
    needed = max(coarse.length + slack, np.partition(through, few)[few])
    ceiling = max(coarse.length + slack + spare, needed)
    spare_sets = np.count_nonzero((needed < through) & (through <= ceiling))
    return Corridor(view.live & (through <= ceiling), coarse, ceiling, int(spare_sets))
