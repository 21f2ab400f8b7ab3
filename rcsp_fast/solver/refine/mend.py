"""Leading a route round obstacles that its search did not know of, by the same regions."""

import numpy as np

from ...base.arrays import places_in, ranges_of
from ...geometry.cost import STILL
from ...geometry.distances import cheapest_hops
from ...geometry.packed import stations
from ...model.maps import FlatMap, Query
from ..path import Path
from ..solution import Solution
from ..submap import GOAL, START, submap_of
from ..tuning import SPATIAL
from .bends import fitting, flyable, promising
from .optimise import optimise
from .simplify import simplify


def mended(flat: FlatMap, blocked: Solution) -> Solution | None:
    """Return a route with no via points as it is best flown on this map, unless a hop cannot fit.

    The obstacles may have cut its regions anew, so each waypoint moves to the nearest piece.
    """
    points, owners = blocked.path.waypoints, blocked.submap.owners[blocked.path.stops[1:-1]]
    firsts, lasts = flat.owners.searchsorted(owners), flat.owners.searchsorted(owners, "right")
    if len(owners) == 0 or (firsts == lasts).any():
        return None
    pieces, rows = ranges_of(firsts, lasts)
    pairs = np.column_stack([rows, pieces])
    gaps = cheapest_hops(STILL, stations(points[1:-1]), flat.shapes, pairs)[0]
    path = Path.along(points, np.concatenate([[-1], pieces[places_in(rows, gaps) == 0], [-1]]))

    query = Query(points[0], points[-1], flat.budget)
    submap = submap_of(flat, query, path.chain[1:-1], SPATIAL.ample * blocked.path.cost(flat.drift))
    submap.limits[:2] = blocked.submap.limits[:2]
    chain = np.array([START, *range(GOAL + 1, GOAL + len(path.hops)), GOAL])
    path = flyable(submap, path._replace(chain=chain))
    if not promising(submap, path).all():  # a tight hop may fit only once its bends slide
        return None
    path = optimise(submap, path, submap.ends)
    if not fitting(submap, path).all():
        return None
    return Solution(submap, simplify(submap, path), blocked.search)
