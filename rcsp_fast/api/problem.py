"""What a solve is asked, and the door at which that becomes the solver's input."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ..base.arrays import Floats, frozen, writable
from ..base.checks import InputError
from ..base.pickles import Versioned
from ..earth.layout import Layout, lay_out
from ..earth.surface import Surface
from ..model.maps import FlatMap, Trip
from ..model.regions import Region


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
        geographic.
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
    """

    _name: str | None
    _layout: Layout
    _trip: Trip
    _starts_full: bool
    _end_names: Sequence[str | None] = (None, None)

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
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r}")
        self._name = name
        self._layout = lay_out(regions, budget, crs, obstacles, clearance, start=start, goal=goal)
        self._trip = self._layout.surface.trip(self.start, self.goal, initial_budget)
        self._starts_full = initial_budget is None
        self._end_names = [end if isinstance(end, str) else None for end in (start, goal)]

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
        return None if self._starts_full else self._trip.initial_budget

    @property
    def dim(self) -> int:
        return len(self.start)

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
        keys = "regions", "start", "goal", "initial_budget", "name", "obstacles", "clearance"
        budget = self._layout.surface.stated(self.budget)
        return {key: getattr(self, key) for key in keys} | {
            "budget": budget,
            "crs": self.crs or "none",
        }

    def __repr__(self) -> str:
        return f"<Problem: {len(self.regions)} regions in {self.dim}-D, budget {self.budget:g}>"


def as_problem(problem: Any) -> Problem:
    """Return `problem`, or say what it should have been."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
    return problem


class SolverInput(NamedTuple):
    surface: Surface
    flat: FlatMap
    trip: Trip


def layout_of(problem: Problem) -> Layout:
    """Return a problem's map on its surface."""
    return as_problem(problem)._layout


def end_names(problem: Problem) -> Sequence[str | None]:
    """Return the names by which the start and the goal were given, or None for coordinates."""
    return problem._end_names


def solver_input(problem: Problem) -> SolverInput:
    """Return all that the solver is told of a problem."""
    layout, (start, goal, initial_budget) = layout_of(problem), problem._trip
    trip = Trip(writable(start), writable(goal), initial_budget)
    return SolverInput(layout.surface, layout.flat_map(), trip)
