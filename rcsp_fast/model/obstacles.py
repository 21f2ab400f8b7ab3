"""Obstacles as the solver takes them: convex solids, and their ridges.

A solid is an outer approximation of the Minkowski sum of a convex piece and a ball of the
clearance.

In the plane all are made solid at once. From 3-D up that is dear, and few ever matter, so each
waits until a route touches it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, consecutive, joined, offsets_of
from ..base.tolerances import BLURRED_WEDGE, EPSILON, FLYABLE, GRAZE, WEDGE
from ..geometry import outline
from ..geometry.cost import STILL
from ..geometry.distances import cheapest_hops
from ..geometry.hull import box_facets, facets_of
from ..geometry.near import boxes_near
from ..geometry.packed import Facets, Packed, as_given, join, segments_of, stations
from ..geometry.ridges import Hull, Ridges, grown, hull_of, scaled_normals
from ..geometry.solids import (
    Solids,
    solids_hit_by,
    solids_holding,
    solids_of,
    tolerances_of,
)
from ..geometry.tree import Tree, tree_of
from .walls import Walls, in_the_plane


class Hulls(NamedTuple):
    """From 3-D up, what solids are made from. None of it is scaled."""

    tree: Tree  # of all pieces
    given: Mapping[int, Facets]  # by owner, where the user gave them
    rough: dict[bytes, Hull]  # by vertices, as first grown: it fills as they are needed
    fitted: Sequence[Hull] = ()  # by solid


class Obstacles(NamedTuple):
    shapes: Packed  # convex pieces, as given
    owners: Ints  # the user's index of each
    clearance: float  # by which they are grown, at the least
    promised: float  # the user's clearance, which a chart may have to exceed
    tolerance: float
    blur: float  # the same with the rounding, of the solid where that is largest
    scale: Floats | None  # of each axis, from `shapes` to the solids and to all points asked about
    solids: Solids  # grown
    sources: Ints  # the piece that each solid grew from
    ridges: Ridges
    walls: Walls | None = None
    hulls: Hulls | None = None
    guide: Floats | None = None  # from 3-D up: a polyline near which to look for bends
    breadth: float = 1.0  # and how many to take, as a share of the usual
    graphs: dict[Any, Any] | None = None  # the visibility graphs that one thread has built

    @property
    def spatial(self) -> bool:
        """From 3-D up a search only samples the ways round, so it may miss some."""
        return self.shapes.dim > 2

    @property
    def narrow(self) -> bool:
        """Whether a search among them only guides a wide one, or polishes what that found."""
        return self.breadth < 1

    def scaled(self, points: Floats) -> Floats:
        return points if self.scale is None else points * self.scale

    def unscaled(self, points: Floats) -> Floats:
        return points if self.scale is None else points / self.scale

    def inscribed(self, budget: float) -> Obstacles:
        """Return obstacles in the plane that forbid nothing which the true clearance allows."""
        clearance = self.promised / outline.CORNER_EXCESS
        return obstacles_of(self.shapes, self.owners, {}, clearance, budget, scale=self.scale)

    def along(self, polyline: Floats, margin: float = 0.0) -> Obstacles:
        """Return obstacles with a solid for all within `margin` of a polyline, or itself."""
        if self.hulls is None:
            return self
        return self.meeting(segments_of(consecutive(polyline)), margin)

    def meeting(self, shapes: Packed, margin: float = 0.0) -> Obstacles:
        """Return the same for some sets."""
        if self.hulls is None or shapes.size == 0:
            return self
        fresh = self.touched_by(shapes, margin)
        fresh[self.sources] = False
        return self.with_solids(fresh.nonzero()[0]) if fresh.any() else self

    def touched_by(self, shapes: Packed, margin: float = 0.0) -> Mask:
        """Tell which pieces come within the clearance of some sets, and a margin."""
        reach = self.clearance * (1 - FLYABLE) + margin + 2 * self.blur
        touched = np.zeros(self.shapes.size, bool)
        touched[self._within(shapes, reach)[1]] = True
        return touched

    def with_solids(self, fresh: Ints) -> Obstacles:
        """Return obstacles in which these pieces are solid too."""
        assert self.hulls
        hulls = [*self.hulls.fitted, *map(self._rough, fresh.tolist())]
        return self._replace(sources=np.append(self.sources, fresh)).fitted(hulls)

    def fitted(self, hulls: Sequence[Hull]) -> Obstacles:
        """Return obstacles that have these hulls for their solids."""
        assert self.hulls
        solids, ridges = _assembled(hulls, self.shapes.dim, self.tolerance, self.scale)
        return self._replace(solids=solids, ridges=ridges, hulls=self.hulls._replace(fitted=hulls))

    def sharing_hulls(self, rough: dict[bytes, Hull]) -> Obstacles:
        """Return obstacles that use, and add to, the hulls grown for others of this clearance."""
        return self._replace(hulls=self.hulls._replace(rough=rough)) if self.hulls else self

    def for_trip(self, regions: Packed, stops: Floats) -> Obstacles:
        """Return obstacles for one thread's searches between these regions and stops.

        Those share a visibility graph, which leaves out the corners that they cannot need.
        """
        if self.graphs is not None:
            return self
        return self._replace(graphs={}, walls=self.walls and self.walls.for_trip(regions, stops))

    def burying(self, shapes: Packed) -> Mask:
        """Tell which sets lie wholly within the clearance of one convex obstacle."""
        holders = self._too_near(stations(shapes.points), 0.0)
        firsts = shapes.offsets[:-1]
        least = np.minimum.reduceat(holders, firsts)
        return (least >= 0) & (least == np.maximum.reduceat(holders, firsts))

    def holding(self, point: Floats) -> int | None:
        """Return an obstacle that surely holds a point."""
        alone = stations(np.array([point]))
        if self.spatial and self.clearance:
            index = self._too_near(alone, 0.0)[0]
            return None if index < 0 else int(index)
        near = self.meeting(alone)
        solid = solids_holding(near.solids, alone.points)[0]
        return None if solid < 0 else int(self.owners[near.sources[solid]])

    def hit_by(self, segments: Floats, slack: float = 0.0) -> Ints:
        """Return for each segment, shape (k, 2, n), an obstacle that it trespasses on, or -1.

        This judges by the true clearance, which the solids exceed a little round a corner.
        """
        if self.clearance > slack:
            return self._too_near(segments_of(segments), slack)
        near = self.meeting(segments_of(segments))
        solids = near.solids._replace(tolerances=near.solids.tolerances + slack)
        hit = solids_hit_by(solids, segments).astype(np.int64)
        hit[solids_hit_by(near.solids, segments) < 0] = -1  # slack must not shut a narrow slit
        still = (segments[:, 0] == segments[:, 1]).all(axis=1)
        hit[still] = solids_holding(solids, segments[still, 0])
        hit[hit >= 0] = self.owners[near.sources[hit[hit >= 0]]]
        return hit

    def _too_near(self, shapes: Packed, slack: float) -> Ints:
        room = slack + FLYABLE * self.clearance + 2 * self.blur
        rows, pieces = self._within(shapes, self.clearance - room)
        found = np.full(shapes.size, -1)
        found[rows] = self.owners[pieces]
        return found

    def _within(self, shapes: Packed, reach: float) -> tuple[Ints, Ints]:
        """Return each of some sets with each piece that is nearer to it than `reach`."""
        tree = self.hulls.tree if self.hulls else tree_of(self.shapes.lower, self.shapes.upper)
        if self.scale is not None:
            shapes = as_given(shapes.points / self.scale, shapes.offsets)
        pairs = boxes_near(tree, shapes.lower, shapes.upper, abs(reach)).astype(np.int64)
        rows, pieces = pairs[cheapest_hops(STILL, shapes, self.shapes, pairs)[0] < reach].T
        return rows, pieces

    def _rough(self, piece: int) -> Hull:
        assert self.hulls
        vertices = self.shapes.vertices(piece)
        if (hull := self.hulls.rough.get(key := vertices.tobytes())) is None:
            given = self.hulls.given.get(int(self.owners[piece]))
            facets = given or box_facets(vertices) or facets_of(vertices)
            if self.clearance > 64 * EPSILON * abs(vertices).max():
                hull = grown(vertices, facets, self.clearance)
            else:
                hull = hull_of(vertices, facets)
            self.hulls.rough[key] = hull
        return hull


def obstacles_of(
    shapes: Packed,
    owners: Ints,
    given: Mapping[int, Facets],
    clearance: float,
    budget: float,
    blur: float = 0.0,
    scale: Floats | None = None,
) -> Obstacles:
    """Prepare convex pieces. `given` holds the facets of those owners that came with them.

    `blur` is by how much their edges may be out of place. They are grown first, and then scaled.
    """
    # A budget that stands for "no limit" must not blur the obstacles away.
    width = max(
        high.max() - low.min() for low, high in zip(shapes.lower.T, shapes.upper.T, strict=True)
    )
    tolerance = GRAZE * min(budget, float(width) + clearance) + blur
    common = shapes, owners, clearance, clearance, tolerance
    if shapes.dim == 2:
        solids, sources, ridges, walls = in_the_plane(shapes, clearance, tolerance, scale)
        solids = solids._replace(wedge=BLURRED_WEDGE if blur else WEDGE)
        blur = float(solids.tolerances.max(initial=tolerance))
        return Obstacles(*common, blur, scale, solids, sources, ridges, walls)
    solids, ridges = _assembled([], shapes.dim, tolerance, scale)
    blur = float(tolerances_of(shapes, tolerance).max()) + 32 * EPSILON * clearance
    hulls = Hulls(tree_of(shapes.lower, shapes.upper), given, {})
    waiting = Obstacles(*common, blur, scale, solids, owners[:0], ridges, None, hulls)
    return waiting if waiting.spatial else waiting.with_solids(np.arange(shapes.size))


def _assembled(
    hulls: Sequence[Hull], dim: int, tolerance: float, scale: Floats | None
) -> tuple[Solids, Ridges]:
    """Index some solids, and list their ridges together."""
    none = stations(np.empty((0, dim)))
    corners = np.concatenate([none.points, *(each.vertices for each in hulls)])
    normals, levels = joined((none.points, np.empty(0)), *(each.facets for each in hulls))
    ridges = join(none, *(each.ridges.shapes for each in hulls))
    sides = np.concatenate([np.empty((0, 2, dim)), *(each.ridges.normals for each in hulls)])
    if scale is not None:
        corners, ridges = corners * scale, as_given(ridges.points * scale, ridges.offsets)
        (normals, shrunk), sides = scaled_normals(normals, scale), scaled_normals(sides, scale)[0]
        levels = levels / shrunk
    shapes = as_given(corners, offsets_of([len(each.vertices) for each in hulls]))
    offsets = offsets_of([len(each.facets.levels) for each in hulls])
    return solids_of(shapes, Facets(normals, levels), offsets, tolerance), Ridges(ridges, sides)
