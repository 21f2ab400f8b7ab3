"""The nearest point outside a union of convex solids.

A free point lies beyond some facet of each solid. So a best-first branch and bound takes a solid
that holds its point, and tries each facet: the nearest point beyond all facets chosen so far is a
least-distance program (Lawson and Hanson, 1974).
"""

import heapq
from itertools import count

import numpy as np

from ..base.arrays import Floats, Ints
from .packed import Facets

_MOST_BRANCHES = 20_000


def nearest_outside(facets: Facets, offsets: Ints, reach: float, margin: float) -> Floats | None:
    """Return the free point nearest the origin, if one is found within reach.

    It is `margin` beyond the solids, whose facets begin at `offsets` and have unit normals.
    """
    normals, levels = facets.normals, facets.levels + margin
    order = count()
    waiting = [(0.0, next(order), np.zeros(normals.shape[1]), normals[:0], levels[:0])]
    while waiting and next(order) < _MOST_BRANCHES:
        *_, point, rows, bounds = heapq.heappop(waiting)
        heights = normals @ point - levels
        depths = np.maximum.reduceat(heights, offsets[:-1])
        if depths.min() >= -margin / 2:
            return point
        own = np.arange(*offsets[depths.argmin() :][:2])
        own = own[levels[own] <= reach]
        for facet in own[(-heights[own]).argsort()]:
            beyond = np.vstack([rows, normals[facet]]), np.append(bounds, levels[facet])
            found = _least(*beyond)
            if found is not None and (distance := float(np.linalg.norm(found))) <= reach:
                heapq.heappush(waiting, (distance, next(order), found, *beyond))
            # Later branches stay behind this facet, so that none covers the same ground.
            rows, bounds = np.vstack([rows, -normals[facet]]), np.append(bounds, -levels[facet])
    return None


def _least(rows: Floats, bounds: Floats) -> Floats | None:
    """Return the shortest x with `rows @ x >= bounds`, or None if there is none."""
    from scipy.optimize import nnls

    scale = abs(bounds.max()) or 1.0
    system, target = np.vstack([rows.T, bounds / scale]), np.eye(rows.shape[1] + 1)[-1]
    residual = system @ nnls(system, target, maxiter=30 * len(bounds))[0] - target
    return None if residual[-1] > -1e-9 else -scale * residual[:-1] / residual[-1]
