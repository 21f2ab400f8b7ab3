"""Telling which sets are axis-aligned boxes, whose many vertices need never be looked at."""

import numpy as np

from ..base.arrays import Mask
from ..base.jit import kernel
from .packed import Packed, vertices_of

_FEWEST = 16  # vertices: a smaller box is as quick by its vertices


def boxes_among(shapes: Packed) -> Mask:
    """Tell which sets fill their bounding boxes, and have enough vertices for that to matter."""
    found = np.zeros(shapes.size, bool)
    if 2**shapes.dim >= _FEWEST:
        _find(shapes, np.empty(int(shapes.counts.max(initial=0)), bool), found)
    return found


@kernel
def _find(shapes: Packed, seen: Mask, out: Mask) -> None:
    for index in range(len(out)):
        vertices = vertices_of(shapes, index)
        lower = shapes.lower[index]
        upper = shapes.upper[index]
        corners = 1
        for axis in range(len(lower)):
            corners = min(corners << (lower[axis] < upper[axis]), len(vertices) + 1)
        if not _FEWEST <= corners <= len(vertices):
            continue
        for code in range(corners):
            seen[code] = False
        for row in range(len(vertices)):
            vertex, code, is_corner = vertices[row], 0, True
            for axis in range(len(lower)):
                if lower[axis] < upper[axis]:
                    code = 2 * code + (vertex[axis] == upper[axis])
                    is_corner &= (vertex[axis] == upper[axis]) | (vertex[axis] == lower[axis])
            if is_corner and not seen[code]:
                seen[code], corners = True, corners - 1
        out[index] = corners == 0
