"""Where a segment meets convex hulls."""

import math

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import helper, kernel
from .closest import Simplex, closest, new_simplex
from .packed import Packed, vertices_of
from .vectors import interpolate

_FEW = 16  # sets that are quicker to try than to sift


def spans_along(shapes: Packed, chosen: Ints, segment: Floats, tolerance: float) -> Floats:
    """Return the stretches of a segment that the chosen sets cover, as shares of its length.

    Parameters
    ----------
    segment : array, shape (2, n)

    Returns
    -------
    array, shape (m, 2)
        In order along the segment, with overlapping stretches joined.
    """
    spans = spans_in(shapes, chosen, segment, tolerance)[1]
    if len(spans) < 2:
        return np.maximum.accumulate(spans, axis=1)
    begins, ends = spans[np.argsort(spans[:, 0])].T
    ends = np.maximum.accumulate(np.maximum(begins, ends))
    crack = 2 * tolerance / max(math.dist(*segment), tolerance)
    fresh = np.append(True, begins[1:] > ends[:-1] + crack)
    return np.column_stack([begins[fresh], ends[np.append(fresh[1:], True)]])


def spans_in(
    shapes: Packed, chosen: Ints, segment: Floats, tolerance: float
) -> tuple[Ints, Floats]:
    """Return those of the chosen sets that a segment meets, and its stretch in each."""
    if len(chosen) > _FEW:
        low, high = segment.min(axis=0) - tolerance, segment.max(axis=0) + tolerance
        for axis in range(shapes.dim):
            chosen = chosen[shapes.lower[:, axis][chosen] <= high[axis]]
            chosen = chosen[shapes.upper[:, axis][chosen] >= low[axis]]
    spans = np.empty((len(chosen), 2))
    probe = np.empty((1, shapes.dim))
    _spans(shapes, chosen, segment[0], segment[1], tolerance, probe, new_simplex(shapes.dim), spans)
    met = spans[:, 0] <= 1.0
    return chosen[met], spans[met]


@helper
def first_contact(
    vertices: Floats, tail: Floats, head: Floats, tolerance: float, probe: Floats, simplex: Simplex
) -> float:
    """Return the share of the way from `tail` to `head` at which the hull is met, or infinity.

    Newton's method on the distance, which is convex, never steps past the contact. The point
    reached is left in `probe[0]`.
    """
    share = 0.0
    for _ in range(64):
        interpolate(probe[0], tail, head, share)
        distance = closest(vertices, probe, math.inf, 0.0, simplex)
        if distance <= tolerance:
            return share
        closing = 0.0
        for axis in range(len(tail)):
            closing += simplex.gap[axis] * (head[axis] - tail[axis])
        if closing <= 0.0 or share == 1.0:
            break
        share = min(share + distance * distance / closing, 1.0)
    return math.inf


@kernel
def _spans(
    shapes: Packed,
    chosen: Ints,
    tail: Floats,
    head: Floats,
    tolerance: float,
    probe: Floats,
    simplex: Simplex,
    spans: Floats,
) -> None:
    for row in range(len(chosen)):
        vertices = vertices_of(shapes, chosen[row])
        spans[row, 0] = first_contact(vertices, tail, head, tolerance, probe, simplex)
        if spans[row, 0] <= 1.0:
            spans[row, 1] = 1.0 - first_contact(vertices, head, tail, tolerance, probe, simplex)
