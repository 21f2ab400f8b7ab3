"""The coordinates of cells: about the start, in budgets, with three axes, and stretched.

With r = 1 - |u| ** 2, stretch by 1 / r along the drift u and by the root of that across it. A step
d then costs ``|d| - u.d``. So a cell's radius bounds its error evenly in all directions, and for
any vector n no longer than one, ``n - u`` is a vector whose dual norm is at most one.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...geometry.cost import round_trip_share
from ..submap import START, Submap


class ProofFrame(NamedTuple):
    origin: Floats
    budget: float
    stretch: Floats  # (n, 3)
    drift: Floats  # (3,)

    @classmethod
    def of(cls, submap: Submap) -> "ProofFrame":
        dim, drift = submap.shapes.dim, np.zeros(3)
        drift[: len(submap.drift)] = submap.drift
        across = math.sqrt(round_trip_share(drift))
        stretch = across * np.eye(3) + across**3 / (1 + across) * np.outer(drift, drift)
        return cls(submap.ends[START], submap.budget, stretch[:dim], drift)

    def placed(self, points: Floats) -> Floats:
        """Return points of the map in the frame."""
        steps, placed = (points - self.origin) / self.budget, np.zeros((*points.shape[:-1], 3))
        for axis, row in enumerate(self.stretch):  # BLAS might round equal corners differently
            placed += steps[..., axis, None] * row
        return placed

    def on_map(self, points: Floats) -> Floats:
        """Return points of the frame, shape (k, 3), on the map."""
        return self.origin + self.budget * (points @ self._shrink.T)

    def turned(self, normals: Floats) -> Floats:
        """Return the normals of faces in the frame. They are no longer than before."""
        return normals @ self._shrink

    @property
    def _shrink(self) -> Floats:
        return np.linalg.inv(self.stretch[:, : len(self.origin)]) @ np.eye(len(self.origin), 3)
