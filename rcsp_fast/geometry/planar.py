"""Convex hulls in the plane, compiled, since a call to a library for each would dominate."""

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import inlined, kernel


def polygons_of(points: Floats, offsets: Ints) -> tuple[Floats, Ints]:
    """Return the corners of each point set's hull, anticlockwise, and their offsets.

    Parameters
    ----------
    points : array, shape (total, 2)
    offsets : array, shape (count + 1,)
    """
    largest = int((offsets[1:] - offsets[:-1]).max(initial=0))
    corners, ends = np.empty((len(points) + largest + 1, 2)), np.zeros(len(offsets), np.int64)
    _monotone_chains(points, offsets, np.empty((largest, 2)), corners, ends)
    return corners[: ends[-1]], ends


@kernel
def _monotone_chains(
    points: Floats, offsets: Ints, ordered: Floats, corners: Floats, ends: Ints
) -> None:
    for index in range(len(offsets) - 1):
        count = _sort_distinct(points[offsets[index] : offsets[index + 1]], ordered)
        hull = corners[ends[index] :]
        size, floor = 0, 1
        for step in range(2 * count - 1):  # left to right below, then back above
            if step == count:
                floor = size
            row = step if step < count else 2 * count - 2 - step
            x, y = ordered[row, 0], ordered[row, 1]
            while size > floor:
                ax, ay = hull[size - 2, 0], hull[size - 2, 1]
                if (hull[size - 1, 0] - ax) * (y - ay) > (hull[size - 1, 1] - ay) * (x - ax):
                    break
                size -= 1
            hull[size, 0], hull[size, 1] = x, y
            size += 1
        ends[index + 1] = ends[index] + max(size - 1, 1)


@inlined
def _sort_distinct(points: Floats, ordered: Floats) -> int:
    """Shell-sort the points by x, then y, into `ordered`; return how many differ."""
    for row in range(len(points)):
        ordered[row, 0], ordered[row, 1] = points[row, 0], points[row, 1]
    stride = len(points) // 6 + 1
    while stride > 0:
        for row in range(stride, len(points)):
            x, y, place = ordered[row, 0], ordered[row, 1], row
            while place >= stride:
                ax, ay = ordered[place - stride, 0], ordered[place - stride, 1]
                if ax < x or (ax == x and ay <= y):
                    break
                ordered[place, 0], ordered[place, 1] = ax, ay
                place -= stride
            ordered[place, 0], ordered[place, 1] = x, y
        stride = (stride + 1) // 3 if stride > 1 else 0
    count = 1
    for row in range(1, len(points)):
        x, y = ordered[row, 0], ordered[row, 1]
        if x != ordered[count - 1, 0] or y != ordered[count - 1, 1]:
            ordered[count, 0], ordered[count, 1] = x, y
            count += 1
    return count
