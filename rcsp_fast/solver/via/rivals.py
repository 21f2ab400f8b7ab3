"""Choosing among the nearly-as-good ways past a via point, which the graph cannot tell apart.

Each pair of regions, one before the via point and one after, has a best path in the graph. The few
hops of it round the via point are shortened, and their waypoints become nodes.
"""

from collections.abc import Iterator

import numpy as np

from ..path import Path
from ..submap import GOAL
from .layers import Layer
from .mission import Mission
from .placing import placed
from .sweeps import Sweep
from .tour import STOP, Tour

_RIVALS = 5  # for each via point
_SLACK = 0.3  # budgets, by which the graph may misjudge one way against another
_HOPE = 0.1  # the same, if the way did not have to share a budget
_VISITS = 3  # on each side of the via point that may move


def add_rivals(mission: Mission, layers: list[Layer], onward: Sweep) -> bool:
    """Add nodes wherever there is a choice to make, and tell whether there was."""
    back, found = Sweep(mission, layers, GOAL), [[] for _ in layers]
    for stop in range(1, len(layers)):
        pairs = _rival_labels(mission, layers, onward, back, stop)
        for before, after in pairs if len(pairs) > 1 else ():
            earlier = _few_visits(layers[stop - 1 :: -1], onward.walk(stop, before))[::-1]
            later = _few_visits(layers[stop:], back.walk(len(layers) - stop, after))
            window = placed(mission, _trimmed(mission, earlier, later))
            for paths, path in zip(found[stop - len(earlier) :], window.stages, strict=False):
                paths.append(path)
    for layer, paths in zip(layers, found, strict=True):
        if paths:
            layer.add(paths)
    return any(found)


def _rival_labels(
    mission: Mission, layers: list[Layer], onward: Sweep, back: Sweep, stop: int
) -> list[tuple[int, int]]:
    """Return the best two labels at a stop for each of the best pairs of sets."""
    before, after, budget = (
        onward.labels[stop],
        back.labels[len(layers) - stop],
        mission.flat.budget,
    )
    tails, heads = layers[stop - 1].homes[before.nodes], layers[stop].homes[after.nodes]
    totals = before.costs[:, None] + after.costs
    totals[before.spent[:, None] + after.spent > budget + mission.allowance] = np.inf
    rows, columns = (totals <= onward.cost + _SLACK * budget).nonzero()
    order = totals[rows, columns].argsort()
    firsts = np.unique(
        (tails[rows] * (heads.max(initial=0) + 1) + heads[columns])[order], return_index=True
    )[1]
    best = order[np.sort(firsts)]
    pairs = []
    for row, column in zip(rows[best].tolist(), columns[best].tolist(), strict=True):
        hope = before.costs[tails == tails[row]].min() + after.costs[heads == heads[column]].min()
        if hope <= onward.cost + _HOPE * budget:
            pairs.append((row, column))
        if len(pairs) == _RIVALS:
            break
    return pairs


def _few_visits(layers: list[Layer], walk: Iterator[list[int]]) -> list[Path]:
    """Return a walk's stages, until they hold more visits than may move."""
    stages: list[Path] = []
    for layer, nodes in zip(layers, walk, strict=True):
        stages.append(layer.path_through(nodes))
        if _surplus(stages) > 0:
            break
    return stages


def _surplus(stages: list[Path]) -> int:
    return sum(len(stage.hops) - 1 for stage in stages) - _VISITS


def _trimmed(mission: Mission, earlier: list[Path], later: list[Path]) -> Tour:
    """Return the stages as one tour, cut off at the first visit on each side that may not move."""
    stages, left = [*earlier, *later], mission.left
    if (surplus := _surplus(earlier)) > 0:
        stages[0], left = stages[0].part(surplus, len(stages[0].hops)), mission.flat.budget
    if (surplus := _surplus(later)) > 0:
        stages[-1] = stages[-1].part(0, len(stages[-1].hops) - surplus)
    chains = [np.array([STOP, *stage.chain[1:-1], STOP]) for stage in stages]
    return Tour(
        [stage._replace(chain=chain) for stage, chain in zip(stages, chains, strict=True)], left
    )
