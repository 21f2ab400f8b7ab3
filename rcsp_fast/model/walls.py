"""Obstacles in the plane: their solids, their corners, and the walls that hide what is behind."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, offsets_of
from ..geometry import outline
from ..geometry.packed import Packed, as_given, join, segments_of, stations, take
from ..geometry.ridges import Ridges, scaled_normals
from ..geometry.solids import Solids, polygon_solids, tolerances_of
from ..geometry.tree import Tree, tree_of


class Walls(NamedTuple):
    """The solids that stand alone, and of the others just the edge that is in the open."""

    tree: Tree
    shapes: Packed
    ridge_offsets: Ints  # the corners of each


def in_the_plane(
    shapes: Packed, clearance: float, tolerance: float, scale: Floats | None
) -> tuple[Solids, Ints, Ridges, Walls]:
    """Return polygons grown and then scaled, the source of each, their corners and walls."""
    edges, sources = outline.outline_of(shapes), np.arange(shapes.size)
    tips = outline.corners_of(edges, clearance)
    alone = np.bincount(edges.polygons, minlength=shapes.size) == shapes.counts
    (shared,), count = (~alone[edges.polygons]).nonzero(), shapes.size
    if clearance:
        shapes, sources = outline.grown(shapes, edges, tips, clearance)
    walls, homes = shapes, edges.polygons.copy()
    if not alone.all():
        (whole,) = alone.nonzero()
        bands = (
            take(shapes, count + np.arange(len(shared)))
            if clearance
            else segments_of(edges.ends[shared])
        )
        walls, homes = join(take(shapes, whole), bands), (alone.cumsum() - 1)[homes]
        homes[shared] = len(whole) + np.arange(len(shared))
    points, normals, homes = tips.points, tips.normals, homes[tips.edges]
    if scale is not None:
        shapes, walls = (as_given(each.points * scale, each.offsets) for each in (shapes, walls))
        points, normals = points * scale, scaled_normals(normals, scale)[0]

    if not (solid := shapes.counts > 2).all():  # cutting a polygon up can leave a sliver flat
        shapes, sources = take(shapes, solid.nonzero()[0]), sources[solid]
    solids = polygon_solids(shapes, tolerance)
    tree = solids.tree
    if not (alone.all() and solid.all()):
        margins = tolerances_of(walls, tolerance)[:, None]
        tree = tree_of(walls.lower - margins, walls.upper + margins)
        order = homes.argsort(kind="stable")
        points, normals = points.take(order, axis=0), normals.take(order, axis=0)
    offsets = offsets_of(np.bincount(homes, minlength=walls.size))
    return solids, sources, Ridges(stations(points), normals), Walls(tree, walls, offsets)
