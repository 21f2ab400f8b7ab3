"""The best route at hand for a trip, and what is known of how good it is."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Mask
from ..base.tolerances import EXACT
from ..geometry.packed import Packed
from .course import Course
from .graph import KeptGraph
from .request import Request
from .tuning import PROMISE
from .world import Version


class Basis(NamedTuple):
    """What the last whole search showed. All later plans are judged against it."""

    version: int  # of the map
    drift: Floats
    cost: float
    exact: bool = False  # its route was proven best, so all later ones must be
    slip: float = 0.0  # by how much it may have misjudged the first few hops
    graph: KeptGraph | None = None  # toward the next stop
    winds: float = 0.0  # it holds for any drift this near its own; negative if that was disproved
    trust: float = 1.0  # the share of the usual such distance that is worth a try

    def change_to(self, drift: Floats) -> float:
        """Return how far a drift is from the search's own."""
        if len(drift) == len(self.drift):
            return math.dist(drift.tolist(), self.drift.tolist())
        return math.hypot(*drift, *self.drift)  # one of them is still air


class Openings(NamedTuple):
    """Boxes in which more is possible than the search knew: a region came or an obstacle went."""

    boxes: Packed
    excess: Floats  # of the best route by each over the search's own; -inf until it is examined


class Incumbent(NamedTuple):
    course: Course  # as planned, from the place on it that is nearest the vehicle
    flown: Course  # the same from the vehicle itself. Noise is not kept, so it never adds up.
    left: float  # at the start of `course`
    version: Version  # of the map that it has been checked against
    drift: Floats  # in which its legs are priced
    basis: Basis | None = None
    # The rest is what has happened since that search.
    strayed: float = 0.0  # the vehicle is this far off the line that any search planned for
    behind: float = 0.0  # the most that it costs from the search's start to the course's
    newer: frozenset[int] = frozenset()  # obstacles that have come
    cleared: tuple[Packed, ...] = ()  # boxes of those that went again, and may have cost something
    closed: tuple[int, ...] = ()  # regions that have gone
    openings: Openings | None = None

    @classmethod
    def of(cls, request: Request, course: Course, basis: Basis | None = None) -> Incumbent:
        left, version = request.query.initial_budget, request.world.version
        return cls(course, course, left, version, request.drift, basis)

    @property
    def exact(self) -> bool:
        return self.basis is not None and self.basis.exact

    @property
    def graph(self) -> KeptGraph | None:
        return self.basis.graph if self.basis else None

    @property
    def allowed(self) -> float:
        """By how much the course may be dearer than a fresh search's."""
        if self.exact:
            return EXACT * self.course.cost / 4
        planar = self.course.points.shape[1] <= 2
        return self.course.cost * (PROMISE.plane if planar else PROMISE.space)

    def without_graph(self) -> Incumbent:
        return self._replace(basis=self.basis and self.basis._replace(graph=None))


def breaks_of(request: Request, course: Course, left: float) -> Mask:
    """Tell which legs cannot be flown: those that edits broke, and hops over their limit."""
    overdrafts = course.overdrafts(
        left + request.rounding, request.budget + _tolerance(request, course)
    )
    return course.broken | ((overdrafts > 0) & ~course.inside)


def is_flyable(request: Request, incumbent: Incumbent) -> bool:
    return not breaks_of(request, incumbent.flown, request.query.initial_budget).any()


def fallback_of(request: Request, incumbent: Incumbent) -> Floats:
    """Return the waypoints as far as the last region before the first break."""
    course = incumbent.flown
    breaks = np.append(breaks_of(request, course, request.query.initial_budget)[1:], True)
    owners = course.owners[: breaks.argmax() + 1]
    (refills,) = np.isin(owners, [*request.world.regions.present({*owners.tolist()})]).nonzero()
    rows = refills[-1] + 1 if len(refills) else 0
    if rows and not course.costs[:rows].any():  # a leg of no length enters nothing
        obstacles = request.world.obstacles_about(course.points[None, :2])
        rows *= obstacles is None or obstacles.holding(course.points[0]) is None
    return course.points[:rows].copy()


def _tolerance(request: Request, course: Course) -> float:
    return 0.9 * request.world.surface.tolerance(course.points)
