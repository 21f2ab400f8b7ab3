"""The bound that any prices at all put on a chain, so that no solver has to be trusted."""

import math

import numpy as np

from ...base.arrays import Floats
from ...base.jit import kernel
from ...base.tolerances import EPSILON
from ...geometry.packed import Packed, vertices_of
from ...geometry.vectors import dot
from ..search.alternatives import Chains
from ..search.reach import allowance
from ..submap import GOAL, START, Submap


def generous_limits(submap: Submap) -> Floats:
    """Return the hop limits with all that the reach graph forgives: bounds must cover that too."""
    size = max(abs(submap.shapes.lower).max(), abs(submap.shapes.upper).max())
    return submap.limits + allowance(submap.budget, float(size), True)


def dual_bounds(submap: Submap, limits: Floats, chains: Chains, prices: Floats) -> Floats:
    """Return a length that no route from start to goal beats, if it begins with the chain.

    A leg d of any length has ``|d| >= w @ d`` when ``|w| <= 1``, and a hop has
    ``|d| >= w @ d - limit * (|w| - 1)`` when ``|w| > 1``. The sum over the legs is linear in each
    stop, so it is least at a vertex.
    """
    bounds = np.empty(len(chains.endpoints))
    _dual_bounds(submap.shapes, limits, chains, np.nan_to_num(prices, posinf=0, neginf=0), bounds)
    return bounds


@kernel
def _dual_bounds(
    shapes: Packed, limits: Floats, chains: Chains, prices: Floats, out: Floats
) -> None:
    start, goal = shapes.points[START], shapes.points[GOAL]
    for chain in range(len(out)):
        stops = chains.stops[chains.offsets[chain] : chains.offsets[chain + 1]]
        own = prices[chains.offsets[chain] + chain :]
        total = size = 0.0
        for leg in range(len(stops) + 1):
            norm = math.sqrt(dot(own[leg], own[leg]))
            if leg % 2:
                toll = min(limits[stops[leg - 1]], limits[stops[leg]]) * max(norm - 1.0, 0.0)
                total, size = total - toll, size + toll
            else:
                for axis in range(len(start)):
                    own[leg, axis] /= max(norm, 1.0)
        for stop in range(len(stops)):
            vertices, least = vertices_of(shapes, stops[stop]), math.inf
            for row in range(len(vertices)):
                height = error = 0.0
                for axis in range(len(start)):
                    offset = vertices[row, axis] - start[axis]
                    height += (own[stop, axis] - own[stop + 1, axis]) * offset
                    error += (abs(own[stop, axis]) + abs(own[stop + 1, axis])) * abs(offset)
                least = min(least, height - (len(start) + 4) * EPSILON * error)
            total, size = total + least, size + abs(least)
        for axis in range(len(start)):
            total += own[len(stops), axis] * (goal[axis] - start[axis])
            size += abs(goal[axis] - start[axis])
        total -= (2 * len(stops) + len(start)) * EPSILON * size
        out[chain] = total if abs(total) < math.inf else 0.0
