"""Symmetric positive definite banded systems."""

import numpy as np

from ...base.arrays import Floats
from ...base.jit import inlined


@inlined
def solve_banded(band: Floats, values: Floats, size: int, width: int) -> None:
    """Overwrite `values` with the solution. `band[i, k]` is entry (i, i + k), and is destroyed.

    Both arrays need `width` spare rows, so that the inner loops have a fixed length.
    """
    for row in range(size, size + width):
        values[row] = 0.0
    for row in range(size):
        band[row, 0] = inverse = 1.0 / max(band[row, 0], 1e-30)
        for below in range(1, width):
            factor, target = band[row, below] * inverse, np.uint64(row + below)
            values[target] -= factor * values[row]
            for step in range(width - below):
                band[target, step] -= factor * band[row, below + step]
    for back in range(size):
        row = size - 1 - back
        total = values[row]
        for below in range(width - 1, 0, -1):
            total -= band[row, below] * values[np.uint64(row + below)]
        values[row] = total * band[row, 0]
