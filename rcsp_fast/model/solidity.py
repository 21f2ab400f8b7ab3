"""What obstacles must satisfy, beyond all that is asked of regions."""

from itertools import chain

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints, Mask
from ..base.checks import InputError
from ..base.tolerances import EPSILON, GRAZE, TINY
from ..geometry.shape import Shape
from .regions import Regions


def check_obstacles(obstacles: Regions, clearance: float, budget: float) -> None:
    """Refuse obstacles that are too many, too wide, or flat with no clearance to give them body."""
    if not obstacles:
        return
    points, offsets, owners = obstacles.pieces
    check_count(len(obstacles), obstacles.dim)
    if len(points) > limits.OBSTACLE_VERTICES:
        raise InputError(
            f"the obstacles have {len(points):,} vertices, in convex pieces; "
            f"the limit is {limits.OBSTACLE_VERTICES:,}"
        )
    if len(points) == 0:
        return
    if obstacles.dim > 2 and len(owners) > limits.SPATIAL_OBSTACLES:
        raise InputError(
            f"the obstacles make {len(owners):,} convex pieces, and the limit in "
            f"{obstacles.dim}-D is {limits.SPATIAL_OBSTACLES:,}; crop a grid, or use larger cells"
        )
    bounds = [(float(column.min()), float(column.max())) for column in points.T]
    width, size = max(high - low for low, high in bounds), max(map(abs, chain(*bounds)))
    if width > limits.OBSTACLE_WIDTH * budget:
        _check_widths(obstacles, budget)
    # A clearance that a route may graze through gives no body either.
    blur = 4 * GRAZE * min(budget, width) + 128 * EPSILON * size
    for piece in () if clearance > blur else flat_among(points, offsets):
        index, count = int(owners[piece]), offsets[piece + 1] - offsets[piece]
        if count <= 2 or not isinstance(obstacles[index], Shape):  # else a sliver of a polygon
            raise InputError(
                f"{obstacles.label(index)}: it is flat, so it has no inside to keep out of; "
                f"give a {'larger ' * bool(clearance)}clearance"
                + " or, for a file, --skip-unusable to leave it out"
                * (not clearance)
            )


def check_count(count: int, dim: int) -> None:
    most = limits.SPATIAL_OBSTACLES if dim > 2 else limits.OBSTACLES
    if count > most:
        raise InputError(f"there are {count:,} obstacles; the limit in {dim}-D is {most:,}")


def flat_among(points: Floats, offsets: Ints) -> Ints:
    """Return the point sets that have no inside."""
    counts, dim = np.diff(offsets), points.shape[1]
    flat = counts <= dim
    (doubtful,) = (~flat).nonzero()
    doubtful = doubtful[~_surely_solid(points, offsets[doubtful], counts[doubtful])]
    for count in {*counts[doubtful].tolist()}:
        rows = doubtful[counts[doubtful] == count]
        own = points[offsets[rows, None] + np.arange(count)]
        spread = np.linalg.svd(own - own[:, :1], compute_uv=False)
        flat[rows] = spread[:, -1] <= 16 * EPSILON * np.sqrt(count) * abs(own).max(axis=(1, 2))
    return flat.nonzero()[0]


def _surely_solid(points: Floats, firsts: Ints, counts: Ints) -> Mask:
    """Tell in which sets the first points and the last span a clear volume."""
    dim, origins = points.shape[1], points.take(firsts, axis=0)
    rows = [*(firsts + step for step in range(1, dim)), firsts + counts - 1]
    sides = np.array([points.take(each, axis=0) - origins for each in rows])
    sizes = np.sqrt(np.einsum("skn,skn->k", sides, sides)) + TINY
    sides /= sizes[:, None]
    if dim == 2:
        volumes = sides[0, :, 0] * sides[1, :, 1] - sides[0, :, 1] * sides[1, :, 0]
    else:
        volumes = np.linalg.det(sides.swapaxes(0, 1))
    # With sides of at most 1, the volume is no more than the simplex is thick.
    return abs(volumes) * sizes > 64 * EPSILON * np.sqrt(counts) * abs(points).max(initial=0)


def _check_widths(obstacles: Regions, budget: float) -> None:
    points, offsets, owners = obstacles.pieces
    firsts = offsets[:-1]
    widths = (np.maximum.reduceat(points, firsts) - np.minimum.reduceat(points, firsts)).max(axis=1)
    if widths.max() > limits.OBSTACLE_WIDTH * budget:
        raise InputError(
            f"{obstacles.label(int(owners[widths.argmax()]))} is {widths.max():g} wide, "
            "so rounding would blur its edges; cut it down to the area of interest"
        )
