"""Regions and obstacles as the rings, lines and points that are drawn."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..base.arrays import Floats, Ints, offsets_of, writable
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


def outlines_of(regions: Regions, axes: Sequence[int]) -> Outlines:
    """Return what these coordinates show of the regions."""
    if not len(regions):
        return _nothing(max(len(axes), 2))
    if list(axes) == [0, 1] and any(isinstance(each, Shape) for each in regions.objects):
        return _rings(_geometries(regions, range(len(regions))), np.arange(len(regions)))
    points, offsets, owners = regions.pieces
    shapes = pack(writable(shown(points, axes)), writable(offsets))
    return Outlines(shapes.points, np.diff(shapes.offsets), owners)


def grown(regions: Regions, chosen: Ints, distance: float) -> Outlines:
    """Return chosen regions of the plane, grown by a distance; nothing without Shapely."""
    try:
        import shapely
    except ImportError:
        return _nothing(2)
    chosen = np.sort(chosen)
    geometries = shapely.simplify(_geometries(regions, chosen.tolist()), distance / 50)
    return _rings(shapely.buffer(geometries, distance, quad_segs=6), chosen)


def _nothing(dim: int) -> Outlines:
    return Outlines(np.empty((0, dim)), np.empty(0, np.int64), np.empty(0, np.int64))


def _geometries(regions: Regions, chosen: Sequence[int]) -> list[Any]:
    import shapely

    return [
        each.geometry if isinstance(each, Shape) else shapely.multipoints(each.vertices).convex_hull
        for each in map(regions.__getitem__, chosen)
    ]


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
