"""Routes round a ring, whose few long hops are tight, so that a graph misjudges them most."""

import numpy as np
import pytest
from maps import on_a_ring

import rcsp_fast as rcsp
from rcsp_fast.api.access import solver_input
from rcsp_fast.solver.method import Method
from rcsp_fast.solver.pipeline import find_path
from rcsp_fast.solver.tuning import GRAPH


def sparse_ring(seed, count, size, budget, dim=2, rocks=0, **more):
    """Blobs of about a size round a circle of diameter 1, and rocks all over."""
    rng = np.random.default_rng(seed)
    centres, ends = on_a_ring(rng, count, dim)
    regions = centres + size * rng.uniform(-0.5, 0.5, (count, 3 * dim, dim))
    stones = rng.uniform(-0.5, 0.5, (rocks, 1, dim)) + rng.normal(0, 0.012, (rocks, 3 * dim, dim))
    stones = stones[np.linalg.norm(stones[:, :1] - ends, axis=2).min(axis=1) > 0.07]
    return rcsp.Problem(regions, *ends, budget, obstacles=list(stones), **more)


@pytest.mark.parametrize("seed", [876, 1732, 525, 737])
def test_small_regions_do_not_narrow_the_corridor_past_the_best_route(seed):
    problem = sparse_ring(seed, 160, 0.009, 0.45)
    assert rcsp.solve(problem).cost <= 1.001 * rcsp.solve(problem, gap=2e-4).lower_bound


@pytest.mark.parametrize("seed", [365, 169, 898, 663])
def test_in_a_crowd_the_best_point_of_a_cell_is_not_hidden_by_its_first(seed):
    problem = sparse_ring(seed, 400, 0.03, 0.35)
    assert rcsp.solve(problem).cost <= 1.001 * rcsp.solve(problem, gap=2e-4).lower_bound


@pytest.mark.parametrize(
    ("seed", "flyable"),
    [(16, 1.43592), (325, 1.37174), (28, 1.44589), (52, 1.41186), (756, 1.42843)],
)
def test_in_clutter_a_shortcut_is_followed_to_the_next_level(seed, flyable):
    problem = sparse_ring(seed, 300, 0.05, 0.45, rocks=220, clearance=0.002)
    route = rcsp.solve(problem)
    assert rcsp.verify(problem, route.waypoints)
    assert route.cost <= 1.001 * flyable


@pytest.mark.parametrize(("seed", "flyable"), [(27, 1.32179), (56, 1.33834)])
def test_in_space_a_quick_search_goes_on_to_the_branch_that_is_best_once_placed(seed, flyable):
    problem = sparse_ring(seed, 45, 0.15, 0.45, dim=3, rocks=500, clearance=0.005)
    route = rcsp.solve(problem)
    assert rcsp.verify(problem, route.waypoints)
    assert route.cost <= 1.005 * flyable


@pytest.mark.parametrize(("seed", "flyable"), [(68, 1.34795), (519, 1.33875)])
def test_in_space_a_search_among_obstacles_keeps_the_tight_hops_of_the_one_before(seed, flyable):
    problem = sparse_ring(seed, 45, 0.15, 0.45, dim=3, rocks=60)
    route = rcsp.solve(problem)
    assert rcsp.verify(problem, route.waypoints)
    assert route.cost <= 1.001 * flyable


@pytest.mark.parametrize("seed", [436, 180, 285])
def test_a_short_trip_is_thinned_before_its_alternatives_outnumber_the_trials(seed):
    problem = sparse_ring(seed, 260, 0.06, 0.24)
    assert rcsp.solve(problem).cost <= 1.001 * rcsp.solve(problem, gap=2e-4).lower_bound


@pytest.mark.parametrize("seed", [662, 314, 404])
def test_a_route_that_thinning_found_is_not_lost_to_a_hop_that_is_too_long(seed):
    problem = sparse_ring(seed, 170, 0.1, 0.35)
    assert rcsp.solve(problem).cost <= 1.001 * rcsp.solve(problem, gap=2e-4).lower_bound


def test_a_short_trip_that_winds_in_space_is_thinned_though_it_is_no_crowd():
    problem = sparse_ring(146, 100, 0.14, 0.33, dim=3)
    route = rcsp.solve(problem)
    assert rcsp.verify(problem, route.waypoints)
    assert route.cost <= 1.001 * 1.39404


@pytest.mark.parametrize(
    ("seed", "count", "size", "flyable"),
    [
        pytest.param(181, 130, 0.12, 1.32817, id="too many for the trials"),
        pytest.param(382, 300, 0.25, 1.20450, id="on an edge between distant vertices"),
        pytest.param(214, 300, 0.25, 1.24121, id="on another such edge"),
        pytest.param(160, 130, 0.12, 1.33634, id="beside a miss that finer cells do not mend"),
        pytest.param(455, 130, 0.12, 1.36203, id="beside another such miss"),
    ],
)
def test_a_crowd_in_space_keeps_a_hop_that_only_just_fits(seed, count, size, flyable):
    problem = sparse_ring(seed, count, size, 0.45, dim=3)
    route = rcsp.solve(problem)
    assert rcsp.verify(problem, route.waypoints)
    assert route.cost <= 1.001 * flyable


def test_a_planner_keeps_the_coarse_graph_of_a_winding_trip_that_is_thinned_late():
    flat, query = solver_input(sparse_ring(0, 100, 0.14, 0.36, dim=3))[1:]
    search = find_path(flat, query, Method(spare=1e-3)).search
    assert search.network.thinned
    assert search.network.submap.shapes.size <= GRAPH.few_sets
    assert search.corridor.coarse


@pytest.mark.parametrize(("seed", "flyable"), [(585, 0.76763), (1551, 1.09455)])
def test_a_crowd_that_thinning_leaves_in_doubt_gets_full_trials(seed, flyable):
    centres, ends = on_a_ring(np.random.default_rng(seed), 600, 3)
    cubes = centres + 0.08 * np.indices((2, 2, 2)).reshape(3, -1).T
    wind = 0.6 * np.array([np.cos(seed), np.sin(seed), 0])
    problem = rcsp.Problem(cubes, *ends, 0.585, speed=1.0, wind=wind)
    route = rcsp.solve(problem)
    assert rcsp.verify(problem, route.waypoints)
    assert route.cost <= 1.001 * flyable
