"""Vertices of an intersection of halfspaces, or the reason that it has none.

In 2-D and 3-D a kernel clips each line where two planes meet, since a library call for each region
would cost more than the solve. Otherwise the vertices are the facets of the polar points about an
inner point, and a linear program tells empty, flat and unbounded apart.
"""

import math
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Floats
from ..base.checks import InputError
from ..base.jit import inlined, kernel
from ..base.tolerances import DEPENDENT, EPSILON, FLAT, PARALLEL
from .hull import affordable, facets_of
from .packed import Facets

_EMPTY = "the halfspaces have no point in common, so the region is empty"
_UNBOUNDED = "the halfspaces leave the region unbounded"
_CLIPPED_ROWS = {2: 4000, 3: 200}  # clipping takes rows ** dim steps


def unit_rows(matrix: Floats, bounds: Floats) -> Facets:
    """Return `matrix @ x <= bounds` with normals of unit length."""
    sizes = np.abs(matrix).max(axis=1)
    if not sizes.all():
        if (bounds[sizes == 0] < 0).any():
            raise InputError(_EMPTY)
        matrix, bounds, sizes = matrix[sizes > 0], bounds[sizes > 0], sizes[sizes > 0]
    matrix = matrix / sizes[:, None]
    norms = np.sqrt((matrix * matrix).sum(axis=1))
    return Facets(matrix / norms[:, None], bounds / sizes / norms)


def box_corners(lower: Floats, upper: Floats) -> Floats:
    """Return the distinct corners of a box."""
    (wide,) = (upper > lower).nonzero()
    if 2 ** len(wide) > limits.VERTICES:
        raise InputError(
            f"a box in dimension {len(wide)} has {2 ** len(wide):,} vertices; "
            f"the limit is {limits.VERTICES:,}"
        )
    high = np.zeros((2 ** len(wide), len(lower)), bool)
    high[:, wide] = np.arange(len(high))[:, None] >> np.arange(len(wide)) & 1
    return np.where(high, upper, lower)


def vertices_of_facets(facets: Facets, blur: float = 0.0) -> Floats:
    """Return the vertices of a bounded, non-empty intersection, shape (k, n).

    `blur` is the rounding that the levels carry from larger numbers of which they are differences.
    """
    rows, dim = facets.normals.shape
    if rows <= _CLIPPED_ROWS.get(dim, -1) and not blur:
        # A library call for each region would cost a large map far more than its solve.
        padded, found = np.zeros((rows, 3)), np.empty((4 * rows + 8, 3))
        padded[:, :dim] = facets.normals
        count = _clip_lines(padded, facets.levels, dim, found)
        if count > 0:
            return found[:count, :dim].copy()
    if np.count_nonzero(facets.normals) == rows:
        return _aligned_vertices(facets, blur)
    vertices = _polar_vertices(facets, blur)
    if len(vertices) > limits.VERTICES:
        raise InputError(f"it has {len(vertices):,} vertices; the limit is {limits.VERTICES:,}")
    return vertices


def _aligned_vertices(facets: Facets, blur: float) -> Floats:
    normals, levels = facets.normals, facets.levels[:, None]
    upper = np.where(normals > 0, levels, np.inf).min(axis=0, initial=np.inf)
    lower = np.where(normals < 0, -levels, -np.inf).max(axis=0, initial=-np.inf)
    if (lower - upper > blur + 4 * EPSILON * np.abs(upper)).any():
        raise InputError(_EMPTY)
    if not np.isfinite([lower, upper]).all():
        raise InputError(_UNBOUNDED)
    return box_corners(lower, upper)


def _polar_vertices(facets: Facets, blur: float) -> Floats:
    """Seen from a point inside, halfspaces are points, and the facets of those are vertices."""
    normals, levels = facets
    rows, dim = normals.shape
    centre, binding, blur = _inner_point(facets, blur)
    room = levels - normals @ centre
    if binding is not None:
        _, spread, axes = np.linalg.svd(binding)
        plane = axes[(spread > DEPENDENT).sum() :]
        if len(plane) == 0:
            return centre[None]
        projected = normals @ plane.T
        cuts = np.abs(projected).max(axis=1) > DEPENDENT
        # What is left may be flat too, and must not be judged more finely than the whole was.
        return centre + vertices_of_facets(unit_rows(projected[cuts], room[cuts]), blur) @ plane
    if not affordable(rows, dim):
        raise InputError(
            f"{rows} halfspaces in dimension {dim} may have too many vertices to list; "
            f"the limit is {limits.VERTICES:,}"
        )
    polar = facets_of(normals / room[:, None])
    if polar.levels.min() * room.min() < PARALLEL:
        raise InputError(_UNBOUNDED)
    spokes = polar.normals / polar.levels[:, None]
    return centre + spokes


def _inner_point(facets: Facets, blur: float) -> tuple[Floats, Floats | None, float]:
    """Return a point well inside. If the region is flat, add rows that make it so, and its blur."""
    normals, levels = facets
    rows, dim = normals.shape
    # The centre of the sphere that best touches all planes usually does, and is quick to find.
    centre: Any = np.linalg.lstsq(np.column_stack([normals, np.ones(rows)]), levels)[0][:dim]
    room = levels - normals @ centre
    if room.min() > 0.01 * room.max() + 1e3 * EPSILON * abs(levels).max() + blur:
        return centre, None, blur
    return _deepest_point(facets, blur)


