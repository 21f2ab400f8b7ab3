"""From a flat map and some stops to a flyable path through them all.

Each stage is first solved alone, with all the budget that it could hope for. If those paths fit
together, none could be cheaper. If not, a graph with a layer for each stage chooses where to
refill round each via point, and one SOCP divides the budget there.
"""

import math

import numpy as np

from ...base.arrays import Floats
from ...base.checks import InputError
from ...base.telemetry import note, stage
from ...base.tolerances import EXACT
from ...model.maps import FlatMap, Trip
from ..closing import among_obstacles
from ..pipeline import Method, Solution, find_path
from ..submap import START
from .greedy import Stranded, safest_tour
from .layers import Layer
from .mission import Mission, stops_of
from .placing import LEEWAY, placed
from .retry import retried
from .rivals import add_rivals
from .sweeps import Sweep, searched, tour_along
from .tour import Tour

_ROOM = 2.0  # budgets by which a stage is first expected to exceed its plain path, at most
_ROUNDS = 3
_ROUGH = 1e-2  # of the cost: a graph that erred by more may have hidden a rival
_NEGLIGIBLE = 1e-4  # of the cost: a loss against the plain paths that is not worth winning back


def find_tour(flat: FlatMap, trip: Trip, via: Floats, method: Method) -> Solution | None:
    """Return a cheap flyable path that passes the via points, (k, n), in order; or None.

    On its submap each via point is two stations that have no owner.
    """
    if len(via) == 0:
        return find_path(flat, trip, method)
    if method.sequence is not None or not method.refine:
        option = "sequence" if method.refine else "refine=False"
        raise InputError(f"{option} cannot be used together with via")
    if flat.obstacles and not flat.obstacles.spatial:  # so that all stages share what they see
        return among_obstacles(
            flat, stops_of(trip, via), lambda flat: _find(Mission(flat, trip, via), method)
        )
    return _find(Mission(flat, trip, via), method)


def _find(mission: Mission, method: Method) -> Solution | None:
    plain = []
    for trip in mission.hopeful_trips():
        if (solution := find_path(mission.flat, trip, method)) is None:
            return _any_tour(mission, method)
        plain.append(solution)
    return joined_up(mission, plain, method)


def _any_tour(mission: Mission, method: Method) -> Solution | None:
    """Return the path that refills nearest each via point, or else note where the mission fails."""
    return among_obstacles(
        mission.flat, mission.stops, lambda flat: _from_scratch(mission.on(flat), method)
    )


def joined_up(mission: Mission, plain: list[Solution], method: Method) -> Solution | None:
    """Return a path through all the stops, given that of each of the mission's hopeful trips."""
    flat, exact = mission.flat, all(each.exact for each in plain)
    stations = flat.shapes.only_stations and not (flat.obstacles and flat.obstacles.spatial)
    guides = Tour([*map(mission.stage_of, plain)], mission.left)
    if (exact or not stations) and (solution := _solution(mission, guides, exact)):
        return solution

    def search(flat: FlatMap) -> Solution | None:
        own = mission.on(flat)  # from 3-D up, its regions are cut anew each time
        known = Tour([*map(own.stage_of, plain)], own.left)
        return (_by_stations if stations else _by_regions)(own, known, method)

    return among_obstacles(flat, mission.stops, search)


def _by_regions(mission: Mission, guides: Tour, method: Method) -> Solution | None:
    if (best := _by_layers(mission, [guides])) is None:
        if (safest := _safest(mission, method)) is None:
            return None
        tours = placed(mission, safest), _by_layers(mission, [guides, safest])
        best = min(filter(None, tours), key=lambda each: each.cost(mission.flat.drift))
    better = retried(mission, best, guides, method)
    found = better and _solution(mission, placed(mission, better))
    return found or _solution(mission, best) or _from_scratch(mission, method)


def _by_stations(mission: Mission, guides: Tour, method: Method) -> Solution | None:
    """Stations leave nothing to place. Widen the layers until no way outside them could be best."""
    room = _ROOM
    layers, onward = _layers(mission, [guides], room)
    if onward.cost == math.inf:
        if (safest := _safest(mission, method)) is None:
            return None
        layers, onward = _layers(mission, [guides, safest], room)
    while onward.cost < math.inf:
        tour = tour_along(mission, layers, onward)
        exact = Sweep(mission, layers, START, hopeful=True).cost >= onward.cost * (1 - EXACT / 10)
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
    layers, onward = _layers(mission, known, _ROOM)
    if onward.cost == math.inf:
        return None
    if onward.cost > known[0].cost(mission.flat.drift) * (1 + _NEGLIGIBLE):
        onward = _improved(mission, layers, onward)
    return placed(mission, tour_along(mission, layers, onward))


@stage("improve")
def _improved(mission: Mission, layers: list[Layer], onward: Sweep) -> Sweep:
    for _ in range(_ROUNDS):
        if not add_rivals(mission, layers, onward):
            break
        before, onward = onward.cost, searched(mission, layers)
        if onward.cost > before * (1 - _ROUGH):
            break
    return onward
