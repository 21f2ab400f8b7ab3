"""A polytope with its ridges, where two facets meet, and its growth by a clearance.

A grown polytope is round at its ridges and vertices, which takes very many facets to follow. So it
starts rough, and is *planed* by further tangent planes where that matters.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, joined, offsets_of, ranges_of
from ..base.checks import InputError
from ..base.tolerances import THIN
from .distances import closest_pairs
from .halfspaces import vertices_of_facets
from .hull import affordable, on_facets
from .outline import CORNER_EXCESS
from .packed import Facets, Packed, as_given, join, stations

_MORE_FACETS = 80
_MANY_VERTICES = 200  # in many dimensions they multiply
_ROUNDS = 3
_ROUND_ENOUGH = 40  # facets: those that a route needs beyond them are added along it


class Ridges(NamedTuple):
    """Where two facets of a solid meet, and a route may bend. In the plane, they are corners."""

    shapes: Packed
    normals: Floats  # (ridges, 2, n), outward


class Hull(NamedTuple):
    vertices: Floats
    facets: Facets
    ridges: Ridges


def scaled_normals(normals: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """Return unit normals for scaled axes, and what each had to be divided by."""
    lengths = np.linalg.norm(normals / scale, axis=-1)
    return normals / scale / lengths[..., None], lengths


def hull_of(vertices: Floats, facets: Facets) -> Hull:
    """Find the ridges of a polytope."""
    rows, sides = on_facets(vertices, facets).nonzero()
    count, fewest = len(facets.levels), max(vertices.shape[1] - 1, 1)
    # Each vertex with each two of its facets. A ridge is a pair that enough vertices share.
    seconds, firsts = ranges_of(np.arange(len(rows)) + 1, rows.searchsorted(rows, "right"))
    keys = sides[firsts] * count + sides[seconds]
    order = keys.argsort(kind="stable")
    pairs, sizes = np.unique(keys, return_counts=True)
    kept = sizes >= fewest
    shapes = as_given(vertices[rows[firsts[order[kept.repeat(sizes)]]]], offsets_of(sizes[kept]))
    normals = facets.normals[np.column_stack(np.divmod(pairs[kept], count))]
    return Hull(vertices, facets, Ridges(shapes, normals))


def grown(core: Floats, facets: Facets, clearance: float) -> Hull:
    """Return a polytope that holds all within `clearance` of the hull of `core`.

    The facets move out, and then the middles of the ridges are planed.
    """
    facets = facets._replace(levels=facets.levels + clearance)
    hull, most = hull_of(vertices_of_facets(facets), facets), _MORE_FACETS + 3 * len(facets.levels)
    for _ in range(_ROUNDS):
        room = (most - len(hull.facets.levels)) * (len(hull.vertices) < _MANY_VERTICES)
        hull = planed(hull, core, clearance, hull.ridges.shapes.centroids, CORNER_EXCESS, room)
        if len(hull.facets.levels) > _ROUND_ENOUGH:
            break
    return hull


def planed(
    hull: Hull, core: Floats, clearance: float, probes: Floats, excess: float, most: int
) -> Hull:
    """Cut off the probes that are over `excess` clearances from the core, by at most `most` planes.

    The very same hull comes back if nothing is cut.
    """
    if clearance <= THIN * np.ptp(core, axis=0).max():
        return hull
    pairs = np.column_stack([np.zeros(len(probes), np.int64), 1 + np.arange(len(probes))])
    both = join(as_given(core, np.array([0, len(core)])), stations(probes))
    distances, ends = closest_pairs(both, pairs)
    (rows,) = (distances > excess * clearance).nonzero()
    rows = rows[(-distances[rows]).argsort(kind="stable")]
    normals = ends[rows, 1] - ends[rows, 0]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    levels = (core @ normals.T).max(axis=0) + clearance
    probes, left, count = probes[rows], np.arange(len(rows)), len(hull.facets.levels)
    chosen: list[int] = []
    while len(left) and len(chosen) < most and affordable(count + len(chosen) + 1, core.shape[1]):
        chosen.append(worst := left[0])
        left = left[1:][probes[left[1:]] @ normals[worst] <= levels[worst]]
    if not chosen:
        return hull
    facets = Facets(*joined(hull.facets, (normals[chosen], levels[chosen])))
    try:
        return hull_of(vertices_of_facets(facets), facets)
    except InputError:  # too many vertices
        return hull
