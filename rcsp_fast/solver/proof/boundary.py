"""The boundaries of a submap's sets as simplices, about the start and in units of the budget."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...base.arrays import Floats, Ints, offsets_of
from ...geometry.distances import closest_pairs
from ...geometry.hull import surface_of
from ..search.ellipse import Network
from ..search.reach import Reach, pairs_of
from ..submap import GOAL

TOUCHING = 1e-7
# Sets that touch are grown by this much, so that a shared face lies inside the other set.
# It is below what the reach graph forgives, and growing a set can only shorten routes.
_GROWTH = 5e-11


class Faces(NamedTuple):
    """Segments or triangles, by set. A flat set is covered whole, by faces with a zero normal."""

    corners: Floats  # (faces, 3, 3); a segment or a point repeats a corner
    normals: Floats  # (faces, 3), outward
    offsets: Ints  # (sets + 1,)
    lower: Floats  # (sets, 3)
    upper: Floats
    cluster: Ints  # of each set: sets that touch share one
    members: Ints  # the sets, cluster by cluster
    member_offsets: Ints


def faces_of(network: Network, stop: Callable[[], bool]) -> tuple[Faces, Ints]:
    """Return the faces of a network in 2-D or 3-D, and the pairs of an end and a set that holds it.

    Raise TimeoutError if told to stop first.
    """
    shapes, count = network.submap.shapes, network.submap.shapes.size
    pairs = _touching(network, network.reach)
    ends, (tails, heads) = pairs[pairs[:, 0] <= GOAL], pairs[pairs[:, 0] > GOAL].T.astype(np.int32)
    touch = coo_array((np.ones(len(tails)), (tails, heads)), (count, count))
    cluster = connected_components(touch, directed=False)[1].astype(np.int64)
    sizes = np.bincount(cluster)

    points = np.zeros((len(shapes.points), 3))
    points[:, : shapes.dim] = (shapes.points - shapes.points[0]) / network.submap.budget
    firsts, counts = shapes.offsets[:-1], np.diff(shapes.offsets)
    homes = np.arange(count).repeat(counts)
    spokes = points - (np.add.reduceat(points, firsts) / counts[:, None])[homes]
    radius = np.maximum.reduceat(np.linalg.norm(spokes, axis=1), firsts).clip(_GROWTH)
    points += spokes * (_GROWTH * (sizes[cluster] > 1) / radius)[homes, None]

    if shapes.dim == 2:
        corners, normals, counts = _edges(points, shapes.offsets)
    else:
        corners, normals, counts = _triangles(points, shapes.offsets, stop)
    lower, upper = np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts)
    members = cluster.argsort(kind="stable")
    return Faces(
        corners, normals, offsets_of(counts), lower, upper, cluster, members, offsets_of(sizes)
    ), ends


def _touching(network: Network, reach: Reach) -> Ints:
    pairs, shapes = pairs_of(reach), network.submap.shapes
    near = TOUCHING * network.submap.budget + 1e-14 * abs(shapes.points).max()
    apart = np.maximum(
        shapes.lower[pairs[:, 0]] - shapes.upper[pairs[:, 1]],
        shapes.lower[pairs[:, 1]] - shapes.upper[pairs[:, 0]],
    )
    pairs = pairs[(apart.max(axis=1) <= near) & (pairs[:, 1] > GOAL)]
    return pairs[closest_pairs(shapes, pairs)[0] <= near]


def _edges(points: Floats, offsets: Ints) -> tuple[Floats, Floats, Ints]:
    counts = np.diff(offsets)
    following = np.arange(1, len(points) + 1)
    following[offsets[1:] - 1] = offsets[:-1]
    along = points[following] - points
    lengths = np.linalg.norm(along, axis=1)
    # Rounding turns the normal of a very short edge, and an edge with none forbids nothing.
    sure = (counts > 2).repeat(counts) & (lengths > 1e-6 * (1 + abs(points).max() / 1e3))
    normals = along[:, [1, 0, 2]] * (1, -1, 0) * (sure / lengths.clip(1e-300))[:, None]
    corners = np.stack([points, points[following], points[following]], axis=1)
    kept = np.ones(len(points), bool)
    kept[offsets[1:][counts == 2] - 1] = False  # a segment's way back
    return corners[kept], np.ascontiguousarray(normals[kept]), counts - (counts == 2)


def _triangles(
    points: Floats, offsets: Ints, stop: Callable[[], bool]
) -> tuple[Floats, Floats, Ints]:
    parts = []
    for each in np.split(points, offsets[1:-1]):
        if stop():
            raise TimeoutError("out of time")
        parts.append(surface_of(each))
    corners, normals = map(np.concatenate, zip(*parts, strict=True))
    return corners, normals, np.array([len(each) for each, _ in parts])
