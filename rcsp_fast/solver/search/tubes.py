"""Choosing in a crowd where samples fail, as above 3-D: the sets along the best route so far."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...geometry.ellipse import least_detours
from ..refine.estimate import ACCURACY, estimate
from ..submap import GOAL, START, Submap
from .effort import is_winding
from .graph import search
from .nodes import seed_nodes
from .reach import is_crowded, reach_of

_ROUNDS = 12
_SPANS = (2, 4)  # hops that one stretch of the route is cut short by
_A_STRETCH = 12  # sets
_WORTH_ANOTHER = 3e-4  # of the cost


def along_routes(submap: Submap, axis: int, chain: Ints) -> Ints:
    """Return sets, ascending, that hold a route no longer than `chain` allows, and are no crowd."""
    (start, goal), drift = submap.ends, submap.drift
    ranked, ends = least_detours(submap.shapes, start, goal, drift).argsort(), [START, GOAL]
    while is_crowded(submap.chosen(np.union1d(ends, ranked)), axis):
        ranked = ranked[: len(ranked) * 2 // 3]
    sets, cost = np.union1d(ranked, chain), np.inf
    for _ in range(_ROUNDS):
        local = submap.chosen(sets)
        reach = reach_of(local, axis)
        graph = search(local, reach, seed_nodes(local, reach, np.ones(len(sets), bool), 0))
        if graph.cost == np.inf:  # among obstacles, samples of their ridges may lose the way
            break
        path = estimate(local, graph.path_from(), local.ends, ACCURACY)[0]
        before, cost = cost, path.cost(drift)
        direct = before == np.inf and not is_winding(submap, cost)
        if direct or cost > before * (1 - _WORTH_ANOTHER):
            break
        stops = np.concatenate([path.hops[:, 0], local.ends[1:]])
        sets = np.union1d(sets[path.chain], _shortcuts(submap, stops))
    return sets


def _shortcuts(submap: Submap, stops: Floats) -> Ints:
    """Return the sets that lie most nearly on the chords of each stretch between stops."""
    found, count = [], min(_A_STRETCH, submap.shapes.size - 1)
    for span in _SPANS:
        for first in range(max(len(stops) - span, 1)):
            last = min(first + span, len(stops) - 1)
            detours = least_detours(submap.shapes, stops[first], stops[last], submap.drift)
            found.append(detours.argpartition(count)[:count])
    return np.concatenate(found)
