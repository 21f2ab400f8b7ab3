"""From a flat map and some stops to a flyable path through them all.

Each stage is first solved alone, relaxed to the best that its ends could allow. If those paths fit
together, none could be cheaper. If not, a graph with a layer for each stage chooses where to
refill round each via point, and one SOCP divides the budget there.
"""

import math
from functools import partial

import numpy as np

from ...base.telemetry import note, stage
from ...base.tolerances import EXACT, SETTLED
from ...model.maps import FlatMap, Query
from ..closing import among_obstacles, clear_of
from ..method import Method
from ..pipeline import find_path
from ..solution import Offer, Solution
from ..submap import START
from ..tuning import VIA
from .alternatives import add_alternatives
from .greedy import Stranded, safest_tour, through_sequence
from .layers import Layer, can_be_exact
from .mission import Mission
from .placing import LEEWAY, placed
from .sweeps import Sweep, searched, tour_along
from .tour import Tour


def find_tour(
    flat: FlatMap, query: Query, method: Method, offer: Offer | None = None
) -> Solution | None:
    """Return a cheap flyable path that passes the via points in order, or None if none is found.

    On its submap each via point is two stations that have no owner.
    """

    def search(flat: FlatMap, offer: Offer | None) -> Solution | None:
        return _find(Mission(flat, query), method, offer)

    if method.sequence is not None or not method.refine:
        return among_obstacles(flat, query, partial(_any_tour, query, method), method)
    if flat.obstacles and flat.obstacles.spatial:  # each stage brings in those that it meets
        return search(flat, offer) if clear_of(flat.obstacles, query.stops) else None
    return among_obstacles(flat, query, search, method, offer)


def _find(mission: Mission, method: Method, offer: Offer | None) -> Solution | None:
    plain: list[Solution] = []
    for query in mission.relaxed_queries():
        if (solution := find_path(mission.flat, query, method)) is None:
            return among_obstacles(
                mission.flat, mission.query, partial(_any_tour, mission.query, method), method
            )
        plain.append(solution)
        method = method._replace(spare=0.0)  # only the first stage's search is kept
    found = joined_up(mission, plain, method, offer)
    return found and found._replace(search=plain[0].search)


def _any_tour(query: Query, method: Method, flat: FlatMap, _: Offer | None) -> Solution | None:
    return _from_scratch(Mission(flat, query), method)


def joined_up(
    mission: Mission, plain: list[Solution], method: Method, offer: Offer | None = None
) -> Solution | None:
    """Return a path through all the stops, given that of each of the mission's relaxed queries."""
    flat, exact = mission.flat, all(each.exact for each in plain)
    stations = can_be_exact(flat)
    guides = mission.tour([*map(mission.stage_of, plain)])
    if (exact or not stations) and (solution := _solution(mission, guides, exact)):
        return solution

    def search(flat: FlatMap, offer: Offer | None) -> Solution | None:
        own = Mission(flat, mission.query)  # from 3-D up, its regions are cut anew each time
        known = own.tour([*map(own.stage_of, plain)])
        return (
            _by_stations(own, known, method) if stations else _by_regions(own, known, method, offer)
        )

    return among_obstacles(flat, mission.query, search, method, offer)


def _by_regions(
    mission: Mission, guides: Tour, method: Method, offer: Offer | None
) -> Solution | None:
    if (best := _by_layers(mission, [guides])) is None:
        if (safest := _safest(mission, method)) is None:
            return None
        tours = placed(mission, safest), _by_layers(mission, [guides, safest])
        best = min(filter(None, tours), key=lambda each: each.cost(mission.flat.drift))
    if offer and (found := _solution(mission, best)):
        offer(found)
    better = None if mission.flat.narrow else _searched_again(mission, best, guides, method)
    found = better and _solution(mission, placed(mission, better))
    return found or _solution(mission, best) or _from_scratch(mission, method)


