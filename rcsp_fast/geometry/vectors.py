"""Vector arithmetic for kernels, which cannot make temporary arrays."""

from ..base.arrays import Floats
from ..base.jit import inlined


@inlined
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for axis in range(len(first)):
        total += first[axis] * second[axis]
    return total


@inlined
def squared_distance(first: Floats, second: Floats) -> float:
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
