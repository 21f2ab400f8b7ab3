"""Proving a gap: choosing the bounds that suit a map. Only a solve with `gap` imports this."""

from collections.abc import Callable

from ...base.telemetry import stage
from ...model.maps import FlatMap, Trip
from ..pipeline import Method, Solution
from ..search.ellipse import Ellipses, Network
from ..search.graph import search
from ..search.nodes import Nodes
from ..search.sequence import sequence_graph
from .bracket import Bracket
from .refinement import refine_cells
from .sequences import search_sequences

_FEW = 30  # sets, among which sequences are tried before any cells
_FIRST_EFFORT = 3000


@stage("proof")
def prove(
    flat: FlatMap,
    trip: Trip,
    solution: Solution,
    method: Method,
    gap: float,
    deadline: float,
    progress: Callable[[float, float], None] | None,
) -> tuple[Solution, float]:
    """Return the best solution found, and a length that no route can beat."""
    bracket = Bracket(
        solution.submap, solution.path.length, gap, deadline, progress, method.sequence is None
    )
    bracket.bound = trip.distance
    if bracket.over:
        return solution, bracket.bound
    if method.sequence is not None:
        bracket.submap, reach, _ = sequence_graph(flat, trip, method.sequence)
        search_sequences(bracket, reach)
    else:
        network = Ellipses(flat, trip).within(bracket.length)
        bracket.submap = network.submap
        _bound(bracket, network)
    return solution if bracket.better is None else Solution(
        bracket.submap, bracket.better
    ), bracket.bound


def _bound(bracket: Bracket, network: Network) -> None:
    submap, shapes = network.submap, network.submap.shapes
    if shapes.only_stations:  # the graph is the problem itself
        graph = search(submap, network.reach, Nodes(shapes.points, shapes.offsets))
        bracket.offer(graph.path_from())
        bracket.raise_bound(graph.length * (1 - 1e-12))
        return
    if shapes.dim in (2, 3):
        if shapes.size <= _FEW:
            search_sequences(bracket, network.reach, _FIRST_EFFORT)
        if not bracket.over:
            refine_cells(bracket, network)
    if not bracket.over:
        search_sequences(bracket, network.reach)
