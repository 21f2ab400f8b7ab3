"""The pairwise kernel: every flyable move between nodes, written straight into CSR arrays."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...base import limits
from ...base.arrays import Floats, Indices, Ints
from ...base.checks import InputError, TooLargeError
from ...base.jit import inlined, kernel
from ...base.threads import over_ranges
from ...base.tolerances import EPSILON
from ...geometry.packed import Packed, magnitude_of
from ..hops import lengthen
from ..submap import GOAL, Submap
from .nodes import Nodes
from .reach import Reach

_UNCOUNTED = 750_000  # distances that one thread writes in a single pass


class _Rows(NamedTuple):
    offsets: Indices
    columns: Indices
    weights: Floats


class _Moves(csr_array):
    """A square CSR matrix taken on trust: SciPy's checks cost a small map more than its kernel."""

    def __init__(self, rows: _Rows) -> None:
        count, edges = len(rows.offsets) - 1, rows.offsets[-1]
        self._shape, self.indptr = (count, count), rows.offsets
        self.indices, self.data = rows.columns[:edges], rows.weights[:edges]


def _checked(rows: _Rows) -> csr_array:
    count, edges = len(rows.offsets) - 1, rows.offsets[-1]
    return csr_array((rows.weights[:edges], rows.columns[:edges], rows.offsets), (count, count))


@functools.cache
def takes_on_trust() -> bool:
    """Tell whether this SciPy still searches a matrix that skipped its constructor."""
    rows = _Rows(np.array([0, 1, 1], np.int32), np.ones(1, np.int32), np.full(1, 2.0))
    try:
        return bool(dijkstra(_Moves(rows), indices=0)[1] == 2)
    except (AttributeError, TypeError, ValueError):
        return False


class _Batch(NamedTuple):
    """The nodes that one set's nodes might join, an axis a row so that the loops vectorise."""

    coordinates: Floats  # (n, room)
    limits: Floats  # squared
    ids: Indices
    squares: Floats
    kept_ids: Indices


def adjacency(submap: Submap, reach: Reach, nodes: Nodes, leniency: float) -> csr_array:
    """Return the moves inside a set and the hops between sets in reach.

    The ends have moves out only, so that no path refills there. A hop may exceed its limit by
    `leniency` times the budget: its sets are within reach, so repair can always shorten it.
    """
    count, (room, pairs, size) = len(nodes.points), _workload(submap.shapes, reach, nodes.offsets)
    if pairs > 20 * limits.EDGES:
        raise _too_large()
    hop_limits = submap.limits + (leniency * submap.budget + 8 * EPSILON * size)

    def write(rows: _Rows) -> None:
        def run(first: int, last: int) -> None:
            floats, ints = np.empty((submap.shapes.dim + 2, room)), np.empty((2, room), np.int32)
            batch = _Batch(floats[2:], floats[0], ints[0], floats[1], ints[1])
            _join(submap.shapes, reach, nodes, hop_limits, batch, first, last, rows)

        over_ranges(run, len(hop_limits), seconds=0.0 if pairs < _UNCOUNTED else 4e-9 * pairs)

    offsets, edges = np.zeros(count + 1, np.int32), pairs
    if pairs >= _UNCOUNTED:  # threads must know where their rows begin
        write(_Rows(offsets, offsets[:0], hop_limits[:0]))  # with no room for edges, it counts them
        if (edges := int(offsets.sum())) > limits.EDGES:
            raise _too_large()
        offsets.cumsum(out=offsets)
    rows = _Rows(offsets, np.empty(edges + 1, np.int32), np.empty(edges + 1))
    write(rows)
    moves = _Moves(rows) if takes_on_trust() else _checked(rows)
    if submap.ways:
        lengthen(submap, nodes.points, nodes.homes(), hop_limits, moves)
    return moves


def workload(submap: Submap, reach: Reach, nodes: Nodes) -> int:
    """Return how many moves a graph of these nodes would have to try."""
    return _workload(submap.shapes, reach, nodes.offsets)[1]


def _too_large() -> InputError:
    return TooLargeError(
        f"the graph would have over {limits.EDGES:,} edges, which is the limit; "
        "use fewer levels, the corridor, or a smaller budget"
    )


@kernel
def _workload(shapes: Packed, reach: Reach, offsets: Ints) -> tuple[int, int, float]:
    """Return the largest batch, the number of distances to test, and the largest coordinate."""
    largest, pairs, furthest = 0, 0, 0.0
    for index in range(len(offsets) - 1):
        # A node is rounded like the vertices that it was made from, however small it is itself.
        furthest = max(furthest, magnitude_of(shapes, index))
        own = size = offsets[index + 1] - offsets[index]
        for slot in range(reach.offsets[index], reach.offsets[index + 1] if own else 0):
            size += offsets[reach.neighbours[slot] + 1] - offsets[reach.neighbours[slot]]
        largest, pairs = max(largest, size), pairs + own * size
    return largest, pairs, furthest


@kernel
def _join(
    shapes: Packed,
    reach: Reach,
    nodes: Nodes,
    hop_limits: Floats,
    batch: _Batch,
    first: int,
    last: int,
    out: _Rows,
) -> None:
    squares, bounds = batch.squares, batch.limits
    for index in range(first, last):
        begin, end = nodes.offsets[index], nodes.offsets[index + 1]
        if begin == end:
            continue
        box, limit = (shapes.lower[index], shapes.upper[index]), hop_limits[index] ** 2
        size = _enlist(nodes, index, box, math.inf, batch, 0)
        for slot in range(reach.offsets[index], reach.offsets[index + 1]):
            size = _enlist(nodes, reach.neighbours[slot], box, limit, batch, size)
        for node in range(begin, end):
            for other in range(size):
                squares[other] = 0.0
            for axis in range(nodes.points.shape[1]):
                here, there = nodes.points[node, axis], batch.coordinates[axis]
                for other in range(size):
                    squares[other] += (there[other] - here) * (there[other] - here)
            if index > GOAL:
                squares[node - begin] = math.nan  # no edge to itself
            kept = 0
            if len(out.weights) == 0:
                for other in range(size):
                    kept += squares[other] <= bounds[other]
                out.offsets[node + 1] = kept
                continue
            for other in range(size):  # no branch, since half of them would be mispredicted
                square = squares[other]
                squares[np.uint64(kept)], batch.kept_ids[np.uint64(kept)] = square, batch.ids[other]
                kept += square <= bounds[other]
            out.offsets[node + 1] = out.offsets[node] + kept
            columns, weights = out.columns[out.offsets[node] :], out.weights[out.offsets[node] :]
            for other in range(kept):
                columns[other], weights[other] = batch.kept_ids[other], math.sqrt(squares[other])


@inlined
def _enlist(
    nodes: Nodes, index: int, box: tuple[Floats, Floats], limit: float, batch: _Batch, size: int
) -> int:
    """Add a set's nodes whose squared distance from a box is within `limit`."""
    for node in range(nodes.offsets[index], nodes.offsets[index + 1] if index > GOAL else 0):
        square = 0.0
        for axis in range(nodes.points.shape[1]):
            place = batch.coordinates[axis, size] = nodes.points[node, axis]
            square += max(box[0][axis] - place, place - box[1][axis], 0.0) ** 2
        batch.limits[size], batch.ids[size] = limit, node
        size += square <= limit
    return size
