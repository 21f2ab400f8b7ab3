"""Cutting polygons into few convex parts, after Hertel and Mehlhorn.

Triangulate each, then remove each diagonal whose loss leaves both of its corners convex. That gives
at most four times the least possible number of parts, and adds no vertex. All polygons are cut at
once, and the parts of one do not depend on the others.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Floats, Ints, Mask, joined, offsets_of, runs_of


class Pieces(NamedTuple):
    """Point sets that stand for their hulls, and what each is a part of."""

    points: Floats
    offsets: Ints
    owners: Ints

    @classmethod
    def of_equal_sets(cls, sets: Floats, owners: Ints) -> "Pieces":
        """Take sets of shape (k, m, n)."""
        return cls(
            sets.reshape(-1, sets.shape[2]), np.arange(len(sets) + 1) * sets.shape[1], owners
        )

    def among(self, owners: Ints) -> "Pieces":
        """Return the same pieces, with their owners looked up in a list."""
        return self._replace(owners=owners[self.owners])


def in_order(*groups: Pieces) -> Pieces:
    """Join groups of pieces, each in the order of its owners, into one that is too."""
    filled = [group for group in groups if len(group.owners)]
    if len(filled) < 2:
        return (filled or groups)[0]
    points, counts, owners = joined(*((p, np.diff(offsets), o) for p, offsets, o in filled))
    order = owners.argsort(kind="stable")
    offsets = offsets_of(counts[order])
    shifts = (offsets_of(counts)[order] - offsets[:-1]).repeat(counts[order])
    return Pieces(points.take(np.arange(len(points)) + shifts, axis=0), offsets, owners[order])


def convex_parts(polygons: Any) -> Pieces:
    """Return the parts of an array of valid Shapely polygons, which may have holes."""
    import shapely

    (plain,) = (shapely.get_num_interior_rings(polygons) == 0).nonzero()
    convex = plain[_are_convex(polygons[plain])]
    closed, counts = shapely.get_coordinates(polygons[convex]), _counts(polygons[convex])
    corners = np.delete(closed, counts.cumsum() - 1, axis=0)
    whole = Pieces(corners, offsets_of(counts - 1), convex)
    others = np.delete(np.arange(len(polygons)), convex)
    return in_order(whole, _cut(polygons[others]).among(others)) if len(others) else whole


def _counts(geometries: Any) -> Ints:
    import shapely

    return shapely.get_num_coordinates(geometries).astype(np.int64)


def _are_convex(polygons: Any) -> Mask:
    import shapely

    points, rings = shapely.get_coordinates(polygons, return_index=True)
    steps = np.diff(points.view(complex).ravel())
    real = (steps != 0) & (rings[1:] == rings[:-1])
    steps, offsets = steps[real], rings[1:][real].searchsorted(np.arange(len(polygons) + 1))
    following = np.arange(1, len(steps) + 1)
    following[offsets[1:] - 1] = offsets[:-1]
    turns, firsts = (steps.conj() * steps[following]).imag, offsets[:-1]
    return (np.minimum.reduceat(turns, firsts) >= 0) | (np.maximum.reduceat(turns, firsts) <= 0)


def _cut(polygons: Any) -> Pieces:
    import shapely

    meshes = shapely.constrained_delaunay_triangles(polygons)
    triangles = shapely.get_coordinates(meshes).view(complex).reshape(-1, 4)[:, :3].copy()
    sides = triangles[:, 1:] - triangles[:, :1]
    clockwise = (sides[:, 0].conj() * sides[:, 1]).imag < 0
    triangles[clockwise] = triangles[clockwise, ::-1]

    # Half-edge e runs from corner[e] to the next corner of its triangle, which is on its left.
    corner, head = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    firsts = offsets_of(_counts(meshes) // 4 * 3)
    owners = runs_of(firsts)
    middles = corner + head  # the two halves of a diagonal share theirs
    order = np.lexsort((middles.imag, middles.real, owners))
    edge, twin = order[:-1], order[1:]
    paired = (corner[edge] == head[twin]) & (head[edge] == corner[twin])
    diagonals = np.stack([edge, twin])[:, paired & (owners[edge] == owners[twin])]

    # The longest go first. Like lengths are shuffled, or a fan would lose one diagonal a round.
    edge = diagonals[0]
    shuffle = (edge - firsts[owners[edge]]) * (5**0.5 - 1) / 2 % 1
    urgency = np.round(16 * np.log2(abs(head[edge] - corner[edge]))) + shuffle
    gone = diagonals[:, _removable(corner, diagonals, urgency)]

    links = coo_array((np.ones(gone.shape[1], bool), tuple(gone // 3)), (len(triangles),) * 2)
    parts = connected_components(links, directed=False)[1].repeat(3)
    left = np.delete(np.arange(len(corner)), gone.ravel())
    left = left[parts[left].argsort(kind="stable")]
    offsets = offsets_of(np.bincount(parts[left]))
    return Pieces(corner[left].view(float).reshape(-1, 2), offsets, owners[left[offsets[:-1]]])


def _removable(corner: Any, diagonals: Ints, urgency: Floats) -> Mask:
    """Tell which diagonals, shape (2, k), go. A round takes those that outrank their rivals."""
    edges = np.arange(len(corner)).reshape(-1, 3)
    after, before = edges[:, [1, 2, 0]].ravel(), edges[:, [2, 0, 1]].ravel()
    ranks = np.zeros(len(corner), np.int64)  # of the half-edges that are still in doubt, from 1
    doubtful, gone = urgency.argsort(kind="stable"), np.zeros(len(urgency), bool)
    ranks[diagonals[:, doubtful]] = np.arange(1, len(doubtful) + 1)
    while len(doubtful):
        pairs = diagonals[:, doubtful]
        inward = corner[pairs] - corner[before[pairs]]
        turn = inward.conj() * (corner[after[after[pairs[::-1]]]] - corner[pairs])
        convex = ((turn.imag > 0) | ((turn.imag == 0) & (turn.real > 0))).all(axis=0)
        ranks[pairs[:, ~convex]] = 0
        rivals = np.maximum(ranks[before[pairs]], ranks[after[pairs]]).max(axis=0)
        going = convex & (ranks[pairs[0]] >= rivals)
        tails, heads = before[pairs[:, going]], after[pairs[::-1, going]]
        after[tails], before[heads] = heads, tails
        gone[doubtful[going]] = True
        doubtful = doubtful[convex & ~going]
    return gone
