from dataclasses import replace
from itertools import permutations
from unittest import mock

import numpy as np
import pytest
from maps import box, on_a_ring
from oracles import assert_flyable, times_of
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import rcsp_fast as rcsp
from benchmarks.families import FAMILIES, chargers
from benchmarks.sampling_peer import sampled_length
from rcsp_fast.api.access import solver_input
from rcsp_fast.base.arrays import runs_of
from rcsp_fast.solver.search import ellipse, levels
from rcsp_fast.solver.search.graph import search
from rcsp_fast.solver.search.implicit import ImplicitGraph
from rcsp_fast.solver.search.samples import Samples
from rcsp_fast.solver.submap import submap_of


def two_towns(dim, count=3000, seed=0):
    """Stations in two crowds, of which only one pair is within a budget of 1: exactly so."""
    rng = np.random.default_rng(seed)
    towns = rng.uniform(-0.5, 0.5, (2, count, 1, dim))
    towns[..., 0] = (1.000001 + rng.random((2, count, 1))) * [[[-0.5]], [[0.5]]]
    towns[:, count // 2, 0] = 0.31
    towns[:, count // 2, 0, 0] = -0.5, 0.5
    return list(np.concatenate(towns)), -1.5 * np.eye(dim)[0], 1.5 * np.eye(dim)[0]


@pytest.mark.parametrize("dim", [2, 3, 5])
def test_one_hop_of_exactly_the_budget_is_found_in_a_crowd(dim):
    regions, start, goal = two_towns(dim)
    problem = rcsp.Problem(regions, start, goal, 1)
    route = rcsp.solve(problem)
    assert {1500, 4500} <= set(route.sequence)
    assert_flyable(route, regions, start, goal, 1)
    assert rcsp.minimum_budget(problem) == pytest.approx(1, rel=1e-12)
    assert rcsp.solve(rcsp.Problem(regions, start, goal, 1 - 1e-8)).status == "infeasible"


def test_that_hop_is_taken_when_a_long_way_round_is_easier_to_find():
    regions, start, goal = two_towns(2)
    ferry = [[[x, y]] for x, y in [(-0.8, 1.3), (-0.6, 2.2), (0, 2.5), (0.6, 2.2), (0.8, 1.3)]]
    assert rcsp.solve(rcsp.Problem(regions + ferry, start, goal, 1)).length < 3.2


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "cluttered"])
def test_a_family_is_flyable_and_near_its_bound(family):
    arguments = FAMILIES[family](1000)
    problem = rcsp.Problem(**arguments)
    route = rcsp.solve(problem)
    assert_flyable(route, **arguments)
    if problem.dim == 2:
        assert route.length <= sampled_length(**arguments) * 1.001
        proven = rcsp.solve(problem, gap=2e-4)
        assert proven.status == "optimal"
        assert route.length <= proven.lower_bound * 1.001


def test_crowded_stations_agree_with_all_pairs():
    arguments = chargers(4500)
    points = np.vstack([arguments["start"], arguments["goal"], *arguments["regions"]])
    distances, problem = cdist(points, points), rcsp.Problem(**arguments)
    best = dijkstra(distances * (distances <= 300), indices=0)[1]
    assert rcsp.solve(problem).length == pytest.approx(best, rel=1e-3)
    proven = rcsp.solve(problem, gap=0)
    assert (proven.status, proven.length) == ("optimal", pytest.approx(best, rel=1e-12))
    tree, least = minimum_spanning_tree(distances).toarray(), rcsp.minimum_budget(problem)
    joined = [
        dijkstra(tree * (tree <= least * share), False, 0)[1] < np.inf
        for share in (1.000001, 0.999999)
    ]
    assert joined == [True, False]


def test_a_few_stations_are_optimal_without_asking():
    assert rcsp.solve(rcsp.Problem(**chargers(500))).status == "optimal"


