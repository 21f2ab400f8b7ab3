"""What a solve is asked."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .base.arrays import Floats, frozen, writable
from .base.checks import InputError
from .earth.units import METRES
from .regions import Region
from .search.scene import Atlas, Trip
from .world import read_world


class Problem:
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
    """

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
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r}")
        self._name = name
        self._world = read_world(regions, budget, crs, start=start, goal=goal)
        self._trip = self._world.frame.trip(self.start, self.goal, initial_budget)
        self._starts_full = initial_budget is None

    @property
    def regions(self) -> Sequence[Region]:
        return self._world.regions

    @property
    def start(self) -> Floats:
        return frozen(self._world.ends["start"])

    @property
    def goal(self) -> Floats:
        return frozen(self._world.ends["goal"])

    @property
    def budget(self) -> float:
        return self._world.frame.budget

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
        return (chart := self._world.frame.chart) and chart.crs

    @property
    def unit(self) -> str | None:
        """The unit of all lengths on a geographic map, else None."""
        return (chart := self._world.frame.chart) and chart.unit

    @property
    def _stated_budget(self) -> float | str:
        """The budget as a new `Problem` must be given it."""
        return f"{self.budget!r}{self.unit}" if self.unit in METRES else self.budget

    def _prepared(self) -> tuple[Atlas, Trip]:
        start, goal, initial_budget = self._trip
        return self._world.plane.atlas(self.budget), Trip(
            writable(start), writable(goal), initial_budget
        )

    def __repr__(self) -> str:
        return f"<Problem: {len(self.regions)} regions in {self.dim}-D, budget {self.budget:g}>"


def as_problem(problem: Any) -> Problem:
    """Return `problem`, or say what it should have been."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
    return problem
