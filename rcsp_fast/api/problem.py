"""What a solve is asked."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, frozen
from ..base.checks import InputError
from ..base.pickles import Versioned
from ..earth.air import Air
from ..earth.layout import Layout, lay_out
from ..earth.units import SECONDS, as_length, check_units_beside, split_quantity
from ..model.maps import Query
from ..model.regions import Region
from .snapping import snapped
from .stops import (
    is_listed,
    items_in,
    places_of,
    read_any_order,
    read_via,
    read_work,
    target_entry,
    target_name,
)


class Wording(NamedTuple):
    """How the user spoke of a problem, so that it can be answered in the same terms."""

    current: bool = False  # the wind is one
    clearance_unit: str = ""
    budget_time: str = ""  # the unit, if the budget was a time


class Problem(Versioned):
    """A map, a trip across it, and a budget. It copies its input and cannot be changed.

    Parameters
    ----------
    regions
        A list whose items are each a `Polytope`, a (k, n) array of points, or a shape in the plane
        (Shapely, or anything with ``__geo_interface__``). A GeoDataFrame is such a list.
    start, goal : array, shape (n,), or str
        A point, or the name of a region.
    budget : float or str
        How far the vehicle can travel outside the regions. With a unit, as in "45km", the map is
        geographic. With a `speed` it may be a time, as in "25min"; so may the next and `reserve`.
    initial_budget : float or str, optional
        What it starts with, if less.
    crs : optional
        The coordinate reference system of a geographic map. The default is a GeoDataFrame's own,
        or longitude and latitude if the budget has a unit. "none" makes the map plain.
    name : str, optional
        A title for pictures and files.
    obstacles : optional
        What the route must stay out of, in any form that regions take. It may graze them.
    clearance : float or str, optional
        How far it must stay from them.
    speed : float or str, optional
        Through the air or the water. On a geographic map it has a unit, as in "15m/s".
    wind : array, shape (n,), or str, optional
        The velocity of the air or the water, the same everywhere. On a geographic map it is
        (east, north) in m/s, or the bearing that it blows from and its speed, as in "270@8m/s".
    climb : (float, float), optional
        The budget spent for a unit of rise, and of descent, along the last axis.
    via : optional
        A list of points, or names of regions, to pass in order. Passing one refills nothing. A
        named `Polytope` of one point is a named target.
    reserve : float or str, optional
        The budget left never falls below this. It may be a share, as in "20%".
    snap : float or str, optional
        A station, an end or a via point that lies in an obstacle, or within its clearance, is moved
        to the nearest free point, if one is within this distance.
    any_order : bool, optional
        Let the solver choose the order of `via`.
    work : optional
        The budget spent at each via point: one value, or one for each. With a `speed` it may be a
        time, as in "45s". Inside a region it drains nothing.
    """

    _name: str | None
    _layout: Layout
    _query: Query
    _left: float | None
    _via: Floats
    _air: Air
    _drift: Floats
    _end_names: Sequence[str | None]
    _via_names: Sequence[str | None]
    _target_names: Sequence[str | None]
    _any_order: bool
    _timed: Mapping[str, Any] = MappingProxyType({})
    _wording = Wording()
    _traffic: tuple[Any, ...] = ()
    _failsafes: Mapping[str, Any] = MappingProxyType({})

    def __init__(
        self,
        regions: Any,
        start: ArrayLike | str,
        goal: ArrayLike | str,
        budget: float | str,
        initial_budget: float | str | None = None,
        *,
        crs: Any = None,
        name: str | None = None,
        obstacles: Any = None,
        clearance: float | str = 0,
        speed: float | str | None = None,
        wind: ArrayLike | str | None = None,
        climb: ArrayLike | None = None,
        via: Iterable[ArrayLike | str] | None = None,
        reserve: float | str = 0,
        snap: float | str = 0,
        any_order: bool = False,
        work: float | str | Iterable[float | str] | None = None,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r}")
        self._name = name
        if isinstance(budget, str):
            unit = split_quantity(budget)[1]
            self._wording = Wording(False, split_quantity(clearance)[1], unit * (unit in SECONDS))
        check_units_beside(budget, initial_budget=initial_budget)
        targets, self._any_order = read_via(via), read_any_order(any_order)
        if work is not None:
            work = items_in(work) if is_listed(work) else work
            for amount in items_in(work):
                check_units_beside(budget, work=amount)
        if speed is not None:
            amounts = {"budget": budget, "initial_budget": initial_budget, "reserve": reserve}
            self._timed = _timed(**amounts, work=work, speed=speed)
        initial_budget = as_length(initial_budget, speed, "initial_budget")
        places = {"start": start, "goal": goal, **places_of(targets)}
        vehicle = speed, reserve, climb
        layout = lay_out(regions, budget, crs, obstacles, clearance, *vehicle, **places)
        if not (isinstance(snap, int) and snap == 0) and (moved := snapped(layout, places, snap)):
            (regions, places), crs = moved, layout.surface.crs or "none"
            layout = lay_out(regions, budget, crs, layout.obstacles, clearance, *vehicle, **places)
        self._layout = layout
        surface, ends = self._layout.surface, self._layout.ends
        self._left = None if initial_budget is None else surface.left(initial_budget, self.start)
        left = surface.budget if self._left is None else self._left
        self._query = surface.query(ends, left, read_work(work, len(targets), surface, speed))
        self._via = np.array([ends[key] for key in targets]) if targets else self._query.via
        self._air = Air.of(speed, wind, surface.chart is not None, self.dim)
        self._drift = surface.drift(self._air, self._query.stops)
        names = [place if isinstance(place, str) else None for place in places.values()]
        self._end_names, self._via_names = names[:2], names[2:]
        self._target_names = [*map(target_name, targets.values())]

    @property
    def regions(self) -> Sequence[Region]:
        return self._layout.regions

    @property
    def obstacles(self) -> Sequence[Region]:
        return self._layout.obstacles

    @property
    def clearance(self) -> float:
        return self._layout.clearance

    @property
    def start(self) -> Floats:
        return frozen(self._layout.ends["start"])

    @property
    def goal(self) -> Floats:
        return frozen(self._layout.ends["goal"])

    @property
    def budget(self) -> float:
        return self._layout.surface.budget

    @property
    def initial_budget(self) -> float | None:
        """What the vehicle starts with, or None for the full budget."""
        return self._left

    @property
    def reserve(self) -> float:
        return self._layout.surface.reserve

    @property
    def via(self) -> Floats:
        """The points to pass, shape (k, n). It has no rows if there are none."""
        return frozen(self._via)

    @property
    def any_order(self) -> bool:
        return self._any_order

    @property
    def work(self) -> Floats:
        """The budget spent at each via point, shape (k,)."""
        work = self._query.work
        return frozen(work if len(work) else np.zeros(len(self._via)))

    @property
    def speed(self) -> float | None:
        """On a geographic map it is in metres a second."""
        return self._air.speed

    @property
    def wind(self) -> Floats | None:
        """On a geographic map it is (east, north) in metres a second."""
        return None if self._air.wind is None else frozen(self._air.wind)

    @property
    def climb(self) -> tuple[float, float] | None:
        climb = self._layout.surface.climb
        return None if climb is None else (climb.up, climb.down)

    @property
    def dim(self) -> int:
        return len(self._query.start)

    @property
    def name(self) -> str | None:
        return self._name

    @property
    def crs(self) -> str | None:
        """The reference system of a geographic map, else None."""
        return self._layout.surface.crs

    @property
    def unit(self) -> str | None:
        """The unit of all lengths on a geographic map, else None."""
        return self._layout.surface.unit

    def _state(self) -> dict[str, Any]:
        carried = {"traffic": self._traffic, "failsafes": dict(self._failsafes)}
        return arguments_of(self) | {key: each for key, each in carried.items() if each}

    @classmethod
    def _from_state(cls, **state: Any) -> Self:
        carried = state.pop("traffic", ()), state.pop("failsafes", {})
        problem = cls(**state)
        problem._traffic, problem._failsafes = carried
        return problem

    def __repr__(self) -> str:
        return f"<Problem: {len(self.regions)} regions in {self.dim}-D, budget {self.budget:g}>"


def _timed(**given: Any) -> dict[str, Any]:
    """Return the amounts as they were written, if one is a time: it must outlast a new speed."""
    if all(split_quantity(x)[1] not in SECONDS for each in given.values() for x in items_in(each)):
        return {}
    return {key: each for key, each in given.items() if isinstance(each, str | list) and each}


def as_problem(problem: Any) -> Problem:
    """Return `problem`, or say what it should have been."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
    return problem


def arguments_of(problem: Problem) -> dict[str, Any]:
    """Return the keywords that make the same problem again."""
    keys = "regions", "start", "goal", "initial_budget", "name", "obstacles", "clearance"
    budget = problem._layout.surface.stated(problem.budget)
    stated = {"budget": budget, "crs": problem.crs or "none"}
    return {key: getattr(problem, key) for key in keys} | stated | mission_of(problem)


def mission_of(problem: Problem) -> dict[str, Any]:
    """Return the arguments of the vehicle and the via points that are set, as JSON holds them.

    A budget is among them if it goes with a time.
    """
    speed, wind, climb = problem.speed, problem.wind, problem.climb
    via = zip(problem._via_names, problem._target_names, problem.via, strict=True)
    stated = problem._layout.surface.stated
    mission = {
        "speed": f"{speed!r}m/s" if speed and problem.crs else speed,
        "wind": None if wind is None else wind.tolist(),
        "climb": climb and list(climb),
        "via": [region or target_entry(name, point) for region, name, point in via],
        "any_order": problem.any_order,
        "work": [*map(stated, problem._query.work.tolist())],
        "reserve": problem.reserve and stated(problem.reserve),
    }
    return {key: value for key, value in mission.items() if value} | {**problem._timed}
