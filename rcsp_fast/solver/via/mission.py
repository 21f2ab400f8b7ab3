"""A trip by way of via points, and the plain trips that it is made of.

Its *stops* are the start, the via points and the goal, and a *stage* leads from one to the next.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.tolerances import EPSILON, REACH
from ...geometry.cost import highest_cost, leg_costs
from ...geometry.distances import costs_to
from ...geometry.ellipse import least_detours
from ...geometry.packed import join, take
from ...model.maps import FlatMap, Trip
from ..path import Path
from ..pipeline import Solution
from ..submap import Submap
from .tour import STOP, with_bends

NO_VIA: Floats = np.empty((0, 0))


def stops_of(trip: Trip, via: Floats) -> Floats:
    """Return the start, the via points and the goal."""
    return np.array([trip.start, *via, trip.goal])


class Mission:
    """The map, the stops, and what the vehicle starts with."""

    def __init__(self, flat: FlatMap, trip: Trip, via: Floats) -> None:
        self.flat, self.stops, self.left = flat, stops_of(trip, via), trip.initial_budget
        self.straight = leg_costs(flat.drift, self.stops)  # of each stage
        blur = highest_cost(flat.drift, EPSILON * float(abs(self.stops).max()))
        self.allowance = REACH * flat.budget + blur  # by which a flight may exceed its limit
        self.catalogue = flat  # and after its pieces, any that a search cut differently

    def trip(self, stage: int, left: float) -> Trip:
        """Return one stage as a trip of its own."""
        return Trip(self.stops[stage], self.stops[stage + 1], max(left, 0.0))

    def on(self, flat: FlatMap) -> "Mission":
        """Return the same mission on another form of its map."""
        return Mission(flat, Trip(self.stops[0], self.stops[-1], self.left), self.stops[1:-1])

    def backward(self) -> "Mission":
        """Return a mission from the goal to the start, on which every route flies in reverse."""
        flat, stops = self.flat._replace(drift=-self.flat.drift, metric=None), self.stops
        return Mission(flat, Trip(stops[-1], stops[0], flat.budget), stops[-2:0:-1])

    def hopeful_trips(self) -> list[Trip]:
        """Return each stage, begun with at least as much as any route can have left there."""
        trips, left = [], self.left
        for stage, straight in enumerate(self.straight.tolist()):
            if stage:
                nearest = self.near(self.stops[stage], outward=False)[1].min(
                    initial=self.flat.budget
                )
                left = max(left, self.flat.budget - float(nearest))
            trips.append(self.trip(stage, left))
            left -= straight
        return trips

    def near(self, point: Floats, outward: bool) -> tuple[Ints, Floats]:
        """Return the pieces within a straight hop from a point, or to it, and what each costs."""
        shapes, drift = self.flat.shapes, -self.flat.drift if outward else self.flat.drift
        limit = self.flat.budget + self.allowance
        there_and_back = least_detours(shapes, point, point, drift)
        (near,) = (there_and_back <= 2.001 * highest_cost(drift, limit)).nonzero()
        costs = costs_to(drift, take(shapes, near), point)
        return near[costs <= limit], costs[costs <= limit]

    def stage_of(self, solution: Solution) -> Path:
        """Return a plain trip's path with its sets numbered as in the catalogue."""
        submap, path = solution.submap, solution.path
        sets = path.chain[1:-1]
        owners = submap.owners[sets]
        pieces, lasts = (self.flat.owners.searchsorted(owners, side) for side in ("left", "right"))
        for row in ((lasts - pieces != 1) | (self.flat.obstacles is not None)).nonzero()[0]:
            pieces[row] = self._piece_like(submap, sets[row], np.arange(pieces[row], lasts[row]))
        return with_bends(path._replace(chain=np.concatenate([[STOP], pieces, [STOP]])))

    def _piece_like(self, submap: Submap, index: int, among: Ints) -> int:
        shapes, vertices = self.flat.shapes, submap.shapes.vertices(index)
        for piece in among[(shapes.lower[among] == submap.shapes.lower[index]).all(axis=1)]:
            if np.array_equal(shapes.vertices(piece), vertices):
                return int(piece)
        self.catalogue = self.catalogue._replace(
            shapes=join(self.catalogue.shapes, take(submap.shapes, np.array([index]))),
            owners=np.append(self.catalogue.owners, submap.owners[index]),
        )
        return self.catalogue.shapes.size - 1
