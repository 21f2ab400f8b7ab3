"""The solver's input: a flat map of convex pieces, and a trip across it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..base.arrays import Floats, Ints
from ..geometry.packed import Facets, Packed

# Given sets and pairs of them, shape (m, 2), returns their true distances and closest points.
Metric = Callable[[Packed, Ints], tuple[Floats, Floats]]


class FlatMap(NamedTuple):
    """A map ready for trips. Edits make a new one, so threads can share it freely."""

    shapes: Packed  # convex pieces; a convex region is one piece
    owners: Ints  # the user's index of each piece, ascending
    facets: Mapping[int, Facets]  # by owner, where the user gave them
    budget: float
    metric: Metric | None = None  # on a curved surface; it may only lengthen distances


class Trip(NamedTuple):
    start: Floats
    goal: Floats
    initial_budget: float

    @property
    def distance(self) -> float:
        return math.dist(self.start.tolist(), self.goal.tolist())
