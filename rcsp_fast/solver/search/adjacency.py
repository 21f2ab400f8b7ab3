"""The pairwise kernel: every flyable move between nodes, written straight into CSR arrays."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...base import limits
from ...base.arrays import Floats, Indices, Ints, Mask
from ...base.checks import InputError, TooLargeError
from ...base.jit import inlined, kernel, place, whole_number
from ...base.threads import over_ranges
from ...base.tolerances import EPSILON
from ...geometry.cost import carried, leg_cost
from ...geometry.packed import Packed, magnitude_of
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

    coordinates: Floats  # (n, room), less the drift on a hop of the limit
    limits: Floats  # squared
    ids: Indices
    squares: Floats
    kept_ids: Indices


class Grouping(NamedTuple):
    """How to join nodes that only stand for the sets near them."""

    scattered: Mask  # groups that are no convex set, so that a move inside one is a hop too
    blur: float  # the length by which a hop may miss its node


def ungrouped(submap: Submap) -> Grouping:
    return Grouping(np.zeros(len(submap.limits), bool), 0.0)


class _Balls(NamedTuple):
    """What a hop from each set reaches."""

    costs: Floats  # which say how far the drift moves the centre
    radii: Floats
    scattered: Mask


def adjacency(
    submap: Submap, reach: Reach, nodes: Nodes, leniency: float, groups: Grouping | None = None
) -> csr_array:
    """Return the moves inside a set and the hops between sets in reach.

    No row leads to an end, so that no path refills there: the goal's own row lists the moves into
    it. A hop may exceed its limit by `leniency` times the budget: its sets are within reach, so
    repair can always shorten it.
    """
    count, (room, pairs, size) = len(nodes.points), _workload(submap.shapes, reach, nodes.offsets)
    if pairs > 20 * limits.EDGES:
        raise _too_large()
    scattered, blur = groups or ungrouped(submap)
    costs = submap.limits + leniency * submap.budget
    hop_limits = costs + (blur + 8 * EPSILON * size)
    balls = _Balls(costs, hop_limits, scattered)

    def write(rows: _Rows) -> None:
        def run(first: int, last: int) -> None:
            floats, ints = np.empty((submap.shapes.dim + 2, room)), np.empty((2, room), np.int32)
            batch = _Batch(floats[2:], floats[0], ints[0], floats[1], ints[1])
            _join(submap.shapes, reach, nodes, balls, batch, first, last, rows)

        over_ranges(run, len(hop_limits), seconds=0.0 if pairs < _UNCOUNTED else 4e-9 * pairs)

    offsets, edges = np.zeros(count + 1, np.int32), pairs
    if pairs >= _UNCOUNTED:  # threads must know where their rows begin
        write(_Rows(offsets, offsets[:0], hop_limits[:0]))  # with no room for edges, it counts them
        if (edges := int(offsets.sum())) > limits.EDGES:
            raise _too_large()
        offsets.cumsum(out=offsets)
    rows = _Rows(offsets, np.empty(edges + 1, np.int32), np.empty(edges + 1))
    write(rows)
    return _matrix(rows)


def moves_of(offsets: Ints, columns: Ints, weights: Floats) -> csr_array:
    """Return the matrix of some moves, given row by row."""
    return _matrix(_Rows(offsets.astype(np.int32), columns.astype(np.int32, copy=False), weights))


def reversed_moves(moves: csr_array) -> csr_array:
    """Return the moves that a search from the goal follows: each row lists those into its node."""
    given = _Rows(moves.indptr, moves.indices, moves.data)
    edges = len(moves.data) + moves.indptr[GOAL + 1] - moves.indptr[GOAL]
    rows = _Rows(np.zeros_like(given.offsets), np.empty(edges, np.int32), np.empty(edges))
    _transpose(given, rows)
    return _matrix(rows)


@kernel
def _transpose(given: _Rows, out: _Rows) -> None:
    """Transpose by a counting sort, and keep the goal's row too: no move leads to an end."""
    first, own = given.offsets[GOAL], given.offsets[GOAL + 1] - given.offsets[GOAL]
    count, begin = len(given.offsets) - 1, 0
    for edge in range(own):
        out.columns[edge] = given.columns[first + edge]
        out.weights[edge] = given.weights[first + edge]
    for head in given.columns:
        out.offsets[place(head + 1)] += 1
    for node in range(count):  # where each row begins, in the place of where it will end
        begin += own * (node == GOAL)
        out.offsets[node + 1], begin = begin, begin + out.offsets[node + 1]
    for tail in range(count):
        for edge in range(given.offsets[tail], given.offsets[tail + 1]):
            row = place(given.columns[place(edge)] + 1)
            at, out.offsets[row] = place(out.offsets[row]), out.offsets[row] + 1
            out.columns[at], out.weights[at] = tail, given.weights[place(edge)]


def _matrix(rows: _Rows) -> csr_array:
    return _Moves(rows) if takes_on_trust() else _checked(rows)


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
        links = reach.back if index == GOAL else reach.onward
        for slot in range(links.offsets[index], links.offsets[index + 1] if own else 0):
            size += offsets[links.neighbours[slot] + 1] - offsets[links.neighbours[slot]]
        largest, pairs = max(largest, size), pairs + own * size
    return largest, pairs, furthest


@kernel
def _join(
    shapes: Packed,
    reach: Reach,
    nodes: Nodes,
    balls: _Balls,
    batch: _Batch,
    first: int,
    last: int,
    out: _Rows,
) -> None:
    squares, bounds, drift = batch.squares, batch.limits, reach.drift
    for index in range(first, last):
        begin, end = nodes.offsets[index], nodes.offsets[index + 1]
        if begin == end:
            continue
        box, limit = (shapes.lower[index], shapes.upper[index]), balls.radii[index] ** 2
        links = reach.back if index == GOAL else reach.onward
        spent = -balls.costs[index] if index == GOAL else balls.costs[index]
        size = _enlist(nodes, index, box, math.inf, drift, spent, batch, 0)
        for other in range(size if balls.scattered[index] else 0):
            bounds[other] = limit
        for slot in range(links.offsets[index], links.offsets[index + 1]):
            size = _enlist(nodes, links.neighbours[slot], box, limit, drift, spent, batch, size)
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
            for other in range(0 if len(drift) else kept):
                columns[other], weights[other] = batch.kept_ids[other], math.sqrt(squares[other])
            for other in range(kept if len(drift) else 0):
                columns[other] = neighbour = whole_number(batch.kept_ids[other])
                tail, head = (neighbour, node) if index == GOAL else (node, neighbour)
                weights[other] = leg_cost(drift, nodes.points[tail], nodes.points[head])


@inlined
def _enlist(
    nodes: Nodes,
    index: int,
    box: tuple[Floats, Floats],
    limit: float,
    drift: Floats,
    spent: float,
    batch: _Batch,
    size: int,
) -> int:
    """Add a set's nodes within a squared `limit` of a box that has drifted for `spent`."""
    for node in range(nodes.offsets[index], nodes.offsets[index + 1] if index > GOAL else 0):
        square = 0.0
        for axis in range(nodes.points.shape[1]):
            place = nodes.points[node, axis] - carried(drift, axis, spent)
            batch.coordinates[axis, size] = place
            square += max(box[0][axis] - place, place - box[1][axis], 0.0) ** 2
        batch.limits[size], batch.ids[size] = limit, node
        size += square <= limit
    return size
