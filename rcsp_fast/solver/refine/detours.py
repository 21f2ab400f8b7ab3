"""The estimator among obstacles.

It knows only straight hops. So a bent hop is given to it as two, to its first bend and from its
last, each with its share of the limit.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.tolerances import EPSILON
from ...geometry.cost import leg_costs, step_costs
from ...geometry.packed import stations
from ...geometry.solids import solids_hit_by
from ..hops import ways_along
from ..obstacles.ways import hop_feet
from ..search.alternatives import Chains
from ..submap import Submap
from .estimate import estimate_chains

_ROUNDS = 2
_OUTWARD = np.array([[1.0], [-1.0]])  # steps away from both ends of a hop, turned as they are flown
_OVER = 1e-3  # budgets by which a hop may be too long, for the SOCP to shorten


def estimate_round(submap: Submap, chains: Chains, accuracy: float) -> tuple[list[Floats], Floats]:
    """Return several forms of the chains' points, the latest first, and the chains' costs.

    They are shortened, and then again if that has run a hop into an obstacle.
    """
    assert submap.ways
    trials, dim, count = [chains.points], submap.shapes.dim, len(chains.stops)
    for _ in range(_ROUNDS):
        points, straight = _estimate(submap, chains._replace(points=trials[0]), accuracy)
        trials.insert(0, points)
        hops = points[:count].reshape(-1, 2, dim)
        if (solids_hit_by(submap.ways.obstacles.solids, hops[straight]) < 0).all():
            break
    ways, firsts, lasts = ways_along(submap, hops)[0], chains.offsets[:-1], chains.offsets[1:] - 1
    limits = submap.limits_of(chains.stops.reshape(-1, 2))
    legs = np.append(leg_costs(submap.drift, points[:count]), 0.0)
    legs[::2], legs[lasts] = np.where(ways <= limits + _OVER * submap.budget, ways, np.inf), 0.0
    outer = points[chains.endpoints] - points[np.column_stack([firsts, lasts])]
    outer = step_costs(submap.drift, -_OUTWARD * outer).sum(axis=1)
    return trials, np.add.reduceat(legs, firsts) + outer


def _estimate(submap: Submap, chains: Chains, accuracy: float) -> tuple[Floats, Ints]:
    """Return the points moved, and the hops that were taken to be straight."""
    dim, sets = submap.shapes.dim, chains.stops.reshape(-1, 2)
    hops = chains.points[: len(chains.stops)].reshape(-1, 2, dim)
    costs, bends = ways_along(submap, hops)
    bent, rows = bends.outermost()
    corners = bends.points[rows]
    legs = step_costs(submap.drift, _OUTWARD * (corners - hops[bent]))
    least = step_costs(
        submap.drift,
        _OUTWARD * (corners - hop_feet(submap.drift, submap.shapes, sets[bent], corners)),
    )
    spare = (submap.limits_of(sets[bent]) - costs[bent])[:, None]
    # Room is shared equally, and a shortfall by how much each leg can give.
    give = (legs - least).clip(0) + EPSILON * submap.budget
    allowed = legs + spare * np.where(spare > 0, 0.5, give / give.sum(axis=1, keepdims=True))

    places, count = (2 * bent + 1).repeat(2), submap.shapes.size
    submap = submap.with_sets(
        stations(corners.reshape(-1, dim)), np.maximum(allowed, least).ravel()
    )
    moved = np.arange(len(chains.points) + 1)
    moved += places.searchsorted(moved, "right")
    split = Chains(
        np.insert(chains.stops, places, count + np.arange(len(places))),
        np.insert(chains.points, places, corners.reshape(-1, dim), axis=0),
        moved[chains.offsets],
        moved[chains.endpoints],
    )
    points = estimate_chains(submap, split, accuracy).points[moved[:-1]]
    return points, np.delete(np.arange(len(hops)), bent)
