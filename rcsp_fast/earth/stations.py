"""A map of stations alone, which Dijkstra solves exactly on the ellipsoid."""

import numpy as np

from ..base.telemetry import stage
from ..search.adjacency import adjacency
from ..search.graph import Path, searched
from ..search.nodes import Nodes
from ..search.scene import Atlas, Scene, Trip
from ..search.survey import Survey
from .chart import Chart


@stage("proof")
def by_stations(
    chart: Chart, lenient: Atlas, trip: Trip, stretch: float, length: float
) -> tuple[Scene, Path, float]:
    """Return the shortest route and its geodesic length, given the length of any route."""
    view = Survey(lenient, trip).within(length * stretch)
    nodes = Nodes(view.scene.shapes.points, view.scene.shapes.offsets)
    moves = adjacency(view.scene, view.reach, nodes, 1e-9)
    tails = nodes.points.repeat(np.diff(moves.indptr), axis=0)
    moves.data[:] = chart.distances(tails, nodes.points[moves.indices])
    graph = searched(nodes, moves)
    return view.scene, graph.path_from(), graph.length
