"""Obstacles in the plane: their solids, their corners, and the walls that hide what is behind."""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, leg_lengths
from ..base.groups import grouped
from ..base.lazy import lazy
from ..geometry import outline
from ..geometry.ears import Rings, clipped
from ..geometry.ellipse import least_detours
from ..geometry.packed import Packed, as_given, join, segments_of, stations, take
from ..geometry.ridges import Ridges, scaled_normals
from ..geometry.solids import Solids, polygon_solids, tolerances_of
from ..geometry.tree import Tree, tree_of

# Filling bays pays if a trip is near so many corners of rings: as a share of the map, and at least.
_WORTH_FILLING = 1 / 8
_FEW_CORNERS = 64


class Corners(NamedTuple):
    """The vertices of a visibility graph."""

    points: Floats
    normals: Floats  # (corners, 2, n), unit, of the facets that meet there
    ridges: Ints
    tree: Tree  # in the plane of the walls, and from 3-D up of the corners themselves
    walls: Packed
    offsets: Ints  # the corners of each wall


class Walls:
    """The solids that stand alone, and after them each edge of the others that is in the open."""

    def __init__(
        self, shapes: Packed, ridges: Ridges, homes: Ints, tolerance: float, tree: Tree | None
    ) -> None:
        self._shapes, self._ridges, self._homes = shapes, ridges, homes  # the wall of each ridge
        self._tolerance, self._tree = tolerance, tree
        self.following = homes[:0]  # among the last walls, if they are edges that join up in rings
        self._trip: tuple[Walls, Packed, Floats] | None = None

    def for_trip(self, regions: Packed, stops: Floats) -> Walls:
        """Return walls that serve only the ways between these regions and stops."""
        if len(self.following) == 0:
            return self
        walls = copy.copy(self)
        vars(walls).pop("corners", None)
        walls._trip = self, regions, stops
        return walls

    @lazy
    def corners(self) -> Corners:
        shapes, normals = self._ridges
        if self._trip is None:
            return self._indexed(self._shapes, np.arange(shapes.size), normals, self._homes)
        whole, regions, stops = self._trip
        near = least_detours(shapes, stops[0], stops[-1]) <= 1.5 * leg_lengths(stops).sum()
        near &= self._homes >= self._shapes.size - len(self.following)
        if near.sum() < max(_WORTH_FILLING * (shapes.size + regions.size), _FEW_CORNERS):
            return whole.corners
        return self._filled(join(regions, stations(stops)) if regions.size else stations(stops))

    def _filled(self, sets: Packed) -> Corners:
        """Fill each bay that holds no set and no corner: a shortest way never enters one.

        What is left of a coast is its *relative convex hull*, which has far fewer corners.
        """
        shapes, homes, count = self._shapes, self._homes, len(self.following)
        first = shapes.size - count
        heads, back = shapes.points[shapes.offsets[first] + 1 :: 2].copy(), self.following.argsort()
        alone = take(shapes, np.arange(first))
        kept, slack = join(sets, stations(alone.points)), 10 * float(self._margins(shapes).max())
        back = clipped(Rings(heads, back, np.zeros(count, np.int64)), kept, slack)[1]
        (edges,) = (back >= 0).nonzero()
        ends = np.stack([heads[back[edges]], heads[edges]], axis=1)
        numbers, onward = np.full(count, -1), np.empty(len(edges), np.int64)
        numbers[edges] = np.arange(len(edges))
        onward[numbers[back[edges]]] = numbers[edges]
        sides = (ends[:, 1] - ends[:, 0])[:, ::-1] * (1, -1)
        sides /= np.hypot(*sides.T)[:, None]
        left = np.stack([sides, sides[onward]], axis=1)
        turns = left[:, 0, 0] * left[:, 1, 1] - left[:, 0, 1] * left[:, 1, 0]
        numbers[edges[(turns < 0) & (np.vecdot(left[:, 0], left[:, 1]) > -0.5)]] = -1
        numbers = np.append(np.arange(first), np.where(numbers < 0, -1, first + numbers))[homes]
        (ridges,) = (numbers >= 0).nonzero()
        normals, homes = self._ridges.normals[ridges], numbers[ridges]
        normals[homes >= first] = left[homes[homes >= first] - first]
        return self._indexed(join(alone, segments_of(ends)), ridges, normals, homes)

    def _indexed(self, walls: Packed, ridges: Ints, normals: Floats, homes: Ints) -> Corners:
        points = self._ridges.shapes.points
        offsets, order = grouped(homes, walls.size)
        if self._tree:  # the walls are the solids, so their corners are in order
            return Corners(points, normals, ridges, self._tree, walls, offsets)
        margins, ridges = self._margins(walls)[:, None], ridges[order]
        tree = tree_of(walls.lower - margins, walls.upper + margins)
        points, normals = points.take(ridges, axis=0), normals.take(order, axis=0)
        return Corners(points, normals, ridges, tree, walls, offsets)

    def _margins(self, walls: Packed) -> Floats:
        return tolerances_of(walls, self._tolerance)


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
    outer, homes = shapes, edges.polygons.copy()
    if not alone.all():
        (whole,) = alone.nonzero()
        bands = (
            take(shapes, count + np.arange(len(shared)))
            if clearance
            else segments_of(edges.ends[shared])
        )
        outer, homes = join(take(shapes, whole), bands), (alone.cumsum() - 1)[homes]
        homes[shared] = len(whole) + np.arange(len(shared))
    points, normals = tips.points, tips.normals
    if scale is not None:
        shapes, outer = (as_given(each.points * scale, each.offsets) for each in (shapes, outer))
        points, normals = points * scale, scaled_normals(normals, scale)[0]
    if not (solid := shapes.counts > 2).all():  # cutting a polygon up can leave a sliver flat
        shapes, sources = take(shapes, solid.nonzero()[0]), sources[solid]

    solids, ridges = polygon_solids(shapes, tolerance), Ridges(stations(points), normals)
    tree = solids.tree if alone.all() and solid.all() else None
    walls = Walls(outer, ridges, homes[tips.edges], tolerance, tree)
    if len(shared) and not clearance:
        walls.following = homes[edges.following[shared]] - homes[shared[0]]
    return solids, sources, ridges, walls
