"""The cell bound for 2-D and 3-D: relax, drop what is too long, halve the rest, and repeat."""

import logging
from collections.abc import Iterator

import numpy as np
from scipy.spatial import QhullError

from ...base.arrays import Indices, Mask, runs_of
from ..refine.improve import improve
from ..search.corridor import error_scale
from ..search.ellipse import Network
from ..search.graph import search
from ..search.nodes import nodes_at, seed_nodes
from ..search.reach import Reach
from ..submap import GOAL, START
from .boundary import Faces, faces_of
from .bracket import Bracket
from .cells import Cells, first_cells, halved, in_route_order
from .dual import generous_limits
from .moves import child_moves, first_moves
from .relax import relax
from .sequences import search_sequences

logger = logging.getLogger(__name__)

MOST_CELLS = 4_000_000
_LEVELS = 60
_FEW = 100  # sets
_CELLS_OFFERED = 8  # of each set, to the search for a better route


def refine_cells(bracket: Bracket, network: Network) -> None:
    """Raise the bound until the bracket is over, or the cells outgrow their memory limit."""
    try:
        faces, held_ends = faces_of(network, lambda: bracket.over)
    except (QhullError, TimeoutError) as error:
        logger.info("no cell bound: %s", error)
        return
    disjoint = len(faces.member_offsets) > len(faces.cluster)
    before, straight = np.inf, bracket.bound
    for cells, moves in _levels(bracket, network, faces, first_cells(faces, held_ends)):
        left = bracket.length - bracket.bound
        logger.debug(
            "%d cells, %d moves, gap %.2e", len(cells.homes), len(moves), left / bracket.length
        )
        if left > 0.7 * before and bracket.bound > straight:
            _look_for_better(bracket, network, faces, cells)
        before = left
        if disjoint and network.submap.shapes.dim == 3:
            # Cells converge slowly here, but soon leave few enough sequences to try them all.
            search_sequences(
                bracket, network.reach, len(moves) / 50, _used(network.reach, cells, moves)
            )
        elif not disjoint and network.submap.shapes.size <= _FEW:
            # Thin wedges between sets need very small cells, so let the two searches race.
            search_sequences(bracket, network.reach, len(moves) / 20)


def _levels(
    bracket: Bracket, network: Network, faces: Faces, cells: Cells
) -> Iterator[tuple[Cells, Indices]]:
    """Raise the bound a level at a time, and yield the cells and moves that survive each."""

    def stop() -> bool:
        return bracket.over

    unit = network.submap.budget
    limits = generous_limits(network.submap) / unit
    moves = first_moves(faces, limits, network.reach, cells, stop)
    if moves is None:
        return
    cells, places = in_route_order(cells, cells.radii >= 0)
    moves = places[moves].astype(np.int32)
    for _ in range(_LEVELS):
        for end in (START, GOAL):
            threshold = bracket.threshold / unit
            settled = 2e-3 * max(1 - bracket.bound / bracket.length, bracket.gap)
            moves = relax(cells, limits, moves, end, threshold, settled, stop)
            if moves is None:
                return
            (other,) = cells.costs[end, cells.homes == 1 - end]
            bracket.raise_bound(unit * other.min())
            if bracket.over:
                return
        alive = np.zeros(len(cells.homes), bool)
        alive[moves] = True
        cells.costs[:, ~alive] = np.inf
        yield cells, moves
        if bracket.over or not cells.radii[alive].any() or 2 * alive.sum() > MOST_CELLS:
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


def _look_for_better(bracket: Bracket, network: Network, faces: Faces, cells: Cells) -> None:
    """Search again, over the cells that the bound finds most promising."""
    submap, totals = network.submap, cells.costs.sum(axis=0).min(axis=1)
    (rows,) = np.isfinite(totals).nonzero()
    rows = rows[np.lexsort((totals[rows], cells.homes[rows]))]
    homes = cells.homes[rows]
    rows = rows[np.arange(len(rows)) - homes.searchsorted(homes) < _CELLS_OFFERED]
    points = submap.ends[START] + submap.budget * cells.corners[rows, :2, : submap.shapes.dim]
    sets = np.isin(faces.cluster, faces.cluster[homes])
    seeds = seed_nodes(submap, network.reach, sets, vertices=False)
    nodes = nodes_at(
        submap,
        np.concatenate([seeds.points, points.reshape(-1, submap.shapes.dim)]),
        np.concatenate([seeds.homes(), cells.homes[rows].repeat(2)]),
    )
    graph = search(submap, network.reach, nodes)
    if graph.length < np.inf:
        bracket.offer(improve(submap, network.reach, graph, error_scale(submap, sets)))
