"""The pipeline: from a prepared map and a trip to a flyable path."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.telemetry import note
from ..model.maps import FlatMap, Trip
from .refine.estimate import estimate
from .refine.improve import improve
from .refine.optimise import optimise
from .refine.repair import repair
from .refine.simplify import simplify
from .search.corridor import FEW, Corridor, coarse_graph, corridor_of, error_scale
from .search.ellipse import Ellipses, Network
from .search.fine import corridor_nodes, published_graph
from .search.graph import Graph, Path, search
from .search.reach import allowance
from .search.sequence import sequence_graph
from .submap import GOAL, START, Submap, submap_of


class Method(NamedTuple):
    """The options of `solve` that choose how a route is found."""

    levels: int | None = None
    corridor: bool = True
    refine: bool = True
    sequence: Ints | None = None


class Search(NamedTuple):
    """What a search leaves behind, for a later plan or a picture."""

    network: Network
    corridor: Corridor
    graph: Graph


class Solution(NamedTuple):
    """A flyable path from the start to the goal of a submap."""

    submap: Submap
    path: Path
    search: Search | None = None


def find_path(flat: FlatMap, trip: Trip, method: Method, spare: float = 0.0) -> Solution | None:
    """Return a short flyable path, or None if there is none. `spare` widens the corridor."""
    if method.sequence is not None:
        return _path_through(flat, trip, method.sequence, method.refine)
    if solution := direct_path(flat, trip):
        return solution
    ellipses = Ellipses(flat, trip)
    network = ellipses.first_with_route() if method.corridor else ellipses.within(np.inf)
    if network is None or not network.live[GOAL]:
        return None

    if method.corridor:
        network, corridor = _narrow(ellipses, network, spare)
        graph = search(
            network.submap, network.reach, corridor_nodes(network, corridor, method.levels)
        )
    else:
        corridor = Corridor(network.live)
        graph = published_graph(network, method.levels)
    _note_graph(graph)

    submap, kept = network.submap, Search(network, corridor, graph)
    if not method.refine:
        return Solution(submap, repair(submap, graph.path_from()), kept)
    if method.corridor:
        path = improve(submap, network.reach, graph, error_scale(submap, corridor.sets))
    else:
        path = graph.path_from()
    return Solution(submap, simplify(submap, optimise(submap, path, submap.ends)), kept)


def direct_path(flat: FlatMap, trip: Trip) -> Solution | None:
    """Return the single hop from start to goal, if the vehicle has enough left for it."""
    ends = np.array([trip.start, trip.goal])
    tolerance = allowance(flat.budget, float(abs(ends).max()), True)
    if trip.distance > trip.initial_budget + tolerance:
        return None
    submap, chain = submap_of(flat, trip, np.empty(0, np.int64)), np.array([START, GOAL])
    if flat.metric and flat.metric(submap.shapes, chain[None])[0] > trip.initial_budget + tolerance:
        return None
    return Solution(submap, Path(chain, ends[None]))


def _narrow(ellipses: Ellipses, network: Network, spare: float) -> tuple[Network, Corridor]:
    """Return a network that is sure to hold the best route, and the corridor in it."""
    if network.bound == np.inf and network.submap.shapes.size <= FEW:
        return network, Corridor(network.live)
    coarse = coarse_graph(network)
    if coarse.length + spare > network.bound:
        shortened = estimate(network.submap, coarse.path_from(), network.submap.ends, 1e-4)[1]
        if (bound := min(coarse.length, shortened) + spare) > network.bound:
            network = ellipses.within(bound)
            coarse = coarse_graph(network)
    return network, corridor_of(network, coarse, spare)


def _path_through(flat: FlatMap, trip: Trip, sequence: Ints, refine: bool) -> Solution | None:
    if len(sequence) == 0:
        return direct_path(flat, trip)
    submap, reach, graph = sequence_graph(flat, trip, sequence)
    if graph.length == np.inf:
        return None
    _note_graph(graph)
    if not refine:
        return Solution(submap, repair(submap, graph.path_from()))
    path = improve(submap, reach, graph, error_scale(submap, np.ones(submap.shapes.size, bool)))
    return Solution(submap, simplify(submap, optimise(submap, path, submap.ends), drop=False))


def _note_graph(graph: Graph) -> None:
    note(nodes=len(graph.homes), edges=len(graph.moves.data), graph_length=graph.length)
