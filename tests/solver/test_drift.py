"""The solver in a wind, against independent answers."""

from itertools import product
from unittest import mock

import numpy as np
import pytest
import soak
from maps import arguments_of, awkward, box, crowded, overlapping_halls, windy
from oracles import assert_flyable, optimum, times_of
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import rcsp_fast as rcsp
from benchmarks.families import FAMILIES
from rcsp_fast.api.access import solver_input
from rcsp_fast.solver.method import Method
from rcsp_fast.solver.pipeline import find_path
from rcsp_fast.solver.refine.estimate import estimate
from rcsp_fast.solver.search.adjacency import moves_of, reversed_moves
from rcsp_fast.solver.search.ellipse import Ellipses
from rcsp_fast.solver.search.flood import flood
from rcsp_fast.solver.search.network import straight_graph
from rcsp_fast.solver.submap import GOAL, START, submap_of


def costs_among(points, wind):
    """The cost of each hop within a budget of 1, for Dijkstra; zero where there is none."""
    costs = times_of(points - points[:, None], wind)
    return costs * (costs <= 1)


@pytest.mark.parametrize("seed", range(21))
def test_statuses_routes_and_bounds_agree_with_exhaustive_search(seed):
    soak.check(windy(awkward(seed, dim=(2, 3, 2, 4, 2, 3, 1)[seed % 7], count=5), seed))


@pytest.mark.parametrize("seed", range(12))
def test_so_do_those_of_tangles_and_halls(seed):
    soak.check(windy(crowded(seed, count=5) if seed % 6 else overlapping_halls(seed), seed))


def test_the_way_there_may_exist_and_the_way_back_not():
    regions, air = [box([1.4, -1], [2, 1])], {"speed": 2, "wind": (1, 0)}
    there = rcsp.solve(rcsp.Problem(regions, (0, 0), (3.4, 0), 1, **air), gap=1e-6)
    assert (there.status, there.cost) == ("optimal", pytest.approx(3.4 / 1.5))
    assert rcsp.solve(rcsp.Problem(regions, (3.4, 0), (0, 0), 1, **air)).status == "infeasible"


@pytest.mark.parametrize(("dim", "wind"), [(2, (-0.25, 0)), (2, (0.8, 0.5)), (3, (0, 0.6, 0))])
def test_a_crowd_of_stations_is_solved_exactly(dim, wind):
    size = np.array([6, 2] if dim == 2 else [4, 1.5, 1.5])
    points = np.random.default_rng(dim).uniform(0, size, (700, dim))
    points[:2] = size * 0.1, size * 0.9
    best = dijkstra(costs_among(points, wind), indices=0)[1]
    problem = rcsp.Problem(points[2:, None], *points[:2], 1, speed=1, wind=wind)
    route = rcsp.solve(problem)
    assert (route.status, route.cost) == ("optimal", pytest.approx(best, rel=1e-9))
    network = Ellipses(*solver_input(problem)[1:]).within(np.inf)
    assert network.thinned
    assert straight_graph(network).cost == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("count", [29, 30, 31, 62, 63, 95, 127, 130, 255])
@pytest.mark.parametrize("dim", [1, 2, 5])
def test_stations_are_solved_exactly_however_they_fill_the_buckets(count, dim):
    rng = np.random.default_rng([count, dim])
    size, wind = np.append(4, np.full(dim - 1, 0.8)), rng.uniform(-0.15, 0.15, dim) * (count % 2)
    points = rng.uniform(0, size, (count + 2, dim))
    points[:2], points[-5:] = (size * 0.1, size * 0.9), points[2]  # six share one place
    costs = costs_among(points, wind)
    costs[0, costs[0] > 0.7] = 0
    trip = points[2:, None], *points[:2], 1
    problem = rcsp.Problem(*trip, initial_budget=0.7, speed=1, wind=wind)
    assert rcsp.solve(problem).cost == pytest.approx(dijkstra(costs, indices=0)[1], rel=1e-9)


@pytest.mark.parametrize("wind", [(-0.3, 0.1), (0.1, -0.9), (-0.6, -0.6)])
def test_a_flood_finds_what_the_start_reaches_and_what_reaches_the_goal(wind):
    points = np.random.default_rng(1).uniform(0, 8, (900, 2))
    points = points[abs(points[:, 0] - 4) > 1]  # no hop crosses
    points[:2] = (2, 4), (6, 4)
    costs = costs_among(points, wind)
    flat, trip = solver_input(rcsp.Problem(points[2:, None], *points[:2], 1, speed=1, wind=wind))[
        1:
    ]
    submap = submap_of(flat, trip, np.arange(flat.shapes.size))
    for end, moves in ((START, costs), (GOAL, costs.T)):
        assert np.array_equal(flood(submap, end) >= 0, dijkstra(moves, indices=end) < np.inf)


@pytest.mark.parametrize("seed", range(4))
def test_boxes_are_in_reach_from_just_the_budget_that_their_corners_need(seed):
    rng = np.random.default_rng(seed)
    centres = np.cumsum(rng.uniform(0.2, 2, (2, 4)), axis=0)
    regions = [
        np.array(list(product(*zip(each - 0.5, each + 0.5, strict=True)))) for each in centres
    ]
    arguments = windy({"regions": regions, "start": centres[0], "goal": centres[1]}, seed)
    least = rcsp.minimum_budget(rcsp.Problem(**arguments, budget=1))
    assert optimum(**arguments, budget=least * (1 - 1e-6)) == np.inf
    arguments["budget"] = least * 1.01
    assert rcsp.solve(rcsp.Problem(**arguments)).cost == pytest.approx(optimum(**arguments))


