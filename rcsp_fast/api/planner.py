"""A map that is prepared once, asked many times, and edited in between."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.background import due_in, precedence
from ..base.checks import InputError, as_integer
from ..base.pickles import Versioned
from ..base.telemetry import recording
from ..base.threads import limited_to, read_limit
from ..earth.air import Air
from ..earth.chart import Chart
from ..earth.layout import lay_out
from ..earth.outcome import Outcome
from ..earth.surface import Earth, Surface
from ..earth.units import as_length
from ..model.roster import Roster
from ..model.route import Route
from ..replan.anytime import Tick
from ..replan.memory import Memory
from ..replan.recovery import recovering
from ..replan.request import Request
from ..solver.request import Progress, ProofRequest
from ..tours.memory import OrderMemory
from .edits import Edition
from .problem import Problem, as_problem
from .routes import route_of
from .stops import places_of, read_any_order, read_via, read_work, target_entry, target_name


class Planner(Versioned):
    """Plans trips on one map, reusing earlier searches. Threads may share it.

    Whatever its history, a plan is flyable. Unless it is pending, it has the status of a fresh
    `solve`, and nearly always a cost within 0.1 % of that one's, or 0.5 % outside the plane.

    Parameters
    ----------
    regions, budget, crs, obstacles, clearance, speed, wind, climb, reserve
        As for `Problem`.
    threads
        The most threads that one plan may use.
    """

    _air: Air
    _threads: int | None
    _now: Edition
    _editing: threading.Lock
    _memory: Memory
    _orders: OrderMemory

    def __init__(
        self,
        regions: Any,
        budget: float | str,
        *,
        crs: Any = None,
        threads: int | None = None,
        obstacles: Any = None,
        clearance: float | str = 0,
        speed: float | str | None = None,
        wind: ArrayLike | str | None = None,
        climb: ArrayLike | None = None,
        reserve: float | str = 0,
    ) -> None:
        layout = lay_out(regions, budget, crs, obstacles, clearance, speed, reserve, climb)
        now, surface = Edition.of_layout(layout), layout.surface
        air = Air.of(speed, wind, surface.chart is not None, now.world.dim or None)
        if air.wind is not None:  # too strong a wind is refused now, and not at the first plan
            surface.drift(air, np.zeros((1, len(air.wind))))
        self._set_up(now, air, read_limit(threads))

    @property
    def budget(self) -> float:
        return self._now.world.surface.budget

    def plan(
        self,
        start: ArrayLike | str,
        goal: ArrayLike | str,
        initial_budget: float | str | None = None,
        *,
        gap: float | None = None,
        time_limit: float | None = None,
        progress: Progress | None = None,
        wind: ArrayLike | str | None = None,
        via: Iterable[ArrayLike | str] | None = None,
        recover: bool = False,
        deadline: float | None = None,
        any_order: bool = False,
        work: float | str | Iterable[float | str] | None = None,
    ) -> Route:
        """Return a route from `start`, with `initial_budget` left.

        Parameters
        ----------
        start, goal
            A point, or the name of a region.
        gap, time_limit, progress
            As for `solve`.
        wind
            This plan's own, in place of the planner's.
        via, any_order, work
            As for `Problem`.
        recover
            Let the route begin inside a margin. A start within the clearance first moves out, and
            if no route keeps the reserve, the first hop may use it. ``stats["recovered"]`` lists
            which of "clearance" and "reserve" was used.
        deadline
            Seconds by which to return the best route at hand that is flyable on the present map.
            If work is left, the route is `pending`, and a thread goes on with it for later plans.
        """
        due, proof = due_in(deadline), ProofRequest.of(gap, time_limit, progress)
        with precedence(), recording() as stats, limited_to(self._threads):
            now = self._now
            surface = now.world.surface
            places = {"start": now.place("start", start, now.world.dim or None)}
            dim, named = len(places["start"]), read_via(via)
            places |= {
                key: now.place(key, each, dim)
                for key, each in {"goal": goal, **places_of(named)}.items()
            }
            air = self._air if wind is None else self._air.blowing(wind, bool(surface.chart), dim)
            initial_budget = as_length(initial_budget, air.speed, "initial_budget")
            left = surface.left(initial_budget, places["start"])
            query = surface.query(places, left, read_work(work, len(named), surface, air.speed))
            drift = surface.drift(air, query.stops)
            request = Request(now.world, drift, query, proof.counting(query.work))
            answer = partial(self._answer, due)
            if read_any_order(any_order) and len(named) > 1:
                answer = partial(self._orders.answer, due, answer)
            outcome = recovering(request, left, answer) if recover else answer(request)
            first, last, *targets = places.values()
            stats["trip"] = {
                "start": first.tolist(),
                "goal": last.tolist(),
                "initial_budget": left,
                "wind": None if air.wind is None else air.wind.tolist(),
                "via": [*map(target_entry, map(target_name, named.values()), targets)],
            }
            more = {"any_order": bool(any_order), "work": query.work.tolist()}
            stats["trip"] |= {key: each for key, each in more.items() if each}
            trip = drift, surface, (first, *targets, last), float(query.work.sum())
            return route_of(outcome, *trip, now.regions.name, proof.gap, stats)

    def add(self, region: Any) -> int:
        """Add a region and return its index, which has never been used before."""
        return self._edit(lambda now: now.with_region(region)).regions.next_index

    def remove(self, index: int) -> None:
        """Remove a region. The others keep their indices."""
        self._edit(lambda now: now.without_region(_as_index(index)))

    def add_obstacle(self, obstacle: Any) -> int:
        """Add an obstacle and return its index. Obstacles are numbered apart from regions."""
        before = self._edit(lambda now: now.with_obstacle(now.obstacles.next_index, obstacle))
        return before.obstacles.next_index

    def replace_obstacle(self, index: int, obstacle: Any) -> None:
        """Put an obstacle in the place of another. A plan then pays only for where they differ."""

        def replaced(now: Edition) -> Edition:
            now.obstacles.check(_as_index(index))
            return now.with_obstacle(_as_index(index), obstacle)

        self._edit(replaced)

    def remove_obstacle(self, index: int) -> None:
        """Remove an obstacle. The others keep their indices."""
        self._edit(lambda now: now.without_obstacle(_as_index(index)))

    def _answer(self, due: float | None, request: Request) -> Outcome:
        tick = Tick(request, self._memory.recall(request.query))
        try:
            return tick.answer(due)
        finally:
            self._memory.keep(request.query, tick.trip, request.world)

    def _edit(self, change: Callable[[Edition], Edition]) -> Edition:
        """Make an edit, and return the state before it."""
        with self._editing, precedence():
            before, self._now = self._now, change(self._now)
            self._memory.forget_stale(self._now.world)
        return before

    def _set_up(self, now: Edition, air: Air, threads: int | None) -> None:
        self._now, self._air, self._threads = now, air, threads
        self._editing, self._memory, self._orders = threading.Lock(), Memory(), OrderMemory()

    def _state(self) -> dict[str, Any]:
        now = self._now
        surface = now.world.surface
        return {
            "budget": surface.budget,
            "threads": self._threads,
            "chart": surface.chart and surface.chart._asdict(),
            "regions": now.regions.state(),
            "obstacles": now.obstacles.state(),
            "clearance": now.world.clearance,
            "reserve": surface.reserve,
            "climb": surface.climb and tuple(surface.climb),
            "air": tuple(self._air),
        }

    @classmethod
    def _from_state(cls, **state: Any) -> Planner:
        planner, budget, chart = cls.__new__(cls), state["budget"], state["chart"]
        surface = Earth(budget, Chart(**chart)) if chart else Surface(budget)
        surface = surface.with_vehicle(state.get("reserve", 0), state.get("climb"))
        regions, obstacles = (Roster.from_state(state[key]) for key in ("regions", "obstacles"))
        now = Edition.of_rosters(surface, regions, obstacles, state["clearance"])
        planner._set_up(now, Air(*state.get("air", ())), state["threads"])
        return planner

    def __repr__(self) -> str:
        return f"<Planner: {self._now.regions.size} regions, budget {self.budget:g}>"


def problem_of(source: Any, route: Any) -> Problem:
    """Return a problem as it is, and for a planner that of its present map and a route's trip.

    Regions and obstacles keep the planner's indices.
    """
    if not isinstance(source, Planner):
        return as_problem(source)
    if not isinstance(route, Route) or "trip" not in route.stats:
        raise InputError("a Planner must come with a Route that it has planned")
    now, speed, trip = source._now, source._air.speed, route.stats["trip"]
    surface, dim = now.world.surface, len(trip["start"])
    return Problem(
        now.regions.with_vacancies(dim),
        budget=surface.stated(surface.budget),
        crs=surface.crs or "none",
        obstacles=now.obstacles.with_vacancies(dim) if now.obstacles.size else None,
        clearance=now.world.clearance,
        speed=f"{speed!r}m/s" if speed and surface.chart else speed,
        climb=surface.climb,
        reserve=surface.reserve,
        **trip,
    )


def _as_index(index: Any) -> int:
    return as_integer(index, "index", 0, 2**62)
