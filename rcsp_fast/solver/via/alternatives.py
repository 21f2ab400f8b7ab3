"""Choosing among the nearly-as-good ways past a via point, which the graph cannot tell apart.

Each pair of regions, one before the via point and one after, has a best path in the graph. The few
hops of it round the via point are shortened, and their waypoints become nodes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, least_in
from ..path import Path
from ..submap import GOAL
from ..tuning import VIA
from .layers import Layer
from .mission import Mission
from .placing import placed
from .sweeps import Sweep
from .tour import STOP, Tour

_NEGLIGIBLE = 1e-3  # budgets


class _Alternative(NamedTuple):
    """The best path of the graph that refills in a given pair of sets round a stop."""

    cost: float
    bound: float  # what the pair might cost, if its two hops did not share a budget
    before: int  # its labels at the stop
    after: int


def add_alternatives(mission: Mission, layers: list[Layer], onward: Sweep) -> bool:
    """Add nodes wherever there is a choice to make, and tell whether there was."""
    drift, slack, back = mission.flat.drift, _slack(mission), Sweep(mission, layers, GOAL)
    found: list[list[Path]] = [[] for _ in layers]
    for stop in range(1, len(layers)):
        pairs, best = _alternatives_at(mission, layers, onward, back, stop), onward.cost
        for cost, bound, before, after in pairs if len(pairs) > 1 else ():
            if bound > best + slack:
                continue
            earlier = _few_visits(layers[stop - 1 :: -1], onward.walk(stop, before))[::-1]
            later = _few_visits(layers[stop:], back.walk(len(layers) - stop, after))
            rough = _trimmed(mission, stop, earlier, later)
            window = placed(mission, rough)
            best = min(best, cost - rough.cost(drift) + window.cost(drift))
            for paths, path in zip(found[stop - len(earlier) :], window.stages, strict=False):
                paths.append(path)
    ceiling = onward.cost + VIA.slacks_kept * slack
    for layer, paths, there, rest in zip(
        layers, found, onward.crossings, back.crossings[::-1], strict=True
    ):
        if paths:
            layer.add(paths, (there.costs + rest.costs <= ceiling) | (layer.homes <= GOAL))
    return any(found)


def _alternatives_at(
    mission: Mission, layers: list[Layer], onward: Sweep, back: Sweep, stop: int
) -> list[_Alternative]:
    """Return the likeliest pairs of sets; none if sharing the budget costs nothing here."""
    before = onward.labels[stop]
    after = back.labels[len(layers) - stop]
    budget = mission.flat.budget
    least = before.costs.min(initial=np.inf) + after.costs.min(initial=np.inf)
    if least >= onward.cost - _NEGLIGIBLE * budget:
        return []
    tails, heads = layers[stop - 1].homes[before.nodes], layers[stop].homes[after.nodes]
    bounds = _least_by(tails, before.costs)[:, None] + _least_by(heads, after.costs)
    fitting = (
        before.spent[:, None] + after.spent <= budget - mission.drains[stop] + mission.allowance
    )
    rows, columns = (fitting & (bounds <= onward.cost + _slack(mission))).nonzero()
    totals, bounds = before.costs[rows] + after.costs[columns], bounds[rows, columns]
    order = (totals + bounds).argsort()
    pairs = tails[rows] * len(layers[stop].pieces) + heads[columns]
    best = order[np.sort(np.unique(pairs[order], return_index=True)[1])[: VIA.alternatives]]
    return [_Alternative(totals[at], bounds[at], rows[at], columns[at]) for at in best]


def _slack(mission: Mission) -> float:
    return mission.flat.budget * (
        VIA.slack_among_obstacles if mission.flat.obstacles else VIA.slack
    )


def _least_by(groups: Ints, costs: Floats) -> Floats:
    """Return for each cost the least in its group."""
    return least_in(groups, costs, groups.max() + 1)[groups]


def _few_visits(layers: list[Layer], walk: Iterator[list[int]]) -> list[Path]:
    """Return a walk's stages, until they hold more visits than may move."""
    stages: list[Path] = []
    for layer, nodes in zip(layers, walk, strict=True):
        stages.append(layer.path_through(nodes))
        if _surplus(stages) > 0:
            break
    return stages


def _surplus(stages: list[Path]) -> int:
    return sum(len(stage.hops) - 1 for stage in stages) - VIA.free_visits


def _trimmed(mission: Mission, stop: int, earlier: list[Path], later: list[Path]) -> Tour:
    """Return the stages as one tour, cut off at the first visit on each side that may not move."""
    stages, left, needed, drains = mission.tour([*earlier, *later], stop - len(earlier))
    if (surplus := _surplus(earlier)) > 0:
        stages[0], left = stages[0].part(surplus, len(stages[0].hops)), mission.flat.budget
    if (surplus := _surplus(later)) > 0:
        stages[-1], needed = stages[-1].part(0, len(stages[-1].hops) - surplus), 0.0
    chains = [np.array([STOP, *stage.chain[1:-1], STOP]) for stage in stages]
    return Tour(
        [stage._replace(chain=chain) for stage, chain in zip(stages, chains, strict=True)],
        left,
        needed,
        np.append(drains[:-1], 0.0),
    )
