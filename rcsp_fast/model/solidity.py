"""What obstacles must satisfy, beyond all that is asked of regions."""

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints
from ..base.checks import InputError
from ..base.tolerances import EPSILON, GRAZE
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
    firsts = offsets[:-1]
    widths = (np.maximum.reduceat(points, firsts) - np.minimum.reduceat(points, firsts)).max(axis=1)
    if widths.max() > limits.OBSTACLE_WIDTH * budget:
        raise InputError(
            f"{obstacles.label(int(owners[widths.argmax()]))} is {widths.max():g} wide, "
            "so rounding would blur its edges; cut it down to the area of interest"
        )
    # A clearance that a route may graze through gives no body either.
    blur = 4 * GRAZE * min(budget, np.ptp(points, axis=0).max()) + 128 * EPSILON * abs(points).max()
    for piece in () if clearance > blur else _flat_among(points, offsets):
        index, count = int(owners[piece]), offsets[piece + 1] - offsets[piece]
        if count <= 2 or not isinstance(obstacles[index], Shape):  # else a sliver of a polygon
            raise InputError(
                f"{obstacles.label(index)}: it is flat, so it has no inside to keep out of; "
                f"give a {'larger ' * bool(clearance)}clearance"
            )


def check_count(count: int, dim: int) -> None:
    most = limits.SPATIAL_OBSTACLES if dim > 2 else limits.OBSTACLES
    if count > most:
        raise InputError(f"there are {count:,} obstacles; the limit in {dim}-D is {most:,}")


def _flat_among(points: Floats, offsets: Ints) -> Ints:
    counts, dim = np.diff(offsets), points.shape[1]
    flat = counts <= dim
    for count in np.unique(counts[~flat]):
        (rows,) = (counts == count).nonzero()
        own = points[offsets[rows, None] + np.arange(count)]
        spread = np.linalg.svd(own - own[:, :1], compute_uv=False)
        flat[rows] = spread[:, -1] <= 16 * EPSILON * np.sqrt(count) * abs(own).max(axis=(1, 2))
    return flat.nonzero()[0]
