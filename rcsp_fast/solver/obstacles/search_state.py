"""The state of a label search: what it has found, what it expands next, and when it ends.

The heuristic is admissible but not consistent, so in plain A* order most labels would be expanded
only to be dominated later. The search therefore goes in rounds: all labels and nodes whose estimate
is within a rising *threshold* are expanded together, the cheapest first.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints, Mask
from ...base.groups import Groups
from ...base.heap import Heap, push
from ...base.jit import inlined, record
from ...base.tolerances import EXACT, HUGE
from .astar import Balls

_LABEL = record("cost used", "here origin next")  # `next` is the next row at its corner, or 0
_CORNERS_A_LABEL = 4  # take as long to prepare as one label does to make
_STEP, _LEAST_STEP = 0.2, 1e-4  # of the threshold: shares of its rise so far, and of itself


class Patience(NamedTuple):
    """When a search with many labels stops following the alternatives to its best route."""

    work: float = math.inf  # times the labels that the best route took
    excess: float = math.inf  # of that route's cost
    few: int = 0  # the best route counts as having taken at least so many labels


class Criteria(NamedTuple):
    """What a search may use, how it is steered, and when it ends."""

    drift: Floats
    target: int
    expected: float  # a guess at the best route's cost, at which the threshold begins
    slack: float  # search on until routes are this much dearer than the best
    ceiling: float  # or dearer than this
    patience: Patience
    limits: Floats  # by set
    reach: Groups  # the sets that a hop from each may get to, ascending
    scattered: Mask  # by set: whether it is only a group of nodes, so that a hop may stay in it
    ranks: Ints  # by set; if there are any, a hop ends only on a set in reach, of no lower rank
    balls: Balls
    set_heuristic: Floats  # admissible: no way on to the target costs less
    node_heuristic: Floats
    corner_heuristic: Floats  # or none


class SearchState(NamedTuple):
    """The labels and the open list. Items of the heap are the nodes, and after them the labels."""

    costs: Floats  # by node
    parents: Ints
    steps: Floats  # what the move from its parent costs
    least: Floats  # by corner: of the labels' costs
    newest: Indices  # by corner: its first label, or 0
    labels: Any  # records, from row 1 on
    heap: Heap  # by estimate; or within the threshold by `-1 / cost`, which comes before any such
    threshold: Floats  # one number
    counts: Ints  # the labels so far, the items that wait, and the labels that the best route took

    @property
    def corners(self) -> Ints:
        """The corner of each label."""
        return self.labels["here"][1 : self.counts[0]].astype(np.int64) >> 1

    @property
    def frontier(self) -> float:
        """The cost of the cheapest route that the search has not followed."""
        return float(self.heap.keys[0]) if self.counts[1] else math.inf

    def enlarged(self) -> "SearchState":
        """Return the same state, with room for more labels."""
        return self._replace(labels=_doubled(self.labels), heap=Heap(*map(_doubled, self.heap)))


def _doubled(array: Any) -> Any:
    larger = np.empty(2 * len(array), array.dtype)
    larger.view(np.uint8)[: array.nbytes] = array.view(np.uint8)  # records would go field by field
    return larger


def new_state(nodes: int, corners: int, origin: int) -> SearchState:
    room = 1 << 15
    rows = np.empty((2, nodes + room), np.int64)
    heap = Heap(np.empty(nodes + room), rows[0], rows[1])
    heap.places[:nodes] = -1
    heap.keys[0], heap.items[0], heap.places[origin] = 0.0, origin, 0
    costs = np.full(nodes, np.inf)
    costs[origin] = 0.0
    by_node = costs, np.full(nodes, -1), np.empty(nodes)
    by_corner = np.full(corners, np.inf), np.zeros(corners, np.int32)
    labels = np.empty(room, _LABEL)
    return SearchState(*by_node, *by_corner, labels, heap, np.zeros(1), np.array([1, 1, 0]))


@inlined
def enqueue(state: SearchState, item: int, cost: float, estimate: float) -> None:
    """Put a node or a label on the open list, or move it up."""
    key = estimate if estimate > state.threshold[0] else -1 / min(cost, HUGE)
    state.counts[1] = push(state.heap, state.counts[1], item, key)


@inlined
def begin_round(criteria: Criteria, state: SearchState, ceiling: float) -> bool:
    """Raise the threshold past the lowest estimate. Return False if the search should end."""
    heap, nodes, lowest = state.heap, len(state.costs), state.heap.keys[0]
    if lowest > ceiling or _is_out_of_patience(criteria, state):
        return False
    threshold = lowest + max(_STEP * (lowest - criteria.expected), _LEAST_STEP * lowest)
    if criteria.patience.work == math.inf and ceiling < math.inf:  # all of it will be expanded
        threshold = ceiling
    state.threshold[0] = min(max(threshold, criteria.expected), ceiling)
    for row in range(state.counts[1]):  # an item that moves up displaces only earlier rows
        if heap.keys[row] <= state.threshold[0]:
            item = heap.items[row]
            cost = state.costs[item] if item < nodes else state.labels[item - nodes].cost
            enqueue(state, item, cost, heap.keys[row])
    return True


@inlined
def _is_out_of_patience(criteria: Criteria, state: SearchState) -> bool:
    best, lowest, made = state.costs[criteria.target], state.heap.keys[0], state.counts[0]
    if lowest <= best * (1 + EXACT):
        return False
    state.counts[2] = state.counts[2] or made
    work, excess, few = criteria.patience
    many = made > work * max(few, len(state.least) // _CORNERS_A_LABEL)
    return many and (made > work * state.counts[2] or lowest > best * (1 + excess))
