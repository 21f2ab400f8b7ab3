"""One search for hops and stops alike: A* over nodes and passes.

A node refills the budget, so it has one cost. A pass has *labels*: a cost, and the budget used
since the last node. One is dropped if another at its corner is no worse in both.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints
from ...base.groups import Groups
from ...base.heap import Heap, pop, push
from ...base.jit import helper, inlined, kernel, place, whole_number
from ...base.tolerances import EXACT
from ...geometry.cost import leg_cost
from .links import Links, find_links, passes_test
from .looks import BLOCKED, Desk, Scene
from .rounds import Balls, least_cost
from .sights import Sights

DONE, PAUSED, LINKS_FULL, LABELS_FULL = range(4)  # why the kernel returned
_BATCH = 20_000  # steps between two returns to Python
_FEW, _CORNERS_A_LABEL = 2000, 4  # so few labels cost little beside preparing the map
_MANY = 1024  # sets in reach, which say little of where a hop will end
_COST, _USED = 0, 1
_PASS, _ORIGIN, _NEXT = 0, 1, 2


class Moves(NamedTuple):
    """Straight moves between nodes, by rows, as a search from one end meets them."""

    offsets: Indices
    heads: Indices
    weights: Floats
    closing: Floats  # by node: the move to the target, which no row lists
    verdicts: Any  # of the moves, and after them of those


class Stops(NamedTuple):
    """The nodes, and the legs between them and corners."""

    points: Floats
    homes: Ints
    inside: Groups  # the nodes of each set, if the moves among them are not all listed
    sights: Sights  # whose sets are nodes
    leaving: Groups  # by node
    arriving: Groups  # by the pass that they lead to when they leave


class Rules(NamedTuple):
    drift: Floats
    target: int
    slack: float  # search on until routes are this much dearer than the best
    ceiling: float  # or dearer than this
    patience: float  # or until there are this many times the labels that the best route took
    limits: Floats  # by set
    reach: Groups  # the sets that a hop from each may get to, ascending
    ranks: Ints  # by set; if there are any, a hop ends only on a set in reach, of no lower rank
    balls: Balls
    set_floors: Floats  # costs that no way on to the target can beat
    node_floors: Floats
    corner_floors: Floats  # or none


class Tally(NamedTuple):
    """The state of the search. Items of the heap are the nodes, and after them the labels."""

    costs: Floats  # by node
    parents: Ints
    steps: Floats  # what the move from its parent costs
    least: Floats  # by corner: of the labels' costs
    newest: Indices  # by corner: its first label, or 0
    numbers: Floats  # (labels, 2)
    indices: Indices  # (labels, 3)
    heap: Heap
    counts: Ints  # the labels so far, the items that wait, and the labels that the best route took

    @property
    def corners(self) -> Ints:
        """The corner of each label."""
        return self.indices[1 : self.counts[0], _PASS].astype(np.int64) >> 1

    @property
    def frontier(self) -> float:
        """The cost of the cheapest route that the search has not followed."""
        return float(self.heap.keys[0]) if self.counts[1] else math.inf

    def enlarged(self) -> "Tally":
        """Return the same state, with room for more labels."""
        heap = Heap(*map(_doubled, self.heap))
        return self._replace(
            numbers=_doubled(self.numbers), indices=_doubled(self.indices), heap=heap
        )


def _doubled(array: Any) -> Any:
    larger = np.empty((2 * len(array), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


def new_tally(nodes: int, corners: int, origin: int) -> Tally:
    room = 1 << 15
    rows = np.empty((2, nodes + room), np.int64)
    heap = Heap(np.empty(nodes + room), rows[0], rows[1])
    heap.places[:nodes] = -1
    heap.keys[0], heap.items[0], heap.places[origin] = 0.0, origin, 0
    costs = np.full(nodes, np.inf)
    costs[origin] = 0.0
    by_node = costs, np.full(nodes, -1), np.empty(nodes)
    by_corner = np.full(corners, np.inf), np.zeros(corners, np.int32)
    labels = np.empty((room, 2)), np.empty((room, 3), np.int32)
    return Tally(*by_node, *by_corner, *labels, heap, np.ones(3, np.int64))


class _Label(NamedTuple):
    """A way to a pass, or with `here` at -1 to its own origin."""

    here: int
    origin: int  # the node at which it last refilled
    cost: float
    used: float


@kernel
def spread(
    scene: Scene, desk: Desk, links: Links, stops: Stops, moves: Moves, rules: Rules, tally: Tally
) -> int:
    """Go on with a search for a while, and return why it stopped."""
    nodes = len(stops.homes)
    room = min(len(tally.numbers), len(tally.heap.keys) - nodes)
    few = max(_FEW, len(tally.least) // _CORNERS_A_LABEL)
    for _ in range(_BATCH):
        ceiling = min(rules.ceiling, tally.costs[rules.target] + rules.slack)
        if tally.counts[1] == 0 or tally.heap.keys[0] > ceiling:
            return DONE
        if tally.heap.keys[0] <= tally.costs[rules.target] * (1 + EXACT):
            tally.counts[2] = tally.counts[0]
        elif tally.counts[0] > rules.patience * max(tally.counts[2], few):
            return DONE
        item = tally.heap.items[0]
        if item < nodes:
            label = _Label(-1, item, tally.costs[item], 0.0)
            point = stops.points[item]
            first, last = stops.leaving.offsets[item], stops.leaving.offsets[item + 1]
        else:
            numbers, indices = tally.numbers[item - nodes], tally.indices[item - nodes]
            here = whole_number(indices[_PASS])
            label = _Label(here, whole_number(indices[_ORIGIN]), numbers[_COST], numbers[_USED])
            unseen = label.cost < math.inf and links.spans[here, 1] == 0
            if unseen and not find_links(scene, desk, links, here):
                return LINKS_FULL
            point = scene.corners.points[here >> 1]
            first, last = whole_number(links.spans[here, 0]), whole_number(links.spans[here, 1])
        if tally.counts[0] + last - first > room:
            return LABELS_FULL
        pop(tally.heap, tally.counts[1])
        tally.counts[1] -= 1
        if label.cost == math.inf:  # it has been struck out
            continue
        if item < nodes:
            _pass_through(stops, rules, tally, item)
        if stops.homes[label.origin] != rules.target:
            _to_corners(scene, desk, links, stops, rules, tally, label, point, first, last, ceiling)
            _to_nodes(scene, desk, stops, moves, rules, tally, label, point, ceiling)
    return PAUSED


@inlined
def _to_corners(
    scene: Scene,
    desk: Desk,
    links: Links,
    stops: Stops,
    rules: Rules,
    tally: Tally,
    label: _Label,
    point: Floats,
    first: int,
    last: int,
    ceiling: float,
) -> None:
    """Follow the sights of a node, or the links of a pass."""
    at_node, home = label.here < 0, stops.homes[label.origin]
    verdicts = stops.sights.verdicts if at_node else links.verdicts
    for slot in range(first, last):
        leg = stops.leaving.items[slot] if at_node else slot
        there = stops.sights.passes[leg] if at_node else whole_number(links.targets[place(leg)])
        floor = rules.corner_floors[place(there >> 1)] if len(rules.corner_floors) else 0.0
        if floor == math.inf or verdicts[place(leg)] == BLOCKED:
            continue
        head = scene.corners.points[place(there >> 1)]
        step = leg_cost(rules.drift, point, head)
        new = _Label(there, label.origin, label.cost + step, label.used + step)
        if new.used > rules.limits[home] or _is_beaten(scene, stops, rules, tally, new):
            continue
        floor = max(floor, leg_cost(rules.drift, head, stops.points[rules.target]))
        if new.cost + floor <= ceiling:
            key = new.cost + _floor(rules, head, home, new.used, floor)
            wanted = key <= ceiling and key < math.inf
            if wanted and passes_test(scene, desk, verdicts, leg, point, head):
                _add_label(scene, stops, rules, tally, new, key)


@inlined
def _to_nodes(
    scene: Scene,
    desk: Desk,
    stops: Stops,
    moves: Moves,
    rules: Rules,
    tally: Tally,
    label: _Label,
    point: Floats,
    ceiling: float,
) -> None:
    """Follow the moves of a node, or the sights that arrive from a pass."""
    at_node, origin, home = label.here < 0, label.origin, stops.homes[label.origin]
    if at_node:
        first, last = whole_number(moves.offsets[origin]), moves.offsets[origin + 1] + 1
    else:
        back = label.here ^ 1
        first, last = stops.arriving.offsets[back], stops.arriving.offsets[back + 1]
    for slot in range(first, last):
        if not at_node:
            leg = stops.arriving.items[place(slot)]
            node = stops.sights.sets[place(leg)]
            step = leg_cost(rules.drift, point, stops.points[place(node)])
        elif slot < last - 1:
            leg, node = slot, whole_number(moves.heads[place(slot)])
            step = moves.weights[place(slot)]
        else:
            leg, node, step = len(moves.heads) + origin, rules.target, moves.closing[origin]
        total = label.cost + step
        if total >= tally.costs[place(node)] or total + rules.node_floors[place(node)] > ceiling:
            continue
        other = stops.homes[node]
        if max(home, other) < 2 or rules.node_floors[node] == math.inf:  # no graph joins the ends
            continue
        if not at_node and label.used + step > min(rules.limits[home], rules.limits[other]):
            continue
        if len(rules.ranks) and not _may_follow(rules, home, other, at_node):
            continue
        verdicts = moves.verdicts if at_node else stops.sights.verdicts
        if passes_test(scene, desk, verdicts, leg, stops.points[node], point):
            _lower(tally, node, origin, label.used + step, total, rules.node_floors[node])


@inlined
def _pass_through(stops: Stops, rules: Rules, tally: Tally, origin: int) -> None:
    """From a node that a hop has reached, go straight to the others of its set."""
    home, parent, cost = stops.homes[origin], tally.parents[origin], tally.costs[origin]
    if len(stops.inside.items) == 0 or (parent >= 0 and stops.homes[parent] == home):
        return
    for slot in range(stops.inside.offsets[home], stops.inside.offsets[home + 1]):
        node = stops.inside.items[place(slot)]
        if cost < tally.costs[place(node)]:
            step = leg_cost(rules.drift, stops.points[origin], stops.points[place(node)])
            if cost + step < tally.costs[place(node)]:
                _lower(tally, node, origin, step, cost + step, rules.node_floors[node])


@helper
def _lower(tally: Tally, node: int, parent: int, step: float, cost: float, floor: float) -> None:
    tally.costs[node], tally.parents[node], tally.steps[node] = cost, parent, step
    if floor < math.inf:
        tally.counts[1] = push(tally.heap, tally.counts[1], node, cost + floor)


@inlined
def _floor(rules: Rules, point: Floats, home: int, used: float, floor: float) -> float:
    """Return a label's floor, raised since its hop must end on a set in reach."""
    first, last, least = rules.reach.offsets[home], rules.reach.offsets[home + 1], math.inf
    if last - first > _MANY:
        return max(floor, rules.set_floors[home] - used)
    for slot in range(first, last):
        other = rules.reach.items[place(slot)]
        if rules.set_floors[place(other)] < least and other != 1 - rules.target:
            rest = least_cost(rules.drift, point, rules.balls, other)
            if used + rest <= min(rules.limits[home], rules.limits[place(other)]):
                least = min(least, rest + rules.set_floors[place(other)])
                if least <= floor:
                    break
    return max(floor, least)