@pytest.mark.parametrize(
    "regions",
    [
        [np.array([[1, 0], [2, 1], [3, 0.5]])] * 20_000,
        np.random.default_rng(0).normal((2, 0.3), 0.3, (20_000, 1, 2))
        + np.array([[-1, 0], [1, 0], [0, 1]]),
        np.random.default_rng(0).uniform(-30, 30, (3000, 2, 2)),
    ],
    ids=["copies", "pile", "long lines"],
)
def test_no_map_is_refused_because_all_its_regions_reach_each_other(regions):
    problem = rcsp.Problem(regions, (0, 0), (4, 0), 1.2)
    route = rcsp.solve(problem)
    assert_flyable(route, regions, (0, 0), (4, 0), 1.2)
    assert route.length < 4.14
    assert rcsp.minimum_budget(problem) <= 1.2


def test_a_vast_region_between_two_crowds():
    towns = np.random.default_rng(0).uniform(-1, 1, (2, 1500, 1, 2)) + np.array(
        [[[[0, 0]]], [[[2004, 700]]]]
    )
    regions = [*np.concatenate(towns), box([1.5, -2000], [2002.5, 2000])]
    route = rcsp.solve(rcsp.Problem(regions, (-1, -1), (2005, 701), 1))
    assert route.length == pytest.approx(np.hypot(2006, 702), rel=1e-4)


def test_a_winding_route_through_a_crowd_in_4_d():
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 5, 4500)
    points = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles, 0 * angles]) * 4
    points += rng.uniform(-0.6, 0.6, points.shape)
    problem = rcsp.Problem(points[:, None], (4, 0, 0, 0), (4 * np.cos(5), 4 * np.sin(5), 0, 0), 1)
    assert rcsp.solve(problem).length <= rcsp.solve(problem, gap=0).lower_bound * 1.005


def test_two_piles_whose_boxes_are_in_reach_but_whose_regions_are_not():
    bars = np.array([[-3, 3], [3, -3]]) + np.random.default_rng(0).uniform(
        0, 0.1, (2, 30_000, 1, 2)
    )
    problem = rcsp.Problem([*bars[0], *bars[1] + 1], (-0.2, -0.2), (1.3, 1.3), 1)
    assert rcsp.solve(problem).status == "infeasible"
    assert 1.27 < rcsp.minimum_budget(problem) < 1.28


def ring(seed, dim, **more):
    """Small regions crowded round a circle, which takes a few hops to go half round."""
    rng = np.random.default_rng(seed)
    centres, ends = on_a_ring(rng, 600, dim)
    regions = centres + rng.normal(0, 0.005, (600, 6, dim))
    return rcsp.Problem(regions, *ends, rng.uniform(0.2, 0.5), **more)


@pytest.mark.parametrize(("seed", "dim"), [(94, 2), (125, 2), (36, 2), (109, 3), (43, 3)])
def test_a_short_route_that_winds_through_a_crowd_finds_its_tight_hops(seed, dim):
    problem = ring(seed, dim)
    assert rcsp.solve(problem).cost <= 1.001 * rcsp.solve(problem, gap=5e-4).lower_bound


@pytest.mark.parametrize("seed", [303, 410, 418])
def test_a_short_route_through_crowded_stations_and_rocks_is_nearly_exact(seed):
    rng = np.random.default_rng(seed)
    points = 0.5 * np.exp(1j * rng.uniform(0, 2 * np.pi, (1200, 1, 1))).view(float)
    points += rng.uniform(0, 0.05, points.shape)
    ends = points[[points[:, 0, 0].argmin(), points[:, 0, 0].argmax()], 0]
    rocks = rng.normal(rng.uniform(-0.45, 0.5, (200, 1, 2)), 0.004, (200, 8, 2))
    problem = rcsp.Problem(points, *ends, rng.uniform(0.2, 0.35), obstacles=rocks)
    with mock.patch.object(ellipse, "is_worth_thinning", return_value=False):
        exact = rcsp.solve(problem)
    assert exact.status == "optimal"
    assert rcsp.solve(problem).cost <= 1.001 * exact.cost


def test_a_hop_may_bend_round_a_wall_between_two_samples_of_one_block():
    stations = np.array([[(-0.05, 0.0)], [(0.05, 0.0)]])
    wall = box((-0.01, -0.4), (0.01, 0.4))
    problem = rcsp.Problem(stations, (-1, 0), (1, 0), 1, obstacles=[wall])
    submap = submap_of(*solver_input(problem)[1:], np.arange(2))
    samples, level = (
        Samples(stations[:, 0], np.array([2, 3])),
        levels.Level(0.01, 0, 0, None, False, False),
    )
    verdict = levels.judge(submap, samples, np.zeros(2, np.int64), level)
    assert verdict.cost == pytest.approx(2 * (0.95 + np.hypot(0.04, 0.4) + 0.01))


