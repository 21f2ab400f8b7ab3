"""Saying a flyable path plainly: visits run from boundary to boundary, and none is idle.

Neither step adds to the cost.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import kernel, pasted
from ...base.tolerances import EPSILON, TOUCH
from ...geometry.box_hops import boxes_in_reach
from ...geometry.closest import Simplex, new_simplex
from ...geometry.contact import first_contact
from ...geometry.cost import leg_cost
from ...geometry.packed import Packed, vertices_of
from ...geometry.vectors import assign, magnitude
from ..hops import is_plain
from ..path import Path
from ..submap import GOAL, START, Submap


def simplify(submap: Submap, path: Path, drop: bool = True) -> Path:
    """Trim each hop to the part outside its two sets and, if `drop`, remove the idle visits."""
    chain, hops, dim = path.chain.copy(), path.hops.copy(), submap.shapes.dim
    # A hop that looks short enough may be too long on a curved surface, or blocked.
    drop = drop and is_plain(submap)
    trial, probe = np.empty((2, dim)), np.empty((1, dim))
    count = _simplify(
        submap.drift,
        submap.shapes,
        submap.limits,
        TOUCH * submap.budget,
        chain,
        hops,
        drop,
        trial,
        probe,
        new_simplex(dim),
    )
    if path.bends:
        hops[path.bends.hops] = path.hops[path.bends.hops]
    return Path(chain[: count + 1], hops[:count], path.bends)


@kernel
def _simplify(
    drift: Floats,
    shapes: Packed,
    limits: Floats,
    touch: float,
    chain: Ints,
    hops: Floats,
    drop: bool,
    trial: Floats,
    probe: Floats,
    simplex: Simplex,
) -> int:
    count = len(hops)
    for index in range(count):
        _trim(shapes, chain[index], chain[index + 1], hops[index], touch, probe, simplex)
    visit = 1
    while drop and visit < count:
        before, after = chain[visit - 1], chain[visit + 1]
        limit = min(limits[before], limits[after]) + touch
        gone = visit if chain[visit] == after else -1  # the hop that is no longer needed
        # Without the visit, fly straight from either end of the one before to either of the next.
        near = before + after != START + GOAL and boxes_in_reach(
            drift, shapes, before, after, limit
        )
        for choice in range(4 if near else 0):
            early, late = choice & 1, choice >> 1
            if gone >= 0 or early >= visit or visit + late >= count:
                continue
            assign(trial[0], hops[visit - 1 - early, early])
            assign(trial[1], hops[visit + late, 1 - late])
            _trim(shapes, before, after, trial, touch, probe, simplex)
            if leg_cost(drift, trial[0], trial[1]) <= limit:
                gone = visit - 1
                for side in range(2):
                    assign(hops[visit, side], trial[side])
        if gone < 0:
            visit += 1
            continue
        count -= 1
        for index in range(visit, count + 1):
            chain[index] = chain[index + 1]
        for index in range(gone, count):
            for side in range(2):
                assign(hops[index, side], hops[index + 1, side])
        visit = max(visit - 2, 1)
    return count


@pasted
def _trim(
    shapes: Packed, tail: int, head: int, hop: Floats, touch: float, probe: Floats, simplex: Simplex
) -> None:
    """Move each end of a hop toward the other for as long as it stays in its own set."""
    for side in range(1, -1, -1):
        vertices = vertices_of(shapes, head if side else tail)
        if len(vertices) > 1:
            tolerance = touch + EPSILON * magnitude(hop[side])
            share = first_contact(vertices, hop[1 - side], hop[side], tolerance, probe, simplex)
            if share < 1.0:
                assign(hop[side], probe[0])
