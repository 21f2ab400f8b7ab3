"""Many convex sets in a few flat arrays."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import inlined, kernel, pasted
from .planar import polygons_of
from .vectors import magnitude

_NO_POINTS: Floats = np.empty((0, 0))


class Packed(NamedTuple):
    """Convex hulls of point sets. In the plane, each set is its polygon, anticlockwise."""

    points: Floats  # (total, n)
    offsets: Ints  # (count + 1,)
    lower: Floats  # (count, n), corners of the bounding boxes
    upper: Floats

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def dim(self) -> int:
        return self.points.shape[1]

    @property
    def only_stations(self) -> bool:
        return len(self.points) == self.size

    @property
    def counts(self) -> Ints:
        """The number of vertices of each set."""
        return self.offsets[1:] - self.offsets[:-1]

    @property
    def widths(self) -> Floats:
        """The diagonal of each set's box."""
        sides = self.upper - self.lower
        return np.sqrt(np.einsum("ij,ij->i", sides, sides))

    @property
    def centroids(self) -> Floats:
        """The mean of each set's vertices."""
        firsts = self.points[self.offsets[:-1]]
        spokes = self.points - firsts.repeat(self.counts, axis=0)
        return firsts + np.add.reduceat(spokes, self.offsets[:-1]) / self.counts[:, None]

    def following(self) -> Ints:
        """Return for each row of `points` the next of its set, going round."""
        rows = np.arange(1, len(self.points) + 1)
        rows[self.offsets[1:] - 1] = self.offsets[:-1]
        return rows

    def vertices(self, index: int) -> Floats:
        return self.points[self.offsets[index] : self.offsets[index + 1]]


class Facets(NamedTuple):
    """The set `normals @ x <= levels`, with normals of unit length."""

    normals: Floats
    levels: Floats


def pack(points: Floats, offsets: Ints) -> Packed:
    """Prepare point sets for the kernels.

    Parameters
    ----------
    points : array, shape (total, n)
    offsets : array, shape (count + 1,)
        Set i is ``points[offsets[i]:offsets[i + 1]]``, and is not empty.
    """
    if points.shape[1] == 2:
        points, offsets = polygons_of(points, offsets)
    return as_given(points, offsets)


def as_given(points: Floats, offsets: Ints) -> Packed:
    """Return point sets with their boxes, and every point still in its place."""
    return _with_boxes(points, offsets, np.arange(len(offsets) - 1), len(points), _NO_POINTS)


def take(shapes: Packed, chosen: Ints, first: Floats = _NO_POINTS) -> Packed:
    """Return the chosen sets in that order, after a station at each of the `first` points."""
    chosen = np.ascontiguousarray(chosen)
    total = points_in(shapes.offsets, chosen)[0]
    return _with_boxes(shapes.points, shapes.offsets, chosen, total, first)


@kernel
def points_in(offsets: Ints, chosen: Ints) -> tuple[int, int]:
    """Return how many points some sets have in all, and the most that one of them has."""
    total = most = 0
    for index in chosen:
        count = offsets[index + 1] - offsets[index]
        total, most = total + count, max(most, count)
    return total, most


def join(*parts: Packed) -> Packed:
    """Return the sets of all parts, in order."""
    if len(parts) == 1:
        return parts[0]
    offsets: list[Ints] = []
    total = 0
    for part in parts:
        offsets.append(part.offsets[bool(offsets) :] + total)
        total += len(part.points)
    return Packed(
        np.concatenate([part.points for part in parts]),
        np.concatenate(offsets),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
    )


def stations(points: Floats) -> Packed:
    """Return each point as a set of its own."""
    return Packed(points, np.arange(len(points) + 1), points, points)


def segments_of(ends: Floats) -> Packed:
    """Return each segment, of shape (k, 2, n), as a set of its own."""
    return as_given(ends.reshape(-1, ends.shape[2]), np.arange(0, 2 * len(ends) + 1, 2))


@pasted
def vertices_of(shapes: Packed, index: int) -> Floats:
    return shapes.points[shapes.offsets[index] : shapes.offsets[index + 1]]


@inlined
def magnitude_of(shapes: Packed, index: int) -> float:
    return max(magnitude(shapes.lower[index]), magnitude(shapes.upper[index]))


@inlined
def squared_box_gap(shapes: Packed, first: int, second: int) -> float:
    total = 0.0
    for axis in range(shapes.lower.shape[1]):
        ahead = shapes.lower[second, axis] - shapes.upper[first, axis]
        behind = shapes.lower[first, axis] - shapes.upper[second, axis]
        gap = max(max(ahead, behind), 0.0)
        total += gap * gap
    return total


def _with_boxes(points: Floats, offsets: Ints, chosen: Ints, total: int, first: Floats) -> Packed:
    count, dim = len(first) + len(chosen), points.shape[1]
    boxes, ends = np.empty((2, count, dim)), np.zeros(count + 1, np.int64)
    shapes = Packed(np.empty((len(first) + total, dim)), ends, boxes[0], boxes[1])
    _gather(points, offsets, chosen, first, shapes)
    return shapes


@kernel
def _gather(points: Floats, offsets: Ints, chosen: Ints, first: Floats, out: Packed) -> None:
    for index in range(len(first) + len(chosen)):
        if index < len(first):
            source = first[index : index + 1]
        else:
            own = chosen[index - len(first)]
            source = points[offsets[own] : offsets[own + 1]]
        target = out.points[out.offsets[index] :]
        out.offsets[index + 1] = out.offsets[index] + len(source)
        for axis in range(points.shape[1]):
            low, high = np.inf, -np.inf
            for row in range(len(source)):
                value = target[row, axis] = source[row, axis]
                low, high = min(low, value), max(high, value)
            out.lower[index, axis], out.upper[index, axis] = low, high
