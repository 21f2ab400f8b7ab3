"""A map that is prepared once, asked many times, and edited in between."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import as_coordinates, as_integer, blame, region_label
from ..base.pickles import Versioned
from ..base.telemetry import recording
from ..base.threads import limited_to, read_limit
from ..earth.chart import Chart
from ..earth.layout import lay_out, suited_to
from ..earth.surface import Earth, Surface
from ..model.maps import FlatMap
from ..model.regions import Regions, as_region
from ..model.roster import Roster
from ..model.route import Route
from ..model.solidity import check_count, check_obstacles
from ..replan.kept import KeptSearch
from ..replan.resume import find_or_resume
from ..solver.pipeline import Method
from ..solver.request import Progress, ProofRequest
from .routes import route_of


class _List(NamedTuple):
    """Regions or obstacles: as the user gave them, and as flat pieces."""

    roster: Roster
    pieces: FlatMap

    @classmethod
    def of(cls, roster: Roster, surface: Surface) -> _List:
        regions, indices = roster.present()
        return cls(roster, surface.flatten(regions).packed(surface.budget).renumbered(indices))

    def next_item(self, item: Any, dim: int | None) -> Regions:
        """Check an item, and return it as a list of one that bears the next index."""
        index, kind = self.roster.next_index, self.roster.first.kind
        with blame(region_label(index, getattr(item, "name", None), kind)):
            return Regions([as_region(item, dim)], first_index=index, kind=kind)

    def extended(self, new: Regions, surface: Surface) -> tuple[_List, Regions]:
        """Return the list with its `next_item`, and that alone in the solver's plane."""
        with blame(new.label(0)):
            flat = surface.flatten(new)
        pieces = flat.packed(surface.budget).renumbered(np.array([new.first_index]))
        return _List(self.roster.added(new[0]), self.pieces.then(pieces)), flat

    def without(self, index: int) -> _List:
        return _List(self.roster.without(index), self.pieces.without(index))


class _State(NamedTuple):
    """Replaced whole by each edit, so that a plan under way sees one map."""

    surface: Surface
    regions: _List
    obstacles: _List
    flat: FlatMap
    searches: dict[bytes, KeptSearch]  # by goal, oldest first

    @property
    def dim(self) -> int | None:
        return self.regions.pieces.shapes.dim or self.obstacles.pieces.shapes.dim or None


