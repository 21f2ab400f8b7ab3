"""The pipeline: from a prepared map and a trip to a flyable path."""

from typing import NamedTuple

import numpy as np

from .base.arrays import Ints
from .base.telemetry import note
from .refine.estimate import estimate
from .refine.improve import improve
from .refine.repair import repair
from .refine.settle import settle
from .refine.tidy import tidy
from .search.corridor import FEW, Corridor, coarse_graph, corridor_of, grain_of
from .search.fine import corridor_nodes, published_graph
from .search.graph import Graph, Path, search
from .search.reach import allowance
from .search.scene import GOAL, START, Atlas, Scene, Trip, scene_of
from .search.sequence import sequence_graph
from .search.survey import Survey, View


class Method(NamedTuple):
    """The options of `solve` that choose how a route is found."""

    levels: int | None = None
    corridor: bool = True
    refine: bool = True
    sequence: Ints | None = None


class Workings(NamedTuple):
    """What a search leaves behind, for a later plan or a picture."""

    view: View
    corridor: Corridor
    graph: Graph


class Flight(NamedTuple):
    """A flyable path from the start to the goal of a scene."""

    scene: Scene
    path: Path
    workings: Workings | None = None


def fly(atlas: Atlas, trip: Trip, method: Method, spare: float = 0.0) -> Flight | None:
    """Return a short flyable path, or None if there is none. `spare` widens the corridor."""
    if method.sequence is not None:
        return _fly_through(atlas, trip, method.sequence, method.refine)
    if flight := fly_straight(atlas, trip):
        return flight
    survey = Survey(atlas, trip)
    view = survey.first_with_route() if method.corridor else survey.within(np.inf)
    if view is None or not view.live[GOAL]:
        return None

    if method.corridor:
        view, corridor = _narrow(survey, view, spare)
        graph = search(view.scene, view.reach, corridor_nodes(view, corridor, method.levels))
    else:
        corridor = Corridor(view.live)
        graph = published_graph(view, method.levels)
    _note_graph(graph)

    scene, workings = view.scene, Workings(view, corridor, graph)
    if not method.refine:
        return Flight(scene, repair(scene, graph.path_from()), workings)
    if method.corridor:
        path = improve(scene, view.reach, graph, grain_of(scene, corridor.sets))
    else:
        path = graph.path_from()
    return Flight(scene, tidy(scene, settle(scene, path, scene.ends)), workings)


def fly_straight(atlas: Atlas, trip: Trip) -> Flight | None:
    """Return the single hop from start to goal, if the vehicle has enough left for it."""
    ends = np.array([trip.start, trip.goal])
    tolerance = allowance(atlas.budget, float(abs(ends).max()), True)
    if trip.distance > trip.initial_budget + tolerance:
        return None
    scene, chain = scene_of(atlas, trip, np.empty(0, np.int64)), np.array([START, GOAL])
    if atlas.ruler and atlas.ruler(scene.shapes, chain[None])[0] > trip.initial_budget + tolerance:
        return None
    return Flight(scene, Path(chain, ends[None]))


def _narrow(survey: Survey, view: View, spare: float) -> tuple[View, Corridor]:
    """Return a view that is sure to hold the best route, and the corridor in it."""
    if view.bound == np.inf and view.scene.shapes.size <= FEW:
        return view, Corridor(view.live)
    coarse = coarse_graph(view)
    if coarse.length + spare > view.bound:
        shortened = estimate(view.scene, coarse.path_from(), view.scene.ends, 1e-4)[1]
        if (bound := min(coarse.length, shortened) + spare) > view.bound:
            view = survey.within(bound)
            coarse = coarse_graph(view)
    return view, corridor_of(view, coarse, spare)


def _fly_through(atlas: Atlas, trip: Trip, sequence: Ints, refine: bool) -> Flight | None:
    if len(sequence) == 0:
        return fly_straight(atlas, trip)
    scene, reach, graph = sequence_graph(atlas, trip, sequence)
    if graph.length == np.inf:
        return None
    _note_graph(graph)
    if not refine:
        return Flight(scene, repair(scene, graph.path_from()))
    path = improve(scene, reach, graph, grain_of(scene, np.ones(scene.shapes.size, bool)))
    return Flight(scene, tidy(scene, settle(scene, path, scene.ends), drop=False))


def _note_graph(graph: Graph) -> None:
    note(nodes=len(graph.homes), edges=len(graph.moves.data), graph_length=graph.length)
