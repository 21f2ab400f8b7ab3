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
from ..geometry.ellipse import least_detours
from ..geometry.packed import Packed, join, remove_run
from ..model.maps import FlatMap, Trip
from ..model.regions import Regions, as_region
from ..model.roster import Roster
from ..model.route import Route
from ..replan.kept import SPARE, KeptSearch, resume
from ..solver.answer import Progress, ProofRequest
from ..solver.pipeline import Method, Solution, find_path
from .routes import route_of

KEPT_GOALS = 4
KEPT_BYTES = 512 * 2**20


class _State(NamedTuple):
    """Replaced whole by each edit, so that a plan under way sees one map."""

    flat: FlatMap
    regions: Roster
    searches: dict[bytes, KeptSearch]  # by goal, oldest first


class Planner(Versioned):
    """Plans trips on one map, reusing earlier searches. Threads may share it.

    Whatever its history, a plan is flyable and has the status of a fresh `solve`. Its length is
    nearly always within 0.1 % of that one's.

    Parameters
    ----------
    regions, budget, crs
        As for `Problem`.
    threads
        The most threads that one plan may use.
    """

    _surface: Surface
    _threads: int | None
    _now: _State
    _editing: threading.Lock

    def __init__(
        self, regions: Any, budget: float | str, *, crs: Any = None, threads: int | None = None
    ) -> None:
        layout = lay_out(regions, budget, crs)
        self._surface, self._threads = layout.surface, read_limit(threads)
        self._now = _State(layout.flat_map(), Roster(layout.regions), {})
        self._editing = threading.Lock()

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
        state, surface, request = (
            self._now,
            self._surface,
            ProofRequest.of(gap, time_limit, progress),
        )
        start = as_coordinates(start, "start", 1, state.flat.shapes.dim or None)
        goal = as_coordinates(goal, "goal", 1, len(start))
        trip = surface.trip(start, goal, initial_budget)
        flat = state.flat if state.flat.shapes.dim else Regions([], len(start)).packed(self.budget)
        with recording() as stats, limited_to(self._threads):
            solution = _find_or_resume(flat, trip, state.searches)
            found = surface.answer(flat, trip, solution, Method(), request)
        return route_of(found, flat, surface, (start, goal), state.regions.name, request.gap, stats)

    def add(self, region: Any) -> int:
        """Add a region and return its index, which has never been used before."""
        with self._editing:
            flat, regions, searches = self._now
            index = regions.next_index
            with blame(region_label(index, getattr(region, "name", None))):
                region = as_region(region, flat.shapes.dim or None)
                alone = Regions([region], first_index=index)
                new = self._surface.flatten(alone).packed(self.budget)
            flat = flat._replace(
                shapes=join(flat.shapes, new.shapes) if flat.shapes.dim else new.shapes,
                owners=np.concatenate([flat.owners, new.owners + index]),
                facets={**flat.facets, index: new.facets[0]} if new.facets else flat.facets,
            )
            searches = {
                goal: each for goal, each in searches.copy().items() if _beyond(each, new.shapes)
            }
            self._now = _State(flat, regions.added(region), searches)
        return index

    def remove(self, index: int) -> None:
        """Remove a region. The others keep their indices."""
        index = as_integer(index, "index", 0, 2**62)
        with self._editing:
            flat, regions, searches = self._now
            regions = regions.without(index)
            first, last = flat.owners.searchsorted([index, index + 1]).tolist()
            flat = flat._replace(
                shapes=remove_run(flat.shapes, first, last),
                owners=np.concatenate([flat.owners[:first], flat.owners[last:]]),
                facets=_less(flat.facets, index),
            )
            searches = {goal: each.without_region(index) for goal, each in searches.copy().items()}
            self._now = _State(flat, regions, searches)

    def _state(self) -> dict[str, Any]:
        chart = self._surface.chart
        about = {
            "budget": self.budget,
            "threads": self._threads,
            "chart": chart and chart._asdict(),
        }
        return about | {"regions": self._now.regions.state()}

    @classmethod
    def _from_state(cls, **state: Any) -> Planner:
        planner, budget, chart = cls.__new__(cls), state["budget"], state["chart"]
        surface = Earth(budget, Chart(**chart)) if chart else Surface(budget)
        roster = Roster.from_state(state["regions"])
        regions, indices = roster.present()
        flat = surface.flatten(regions).packed(budget)
        facets = {int(indices[place]): each for place, each in flat.facets.items()}
        planner._surface, planner._threads = surface, state["threads"]
        planner._now = _State(flat._replace(owners=indices[flat.owners], facets=facets), roster, {})
        planner._editing = threading.Lock()
        return planner

    def __repr__(self) -> str:
        count = len(np.unique(self._now.flat.owners))
        return f"<Planner: {count} regions, budget {self.budget:g}>"


def _find_or_resume(
    flat: FlatMap, trip: Trip, searches: dict[bytes, KeptSearch]
) -> Solution | None:
    goal = trip.goal.tobytes()
    earlier = searches.get(goal)
    kept: KeptSearch | None
    solution: Solution | None
    if resumed := earlier and trip.distance > trip.initial_budget and resume(earlier, trip):
        kept, solution = resumed[0], Solution(resumed[0].submap, resumed[1])
    else:
        solution = find_path(flat, trip, Method(), SPARE * flat.budget)
        kept = solution and KeptSearch.of(solution)
    if kept:
        # Single dictionary operations are atomic, and a lost update costs only a search.
        searches.pop(goal, None)
        searches[goal] = kept
        held = 0
        for age, (key, each) in enumerate(reversed(searches.copy().items())):
            held += each.nbytes
            if age >= KEPT_GOALS or held > KEPT_BYTES:
                searches.pop(key, None)
    return solution


def _beyond(kept: KeptSearch, shapes: Packed) -> bool:
    """Tell whether new pieces would have been left out of a kept search anyway."""
    return bool(least_detours(shapes, *kept.submap.ends).min() > kept.search.network.bound * 1.001)


def _less(mapping: Any, key: int) -> Any:
    if key not in mapping:
        return mapping
    mapping = dict(mapping)
    del mapping[key]
    return mapping
