"""Arithmetic on triples, which stay in registers. The plane is padded with a zero."""

import math

from ...base.arrays import Floats
from ...base.jit import inlined
from ...base.tolerances import TINY

Triple = tuple[float, float, float]
Triangle = tuple[Triple, Triple, Triple]


@inlined
def row_of(array: Floats, row: int) -> Triple:
    return array[row, 0], array[row, 1], array[row, 2]


@inlined
def triangle_of(corners: Floats, cell: int) -> Triangle:
    own = corners[cell]
    return row_of(own, 0), row_of(own, 1), row_of(own, 2)


@inlined
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def plus(a: Triple, factor: float, b: Triple) -> Triple:
    """Return ``a + factor * b``."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def times(factor: float, a: Triple) -> Triple:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def unit(a: Triple) -> Triple:
    """Return `a` at a length of one, or shorter if it is next to nothing."""
    return times(1.0 / math.sqrt(dot(a, a) + TINY), a)


@inlined
def least(a: Triple) -> float:
    return min(min(a[0], a[1]), a[2])


@inlined
def most(a: Triple) -> float:
    return max(max(a[0], a[1]), a[2])


@inlined
def heights(corners: Triangle, direction: Triple) -> Triple:
    return dot(corners[0], direction), dot(corners[1], direction), dot(corners[2], direction)
