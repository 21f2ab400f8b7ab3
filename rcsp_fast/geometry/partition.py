"""Cutting polygons into few convex parts, after Hertel and Mehlhorn.

Triangulate each, then remove each diagonal whose loss leaves both of its corners convex, longest
first. That gives at most a few times the least possible number of parts, and adds no vertex. All
polygons are cut at once, and the parts of one do not depend on the others.
"""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, joined, offsets_of
from ..base.groups import grouped
from ..base.jit import kernel
from .delaunay import delaunay, turn_at
from .ears import Rings, clipped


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
    if len(others) == 0:
        return whole
    return in_order(whole, parts_within(*_rings_of(polygons[others])).among(others))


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


def _rings_of(polygons: Any) -> tuple[Rings, Ints]:
    """Return the rings, each with its polygon on the left and as its layer, and each vertex's."""
    import shapely

    rings, owners = shapely.get_rings(polygons, return_index=True)
    backward = shapely.is_ccw(rings) != (np.diff(owners, prepend=-1) > 0)
    points, homes = shapely.get_coordinates(rings, return_index=True)
    (rows,) = ((np.diff(points.view(complex).ravel()) != 0) & (np.diff(homes) == 0)).nonzero()
    homes, places = homes[rows], np.arange(len(rows))
    offsets = homes.searchsorted(np.arange(len(rings) + 1))
    rows = rows[np.where(backward[homes], (offsets[:-1] + offsets[1:] - 1)[homes] - places, places)]
    following = places + 1
    following[offsets[1:] - 1] = offsets[:-1]
    return Rings(points.take(rows, axis=0), following, owners[homes]), homes


def parts_within(rings: Rings, homes: Ints) -> Pieces:
    """Return the convex parts of what some rings enclose. `homes` is the ring of each vertex."""
    (triangles, following), (points, _, owners) = clipped(rings), rings
    if len(left := (following >= 0).nonzero()[0]):
        triangles = _completed(rings, homes, triangles, left)
    tails = triangles.take(grouped(owners[triangles[:, 0]], owners[-1] + 1).items, axis=0).ravel()
    twins = delaunay(points, tails)
    (diagonals,) = (twins > np.arange(len(twins))).nonzero()
    places = points.view(complex).ravel()
    lengths = abs(places[tails[diagonals]] - places[tails[twins[diagonals]]])
    edges = np.arange(len(tails)).reshape(-1, 3)
    mesh = _Mesh(tails, twins, edges[:, [1, 2, 0]].ravel(), edges[:, [2, 0, 1]].ravel())
    corners, offsets = np.empty_like(tails), np.zeros(len(edges) + 1, np.int64)
    count = _merge(points, mesh, diagonals[(-lengths).argsort(kind="stable")], corners, offsets)
    corners, offsets = corners[: offsets[count]], offsets[: count + 1]
    return Pieces(points.take(corners, axis=0), offsets, owners[corners[offsets[:-1]]])


def _completed(rings: Rings, homes: Ints, ears: Ints, left: Ints) -> Ints:
    """Add the triangles of what has no ears left, as round holes. GEOS finds them, but slowly."""
    import shapely

    points, _, owners = rings
    _, firsts, numbers = np.unique(homes[left], return_index=True, return_inverse=True)
    remaining, wholes = np.unique(owners[left[firsts]], return_inverse=True)
    polygons = shapely.polygons(shapely.linearrings(points[left], indices=numbers), indices=wholes)
    meshes = shapely.constrained_delaunay_triangles(polygons)
    corners, rows = shapely.get_coordinates(meshes, return_index=True)
    # Where rings touch, two vertices are in one place. The first stands for both.
    table = np.column_stack(joined((owners[left], points[left]), (remaining[rows], corners)))
    _, firsts, numbers = np.unique(table, axis=0, return_index=True, return_inverse=True)
    vertices, same = left[firsts[numbers]], np.arange(len(points))
    same[left], triangles = vertices[: len(left)], vertices[len(left) :].reshape(-1, 4)[:, :3]
    first, second, third = points.view(complex).ravel()[triangles].T
    clockwise = ((second - first).conj() * (third - first)).imag < 0
    triangles[clockwise] = triangles[clockwise, ::-1]
    return np.vstack([same[ears], triangles])


class _Mesh(NamedTuple):
    """Half-edges, each with its part on the left."""

    tails: Ints
    twins: Ints  # -1 on the boundary
    after: Ints  # -1 once it has gone
    before: Ints


@kernel
def _merge(points: Floats, mesh: _Mesh, diagonals: Ints, corners: Ints, offsets: Ints) -> int:
    """Remove what diagonals can go, in order. Write each part's corners, and return their count."""
    tails, twins, after, before = mesh
    for edge in diagonals:
        twin, convex = twins[edge], True
        for own, other in ((edge, twin), (twin, edge)):
            # A flat corner would be lost from the hull, and leave a neighbour's edge with no twin.
            inward, onward = before[own], after[other]
            turn = turn_at(points, tails[inward], tails[own], tails[after[onward]])
            convex &= turn > 0.0 or (turn == 0.0 and max(twins[inward], twins[onward]) < 0)
        if convex:
            for own, other in ((edge, twin), (twin, edge)):
                after[before[own]], before[after[other]] = after[other], before[own]
            after[edge] = after[twin] = -1
    count = used = 0
    for edge in range(len(tails)):
        while after[edge] >= 0:
            corners[used], onward, after[edge] = tails[edge], after[edge], -1
            edge, used = onward, used + 1
        if used > offsets[count]:
            count += 1
            offsets[count] = used
    return count
