"""A map of stations alone, which Dijkstra solves exactly on the ellipsoid."""

import numpy as np

from ..base.telemetry import stage
from ..model.maps import FlatMap, Trip
from ..solver.path import Path
from ..solver.search.adjacency import adjacency
from ..solver.search.ellipse import Ellipses
from ..solver.search.graph import searched
from ..solver.search.nodes import Nodes
from ..solver.submap import Submap
from .chart import Chart


@stage("proof")
def shortest_by_stations(
    chart: Chart, lenient: FlatMap, trip: Trip, stretch: float, length: float
) -> tuple[Submap, Path, float]:
    """Return the shortest route and its geodesic length, given the length of any route."""
    network = Ellipses(lenient, trip).within(length * stretch)
    nodes = Nodes(network.submap.shapes.points, network.submap.shapes.offsets)
    moves = adjacency(network.submap, network.reach, nodes, 1e-9)
    tails = nodes.points.repeat(np.diff(moves.indptr), axis=0)
    moves.data[:] = chart.distances(tails, nodes.points[moves.indices])
    graph = searched(nodes, moves)
    return network.submap, graph.path_from(), graph.length
