"""Searching again for a cheaper route, where the bound says that one could be."""

import numpy as np

from ...base.arrays import Floats, Ints, places_in
from ...geometry.near import boxes_near
from ...geometry.tree import tree_of
from ..obstacles.ways import feet
from ..refine.improve import improve
from ..search.effort import Care, error_scale
from ..search.graph import search
from ..search.nodes import nodes_at, seed_nodes
from ..search.reach import reach_of
from ..submap import GOAL, START, Submap
from .bracket import Bracket
from .cells import ANY, Cells
from .faces import NO_SET
from .frame import ProofFrame

_BAND = 0.25  # budgets of progress, which share out the effort
_SETS_A_BAND, _CELLS_A_SET = 8, 4


def look_for_better(bracket: Bracket, submap: Submap, axis: int, cells: Cells) -> None:
    """Offer the best route over the most promising cells, all along the way."""
    totals = cells.totals()
    rows = totals.argsort(kind="stable")[: np.isfinite(totals).sum()]
    rows = rows[rows > GOAL]
    bands = (cells.costs[rows, START, ANY].mean(axis=1) / _BAND).astype(np.int64)
    # Cells with no set of their own lie inside the union, where any few will do.
    groups = bands * (submap.shapes.size + 1) + cells.sets[rows]
    places = places_in(groups)
    leaders = groups[places == 0][places_in(bands[places == 0]) < _SETS_A_BAND]
    rows = rows[(places < _CELLS_A_SET) & np.isin(groups, leaders)]

    points = ProofFrame.of(submap).on_map(cells.centres[rows])
    homes, (loose,) = cells.sets[rows], (cells.sets[rows] == NO_SET).nonzero()
    if len(loose):
        reach = submap.budget * float(cells.radii[rows[loose]].max())
        homes[loose], points[loose] = _nearest(submap, points[loose], reach)
    sets, homes = np.unique(np.concatenate([[START, GOAL], homes]), return_inverse=True)
    local = submap.chosen(sets)
    reach_graph, everything = reach_of(local, axis), np.ones(len(sets), bool)
    seeds = seed_nodes(local, reach_graph, everything, 0)
    nodes = nodes_at(
        local, np.concatenate([seeds.points, points]), np.concatenate([seeds.homes(), homes[2:]])
    )
    graph = search(local, reach_graph, nodes)
    if graph.cost < np.inf:
        scale = error_scale(local, everything)
        bracket.offer(local, improve(local, reach_graph, graph, scale, Care.GREAT))


def _nearest(submap: Submap, points: Floats, reach: float) -> tuple[Ints, Floats]:
    """Return for each point the nearest piece, and its nearest point; the start if none is near."""
    shapes, found = submap.shapes, np.full(len(points), START)
    pairs = boxes_near(tree_of(shapes.lower, shapes.upper), points, points, reach)
    rows, sets = pairs[pairs[:, 1] > GOAL].T.astype(np.int64)
    nearest = feet(shapes, sets, points[rows])
    order = np.lexsort((np.linalg.norm(nearest - points[rows], axis=1), rows))
    order = order[np.unique(rows[order], return_index=True)[1]]
    points = points.copy()
    found[rows[order]], points[rows[order]] = sets[order], nearest[order]
    return found, points
