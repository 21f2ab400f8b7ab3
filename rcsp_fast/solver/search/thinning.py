"""Choosing the few sets of a crowded map that a short route needs, from coarse to fine.

Each level joins samples twice. The *sure* graph has only flyable hops. The *hopeful* graph allows
each hop as much more as its cells might hide, so that a shortcut is not lost for want of the right
sample. Cells stay while their hopeful cost can rival the sure route, and are then halved.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, consecutive, offsets_of, places_in
from ...base.checks import TooLargeError
from ...base.gather import at_most
from ...base.tolerances import REACH
from ...geometry.cost import drifted, highest_cost, round_trip_share
from ...geometry.near import boxes_near
from ...geometry.packed import as_given
from ...geometry.tree import tree_of
from ..hops import shortest_hops
from ..submap import GOAL, START, Submap
from .adjacency import Groups
from .flood import chain_through
from .graph import search
from .nodes import Nodes
from .reach import Links, Reach
from .samples import Grid, Samples, Shore, cell_keys, sample
from .tubes import along_routes

_FIRST, _FINEST = 1 / 4, 1 / 64  # budgets: the sides of the cells in the plane; twice that in 3-D
_HIDDEN = 1.4  # sides of a cell, by which a hop between samples may overstate one between cells
_AGREED = 4e-4  # of the length: graphs this close need no last level
_BLOCK = 0.5  # budgets: the side of the blocks that group samples, and share out the effort
_ON_SHORE, _INLAND = 11, 4  # cells of a block that are halved
_MORE_FOR_STATIONS = 4  # on a shore, since no later stage can move them
_SPARES = 3  # and that are kept for later plans
_MOST_SAMPLES = 600_000
_MOST_PAIRS = 8_000_000  # of groups
_LONGEST_LINE = 64  # budgets
_MOST_STEPS = 512  # round one set, at the first level


class _Choice(NamedTuple):
    samples: Samples  # the best of the last level
    spares: Ints  # sets beside the route, for later plans
    survivors: Ints  # all sets in the last level's cells


def thinned(submap: Submap, axis: int, spare: float) -> tuple[Ints, Samples] | None:
    """Return sets, ascending, that hold a short route, and good points in them; None if no route.

    `spare` asks also for some sets of routes that are that much longer.
    """
    ends = np.array([START, GOAL])
    witness = functools.cache(lambda: chain_through(submap))
    choice = _choose(submap, spare, witness) if submap.shapes.dim <= 3 else None
    if choice is None:
        chain = witness()
        return (
            None
            if chain is None
            else (along_routes(submap, axis, chain), Samples(submap.ends, ends))
        )
    # The samples may miss a hop that only just fits, so the exact search has its say.
    survivors = np.union1d(ends, choice.survivors)
    chain = chain_through(submap.chosen(survivors))
    if (chain := witness() if chain is None else survivors[chain]) is None:
        return None
    sets = np.union1d(np.append(choice.samples.sets, choice.spares), chain)
    return sets, choice.samples._replace(sets=sets.searchsorted(choice.samples.sets))


def _choose(submap: Submap, spare: float, witness: Callable[[], Ints | None]) -> _Choice | None:
    """Return what the levels say, if anything. `witness` returns some chain, or None."""
    shapes, budget = submap.shapes, submap.budget
    widths = np.linalg.norm(shapes.upper - shapes.lower, axis=1) / budget
    passes = widths * round_trip_share(submap.drift)
    # Along a segment, the samples themselves are stepping stones, if a hop can span a cell.
    stepped = (shapes.counts <= 2) & (highest_cost(submap.drift, _BLOCK) <= 1)
    wide, sets = passes > np.where(stepped, _LONGEST_LINE, 1), np.arange(GOAL + 1, shapes.size)
    sets = np.concatenate([sets[wide[sets]][(-widths[wide]).argsort()], sets[~wide[sets]]])
    side = _FIRST * budget * (2 if shapes.dim == 3 else 1)
    grid = Grid(submap.ends[START], side, float(_MOST_STEPS))
    if (level := sample(shapes, sets, wide, grid.halved(), None, 3 * _MOST_SAMPLES)) is None:
        return None
    shore, spares = Shore(grid.halved(), level[0].points), sets[:0]
    on_shore = _ON_SHORE + _MORE_FOR_STATIONS * (widths.max() < _FINEST)
    choice, near, route = None, None, Samples(shapes.points[:0], sets[:0])
    while grid.side >= _FINEST * budget:
        if (level := sample(shapes, sets, wide, grid, near, _MOST_SAMPLES)) is None:
            break
        samples, sets = level[0].then(route), level[1]
        blocks = cell_keys(grid._replace(side=_BLOCK * budget), samples.points)
        groups = np.where(wide[samples.sets], ~samples.sets, blocks)
        wider = spare if grid.side > side / 3 else 0.0
        try:
            ranks, on_route, doubt = _judge(submap, samples, groups, grid.side, wider)
        except TooLargeError:
            break
        if len(on_route) == 0 and len(route.sets) == 0:  # without a sure route, nothing is dropped
            if (chain := witness()) is None:
                return None
            route = _stops_of(submap, chain)
            if len(route.sets):
                continue
        coastal = shore.holds(samples.points) | (near is None)
        places = places_in(blocks // 2 * 2 + coastal, ranks)
        best = samples.chosen((places < np.where(coastal, on_shore, _INLAND)) & (ranks < np.inf))
        if len(best.sets) == 0:
            break
        route = samples.chosen(on_route) if len(on_route) else route
        if wider:
            spares = samples.sets[(places < _SPARES) & (ranks <= wider)]
        choice = _Choice(best.then(route), spares, np.append(sets, route.sets))
        if doubt < _AGREED and grid.side < 3 * _FINEST * budget:
            break
        near, grid = choice.samples.points, grid.halved()
    return choice


def _stops_of(submap: Submap, chain: Ints) -> Samples:
    """Return the entry and the exit of each visit on a chain's shortest hops."""
    hops = shortest_hops(submap, consecutive(chain))[1]
    return Samples(hops.reshape(-1, submap.shapes.dim)[1:-1], chain[1:-1].repeat(2))


