"""The nodes of a graph that joins shortened chains. Where very many coincide, a few stand in."""

import numpy as np

from ...base.arrays import Floats, Ints, Mask
from ...base.jit import kernel
from ...geometry.cost import leg_cost
from ...geometry.vectors import squared_distance
from ..search.adjacency import workload
from ..search.nodes import Nodes, nodes_at
from ..search.reach import Reach
from ..submap import Submap

_SPACINGS = (0.002, 0.008, 0.03, 0.1, 0.3)  # budgets


def waypoint_nodes(
    submap: Submap, reach: Reach, points: Floats, homes: Ints, exact: int, most_work: float
) -> Nodes:
    """Return nodes for hops, given by their tails and heads in order of merit.

    The first `exact` rows always stay. The rest are thinned until the graph is affordable.
    """
    nodes = nodes_at(submap, points, homes)
    for spacing in _SPACINGS:
        if len(nodes.points) ** 2 <= most_work or workload(submap, reach, nodes) <= most_work:
            break
        kept, lasts = np.zeros(len(homes), bool), np.full(submap.shapes.size, -1)
        spacing *= submap.budget
        _thin(
            submap.drift,
            points,
            homes,
            submap.limits,
            exact,
            spacing,
            lasts,
            np.empty_like(homes),
            kept,
        )
        nodes = nodes_at(submap, points[kept], homes[kept])
    return nodes


@kernel
def _thin(
    drift: Floats,
    points: Floats,
    homes: Ints,
    limits: Floats,
    exact: int,
    spacing: float,
    lasts: Ints,
    earlier: Ints,
    kept: Mask,
) -> None:
    """Move each end of a hop to a kept point nearby, if the hop still fits. Else keep that end."""
    partner, dearest = 0, 0.0
    for row in range(len(homes)):
        if row % 2 == 0:
            partner, limit = row + 1, min(limits[homes[row]], limits[homes[row + 1]])
            dearest = max(limit, leg_cost(drift, points[row], points[row + 1]))
        nearest, other = spacing * spacing if row >= exact else 0.0, lasts[homes[row]]
        chosen = row
        while other >= 0:
            square = squared_distance(points[other], points[row])
            tail, head = (partner, other) if row % 2 else (other, partner)
            if square <= nearest and leg_cost(drift, points[tail], points[head]) <= dearest:
                nearest, chosen = square, other
            other = earlier[other]
        if chosen == row:
            kept[row], earlier[row], lasts[homes[row]] = True, lasts[homes[row]], row
        partner = chosen
