"""The edges and facets of a submap's sets, which the wavefront's spheres are cut with."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, offsets_of
from ...geometry.hull import edges_of, facets_of, most_facets
from ...geometry.packed import Facets
from ..submap import Submap
from .nodes import Nodes

_MOST_FACETS = 20_000
_MOST_VERTICES = 1024
_CHORD_VERTICES = 32


class Skeleton(NamedTuple):
    """Empty in the plane, where the order of the vertices says it all."""

    edges: Ints  # (total, 2), rows of the set's own vertices
    edge_offsets: Ints
    normals: Floats  # (total, n)
    levels: Floats
    facet_offsets: Ints


def skeleton_of(submap: Submap, seeds: Nodes) -> Skeleton:
    """Enumerate the sets that have seeds."""
    dim, counts = submap.shapes.dim, np.zeros((2, submap.shapes.size + 1), np.int64)
    edges, normals, levels = [np.empty((0, 2), np.int64)], [np.empty((0, dim))], [np.empty(0)]
    if dim == 2:
        return Skeleton(edges[0], counts[0], normals[0], levels[0], counts[1])
    for index in np.diff(seeds.offsets).nonzero()[0].tolist():
        vertices = submap.shapes.vertices(index)
        facets = _facets(vertices, submap.facets.get(submap.owners[index]))
        if facets is None:
            # Chords lie in the set too, so their crossings are sound nodes, only fewer.
            some = np.unique(np.linspace(0, len(vertices) - 1, _CHORD_VERTICES).astype(np.int64))
            edges.append(some[np.column_stack(np.triu_indices(len(some), 1))])
        else:
            edges.append(edges_of(vertices, facets))
            normals.append(facets.normals)
            levels.append(facets.levels)
            counts[1, index] = len(facets.levels)
        counts[0, index] = len(edges[-1])
    return Skeleton(
        np.concatenate(edges),
        offsets_of(counts[0]),
        np.concatenate(normals),
        np.concatenate(levels),
        offsets_of(counts[1]),
    )


def _facets(vertices: Floats, given: Facets | None) -> Facets | None:
    if not 2 < len(vertices) <= _MOST_VERTICES:
        return None
    if given is None and most_facets(*vertices.shape) <= _MOST_FACETS:
        return facets_of(vertices)
    return given
