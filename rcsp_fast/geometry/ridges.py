"""The ridges of a polytope, where two facets meet, and its growth by a clearance."""

import numpy as np

from ..base.arrays import Floats, Ints, Mask
from ..base.tolerances import EPSILON, INCIDENT, THIN
from .distances import closest_pairs
from .halfspaces import vertices_of_facets
from .hull import affordable
from .packed import Facets, as_given

_MORE_FACETS = 130
_ROUNDS = 4
_ROUND_ENOUGH = 1.01  # clearances


def ridges_of(vertices: Floats, facets: Facets) -> tuple[Ints, Mask]:
    """Return the pairs of facets that meet, shape (r, 2), and the vertices on each, (r, k)."""
    tolerance = INCIDENT * np.ptp(vertices, axis=0).max() + 16 * EPSILON * abs(vertices).max()
    on = facets.normals @ vertices.T >= facets.levels[:, None] - tolerance
    shared = on.astype(np.float32) @ on.T.astype(np.float32)
    pairs = np.argwhere(np.triu(shared >= max(vertices.shape[1] - 1, 1), 1))
    return pairs, on[pairs[:, 0]] & on[pairs[:, 1]]


def grown(points: Floats, facets: Facets, clearance: float) -> tuple[Floats, Facets]:
    """Return the vertices and facets of a polytope that holds all within `clearance` of a hull.

    The facets move out. Then the ridges, and last the vertices, that stand too far off are planed.
    """
    facets = facets._replace(levels=facets.levels + clearance)
    vertices = vertices_of_facets(facets)
    most = _MORE_FACETS + 3 * len(facets.levels)
    for turn in range(_ROUNDS if clearance > THIN * np.ptp(points, axis=0).max() else 0):
        on = ridges_of(vertices, facets)[1]
        probes = vertices if turn == _ROUNDS - 1 else on @ vertices / on.sum(axis=1)[:, None]
        both = as_given(
            np.vstack([points, probes]), np.append(0, len(points) + np.arange(len(probes) + 1))
        )
        pairs = np.column_stack([np.zeros(len(probes), np.int64), 1 + np.arange(len(probes))])
        distances, ends = closest_pairs(both, pairs)
        worst = (-distances).argsort(kind="stable")[: max(most - len(facets.levels), 0)]
        worst = worst[distances[worst] > _ROUND_ENOUGH * clearance]
        if len(worst) == 0 or not affordable(len(facets.levels) + len(worst), points.shape[1]):
            continue
        normals = ends[worst, 1] - ends[worst, 0]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        levels = (points @ normals.T).max(axis=0) + clearance
        facets = Facets(np.vstack([facets.normals, normals]), np.append(facets.levels, levels))
        vertices = vertices_of_facets(facets)
    return vertices, facets
