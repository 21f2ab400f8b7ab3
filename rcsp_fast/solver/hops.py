"""How long is a hop, and by what way? The search asks only here.

A hop is straight, unless the map has obstacles or lies on a curved surface. Both can only make it
longer, so every stage first works as if it were straight, and then has its hops measured.
"""

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.distances import cheapest_pairs
from ..geometry.packed import stations
from ..model.maps import Metric
from .path import Bends, Path
from .submap import Submap

_OVERLONG = 1.2  # budgets: a hop on trial may be this long, since refinement can shorten it


def is_plain(submap: Submap) -> bool:
    """Tell whether every hop is straight and flat, so that none needs measuring."""
    return submap.ways is None and submap.metric is None


def safe_share(submap: Submap) -> float:
    """Return the share of its limit below which a straight hop is flyable without measuring."""
    if submap.ways:
        return 0.0
    return 1 / submap.metric.stretch if submap.metric else 1.0


def shortest_hops(submap: Submap, pairs: Ints) -> tuple[Floats, Floats]:
    """Return the least cost from each pair's first set to its second, and that hop, (m, 2, n).

    A way round obstacles that exceeds the budget may be given as infinite.
    """
    return shortest_ways(submap, pairs)[:2]


def shortest_ways(submap: Submap, pairs: Ints) -> tuple[Floats, Floats, Bends | None]:
    """Return the same, and among obstacles where those hops bend."""
    if submap.ways is None:
        if submap.metric:
            return *submap.metric.gaps(submap.shapes, pairs), None
        return *cheapest_pairs(submap.drift, submap.shapes, pairs), None
    lengths, ends, bends = submap.ways.between(submap.shapes, pairs)
    if submap.metric:
        lengths = np.where(lengths < np.inf, curved_lengths(submap.metric, ends, bends), np.inf)
    return lengths, ends, bends


def curved_lengths(metric: Metric, hops: Floats, bends: Bends) -> Floats:
    """Return the lengths of some hops on a curved surface."""
    legs, owners = bends.legs(hops)
    ends = stations(legs.reshape(-1, hops.shape[2]))
    lengths = metric.gaps(ends, np.arange(ends.size).reshape(-1, 2))[0]
    return np.bincount(owners, lengths, len(hops)).astype(float)


def ways_along(submap: Submap, hops: Floats) -> tuple[Floats, Bends]:
    """Return the lengths and bends of hops, shape (k, 2, n), among obstacles."""
    assert submap.ways
    return submap.ways.along(hops, _OVERLONG * submap.ways.hop)


def bent(submap: Submap, path: Path) -> Path:
    """Return a path with its hops led round any obstacles."""
    return path._replace(bends=ways_along(submap, path.hops)[1]) if submap.ways else path
