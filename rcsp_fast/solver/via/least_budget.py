"""The least budget that allows a route through via points, and the flight that sets it."""

import numpy as np

from ...base.arrays import Floats
from ...model.maps import FlatMap, Trip
from ..least_budget import Gap, narrowest_gap, widest_gap
from ..pipeline import Method
from .greedy import Stranded, safest_tour
from .mission import Mission, stops_of


def widest_flight(flat: FlatMap, trip: Trip, via: Floats) -> Gap:
    """Return the dearest flight of the route that makes it least, as `widest_gap` does a hop."""
    if len(via) == 0:
        return widest_gap(flat, trip)
    sampled = flat.obstacles is not None and flat.obstacles.spatial

    def search(flat: FlatMap, trip: Trip) -> Gap | None:
        mission = Mission(flat, trip, via)
        if isinstance(tour := safest_tour(mission, Method(refine=sampled)), Stranded):
            return None
        chain = tour.chained(mission.catalogue)
        costs, hops = (chain.costs, chain.path.hops) if sampled else chain.shortest_hops()
        totals = np.bincount(chain.flights, costs)
        (rows,) = (chain.flights == totals.argmax()).nonzero()
        near, far = chain.submap.owners[chain.path.chain[[rows[0], rows[-1] + 1]]].tolist()
        passed = hops[rows[1::2], 0]
        ends = np.array([hops[rows[0], 0], hops[rows[-1], 1]])
        return Gap(float(totals.max()), ends, (near, far), tuple(passed))

    return narrowest_gap(flat, trip, stops_of(trip, via), search)
