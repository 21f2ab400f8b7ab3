"""The least budget that allows a route through via points, and the flight that sets it."""

import numpy as np

from ...model.maps import FlatMap, Query
from ..least_budget import Gap, narrowest_gap, widest_gap
from ..method import Method
from .greedy import Stranded, safest_tour
from .mission import Mission
from .pipeline import find_tour
from .tour import Chain
from .work import drains_of


def widest_flight(flat: FlatMap, query: Query) -> Gap:
    """Return the dearest flight of the route that makes it least, as `widest_gap` does a hop."""
    if len(query.via) == 0:
        return widest_gap(flat, query)
    obstacles = flat.obstacles
    if obstacles and not obstacles.spatial:
        flat = flat._replace(obstacles=obstacles.for_trip(flat.shapes, query.stops))

    def search(flat: FlatMap, query: Query) -> Gap | None:
        if obstacles and obstacles.spatial:  # where only the search itself knows what it finds
            if (found := find_tour(flat, query, Method())) is None:
                return None
            owners = found.submap.owners[found.path.chain]
            chain = Chain(found.submap, found.path, owners, drains_of(flat, query)[1:])
            costs, hops = chain.costs, chain.path.hops
        else:
            mission = Mission(flat, query)
            if isinstance(tour := safest_tour(mission, Method(refine=False)), Stranded):
                return None
            chain = tour.chained(mission.catalogue)
            costs, hops = chain.shortest_hops()
        totals = np.bincount(chain.flights, costs) + chain.work
        (rows,) = (chain.flights == totals.argmax()).nonzero()
        near, far = chain.submap.owners[chain.path.chain[[rows[0], rows[-1] + 1]]].tolist()
        passed = hops[rows[1::2], 0]
        ends = np.array([hops[rows[0], 0], hops[rows[-1], 1]])
        work = float(chain.work[totals.argmax()])
        return Gap(float(totals.max()), ends, (near, far), tuple(passed), work)

    return narrowest_gap(flat, query, search)
