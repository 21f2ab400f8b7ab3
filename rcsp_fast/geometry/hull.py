"""Facets of a point set: pycddlib on normalised input, checked, with Qhull as the fallback.

cddlib takes 1e-7 for zero, and can lose facets without an error. So its answer is accepted only if
each ridge lies in two facets, which shows that none is missing. The check needs only which points
lie on which facet, and finds the ridges of a facet that is no simplex in the same way, one
dimension down.

On a degenerate hull, success hangs on rounding. So a rejected answer is sought again on other axes.

Qhull answers when the check keeps failing, and for hulls of many facets, where it is far faster. Up
to 4-D that means those that could have more than 300. From 5-D up Qhull can stall on degenerate
points, so cddlib is tried on ever more of them, and gives way only once it meets more than 300 to
2,000 facets.
"""

import logging
import math
from collections.abc import Iterator

import numpy as np

from ..base.arrays import Floats, Ints, Mask
from ..base.checks import InputError
from ..base.tolerances import EPSILON, FLAT, INCIDENT, INNER, ON_FACET
from .closest import distance_between
from .incidence import complete_facets
from .packed import Facets
from .planar import polygons_of

logger = logging.getLogger(__name__)

_FEW_FACETS = 300  # cddlib lists so many in milliseconds
_MANY_FACETS = 2000  # and so many in under a second, but its time is nearly cubic
_TURNS = 4  # each fails on about one degenerate hull in ten, by its own luck
_ZERO = 1e-7  # to cddlib
_EFFORT = 2e8  # most facets possible times dimension squared: some seconds of Qhull at worst


def most_facets(points: int, dim: int) -> int:
    """Return McMullen's bound on the facets of a hull, or the vertices of so many halfspaces."""
    if points <= dim or dim == 0:
        return points
    low, high = dim // 2, (dim + 1) // 2
    return math.comb(points - high, low) + math.comb(points - low - 1, high - 1)


def affordable(points: int, dim: int) -> bool:
    """Tell whether an enumeration of this size is sure to end in seconds."""
    return most_facets(points, dim) * dim**2 <= _EFFORT


def extreme_points(points: Floats) -> Floats:
    """Return the vertices of the hull of `points`, shape (k, n); anticlockwise in the plane."""
    if points.shape[1] == 2:
        points = polygons_of(points, np.array([0, len(points)]))[0]
    else:
        points = np.unique(points, axis=0)
    tolerance = INNER * np.ptp(points, axis=0).max()
    row = 0
    while row < len(points) > 1:
        others = np.delete(points, row, axis=0)
        if distance_between(others, points[row : row + 1])[0] <= tolerance:
            points = others
        else:
            row += 1
    return points


def facets_of(points: Floats) -> Facets:
    """Return the halfspaces whose intersection is the hull of `points`, shape (k, n).

    A flat hull gets two opposite halfspaces for each direction that it lacks.
    """
    centre = points.mean(axis=0)
    centred = points - centre
    _, spread, axes = np.linalg.svd(centred, full_matrices=len(points) < points.shape[1])
    noise = 4 * EPSILON * np.abs(points).max() * math.sqrt(points.size)
    rank = int((spread > max(FLAT * spread[0], noise)).sum())
    if not affordable(len(points), rank):
        raise InputError(
            f"{len(points)} points in dimension {rank} may have too many facets to list"
        )
    # cddlib's zero is absolute, so it gets a round set of unit size.
    whiten = axes[:rank].T / spread[:rank]
    round_set = centred[np.lexsort(points.T[::-1])] @ whiten  # sorted, partial hulls stay small
    size = np.abs(round_set).max(initial=0.0) or 1.0
    blur = noise / (size * spread[rank - 1]) if rank else 0.0
    normals = np.vstack([_normals(round_set / size, blur) @ whiten.T, axes[rank:], -axes[rank:]])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return Facets(normals, _heights(centred, normals) + normals @ centre)


def box_facets(points: Floats) -> Facets | None:
    """Return the facets of a box along the axes, if these are just its corners."""
    (count, dim), lower, upper = points.shape, points.min(axis=0), points.max(axis=0)
    high = points == upper
    if count != 2**dim or not (high ^ (points == lower)).all():
        return None
    box = Facets(np.vstack([np.eye(dim), -np.eye(dim)]), np.append(upper, -lower))
    return box if len({*map(bytes, high)}) == count else None


def on_facets(points: Floats, facets: Facets) -> Mask:
    """Tell which of a hull's points lie on which of its facets, shape (points, facets)."""
    tolerance = INCIDENT * np.ptp(points, axis=0).max() + 16 * EPSILON * np.abs(points).max()
    return points @ facets.normals.T >= facets.levels - tolerance


