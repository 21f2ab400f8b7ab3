"""A resource-constrained shortest path on the visibility graph, by label-setting A*.

A *node* is a point of a region. It refills the budget, so it has one cost. A corner refills
nothing, so it has Pareto labels: a cost, and the budget used since the last node. A label is
dominated, and dropped, if another at its corner is no worse in both.
"""

import math
from typing import NamedTuple

from ...base.arrays import Floats, Indices, Ints
from ...base.groups import Groups
from ...base.heap import pop
from ...base.jit import inlined, kernel, place, whole_number
from ...geometry.cost import leg_cost
from .astar import least_cost
from .corner_edges import CornerEdges, edge_is_clear, find_corner_edges
from .search_state import Criteria, SearchState, begin_round, enqueue
from .set_edges import SetEdges
from .visibility import BLOCKED, Environment, Workspace, is_clear

DONE, PAUSED, EDGES_FULL, LABELS_FULL = range(4)  # why the kernel returned
_BATCH = 20_000  # steps between two returns to Python
_MANY = 1024  # sets in reach, which say little of where a hop will end


class Moves(NamedTuple):
    """Straight moves between nodes, by rows, as a search from one end meets them."""

    offsets: Indices
    heads: Indices
    weights: Floats
    closing: Floats  # by node: the move to the target, which no row lists
    verdicts: Indices  # see `_move_is_clear`


class NodeEdges(NamedTuple):
    """The nodes, and the visibility edges between them and corners."""

    points: Floats
    homes: Ints
    inside: Groups  # the nodes of each set, if the moves among them are not all listed
    edges: SetEdges  # whose sets are nodes
    leaving: Groups  # by node
    arriving: Groups  # by the pass that they lead to when they leave


class _Label(NamedTuple):
    """A way to a pass, or with `here` at -1 to its own origin."""

    here: int
    origin: int  # the node at which it last refilled
    cost: float
    used: float


@kernel
def expand(
    env: Environment,
    work: Workspace,
    between: CornerEdges,
    stops: NodeEdges,
    moves: Moves,
    criteria: Criteria,
    state: SearchState,
) -> int:
    """Expand up to a batch of nodes and labels, and return why it stopped."""
    nodes = len(stops.homes)
    room = min(len(state.labels), len(state.heap.keys) - nodes)
    for _ in range(_BATCH):
        ceiling = min(criteria.ceiling, state.costs[criteria.target] + criteria.slack)
        if state.counts[1] == 0:
            return DONE
        if state.heap.keys[0] >= 0.0 and not begin_round(criteria, state, ceiling):
            return DONE
        item = state.heap.items[0]
        if item < nodes:
            label = _Label(-1, item, state.costs[item], 0.0)
            point = stops.points[item]
            first, last = stops.leaving.offsets[item], stops.leaving.offsets[item + 1]
        else:
            label = _label_at(state, item - nodes)
            here = label.here
            unseen = label.cost < math.inf and between.spans[here, 1] == 0
            if unseen and not find_corner_edges(env, work, between, here):
                return EDGES_FULL
            point = env.corners.points[here >> 1]
            first, last = whole_number(between.spans[here, 0]), whole_number(between.spans[here, 1])
        if state.counts[0] + last - first > room:
            return LABELS_FULL
        pop(state.heap, state.counts[1])
        state.counts[1] -= 1
        if label.cost == math.inf:  # it has been dominated since
            continue
        if item < nodes:
            _pass_through(stops, criteria, state, item)
        if stops.homes[label.origin] != criteria.target:
            _to_corners(
                env, work, between, stops, criteria, state, label, point, first, last, ceiling
            )
            _to_nodes(env, work, stops, moves, criteria, state, label, point, ceiling)
    return PAUSED


