"""The earliest arrival on a graph in a changing flow, by label-setting A*.

A label is a time and the budget used. It is kept if it has used less than all earlier labels at its
node. Where the flow changes, it is also kept if its hop began later than theirs did, since that
hop may meet a better flow further on. The start and the regions seed such labels by waiting.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices, Ints
from ..base.heap import Heap, pop, push
from ..base.jit import inlined, kernel, whole_number
from ..base.threads import checkpoint
from ..base.tolerances import FLYABLE
from .field import Field, can_hover, headway
from .tuning import LATTICE

_TIME, _USED, _ARRIVED = range(3)
_NODE, _PASSED, _PARENT = range(3)
_BATCH = 20_000  # labels between two returns to Python
_GOING_ON, _FAILED = -1, -2


class CourseNodes(NamedTuple):
    """Points of the plane, and what happens at each. A *course* is such a list, in flying order."""

    points: Floats
    pieces: Ints  # the piece of a region that the vehicle is visiting there, or -1
    via: Ints  # the via point that it is, or -1
    leaves: Floats  # when the vehicle last went on from there; NaN if that is not known

    def chosen(self, rows: Any) -> "CourseNodes":
        return CourseNodes(*(each[rows] for each in self))


class Vehicle(NamedTuple):
    budget: float  # above the reserve
    left: float  # of that, at the start
    refill: float  # the time that it takes for each unit of the budget
    work: Floats  # at each via point, and a 0 for none

    def allowed(self, share: float) -> "Vehicle":
        """Return one that may overdraw its budget by a share."""
        return self._replace(budget=self.budget * (1 + share), left=self.left * (1 + share))


class CourseGraph(NamedTuple):
    """It leads from its first node to its last."""

    nodes: CourseNodes
    offsets: Ints
    heads: Ints
    ahead: Floats  # (stages, nodes): the least time to the goal; infinite where a stage may not go
    waits: Floats  # (nodes, 2): the first and the last later departure to try


class Settings(NamedTuple):
    step: float  # the longest part of a leg that is timed by its middle
    wait: float  # between two departures; 0 if the vehicle never waits
    gain: float  # of budget, by which a label must beat the others
    before: float  # the arrival to beat
    fastest: float  # over the ground, in the plane
    exact: bool = False  # time each leg with more care


class _State(NamedTuple):
    numbers: Floats  # (labels, 3)
    indices: Indices
    heap: Heap
    counts: Ints  # the labels so far, those that wait, and those that the budget has stopped
    least: Floats  # (stages, nodes): of the merit of the labels that have been taken
    newest: Floats  # (stages, nodes, 2): the time and the merit of the earliest that waits


class Found(NamedTuple):
    course: CourseNodes | None
    arrival: float
    constrained: bool  # the budget has ruled something out


def earliest(field: Field, vehicle: Vehicle, graph: CourseGraph, settings: Settings) -> Found:
    """Return the quickest course found. A graph of one stage must make it pass the via points."""
    room = min(LATTICE.labels, 2000 * graph.ahead.size)
    heap = Heap(np.empty(room), np.empty(room, np.int64), np.empty(room, np.int64))
    least, newest = np.full(graph.ahead.shape, np.inf), np.full((*graph.ahead.shape, 2), np.inf)
    labels = np.empty((room, 3)), np.empty((room, 3), np.int32)
    state = _State(*labels, heap, np.array([1, 1, 0]), least, newest)
    state.numbers[0], state.indices[0] = (0, vehicle.budget - vehicle.left, 0), (0, 0, -1)
    heap.keys[0] = heap.items[0] = heap.places[0] = 0
    while (label := _advance(field, vehicle, graph, settings, state)) == _GOING_ON:
        checkpoint()
    if label == _FAILED:
        return Found(None, math.inf, bool(state.counts[2]))
    chain = [label]
    while (parent := state.indices[chain[-1], _PARENT]) >= 0:
        chain.append(parent)
    nodes, passed, _ = state.indices[chain[::-1]].T
    times, course = state.numbers[chain[::-1], _TIME], graph.nodes.chosen(nodes)
    if len(graph.ahead) > 1:  # a via point counts only in its turn
        course.via[np.diff(passed, prepend=0) == 0] = -1
    return Found(course._replace(leaves=times), float(times[-1]), bool(state.counts[2]))


@kernel
def _advance(
    field: Field, vehicle: Vehicle, graph: CourseGraph, settings: Settings, state: _State
) -> int:
    """Take a batch of labels. Return the goal's, or why there is none."""
    nodes, rate = graph.nodes, field.speed if settings.wait else 0.0
    for _ in range(_BATCH):
        if state.counts[1] == 0:
            return _FAILED
        label = pop(state.heap, state.counts[1])
        state.counts[1] -= 1
        time, used = state.numbers[label, _TIME], state.numbers[label, _USED]
        node, passed = (
            whole_number(state.indices[label, _NODE]),
            whole_number(state.indices[label, _PASSED]),
        )
        if node == len(nodes.points) - 1:
            return label
        first, last = graph.offsets[node], graph.offsets[node + 1]
        if state.counts[0] + last - first + 1 >= len(state.numbers):
            return _FAILED
        if state.numbers[label, _ARRIVED] >= 0:  # else it has waited here
            if used - rate * time >= state.least[passed, node] - settings.gain:
                continue
            # Whoever may wait has no use for a later arrival.
            state.least[passed, node] = -math.inf if nodes.pieces[node] >= 0 else used - rate * time
        later = max(time + settings.wait, graph.waits[node, 0])
        if settings.wait and later <= graph.waits[node, 1]:
            _add(
                graph,
                settings,
                state,
                node,
                passed,
                state.indices[label, _PARENT],
                later,
                used,
                -1.0,
            )
        for edge in range(first, last):
            _extend(field, vehicle, graph, settings, state, label, graph.heads[edge])
    return _GOING_ON


