"""Paying for height. Climb makes a hop's reach an ellipsoid, which scaled axes make a ball."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.checks import InputError, as_floats
from ..geometry.packed import Facets, Packed
from ..geometry.ridges import scaled_normals
from .maps import FlatMap

_CHEAPEST, _DEAREST, _MOST_UNEVEN = 1e-4, 1e4, 1e3  # past these, rounding would spoil the hops


class Climb(NamedTuple):
    """The budget spent for a unit of rise, and of descent, along the last axis."""

    up: float
    down: float

    @classmethod
    def of(cls, value: Any) -> "Climb":
        """Check what a user gave."""
        rates = as_floats(value, "climb", 1).tolist()
        if len(rates) != 2:
            raise InputError(f"climb must be two numbers, (up, down), not {len(rates)}")
        low, high, given = min(rates), max(rates), f"({rates[0]:g}, {rates[1]:g})"
        if low <= 0:
            raise InputError(f"both parts of climb must be above 0, not {given}")
        if low < _CHEAPEST or high > min(_DEAREST, _MOST_UNEVEN * low):
            raise InputError(
                f"both parts of climb must be from {_CHEAPEST:g} to {_DEAREST:g}, and within a "
                f"factor of {_MOST_UNEVEN:g} of each other, not {given}"
            )
        return cls(*rates)

    def scale(self, dim: int) -> Floats:
        """Return the factor for each axis."""
        product, total = self.up * self.down, self.up + self.down
        return np.append(np.full(dim - 1, 2 * math.sqrt(product) / total), 2 * product / total)

    def drift(self, carried: Floats) -> Floats:
        """Return the drift on the scaled axes, given the wind over the speed on the user's."""
        drift = carried * self.scale(len(carried))
        drift[-1] -= (self.up - self.down) / (self.up + self.down)
        return drift

    def scaled(self, flat: FlatMap) -> FlatMap:
        """Return a map that has no obstacles yet, on the scaled axes."""
        if not flat.shapes.dim:
            return flat
        (points, offsets, lower, upper), scale = flat.shapes, self.scale(flat.shapes.dim)
        return flat._replace(
            shapes=Packed(points * scale, offsets, lower * scale, upper * scale),
            facets={owner: _scaled_facets(each, scale) for owner, each in flat.facets.items()},
        )


def _scaled_facets(facets: Facets, scale: Floats) -> Facets:
    normals, sizes = scaled_normals(facets.normals, scale)
    return Facets(normals, facets.levels / sizes)