@pytest.mark.parametrize("seed", [180, 253, 298, 86])
def test_the_budget_is_shared_well_at_a_via_point_in_a_crowd(seed):
    problem = ring(seed, 2, via=[(0.1, 0.42)])
    stations = [region.vertices[:1] for region in problem.regions]
    exact = rcsp.solve(
        rcsp.Problem(stations, problem.start, problem.goal, problem.budget, via=problem.via)
    )
    assert exact.status == "optimal"
    assert rcsp.solve(problem).cost <= exact.cost


def spiral(seed, **more):
    """Segments along three turns, whose arms are about a budget apart."""
    rng = np.random.default_rng(seed)
    turns = np.sqrt(rng.random((1000, 1, 1)))
    centres = 0.5 * turns * np.exp(6j * np.pi * turns).view(float)
    centres += rng.uniform(0, 0.05, centres.shape)
    ends = centres[[centres[:, 0, 0].argmin(), centres[:, 0, 0].argmax()], 0]
    regions = centres + rng.normal(0, 0.012, (1000, 2, 2))
    return rcsp.Problem(regions, *ends, rng.uniform(0.15, 0.25), **more)


@pytest.mark.parametrize("seed", [349, 330, 49, 132])
def test_a_shortcut_that_fits_in_one_place_is_found_in_a_crowd(seed):
    problem = spiral(seed, speed=1, wind=(-0.5, 0.3))
    assert rcsp.solve(problem).cost <= 1.001 * rcsp.solve(problem, gap=5e-4).lower_bound


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("wind", [0, 0.6])
def test_a_crowd_searched_with_no_edges_has_the_costs_of_its_stored_graph(dim, wind):
    crowd = ring(0, dim)
    wide = np.array([[0.45, 0.25, 0], [-0.1, 0.55, 0], [0.3, 0.5, 0]])[:, :dim]  # is joined across
    air = {"speed": 1, "wind": np.full(dim, -wind / dim**0.5)}
    problem = rcsp.Problem([*crowd.regions, wide], crowd.start, crowd.goal, 0.4, 0.3, **air)
    with mock.patch.object(levels, "ImplicitGraph", side_effect=ImplicitGraph) as made:
        rcsp.solve(problem)
    assert made.call_count >= 4
    for call in made.call_args_list:
        found, stored = ImplicitGraph(*call.args).searched(), search(*call.args, guiding=True)
        np.testing.assert_allclose(found[0], stored.costs, rtol=1e-9)


def watching(owner, name):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


@pytest.mark.parametrize(("wind", "budget"), [((0, 0), 0.09), ((-0.5, 0.3), 0.18)])
def test_a_level_has_the_hops_and_near_misses_of_all_its_pairs_of_samples(
    wind, budget, monkeypatch
):
    # Seek misses at the coarsest level too, where a wide set still has all its samples.
    monkeypatch.setattr(levels, "THINNING", replace(levels.THINNING, first=1.0))
    crowd, angles = spiral(49), np.linspace(0, 2 * np.pi, 12, endpoint=False)
    pond = np.column_stack([np.cos(angles), np.sin(angles)]) * 0.4 + (0, 0.8)  # has many samples
    ends = crowd.start, crowd.goal, budget
    problem = rcsp.Problem([*crowd.regions, pond], *ends, speed=1, wind=wind)
    with (
        watching(ImplicitGraph, "near_misses") as asked,
        watching(ImplicitGraph, "__init__") as built,
    ):
        rcsp.solve(problem)
    graph, feasible, relaxed, saving = asked.call_args_list[0].args
    submap, reach, nodes, _, (_, blur) = next(
        call.args[1:] for call in built.call_args_list if call.args[0] is graph
    )
    points, homes = nodes.points, nodes.homes()
    steps = points - points[:, None]
    fits = np.linalg.norm(steps - budget * np.array(wind), axis=2) <= budget + blur
    fits[1] = fits[:, 0] = fits[0, 1] = False

    listed = np.eye(submap.shapes.size, dtype=bool)
    listed[runs_of(reach.onward.offsets), reach.onward.neighbours] = True
    assert np.bincount(homes).max() > 32
    assert listed[homes[:, None], homes][fits].all()

    costs = times_of(steps.reshape(-1, 2), np.array(wind)).reshape(fits.shape)
    onward = feasible[0, :, None] + costs + saving < feasible[0]
    back = feasible[1] + costs + saving < feasible[1, :, None]
    through = relaxed[0, :, None] + costs + relaxed[1] < feasible[1, 0] - saving
    costs[~(fits & (onward | back) & through)] = np.inf
    expected = np.minimum(costs.min(axis=0), costs.min(axis=1))
    assert (expected < np.inf).any()
    np.testing.assert_allclose(graph.near_misses(feasible, relaxed, saving), expected)


