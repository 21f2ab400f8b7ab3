"""Proving a gap: choosing the bounds that suit a map."""

from contextlib import suppress

import numpy as np

from ...base.arrays import consecutive
from ...base.checks import TooLargeError
from ...base.telemetry import note, stage
from ...base.tolerances import SUMMED
from ...model.maps import FlatMap, Query
from ..direct import direct_hop, ways_across
from ..method import Method
from ..pipeline import find_path
from ..request import ProofRequest
from ..search.ellipse import Ellipses
from ..search.graph import search
from ..search.nodes import Nodes
from ..search.reach import pairs_about, reach_of
from ..search.sequence import sequence_graph
from ..search.stations import shortest_by_stations
from ..solution import Solution
from ..submap import Submap, straight_cost, submap_of
from .bracket import Bracket, OverError
from .refinement import refine_cells
from .sequences import search_sequences

_FEW = 100  # sets, among which sequences may finish what cells have no room for
_HANDFUL, _FIRST_EFFORT = 12, 500  # sets whose sequences are tried before any cells, and hops
_SLIVER = 0.01  # of the gap: a proof that tight would take too long
_MOST_NUMBERS = 15_000_000  # in the reach graph that sequences are searched on


@stage("proof")
def prove(
    flat: FlatMap, query: Query, solution: Solution, method: Method, request: ProofRequest
) -> tuple[Solution, float]:
    """Return the best solution found, and a cost that no route can beat."""
    bracket, limit, straight = Bracket(solution, method, request), None, straight_cost(flat, query)
    try:
        bracket.raise_bound(straight)
        (_bound_among_obstacles if flat.obstacles else _bound)(bracket, flat, query)
    except OverError as over:
        limit = over.args[0] if over.args else None
    except TooLargeError:
        limit = "memory"
    if limit and not bracket.proven:
        note(proof_limit=limit)
    return bracket.solution, max(bracket.bound, straight)


def _bound(bracket: Bracket, flat: FlatMap, query: Query) -> None:
    if (sequence := bracket.method.sequence) is not None:
        bracket.check(bracket.pace / 2)
        found = sequence_graph(flat, query, sequence)
        assert found
        return search_sequences(bracket, *found[:2])
    bracket.check(2e-7 * flat.shapes.size + 1e-8 * flat.shapes.points.size)
    submap, _, axis = Ellipses(flat, query).opened(bracket.cost)
    shapes = submap.shapes
    if shapes.only_stations:
        return _bound_by_stations(bracket, submap)
    if shapes.size <= _HANDFUL:
        search_sequences(bracket, submap, reach_of(submap, axis), _FIRST_EFFORT)
    if shapes.dim in (2, 3):
        try:
            refine_cells(bracket, submap, axis)
        except TooLargeError:
            if shapes.size > _FEW:
                raise
    pairs = pairs_about(submap, axis)
    if pairs * (shapes.dim + 2) > _MOST_NUMBERS:
        raise TooLargeError("too many pairs")
    bracket.check(pairs * 1e-7 * (5 + shapes.dim * shapes.counts.mean() / 10))
    return search_sequences(bracket, submap, reach_of(submap, axis))


def _bound_by_stations(bracket: Bracket, submap: Submap) -> None:
    def watch(bound: float) -> None:
        bracket.raise_bound(bound * (1 - SUMMED))
        bracket.check()

    bracket.check(1e-6 * submap.shapes.size)
    path = shortest_by_stations(submap, bracket.cost, watch)
    if path and submap.metric is None:
        bracket.keep(Solution(submap, path))
    watch(path.cost(submap.drift) if path else bracket.cost)


def _bound_among_obstacles(bracket: Bracket, flat: FlatMap, query: Query) -> None:
    """Bound by the map without its budget, where that is exact, and by it without its obstacles."""
    assert flat.obstacles
    if not flat.obstacles.spatial:
        _bound_without_budget(bracket, flat, query)
    bracket.check(bracket.pace)
    free = flat.without_obstacles()
    if (solution := find_path(free, query, bracket.method)) is None:
        return
    request = bracket.request._replace(
        progress=lambda _, bound: bracket.raise_bound(bound), offer=None
    )
    if (cost := solution.path.cost(flat.drift)) > bracket.bound:
        # The obstacles have used up part of the gap, so this proof must be that much tighter.
        if (left := 1 - bracket.threshold / cost) > _SLIVER * bracket.gap:
            request = request._replace(gap=left)
        solution, bound = prove(free, query, solution, bracket.method, request)
        legs = consecutive(solution.path.waypoints)
        if (flat.obstacles.hit_by(legs) < 0).all():
            bracket.keep(solution)
        bracket.raise_bound(bound)


def _bound_without_budget(bracket: Bracket, flat: FlatMap, query: Query) -> None:
    assert flat.obstacles
    if grown := flat.obstacles.clearance > 0:
        bracket.check(bracket.pace)
        flat = flat.without_obstacles().among(flat.obstacles.inscribed(flat.budget))
    assert flat.obstacles
    # No graph joins the two ends, so a trip of one hop is left to the bound below.
    if (
        flat.shapes.only_stations
        and bracket.method.sequence is None
        and not direct_hop(flat, query)
    ):
        submap, _, axis = Ellipses(flat, query).opened(bracket.cost)
        if bracket.has_time(bracket.pace * (1 + (submap.shapes.size / 1000) ** 2)):
            with suppress(TooLargeError):
                exact = search(submap, reach_of(submap, axis), Nodes(*submap.shapes[:2]))
                if not grown:
                    bracket.offer(submap, exact.path_from())
                bracket.raise_bound(exact.cost * (1 - SUMMED))
    bracket.check()
    if bracket.has_time(bracket.pace):
        submap = submap_of(flat, query, np.empty(0, np.int64))
        ways = ways_across(submap, bracket.cost)
        bracket.raise_bound(float(ways.along(submap.ends[None], ways.hop)[0][0]) * (1 - SUMMED))
