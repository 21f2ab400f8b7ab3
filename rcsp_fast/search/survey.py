"""Opening as little of the map as a trip needs.

A route of length L stays in the ellipse of points whose distances to start and goal add up to L.
The survey grows that ellipse until it holds a route, so short trips ignore most of a large map.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints, Mask
from ..base.telemetry import stage
from ..geometry.distances import distances_to
from .reach import Reach, reach_of, reachable_from, sweep_axis
from .scene import GOAL, START, Atlas, Scene, Trip, least_detours, scene_of

_FEW = 48  # pieces that are quicker to take than to choose among


class View(NamedTuple):
    """All pieces that a route no longer than `bound` could visit."""

    scene: Scene
    reach: Reach
    live: Mask  # sets that the start can get to
    pieces: Ints  # the atlas's index of each set after the two ends
    bound: float


class Survey:
    """The views of one trip."""

    @stage("reach")
    def __init__(self, atlas: Atlas, trip: Trip) -> None:
        self.atlas, self.trip = atlas, trip
        self.detours = least_detours(atlas.shapes, trip.start, trip.goal)

    @stage("reach")
    def within(self, bound: float) -> View:
        """Return the view of routes no longer than `bound`."""
        inside = self.detours <= bound * (1 + 1e-9)
        (pieces,) = inside.nonzero()
        lower = self.atlas.shapes.lower[pieces]
        axis = sweep_axis(lower)
        pieces = pieces[lower[:, axis].argsort()]
        scene = scene_of(self.atlas, self.trip, pieces)
        reach = reach_of(scene, axis)
        whole = len(pieces) == len(inside)
        return View(scene, reach, reachable_from(reach, START), pieces, np.inf if whole else bound)

    @stage("reach")
    def first_with_route(self) -> View | None:
        """Return a view that holds a route, or None if the whole map has none."""
        view = self.within(self._first_bound())
        if not view.live[GOAL] and view.bound < np.inf and self._an_end_is_alone():
            return None
        while not view.live[GOAL]:
            if self._sealed(view, view.live) or self._sealed(
                view, reachable_from(view.reach, GOAL)
            ):
                return None
            view = self.within(self._bound_holding(3 * len(view.pieces) + _FEW))
        return view

    def _first_bound(self) -> float:
        if len(self.detours) <= _FEW:
            return np.inf
        distance, budget = self.trip.distance, self.atlas.budget
        usual, hops = 1.1 * distance + 2 * budget, distance / budget
        crowded = np.count_nonzero(self.detours <= usual) > 4 * _FEW + min(hops, 1e6) ** 2
        # Where regions are dense the route is nearly straight, and pairs are costly.
        return self._bound_holding(_FEW + 8 * int(hops)) if crowded else usual

    def _an_end_is_alone(self) -> bool:
        shapes, trip = self.atlas.shapes, self.trip
        blur = 1e-8 * self.atlas.budget + 1e-14 * abs(trip.start).max() + 1e-14 * trip.distance
        return bool(
            distances_to(shapes, trip.start).min() > trip.initial_budget + blur
            or distances_to(shapes, trip.goal).min() > self.atlas.budget + blur
        )

    def _bound_holding(self, count: int) -> float:
        if count >= len(self.detours):
            return np.inf
        return float(np.partition(self.detours, count)[count])

    def _sealed(self, view: View, component: Mask) -> bool:
        """Tell whether no piece outside the view can be within reach of the component."""
        if view.bound == np.inf:
            return True
        lower, upper = view.scene.shapes.lower[component], view.scene.shapes.upper[component]
        centres = (lower + upper) / 2
        furthest = np.linalg.norm(upper - lower, axis=1) + 2.001 * self.atlas.budget
        furthest += sum(np.linalg.norm(centres - end, axis=1) for end in view.scene.ends)
        return bool(furthest.max() < view.bound)
