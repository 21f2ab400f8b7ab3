"""What a planner keeps of a search, and how it plans from that for a vehicle that has moved.

The graph's costs to the goal propose ways back to the settled route, and only the head of the
best one is solved again. Whenever the kept graph cannot vouch for the answer, there is none, and
the planner searches afresh.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .base.arrays import Floats, Ints, Mask, leg_lengths, offsets_of
from .base.telemetry import note, stage
from .pipeline import Flight, Workings
from .refine.estimate import estimate_chains
from .refine.improve import ACCURACY, doubt
from .refine.settle import settle
from .refine.tidy import tidy
from .search.alternatives import Chains
from .search.approach import Approach, approach_from, best_entries
from .search.corridor import grain_of, slack_for
from .search.graph import Graph, Path, without
from .search.scene import GOAL, START, Atlas, Scene, Trip, scene_of

SPARE = 1.5  # budgets of extra corridor, which a drifting start and removed regions use up
_OVERLAP = 3  # hops of the settled route that are solved again after a new head joins it
_MOST_HEADS = 6


class Course(NamedTuple):
    """A search toward one goal."""

    workings: Workings
    graph: Graph  # `workings.graph`, less the sets in `blocked`
    path: Path  # the route last planned
    removed: Mask
    blocked: Mask
    grain: float
    shortest: float  # below this length, the graph's error could be too large a share

    @classmethod
    def of(cls, flight: Flight) -> Course | None:
        """Return the course of a fresh search, if it is long enough to be worth keeping."""
        workings, path = flight.workings, flight.path
        if workings is None or workings.corridor.coarse is None:
            return None
        grain = grain_of(flight.scene, workings.corridor.sets)
        error = (workings.graph.length - path.length) / len(path.hops)
        shortest = max(20 * grain, 1e4 * error)
        none = np.zeros(flight.scene.shapes.size, bool)
        kept = cls(workings, workings.graph, path, none, none, grain, shortest)
        return kept if path.length > shortest else None

    @property
    def scene(self) -> Scene:
        return self.workings.view.scene

    @property
    def nbytes(self) -> int:
        """Roughly the memory held."""
        view, corridor, graph = self.workings
        graphs = (graph, corridor.coarse)
        edges = sum(len(each.moves.data) for each in graphs if each)
        rows = 2 * sum(len(each.homes) for each in graphs if each)
        rows += len(view.reach.spare) + 2 * len(view.scene.shapes.points)
        return 12 * edges + (32 + 8 * view.scene.shapes.dim) * rows

    def without_region(self, owner: int) -> Course:
        return self._replace(removed=self.removed | (self.scene.owners == owner))


class _Head(NamedTuple):
    """A path from the new start to the set at place `joins` on the settled chain."""

    path: Path
    joins: int


@stage("replan")
def resume(course: Course, trip: Trip) -> Course | None:
    """Return the course with a path from the trip's start, or None if it cannot vouch for one."""
    view = course.workings.view
    if (
        math.dist(view.scene.ends[START], trip.start) + trip.distance + 2.001 * trip.initial_budget
        > view.bound
    ):
        return None  # a region outside the view may be within reach
    if course.removed is not course.blocked:
        graph = without(course.workings.graph, course.removed)
        course = course._replace(graph=graph, blocked=course.removed)
    approach = approach_from(course.scene, trip)
    totals, nodes = best_entries(approach, course.graph.nodes, course.graph.costs[GOAL])
    best = float(totals.min(initial=math.inf))
    if not (course.shortest < best < math.inf and _covers(course, approach, best)):
        return None
    note(nodes=len(course.graph.homes), edges=len(course.graph.moves.data), graph_length=best)
    heads = _heads(course, approach, totals, nodes)
    head = heads[0] if len(heads) == 1 else _shortest(course, trip, heads)
    return course._replace(path=_splice(course, trip, head))


def _covers(course: Course, approach: Approach, best: float) -> bool:
    """Tell whether the corridor, chosen for the old start, is wide enough for the new one."""
    view, corridor, graph = course.workings
    coarse = corridor.coarse
    if coarse is None or not view.live[approach.sets].all():
        return False
    # A path that leaves the corridor cost the old start more than the ceiling. The new start
    # is at most `head_start` better placed for it.
    head_start = -best_entries(approach, coarse.nodes, -coarse.costs[START])[0].min()
    through = head_start + best_entries(approach, coarse.nodes, coarse.costs[GOAL])[0].min()
    if course.graph is not graph:
        through += best - best_entries(approach, graph.nodes, graph.costs[GOAL])[0].min()
    needed = 0.8 * slack_for(course.grain, best / course.grain)
    regret = through - coarse.length
    return bool(
        through + needed <= corridor.ceiling and graph.length + regret <= view.bound + course.grain
    )