def _judge(
    submap: Submap, samples: Samples, groups: Ints, side: float, spare: float
) -> tuple[Floats, Ints, float]:
    """Return by how much each sample is off the best route, the rows of a flyable one, and the
    share by which the hopeful one is shorter.

    A group is a block, or if negative a wide set, within which a move is free of the budget.
    A sample that cannot be of use ranks as infinite.
    """
    order = groups.argsort(kind="stable")
    keys, sizes = np.unique(groups, return_counts=True)
    nodes = Nodes(np.concatenate([submap.ends, samples.points[order]]), offsets_of([1, 1, *sizes]))
    limits = np.append(submap.limits[:2], np.full(len(sizes), submap.budget))
    grouped = submap._replace(shapes=as_given(*nodes), limits=limits, boxes=limits < 0)
    blocks, hidden = np.concatenate([(False, False), keys >= 0]), _HIDDEN * side
    reach = _neighbours(grouped, hidden)

    ranks = np.full(len(order), np.inf)
    hopeful = search(grouped, reach, nodes, 0.0, Groups(blocks, hidden))
    if hopeful.cost == np.inf:
        return ranks, order[:0], 1.0
    hopes, cost = hopeful.costs.sum(axis=0)[2:], hopeful.cost
    del hopeful
    sure = search(grouped, reach, nodes, 2 * REACH, Groups(blocks, 0.0))
    excess, route = hopes - cost, []
    if sure.cost < np.inf:
        excess = np.minimum(excess, sure.costs.sum(axis=0)[2:] - sure.cost)
        node = START
        while (node := sure.parents[GOAL, node]) != GOAL:
            route.append(node - 2)
    ceiling = sure.cost + side * round_trip_share(submap.drift) + spare
    ranks[order] = np.where(hopes <= ceiling, excess, np.inf)
    return ranks, order[route], 1 - cost / sure.cost


def _neighbours(grouped: Submap, hidden: float) -> Reach:
    """Return the pairs of groups whose boxes are in reach, as far as a graph needs them."""
    shapes, drift = grouped.shapes, grouped.drift
    spent = np.full((shapes.size, 1), grouped.budget)
    spent[GOAL] *= -1  # a graph asks only which groups lead to the goal
    lower, upper = drifted(drift, shapes.lower, spent), drifted(drift, shapes.upper, spent)
    tree = tree_of(shapes.lower, shapes.upper)
    pairs = boxes_near(tree, lower, upper, grouped.budget + hidden, at_most(_MOST_PAIRS))
    tails, heads = pairs[pairs[:, 0] != pairs[:, 1]].T.astype(np.int64, order="C")
    offsets = offsets_of(np.bincount(tails, minlength=shapes.size))
    links = Links(offsets, heads, lower[:0], np.empty(0))
    return Reach(links, links, drift)
