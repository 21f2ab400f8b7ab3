"""Symmetric positive definite banded systems."""

from ..base.arrays import Floats
from ..base.jit import inlined


@inlined
def solve_banded(band: Floats, values: Floats, size: int) -> None:
    """Overwrite `values` with the solution. `band[i, k]` is entry (i, i + k), and is destroyed."""
    width = band.shape[1]
    for row in range(size):
        band[row, 0] = inverse = 1.0 / max(band[row, 0], 1e-30)
        for below in range(1, min(width, size - row)):
            factor = band[row, below] * inverse
            values[row + below] -= factor * values[row]
            source, target = band[row, below:], band[row + below]
            for step in range(len(source)):
                target[step] -= factor * source[step]
    for row in range(size - 1, -1, -1):
        total = values[row]
        for below in range(1, min(width, size - row)):
            total -= band[row, below] * values[row + below]
        values[row] = total * band[row, 0]
