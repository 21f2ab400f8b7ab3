"""One state of a planner. Each edit returns a new one, so that a plan under way sees one map."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.checks import as_coordinates, blame, region_label
from ..earth.flatten import place_in
from ..earth.layout import Layout, suited_to
from ..earth.surface import Surface
from ..model.maps import FlatMap
from ..model.regions import Regions, as_region
from ..model.roster import Roster
from ..model.solidity import check_count, check_obstacles
from ..replan.kept import Edit, Keeps, Kind, told
from ..replan.stock import Stock, differences
from ..replan.world import World


class Edition(NamedTuple):
    world: World  # as the solver takes it
    regions: Roster  # and as the user gave it
    obstacles: Roster
    keeps: Keeps

    @classmethod
    def of_layout(cls, layout: Layout) -> Edition:
        lists = layout.flat_regions, layout.flat_obstacles
        pieces = [_pieces(layout.surface, each) for each in lists]
        world = _world(layout.surface, pieces[0], pieces[1], layout.clearance)
        return cls(world, Roster(layout.regions), Roster(layout.obstacles), {})

    @classmethod
    def of_rosters(
        cls, surface: Surface, regions: Roster, obstacles: Roster, clearance: float
    ) -> Edition:
        pieces = [
            _pieces(surface, surface.flatten(present)).renumbered(indices)
            for present, indices in (regions.present(), obstacles.present())
        ]
        return cls(_world(surface, pieces[0], pieces[1], clearance), regions, obstacles, {})

    def place(self, field: str, value: Any, dim: int) -> Floats:
        """Return a point that was given by its coordinates, or as the name of a region."""
        if not isinstance(value, str):
            return as_coordinates(value, field, 1, dim)
        with blame(field):
            return place_in(self.regions.present()[0].named(value), self.world.surface.crs)

    def with_region(self, item: Any) -> Edition:
        index, world = self.regions.next_index, self.world
        new = self._alone(item, index, "region")
        flat = _flattened(new, world.surface)
        pieces = _pieces(world.surface, flat).renumbered(np.array([index]))
        world = _world(world.surface, world.regions.added(pieces), world.obstacles, world.clearance)
        keeps = told(self.keeps, Edit(Kind.ADDED_REGION, index, pieces.shapes))
        return Edition(world, self.regions.put(index, new[0]), self.obstacles, keeps)

    def without_region(self, index: int) -> Edition:
        regions, (stock, shapes) = self.regions.without(index), self.world.regions.without(index)
        keeps = told(self.keeps, Edit(Kind.REMOVED_REGION, index, shapes))
        return Edition(replace(self.world, regions=stock), regions, self.obstacles, keeps)

    def with_obstacle(self, index: int, item: Any) -> Edition:
        """Add an obstacle under the next index, or replace the one that has this."""
        new, fresh = self._alone(item, index, "obstacle"), index == self.obstacles.next_index
        world, regions, obstacles, keeps = self._suited_to(new)
        surface, flat = world.surface, _flattened(new, world.surface)
        check_obstacles(flat, world.clearance, surface.budget)
        check_count(obstacles.size + fresh, new.dim)
        pieces = _pieces(surface, flat).renumbered(np.array([index]))
        stock, edits = world.obstacles, [Edit(Kind.ADDED_OBSTACLE, index, pieces.shapes)]
        if not fresh:
            stock, old = stock.without(index)
            gone, come = differences(old, pieces.shapes)
            edits = [
                Edit(Kind.REMOVED_OBSTACLE, index, gone),
                Edit(Kind.CHANGED_OBSTACLE, index, come),
            ]
        world = _world(surface, world.regions, stock.added(pieces), world.clearance)
        return Edition(world, regions, obstacles.put(index, new[0]), told(keeps, *edits))

    def without_obstacle(self, index: int) -> Edition:
        obstacles = self.obstacles.without(index)
        stock, shapes = self.world.obstacles.without(index)
        keeps = told(self.keeps, Edit(Kind.REMOVED_OBSTACLE, index, shapes))
        edition = Edition(replace(self.world, obstacles=stock), self.regions, obstacles, keeps)
        return edition if obstacles.size else edition._suited_to(Regions([]))

    def _alone(self, item: Any, index: int, kind: str) -> Regions:
        """Check an item, and return it as a list of one that bears an index."""
        with blame(region_label(index, getattr(item, "name", None), kind)):
            return Regions([as_region(item, self.world.dim or None)], first_index=index, kind=kind)

    def _suited_to(self, obstacles: Regions) -> Edition:
        """Return the same map, laid out again if these obstacles, or none at all, need that."""
        before, clearance = self.world.surface, self.world.clearance
        if before.chart is None:
            return self
        surface = suited_to(obstacles, before, self.world.regions.whole().shapes.points, clearance)
        if surface is before:
            return self
        return Edition.of_rosters(surface, self.regions, self.obstacles, clearance)


def _flattened(new: Regions, surface: Surface) -> Regions:
    with blame(new.label(0)):
        return surface.flatten(new)


def _pieces(surface: Surface, flat: Regions) -> FlatMap:
    """Obstacles are scaled only once they have been grown."""
    return flat.packed(surface.usable) if flat.kind == "obstacle" else surface.packed(flat)


def _world(
    surface: Surface, regions: Stock | FlatMap, obstacles: Stock | FlatMap, clearance: float
) -> World:
    """Return a world whose two lists have one dimension, though either may be empty."""
    stocks = [each if isinstance(each, Stock) else Stock.of(each) for each in (regions, obstacles)]
    if (dim := max(each.dim for each in stocks)) and not all(each.dim for each in stocks):
        empty = Stock.of(Regions([], dim).packed(surface.usable))
        stocks = [each if each.dim else empty for each in stocks]
    return World(surface, stocks[0], stocks[1], clearance)
