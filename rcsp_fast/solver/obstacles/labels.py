"""One search for hops and stops alike: A* over nodes and passes.

A node refills the budget, so it has one cost. A pass has *labels*: a cost, and the budget used
since the last node. One is dropped if another is no worse in both.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints
from ...base.heap import Heap, pop, push
from ...base.jit import helper, inlined, kernel, whole_number
from ...geometry.cost import leg_cost
from .links import Links, find_links, passes_test
from .looks import BLOCKED, Desk, Scene
from .rounds import Balls, least_cost
from .sights import Sights

DONE, PAUSED, LINKS_FULL, LABELS_FULL = range(4)  # why the kernel returned
_BATCH = 20_000  # steps between two returns to Python
_COST, _USED = 0, 1
_PASS, _ORIGIN, _NEXT = 0, 1, 2


class Groups(NamedTuple):
    """Items by key: those of key k are `items[offsets[k]:offsets[k + 1]]`."""

    offsets: Ints
    items: Ints


class Stops(NamedTuple):
    """The nodes, and the legs that touch them, as a search from one end meets them."""

    points: Floats
    homes: Ints
    inside: Ints  # (sets + 1,): the nodes of each set, if moves among them are not listed
    moves: Groups  # by tail
    heads: Ints
    weights: Floats
    verdicts: Any
    sights: Sights  # whose sets are nodes
    leaving: Groups  # by node
    arriving: Groups  # by the pass that they lead to when they leave


class Rules(NamedTuple):
    drift: Floats
    target: int
    slack: float  # search on until routes are this much dearer than the best
    ceiling: float  # or dearer than this
    limits: Floats  # by set
    reach: Groups  # the sets that a hop from each may get to, ascending
    ranks: Ints  # by set; if there are any, a hop ends only on a set in reach, of no lower rank
    balls: Balls
    set_floors: Floats  # costs that no way on to the target can beat
    node_floors: Floats
    pass_floors: Floats  # for the pass flown backward; or none


class Tally(NamedTuple):
    """The state of the search. Items of the heap are the nodes, and after them the labels."""

    costs: Floats  # by node
    parents: Ints
    steps: Floats  # what the move from its parent costs
    least: Floats  # by pass: of the labels' costs
    newest: Indices  # by pass: its first label, or 0
    numbers: Floats  # (labels, 2)
    indices: Indices  # (labels, 3)
    heap: Heap
    counts: Ints  # the labels so far, and the items that wait

    def enlarged(self) -> "Tally":
        """Return the same state, with room for more labels."""
        *kept, numbers, indices, heap, counts = self
        numbers, indices, *parts = (_doubled(each) for each in (numbers, indices, *heap))
        return Tally(*kept, numbers, indices, Heap(*parts), counts)  # type: ignore[call-arg]


def _doubled(array: Any) -> Any:
    larger = np.empty((2 * len(array), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


def new_tally(nodes: int, passes: int, origin: int) -> Tally:
    room = 1 << 15
    heap = Heap(np.empty(nodes + room), *np.empty((2, nodes + room), np.int64))
    heap.places[:nodes] = -1
    heap.keys[0], heap.items[0], heap.places[origin] = 0.0, origin, 0
    costs = np.full(nodes, np.inf)
    costs[origin] = 0.0
    by_node = costs, np.full(nodes, -1), np.empty(nodes)
    by_pass = np.full(passes, np.inf), np.zeros(passes, np.int32)
    labels = np.empty((room, 2)), np.empty((room, 3), np.int32)
    return Tally(*by_node, *by_pass, *labels, heap, np.ones(2, np.int64))


@kernel
def spread(scene: Scene, desk: Desk, links: Links, stops: Stops, rules: Rules, tally: Tally) -> int:
    """Go on with a search for a while, and return why it stopped."""
    nodes, corners, drift, sights = (
        len(stops.homes),
        scene.corners.points,
        rules.drift,
        stops.sights,
    )
    room = min(len(tally.numbers), len(tally.heap.keys) - nodes)
    for _ in range(_BATCH):
        ceiling = min(rules.ceiling, tally.costs[rules.target] + rules.slack)
        if tally.counts[1] == 0 or tally.heap.keys[0] > ceiling:
            return DONE
        item = tally.heap.items[0]
        if item < nodes:
            origin, here, cost, used, point = item, -1, tally.costs[item], 0.0, stops.points[item]
            begin, end = stops.leaving.offsets[item], stops.leaving.offsets[item + 1]
        else:
            label = item - nodes
            origin, here = tally.indices[label, _ORIGIN], tally.indices[label, _PASS]
            cost, used, point = (
                tally.numbers[label, _COST],
                tally.numbers[label, _USED],
                corners[here >> 1],
            )
            if cost < math.inf and links.spans[here, 1] == 0:
                if not find_links(scene, desk, links, whole_number(here)):
                    return LINKS_FULL
            begin, end = whole_number(links.spans[here, 0]), whole_number(links.spans[here, 1])
        if tally.counts[0] + end - begin > room:
            return LABELS_FULL
        pop(tally.heap, tally.counts[1])
        tally.counts[1] -= 1
        if cost == math.inf or item == rules.target:
            continue

        home = stops.homes[origin]
        for slot in range(begin, end):
            leg = stops.leaving.items[slot] if here < 0 else slot
            verdicts = sights.verdicts if here < 0 else links.verdicts
            there = sights.passes[leg] if here < 0 else whole_number(links.targets[leg])
            head = corners[there >> 1]
            step = leg_cost(drift, point, head)
            total, spent = cost + step, used + step
            if spent > rules.limits[home] or verdicts[leg] == BLOCKED:
                continue
            if _is_beaten(stops, rules, tally, there, home, total, spent):
                continue
            key = total + _floor(stops, rules, head, there, home, spent, ceiling - total)
            if (
                key <= ceiling
                and key < math.inf
                and passes_test(scene, desk, verdicts, leg, point, head)
            ):
                _add_label(stops, rules, tally, there, origin, total, spent, key)

        # From a pass the legs to nodes are its sights; from a node, its moves.
        legs, row = stops.moves if here < 0 else stops.arriving, origin if here < 0 else here ^ 1
        for slot in range(legs.offsets[row], legs.offsets[row + 1]):
            leg = legs.items[slot]
            node = stops.heads[leg] if here < 0 else sights.sets[leg]
            step = stops.weights[leg] if here < 0 else leg_cost(drift, point, stops.points[node])
            total, other = cost + step, stops.homes[node]
            if total >= tally.costs[node] or total + rules.node_floors[node] > ceiling:
                continue
            if max(origin, node) < 2:  # a trip of one hop is not the graph's
                continue
            if here >= 0 and used + step > min(rules.limits[home], rules.limits[other]):
                continue
            if len(rules.ranks) and not _may_follow(rules, home, other, here < 0):
                continue
            verdicts = stops.verdicts if here < 0 else sights.verdicts
            if passes_test(scene, desk, verdicts, leg, stops.points[node], point):
                _lower(rules, tally, node, origin, used + step, total)

        parent = tally.parents[origin]
        if here < 0 and len(stops.inside) and parent >= 0 and stops.homes[parent] != home:
            for node in range(stops.inside[home], stops.inside[home + 1]):
                step = leg_cost(drift, point, stops.points[node])
                if cost + step < tally.costs[node]:
                    _lower(rules, tally, node, origin, step, cost + step)
    return PAUSED


@helper
def _lower(rules: Rules, tally: Tally, node: int, parent: int, step: float, cost: float) -> None:
    tally.costs[node], tally.parents[node], tally.steps[node] = cost, parent, step
    if rules.node_floors[node] < math.inf:
        tally.counts[1] = push(tally.heap, tally.counts[1], node, cost + rules.node_floors[node])


@inlined
def _floor(
    stops: Stops, rules: Rules, point: Floats, there: int, home: int, used: float, most: float
) -> float:
    """Return a cost that a label cannot beat from here on: its hop must end on a set in reach."""
    floor = leg_cost(rules.drift, point, stops.points[rules.target])
    if len(rules.pass_floors):
        floor = max(floor, rules.pass_floors[there ^ 1])
    if floor > most or floor == math.inf:
        return math.inf
    least = math.inf
    for slot in range(rules.reach.offsets[home], rules.reach.offsets[home + 1]):
        other = rules.reach.items[slot]
        if rules.set_floors[other] < least:
            rest = least_cost(rules.drift, point, rules.balls, other)
            if used + rest <= min(rules.limits[home], rules.limits[other]):
                least = min(least, rest + rules.set_floors[other])
                if least <= floor:
                    break
    return max(floor, least)


@inlined
def _rivals(stops: Stops, rules: Rules, tally: Tally, label: int, home: int) -> bool:
    """Where only some hops are allowed, a label can stand in only for those from its own set."""
    return len(rules.ranks) == 0 or stops.homes[tally.indices[label, _ORIGIN]] == home


@inlined
def _is_beaten(
    stops: Stops, rules: Rules, tally: Tally, there: int, home: int, cost: float, used: float
) -> bool:
    label = tally.newest[there]
    while label:
        no_worse = tally.numbers[label, _COST] <= cost and tally.numbers[label, _USED] <= used
        if no_worse and _rivals(stops, rules, tally, label, home):
            return True
        label = tally.indices[label, _NEXT]
    return False


@inlined
def _add_label(
    stops: Stops,
    rules: Rules,
    tally: Tally,
    there: int,
    origin: int,
    cost: float,
    used: float,
    key: float,
) -> None:
    """Put a label first in the list of its pass, and strike out those that it beats."""
    new = last = tally.counts[0]
    tally.numbers[new, _COST], tally.numbers[new, _USED] = cost, used
    tally.indices[new, _PASS], tally.indices[new, _ORIGIN] = there, origin
    label = tally.newest[there]
    while label:
        beaten = cost <= tally.numbers[label, _COST] and used <= tally.numbers[label, _USED]
        if beaten and _rivals(stops, rules, tally, label, stops.homes[origin]):
            tally.numbers[label, _COST] = math.inf
        else:
            tally.indices[last, _NEXT], last = label, whole_number(label)
        label = tally.indices[label, _NEXT]
    tally.indices[last, _NEXT], tally.newest[there] = 0, new
    tally.least[there], item = min(tally.least[there], cost), len(stops.homes) + new
    tally.heap.places[item] = -1
    tally.counts[0], tally.counts[1] = new + 1, push(tally.heap, tally.counts[1], item, key)


@inlined
def _may_follow(rules: Rules, home: int, other: int, listed: bool) -> bool:
    for slot in range(rules.reach.offsets[home], 0 if listed else rules.reach.offsets[home + 1]):
        listed |= rules.reach.items[slot] == other
    return listed and rules.ranks[other] >= rules.ranks[home]