def _heads(course: Course, approach: Approach, totals: Floats, nodes: Ints) -> list[_Head]:
    """Return the promising ways to the part of the settled route that is still whole."""
    settled, broken = course.path, course.removed[course.path.chain].nonzero()[0]
    whole = range(broken[-1] + 1 if len(broken) else 1, len(settled.chain))
    places = dict(zip(settled.chain[whole.start :].tolist(), whole, strict=True))
    ceiling = totals.min() + doubt(course.scene.shapes.dim, course.grain, 4)
    heads: dict[tuple[int, ...], _Head] = {}
    for row in totals.argsort(kind="stable")[:_MOST_HEADS].tolist():
        if totals[row] > ceiling:
            break
        onward = course.graph.path_from(nodes[row])
        chain, first = onward.chain.tolist(), np.array([[approach.start[0], approach.points[row]]])
        rejoins = next(step for step in range(1, len(chain)) if chain[step] in places)
        for step in (0, rejoins) if chain[0] in places else (rejoins,):
            joins = places[chain[step]]
            # The same route can be reached at several of its sets: name it by where it differs.
            own = step
            while own and chain[own - 1] == settled.chain[joins - step + own - 1]:
                own -= 1
            path = Path(
                np.array([START, *chain[: step + 1]]), np.concatenate([first, onward.hops[:step]])
            )
            heads.setdefault(tuple(chain[: own + 1]), _Head(path, joins))
    return list(heads.values())


def _window(course: Course, head: _Head, overlap: int) -> tuple[Path, int]:
    """Return a head continued along the settled route, and the place where it then ends."""
    settled = course.path
    end = min(head.joins + overlap, len(settled.hops))
    chain = np.concatenate([head.path.chain, settled.chain[head.joins + 1 : end + 1]])
    return Path(chain, np.concatenate([head.path.hops, settled.hops[head.joins : end]])), end


def _local(course: Course, trip: Trip, sets: Ints) -> Scene:
    """Return a scene with the new start and then just these sets, for a cost free of map size."""
    whole = course.scene
    return scene_of(Atlas(whole.shapes, whole.owners, whole.facets, whole.budget), trip, sets)


def _shortest(course: Course, trip: Trip, heads: list[_Head]) -> _Head:
    paths, ends = zip(*(_window(course, head, _OVERLAP) for head in heads), strict=True)
    settled = course.path.waypoints
    rows = np.minimum(2 * np.array(ends), len(settled) - 1)
    stops = np.concatenate([path.stops for path in paths])
    offsets = offsets_of([2 * len(path.hops) for path in paths])
    chains = Chains(
        np.where(stops == START, START, 2 + np.arange(len(stops))),
        np.concatenate([*(path.waypoints for path in paths), settled[rows]]),
        offsets,
        np.column_stack([offsets[:-1], len(stops) + np.arange(len(heads))]),
    )
    lengths = estimate_chains(_local(course, trip, stops), chains, ACCURACY).lengths
    flown = np.append(0.0, leg_lengths(settled).cumsum())
    return heads[int((lengths - flown[rows]).argmin())]


def _splice(course: Course, trip: Trip, head: _Head) -> Path:
    """Solve the head, reaching further along the settled route until that stops moving."""
    settled, overlap = course.path, _OVERLAP
    while True:
        window, end = _window(course, head, overlap)
        sets = np.concatenate([(START, GOAL), window.chain[1:], settled.chain[end + 1 : end + 2]])
        scene = _local(course, trip, sets[2:])
        chain = np.r_[START, 2 : len(sets)]
        pins = np.array(
            [trip.start, settled.hops[end, 0] if end < len(settled.hops) else trip.goal]
        )
        hops = settle(scene, Path(chain[: len(window.chain)], window.hops), pins).hops
        local = tidy(scene, Path(chain, np.concatenate([hops, settled.hops[end : end + 1]])))
        last = settled.hops[max(end - 2, 0) : end + 1]
        still = (
            len(local.hops) >= len(last)
            and abs(local.hops[-len(last) :] - last).max() < 0.05 * scene.budget
        )
        if still or end == len(settled.hops):
            chain = np.concatenate([sets[local.chain], settled.chain[end + 2 :]])
            return Path(chain, np.concatenate([local.hops, settled.hops[end + 1 :]]))
        overlap *= 2
