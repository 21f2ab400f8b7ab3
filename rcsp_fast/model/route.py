"""What a solve returns."""

import enum
import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.pickles import Versioned
from ..base.tolerances import EXACT
from .itinerary import unbent_visits


class Status(enum.StrEnum):
    """What has been shown about a route. Each member equals its lower-case name."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True, eq=False)
class Route(Versioned):
    """A flyable route, or the proven fact that there is none.

    Attributes
    ----------
    status
        "optimal" if proven within the gap asked for (exactly, if none was), else "feasible";
        "infeasible" if no route exists. "unknown" if none was found and none ruled out: by the
        `deadline`, among obstacles from 3-D up, or for many targets in any order.
    length
        The length of `waypoints`; infinite if there is no route.
    lower_bound
        No route costs less.
    sequence
        The k regions visited, as indices into the list of regions.
    waypoints : array, shape (2k + 2 + bends, n)
        Start, entry and exit of each visit, goal, and between them every bend round an obstacle
        and every via point. It has no rows if there is no route.
    stats
        `nodes`, `edges` and `graph_length` of the graph, how `refinement` went, `seconds` by stage.
    names
        The name of each region in `sequence`, or None.
    unit
        The unit of the lengths on a geographic map, else None.
    visits : array, shape (k, 2)
        The index in `waypoints` of each visit's entry and exit.
    cost
        The budget that all of `waypoints` would take. It is `length`, but for wind, climb and
        work.
    via
        The index in `waypoints` of each via point.
    pending
        A `deadline` came before the work was done, so a better route, or a first one, may follow.
    fallback : array, shape (k, n)
        If a planner has no route: what can still be flown of its last one, from the present start
        to the last region before the first break. Otherwise it has no rows.
    """

    status: Status
    length: float
    lower_bound: float
    sequence: list[int]
    waypoints: Floats = field(repr=False)
    stats: dict[str, Any] = field(repr=False)
    names: list[str | None] = field(repr=False, default_factory=list)
    unit: str | None = field(repr=False, default=None)
    visits: Ints = field(repr=False, default_factory=lambda: np.empty((0, 2), np.int64))
    cost: float = field(repr=False, default=math.nan)  # `length`, unless given
    via: list[int] = field(repr=False, default_factory=list)
    pending: bool = field(repr=False, default=False)
    fallback: Floats = field(repr=False, default_factory=lambda: np.empty((0, 0)))

    def __post_init__(self) -> None:
        if math.isnan(self.cost):
            object.__setattr__(self, "cost", self.length)
        if self.fallback.size == 0:
            object.__setattr__(self, "fallback", np.empty((0, *np.shape(self.waypoints)[1:])))
        if len(self.visits) != len(self.sequence):
            object.__setattr__(self, "visits", unbent_visits(len(self.sequence)))

    @property
    def gap(self) -> float:
        """``1 - lower_bound / cost``: the largest share by which the route may cost too much."""
        return 1 - self.lower_bound / self.cost if 0 < self.cost < math.inf else 0.0

    def _state(self) -> dict[str, Any]:
        state = {each.name: getattr(self, each.name) for each in fields(Route)}
        return state | {"status": str(self.status)}

    @classmethod
    def _from_state(cls, **state: Any) -> "Route":
        state["status"] = Status(state["status"])
        return cls(**state)


def status_of(cost: float, lower_bound: float, gap: float | None) -> Status:
    """Return what a route of this cost and a bound show together."""
    proven = lower_bound >= cost * (1 - max(gap or 0.0, EXACT))
    return Status.OPTIMAL if proven else Status.FEASIBLE
