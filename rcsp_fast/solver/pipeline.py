"""The method: from a flat map and a trip to a flyable path."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.checks import InputError
from ..base.telemetry import note
from ..geometry.solids import solids_holding
from ..model.maps import FlatMap, Trip
from ..model.planing import freeing, rounded_along
from .direct import direct_hop
from .hops import bent
from .path import Path
from .refine.bends import flyable
from .refine.improve import improve
from .refine.optimise import optimise
from .refine.repair import repair
from .refine.simplify import simplify
from .search.corridor import Corridor, error_scale, narrowed
from .search.ellipse import Ellipses, Network
from .search.fine import fine_graph, published_graph
from .search.graph import Graph
from .search.sequence import sequence_graph
from .submap import GOAL, Submap

_LOW_ZEAL = 0.5  # where samples have left little to improve, or each trial is dear
_LONG = 30  # budgets: on a longer route, one poor choice is a small share
_GUIDED_SEARCHES = 3
_WIDER_BREADTH, _LATER_BREADTH = 4.0, 0.3
_WORTH_ANOTHER = 2e-4  # of the length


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
    exact: bool = False  # no route is shorter


def find_path(flat: FlatMap, trip: Trip, method: Method, spare: float = 0.0) -> Solution | None:
    """Return a short flyable path, or None if none is found. `spare` widens the corridor."""
    if flat.obstacles is None:
        return _search(flat, trip, method, spare)
    if not method.corridor:
        raise InputError("the published method (corridor=False) knows no obstacles")
    ends = np.array([trip.start, trip.goal])
    obstacles = freeing(flat.obstacles, ends)
    if (solids_holding(obstacles.solids, ends) >= 0).any():
        return None
    return (_guided if obstacles.spatial else _search)(flat.planed(obstacles), trip, method, spare)


def _search(flat: FlatMap, trip: Trip, method: Method, spare: float) -> Solution | None:
    if method.sequence is not None and len(method.sequence):
        return _through_sequence(flat, trip, method)
    if direct := direct_hop(flat, trip):
        submap, path = direct
        path = flyable(submap, path) if submap.ways else path
        if submap.sampled:
            return Solution(submap, placed(submap, path, method))
        return Solution(submap, path, exact=flat.metric is None)
    if method.sequence is not None:
        return None
    if not method.corridor:
        return _as_published(flat, trip, method)

    ellipses = Ellipses(flat, trip, spare)  # regions
    if (network := ellipses.first_with_route()) is None:  # reach
        return None
    network, corridor = narrowed(ellipses, network)  # corridor
    submap, reach = network.submap, network.reach
    if corridor.coarse and submap.shapes.only_stations and not submap.sampled:
        graph = _noted(corridor.coarse)  # stations leave nothing to place: the graph is the problem
        path = simplify(submap, bent(submap, graph.path_from()))
        exact = not network.thinned and flat.metric is None
        return Solution(submap, path, Search(network, corridor, graph), exact)
    graph = _noted(fine_graph(network, corridor, method.levels, method.refine))  # wavefront, graph
    if method.refine:  # improvement
        dear = submap.ways and graph.cost > _LONG * flat.budget
        zeal = _LOW_ZEAL if dear or graph is corridor.coarse else 1.0
        path = improve(submap, reach, graph, error_scale(submap, corridor.sets), zeal)
    else:
        path = graph.path_from()
    return Solution(submap, placed(submap, path, method), Search(network, corridor, graph))  # SOCP


def _as_published(flat: FlatMap, trip: Trip, method: Method) -> Solution | None:
    network = Ellipses(flat, trip).within(np.inf, thin=False)
    if not network.live[GOAL]:
        return None
    graph = _noted(published_graph(network, method.levels))
    path = placed(network.submap, graph.path_from(), method)
    return Solution(network.submap, path, Search(network, Corridor(network.live), graph))


def _through_sequence(flat: FlatMap, trip: Trip, method: Method) -> Solution | None:
    assert method.sequence is not None
    if (found := sequence_graph(flat, trip, method.sequence)) is None:
        return None
    submap, reach, graph = found
    path, scale = _noted(graph).path_from(), error_scale(submap, np.ones(submap.shapes.size, bool))
    if method.refine:
        path = improve(submap, reach, graph, scale)
    return Solution(submap, placed(submap, path, method))


def _guided(flat: FlatMap, trip: Trip, method: Method, spare: float) -> Solution | None:
    """From 3-D up, sample the ridges near the route without obstacles, then near each one found."""

    def along(guide: Solution, breadth: float) -> Solution | None:
        assert flat.obstacles
        obstacles = flat.obstacles._replace(guide=guide.path.polyline, breadth=breadth)
        return _search(flat._replace(obstacles=obstacles), trip, method, spare)

    if (free := _search(flat.without_obstacles(), trip, method, 0.0)) is None:
        return None
    if (best := along(free, 1.0) or along(free, _WIDER_BREADTH)) is None:
        return None
    gain = math.inf
    for _ in range(_GUIDED_SEARCHES if method.refine else 0):
        assert flat.obstacles
        rough, flat = flat, flat.planed(rounded_along(flat.obstacles, best.path.polyline))
        if flat is rough and gain < _WORTH_ANOTHER:
            break
        found = along(best, _LATER_BREADTH) or best
        gain = 1 - found.path.cost(flat.drift) / (best.path.cost(flat.drift) or 1)
        best = found if gain > 0 else best
    return best


def placed(submap: Submap, path: Path, method: Method) -> Path:
    """Return a graph's path made flyable and, unless the method says not, shortest on its chain."""
    if not method.refine:
        return (flyable if submap.ways else repair)(submap, path)
    return simplify(submap, optimise(submap, path, submap.ends), drop=method.sequence is None)


def _noted(graph: Graph) -> Graph:
    note(nodes=len(graph.homes), edges=len(graph.moves.data), graph_length=graph.cost)
    return graph
