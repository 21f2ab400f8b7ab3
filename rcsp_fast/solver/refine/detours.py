"""The estimator among obstacles.

It knows only straight hops. So a bent hop is given to it as two, to its first bend and from its
last, each with its share of the limit.
"""

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Floats
from ...geometry.packed import stations
from ...geometry.solids import solids_hit_by
from ..hops import ways_along
from ..obstacles.ways import feet
from ..search.alternatives import Chains
from ..submap import Submap
from .estimate import estimate_chains

_ROUNDS = 2


def estimate_round(submap: Submap, chains: Chains, accuracy: float) -> Iterator[Floats]:
    """Yield the chains' points shortened, then again with the bends that this has brought."""
    assert submap.ways
    for _ in range(_ROUNDS):
        points, straight = _estimate(submap, chains, accuracy)
        yield points
        chains = chains._replace(points=points)
        hops = points[: len(chains.stops)].reshape(-1, 2, points.shape[1])
        if (solids_hit_by(submap.ways.obstacles.solids, hops[straight]) < 0).all():
            return


def _estimate(submap: Submap, chains: Chains, accuracy: float) -> tuple[Floats, np.ndarray]:
    """Return the points moved, and the hops that were taken to be straight."""
    dim, sets = submap.shapes.dim, chains.stops.reshape(-1, 2)
    hops = chains.points[: len(chains.stops)].reshape(-1, 2, dim)
    lengths, bends = ways_along(submap, hops)
    bent, rows = bends.outermost()
    corners = bends.points[rows]
    legs = np.linalg.norm(corners - hops[bent], axis=2)
    least = np.linalg.norm(corners - feet(submap.shapes, sets[bent], corners), axis=2)
    spare = (submap.limits[sets[bent]].min(axis=1) - lengths[bent])[:, None]
    # Room is shared equally, and a shortfall by how much each leg can give.
    give = legs - least + 1e-300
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
