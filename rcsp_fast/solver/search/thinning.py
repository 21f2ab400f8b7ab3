"""Choosing the few sets of a crowded map that a short route needs, from coarse to fine.

Each level takes one sample from each cell of a grid, and ranks them (see `levels.py`). Cells stay
while their relaxed cost is near that of the feasible route, or while they may hold an end of a
shortcut. They are then halved.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints, consecutive, places_in
from ...base.checks import TooLargeError
from ...geometry.cost import highest_cost, round_trip_share
from ..hops import shortest_hops
from ..submap import GOAL, START, Submap
from ..tuning import THINNING
from .effort import is_winding
from .flood import chain_through
from .levels import Level, judge
from .samples import CellGrid, Samples, Shore, cell_keys, sample
from .space import Band
from .tubes import along_routes

_MOST_SAMPLES = 600_000
_MOST_STEPS = 512  # round one set, at the first level


class _NoRouteError(Exception):
    pass


class _Choice(NamedTuple):
    samples: Samples  # the best of the last level
    spares: Ints  # sets beside the route, for later plans or a finer graph
    survivors: Ints  # all sets in the last level's cells
    has_route: bool  # among the samples
    band: Band | None


class Thinned(NamedTuple):
    sets: Ints  # ascending, that hold a short route
    samples: Samples  # good points in them
    band: Band | None = None  # in clutter, the corners that such routes go by


def thinned(submap: Submap, axis: int, spare: float, corners: int, whole: bool) -> Thinned | None:
    """Return the best few sets of a map that has so many corners; None if it has no route.

    `spare` asks also for some sets of routes that are that much longer. Unless the submap is the
    `whole` map, a wider one is tried next, so it is enough that the relaxed graph has no route.
    """
    ends = np.array([START, GOAL])
    witness = functools.cache(lambda: chain_through(submap))
    try:
        choice = _choose(submap, spare, corners, whole, witness)
    except _NoRouteError:
        return None
    if choice is None:
        found = witness()
        return (
            None
            if found is None
            else Thinned(along_routes(submap, axis, found), Samples(submap.ends, ends))
        )
    chain: Ints | None = ends
    # The samples may miss a hop that only just fits, so the exact search has its say. Among
    # obstacles it would have to measure a hop to every set, so it waits until they find no route.
    if not (submap.ways and choice.has_route):
        survivors = np.union1d(ends, choice.survivors)
        chain = chain_through(submap.chosen(survivors))
        chain = witness() if chain is None else survivors[chain]
    if chain is None:
        return None
    sets = np.union1d(np.append(choice.samples.sets, choice.spares), chain)
    samples = choice.samples._replace(sets=sets.searchsorted(choice.samples.sets))
    return Thinned(sets, samples, choice.band)


def _choose(
    submap: Submap,
    spare: float,
    corners: int,
    whole: bool,
    witness: Callable[[], Ints | None],
) -> _Choice | None:
    """Return what the levels say, if anything. `witness` returns some chain, or None."""
    shapes, budget = submap.shapes, submap.budget
    if shapes.dim > 3:
        return None
    widths = shapes.widths / budget
    passes = widths * round_trip_share(submap.drift)
    # Along a segment, the samples themselves are stepping stones, if a hop can span a cell.
    stepped = (shapes.counts <= 2) & (highest_cost(submap.drift, THINNING.block) <= 1)
    wide = passes > np.where(stepped, THINNING.longest_line, 1)
    sets = np.arange(GOAL + 1, shapes.size)
    sets = np.concatenate([sets[wide[sets]][(-widths[wide]).argsort()], sets[~wide[sets]]])
    side = THINNING.first * budget * (2 if shapes.dim == 3 else 1)
    grid = CellGrid(submap.ends[START], side, float(_MOST_STEPS))
    if (level := sample(shapes, sets, wide, grid.halved(), None, 3 * _MOST_SAMPLES)) is None:
        return None
    shore, spares = Shore(grid.halved(), level[0].points), sets[:0]
    movable, earlier_doubt = bool(widths.max() >= THINNING.finest), -1.0
    on_shore = THINNING.on_shore if movable else THINNING.stations_on_shore
    choice, near, route = None, None, Samples(shapes.points[:0], sets[:0])
    # In clutter, a coarse level would search more corners than its few samples could save.
    count, band, doubt = len(level[0].sets), None, 1.0
    while (
        0 < count * THINNING.corners_a_sample < corners and grid.side > 3 * THINNING.finest * budget
    ):
        grid = grid.halved()
        level = sample(shapes, sets, wide, grid.halved(), None, _MOST_SAMPLES)
        count = len(level[0].sets) if level else 0
    side, earlier_cost = grid.side, np.inf
    while True:
        if (level := sample(shapes, sets, wide, grid, near, _MOST_SAMPLES)) is None:
            break
        samples, sets = level[0].then(route), level[1]
        blocks = cell_keys(grid._replace(side=THINNING.block * budget), samples.points)
        groups = np.where(wide[samples.sets], ~samples.sets, blocks)
        wider = spare if grid.side > side / 3 else 0.0
        try:
            how = Level(grid.side, wider, corners > len(groups), band, doubt != 0)
            ranks, on_route, cost, doubt, band, misses = judge(submap, samples, groups, how)
        except TooLargeError:
            break
        if len(on_route) == 0 and len(route.sets) == 0:  # with no feasible route, all stays
            if not (whole or (ranks < np.inf).any()) or (chain := witness()) is None:
                raise _NoRouteError
            route = _stops_of(submap, chain)
            if len(route.sets):
                continue
        delicate = _is_delicate(submap, cost, earlier_cost, doubt)
        coastal = shore.holds(samples.points) | (near is None)
        quotas = np.where(coastal, on_shore, THINNING.inland) * (1 + delicate)
        places = places_in(blocks // 2 * 2 + coastal, ranks)
        kept, (missed,) = (places < quotas) & (ranks < np.inf), (misses < np.inf).nonzero()
        kept[missed] |= places_in(blocks[missed], misses[missed]) < THINNING.near_misses
        if not kept.any():
            break
        best = samples.chosen(kept)
        route = samples.chosen(on_route) if len(on_route) else route
        if wider:
            spares = samples.sets[(places < THINNING.spares) & (ranks <= wider)]
        finer = grid.side / (THINNING.finest * budget)  # how many times finer cells could be
        choice = _Choice(
            best.then(route),
            spares,
            np.append(sets, route.sets),
            len(route.sets) > 0 and not submap.metric,
            band,
        )
        if len(missed) and doubt > THINNING.grave:
            enough = finer * THINNING.finer_for_a_miss < 1.5
        elif delicate:
            enough = finer < (0.75 if doubt > THINNING.fading else 1.5)
        else:
            enough = finer < 1.5 or _is_enough(finer, doubt, earlier_doubt, movable, shapes.dim)
        if enough:
            break
        near, grid, earlier_doubt, earlier_cost = choice.samples.points, grid.halved(), doubt, cost
    return choice


def _is_delicate(submap: Submap, cost: float, earlier_cost: float, doubt: float) -> bool:
    """Tell whether a level's route is short, winds, and has not settled.

    Tight hops cut the bends of a winding route, and on a short one their errors do not even out.
    """
    if not (is_winding(submap, cost) and cost < THINNING.short * submap.budget):
        return False
    if submap.ways and submap.sampled and submap.ways.obstacles.breadth < 1:
        return False  # it only guides a wide search, or polishes what that found
    return max(doubt, abs(1 - cost / earlier_cost)) > THINNING.slight


def _is_enough(finer: float, doubt: float, earlier: float, movable: bool, dim: int) -> bool:
    """Tell whether finer cells promise too little, given this level's doubt and the last one's."""
    last = 5 if movable and dim == 3 else 3  # in space, a finer graph follows
    # Doubt that halves with the cells is only their coarseness, which later stages make good.
    fading = 0 < doubt < THINNING.fading and 2 * doubt - earlier < THINNING.agreed
    agreed = doubt < THINNING.agreed and finer < last
    return agreed or (fading and movable and finer < 5)


def _stops_of(submap: Submap, chain: Ints) -> Samples:
    """Return the entry and the exit of each visit on a chain's shortest hops."""
    hops = shortest_hops(submap, consecutive(chain))[1]
    return Samples(hops.reshape(-1, submap.shapes.dim)[1:-1], chain[1:-1].repeat(2))