def _searched_again(mission: Mission, tour: Tour, guides: Tour, method: Method) -> Tour | None:
    """Return a cheaper tour, if a plain search finds one for a stage's share of the budget.

    A layer holds only the regions near one route, and the plain search sees them all.
    """
    flat, better = mission.flat, tour
    if tour.cost(flat.drift) <= guides.cost(flat.drift) * (1 + VIA.worth_a_search):
        return None
    for index, (path, guide) in enumerate(zip(tour.stages, guides.stages, strict=True)):
        if (cost := path.cost(flat.drift)) > guide.cost(flat.drift) * (1 + VIA.worth_a_search):
            lefts, needs = better.shares(flat)
            query = mission.stage(index, lefts[index], needs[index + 1])
            found = find_path(flat, query, method._replace(to_beat=cost))
            if found and found.path.cost(flat.drift) < cost * (1 - SETTLED):
                stages = [
                    *better.stages[:index],
                    mission.stage_of(found),
                    *tour.stages[index + 1 :],
                ]
                better = mission.tour(stages)
    return None if better is tour else better


def _by_stations(mission: Mission, guides: Tour, method: Method) -> Solution | None:
    """Stations leave nothing to place. Widen the layers until no way outside them could be best."""
    room = VIA.room
    layers, onward = _layers(mission, [guides], room)
    if onward.cost == math.inf:
        if (safest := _safest(mission, method)) is None:
            return None
        layers, onward = _layers(mission, [guides, safest], room)
    while onward.cost < math.inf:
        tour = tour_along(mission, layers, onward)
        exact = Sweep(mission, layers, START, relaxed=True).cost >= onward.cost * (1 - EXACT / 10)
        if exact or min(layer.bound for layer in layers) == 0:
            return _solution(mission, tour, exact) or _from_scratch(mission, method)
        room *= 3
        layers, onward = _layers(mission, [guides, tour], room)
    return _from_scratch(mission, method)


def _from_scratch(mission: Mission, method: Method) -> Solution | None:
    if (safest := _safest(mission, method)) is None:
        return None
    if (solution := _solution(mission, placed(mission, safest))) is None:
        raise RuntimeError("a flight past a via point exceeds the budget; please report this map")
    return solution


def _safest(mission: Mission, method: Method) -> Tour | None:
    if method.sequence is not None:
        return through_sequence(mission, method)
    if isinstance(found := safest_tour(mission, method), Stranded):
        note(stranded=found._asdict())
        return None
    return found


def _solution(mission: Mission, tour: Tour, exact: bool = False) -> Solution | None:
    """Return a tour as one path, unless some flight of it exceeds its limit."""
    chain, allowance = tour.chained(mission.catalogue), LEEWAY * mission.allowance
    if not chain.fits(chain.costs, allowance):
        return None
    if mission.flat.metric is None:
        return Solution(chain.submap, chain.path, exact=exact)
    least = chain.shortest_hops()[0]  # on a curved surface, each hop is later mended on its own
    return Solution(chain.shared_out(least), chain.path) if chain.fits(least, allowance) else None


@stage("graph")
def _layers(mission: Mission, known: list[Tour], room: float) -> tuple[list[Layer], Sweep]:
    """Build and search layers that hold some tours. The first is that of the plain paths."""
    flat, layers = mission.flat, []
    for index, paths in enumerate(zip(*(tour.stages for tour in known), strict=True)):
        bound = paths[0].cost(flat.drift) + room * flat.budget
        layers.append(Layer(mission, index, list(paths), bound))
    onward = searched(mission, layers)
    nodes, edges = np.sum([(len(each.points), len(each.moves.data)) for each in layers], axis=0)
    note(
        nodes=int(nodes),
        edges=int(edges),
        graph_length=onward.cost if onward.cost < math.inf else None,
    )
    return layers, onward


def _by_layers(mission: Mission, known: list[Tour]) -> Tour | None:
    layers, onward = _layers(mission, known, VIA.room)
    if onward.cost == math.inf:
        return None
    relaxed = known[0].cost(mission.flat.drift)
    if onward.cost > relaxed * (1 + VIA.negligible) and not mission.flat.narrow:
        onward = _improved(mission, layers, onward)
    return placed(mission, tour_along(mission, layers, onward))


@stage("improve")
def _improved(mission: Mission, layers: list[Layer], onward: Sweep) -> Sweep:
    for _ in range(VIA.rounds):
        if not add_alternatives(mission, layers, onward):
            break
        before, onward = onward.cost, searched(mission, layers)
        if onward.cost > before * (1 - VIA.rough):
            break
    return onward
