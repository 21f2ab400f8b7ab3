"""A map that is prepared once, asked many times, and edited in between."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .answer import Demand, Progress, answer, route_of
from .base.arrays import writable
from .base.checks import InputError, as_coordinates, as_integer, blame, region_label
from .base.telemetry import recording
from .base.threads import limited_to, read_limit
from .course import SPARE, Course, resume
from .earth.flatten import flatten
from .geometry.packed import Packed, join, remove_run
from .pipeline import Flight, Method, fly, fly_straight
from .regions import Regions, as_region
from .route import Route
from .search.scene import Atlas, Trip, least_detours
from .world import read_world

KEPT_GOALS = 4
KEPT_BYTES = 512 * 2**20


class _State(NamedTuple):
    """Replaced whole by each edit, so that a plan under way sees one map."""

    atlas: Atlas
    names: dict[int, str]
    next_index: int
    courses: dict[bytes, Course]  # by goal, oldest first


class Planner:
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

    def __init__(
        self, regions: Any, budget: float | str, *, crs: Any = None, threads: int | None = None
    ) -> None:
        world = read_world(regions, budget, crs)
        self._frame, self._threads = world.frame, read_limit(threads)
        atlas, names = world.plane.atlas(world.frame.budget), world.regions.names()
        self._state = _State(atlas, names, len(world.regions), {})
        self._editing = threading.Lock()

    @property
    def budget(self) -> float:
        return self._frame.budget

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
        state, frame, demand = self._state, self._frame, Demand.of(gap, time_limit, progress)
        start = as_coordinates(start, "start", 1, state.atlas.shapes.dim or None)
        goal = as_coordinates(goal, "goal", 1, len(start))
        trip = frame.trip(start, goal, initial_budget)
        atlas = (
            state.atlas if state.atlas.shapes.dim else Regions([], len(start)).atlas(self.budget)
        )
        with recording() as stats, limited_to(self._threads):
            flight = fly_straight(atlas, trip) or _fly(atlas, trip, state.courses)
            found = answer(atlas, frame, trip, flight, Method(), demand)
        return route_of(found, atlas, frame, (start, goal), state.names.get, demand.gap, stats)

    def add(self, region: Any) -> int:
        """Add a region and return its index, which has never been used before."""
        with self._editing:
            atlas, names, index, courses = self._state
            with blame(region_label(index, getattr(region, "name", None))):
                region = as_region(region, atlas.shapes.dim or None)
                alone = Regions([region], first_index=index)
                chart = self._frame.chart
                new = (flatten(alone, chart) if chart else alone).atlas(self.budget)
            atlas = atlas._replace(
                shapes=join(atlas.shapes, new.shapes) if atlas.shapes.dim else new.shapes,
                owners=np.concatenate([atlas.owners, new.owners + index]),
                facets={**atlas.facets, index: new.facets[0]} if new.facets else atlas.facets,
            )
            if region.name is not None:
                names = {**names, index: region.name}
            courses = {
                goal: each for goal, each in courses.copy().items() if _beyond(each, new.shapes)
            }
            self._state = _State(atlas, names, index + 1, courses)
        return index

    def remove(self, index: int) -> None:
        """Remove a region. The others keep their indices."""
        index = as_integer(index, "index", 0, 2**62)
        with self._editing:
            atlas, names, next_index, courses = self._state
            first, last = atlas.owners.searchsorted([index, index + 1]).tolist()
            if first == last:
                cause = "was already removed" if index < next_index else "does not exist"
                raise InputError(f"region {index} {cause}")
            atlas = atlas._replace(
                shapes=remove_run(atlas.shapes, first, last),
                owners=np.concatenate([atlas.owners[:first], atlas.owners[last:]]),
                facets=_less(atlas.facets, index),
            )
            courses = {goal: each.without_region(index) for goal, each in courses.copy().items()}
            self._state = _State(atlas, _less(names, index), next_index, courses)

    def __getstate__(self) -> tuple[Any, ...]:
        return self._frame, self._threads, self._state._replace(courses={})

    def __setstate__(self, saved: tuple[Any, ...]) -> None:
        self._frame, self._threads, state = saved
        shapes = Packed(*map(writable, state.atlas.shapes))
        atlas = state.atlas._replace(shapes=shapes, owners=writable(state.atlas.owners))
        self._state, self._editing = state._replace(atlas=atlas), threading.Lock()

    def __repr__(self) -> str:
        count = len(np.unique(self._state.atlas.owners))
        return f"<Planner: {count} regions, budget {self.budget:g}>"


def _fly(atlas: Atlas, trip: Trip, courses: dict[bytes, Course]) -> Flight | None:
    goal = trip.goal.tobytes()
    kept = courses.get(goal)
    course: Course | None
    flight: Flight | None
    if resumed := kept and resume(kept, trip):
        course, flight = resumed[0], Flight(resumed[0].scene, resumed[1])
    else:
        flight = fly(atlas, trip, Method(), SPARE * atlas.budget)
        course = flight and Course.of(flight)
    if course:
        # Single dictionary operations are atomic, and a lost update costs only a search.
        courses.pop(goal, None)
        courses[goal] = course
        held = 0
        for age, (key, each) in enumerate(reversed(courses.copy().items())):
            held += each.nbytes
            if age >= KEPT_GOALS or held > KEPT_BYTES:
                courses.pop(key, None)
    return flight


def _beyond(course: Course, shapes: Packed) -> bool:
    """Tell whether new pieces would have been left out of the course's search anyway."""
    return bool(
        least_detours(shapes, *course.scene.ends).min() > course.workings.view.bound * 1.001
    )


def _less(mapping: Any, key: int) -> Any:
    if key not in mapping:
        return mapping
    mapping = dict(mapping)
    del mapping[key]
    return mapping
