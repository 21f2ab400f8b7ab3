"""Regions and obstacles as the rings, lines and points that are drawn."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ..base.arrays import Floats, Ints, offsets_of, writable
from ..geometry.grid import Grid
from ..geometry.packed import pack
from ..geometry.shape import Shape
from ..model.regions import Regions
from .view import shown


class Outlines(NamedTuple):
    """Runs of points: one is a dot, two are a bar, and more are a body.

    In the plane a body is a ring, anticlockwise unless it is a hole. In 3-D it is their hull.
    """

    points: Floats
    counts: Ints
    owners: Ints  # of each run, ascending

    @property
    def starts(self) -> Ints:
        return offsets_of(self.counts)[:-1]

    def where(self, kept: Any) -> "Outlines":
        """Return the runs that a mask keeps."""
        return Outlines(self.points[kept.repeat(self.counts)], self.counts[kept], self.owners[kept])

    def of(self, owners: Any) -> "Outlines":
        return self.where(np.isin(self.owners, owners))

    def but(self, owners: Any) -> "Outlines":
        return self.where(~np.isin(self.owners, owners))

    def runs(self) -> list[Floats]:
        return np.split(self.points, self.starts[1:])[: len(self.counts)]

    def centres(self) -> Floats:
        return np.add.reduceat(self.points, self.starts) / self.counts[:, None]

    def boxes(self) -> tuple[Floats, Floats]:
        starts = self.starts
        return np.minimum.reduceat(self.points, starts), np.maximum.reduceat(self.points, starts)

    def nearest(self, places: Floats, most: int) -> Ints:
        """Return up to `most` owners, those nearest to any of the places first."""
        lower, upper = self.boxes()
        away = KDTree(places).query((lower + upper) / 2)[0]
        owners = self.owners[np.argsort(away - np.linalg.norm(upper - lower, axis=1) / 2)]
        return owners[np.sort(np.unique(owners, return_index=True)[1])[:most]]


def outlines_of(regions: Regions, axes: Sequence[int], whole_grids: bool = True) -> Outlines:
    """Return what these coordinates show of the regions.

    With `whole_grids`, each of `grids_of` is only the box round it, for its cells to replace.
    """
    parts, grids = [_nothing(max(len(axes), 2))], grids_of(regions, axes) if whole_grids else {}
    if list(axes) == [0, 1] and any(isinstance(each, Shape) for each in regions.objects):
        owners = np.setdiff1d(np.arange(len(regions)), np.array([*grids], int))
        parts.append(_rings([*map(regions.geometry, owners.tolist())], owners))
    elif len(regions) > len(grids):
        points, offsets, owners = regions.pieces
        pieces = Outlines(shown(points, axes), np.diff(offsets), owners).but([*grids])
        shapes = pack(writable(pieces.points), offsets_of(pieces.counts))
        parts.append(Outlines(shapes.points, np.diff(shapes.offsets), pieces.owners))
    parts += [_box_round(grid, owner, axes) for owner, grid in grids.items() if grid.mask.any()]
    return merged(parts)


def grids_of(regions: Regions, axes: Sequence[int]) -> dict[int, Grid]:
    """Return the regions that are drawn as cells, by index. Along one axis, none is."""
    objects = regions.objects if len(axes) > 1 else ()
    return {
        index: each
        for index, each in enumerate(objects)
        if isinstance(each, Grid) and each.dim in (2, 3)
    }


def merged(parts: Sequence[Outlines]) -> Outlines:
    """Return all the runs, in the order of their owners."""
    points, counts, owners = map(np.concatenate, zip(*parts, strict=True))
    order = owners.argsort(kind="stable")
    return Outlines(
        points[owners.repeat(counts).argsort(kind="stable")], counts[order], owners[order]
    )


def grown(regions: Regions, chosen: Ints, distance: float) -> Outlines:
    """Return chosen regions of the plane, grown by a distance; nothing without Shapely."""
    try:
        import shapely
    except ImportError:
        return _nothing(2)
    chosen = np.sort(chosen)
    geometries = shapely.simplify([*map(regions.geometry, chosen.tolist())], distance / 50)
    return _rings(shapely.buffer(geometries, distance, quad_segs=6), chosen)


def _nothing(dim: int) -> Outlines:
    return Outlines(np.empty((0, dim)), np.empty(0, np.int64), np.empty(0, np.int64))


def _box_round(grid: Grid, owner: int, axes: Sequence[int]) -> Outlines:
    (cells,) = ndimage.find_objects(grid.mask.view(np.uint8))
    corners = np.array([[each.start, each.stop] for each in cells[::-1]]).T
    return Outlines(
        shown(grid.origin + grid.cell * corners, axes), np.array([2]), np.array([owner])
    )


def _rings(geometries: Any, owners: Ints) -> Outlines:
    """Return the true boundaries of shapes, which show none of the cuts between their pieces."""
    import shapely

    parts = np.array(geometries, object)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, wholes = shapely.get_parts(parts, return_index=True)
        owners = owners[wholes]
    is_area = shapely.get_dimensions(parts) == 2
    rings, areas = shapely.get_rings(shapely.orient_polygons(parts[is_area]), return_index=True)
    is_line = shapely.get_dimensions(parts) == 1
    vertices, lines = shapely.get_coordinates(parts[is_line], return_index=True)
    (bars,) = (lines[1:] == lines[:-1]).nonzero()
    is_dot = ~is_area & ~is_line

    runs = np.concatenate(
        [rings, shapely.linestrings(vertices[bars[:, None] + [0, 1]]), parts[is_dot]]
    )
    owners = np.concatenate([owners[is_area][areas], owners[is_line][lines[bars]], owners[is_dot]])
    order = owners.argsort(kind="stable")
    order = order[~shapely.is_empty(runs[order])]
    counts = shapely.get_num_coordinates(runs[order]).astype(np.int64)
    return Outlines(shapely.get_coordinates(runs[order]), counts, owners[order])
