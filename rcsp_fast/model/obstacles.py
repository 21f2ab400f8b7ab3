"""Obstacles as the solver takes them: convex solids, grown by the clearance, and their ridges."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, joined, offsets_of
from ..base.tolerances import BLURRED_WEDGE, EPSILON, FLYABLE, GRAZE, WEDGE
from ..geometry import outline
from ..geometry.distances import closest_pairs
from ..geometry.hull import facets_of
from ..geometry.near import boxes_near
from ..geometry.packed import Facets, Packed, as_given, join, segments_of, stations, take
from ..geometry.ridges import Hull, Ridges, grown, hull_of
from ..geometry.solids import Solids, polygon_solids, solids_hit_by, solids_holding, solids_of
from ..geometry.tree import tree_of


class Obstacles(NamedTuple):
    shapes: Packed  # convex pieces, as given
    owners: Ints  # the user's index of each
    clearance: float  # by which they are grown, at the least
    promised: float  # the user's clearance, which a chart may have to exceed
    solids: Solids  # grown
    sources: Ints  # the piece that each solid grew from
    ridges: Ridges
    tolerance: float
    hulls: Sequence[Hull] = ()  # from 3-D up: each solid by itself
    guide: Floats | None = None  # from 3-D up: a polyline near which to look for bends
    breadth: float = 1.0  # and how many to take, as a share of the usual

    @property
    def spatial(self) -> bool:
        """From 3-D up a search only samples the ways round, so it may miss some."""
        return self.shapes.dim > 2

    def inscribed(self, budget: float) -> Obstacles:
        """Return obstacles in the plane that forbid nothing which the true clearance allows."""
        clearance = self.promised / outline.CORNER_EXCESS
        return obstacles_of(self.shapes, self.owners, {}, clearance, budget)

    def burying(self, shapes: Packed) -> Mask:
        """Tell which sets lie wholly within the clearance of one convex obstacle."""
        holders = self._too_near(np.stack([shapes.points] * 2, axis=1), 0.0)
        firsts = shapes.offsets[:-1]
        least = np.minimum.reduceat(holders, firsts)
        return (least >= 0) & (least == np.maximum.reduceat(holders, firsts))

    def holding(self, point: Floats) -> int | None:
        """Return an obstacle that surely holds a point."""
        if self.spatial and self.clearance:
            index = self._too_near(np.array([[point, point]]), 0.0)[0]
            return None if index < 0 else int(index)
        solid = solids_holding(self.solids, point[None])[0]
        return None if solid < 0 else int(self.owners[self.sources[solid]])

    def hit_by(self, segments: Floats, slack: float = 0.0) -> Ints:
        """Return for each segment, shape (k, 2, n), an obstacle that it trespasses on, or -1.

        This judges by the true clearance, which the solids exceed a little round a corner.
        """
        if self.clearance > slack:
            return self._too_near(segments, slack)
        solids = self.solids._replace(tolerances=self.solids.tolerances + slack)
        hit = solids_hit_by(solids, segments).astype(np.int64)
        hit[solids_hit_by(self.solids, segments) < 0] = -1  # slack must not shut a narrow slit
        still = (segments[:, 0] == segments[:, 1]).all(axis=1)
        hit[still] = solids_holding(solids, segments[still, 0])
        return np.where(hit < 0, -1, self.owners[self.sources[hit]])

    def _too_near(self, segments: Floats, slack: float) -> Ints:
        legs, tree = segments_of(segments), tree_of(self.shapes.lower, self.shapes.upper)
        rows, pieces = boxes_near(tree, legs.lower, legs.upper, self.clearance).T.astype(np.int64)
        both = join(legs, take(self.shapes, pieces))
        pairs = np.column_stack([rows, legs.size + np.arange(len(rows))])
        distances = closest_pairs(both, pairs)[0]
        room = slack + FLYABLE * self.clearance + 2 * self.solids.tolerances.max()
        near, found = distances < self.clearance - room, np.full(len(segments), -1)
        found[rows[near]] = self.owners[pieces[near]]
        return found


def obstacles_of(
    shapes: Packed,
    owners: Ints,
    given: Mapping[int, Facets],
    clearance: float,
    budget: float,
    blur: float = 0.0,
) -> Obstacles:
    """Prepare convex pieces. `given` holds the facets of those owners that came with them.

    `blur` is by how much their edges may be out of place.
    """
    # A budget that stands for "no limit" must not blur the obstacles away.
    width = float((shapes.upper.max(axis=0) - shapes.lower.min(axis=0)).max()) + clearance
    tolerance = GRAZE * min(budget, width) + blur
    if shapes.dim == 2:
        prepared = _in_the_plane(shapes, clearance, tolerance, BLURRED_WEDGE if blur else WEDGE)
        return Obstacles(shapes, owners, clearance, clearance, *prepared, tolerance)
    hulls = [
        _hull(shapes.vertices(index), given.get(owner), clearance)
        for index, owner in enumerate(owners.tolist())
    ]
    (solids, ridges), sources = assembled(hulls, tolerance), np.arange(shapes.size)
    return Obstacles(
        shapes, owners, clearance, clearance, solids, sources, ridges, tolerance, hulls
    )


def _in_the_plane(
    shapes: Packed, clearance: float, tolerance: float, wedge: float
) -> tuple[Solids, Ints, Ridges]:
    edges, sources = outline.outline_of(shapes), np.arange(shapes.size)
    points, normals, _ = outline.corners_of(edges, clearance)
    if clearance:
        shapes, sources = outline.grown(shapes, edges, clearance)
    (solid,) = (shapes.counts > 2).nonzero()  # cutting a polygon up can leave a sliver flat
    solids = polygon_solids(take(shapes, solid), tolerance)._replace(wedge=wedge)
    free = solids_holding(solids, points) < 0
    return solids, sources[solid], Ridges(stations(points[free]), normals[free])


def _hull(vertices: Floats, given: Facets | None, clearance: float) -> Hull:
    facets = given or facets_of(vertices)
    if clearance > 64 * EPSILON * abs(vertices).max():
        return grown(vertices, facets, clearance)
    return hull_of(vertices, facets)


def assembled(hulls: Sequence[Hull], tolerance: float) -> tuple[Solids, Ridges]:
    """Index some solids, and list their ridges together."""
    vertices, facets, ridges = zip(*hulls, strict=True)
    solids = solids_of(
        as_given(np.concatenate(vertices), offsets_of([len(each) for each in vertices])),
        Facets(*joined(*facets)),
        offsets_of([len(each.levels) for each in facets]),
        tolerance,
    )
    shapes, normals = zip(*ridges, strict=True)
    return solids, Ridges(join(*shapes), np.concatenate(normals))
