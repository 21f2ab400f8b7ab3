"""One state of a planner. Each edit returns a new one, so that a plan under way sees one map."""

from __future__ import annotations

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
from ..replan.stock import Stock, differences
from ..replan.world import Edit, Kind, World


class Edition(NamedTuple):
    world: World  # as the solver takes it
    regions: Roster  # and as the user gave it
    obstacles: Roster

    @classmethod
    def of_layout(cls, layout: Layout) -> Edition:
        lists = layout.flat_regions, layout.flat_obstacles
        stocks = _alike(
            layout.surface, *(Stock.of(_pieces(layout.surface, each)) for each in lists)
        )
        world = World(layout.surface, *stocks, layout.clearance)
        return cls(world, Roster(layout.regions), Roster(layout.obstacles))

    @classmethod
    def of_rosters(
        cls, surface: Surface, regions: Roster, obstacles: Roster, clearance: float
    ) -> Edition:
        pieces = [
            _pieces(surface, surface.flatten(present)).renumbered(indices)
            for present, indices in (regions.present(), obstacles.present())
        ]
        return cls(
            World(surface, *_alike(surface, *map(Stock.of, pieces)), clearance), regions, obstacles
        )

    def place(self, field: str, value: Any, dim: int | None) -> Floats:
        """Return a point that was given by its coordinates, or as the name of a region."""
        if not isinstance(value, str):
            return as_coordinates(value, field, 1, dim)
        with blame(field):
            return place_in(self.regions.named(value), self.world.surface.crs)

    def with_region(self, item: Any) -> Edition:
        index, world = self.regions.next_index, self.world
        new = self._alone(item, index, "region")
        flat = _flattened(new, world.surface)
        pieces = _pieces(world.surface, flat).renumbered(np.array([index]))
        stocks = _alike(world.surface, world.regions.added(pieces), world.obstacles)
        world = world.edited(*stocks, Edit(Kind.ADDED_REGION, index, pieces.shapes))
        return Edition(world, self.regions.put(index, new[0]), self.obstacles)

    def without_region(self, index: int) -> Edition:
        regions, (stock, shapes) = self.regions.without(index), self.world.regions.without(index)
        edit = Edit(Kind.REMOVED_REGION, index, shapes)
        return Edition(
            self.world.edited(stock, self.world.obstacles, edit), regions, self.obstacles
        )

    def with_obstacle(self, index: int, item: Any) -> Edition:
        """Add an obstacle under the next index, or replace the one that has this."""
        new, fresh = self._alone(item, index, "obstacle"), index == self.obstacles.next_index
        world, regions, obstacles = self._suited_to(new)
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
        world = world.edited(*_alike(surface, world.regions, stock.added(pieces)), *edits)
        return Edition(world, regions, obstacles.put(index, new[0]))

    def without_obstacle(self, index: int) -> Edition:
        obstacles = self.obstacles.without(index)
        stock, shapes = self.world.obstacles.without(index)
        edit = Edit(Kind.REMOVED_OBSTACLE, index, shapes)
        edition = Edition(
            self.world.edited(self.world.regions, stock, edit), self.regions, obstacles
        )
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


def _alike(surface: Surface, regions: Stock, obstacles: Stock) -> tuple[Stock, Stock]:
    """Return both lists in one dimension, though either may be empty."""
    if (dim := max(regions.dim, obstacles.dim)) and not (regions.dim and obstacles.dim):
        empty = Stock.of(Regions([], dim).packed(surface.usable))
        return regions if regions.dim else empty, obstacles if obstacles.dim else empty
    return regions, obstacles
