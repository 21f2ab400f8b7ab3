"""Choosing the few sets of a crowded map that a short route needs, from coarse to fine.

Each level takes one sample from each cell of a grid, and ranks them (see `levels.py`). Cells stay
while their relaxed cost is near that of the feasible route, or while they may hold an end of a
shortcut. They are then halved, and each half's sample is its point that shortens the route most.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints, Mask, consecutive, places_in
from ...base.checks import TooLargeError
from ...geometry.cost import highest_cost, round_trip_share
from ..hops import shortest_hops
from ..submap import GOAL, START, Submap
from ..tuning import THINNING
from .flood import chain_through
from .levels import Level, Verdict, judge
from .samples import CellGrid, Cells, Samples, Shore, cell_keys, sample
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
    doubt: float


class Thinned(NamedTuple):
    sets: Ints  # ascending, that hold a short route
    samples: Samples  # good points in them
    band: Band | None = None  # in clutter, the corners that such routes go by
    doubt: float = 0.0  # the share that a hop which the samples just miss might still save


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
    return Thinned(sets, samples, choice.band, choice.doubt)


class _Plan(NamedTuple):
    """What stays the same from level to level."""

    sets: Ints  # in the order in which they claim cells: the widest first
    wide: Mask  # by set: whether it needs samples of its own, which are joined across it
    grid: CellGrid  # of the first level
    shore: Shore
    movable: bool  # some sets are wide enough for later stages to move a waypoint


def _plan_for(submap: Submap, corners: int) -> _Plan | None:
    """Return how to sample a map that has so many corners, or None if it cannot be sampled."""
    shapes, budget = submap.shapes, submap.budget
    if shapes.dim > 3:
        return None
    widths = shapes.widths / budget
    # Along a segment, the samples themselves are stepping stones, if a hop can span a cell.
    stepped = (shapes.counts <= 2) & (highest_cost(submap.drift, THINNING.block) <= 1)
    wide = widths * round_trip_share(submap.drift) > np.where(stepped, THINNING.longest_line, 1)
    sets = np.arange(GOAL + 1, shapes.size)
    sets = np.concatenate([sets[wide[sets]][(-widths[wide]).argsort()], sets[~wide[sets]]])
    side = THINNING.first * budget * (2 if shapes.dim == 3 else 1)
    grid = CellGrid(submap.ends[START], side, float(_MOST_STEPS))
    if (level := sample(shapes, sets, wide, grid.finer(), None, 3 * _MOST_SAMPLES)) is None:
        return None
    shore = Shore(grid.finer(), level[0].points)
    # A level is skipped if the next has so few samples that it is as quick, the more so in clutter.
    few = max(THINNING.few_samples, corners / THINNING.corners_a_sample)
    enough = max(few, THINNING.many_samples) if shapes.dim == 3 else few
    while level and 0 < len(level[0].sets) < enough:
        if grid.side <= 3 * THINNING.finest * budget:
            break
        grid, enough = grid.finer(), few
        level = sample(shapes, sets, wide, grid.finer(), None, _MOST_SAMPLES)
    return _Plan(sets, wide, grid, shore, bool(widths.max() >= THINNING.finest))


def _choose(
    submap: Submap, spare: float, corners: int, whole: bool, witness: Callable[[], Ints | None]
) -> _Choice | None:
    """Return what the levels say, if anything. `witness` returns some chain, or None."""
    if (plan := _plan_for(submap, corners)) is None:
        return None
    shapes, sets, grid = submap.shapes, plan.sets, plan.grid
    route, spares = Samples(shapes.points[:0], sets[:0]), sets[:0]
    choice, near, last, for_misses = None, None, None, False
    on_shore = THINNING.on_shore if plan.movable else THINNING.stations_on_shore
    carried = route  # samples that go on to the next level as they are
    while level := sample(shapes, sets, plan.wide, grid, near, _MOST_SAMPLES):
        samples, sets = level[0].then(carried), level[1]
        blocks = cell_keys(grid._replace(side=THINNING.block * submap.budget), samples.points)
        groups = np.where(plan.wide[samples.sets], ~samples.sets, blocks)
        wider = spare if grid.side > plan.grid.side / 3 else 0.0
        settled = for_misses or (last is not None and last.doubt < THINNING.settled)
        terms = Level(grid.side, wider, corners, last, len(route.sets) > 0, settled)
        try:
            verdict = judge(submap, samples, groups, terms)
        except TooLargeError:
            break
        ranks = verdict.ranks
        if len(verdict.route):
            route = samples.chosen(verdict.route)
        elif len(route.sets) == 0:  # the level is tried again, with the points of some route
            if not (whole or (ranks < np.inf).any()) or (chain := witness()) is None:
                raise _NoRouteError
            carried = route = _stops_of(submap, chain)
            if len(route.sets):
                continue
        coastal = plan.shore.holds(samples.points) | (near is None)
        places = places_in(blocks // 2 * 2 + coastal, ranks)
        kept = (places < np.where(coastal, on_shore, THINNING.inland)) & (ranks < np.inf)
        kept[missed := _nearest_misses(verdict, blocks)] = True
        if not kept.any():
            break
        if wider:
            spares = samples.sets[(places < THINNING.spares) & (ranks <= wider)]
        best = route.then(samples.chosen(kept))
        if for_misses:  # this level ranks too narrowly to drop what the one before chose
            best = best.then(carried)
        has_route = len(route.sets) > 0 and not submap.metric
        doubt = last.doubt if last and for_misses else 0.0
        choice = _Choice(best, spares, np.append(sets, best.sets), has_route, verdict.band, doubt)
        if grid.side >= _last_side(submap, verdict, last, plan.movable):
            pulls = np.concatenate([np.zeros_like(route.points), verdict.pulls[kept]])
            near, carried, grid = Cells(grid, best.points, pulls), route, grid.finer()
        elif len(missed) and verdict.doubt > THINNING.settled and not for_misses:
            for_misses = True  # finer cells may hold a shortcut that is too good to leave
            near, carried = Cells(grid, samples.points[missed], verdict.pulls[missed]), best
            # A walk in such fine steps is slow, so first find the few sets that pass there.
            sets = (sample(shapes, sets, plan.wide, grid, near, _MOST_SAMPLES) or level)[1]
            grid = grid.finer(THINNING.finer_for_a_miss)
        else:
            break
        last = verdict
    return choice


def _nearest_misses(verdict: Verdict, blocks: Ints) -> Ints:
    """Return each block's few samples whose hops are nearest to being a shortcut."""
    (missed,) = (verdict.misses < np.inf).nonzero()
    return missed[places_in(blocks[missed], verdict.misses[missed]) < THINNING.near_misses]


def _last_side(submap: Submap, verdict: Verdict, last: Verdict | None, movable: bool) -> float:
    """Return the side below which a level with this verdict is the last."""
    doubt, times = verdict.doubt, 1.0
    # Doubt that halves with the cells is only their coarseness, which later stages make good.
    fading = last and 0 < doubt < THINNING.fading and 2 * doubt - last.doubt < THINNING.agreed
    if fading and movable:
        times = 4.0
    elif doubt < THINNING.agreed:
        times = 4.0 if movable and submap.shapes.dim == 3 else 2.0  # in space a finer graph follows
    return 1.5 * times * THINNING.finest * submap.budget


def _stops_of(submap: Submap, chain: Ints) -> Samples:
    """Return the entry and the exit of each visit on a chain's shortest hops."""
    hops = shortest_hops(submap, consecutive(chain))[1]
    return Samples(hops.reshape(-1, submap.shapes.dim)[1:-1], chain[1:-1].repeat(2))
