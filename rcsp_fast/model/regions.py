"""The user's list of regions, or of obstacles, kept as flat arrays."""

from __future__ import annotations

import copy
import difflib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, overload

import numpy as np

from ..base import limits
from ..base.arrays import Floats, offsets_of, writable
from ..base.checks import InputError, blame, region_label
from ..base.lazy import lazy
from ..base.pickles import Versioned
from ..geometry.grid import Grid, boxes_of, corners_of, geometry_of_grid
from ..geometry.packed import Facets, pack
from ..geometry.partition import Pieces, in_order
from ..geometry.polytope import Polytope
from ..geometry.shape import (
    Shape,
    filled_shapes,
    is_shape,
    pieces_of_shapes,
    shapes_at_once,
    shapes_of_table,
)
from .maps import FlatMap

Region = Polytope | Shape | Grid


class Regions(Sequence[Region], Versioned):
    """A read-only list of regions. Plain arrays become `Polytope` objects only when asked for."""

    crs: str | None = None  # so that a map stays geographic in the next problem
    _valid = False  # whether its shapes are known to need no repair

    def __init__(
        self,
        regions: Any,
        dim: int | None = None,
        names: Sequence[str | None] | None = None,
        first_index: int = 0,
        kind: str = "region",
    ) -> None:
        items = _as_list(regions, kind)
        self._count = len(items)
        self.first_index, self.kind = first_index, kind  # for messages
        self._names = list(names) if names is not None else None
        self.objects: list[Region] = []
        if plain := _stack(items, dim):
            self.pieces = Pieces(plain[0], offsets_of(plain[1]), np.arange(len(items)))
            self.dim: int = plain[0].shape[1]
            return
        for index, item in enumerate(shapes_at_once(items, self._names)):
            if not isinstance(item, Region) or item.dim != dim:
                name = self.name(index) or getattr(item, "name", None)
                with blame(region_label(first_index + index, name, kind)):
                    item = as_region(item, dim, name)
            self.objects.append(item)
            dim = item.dim
        self.dim = dim or 0
        if kind == "obstacle":  # now, so that no chart or picture makes less of them
            self._fill_shapes()

    def _fill_shapes(self) -> None:
        rows, shapes = self._of_type(Shape)
        filled = filled_shapes(shapes, lambda row: self.label(rows[row])) if rows else {}
        for row, shape in filled.items():
            self.objects[rows[row]] = shape
        self._valid = not filled

    def _of_type(self, wanted: type) -> tuple[list[int], list[Any]]:
        rows = [row for row, each in enumerate(self.objects) if isinstance(each, wanted)]
        return rows, [self.objects[row] for row in rows]

    @lazy
    def pieces(self) -> Pieces:
        """The convex pieces of all regions, in their order."""
        rows, polytopes = self._of_type(Polytope)
        sets = [each._points for each in polytopes]
        points = np.concatenate([np.empty((0, self.dim)), *sets])
        groups = [Pieces(points, offsets_of([*map(len, sets)]), np.array(rows, np.int64))]
        for row, grid in zip(*self._of_type(Grid), strict=True):
            if not grid.mask.any():
                continue
            with blame(self.label(row)):
                corners = corners_of(grid, sealed=self.kind == "obstacle")
            groups.append(Pieces.of_equal_sets(corners, np.full(len(corners), row)))
        rows, shapes = self._of_type(Shape)
        if rows:
            cut = pieces_of_shapes(shapes, lambda row: self.label(rows[row]), self._valid)
            groups.append(cut.among(np.array(rows)))
        return in_order(*groups)

    def geometry(self, index: int) -> Any:
        """Return a region of the plane as Shapely's geometry."""
        import shapely

        region = self[index]
        if isinstance(region, Grid):
            return geometry_of_grid(region, sealed=self.kind == "obstacle")
        if isinstance(region, Shape):
            return region.geometry
        return shapely.multipoints(region._points).convex_hull

    def located(self, crs: str | None) -> Regions:
        """Return the same regions, marked as lying in this reference system."""
        if crs == self.crs:
            return self
        marked = copy.copy(self)
        marked.crs = crs
        return marked

    def name(self, index: int) -> str | None:
        """Return a region's name without building the region."""
        if index < len(self.objects):
            return self.objects[index].name
        return self._names[index] if self._names else None

    def label(self, index: int) -> str:
        """Return how messages speak of a region."""
        return region_label(self.first_index + index, self.name(index), self.kind)

    def names(self) -> dict[int, str]:
        """Return the names of the regions that have one, by index."""
        names = [each.name for each in self.objects] or self._names or ()
        return {index: name for index, name in enumerate(names) if name is not None}

    def indices_of(self, name: str) -> list[int]:
        """Return the regions that have just this name."""
        return self._by_name.get(name, [])

    @lazy
    def _by_name(self) -> dict[str, list[int]]:
        indices: dict[str, list[int]] = {}
        for index, name in self.names().items():
            indices.setdefault(name, []).append(index)
        return indices

    def only(self, kept: Any) -> Regions:
        """Return the list with no pieces for the regions that the mask `kept` leaves out."""
        points, offsets, owners = self.pieces
        counts, fewer = np.diff(offsets), copy.copy(self)
        stay = kept[owners]
        fewer.pieces = Pieces(points[stay.repeat(counts)], offsets_of(counts[stay]), owners[stay])
        return fewer

    def named(self, name: str) -> Region:
        """Return the one region of that name."""
        names = self.names()
        found = [index for index, each in names.items() if each == name] or [
            index for index, each in names.items() if _folded(each) == _folded(name)
        ]
        if len(found) > 1:
            raise InputError(f"{len(found)} regions are named {name!r}; give coordinates instead")
        if not found:
            close = difflib.get_close_matches(name, [*names.values()][:20_000], 1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise InputError(f"{name!r} is neither coordinates nor the name of a region{hint}")
        return self[found[0]]

    def packed(self, budget: float) -> FlatMap:
        """Prepare the regions for the kernels."""
        facets: dict[int, Facets] = {
            index: region._given_facets
            for index, region in (enumerate(self.objects) if self.dim != 2 else ())
            if isinstance(region, Polytope) and region._given_facets
        }
        points, offsets, owners = map(writable, self.pieces)
        return FlatMap(pack(points, offsets), owners, facets, budget)

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Region: ...
    @overload
    def __getitem__(self, index: slice) -> list[Region]: ...
    def __getitem__(self, index: int | slice) -> Region | list[Region]:
        if isinstance(index, slice):
            return [self[each] for each in range(self._count)[index]]
        index = range(self._count)[index]
        if self.objects:
            return self.objects[index]
        points, offsets, owners = self.pieces
        whole = len(owners) == self._count
        first, last = (index, index + 1) if whole else owners.searchsorted([index, index + 1])
        own = points[offsets[first] : offsets[last]]
        return Polytope(own, self.name(index), {"vertices": own})

    def __add__(self, others: Iterable[Any]) -> list[Any]:
        return [*self, *others]

    def _state(self) -> dict[str, Any]:
        state = {"dim": self.dim, "kind": self.kind, "crs": self.crs, "names": self._names}
        if self.objects or not self._count:
            return state | {"regions": self.objects}
        return state | {"points": self.pieces.points, "offsets": self.pieces.offsets}

    @classmethod
    def _from_state(cls, **state: Any) -> Regions:
        regions = cls(
            state.get("regions", ()), state["dim"] or None, state["names"], 0, state["kind"]
        )
        if "points" in state:
            regions._count = len(state["offsets"]) - 1
            regions.pieces = Pieces(state["points"], state["offsets"], np.arange(regions._count))
        return regions.located(state["crs"])

    def __repr__(self) -> str:
        return f"<{self._count} {self.kind}s in {self.dim}-D>"


def as_regions(regions: Any, dim: int | None = None, kind: str = "region") -> Regions:
    """Return `regions` itself if it is already packed and fits."""
    if isinstance(regions, Regions) and dim in (None, regions.dim) and kind == regions.kind:
        return regions
    return Regions(regions, dim, kind=kind)


def as_region(item: Any, dim: int | None, name: str | None = None) -> Region:
    """Return one region from anything that users may pass for one."""
    if not isinstance(item, Region):
        item = Shape.from_geometry(item) if is_shape(item) else Polytope.from_vertices(item)
        item.name = item.name or (name if isinstance(name, str) else None)
    if dim is not None and item.dim != dim:
        raise InputError(f"it has dimension {item.dim}, but the map has dimension {dim}")
    return item


def point_inside(region: Region) -> Floats:
    """Return a point well inside a region."""
    if isinstance(region, Shape):
        return np.array(region.geometry.representative_point().coords[0])
    if isinstance(region, Grid):
        lower, upper = boxes_of(region)
        if not len(lower):
            raise InputError(f"the grid {region.name!r} has no true cell")
        widest = (upper - lower).min(axis=1).argmax()
        return (lower[widest] + upper[widest]) / 2
    return region._points.mean(axis=0)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _as_list(regions: Any, kind: str) -> list[Any]:
    if isinstance(regions, Grid):
        return [regions]
    if (table := shapes_of_table(regions, kind)) is not None:
        return table
    if isinstance(regions, str | bytes | Mapping) or not isinstance(regions, Iterable):
        raise InputError(f"{kind}s must be a list of {kind}s, not {type(regions).__name__}")
    items = list(regions)
    if len(items) > limits.REGIONS:
        raise InputError(f"there are {len(items):,} {kind}s; the limit is {limits.REGIONS:,}")
    return items


def _stack(items: list[Any], dim: int | None) -> tuple[Floats, Any] | None:
    """Join plain arrays in one go. Return None if any item needs a closer look."""
    if not items or not {list, tuple, np.ndarray} >= set(map(type, items)):
        return None
    try:
        counts = np.fromiter(map(len, items), np.int64, len(items))
        points = np.concatenate(items)
    except (ValueError, TypeError):
        return None
    if points.ndim != 2 or points.dtype.kind not in "fiu" or dim not in (None, points.shape[1]):
        return None
    if not (counts.min() > 0 and counts.max() <= limits.VERTICES):
        return None
    points = np.ascontiguousarray(points, np.float64)
    fits = 0 < points.shape[1] <= limits.DIMENSION and abs(points).max() <= limits.MAGNITUDE
    return (points, counts) if fits else None
