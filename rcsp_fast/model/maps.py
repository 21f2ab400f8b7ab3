"""The solver's input: a flat map of convex pieces, and a query on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.cost import STILL
from ..geometry.packed import Facets, Packed, join, take
from ..geometry.subtract import subtract
from .obstacles import Obstacles
from .planing import freeing


class Metric(NamedTuple):
    """Distances on a curved surface. They are from 1 to `stretch` times the flat ones."""

    # Given sets and pairs of them, shape (m, 2), returns their distances and closest points.
    gaps: Callable[[Packed, Ints], tuple[Floats, Floats]]
    stretch: float


class FlatMap(NamedTuple):
    """A map ready for trips. Edits make a new one, so threads can share it freely."""

    shapes: Packed  # convex pieces, clear of all obstacles; a convex region is usually one piece
    owners: Ints  # the user's index of each piece, ascending
    facets: Mapping[int, Facets]  # by owner, where the user gave them
    budget: float
    metric: Metric | None = None
    obstacles: Obstacles | None = None
    uncut: FlatMap | None = None  # the map before the obstacles came
    drift: Floats = STILL

    @property
    def narrow(self) -> bool:
        """Whether a search on it only guides a wide one, or polishes what that found."""
        return bool(self.obstacles and self.obstacles.narrow)

    def among(self, obstacles: Obstacles | None) -> FlatMap:
        """Return the map with these obstacles cut out of its regions."""
        if obstacles is None:
            return self
        if len(obstacles.sources) == 0:
            return self._replace(obstacles=obstacles, uncut=self)
        obstacles = freeing(obstacles, self.shapes.points)
        shapes, sources, entered = subtract(self.shapes, obstacles.solids)
        cut = set(self.owners[entered].tolist()) if self.facets else ()
        facets = {owner: each for owner, each in self.facets.items() if owner not in cut}
        owners = self.owners[sources]
        return self._replace(
            shapes=shapes, owners=owners, facets=facets, obstacles=obstacles, uncut=self
        )

    def refitted(self, obstacles: Obstacles) -> FlatMap:
        """Return the map with other solids for its obstacles: more of them, or a closer fit."""
        return self if obstacles is self.obstacles else self.without_obstacles().among(obstacles)

    def about(self, polyline: Floats) -> FlatMap:
        """Return the map with a solid for all that a polyline touches; itself if it has."""
        return self.refitted(self.obstacles.along(polyline)) if self.obstacles else self

    def guided(self, polyline: Floats, breadth: float | None = None) -> FlatMap:
        """From 3-D up, return the map set to look for bends near a polyline."""
        if (obstacles := self.obstacles) is None or not obstacles.spatial:
            return self
        breadth = breadth or obstacles.breadth
        return self._replace(obstacles=obstacles._replace(guide=polyline, breadth=breadth))

    def wholly_cut(self) -> FlatMap:
        """Return the map with every obstacle cut out of its regions."""
        if self.obstacles is None:
            return self
        return self.refitted(self.obstacles.meeting(self.without_obstacles().shapes))

    def wholly_solid(self) -> FlatMap:
        """Return the map with a solid for every obstacle, for a search that cannot wait for one."""
        if self.obstacles is None or self.obstacles.hulls is None:
            return self
        rest = np.setdiff1d(np.arange(self.obstacles.shapes.size), self.obstacles.sources)
        return self.refitted(self.obstacles.with_solids(rest))

    def renumbered(self, indices: Ints) -> FlatMap:
        """Return the map with each owner k called `indices[k]`, which must ascend."""
        facets = {int(indices[owner]): each for owner, each in self.facets.items()}
        return self._replace(owners=indices[self.owners], facets=facets)

    def only(self, pieces: Ints) -> FlatMap:
        """Return the map of just these pieces, in this order. It must have no obstacles."""
        owners, facets = self.owners[pieces], self.facets
        if facets:
            facets = {owner: facets[owner] for owner in owners.tolist() if owner in facets}
        return self._replace(shapes=take(self.shapes, pieces), owners=owners, facets=facets)

    def then(self, later: FlatMap) -> FlatMap:
        """Return the map with the pieces of later owners added."""
        return self._replace(
            shapes=join(self.shapes, later.shapes) if self.shapes.dim else later.shapes,
            owners=np.concatenate([self.owners, later.owners]),
            facets={**self.facets, **later.facets} if later.facets else self.facets,
        )

    def without_obstacles(self) -> FlatMap:
        bare = self.uncut or self
        return bare._replace(budget=self.budget, metric=self.metric, drift=self.drift)


class Query(NamedTuple):
    """What the solver is asked: a whole trip, one stage of it, a repair or a detour."""

    start: Floats
    goal: Floats
    initial_budget: float
    final_budget: float = 0.0  # that must be left at the goal
    via: Floats = np.empty((0, 0))  # (k, n): points to pass, in order
    work: Floats = np.empty(0)  # the budget spent at each; empty if there is none at any

    @property
    def stops(self) -> Floats:
        """The start, the via points and the goal."""
        return np.array([self.start, *self.via.tolist(), self.goal])

    def passing(self, rows: Ints | slice) -> Query:
        """Return the query with just some of its via points, in that order."""
        work = self.work[rows] if len(self.work) else self.work
        return self._replace(via=self.via[rows], work=work)

    def stretched(self, factor: float) -> Query:
        """Return the same query for a map whose budget is so many times as large."""
        return self._replace(
            initial_budget=self.initial_budget * factor,
            final_budget=self.final_budget * factor,
            work=self.work * factor,
        )
