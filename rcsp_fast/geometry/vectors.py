"""Vector arithmetic for kernels, which cannot make temporary arrays.

A loop over two or three axes costs more than its sums, so the commonest are written out.
"""

from ..base.arrays import Floats
from ..base.jit import inlined


@inlined
def dot(first: Floats, second: Floats) -> float:
    if 2 <= len(first) <= 3:
        total = first[0] * second[0] + first[1] * second[1]
        return total if len(first) == 2 else total + first[2] * second[2]
    total = 0.0
    for axis in range(len(first)):
        total += first[axis] * second[axis]
    return total


@inlined
def squared_distance(first: Floats, second: Floats) -> float:
    if 2 <= len(first) <= 3:
        total = (first[0] - second[0]) ** 2 + (first[1] - second[1]) ** 2
        return total if len(first) == 2 else total + (first[2] - second[2]) ** 2
    total = 0.0
    for axis in range(len(first)):
        step = first[axis] - second[axis]
        total += step * step
    return total


@inlined
def assign(target: Floats, source: Floats) -> None:
    for axis in range(len(target)):
        target[axis] = source[axis]


@inlined
def interpolate(target: Floats, first: Floats, second: Floats, share: float) -> None:
    for axis in range(len(target)):
        target[axis] = first[axis] + share * (second[axis] - first[axis])


@inlined
def magnitude(point: Floats) -> float:
    """Return the largest coordinate by size, which sets the rounding of the point."""
    largest = 0.0
    for axis in range(len(point)):
        largest = max(largest, abs(point[axis]))
    return largest
