"""The cell bound for 2-D and 3-D: relax, drop what is too long, halve the rest, and repeat."""

import logging
from collections.abc import Iterator

import numpy as np
from scipy.spatial import QhullError

from ..base.arrays import Indices, Mask, runs_of
from ..refine.improve import improve
from ..search.corridor import grain_of
from ..search.graph import search
from ..search.nodes import nodes_at, seed_nodes
from ..search.reach import Reach
from ..search.scene import GOAL, START
from ..search.survey import View
from .boundary import Faces, faces_of
from .cells import Cells, first_cells, halved, in_route_order
from .contest import Contest
from .dual import generous_limits
from .moves import child_moves, first_moves
from .relax import relax
from .sequences import search_sequences

logger = logging.getLogger(__name__)

MOST_CELLS = 4_000_000
_LEVELS = 60
_FEW = 100  # sets
_CELLS_OFFERED = 8  # of each set, to the search for a better route


def refine_cells(contest: Contest, view: View) -> None:
    """Raise the bound until the contest is over, or the cells outgrow their memory limit."""
    try:
        faces, held_ends = faces_of(view, lambda: contest.over)
    except (QhullError, TimeoutError) as error:
        logger.info("no cell bound: %s", error)
        return
    disjoint = len(faces.member_offsets) > len(faces.cluster)
    before, straight = np.inf, contest.bound
    for cells, moves in _levels(contest, view, faces, first_cells(faces, held_ends)):
        left = contest.length - contest.bound
        logger.debug(
            "%d cells, %d moves, gap %.2e", len(cells.homes), len(moves), left / contest.length
        )
        if left > 0.7 * before and contest.bound > straight:
            _look_for_better(contest, view, faces, cells)
        before = left
        if disjoint and view.scene.shapes.dim == 3:
            # Cells converge slowly here, but soon leave few enough sequences to try them all.
            search_sequences(contest, view.reach, len(moves) / 50, _used(view.reach, cells, moves))
        elif not disjoint and view.scene.shapes.size <= _FEW:
            # Thin wedges between sets need very small cells, so let the two searches race.
            search_sequences(contest, view.reach, len(moves) / 20)


def _levels(
    contest: Contest, view: View, faces: Faces, cells: Cells
) -> Iterator[tuple[Cells, Indices]]:
    """Raise the bound a level at a time, and yield the cells and moves that survive each."""

    def stop() -> bool:
        return contest.over

    unit = view.scene.budget
    limits = generous_limits(view.scene) / unit
    moves = first_moves(faces, limits, view.reach, cells, stop)
    if moves is None:
        return
    cells, places = in_route_order(cells, cells.radii >= 0)
    moves = places[moves].astype(np.int32)
    for _ in range(_LEVELS):
        for end in (START, GOAL):
            threshold = contest.threshold / unit
            settled = 2e-3 * max(1 - contest.bound / contest.length, contest.gap)
            moves = relax(cells, limits, moves, end, threshold, settled, stop)
            if moves is None:
                return
            (other,) = cells.costs[end, cells.homes == 1 - end]
            contest.raise_bound(unit * other.min())
            if contest.over:
                return
        alive = np.zeros(len(cells.homes), bool)
        alive[moves] = True
        cells.costs[:, ~alive] = np.inf
        yield cells, moves
        if contest.over or not cells.radii[alive].any() or 2 * alive.sum() > MOST_CELLS:
            return
        cells, children = halved(faces, cells, alive)
        moves = child_moves(faces, limits, cells, children, moves, stop)
        if moves is None:
            return


def _used(reach: Reach, cells: Cells, moves: Indices) -> Mask:
    """Return the slots of the reach graph that some surviving hop uses."""
    sets = len(reach.offsets) - 1
    slots = runs_of(reach.offsets) * sets + reach.neighbours
    hops = moves[cells.exits[moves[:, 0]]]
    used = np.zeros(len(slots), bool)
    used[slots.searchsorted(cells.homes[hops[:, 0]] * sets + cells.homes[hops[:, 1]])] = True
    return used


def _look_for_better(contest: Contest, view: View, faces: Faces, cells: Cells) -> None:
    """Search again, over the cells that the bound finds most promising."""
    scene, totals = view.scene, cells.costs.sum(axis=0).min(axis=1)
    (rows,) = np.isfinite(totals).nonzero()
    rows = rows[np.lexsort((totals[rows], cells.homes[rows]))]
    homes = cells.homes[rows]
    rows = rows[np.arange(len(rows)) - homes.searchsorted(homes) < _CELLS_OFFERED]
    points = scene.ends[START] + scene.budget * cells.corners[rows, :2, : scene.shapes.dim]
    sets = np.isin(faces.cluster, faces.cluster[homes])
    seeds = seed_nodes(scene, view.reach, sets, vertices=False)
    nodes = nodes_at(
        scene,
        np.concatenate([seeds.points, points.reshape(-1, scene.shapes.dim)]),
        np.concatenate([seeds.homes(), cells.homes[rows].repeat(2)]),
    )
    graph = search(scene, view.reach, nodes)
    if graph.length < np.inf:
        contest.offer(improve(scene, view.reach, graph, grain_of(scene, sets)))