@inlined
def _extend(
    field: Field,
    vehicle: Vehicle,
    graph: CourseGraph,
    settings: Settings,
    state: _State,
    label: int,
    head: int,
) -> None:
    nodes, rate = graph.nodes, field.speed if settings.wait else 0.0
    time, used = state.numbers[label, _TIME], state.numbers[label, _USED]
    tail, passed = (
        whole_number(state.indices[label, _NODE]),
        whole_number(state.indices[label, _PASSED]),
    )
    work = vehicle.work[nodes.via[head]] if len(graph.ahead) == 1 else 0.0
    if len(graph.ahead) > 1 and nodes.via[head] == passed:
        work, passed = vehicle.work[passed], passed + 1
    x, y = nodes.points[tail, 0], nodes.points[tail, 1]
    dx, dy = nodes.points[head, 0] - x, nodes.points[head, 1] - y
    length, refills = math.sqrt(dx * dx + dy * dy), nodes.pieces[head] >= 0
    soonest, least = time + length / settings.fastest, state.least[passed, head] - settings.gain
    merit = used - rate * time if rate else used + field.speed * (soonest - time)
    if (least == -math.inf if refills else merit >= least) or not (
        soonest + graph.ahead[passed, head] < settings.before
    ):
        return

    parts, arrives = math.ceil(length / settings.step), time
    taken = length / max(parts, 1) / field.speed
    for part in range(parts):
        share = (part + 0.5) / parts
        made = headway(field, x + share * dx, y + share * dy, arrives + taken / 2, dx, dy)
        if made > 0 and part == 0 and settings.exact:  # the first guess at its time was rough
            made = headway(field, x + share * dx, y + share * dy, time + 0.5 / made / parts, dx, dy)
        if made == 0:
            return
        taken = 1 / (made * parts)
        arrives += taken
    if not (refills and nodes.pieces[tail] == nodes.pieces[head]):
        used += field.speed * (arrives - time) + (0.0 if refills else work)
    if used > vehicle.budget * (1 + FLYABLE):
        state.counts[2] += 1
        return
    if work and not refills and not can_hover(field, x + dx, y + dy, arrives):
        return
    ready = arrives + work / field.speed + (vehicle.refill * used if refills else 0.0)
    used = 0.0 if refills else used
    merit, newest = -math.inf if refills else used - rate * ready, state.newest[passed, head]
    if merit >= least or (ready >= newest[0] and merit >= newest[1] - settings.gain):
        return
    if ready < newest[0]:
        newest[0], newest[1] = ready, merit
    _add(graph, settings, state, head, passed, label, ready, used, arrives)


@inlined
def _add(
    graph: CourseGraph,
    settings: Settings,
    state: _State,
    node: int,
    passed: int,
    parent: int,
    time: float,
    used: float,
    arrived: float,
) -> None:
    key, label = time + graph.ahead[passed, node], state.counts[0]
    if key < settings.before:
        numbers, indices = state.numbers[label], state.indices[label]
        numbers[_TIME], numbers[_USED], numbers[_ARRIVED] = time, used, arrived
        indices[_NODE], indices[_PASSED], indices[_PARENT] = node, passed, parent
        state.heap.places[label] = -1
        state.counts[0], state.counts[1] = label + 1, push(state.heap, state.counts[1], label, key)