class Planner(Versioned):
    """Plans trips on one map, reusing earlier searches. Threads may share it.

    Whatever its history, a plan is flyable and has the status of a fresh `solve`. Its length is
    nearly always within 0.1 % of that one's, or 0.5 % outside the plane.

    Parameters
    ----------
    regions, budget, crs, obstacles, clearance
        As for `Problem`.
    threads
        The most threads that one plan may use.
    """

    _clearance: float
    _threads: int | None
    _now: _State
    _editing: threading.Lock

    def __init__(
        self,
        regions: Any,
        budget: float | str,
        *,
        crs: Any = None,
        threads: int | None = None,
        obstacles: Any = None,
        clearance: float | str = 0,
    ) -> None:
        layout = lay_out(regions, budget, crs, obstacles, clearance)
        surface = layout.surface
        self._set_up(layout.clearance, read_limit(threads))
        self._set_map(
            surface,
            _List(Roster(layout.regions), layout.flat_regions.packed(surface.budget)),
            _List(Roster(layout.obstacles), layout.flat_obstacles.packed(surface.budget)),
        )

    @property
    def budget(self) -> float:
        return self._now.surface.budget

    def plan(
        self,
        start: ArrayLike,
        goal: ArrayLike,
        initial_budget: float | str | None = None,
        *,
        gap: float | None = None,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Route:
        """Return a route from `start`, with `initial_budget` left. The rest is as for `solve`."""
        state, request = self._now, ProofRequest.of(gap, time_limit, progress)
        surface = state.surface
        start = as_coordinates(start, "start", 1, state.dim)
        goal = as_coordinates(goal, "goal", 1, len(start))
        trip = surface.trip(start, goal, initial_budget)
        flat = state.flat if state.dim else Regions([], len(start)).packed(self.budget)
        with recording() as stats, limited_to(self._threads):
            solution = find_or_resume(flat, trip, state.searches)
            found = surface.answer(flat, trip, solution, Method(), request)
        name_of = state.regions.roster.name
        return route_of(found, flat, surface, (start, goal), name_of, request.gap, stats)

    def add(self, region: Any) -> int:
        """Add a region and return its index, which has never been used before."""
        with self._editing:
            now = self._now
            new = now.regions.next_item(region, now.dim)
            regions, added = now.regions.extended(new, now.surface)
            shapes = added.packed(self.budget).shapes
            searches = {
                goal: kept for goal, kept in now.searches.copy().items() if kept.ignores(shapes)
            }
            flat = regions.pieces.among(now.flat.obstacles)
            self._now = now._replace(regions=regions, flat=flat, searches=searches)
        return new.first_index

    def remove(self, index: int) -> None:
        """Remove a region. The others keep their indices."""
        index = as_integer(index, "index", 0, 2**62)
        with self._editing:
            surface, regions, obstacles, flat, searches = self._now
            regions = regions.without(index)
            searches = {goal: each.without_region(index) for goal, each in searches.copy().items()}
            flat = (
                flat.without(index)._replace(uncut=regions.pieces) if flat.uncut else regions.pieces
            )
            self._now = _State(surface, regions, obstacles, flat, searches)

    def add_obstacle(self, obstacle: Any) -> int:
        """Add an obstacle and return its index. Obstacles are numbered apart from regions."""
        with self._editing:
            now = self._now
            new = now.obstacles.next_item(obstacle, now.dim)
            surface, regions, obstacles = self._suited_to(new, now.obstacles)
            obstacles, added = obstacles.extended(new, surface)
            check_obstacles(added, self._clearance, self.budget)
            check_count(obstacles.roster.size, new.dim)
            self._set_map(surface, regions, obstacles)
        return new.first_index

    def remove_obstacle(self, index: int) -> None:
        """Remove an obstacle. The others keep their indices."""
        index = as_integer(index, "index", 0, 2**62)
        with self._editing:
            surface, regions, obstacles, *_ = self._now
            obstacles = obstacles.without(index)
            if obstacles.roster.size == 0:
                surface, regions, obstacles = self._suited_to(Regions([]), obstacles)
            self._set_map(surface, regions, obstacles)

    def _set_up(self, clearance: float, threads: int | None) -> None:
        self._clearance, self._threads, self._editing = clearance, threads, threading.Lock()

    def _suited_to(self, new: Regions, obstacles: _List) -> tuple[Surface, _List, _List]:
        """Return the surface and both lists, laid out again if `new` obstacles need that."""
        before, regions, *_ = self._now
        surface = suited_to(new, before, regions.pieces.shapes.points, self._clearance)
        if surface is before:
            return surface, regions, obstacles
        return surface, _List.of(regions.roster, surface), _List.of(obstacles.roster, surface)

    def _set_map(self, surface: Surface, regions: _List, obstacles: _List) -> None:
        flat, dim = regions.pieces, obstacles.pieces.shapes.dim
        if not flat.shapes.dim and dim:
            flat = Regions([], dim).packed(surface.budget)
        flat = flat.among(surface.obstacles_of(obstacles.pieces, self._clearance))
        regions = regions._replace(pieces=flat.without_obstacles())
        self._now = _State(surface, regions, obstacles, flat, {})

    def _state(self) -> dict[str, Any]:
        surface, regions, obstacles, *_ = self._now
        return {
            "budget": self.budget,
            "threads": self._threads,
            "chart": surface.chart and surface.chart._asdict(),
            "regions": regions.roster.state(),
            "obstacles": obstacles.roster.state(),
            "clearance": self._clearance,
        }

    @classmethod
    def _from_state(cls, **state: Any) -> Planner:
        planner, budget, chart = cls.__new__(cls), state["budget"], state["chart"]
        surface = Earth(budget, Chart(**chart)) if chart else Surface(budget)
        planner._set_up(state["clearance"], state["threads"])
        lists = (
            _List.of(Roster.from_state(state[key]), surface) for key in ("regions", "obstacles")
        )
        planner._set_map(surface, *lists)
        return planner

    def __repr__(self) -> str:
        count = self._now.regions.roster.size
        return f"<Planner: {count} regions, budget {self.budget:g}>"