@pytest.mark.parametrize("seed", range(12))
def test_dense_stations_are_solved_exactly_though_a_strip_is_searched_first(seed):
    rng = np.random.default_rng(seed)
    points = rng.random((1500, 2))
    points = points[np.linalg.norm(points - 0.5, axis=1) > rng.choice([0, 0.05, 0.2])]
    points[:2], budget = [(0, 0), (1, 1)], rng.uniform(0.1, 0.3)
    lengths = cdist(points, points)
    route = rcsp.solve(rcsp.Problem(points[2:, None], *points[:2], budget))
    assert route.status == "optimal"
    assert route.cost == pytest.approx(dijkstra(lengths * (lengths <= budget), indices=0)[1], 1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_many_sparse_stations_are_solved_exactly_even_where_they_barely_connect(seed):
    rng, count = np.random.default_rng(seed), 6000
    points = rng.random((count, 2)) * count**0.5
    budget, ends = rng.uniform(1.2, 1.5), rng.choice(count, 2, replace=False)
    tree = cKDTree(points)
    hops = tree.sparse_distance_matrix(tree, budget).tocsr()
    best = dijkstra(hops, indices=ends[0])[ends[1]]
    route = rcsp.solve(rcsp.Problem(points[:, None], *points[ends], budget))
    assert route.cost == pytest.approx(best, rel=1e-9)
    assert (route.status == "infeasible") == (best == np.inf)


@pytest.mark.parametrize("radius", [2, 6, 6.5, 7, 8, 11])
@pytest.mark.parametrize("bridged", [False, True])
@pytest.mark.parametrize("shape", [[(0, 0)], [(0, 0), (0.04, 0), (0, 0.04)]])
def test_an_end_behind_a_moat_is_reached_only_if_a_region_bridges_it(radius, bridged, shape):
    points = 0.7 * (np.indices((120, 120)).reshape(2, -1).T - 60)
    away = np.linalg.norm(points, axis=1)
    bridge = bridged & (points[:, 0] == 0) & (points[:, 1] > 0)
    points = points[(away < radius) | (away > radius + 1.1) | bridge]
    for ends in permutations([(-40, -40), (0, 0)]):
        route = rcsp.solve(rcsp.Problem(points[:, None] + shape, *ends, 1.0))
        assert (route.status == "infeasible") != bridged


@pytest.mark.parametrize(("budget", "alone"), [(0.999, True), (1.0, False)])
@pytest.mark.parametrize("wind", [0.0, 0.5, -0.5])
@pytest.mark.parametrize("end", [0, 1])
def test_an_end_is_alone_by_the_cost_to_a_region_and_not_to_its_box(budget, alone, wind, end):
    gap = 1 + wind * (1 - 2 * end)  # from the origin along the diagonal, it costs exactly 1
    slant = np.array([[5, -5], [-5, 5]]) + gap * (diagonal := np.sqrt([0.5, 0.5]))
    ends = [(0, 0), slant[0]][:: 1 - 2 * end]
    problem = rcsp.Problem([slant], *ends, budget, speed=1.0, wind=wind * diagonal)
    assert ellipse.Ellipses(*solver_input(problem)[1:]).encloses_an_end() == alone
