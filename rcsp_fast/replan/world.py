"""One state of a planner's map. It is prepared only where, and when, a plan needs it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, Mask, consecutive
from ..base.tolerances import FLYABLE
from ..earth.surface import Surface
from ..geometry.cost import highest_cost, leg_costs, longest_leg
from ..geometry.near import boxes_near
from ..geometry.outline import CORNER_EXCESS
from ..geometry.packed import Packed
from ..geometry.solids import solids_hit_by
from ..geometry.tree import tree_of
from ..model.maps import FlatMap
from ..model.obstacles import Obstacles
from ..model.regions import Regions
from .stock import Ellipse, Stock

_HALF = 0.6  # with room for what a chart stretches


@dataclass(frozen=True, eq=False)
class World:
    surface: Surface
    regions: Stock  # in the solver's coordinates
    obstacles: Stock  # neither grown nor scaled
    clearance: float

    @property
    def dim(self) -> int:
        return self.regions.dim or self.obstacles.dim

    @property
    def is_prepared(self) -> bool:
        return "_flat" in vars(self)

    def flat_in(self, dim: int) -> FlatMap:
        """Return the whole map, in still air. One that has always been empty has any dimension."""
        return self._flat if self.dim else Regions([], dim).packed(self.surface.usable)

    @cached_property
    def _flat(self) -> FlatMap:
        return self.regions.whole().among(self._prepared(self.obstacles.whole()))

    def regions_in(self, ellipse: Ellipse) -> FlatMap:
        """Return the regions that the routes of an ellipse may use, with no obstacles."""
        base, _, recent = self.regions
        flat = self.regions.chosen(ellipse.meets(base.shapes), ellipse.meets(recent.shapes))
        return flat._replace(drift=ellipse.drift)

    def obstacles_in(self, ellipse: Ellipse, sets: Packed | None = None) -> Obstacles | None:
        """Return any obstacles that the routes of an ellipse may meet, if they use these sets."""
        base, _, recent = self.obstacles
        if self.obstacles.size == 0:
            return None
        margin = max(self.margin(base.shapes), self.margin(recent.shapes))
        wider = ellipse._replace(bound=ellipse.bound + highest_cost(ellipse.drift, 2 * margin))
        masks = (wider.meets(self.scaled(each.shapes)) for each in (base, recent))
        pieces = self.obstacles.chosen(*masks)
        if sets and pieces.shapes.size:  # all of a hop is within half a hop of one of its ends
            shapes, reach = (
                self.scaled(pieces.shapes),
                longest_leg(ellipse.drift, self.surface.budget),
            )
            tree = tree_of(shapes.lower, shapes.upper)
            near = boxes_near(tree, sets.lower, sets.upper, _HALF * reach + margin)
            pieces = pieces.only(np.unique(near[:, 1]).astype(np.int64))
        return self._prepared(pieces)

    def margin(self, obstacles: Packed) -> float:
        """Return how far from some obstacles a route can be, and yet be bent by them."""
        if obstacles.size == 0:
            return 0.0
        grown, blur = self.surface.margins(self.clearance, obstacles)
        widest = float(self.surface.scaled(np.ones(obstacles.dim)).max())
        return (
            widest * (1.1 * CORNER_EXCESS * grown + 2 * blur) + 10 * FLYABLE * self.surface.budget
        )

    def scaled(self, obstacles: Packed) -> Packed:
        """Return some obstacles' pieces in the solver's coordinates."""
        points, offsets, lower, upper = obstacles
        scaled = self.surface.scaled
        return Packed(scaled(points), offsets, scaled(lower), scaled(upper))

    def obstacles_along(self, points: Floats, drift: Floats, more: float = 0.0) -> Obstacles | None:
        """Return the obstacles that a polyline may meet, or any way that costs a little `more`."""
        bound = math.fsum(leg_costs(drift, points)) + more
        return self.obstacles_in(Ellipse(points[0].copy(), points[-1].copy(), bound, drift))

    def blocked(self, obstacles: Obstacles | None, points: Floats) -> Mask:
        """Tell which legs of a polyline a fresh search would not fly."""
        if obstacles is None:
            return np.zeros(len(points) - 1, bool)
        if obstacles.spatial or self.surface.chart:
            return self.surface.trespass(obstacles, points) >= 0
        return solids_hit_by(obstacles.solids, consecutive(points)) >= 0

    def _prepared(self, pieces: FlatMap) -> Obstacles | None:
        return self.surface.obstacles_of(pieces, self.clearance)