@pytest.mark.parametrize(("dim", "share"), [(2, 0.25), (2, 0.95), (3, 0.6), (5, 0.95)])
def test_the_estimator_agrees_with_the_socp(dim, share):
    arguments = arguments_of(rcsp.random_problem(30, dim, seed=1))
    wind = share * np.eye(dim)[0] * 0.8 + share * np.eye(dim)[1] * 0.6
    arguments["budget"] *= 2
    flat, trip = solver_input(rcsp.Problem(**arguments, speed=1, wind=wind))[1:]
    submap, path = find_path(flat, trip, Method())[:2]
    cost = estimate(submap, path, submap.ends, 1e-7)[1]
    assert cost == pytest.approx(times_of(np.diff(path.waypoints, axis=0), wind).sum(), rel=1e-5)


@pytest.mark.parametrize("family", ["coverage", "raster", "lanes"])
@pytest.mark.parametrize("wind", [(0.25, 0), (0.6, 0.5)])
def test_a_family_is_near_its_bound_which_stays_below_it_from_a_poor_route(family, wind):
    arguments = FAMILIES[family](300) | {"speed": 1, "wind": wind}
    good = rcsp.solve(problem := rcsp.Problem(**arguments))
    assert_flyable(good, **arguments)
    with (
        mock.patch("rcsp_fast.solver.proof.bracket.Bracket.keep"),
        mock.patch("rcsp_fast.solver.proof.refinement.look_for_better"),
        mock.patch("rcsp_fast.solver.pipeline.optimise", soak._poor),
    ):
        poor = soak.by_cells(problem, 1_000_000, gap=1e-6)
    assert good.cost * 0.97 < poor.lower_bound <= good.cost < poor.cost


def test_a_given_sequence_is_flown_in_its_order_against_the_wind():
    regions = [box([2, -1], [3, 1]), box([0.5, -1], [1.5, 1])]
    arguments = {"start": (1.8, 0), "goal": (1.8, 0), "speed": 2, "wind": (1, 0)}
    route = rcsp.solve(rcsp.Problem(regions, budget=1.01, **arguments), sequence=[0, 1], gap=1e-6)
    assert (route.status, route.cost) == ("optimal", pytest.approx(0.5 / 1.5 + 0.5 / 0.5))
    short = rcsp.Problem(regions, budget=0.99, **arguments)
    assert rcsp.solve(short, sequence=[0, 1]).status == "infeasible"
    assert rcsp.solve(short, sequence=[1, 0]).cost == pytest.approx(route.cost)


@pytest.mark.parametrize(("count", "share"), [(2, 1.0), (3, 0.0), (9, 1.0), (40, 0.1)])
def test_reversed_moves_are_the_transpose_with_the_goals_own_row(count, share):
    rng = np.random.default_rng(count)
    costs = rng.uniform(1, 2, (count, count)) * (rng.random((count, count)) < share)
    costs[:, :2] = 0  # no move leads to an end
    given, expected = csr_array(costs), costs.T.copy()
    expected[GOAL] = costs[GOAL]
    back = reversed_moves(moves_of(given.indptr, given.indices, given.data))
    assert np.array_equal(back.toarray(), expected)


@pytest.mark.parametrize("seed", range(4))
def test_a_search_with_a_route_to_beat_finds_any_that_does(seed):
    rng = np.random.default_rng(seed)
    regions = rng.uniform(0, 5, (150, 1, 2)) + rng.uniform(0, 0.1, (150, 3, 2))
    problem = rcsp.Problem(regions, (1, 1), (4, 4), 1, speed=1, wind=(0.2, -0.2))
    best, (flat, query) = rcsp.solve(problem, gap=1e-5).cost, solver_input(problem)[1:]
    found = find_path(flat, query, Method(to_beat=1.0001 * best))
    assert found.path.cost(flat.drift) == pytest.approx(best, rel=1e-4)
    assert found.submap.shapes.size < find_path(flat, query, Method()).submap.shapes.size


@pytest.mark.parametrize("seed", range(4))
def test_a_route_that_is_nearly_straight_needs_no_trials_but_a_proof_still_closes(seed):
    rng = np.random.default_rng(seed)
    across = np.array([[0, -1], [1, 1], [-1, 1]])  # so that the straight line meets them all
    regions = rng.uniform(0, (6, 0), (70, 1, 2)) + across * rng.uniform(0.02, 0.1, (70, 3, 2))
    problem = rcsp.Problem(regions, (0, 0), (6, 0), 1.5, speed=1, wind=(0.1, 0.1))
    straight = times_of(problem.goal - problem.start, problem.wind)
    with mock.patch("rcsp_fast.solver.refine.improve.alternatives") as trials:
        assert rcsp.solve(problem).cost <= 1.0001 * straight
    trials.assert_not_called()
    assert rcsp.solve(problem, gap=1e-6).status == "optimal"
