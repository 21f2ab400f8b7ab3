"""Making a nearly flyable path exactly flyable."""

import math

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import inlined, kernel, pasted
from ...base.tolerances import SUMMED
from ...geometry.closest import Simplex, cheapest, new_simplex
from ...geometry.cost import leg_cost
from ...geometry.packed import Packed, vertices_of
from ...geometry.vectors import assign, interpolate, squared_distance
from ..path import Path
from ..submap import Submap


def repair(submap: Submap, path: Path) -> Path:
    """Put every waypoint in its set, and bring every hop within its limit.

    Neighbours on the chain must be within reach. Hops share no waypoint, so each is mended alone.
    """
    hops, dim = path.hops.copy(), submap.shapes.dim
    probe, drift, sets = np.empty((2, dim)), submap.drift, (submap.shapes, submap.limits)
    _repair(drift, -drift, *sets, submap.budget, path.chain, hops, probe, new_simplex(dim))
    return Path(path.chain, hops)


@kernel
def _repair(
    drift: Floats,
    against: Floats,
    shapes: Packed,
    limits: Floats,
    budget: float,
    chain: Ints,
    hops: Floats,
    probe: Floats,
    simplex: Simplex,
) -> None:
    for index in range(len(hops)):
        hop = hops[index]
        tail, head = vertices_of(shapes, chain[index]), vertices_of(shapes, chain[index + 1])
        limit = min(limits[chain[index]], limits[chain[index + 1]])
        for side in range(2):
            _project(drift[:0], head if side else tail, hop[side : side + 1], hop[side], simplex)
        cost = leg_cost(drift, hop[0], hop[1])
        if cost <= limit:
            continue
        # Blend toward a pair that fits. One near at hand is best: between parallel faces a
        # budget apart the blend must go all the way, and the closest pair can be anywhere.
        _project(drift, tail, hop[1:], probe[0], simplex)
        near = _project(against, head, probe[:1], probe[1], simplex)
        least = cheapest(drift, tail, head, math.inf, 0.0, simplex)
        target, share = simplex.ends, _share(cost, least, limit)
        if near <= max(limit, least) + SUMMED * budget:
            own = _share(cost, near, limit)
            if own * _move(hop, probe) < share * _move(hop, target):
                target, share = probe, own
        for side in range(2):
            interpolate(hop[side], hop[side], target[side], share)


@pasted
def _project(
    drift: Floats, vertices: Floats, point: Floats, out: Floats, simplex: Simplex
) -> float:
    """Write the point of a hull from which `point` costs least, and return that cost."""
    cost = cheapest(drift, vertices, point, math.inf, 0.0, simplex)
    assign(out, simplex.ends[0] if cost > 0.0 else point[0])
    return cost


@inlined
def _share(cost: float, cheaper: float, limit: float) -> float:
    """Return how far to blend toward the cheaper hop. Cost is convex, so this is enough."""
    return (cost - limit) / (cost - cheaper) if cheaper < limit else 1.0


@inlined
def _move(hop: Floats, target: Floats) -> float:
    return math.sqrt(squared_distance(hop[0], target[0]) + squared_distance(hop[1], target[1]))
