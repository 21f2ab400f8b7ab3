"""What a planner keeps of a search, and whether that can still vouch for a new start."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .base.arrays import Mask
from .base.telemetry import note, stage
from .pipeline import Flight, Workings
from .refine.rejoin import Way, shortest_head, splice
from .search.approach import Approach, approach_from, best_entries
from .search.corridor import grain_of, slack_for
from .search.graph import Graph, Path, without
from .search.heads import heads_toward
from .search.scene import GOAL, START, Scene, Trip

SPARE = 1.5  # budgets of extra corridor, which a drifting start and removed regions use up

# A head takes its sequence from the graph, untried against others. These bound what that loses,
# in grains: for a few hops, and for a long stretch such as the way round a removed region.
_SHORT_HEAD, _SHORT_LOSS, _LONG_LOSS = 3, 0.025, 0.15
_ALLOWED_LOSS = 9e-4  # of the length


class Course(NamedTuple):
    """A search toward one goal."""

    workings: Workings
    graph: Graph  # `workings.graph`, less the sets in `blocked`
    path: Path  # the settled route
    removed: Mask
    blocked: Mask
    grain: float
    loss: float  # by how much `path` may be longer than a fresh search's, in grains

    @classmethod
    def of(cls, flight: Flight) -> Course | None:
        """Return the course of a fresh search, if it is long enough to be worth keeping."""
        workings, scene = flight.workings, flight.scene
        if workings is None or workings.corridor.coarse is None:
            return None
        grain, none = grain_of(scene, workings.corridor.sets), np.zeros(scene.shapes.size, bool)
        kept = cls(workings, workings.graph, flight.path, none, none, grain, _SHORT_LOSS)
        return kept if kept.can_lose(_SHORT_LOSS, workings.graph.length) else None

    @property
    def scene(self) -> Scene:
        return self.workings.view.scene

    @property
    def nbytes(self) -> int:
        """Roughly the memory held."""
        view, corridor, graph = self.workings
        graphs = [graph, corridor.coarse or graph]
        rows = 2 * sum(len(each.homes) for each in graphs)
        rows += len(view.reach.spare) + len(view.scene.shapes.points)
        edges = sum(len(each.moves.data) for each in graphs)
        return 12 * edges + (32 + 8 * view.scene.shapes.dim) * rows

    def can_lose(self, grains: float, length: float) -> bool:
        """Tell whether a route this long stays within the planner's promise after such a loss."""
        vagueness = 1 if self.scene.shapes.dim <= 2 else 4  # no wavefront in space
        return grains * self.grain * vagueness <= _ALLOWED_LOSS * length

    def without_region(self, owner: int) -> Course:
        gone = self.scene.owners == owner
        return self._replace(removed=self.removed | gone) if gone.any() else self


@stage("replan")
def resume(course: Course, trip: Trip) -> tuple[Course, Path] | None:
    """Return the course and a path from the trip's start, or None if it cannot vouch for one."""
    view, scene = course.workings.view, course.scene
    detour = math.dist(scene.ends[START].tolist(), trip.start.tolist()) + trip.distance
    if detour + 2.001 * trip.initial_budget > view.bound:
        return None  # a region outside the view may be within reach
    if course.removed is not course.blocked:
        graph = without(course.workings.graph, course.removed)
        course = course._replace(graph=graph, blocked=course.removed)
    approach = approach_from(scene, trip)
    totals, nodes = best_entries(approach, course.graph.nodes, course.graph.costs[GOAL])
    best = float(totals.min(initial=math.inf))
    if best == math.inf or not (
        course.can_lose(course.loss, best) and _covers(course, approach, best)
    ):
        return None

    way = Way(scene, trip, course.path)
    heads = heads_toward(
        course.path, course.removed, course.graph, approach, totals, nodes, course.grain
    )
    head, rivals = shortest_head(way, heads, _LONG_LOSS * course.grain)
    if max(each.own for each in rivals) > _SHORT_HEAD and not course.can_lose(_LONG_LOSS, best):
        return None
    note(nodes=len(course.graph.homes), edges=len(course.graph.moves.data), graph_length=best)
    path = splice(way, head)
    # A short head is not kept, so that small losses never add up.
    return course._replace(path=path, loss=_LONG_LOSS) if head.own > _SHORT_HEAD else course, path


def _covers(course: Course, approach: Approach, best: float) -> bool:
    """Tell whether the corridor, chosen for the old start, is wide enough for the new one."""
    view, corridor, graph = course.workings
    coarse = corridor.coarse
    if coarse is None or not view.live[approach.sets].all():
        return False
    # A path that leaves the corridor cost the old start more than the ceiling. The new start
    # is at most `head_start` better placed for it.
    head_start = -best_entries(approach, coarse.nodes, coarse.costs[START], -1.0)[0].min()
    through = head_start + best_entries(approach, coarse.nodes, coarse.costs[GOAL])[0].min()
    if course.graph is not graph:
        through += best - best_entries(approach, graph.nodes, graph.costs[GOAL])[0].min()
    in_corridor = through + 0.8 * slack_for(course.grain, best / course.grain) <= corridor.ceiling
    return bool(in_corridor and graph.length + through - coarse.length <= view.bound + course.grain)