@inlined
def _beats(scene: Scene, stops: Stops, rules: Rules, one: _Label, other: _Label) -> bool:
    """Tell whether one label makes another at the same corner needless."""
    if one.cost > other.cost or one.used > other.used:
        return False
    if len(rules.ranks) and stops.homes[one.origin] != stops.homes[other.origin]:
        return False  # they may not go on to the same sets
    # From the other side it would cut the corner, which only the plane's graph is sure to allow.
    planar = scene.corners.points.shape[1] == 2
    return one.here == other.here or (planar and one.cost < other.cost - 4 * scene.tolerance)


@inlined
def _label_at(tally: Tally, row: int) -> _Label:
    at = place(row)
    here, origin = whole_number(tally.indices[at, _PASS]), whole_number(tally.indices[at, _ORIGIN])
    return _Label(here, origin, tally.numbers[at, _COST], tally.numbers[at, _USED])


@inlined
def _is_beaten(scene: Scene, stops: Stops, rules: Rules, tally: Tally, new: _Label) -> bool:
    row = whole_number(tally.newest[place(new.here >> 1)])
    while row and not _beats(scene, stops, rules, _label_at(tally, row), new):
        row = whole_number(tally.indices[place(row), _NEXT])
    return row > 0


@inlined
def _add_label(
    scene: Scene, stops: Stops, rules: Rules, tally: Tally, new: _Label, key: float
) -> None:
    """Put a label first in the list of its corner, and strike out those that it beats."""
    first = last = tally.counts[0]
    corner, item = new.here >> 1, len(stops.homes) + first
    tally.numbers[first, _COST], tally.numbers[first, _USED] = new.cost, new.used
    tally.indices[first, _PASS], tally.indices[first, _ORIGIN] = new.here, new.origin
    row = whole_number(tally.newest[corner])
    while row:
        if _beats(scene, stops, rules, new, _label_at(tally, row)):
            tally.numbers[row, _COST] = math.inf
        else:
            tally.indices[last, _NEXT], last = row, row
        row = whole_number(tally.indices[row, _NEXT])
    tally.indices[last, _NEXT], tally.newest[corner] = 0, first
    tally.least[corner], tally.heap.places[item] = min(tally.least[corner], new.cost), -1
    tally.counts[0], tally.counts[1] = first + 1, push(tally.heap, tally.counts[1], item, key)


@inlined
def _may_follow(rules: Rules, home: int, other: int, listed: bool) -> bool:
    for slot in range(rules.reach.offsets[home], 0 if listed else rules.reach.offsets[home + 1]):
        listed |= rules.reach.items[slot] == other
    return listed and rules.ranks[other] >= rules.ranks[home]
