"""The last few trips of a planner."""

from __future__ import annotations

import numpy as np

from ..model.maps import Query
from .anytime import TripState
from .tuning import MEMORY
from .world import World


class Memory:
    """Threads may share it: dictionary operations are atomic, and a lost one costs a search."""

    def __init__(self) -> None:
        self._trips: dict[
            tuple[bytes, bytes], tuple[int, TripState]
        ] = {}  # oldest first, by version

    def recall(self, query: Query) -> TripState:
        """Return the trip to the same goal by the same via points, or by some more before them."""
        (goal, via), trips = _key(query), self._trips.copy()
        if (goal, via) in trips:
            return trips[goal, via][1]
        longer = (
            trip for key, (_, trip) in trips.items() if key[0] == goal and key[1].endswith(via)
        )
        return next(reversed([*longer]), TripState())

    def keep(self, query: Query, trip: TripState, world: World) -> None:
        """Note the latest state of a trip, and forget the oldest trips."""
        if trip.incumbent and _nbytes(trip) > MEMORY.nbytes:
            trip = trip._replace(incumbent=trip.incumbent.without_graph())
        self._trips.pop(_key(query), None)
        if any(trip):
            self._trips[_key(query)] = world.version.number, trip
        held = 0
        for age, (key, (_, each)) in enumerate(reversed(self._trips.copy().items())):
            held += _nbytes(each)
            if age >= MEMORY.trips or held > MEMORY.nbytes:
                self._trips.pop(key, None)

    def forget_stale(self, world: World) -> None:
        """Forget the trips that have missed so many edits that a search is as quick as they are."""
        for key, (number, _) in self._trips.copy().items():
            if not 0 < world.version.number - number <= MEMORY.edits:
                self._trips.pop(key, None)


def _key(query: Query) -> tuple[bytes, bytes]:
    work = query.work if len(query.work) else np.zeros(len(query.via))
    return query.goal.tobytes(), np.column_stack([query.via, work]).tobytes() if len(work) else b""


def _nbytes(trip: TripState) -> int:
    graph = trip.incumbent and trip.incumbent.graph
    return graph.nbytes if graph else 0
