"""Proving a gap: choosing the bounds that suit a map. Only a solve with `gap` imports this."""

from collections.abc import Callable

from .base.telemetry import stage
from .bound.contest import Contest
from .bound.refinement import refine_cells
from .bound.sequences import search_sequences
from .pipeline import Flight, Method
from .search.graph import search
from .search.nodes import Nodes
from .search.scene import Atlas, Trip
from .search.sequence import sequence_graph
from .search.survey import Survey, View

_FEW = 30  # sets, among which sequences are tried before any cells
_FIRST_EFFORT = 3000


@stage("proof")
def prove(
    atlas: Atlas,
    trip: Trip,
    flight: Flight,
    method: Method,
    gap: float,
    deadline: float,
    progress: Callable[[float, float], None] | None,
) -> tuple[Flight, float]:
    """Return the best flight found, and a length that no route can beat."""
    contest = Contest(
        flight.scene, flight.path.length, gap, deadline, progress, method.sequence is None
    )
    contest.bound = trip.distance
    if contest.over:
        return flight, contest.bound
    if method.sequence is not None:
        contest.scene, reach, _ = sequence_graph(atlas, trip, method.sequence)
        search_sequences(contest, reach)
    else:
        view = Survey(atlas, trip).within(contest.length)
        contest.scene = view.scene
        _bound(contest, view)
    return flight if contest.better is None else Flight(
        contest.scene, contest.better
    ), contest.bound


def _bound(contest: Contest, view: View) -> None:
    scene, shapes = view.scene, view.scene.shapes
    if shapes.only_stations:  # the graph is the problem itself
        graph = search(scene, view.reach, Nodes(shapes.points, shapes.offsets))
        contest.offer(graph.path_from())
        contest.raise_bound(graph.length * (1 - 1e-12))
        return
    if shapes.dim in (2, 3):
        if shapes.size <= _FEW:
            search_sequences(contest, view.reach, _FIRST_EFFORT)
        if not contest.over:
            refine_cells(contest, view)
    if not contest.over:
        search_sequences(contest, view.reach)
