"""An occupancy grid, as one region or one obstacle."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import limits
from ..base.arrays import Floats, Mask
from ..base.checks import InputError, as_coordinates, as_integer, as_number, require
from ..base.pickles import Versioned
from ..base.tolerances import EPSILON
from .cells import merged_boxes, plugs

_PLUG = 2.0**-10  # of a cell: far above the depth to which a route may graze, and too small to see
# The corners of a box, of which the first four go anticlockwise round its base.
_HIGH = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])


class Grid(Versioned):
    """The true cells of a mask, as one region or one obstacle.

    As an obstacle, cells that meet only at a corner or an edge leave no way between them.

    Parameters
    ----------
    mask : array of booleans, shape (y, x) or (z, y, x)
        Row 0 is the lowest, so an image must be turned over first: ``image[::-1]``. It is copied.
    cell
        The side of a cell.
    origin : shape (2,) or (3,)
        The lowest corner of the first cell, as (x, y) or (x, y, z). By default it is zero.
    """

    name: str | None
    _mask: Mask
    _cell: float
    _origin: Floats

    def __init__(
        self,
        mask: ArrayLike,
        cell: float = 1.0,
        origin: ArrayLike | None = None,
        name: str | None = None,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r}")
        self.name, self._mask = name, _as_mask(mask)
        self._cell = as_number(cell, "cell", -math.inf)
        if not 0 < self._cell * max(self._mask.shape) <= limits.MAGNITUDE:
            raise InputError(f"cell must be above 0 and finite, not {self._cell:g}")
        self._origin = as_coordinates([0] * self.dim if origin is None else origin, "origin", 1)
        if len(self._origin) != self.dim:
            raise InputError(
                f"origin has dimension {len(self._origin)}, but the mask has {self.dim} axes"
            )
        if self._cell * _PLUG < 256 * EPSILON * abs(self._origin).max():
            raise InputError(f"a cell of {self._cell:g} is lost in the rounding of its origin")
        self._mask.flags.writeable = self._origin.flags.writeable = False

    @property
    def mask(self) -> Mask:
        """The cells, read-only: ``mask[y, x]`` or ``mask[z, y, x]``."""
        return self._mask

    @property
    def cell(self) -> float:
        """The side of a cell."""
        return self._cell

    @property
    def origin(self) -> Floats:
        """The lowest corner of the first cell."""
        return self._origin

    @property
    def dim(self) -> int:
        """The dimension of the space that the grid lies in."""
        return self._mask.ndim

    def _state(self) -> dict[str, Any]:
        cells = {"bits": np.packbits(self._mask).tobytes(), "shape": self._mask.shape}
        return cells | {"cell": self._cell, "origin": self._origin.tolist(), "name": self.name}

    @classmethod
    def _from_state(cls, **state: Any) -> Grid:
        bits, shape = np.frombuffer(state.pop("bits"), np.uint8), state.pop("shape")
        return cls(np.unpackbits(bits, count=math.prod(shape)).view(bool).reshape(shape), **state)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        size = " by ".join(map(str, self._mask.shape[::-1]))
        return f"<Grid{name}: {size} cells of {self._cell:g}>"


def vacant_grid(dim: int) -> Grid:
    """Return a grid with no true cell, in any dimension, to hold a place in a list."""
    grid = Grid([[False]])
    grid._mask, grid._origin = np.zeros((1,) * dim, bool), np.zeros(dim)
    return grid


def boxes_of(grid: Grid, sealed: bool = False) -> tuple[Floats, Floats]:
    """Return the lower and upper corners of boxes that tile a grid's true cells, shape (k, n).

    If `sealed`, as an obstacle is, small plugs follow. Neighbours share exact coordinates.
    """
    parts: list[Any] = [merged_boxes(grid.mask), *([plugs(grid.mask, _PLUG)] if sealed else [])]
    lower, upper = (np.concatenate(each)[:, ::-1] for each in zip(*parts, strict=True))
    if len(lower) << grid.dim > limits.OBSTACLE_VERTICES:
        raise InputError(
            f"its cells make {len(lower):,} boxes, and the limit is "
            f"{limits.OBSTACLE_VERTICES >> grid.dim:,}; crop it, or use larger cells"
        )
    return grid.origin + grid.cell * lower, grid.origin + grid.cell * upper


def corners_of(grid: Grid, sealed: bool = False) -> Floats:
    """Return the corners of those boxes, shape (k, 2**n, n); anticlockwise in the plane."""
    dim = grid.dim
    columns = _HIGH[: 2**dim, :dim] * dim + np.arange(dim)
    return np.hstack(boxes_of(grid, sealed)).take(columns, axis=1)


def geometry_of_grid(grid: Grid, sealed: bool = False) -> Any:
    """Return a grid of the plane as one Shapely geometry."""
    require("geo", "shapely")
    import shapely

    return shapely.union_all(shapely.polygons(corners_of(grid, sealed)))


def grid_entry(grid: Grid) -> dict[str, Any]:
    """Return a grid as JSON, less its name. The runs are of false and true cells by turns."""
    cells = grid.mask.ravel()
    changes = np.flatnonzero(np.diff(cells, prepend=False))
    runs = np.diff(changes, prepend=0, append=len(cells)).tolist()
    mask = {"shape": list(grid.mask.shape), "runs": runs}
    return {"mask": mask, "cell": grid.cell, "origin": grid.origin.tolist()}


def grid_of_entry(entry: Mapping[str, Any]) -> Grid:
    """Return the grid of `grid_entry`. Its mask may also be plain rows of 0 and 1."""
    mask = _mask_of_runs(entry["mask"]) if isinstance(entry["mask"], Mapping) else entry["mask"]
    return Grid(mask, entry.get("cell", 1.0), entry.get("origin"))


def check_cells(shape: Any) -> None:
    """Refuse a mask that is too large, before it is built."""
    if math.prod(shape) > limits.GRID_CELLS:
        size = " by ".join(f"{side:,}" for side in shape[::-1])
        raise InputError(f"it has {size} cells; the limit is {limits.GRID_CELLS:,} in all")


def _mask_of_runs(packed: Mapping[str, Any]) -> Mask:
    shape, runs = packed.get("shape"), packed.get("runs")
    if len(packed) != 2 or not isinstance(shape, list) or not isinstance(runs, list):
        raise InputError("mask must be rows of 0 and 1, or hold the two lists shape and runs")
    if len(shape) not in (2, 3):
        raise InputError(f"the mask's shape must have 2 or 3 numbers, not {len(shape)}")
    check_cells([as_integer(side, "the mask's shape", 1, limits.GRID_CELLS) for side in shape])
    if set(map(type, runs)) != {int} or min(runs) < 0 or sum(runs) != math.prod(shape):
        raise InputError(
            f"the mask's runs must be whole numbers that add up to {math.prod(shape):,} cells"
        )
    return (np.arange(len(runs)) % 2 == 1).repeat(runs).reshape(shape)


def _as_mask(value: Any) -> Mask:
    if np.ma.is_masked(value):
        raise InputError("mask has masked cells; say what they are, as with mask.filled(True)")
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise InputError("mask must be rows of true and false, all of one length") from None
    if array.ndim not in (2, 3):
        raise InputError(f"mask must have 2 or 3 axes, not {array.ndim}")
    if array.size == 0:
        raise InputError("mask must not be empty")
    check_cells(array.shape)
    # Is 255 a wall or a free pixel, and is -1 true? Only the caller knows.
    if array.dtype.kind != "b" and (
        array.dtype.kind not in "fiu" or not ((array == 0) | (array == 1)).all()
    ):
        raise InputError(
            "mask must hold only true and false, or 1 and 0; compare it first, as in values > 50"
        )
    return np.array(array, bool, order="C")
