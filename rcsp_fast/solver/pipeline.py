"""The method: from a flat map and a query to a flyable path."""

import math
from functools import partial

import numpy as np

from ..base.checks import InputError
from ..base.telemetry import note
from ..model.maps import FlatMap, Query
from .closing import among_obstacles
from .direct import direct_hop
from .hops import bent
from .method import Method
from .path import Path
from .refine.bends import fitting, flyable
from .refine.improve import improve
from .refine.optimise import optimise
from .refine.repair import repair
from .refine.simplify import simplify
from .search.corridor import Corridor, narrowed
from .search.effort import Care, error_scale, trial_effort
from .search.ellipse import Ellipses
from .search.fine import fine_graph, published_graph
from .search.graph import Graph
from .search.reach import Reach
from .search.sequence import sequence_graph
from .search.stations import shortest_by_stations, suits_exact_search
from .solution import Offer, SearchRecord, Solution
from .submap import GOAL, Submap
from .tuning import THINNING


def find_path(
    flat: FlatMap, query: Query, method: Method, offer: Offer | None = None
) -> Solution | None:
    """Return a short flyable path for a query with no via points, or None if none is found."""
    if flat.obstacles and not method.corridor:
        raise InputError("the published method (corridor=False) knows no obstacles")
    return among_obstacles(flat, query, partial(_search, query, method), method, offer)


def _search(query: Query, method: Method, flat: FlatMap, offer: Offer | None) -> Solution | None:
    if method.sequence is not None and len(method.sequence):
        return _through_sequence(flat, query, method)
    if direct := direct_hop(flat, query):
        submap, path = direct
        if submap.sampled:
            return Solution(submap, placed(submap, path, method))
        return Solution(submap, path, exact=flat.metric is None)
    if method.sequence is not None:
        return None
    if not method.corridor:
        return _as_published(flat, query, method)

    exact = suits_exact_search(flat, method)
    ellipses = Ellipses(flat, query, method.spare, method.to_beat)  # regions
    if exact and not method.spare:  # only a planner has a use for the graph
        return _by_stations(ellipses)
    if (network := ellipses.first_with_route()) is None:  # reach
        return None
    if exact and network.thinned:
        return _by_stations(ellipses)
    network, corridor = narrowed(ellipses, network)  # corridor
    submap, reach = network.submap, network.reach
    scale = error_scale(submap, corridor.sets)
    if corridor.coarse and submap.shapes.only_stations and not submap.sampled:
        graph = _noted(corridor.coarse)  # stations leave nothing to place: the graph is the problem
        path = simplify(submap, bent(submap, graph.path_from()))
        exact = not network.thinned and flat.metric is None
        return Solution(submap, path, SearchRecord(network, corridor, graph, scale), exact)
    if offer and corridor.coarse:
        offer(Solution(submap, placed(submap, corridor.coarse.path_from(), method)))
    hops = len(corridor.coarse.path_from().hops) if submap.ways and corridor.coarse else 1
    slack = (
        trial_effort(submap, reach, scale, hops).slack + method.spare if submap.ways else math.inf
    )
    graph = _noted(fine_graph(network, corridor, method.levels, method.refine, slack))  # wavefront
    sampled = graph is corridor.coarse or (network.thinned and not submap.ways)
    care = Care.LITTLE if sampled and network.doubt < THINNING.doubtful else Care.USUAL
    path = _finished(submap, reach, graph, scale, care, method)  # improvement, SOCP
    return Solution(submap, path, SearchRecord(network, corridor, graph, scale))


def _by_stations(ellipses: Ellipses) -> Solution | None:
    bound, drift = ellipses.strip(), ellipses.flat.drift
    submap = ellipses.opened(bound)[0]
    path = shortest_by_stations(submap)
    if (cost := path.cost(drift) if path else math.inf) > bound:
        if path is None and ellipses.encloses_an_end():
            return None
        wider = ellipses.opened(cost)[0]
        if wider.shapes.size > submap.shapes.size and (better := shortest_by_stations(wider, cost)):
            submap, path = wider, better
    if path is None:
        return None
    note(nodes=submap.shapes.size, graph_length=path.cost(drift))
    return Solution(submap, simplify(submap, path), exact=True)


def _finished(
    submap: Submap, reach: Reach, graph: Graph, scale: float, care: Care, method: Method
) -> Path:
    if method.refine:
        path = placed(submap, improve(submap, reach, graph, scale, care), method)
        # A trial hop may be a little too long, and obstacles may leave no way to shorten it.
        if submap.ways is None or fitting(submap, path).all():
            return path
    return placed(submap, graph.path_from(), method)


def _as_published(flat: FlatMap, query: Query, method: Method) -> Solution | None:
    network = Ellipses(flat, query).within(np.inf, thin=False)
    if not network.live[GOAL]:
        return None
    graph = _noted(published_graph(network, method.levels))
    path = placed(network.submap, graph.path_from(), method)
    return Solution(
        network.submap, path, SearchRecord(network, Corridor(network.live), graph, flat.budget)
    )


def _through_sequence(flat: FlatMap, query: Query, method: Method) -> Solution | None:
    assert method.sequence is not None
    if (found := sequence_graph(flat, query, method.sequence)) is None:
        return None
    submap, reach, graph = found
    scale = error_scale(submap, np.ones(submap.shapes.size, bool))
    return Solution(submap, _finished(submap, reach, _noted(graph), scale, Care.USUAL, method))


def placed(submap: Submap, path: Path, method: Method) -> Path:
    """Return a graph's path made flyable and, unless the method says not, shortest on its chain."""
    if not method.refine:
        return (flyable if submap.ways else repair)(submap, path)
    return simplify(submap, optimise(submap, path, submap.ends), drop=method.sequence is None)


def _noted(graph: Graph) -> Graph:
    note(nodes=len(graph.homes), edges=len(graph.moves.data), graph_length=graph.cost)
    return graph
