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
from ..path import Path
from ..pipeline import Method, Solution, find_path
from ..submap import START
from .greedy import Stranded, safest_tour
from .layers import Layer
from .mission import Mission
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
    for refused, words in (
        (method.sequence is not None, "sequence"),
        (not method.refine, "refine=False"),
    ):
        if refused:
            raise InputError(f"{words} cannot be used together with via")
    mission, plain = Mission(flat, trip, via), []
    for each in mission.hopeful_trips():
        if (solution := find_path(flat, each, method)) is None:
            return _from_scratch(mission, method)
        plain.append(solution)
    return joined_up(mission, plain, method)


def joined_up(mission: Mission, plain: list[Solution], method: Method) -> Solution | None:
    """Return a path through all the stops, given that of each of the mission's hopeful trips."""
    flat, guides = mission.flat, Tour([*map(mission.stage_of, plain)], mission.left)
    exact = all(each.exact for each in plain)
    stations = flat.shapes.only_stations and not (flat.obstacles and flat.obstacles.spatial)
    if (exact or not stations) and (solution := _solution(mission, guides, exact)):
        return solution
    known = [[guide] for guide in guides.stages]
    if stations:
        return _by_stations(mission, known, method)
    tours = []
    if (tour := _by_layers(mission, known)) is None:
        if isinstance(safest := _safest(mission, method), Stranded):
            return None
        known = [[*pair] for pair in zip(guides.stages, safest.stages, strict=True)]
        tours.append(placed(mission, safest))
        tour = _by_layers(mission, known)
    best = min(filter(None, [tour, *tours]), key=lambda each: each.cost(flat.drift))
    better = retried(mission, best, guides, method)
    return (better and _solution(mission, placed(mission, better))) or _solution(mission, best)


def _from_scratch(mission: Mission, method: Method) -> Solution | None:
    """Say where a mission fails. From 3-D up, a search among obstacles may yet find a way."""
    safest = _safest(mission, method)
    return None if isinstance(safest, Stranded) else _solution(mission, placed(mission, safest))


def _safest(mission: Mission, method: Method) -> Tour | Stranded:
    if isinstance(found := safest_tour(mission, method), Stranded):
        note(stranded=found._asdict())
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
def _layers(mission: Mission, known: list[list[Path]], room: float) -> tuple[list[Layer], Sweep]:
    bounds = [paths[0].cost(mission.flat.drift) + room * mission.flat.budget for paths in known]
    layers = [
        Layer(mission, index, *each) for index, each in enumerate(zip(known, bounds, strict=True))
    ]
    onward = searched(mission, layers)
    nodes, edges = np.sum([(len(each.points), len(each.moves.data)) for each in layers], axis=0)
    note(
        nodes=int(nodes),
        edges=int(edges),
        graph_length=onward.cost if onward.cost < math.inf else None,
    )
    return layers, onward


def _by_stations(mission: Mission, known: list[list[Path]], method: Method) -> Solution | None:
    """Stations leave nothing to place. Widen the layers until no way outside them could be best."""
    room, safest = _ROOM, None
    while True:
        layers, onward = _layers(mission, known, room)
        if onward.cost == math.inf and safest is None:
            if isinstance(safest := _safest(mission, method), Stranded):
                return None
            known = [[*paths, path] for paths, path in zip(known, safest.stages, strict=True)]
            continue
        if onward.cost == math.inf:  # by rounding alone
            return _solution(mission, safest)
        exact = Sweep(mission, layers, START, hopeful=True).cost >= onward.cost * (1 - EXACT / 10)
        if exact or min(layer.bound for layer in layers) == 0:
            return _solution(mission, tour_along(mission, layers, onward), exact)
        room *= 3


def _by_layers(mission: Mission, known: list[list[Path]]) -> Tour | None:
    layers, onward = _layers(mission, known, _ROOM)
    if onward.cost == math.inf:
        return None
    least = sum(paths[0].cost(mission.flat.drift) for paths in known)
    if onward.cost > least * (1 + _NEGLIGIBLE):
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