def edges_of(points: Floats, facets: Facets) -> Ints:
    """Return the pairs of rows that share n - 1 facets: every edge, and at times a diagonal."""
    touching = on_facets(points, facets).astype(np.float32)
    return np.argwhere(np.triu(touching @ touching.T >= points.shape[1] - 1, 1))


def surface_of(points: Floats) -> Floats:
    """Return triangles, shape (m, 3, 3), covering a 3-D hull's boundary, or all of a flat one."""
    from scipy.spatial import ConvexHull

    centred = points - points.mean(axis=0)
    _, spread, axes = np.linalg.svd(centred, full_matrices=len(points) < 3)
    rank = int((spread > 64 * EPSILON * abs(points).max() * math.sqrt(len(points))).sum())
    if rank <= 1:
        along = centred @ axes[0]
        return points[[along.argmin(), along.argmax(), along.argmax()]][None]
    hull = ConvexHull(centred @ (axes[:rank].T / spread[:rank]), qhull_options="Qt Q12")
    if rank == 3:
        return points[hull.simplices]
    ring = hull.vertices
    return points[np.column_stack([np.full(len(ring) - 2, ring[0]), ring[1:-1], ring[2:]])]


def _heights(points: Floats, normals: Floats) -> Floats:
    blocks = np.array_split(normals, 1 + len(points) * len(normals) // 10**7)
    return np.concatenate([(points @ block.T).max(axis=0) for block in blocks])


def _normals(points: Floats, blur: float) -> Floats:
    """Return the normals of a round set about the origin, whose points are rounded by `blur`."""
    count, dim = points.shape
    if dim <= 1:
        return np.vstack([np.eye(dim), -np.eye(dim)])
    # Qhull's work follows the simplices that it cuts facets into, and cddlib's the facets
    # themselves. So the higher the bound, the longer cddlib is worth waiting for.
    bound = most_facets(count, dim)
    if bound <= _FEW_FACETS or dim > 4:
        limit = min(max(bound // 200, _FEW_FACETS), _MANY_FACETS)
        if (normals := _checked_normals(points, limit, blur)) is not None:
            return normals
    return _qhull_normals(points)


def _checked_normals(points: Floats, limit: int, blur: float) -> Floats | None:
    """Return cddlib's normals, unless they are past `limit` or cannot be shown complete."""
    dim, tolerance = points.shape[1], min(max(ON_FACET, blur), _ZERO)
    for frame in _frames(points):
        # It cannot be interrupted, so it is tried on ever more of the points.
        for count in _growing_counts(len(points), dim, limit):
            normals = _cdd_normals(points[:count] @ frame) @ frame.T
            if len(normals) > limit:
                return None
        heights = normals @ points.T
        touching = heights >= heights.max(axis=1, keepdims=True) * (1 - tolerance)
        if (rows := complete_facets(touching, dim)) is not None:
            return normals[rows]
    logger.debug("cddlib's facets cannot be shown complete; using Qhull")
    return None


def _frames(points: Floats) -> Iterator[Floats]:
    """Yield changes of coordinates. Whether cddlib loses a facet hangs on how it rounds in each."""
    dim = points.shape[1]
    yield np.eye(dim)
    from scipy.linalg import qr

    # With some of its own points for axes, a regular hull has simple numbers.
    yield np.linalg.inv(points[qr(points.T, mode="r", pivoting=True)[1][:dim]])
    for seed in range(_TURNS):
        yield qr(np.random.default_rng(seed).normal(size=(dim, dim)))[0]


def _growing_counts(total: int, dim: int, facets: int) -> Iterator[int]:
    """Yield numbers of points up to `total`, each with some four times the facets possible."""
    for count in range(dim + 1, total):
        if most_facets(count + 1, dim) > facets:
            yield count
            facets = 4 * most_facets(count, dim)
    yield total


def _cdd_normals(points: Floats) -> Floats:
    import cdd

    rows = np.column_stack([np.ones(len(points)), points]).tolist()
    try:
        polyhedron = cdd.polyhedron_from_matrix(
            cdd.matrix_from_array(rows, rep_type=cdd.RepType.GENERATOR), cdd.RowOrderType.MIN_INDEX
        )
        found = cdd.copy_inequalities(polyhedron).array
    except RuntimeError:  # "numerical inconsistency"
        found = []
    return -np.array(found).reshape(-1, points.shape[1] + 1)[:, 1:]


def _qhull_normals(points: Floats) -> Floats:
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(points, qhull_options="Qx Q12")
    except QhullError:
        hull = ConvexHull(points, qhull_options="QJ")
    # Qhull cuts each facet into simplices, and repeats its plane for each.
    planes = hull.equations[:, :-1]
    return planes[np.unique(planes.round(12) + 0.0, axis=0, return_index=True)[1]]
