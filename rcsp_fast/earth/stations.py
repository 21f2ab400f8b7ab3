"""A map of stations alone, which is solved exactly on the ellipsoid.

A search on chords through the Earth, each lengthened to just under its geodesic, leaves the few
stations that a shortest route could use. Dijkstra then searches those with true lengths.
"""

import numpy as np

from ..base.arrays import Floats
from ..base.jit import clock
from ..base.telemetry import note, stage
from ..base.tolerances import EXACT, FLYABLE, SUMMED
from ..model.maps import FlatMap, Query
from ..solver.proof.bracket import OverError
from ..solver.proof.dual import generous_limits
from ..solver.request import ProofRequest
from ..solver.search.adjacency import adjacency
from ..solver.search.ellipse import Ellipses
from ..solver.search.graph import searched
from ..solver.search.nodes import Nodes
from ..solver.search.reach import reach_of
from ..solver.search.stations import Stations, costs_from, path_by
from ..solver.solution import Solution
from ..solver.submap import GOAL, START, Submap
from .chart import Chart

_EQUATOR, _FLATTENING = 6_378_137.0, 1 / 298.257223563  # WGS84
_FLATTEST = 6_420_000.0  # metres: more than the radius of any geodesic
_MOST_LEFT = 2000  # stations, whose pairs must all be measured


@stage("proof")
def shortest_by_stations(
    chart: Chart,
    lenient: FlatMap,
    query: Query,
    stretch: float,
    known: float,
    request: ProofRequest,
) -> tuple[Solution | None, float]:
    """Return a route if it finds a better one than `known`, and a length that none can beat."""
    best, bound = None, 0.0

    def watch(least: float, seconds: float = 0.0) -> None:
        nonlocal bound
        bound = max(bound, min(least, known) * (1 - SUMMED))
        if request.progress:
            request.progress(known, bound)
        if clock() + seconds > request.deadline:
            raise OverError("time")

    try:
        watch(0.0, 3e-6 * lenient.shapes.size)
        submap, _, axis = Ellipses(lenient, query).opened(known * stretch)
        points, limits = submap.shapes.points, generous_limits(submap) / stretch
        stations = Stations(_in_space(chart, points), limits, (chart.metres / _FLATTEST) ** 2 / 24)
        outward, parents = costs_from(stations, START, known * (1 + EXACT), watch)
        path = path_by(points, parents)
        hops = chart.distances(path.hops[:, 0], path.hops[:, 1])
        if (hops <= limits[path.chain[:-1]]).all() and hops.sum() < known:
            best, known = Solution(submap, path), float(hops.sum())
        watch(outward[GOAL])
        inward = costs_from(stations, GOAL, known * (1 + EXACT), watch)[0]
        (left,) = (outward + inward <= known * (1 + EXACT)).nonzero()
        if len(left) <= _MOST_LEFT:
            watch(0.0, 1e-6 * len(left) ** 2)
            best, known = _by_geodesics(chart, submap.chosen(left), axis)
            bound = known * (1 - SUMMED)
    except OverError as over:
        if bound < known * (1 - max(request.gap or 0.0, EXACT)):
            note(proof_limit=over.args[0])
    return best, bound


def _in_space(chart: Chart, plane: Floats) -> Floats:
    longitude, latitude = np.radians(chart.degrees(plane)).T
    squashed = (1 - _FLATTENING) ** 2
    radius = _EQUATOR / chart.metres / np.sqrt(1 - (1 - squashed) * np.sin(latitude) ** 2)
    across, up = radius * np.cos(latitude), radius * squashed * np.sin(latitude)
    return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), up])


def _by_geodesics(chart: Chart, submap: Submap, axis: int) -> tuple[Solution, float]:
    nodes = Nodes(submap.shapes.points, submap.shapes.offsets)
    moves = adjacency(submap, reach_of(submap, axis), nodes, FLYABLE)
    tails = nodes.points.repeat(np.diff(moves.indptr), axis=0)
    moves.data[:] = chart.distances(tails, nodes.points[moves.indices])
    graph = searched(nodes, moves)
    return Solution(submap, graph.path_from()), graph.cost
