"""The bound that any dual vectors at all put on a chain, so that no solver has to be trusted."""

import math

import numpy as np

from ...base.arrays import Floats
from ...base.jit import kernel
from ...base.tolerances import EPSILON
from ...geometry.cost import dual_from
from ...geometry.packed import Packed, vertices_of
from ...geometry.vectors import dot
from ..search.alternatives import Chains
from ..search.reach import allowance
from ..submap import GOAL, START, Submap


def generous_limits(submap: Submap) -> Floats:
    """Return the hop limits with all that the reach graph forgives: bounds must cover that too."""
    size = max(abs(submap.shapes.lower).max(), abs(submap.shapes.upper).max())
    return submap.limits + allowance(submap.budget, float(size), True)


def dual_bounds(submap: Submap, limits: Floats, chains: Chains, duals: Floats) -> Floats:
    """Return a cost that no route from start to goal beats, if it begins with the chain.

    Any leg d costs at least ``w @ d`` when ``dual(w) <= 1``, and a hop at least
    ``w @ d - limit * (dual(w) - 1)`` otherwise. The sum over the legs is linear in each stop, so
    it is least at a vertex.
    """
    bounds = np.empty(len(chains.endpoints))
    duals = np.nan_to_num(duals, posinf=0, neginf=0)
    _dual_bounds(submap.drift, submap.shapes, limits, chains, duals, bounds)
    return bounds


@kernel
def _dual_bounds(
    drift: Floats, shapes: Packed, limits: Floats, chains: Chains, duals: Floats, out: Floats
) -> None:
    start, goal = shapes.points[START], shapes.points[GOAL]
    for chain in range(len(out)):
        stops = chains.stops[chains.offsets[chain] : chains.offsets[chain + 1]]
        own = duals[chains.offsets[chain] + chain :]
        total = size = 0.0
        for leg in range(len(stops) + 1):
            square = dot(own[leg], own[leg])
            norm = dual_from(square, dot(drift, own[leg]))
            norm += 2 * len(drift) * EPSILON * math.sqrt(square)  # its two terms may nearly cancel
            if leg % 2:
                penalty = min(limits[stops[leg - 1]], limits[stops[leg]]) * max(norm - 1.0, 0.0)
                total, size = total - penalty, size + penalty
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
            size += abs(goal[axis] - start[axis]) * max(abs(own[len(stops), axis]), 1.0)
        total -= (2 * len(stops) + len(start)) * EPSILON * size
        out[chain] = total if abs(total) < math.inf else 0.0