@inlined
def _to_corners(
    env: Environment,
    work: Workspace,
    between: CornerEdges,
    stops: NodeEdges,
    criteria: Criteria,
    state: SearchState,
    label: _Label,
    point: Floats,
    first: int,
    last: int,
    ceiling: float,
) -> None:
    """Extend a label along the visibility edges that lead to corners."""
    at_node, home = label.here < 0, stops.homes[label.origin]
    verdicts = stops.edges.verdicts if at_node else between.verdicts
    for slot in range(first, last):
        leg = stops.leaving.items[slot] if at_node else slot
        there = stops.edges.passes[leg] if at_node else whole_number(between.targets[place(leg)])
        ahead = (
            criteria.corner_heuristic[place(there >> 1)] if len(criteria.corner_heuristic) else 0.0
        )
        if ahead == math.inf or verdicts[place(leg)] == BLOCKED:
            continue
        head = env.corners.points[place(there >> 1)]
        step = leg_cost(criteria.drift, point, head)
        new = _Label(there, label.origin, label.cost + step, label.used + step)
        if new.used > criteria.limits[home] or _is_dominated(env, stops, criteria, state, new):
            continue
        ahead = max(ahead, leg_cost(criteria.drift, head, stops.points[criteria.target]))
        if new.cost + ahead <= ceiling:
            key = new.cost + _heuristic(criteria, head, home, new.used, ahead)
            wanted = key <= ceiling and key < math.inf
            if wanted and edge_is_clear(env, work, verdicts, leg, point, head):
                _add_label(env, stops, criteria, state, new, key)


@inlined
def _to_nodes(
    env: Environment,
    work: Workspace,
    stops: NodeEdges,
    moves: Moves,
    criteria: Criteria,
    state: SearchState,
    label: _Label,
    point: Floats,
    ceiling: float,
) -> None:
    """Extend a label to nodes: by the moves of its node, or the edges from its corner."""
    at_node, origin, home, leg = label.here < 0, label.origin, stops.homes[label.origin], 0
    if at_node:
        slot, last = whole_number(moves.offsets[origin]), moves.offsets[origin + 1] + 1
    else:
        back = label.here ^ 1
        slot, last = stops.arriving.offsets[back], stops.arriving.offsets[back + 1]
    while slot < last:
        if at_node:
            slot = _next_gain(moves, criteria, state, label.cost, ceiling, slot, last - 1)
        if not at_node:
            leg = stops.arriving.items[place(slot)]
            node = stops.edges.sets[place(leg)]
            step = leg_cost(criteria.drift, point, stops.points[place(node)])
        elif slot < last - 1:
            node, step = whole_number(moves.heads[place(slot)]), moves.weights[place(slot)]
        else:
            node, step = criteria.target, moves.closing[origin]
        total, slot = label.cost + step, slot + 1
        if not _gains(criteria, state, node, total, ceiling):
            continue
        other, ahead = stops.homes[node], criteria.node_heuristic[node]
        if max(home, other) < 2 or ahead == math.inf:  # no graph joins the ends
            continue
        if not at_node and label.used + step > min(criteria.limits[home], criteria.limits[other]):
            continue
        if len(criteria.ranks) and not _may_follow(criteria, home, other, at_node):
            continue
        if (
            _move_is_clear(env, work, moves.verdicts, stops.points, origin, node)
            if at_node
            else edge_is_clear(env, work, stops.edges.verdicts, leg, stops.points[node], point)
        ):
            _lower(state, node, origin, label.used + step, total, ahead)


@inlined
def _move_is_clear(
    env: Environment, work: Workspace, verdicts: Indices, points: Floats, tail: int, head: int
) -> bool:
    """Tell whether a move is clear, and cache that for all searches of these nodes, either way.

    The cache is direct-mapped: the later node picks the row, and the earlier one's low bits the
    column. An entry's last bit is the verdict, and the rest is the earlier node, counted from 1.
    """
    early, late = min(tail, head), max(tail, head)
    at = place(late), place(early & (verdicts.shape[1] - 1))
    if verdicts[at] >> 1 != early + 1:
        verdicts[at] = 2 * (early + 1) + is_clear(env.solids, work, points[head], points[tail])
    return verdicts[at] & 1 == 1


@inlined
def _gains(criteria: Criteria, state: SearchState, node: int, cost: float, ceiling: float) -> bool:
    return (
        cost < state.costs[place(node)] and cost + criteria.node_heuristic[place(node)] <= ceiling
    )


@inlined
def _next_gain(
    moves: Moves,
    criteria: Criteria,
    state: SearchState,
    cost: float,
    ceiling: float,
    slot: int,
    last: int,
) -> int:
    """Skip the moves that gain nothing. Nearly all do, so they get a tight loop of their own."""
    while slot < last:
        node, total = whole_number(moves.heads[place(slot)]), cost + moves.weights[place(slot)]
        if _gains(criteria, state, node, total, ceiling):
            break
        slot += 1
    return slot


