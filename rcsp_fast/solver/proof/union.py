"""Tests against the union of sets that touch. Each may say "perhaps", but never a false "no"."""

import math

import numpy as np

from ...base.arrays import Floats, Ints, Mask
from ...base.jit import helper, inlined, kernel
from .boundary import Faces
from .triples import Triple, dot, heights, most, plus, row_of, triangle_of


def uncovered(faces: Faces, corners: Floats, homes: Ints) -> Mask:
    """Tell which cells are not wholly inside another set, and so may be on the union's boundary."""
    found = np.ones(len(homes), bool)
    if len(faces.member_offsets) <= len(faces.cluster):
        _uncovered(faces, corners, homes, 4e-15 * (1 + abs(faces.corners).max()), found)
    return found


@kernel
def _uncovered(faces: Faces, corners: Floats, homes: Ints, depth: float, out: Mask) -> None:
    for cell in range(len(homes)):
        own, cluster = triangle_of(corners, cell), faces.cluster[homes[cell]]
        for member in range(faces.member_offsets[cluster], faces.member_offsets[cluster + 1]):
            other = faces.members[member]
            inside = other != homes[cell]
            for face in range(faces.offsets[other], faces.offsets[other + 1]):
                normal = row_of(faces.normals, face)  # a zero normal holds nothing
                level = dot(normal, row_of(faces.corners[face], 0))
                inside = inside and most(heights(own, normal)) < level - depth
                if not inside:
                    break
            if inside:
                out[cell] = False
                break


@helper
def may_stay_inside(
    faces: Faces, cluster: int, tail: Triple, head: Triple, margin: float, spans: Floats
) -> bool:
    """Tell whether a segment stays within `margin` of a cluster, or might."""
    count, along = 0, plus(head, -1.0, tail)
    for member in range(faces.member_offsets[cluster], faces.member_offsets[cluster + 1]):
        index, low, high = faces.members[member], 0.0, 1.0
        for axis in range(3):
            low, high = _clip(
                low, high, along[axis], faces.upper[index, axis] + margin - tail[axis]
            )
            low, high = _clip(
                low, high, -along[axis], tail[axis] + margin - faces.lower[index, axis]
            )
        for face in range(faces.offsets[index], faces.offsets[index + 1]):
            if low > high:
                break
            normal = row_of(faces.normals, face)
            room = dot(normal, plus(row_of(faces.corners[face], 0), -1.0, tail)) + margin
            low, high = _clip(low, high, dot(normal, along), room)
        if low <= high:
            spans[count, 0], spans[count, 1] = low, high
            count += 1
    reached, before = 0.0, -math.inf
    while before < reached < 1.0:
        before = reached
        for row in range(count):
            if spans[row, 0] <= reached:
                reached = max(reached, spans[row, 1])
    return reached >= 1.0


@inlined
def _clip(low: float, high: float, slope: float, room: float) -> tuple[float, float]:
    """Narrow an interval to the t with ``slope * t <= room``."""
    if slope * high <= room and slope * low <= room:
        return low, high
    if slope * high > room and slope * low > room:
        return 2.0, -1.0
    return (low, min(high, room / slope)) if slope > 0.0 else (max(low, room / slope), high)
