"""Long visits to a region that obstacles have cut up.

Such a visit crosses many cuts, and a graph's nodes on them are too sparse to tell which side of
each obstacle is best. The shortest way with no budget knows, so its crossings become nodes.
"""

import numpy as np

from ...base.arrays import Floats, Ints, consecutive, joined
from ...base.tolerances import TOUCH
from ...geometry.contact import spans_in
from ...geometry.packed import Packed, stations
from ...model.maps import FlatMap
from ..direct import ways_across
from ..hops import bent
from ..path import Path
from ..submap import Submap
from .samples import Samples

_LONG = 1.5  # budgets
_CUTS = 2


def taut_samples(flat: FlatMap, submap: Submap, path: Path) -> Samples | None:
    """Return points that make a path's long visits taut, each with its piece of the map."""
    owners, found, place = submap.owners[path.chain], [], 1
    if np.unique(owners, return_counts=True)[1].max() <= _CUTS:
        return None
    spent = bent(submap, path).spent(submap.drift)
    while place < len(owners) - 1:
        visits = (owners == owners[place]).nonzero()[0]
        first, last, place = place, int(visits[-1]), place + 1
        if len(visits) > _CUTS and spent[2 * last] - spent[2 * first - 1] > _LONG * flat.budget:
            pieces = np.arange(*flat.owners.searchsorted([owners[first], owners[first] + 1]))
            begin, end = 2 * first - 2, 2 * last + 1  # with the hops to it and from it
            ends = path.waypoints[[begin, end]]
            ways = ways_across(submap._replace(shapes=stations(ends)), spent[end] - spent[begin])
            way = ways.along(ends[None], ways.hop)[1].threaded(ends[None])[0]
            found.append(crossings(flat.shapes, pieces, way, flat.budget))
            place = last + 1
    return Samples(*joined(*found)) if found else None


def crossings(shapes: Packed, sets: Ints, polyline: Floats, budget: float) -> Samples:
    """Return where each leg of a polyline enters and leaves each of some sets."""
    points, homes = [], []
    for leg in consecutive(polyline):
        met, shares = spans_in(shapes, sets, leg, TOUCH * budget)
        points.append(leg[0] + shares.reshape(-1, 1) * (leg[1] - leg[0]))
        homes.append(met.repeat(2))
    return Samples(np.concatenate(points), np.concatenate(homes))
