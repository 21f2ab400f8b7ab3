"""What a solve returns."""

import enum
import math
from dataclasses import dataclass, field
from typing import Any

from .base.arrays import Floats

EXACT = 1e-9  # the gap that counts as none


class Status(enum.StrEnum):
    """What has been shown about a route. Each member equals its lower-case name."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True, eq=False)
class Route:
    """A flyable route, or the proven fact that there is none.

    Attributes
    ----------
    status
        "optimal" if proven within the gap asked for (exactly, if none was), else "feasible";
        "infeasible" if no route exists.
    length
        The length of `waypoints`; infinite if there is no route.
    lower_bound
        No route is shorter.
    sequence
        The k regions visited, as indices into the list of regions.
    waypoints : array, shape (2k + 2, n)
        Start, entry and exit of each visit, goal. It has no rows if there is no route.
    stats
        `nodes`, `edges` and `graph_length` of the graph, how `refinement` went, `seconds` by stage.
    names
        The name of each region in `sequence`, or None.
    unit
        The unit of the lengths on a geographic map, else None.
    """

    status: Status
    length: float
    lower_bound: float
    sequence: list[int]
    waypoints: Floats = field(repr=False)
    stats: dict[str, Any] = field(repr=False)
    names: list[str | None] = field(repr=False, default_factory=list)
    unit: str | None = field(repr=False, default=None)

    @property
    def gap(self) -> float:
        """``1 - lower_bound / length``: the largest share by which the route may be too long."""
        return 1 - self.lower_bound / self.length if 0 < self.length < math.inf else 0.0


def status_of(length: float, lower_bound: float, gap: float | None) -> Status:
    """Return what a route of this length and a bound show together."""
    if length == math.inf:
        return Status.INFEASIBLE
    proven = lower_bound >= length * (1 - max(gap or 0.0, EXACT))
    return Status.OPTIMAL if proven else Status.FEASIBLE
