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
from ..earth.layout import lay_out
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

    def without(self, index: int) -> _List:
        return _List(self.roster.without(index), self.pieces.without(index))


class _State(NamedTuple):
    """Replaced whole by each edit, so that a plan under way sees one map."""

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

    _surface: Surface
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
        self._set_up(layout.surface, layout.clearance, read_limit(threads))
        self._now = self._map_of(
            _List(Roster(layout.regions), layout.flat_regions.packed(self.budget)),
            _List(Roster(layout.obstacles), layout.flat_obstacles.packed(self.budget)),
        )

    @property
    def budget(self) -> float:
        return self._surface.budget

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
        state, surface = self._now, self._surface
        request = ProofRequest.of(gap, time_limit, progress)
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
            before, obstacles, flat, searches = self._now
            regions, new = self._extended(before, region)
            shapes = new.packed(self.budget).shapes
            searches = {
                goal: kept for goal, kept in searches.copy().items() if kept.ignores(shapes)
            }
            self._now = _State(regions, obstacles, regions.pieces.among(flat.obstacles), searches)
        return before.roster.next_index

    def remove(self, index: int) -> None:
        """Remove a region. The others keep their indices."""
        index = as_integer(index, "index", 0, 2**62)
        with self._editing:
            regions, obstacles, flat, searches = self._now
            regions = regions.without(index)
            searches = {goal: each.without_region(index) for goal, each in searches.copy().items()}
            flat = (
                flat.without(index)._replace(uncut=regions.pieces) if flat.uncut else regions.pieces
            )
            self._now = _State(regions, obstacles, flat, searches)

    def add_obstacle(self, obstacle: Any) -> int:
        """Add an obstacle and return its index. Obstacles are numbered apart from regions."""
        with self._editing:
            regions, before, *_ = self._now
            obstacles, new = self._extended(before, obstacle)
            check_obstacles(new, self._clearance, self.budget)
            check_count(obstacles.roster.size, new.dim)
            self._now = self._map_of(regions, obstacles)
        return before.roster.next_index

    def remove_obstacle(self, index: int) -> None:
        """Remove an obstacle. The others keep their indices."""
        index = as_integer(index, "index", 0, 2**62)
        with self._editing:
            self._now = self._map_of(self._now.regions, self._now.obstacles.without(index))

    def _set_up(self, surface: Surface, clearance: float, threads: int | None) -> None:
        self._surface, self._clearance, self._threads = surface, clearance, threads
        self._editing = threading.Lock()

    def _map_of(self, regions: _List, obstacles: _List) -> _State:
        flat, dim = regions.pieces, obstacles.pieces.shapes.dim
        if not flat.shapes.dim and dim:
            flat = Regions([], dim).packed(self.budget)
        flat = flat.among(self._surface.obstacles_of(obstacles.pieces, self._clearance))
        return _State(regions._replace(pieces=flat.without_obstacles()), obstacles, flat, {})

    def _extended(self, before: _List, item: Any) -> tuple[_List, Regions]:
        """Return a list with one more item, and that item alone in the solver's plane."""
        index, kind = before.roster.next_index, before.roster.first.kind
        with blame(region_label(index, getattr(item, "name", None), kind)):
            region = as_region(item, self._now.dim)
            new = self._surface.flatten(Regions([region], first_index=index, kind=kind))
        pieces = new.packed(self.budget).renumbered(np.array([index]))
        return _List(before.roster.added(region), before.pieces.then(pieces)), new

    def _state(self) -> dict[str, Any]:
        chart, now = self._surface.chart, self._now
        return {
            "budget": self.budget,
            "threads": self._threads,
            "chart": chart and chart._asdict(),
            "regions": now.regions.roster.state(),
            "obstacles": now.obstacles.roster.state(),
            "clearance": self._clearance,
        }

    @classmethod
    def _from_state(cls, **state: Any) -> Planner:
        planner, budget, chart = cls.__new__(cls), state["budget"], state["chart"]
        surface = Earth(budget, Chart(**chart)) if chart else Surface(budget)
        planner._set_up(surface, state["clearance"], state["threads"])
        lists = (
            _List.of(Roster.from_state(state[key]), surface) for key in ("regions", "obstacles")
        )
        planner._now = planner._map_of(*lists)
        return planner

    def __repr__(self) -> str:
        count = self._now.regions.roster.size
        return f"<Planner: {count} regions, budget {self.budget:g}>"
