"""Long visits to a region that obstacles have cut up.

Such a visit crosses many cuts, and a graph's nodes on them are too sparse to tell which side of
each obstacle is best. The shortest way with no budget knows, so its crossings become nodes.
"""

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Floats, Ints, consecutive, joined
from ...base.tolerances import TOUCH
from ...geometry.contact import spans_in
from ...geometry.ellipse import least_detours
from ...geometry.packed import stations
from ...model.maps import FlatMap
from ..direct import ways_across
from ..hops import bent
from ..path import Path
from ..submap import Submap
from .samples import Samples

_LONG = 1.5  # budgets
_CUTS = 2
_MOST_CORNERS = 3000  # that are all tried against each other


def is_cut_up(submap: Submap) -> bool:
    """Tell whether some region is in enough pieces to matter."""
    return bool(np.unique(submap.owners, return_counts=True)[1].max() > _CUTS)


def taut_samples(flat: FlatMap, submap: Submap, path: Path) -> Samples | None:
    """Return points that make a path's long visits taut, each with its piece of the map."""
    owners, spent = submap.owners[path.chain], bent(submap, path).spent(submap.drift)
    found, place = [], 1
    while place < len(owners) - 1:
        visits = (owners == owners[place]).nonzero()[0]
        first, last, place = place, int(visits[-1]), place + 1
        if len(visits) > _CUTS and spent[2 * last] - spent[2 * first - 1] > _LONG * flat.budget:
            pieces = np.arange(*flat.owners.searchsorted([owners[first], owners[first] + 1]))
            rows = slice(2 * first - 2, 2 * last + 2)  # with the hops to it and from it
            ways = _ways(submap, path.waypoints[rows], spent[rows])
            found += [_crossings(flat, pieces, way) for way in ways]
            place = last + 1
    return Samples(*joined(*found)) if found else None


def _ways(submap: Submap, points: Floats, spent: Floats) -> Iterator[Floats]:
    """Yield the shortest way from the first point to the last; in parts, past too many corners."""
    assert submap.ways
    ends, longest, middle = points[[0, -1]], spent[-1] - spent[0], len(points) // 2
    corners = (
        least_detours(submap.ways.obstacles.ridges.shapes, ends[0], ends[1], submap.drift)
        <= longest
    )
    if np.count_nonzero(corners) > _MOST_CORNERS and middle > 1:
        yield from _ways(submap, points[: middle + 1], spent[: middle + 1])
        yield from _ways(submap, points[middle:], spent[middle:])
    else:
        ways = ways_across(submap._replace(shapes=stations(ends)), longest)
        yield ways.along(ends[None], ways.hop)[1].threaded(ends[None])[0]


def _crossings(flat: FlatMap, pieces: Ints, polyline: Floats) -> Samples:
    """Return where each leg of a polyline enters and leaves each of some pieces."""
    points, homes = [], []
    for leg in consecutive(polyline):
        met, shares = spans_in(flat.shapes, pieces, leg, TOUCH * flat.budget)
        points.append(leg[0] + shares.reshape(-1, 1) * (leg[1] - leg[0]))
        homes.append(met.repeat(2))
    return Samples(np.concatenate(points), np.concatenate(homes))
