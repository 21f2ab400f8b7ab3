"""What one plan is asked."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.tolerances import EPSILON, REACH
from ..model.itinerary import Itinerary
from ..model.maps import Query
from ..solver.request import ProofRequest
from .course import Course
from .world import World


class Request(NamedTuple):
    """A query, with the state of the map and the wind that it is to be answered in."""

    world: World
    drift: Floats
    query: Query
    proof: ProofRequest
    with_reserve: float = 0.0  # what the first hop may use as a last resort, if that is more

    @property
    def budget(self) -> float:
        return self.world.surface.usable

    @property
    def rounding(self) -> float:
        """By how much a first hop may be too dear."""
        return 2 * (REACH * self.budget + 4 * EPSILON * max(map(abs, self.query.start.tolist())))

    @property
    def straight(self) -> float:
        """A cost that no route can beat."""
        return self.world.surface.least_cost(self.drift, self.query.stops)

    def costs(self, points: Floats) -> Floats:
        return self.world.surface.costs(self.drift, points)

    def course_of(self, itinerary: Itinerary, part: Query | None = None) -> Course:
        """Return the course of a route for the query, or for a part of it."""
        return Course.of(itinerary, self.costs(itinerary.points), (part or self.query).work)

    def priced(self, course: Course) -> Course:
        """Return a course with the costs of its legs worked out again."""
        return course._replace(costs=np.append(0.0, self.costs(course.points)))

    def last_resort(self) -> Request | None:
        """Return the request whose first hop may use the reserve, if that is allowed."""
        if self.with_reserve <= self.query.initial_budget:
            return None
        return self._replace(query=self.query._replace(initial_budget=self.with_reserve))

    def asks_the_same(self, other: Request) -> bool:
        """Tell whether two requests differ at most in their maps."""
        numbers = (self.proof.gap, self.with_reserve) == (other.proof.gap, other.with_reserve)
        arrays: Any = (self.drift, *self.query), (other.drift, *other.query)
        return numbers and all(np.array_equal(*pair) for pair in zip(*arrays, strict=True))