@inlined
def _pass_through(stops: NodeEdges, criteria: Criteria, state: SearchState, origin: int) -> None:
    """From a node that a hop has reached, go straight to the others of its set."""
    home, parent, cost = stops.homes[origin], state.parents[origin], state.costs[origin]
    if len(stops.inside.items) == 0 or (parent >= 0 and stops.homes[parent] == home):
        return
    for slot in range(stops.inside.offsets[home], stops.inside.offsets[home + 1]):
        node = stops.inside.items[place(slot)]
        if cost < state.costs[place(node)]:
            step = leg_cost(criteria.drift, stops.points[origin], stops.points[place(node)])
            if cost + step < state.costs[place(node)]:
                _lower(state, node, origin, step, cost + step, criteria.node_heuristic[node])


@inlined
def _lower(
    state: SearchState, node: int, parent: int, step: float, cost: float, ahead: float
) -> None:
    """Give a node a lower cost, and put it on the open list."""
    state.costs[node], state.parents[node], state.steps[node] = cost, parent, step
    if ahead < math.inf:
        enqueue(state, node, cost, cost + ahead)


@inlined
def _heuristic(criteria: Criteria, point: Floats, home: int, used: float, ahead: float) -> float:
    """Raise a label's heuristic, since its hop must end on a set that is still in reach."""
    first, last, least = criteria.reach.offsets[home], criteria.reach.offsets[home + 1], math.inf
    if last - first > _MANY:
        return max(ahead, criteria.set_heuristic[home] - used)
    for slot in range(first, last + criteria.scattered[home]):
        other = criteria.reach.items[place(slot)] if slot < last else home
        if criteria.set_heuristic[place(other)] < least and other != 1 - criteria.target:
            rest = least_cost(criteria.drift, point, criteria.balls, other)
            if used + rest <= min(criteria.limits[home], criteria.limits[place(other)]):
                least = min(least, rest + criteria.set_heuristic[place(other)])
                if least <= ahead:
                    break
    return max(ahead, least)


@inlined
def _dominates(
    env: Environment, stops: NodeEdges, criteria: Criteria, one: _Label, other: _Label
) -> bool:
    """Tell whether one label dominates another at the same corner."""
    if one.cost > other.cost or one.used > other.used:
        return False
    if one.origin < 2:  # a hop from an end may have a lower limit, so what counts is what is left
        left = criteria.limits[stops.homes[other.origin]] - other.used
        if criteria.limits[one.origin] - one.used < left:
            return False
    if len(criteria.ranks) and stops.homes[one.origin] != stops.homes[other.origin]:
        return False  # they may not go on to the same sets
    # From the other side it would cut the corner, which only the plane's graph is sure to allow.
    planar = env.corners.points.shape[1] == 2
    return one.here == other.here or (planar and one.cost < other.cost - 4 * env.tolerance)


@inlined
def _label_at(state: SearchState, row: int) -> _Label:
    stored = state.labels[place(row)]
    return _Label(whole_number(stored.here), whole_number(stored.origin), stored.cost, stored.used)


@inlined
def _is_dominated(
    env: Environment, stops: NodeEdges, criteria: Criteria, state: SearchState, new: _Label
) -> bool:
    row = whole_number(state.newest[place(new.here >> 1)])
    while row and not _dominates(env, stops, criteria, _label_at(state, row), new):
        row = whole_number(state.labels[place(row)].next)
    return row > 0


@inlined
def _add_label(
    env: Environment,
    stops: NodeEdges,
    criteria: Criteria,
    state: SearchState,
    new: _Label,
    key: float,
) -> None:
    """Put a label first in the list of its corner, and remove those that it dominates."""
    first = last = state.counts[0]
    corner, item = new.here >> 1, len(stops.homes) + first
    stored = state.labels[place(first)]
    stored.here, stored.origin, stored.cost, stored.used = new
    row = whole_number(state.newest[corner])
    while row:
        if _dominates(env, stops, criteria, new, _label_at(state, row)):
            state.labels[place(row)].cost = math.inf
        else:
            state.labels[place(last)].next, last = row, row
        row = whole_number(state.labels[place(row)].next)
    state.labels[place(last)].next, state.newest[corner] = 0, first
    state.least[corner], state.heap.places[item] = min(state.least[corner], new.cost), -1
    state.counts[0] = first + 1
    enqueue(state, item, new.cost, key)


@inlined
def _may_follow(criteria: Criteria, home: int, other: int, listed: bool) -> bool:
    """Tell whether the reach graph and the ranks allow a hop between two sets."""
    for slot in range(
        criteria.reach.offsets[home], 0 if listed else criteria.reach.offsets[home + 1]
    ):
        listed |= criteria.reach.items[slot] == other
    return listed and criteria.ranks[other] >= criteria.ranks[home]
