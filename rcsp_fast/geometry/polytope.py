"""One convex region, as users describe it."""

from __future__ import annotations

import contextlib
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..base import limits
from ..base.arrays import Floats, frozen
from ..base.checks import InputError, as_coordinates, as_floats, blame
from ..base.pickles import Versioned
from .halfspaces import box_corners, unit_rows, vertices_of_facets
from .hull import extreme_points, facets_of
from .packed import Facets


class Polytope(Versioned):
    """A bounded, non-empty convex region. It may be flat: a point, a segment, a plate.

    Build one with `from_vertices`, `from_halfspaces` or `from_box`. ``Polytope(points, name)`` is
    the same as the first. It checks and copies its input.
    """

    name: str | None
    _points: Floats
    _description: dict[str, Floats]
    _given_facets: Facets | None

    def __init__(
        self,
        points: ArrayLike,
        name: str | None = None,
        description: dict[str, Floats] | None = None,
        facets: Facets | None = None,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r}")
        if description is None:  # only the package gives one, with points that it has checked
            with _blame(name):
                points = _as_vertices(points)
            description = {"vertices": points}
        self.name = name
        self._points = cast(Floats, points)
        self._description = description  # what `save` writes
        self._given_facets = facets

    @classmethod
    def from_vertices(cls, points: ArrayLike, name: str | None = None) -> Polytope:
        """Return the convex hull of `points`, shape (k, n). Inner and repeated points are fine."""
        return cls(points, name)

    @classmethod
    def from_halfspaces(cls, A: ArrayLike, b: ArrayLike, name: str | None = None) -> Polytope:
        """Return the set ``A @ x <= b``, with `A` of shape (m, n) and `b` of shape (m,)."""
        with _blame(name):
            matrix, bounds = as_coordinates(A, "A", 2), as_floats(b, "b", 1)
            if len(matrix) != len(bounds):
                raise InputError(f"A has {len(matrix)} rows, but b has {len(bounds)} numbers")
            if len(matrix) > limits.HALFSPACES:
                raise InputError(f"A has {len(matrix):,} rows; the limit is {limits.HALFSPACES:,}")
            facets = unit_rows(matrix, bounds)
            return cls(vertices_of_facets(facets), name, {"A": matrix, "b": bounds}, facets)

    @classmethod
    def from_box(cls, lower: ArrayLike, upper: ArrayLike, name: str | None = None) -> Polytope:
        """Return the axis-aligned box between two corners, each of shape (n,)."""
        with _blame(name):
            low, high = as_coordinates(lower, "lower", 1), as_coordinates(upper, "upper", 1)
            if len(low) != len(high):
                raise InputError(f"lower has dimension {len(low)}, but upper has {len(high)}")
            if (low > high).any():
                raise InputError(f"lower is above upper on axis {(low > high).argmax()}")
            axes = np.eye(len(low))
            facets = Facets(np.concatenate([axes, -axes]), np.concatenate([high, -low]))
            return cls(box_corners(low, high), name, {"lower": low, "upper": high}, facets)

    @property
    def dim(self) -> int:
        """The dimension of the space that the region lies in."""
        return self._points.shape[1]

    @cached_property
    def vertices(self) -> Floats:
        """The extreme points, shape (k, n); anticlockwise in the plane."""
        is_box = "lower" in self._description and self.dim != 2
        return frozen(self._points if is_box else extreme_points(self._points.copy()))

    @property
    def A(self) -> Floats:
        """Unit normals, shape (m, n), such that the region is ``A @ x <= b``."""
        return frozen(self._facets.normals)

    @property
    def b(self) -> Floats:
        """The right-hand side that goes with `A`, shape (m,)."""
        return frozen(self._facets.levels)

    @cached_property
    def _facets(self) -> Facets:
        return self._given_facets or facets_of(self._points)

    def _state(self) -> dict[str, Any]:
        return {"name": self.name, **self._description}

    @classmethod
    def _from_state(cls, **state: Any) -> Polytope:
        if "vertices" in state:
            return cls.from_vertices(state["vertices"], state["name"])
        return cls.from_halfspaces(**state) if "A" in state else cls.from_box(**state)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        return f"<Polytope{name}: hull of {len(self._points)} points in {self.dim}-D>"


def _as_vertices(points: ArrayLike) -> Floats:
    array = as_coordinates(points, "vertices", 2)
    if len(array) > limits.VERTICES:
        raise InputError(f"it has {len(array):,} vertices; the limit is {limits.VERTICES:,}")
    return array


def _blame(name: str | None) -> contextlib.AbstractContextManager[Any]:
    return contextlib.nullcontext() if name is None else blame(f"region {name!r}")
