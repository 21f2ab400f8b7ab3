"""The earliest arrival on a roadmap, by safe intervals (Phillips and Likhachev, 2011).

A vehicle cannot wait between regions, so there a label holds the whole window of times at which it
could pass, and the budget that it has used.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from .conflicts import Lookout
from .course import TimedCourse
from .motion import Profile, profile_of
from .roadmap import GOAL, START, Roadmap
from .scene import Errand, Scene

_MOST_LABELS = 20_000  # taken from the queue, before the search gives up
_MOST_AT_A_BEND = 6
_BATCH = 256
_SOONER = 1e-9  # of a time: a smaller gain is rounding

Intervals = list[list[float]]


class Arrival(NamedTuple):
    time: float
    course: TimedCourse


class _Label(NamedTuple):
    node: int
    passed: int  # via points
    visited: int  # regions of the errand's sequence
    first: float  # the vehicle can leave from this time
    last: float  # to this
    used: float  # of the budget
    arrived: float
    leg: int
    parent: _Label | None


class SafeIntervalSearch:
    """One search. `acceleration` is that of the legs, each of which is flown from rest to rest."""

    def __init__(
        self,
        scene: Scene,
        errand: Errand,
        roadmap: Roadmap,
        lookout: Lookout | None,
        acceleration: float,
    ) -> None:
        self._scene, self._errand, self._map, self._lookout = scene, errand, roadmap, lookout
        points = roadmap.points
        self._profile = profile_of(
            scene, points[roadmap.tails], points[roadmap.heads], acceleration
        )
        self._spans = self._profile.durations.sum(axis=1)
        self._spent = np.where(roadmap.free, 0.0, roadmap.costs)
        self._firsts = roadmap.tails.searchsorted(np.arange(len(points) + 1)).tolist()
        self._owners = roadmap.owners.tolist()
        self._closures = lookout.closures(points).by_leg() if lookout else {}
        self._blocks: dict[int, dict[int, Intervals]] = {}
        self._kept: dict[tuple[int, int, int], list[_Label]] = {}
        kept = [owner for owner in errand.sequence or () if owner >= 0]
        self._order = [owner for owner, _ in itertools.groupby(kept)]
        self._at_via = [
            set((abs(points - each).max(axis=1) <= scene.slack).nonzero()[0].tolist())
            - ({START, GOAL} if work else set())
            for each, work in zip(errand.via, errand.work, strict=True)
        ]
        self._worked = np.append(0.0, errand.work.cumsum()).tolist()  # by the via points passed
        self._flying = self._to_goal(self._spans)
        self._resting = self._flying
        if scene.refill_time:
            self._resting = self._to_goal(self._spans + scene.rests(self._spent))

    def earliest(self, before: float) -> Arrival | None:
        """Return the earliest arrival before a time, if one is found."""
        errand, before = self._errand, before * (1 - _SOONER)
        now, used = errand.time, self._scene.budget - errand.left
        safe = next(_gaps(self._closures.get(START, []), now, math.inf), None)
        if safe is None or safe[0] > now:
            return None
        last = safe[1] if errand.may_wait else now
        first = _Label(START, self._passing(START, 0), 0, now, last, used, now, -1, None)
        self._keep(first)
        queue, ticket = [(0.0, 0, first)], itertools.count(1)
        for _ in range(_MOST_LABELS):
            while queue and not self._is_kept(queue[0][2]):
                heapq.heappop(queue)
            if not queue:
                break
            label = heapq.heappop(queue)[2]
            if label.node == GOAL:
                break
            for bound, onward in self._onward(label, before):
                if self._keep(onward):
                    heapq.heappush(queue, (bound, next(ticket), onward))
                    before = min(before, onward.first) if onward.node == GOAL else before
        ends = self._kept.get((GOAL, len(errand.via), len(self._order)))
        return self._traced(min(ends, key=lambda each: each.first)) if ends else None

    def _onward(self, label: _Label, before: float) -> Iterator[tuple[float, _Label]]:
        """Yield the labels one leg on that could arrive in time, each with a bound on when."""
        scene, legs = self._scene, slice(*self._firsts[label.node : label.node + 2])
        heads, used = self._map.heads[legs], label.used + self._spent[legs]
        ahead = np.maximum(
            self._flying[label.passed, heads],
            self._resting[label.passed, heads] + scene.rests(used - scene.usable),
        )
        usable = scene.usable + scene.lent * (label.visited == 0)
        fits = (used <= usable + 2 * scene.slack) | (self._spent[legs] <= scene.slack)
        (rows,) = (fits & (label.first + self._spans[legs] + ahead < before)).nonzero()
        columns = rows + legs.start, heads[rows], used[rows], self._spans[legs][rows], ahead[rows]
        for leg, head, spent, span, least in zip(*(x.tolist() for x in columns), strict=True):
            passed, visited = self._passing(head, label.passed), self._visiting(head, label.visited)
            done = passed == len(self._at_via) and visited == len(self._order)
            if visited is None or (head == GOAL and not done):
                continue
            work = self._worked[passed] - self._worked[label.passed]
            hold, blocked = work / scene.speed, self._blocked(leg)
            if work and self._owners[head] < 0:
                if spent + work > usable + 2 * scene.slack:
                    continue
                stays = [[a - span - hold, b - span] for a, b in self._closures.get(head, ())]
                blocked = sorted(blocked + stays)
            for leaves, latest in _gaps(blocked, label.first, label.last):
                arrives = leaves + span
                if arrives + least >= before:
                    break
                if self._owners[head] < 0:
                    window = arrives + hold, latest + span + hold, spent + work
                else:
                    ready = arrives + scene.rests(spent) + hold
                    closes = self._closes(head, arrives)
                    if ready > closes:
                        continue
                    window = ready, closes, 0.0
                onward = _Label(head, passed, visited, *window, arrives, leg, label)
                yield max(arrives + least, window[0] + self._flying[passed, head]), onward

    def _passing(self, node: int, passed: int) -> int:
        while passed < len(self._at_via) and node in self._at_via[passed]:
            passed += 1
        return passed

    def _visiting(self, node: int, visited: int) -> int | None:
        """Return how much of the sequence is done at a node; None if it is out of turn."""
        owner, order = self._owners[node], self._order
        if self._errand.sequence is None or owner < 0 or (visited and owner == order[visited - 1]):
            return visited
        return visited + 1 if order[visited : visited + 1] == [owner] else None

    def _closes(self, node: int, time: float) -> float:
        """Return until when a vehicle that has got to a node may stay there."""
        later = (begin for begin, end in self._closures.get(node, ()) if end > time * (1 + 1e-12))
        return next(later, math.inf)

    def _keep(self, label: _Label) -> bool:
        """Keep a label unless another is as good, and drop those that it beats."""
        kept = self._kept.setdefault(label[:3], [])
        first, used = label.first * (1 + _SOONER), label.used + self._scene.slack
        for each in kept:
            if each.first <= first and each.last >= label.last and each.used <= used:
                return False
        kept[:] = [
            each
            for each in kept
            if each.first < label.first or each.last > label.last or each.used < label.used
        ]
        kept.append(label)
        if len(kept) > _MOST_AT_A_BEND and self._owners[label.node] < 0:
            kept.sort(key=lambda each: each.first)
            return kept.pop() is not label
        return True

    def _is_kept(self, label: _Label) -> bool:
        return any(each is label for each in self._kept[label[:3]])

    def _blocked(self, leg: int) -> Intervals:
        """Return when a leg may not be begun. Its neighbours are tested in the same call."""
        batch, place = divmod(leg, _BATCH)
        if batch not in self._blocks:
            legs = slice(leg - place, leg - place + _BATCH)
            profile = Profile(*(each[legs] for each in self._profile))
            tails, lookout = self._map.points[self._map.tails[legs]], self._lookout
            self._blocks[batch] = lookout.blocks(tails, profile).by_leg() if lookout else {}
        return self._blocks[batch].get(place, [])

    def _to_goal(self, weights: Floats) -> Floats:
        """Return the least weight from each node to the goal, by the via points passed so far."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        roadmap, count = self._map, len(self._map.points)
        backward = csr_array((weights, (roadmap.heads, roadmap.tails)), (count, count))
        targets = [*range(2, 2 + len(self._at_via)), GOAL]
        least = dijkstra(backward, indices=targets)
        for layer in reversed(range(len(targets) - 1)):
            hold = self._errand.work[layer] / self._scene.speed
            least[layer] += least[layer + 1, targets[layer]] + hold
        return least

    def _traced(self, end: _Label) -> Arrival:
        chain = [end]
        while (parent := chain[-1].parent) is not None:
            chain.append(parent)
        rests, leaves = [], end.first
        for label in chain:  # backward: a bend is passed just when the leg after it must begin
            work = self._worked[label.passed] - self._worked[(label.parent or label).passed]
            rests.append(work / self._scene.speed)
            if self._owners[label.node] >= 0 or label.parent is None:
                rests[-1] = max(leaves - label.arrived, 0.0)
            leaves -= rests[-1] + (self._spans[label.leg] if label.parent else 0.0)
        rests = [0.0 if each < 1e-13 * end.first else each for each in rests]
        return Arrival(end.first, self._course(chain[::-1], rests[::-1]))

    def _course(self, chain: list[_Label], rests: list[float]) -> TimedCourse:
        nodes: list[int] = []
        pauses: list[float] = []
        sequence: list[int] = []
        visits: list[list[int]] = []
        via: list[int] = []
        for index, (label, rest) in enumerate(zip(chain, rests, strict=True)):
            via += [len(nodes)] * (label.passed - len(via))
            nodes.append(label.node)
            pauses.append(rest)
            if (owner := self._owners[label.node]) < 0:
                continue
            if not self._map.free[label.leg]:
                sequence.append(owner)
                visits.append([len(nodes) - 1] * 2)
                if not self._map.free[chain[index + 1].leg]:  # its exit is a point of its own
                    nodes.append(label.node)
                    pauses.append(0.0)
            visits[-1][1] = len(nodes) - 1
        rows = np.array(visits, np.int64).reshape(-1, 2)
        points, work = self._map.points[nodes], self._errand.work
        return TimedCourse(points, sequence, rows, via, work, np.array(pauses))


def _gaps(blocked: Intervals, first: float, last: float) -> Iterator[tuple[float, float]]:
    """Yield what sorted open intervals leave of the times from `first` to `last`."""
    for begin, end in blocked:
        if begin >= last:
            break
        if begin >= first:
            yield first, begin
        first = max(first, end)
    if first <= last:
        yield first, last