def _deepest_point(facets: Facets, blur: float) -> tuple[Floats, Floats | None, float]:
    from scipy.optimize import linprog

    normals, levels = facets
    rows, dim = normals.shape
    system, cost = np.column_stack([normals, np.ones(rows)]), np.r_[np.zeros(dim), -1.0]
    centre, scale = np.zeros(dim), float(np.abs(levels).max()) or 1.0
    for _ in range(8):  # the solver's tolerance is absolute, so zoom in until it is harmless
        room = (levels - normals @ centre) / scale
        answer = linprog(cost, system, room.clip(max=1e9), bounds=(None, None), method="highs-ds")
        if answer.status != 0:
            raise InputError(_UNBOUNDED)
        centre = centre + scale * answer.x[:dim]
        depth, binding = scale * answer.x[dim], answer.ineqlin.marginals < -DEPENDENT
        noise = blur + 16 * EPSILON * (np.abs(centre).sum() + np.abs(levels[binding]).max())
        if abs(depth) > 1e-4 * scale or 1e-7 * scale < noise:
            break
        scale *= 1e-3
    if abs(depth) > noise:  # a flat region that ends at the origin has the rounding of its far end
        noise = max(noise, FLAT * _reach(normals, levels - normals @ centre, abs(depth) / FLAT))
    if depth < -noise:
        raise InputError(_EMPTY)
    return centre, (normals[binding] if depth <= noise else None), noise


def _reach(normals: Floats, room: Floats, least: float) -> float:
    """Return about how far a region reaches from the origin, or 0 if that is less than `least`."""
    from scipy.optimize import linprog

    for row in (room > least).nonzero()[0]:
        bounds = (room / room[row]).clip(max=1e9)
        answer = linprog(-normals[row], normals, bounds, bounds=(None, None), method="highs-ds")
        if answer.status == 0 and answer.fun < -0.5:
            return float(room[row])
    return 0.0


@kernel
def _clip_lines(normals: Floats, levels: Floats, dim: int, found: Floats) -> int:
    """Clip each line where two planes meet; its ends are vertices. Return 0 if in any doubt.

    In 2-D the second plane is z = 0.
    """
    count = 0
    for first in range(len(levels)):
        ax, ay, az = normals[first, 0], normals[first, 1], normals[first, 2]
        for second in range(first if dim == 3 else 1):
            bx, by, bz, level = 0.0, 0.0, 1.0, 0.0
            if dim == 3:
                bx, by, bz = normals[second, 0], normals[second, 1], normals[second, 2]
                level = levels[second]
            for _ in range(2):  # twice, for planes that are nearly parallel
                tilt = ax * bx + ay * by + az * bz
                bx, by, bz = bx - tilt * ax, by - tilt * ay, bz - tilt * az
                level -= tilt * levels[first]
            sine = math.sqrt(bx * bx + by * by + bz * bz)
            if sine < PARALLEL:
                continue
            bx, by, bz, level = bx / sine, by / sine, bz / sine, level / sine
            height = levels[first]
            point = (height * ax + level * bx, height * ay + level * by, height * az + level * bz)
            along = (ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)
            low, high = _clip(normals, levels, point, along)
            if low > high:
                continue
            if math.isinf(high - low) or count + 2 > len(found):
                return 0
            for share in (low, high):
                for axis in range(3):
                    found[count, axis] = point[axis] + share * along[axis]
                count += _is_new(found, count)
    return count


@inlined
def _clip(
    normals: Floats, levels: Floats, point: tuple[float, ...], along: tuple[float, ...]
) -> tuple[float, float]:
    """Return the stretch of a line that all halfspaces keep, forgiving their rounding."""
    low = low_exact = -math.inf
    high = high_exact = math.inf
    size = abs(point[0]) + abs(point[1]) + abs(point[2])
    for row in range(len(levels)):
        x, y, z = normals[row, 0], normals[row, 1], normals[row, 2]
        slope = x * along[0] + y * along[1] + z * along[2]
        room = levels[row] - (x * point[0] + y * point[1] + z * point[2])
        lenient = room + 4 * EPSILON * (size + abs(levels[row]))
        if abs(slope) < PARALLEL / 10:
            if lenient < 0.0:
                return 1.0, 0.0
        elif slope > 0.0 and lenient < high * slope:
            high, high_exact = lenient / slope, (room if slope > 1e-3 else lenient) / slope
        elif slope < 0.0 and lenient < low * slope:
            low, low_exact = lenient / slope, (room if slope < -1e-3 else lenient) / slope
        if low > high:
            return 1.0, 0.0
    low_exact = min(low_exact, high)
    return low_exact, max(high_exact, low_exact)


@inlined
def _is_new(found: Floats, count: int) -> bool:
    x, y, z = found[count, 0], found[count, 1], found[count, 2]
    rounding = 8 * EPSILON * (abs(x) + abs(y) + abs(z))
    for row in range(count):
        if abs(found[row, 0] - x) + abs(found[row, 1] - y) + abs(found[row, 2] - z) <= rounding:
            return False
    return True
