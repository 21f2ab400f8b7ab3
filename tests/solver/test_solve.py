import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from maps import arguments_of, awkward, box
from oracles import assert_flyable, cvxpy_length, hull_distance, optimum, published_graph_length

import rcsp_fast as rcsp

maps = st.builds(
    awkward, st.integers(0, 10**6), st.sampled_from([1, 2, 2, 3, 4]), st.integers(3, 14)
)


def solved(**arguments):
    return rcsp.solve(rcsp.Problem(**arguments))


def accuracy(arguments):
    return 1e-3 if len(arguments["start"]) <= 2 else 5e-3


@pytest.mark.parametrize("seed", range(60))
def test_matches_exhaustive_search(seed):
    arguments = awkward(seed, dim=(2, 2, 3, 5, 1)[seed % 5], count=6)
    route, best = solved(**arguments), optimum(**arguments)
    assert route.length == pytest.approx(best, rel=accuracy(arguments))
    if best < math.inf:
        assert_flyable(route, **arguments)


@given(maps)
def test_routes_are_flyable_and_no_visit_is_idle(arguments):
    route = solved(**arguments)
    assume(route.status != "infeasible")
    assert_flyable(route, **arguments)
    skips = np.linalg.norm(route.waypoints[3::2] - route.waypoints[:-3:2], axis=1)
    first = (
        arguments["budget"] if arguments["initial_budget"] is None else arguments["initial_budget"]
    )
    assert (skips > np.r_[first, np.full(len(skips), arguments["budget"])][: len(skips)]).all()


@given(maps, st.integers(0, 999), st.sampled_from([1e-9, 1e-3, 7.0, 1e12]))
def test_rotation_shift_scale_and_order_change_nothing(arguments, seed, scale):
    rng, dim = np.random.default_rng(seed), len(arguments["start"])
    turn, shift = np.linalg.qr(rng.normal(size=(dim, dim)))[0], 1e3 * rng.normal(size=dim)
    regions = [arguments["regions"][i] for i in rng.permutation(len(arguments["regions"]))]
    start, goal, *regions = (
        scale * (each @ turn + shift) for each in (arguments["start"], arguments["goal"], *regions)
    )
    left = arguments["initial_budget"]
    moved = {
        "regions": regions,
        "start": start,
        "goal": goal,
        "budget": scale * arguments["budget"],
        "initial_budget": left and scale * left,
    }
    route = solved(**moved)
    assert route.length / scale == pytest.approx(
        solved(**arguments).length, rel=accuracy(arguments), abs=1e-9
    )
    if route.status != "infeasible":
        assert_flyable(route, **moved)


@given(maps)
def test_reversal_changes_nothing(arguments):
    there = arguments | {"initial_budget": None}
    back = there | {"start": there["goal"], "goal": there["start"]}
    assert solved(**back).length == pytest.approx(solved(**there).length, rel=accuracy(there))


@given(maps, st.floats(1, 2))
def test_more_budget_or_more_regions_never_lengthen(arguments, factor):
    length, slack = solved(**arguments).length, 1 + accuracy(arguments)
    assert solved(**arguments | {"budget": factor * arguments["budget"]}).length <= length * slack
    assert length <= solved(**arguments | {"regions": arguments["regions"][::2]}).length * slack


@pytest.mark.parametrize(("dim", "seed"), [(2, 0), (2, 1), (2, 2), (3, 0), (3, 1), (4, 0), (6, 0)])
def test_waypoints_match_cvxpy(dim, seed):
    arguments = arguments_of(rcsp.random_problem(20, dim, seed))
    problem = rcsp.Problem(**arguments)
    sequence = rcsp.solve(problem, refine=False).sequence
    sequence.insert(1, sequence[0])  # a given sequence keeps even an idle visit
    route = rcsp.solve(problem, sequence=sequence)
    sets = [arguments["regions"][index] for index in sequence]
    assert (route.sequence, route.stats["refinement"]) == (sequence, "solved")
    assert route.length == pytest.approx(
        cvxpy_length(sets, problem.start, problem.goal, problem.budget), rel=1e-6
    )
    assert_flyable(route, **arguments)


def test_a_sequence_that_cannot_be_flown_is_infeasible():
    problem = rcsp.Problem([box([2, 0], [3, 1]), box([5, 0], [6, 1])], [0, 0], [8, 0], 2.5)
    assert [rcsp.solve(problem, sequence=s).status for s in ([0, 1], [1, 0], [0], [])] == [
        "optimal",
        *["infeasible"] * 3,
    ]


@pytest.mark.parametrize(("seed", "levels"), [(0, 1), (1, 2), (2, 4), (3, 4), (4, 8)])
def test_published_graph_matches_a_plain_wavefront(seed, levels):
    problem = rcsp.random_problem(15, seed=seed)
    expected = published_graph_length(**arguments_of(problem), levels=levels)
    raw, refined = (
        rcsp.solve(problem, levels=levels, corridor=False, refine=r) for r in (False, True)
    )
    assert (
        raw.stats["graph_length"]
        == refined.stats["graph_length"]
        == pytest.approx(expected, rel=1e-9)
    )
    assert raw.length == pytest.approx(expected, rel=1e-9)
    assert refined.length < raw.length
    assert_flyable(raw, **arguments_of(problem))


@pytest.mark.parametrize("dim", [3, 4])
def test_wavefront_in_space_lies_on_spheres_and_boundaries(dim):
    from rcsp_fast.api.access import solver_input
    from rcsp_fast.solver.method import Method
    from rcsp_fast.solver.pipeline import find_path

    cube = box([2, -3, -1, -1][:dim], [4, 3, 1, 1][:dim])
    problem = rcsp.Problem([cube], np.zeros(dim), [6, 0.5, 0, 0][:dim], 2.5)
    nodes = find_path(
        *solver_input(problem)[1:], Method(1, False, False)
    ).search.graph.nodes.points[2 + 2**dim :]
    on_facets = np.isclose(nodes @ cube.A.T, cube.b).sum(axis=1)
    radii = np.linalg.norm(nodes[:, None] - [problem.start, problem.goal], axis=2)
    assert np.isclose(radii, 2.5).any(axis=1).all()
    assert max(hull_distance(cube.vertices, node) for node in nodes) < 1e-12
    assert on_facets.min() == 1
    assert (on_facets == dim - 1).any()


@pytest.mark.parametrize("options", [{}, {"levels": 3}, {"corridor": False}, {"refine": False}])
def test_bars_that_are_closest_edge_to_edge(options):
    bars = [box([-9, 0, 0], [9, 0, 0]), box([0, -9, 2], [0, 9, 2])]
    route = rcsp.solve(rcsp.Problem(bars, [-9, 0, 0], [0, 9, 2], 2), **options)
    assert route.length == pytest.approx(20, rel=1e-9)


@pytest.mark.parametrize("offset", [0, 0.1, 4_200_000.1])
def test_a_gap_of_exactly_the_budget_is_crossed_and_no_wider(offset):
    walls = [
        box(np.add([0, -3], offset), np.add([1, 7], offset)),
        box(np.add([4.3, -3], offset), np.add([5, 7], offset)),
    ]
    ends = np.array([[0, 0], [5, 4]]) + offset
    route = rcsp.solve(rcsp.Problem(walls, *ends, 3.3))
    assert route.length == pytest.approx(3.3 + math.hypot(1.7, 4), rel=1e-4)
    assert_flyable(route, [wall.vertices for wall in walls], *ends, 3.3)
    assert rcsp.solve(rcsp.Problem(walls, *ends, 3.3 - 1e-7)).status == "infeasible"


def test_parallel_faces_in_space_do_not_hide_the_best_sequence():
    arguments = awkward(33, 3, 6) | {"budget": 1.0}
    assert solved(**arguments).length == pytest.approx(6.76696, rel=1e-4)


def test_no_route_is_a_result():
    route = solved(regions=[], start=[0, 0], goal=[3, 4], budget=4.9)
    assert (route.status, route.length, route.lower_bound, route.sequence) == (
        "infeasible",
        math.inf,
        math.inf,
        [],
    )
    assert route.waypoints.shape == (0, 2)


def test_an_end_inside_a_region_is_its_entry_or_exit():
    route = solved(
        regions=[box([0, 0], [9, 9])], start=[1, 2], goal=[7, 2], budget=1, initial_budget=0
    )
    assert route.waypoints.tolist() == [[1, 2], [1, 2], [7, 2], [7, 2]]
    assert (route.status, route.gap) == ("optimal", 0)


def test_a_low_initial_budget_may_need_a_step_backwards():
    route = solved(regions=[box([-2], [-1])], start=[0], goal=[3], budget=4, initial_budget=1)
    assert route.waypoints.ravel() == pytest.approx([0, -1, -1, 3])


def test_a_detour_far_outside_the_first_ellipse_is_found():
    arch = (
        [[[0, y]] for y in range(2, 200, 2)]
        + [[[x, 198]] for x in range(2, 20, 2)]
        + [[[20, y]] for y in range(198, 0, -2)]
    )
    assert solved(regions=arch, start=[0, 0], goal=[20, 0], budget=2).length == pytest.approx(416)
    assert (
        solved(regions=arch[:102] + arch[103:], start=[0, 0], goal=[20, 0], budget=2).status
        == "infeasible"
    )


Panic = type("PanicException", (BaseException,), {"__module__": "pyo3_runtime"})


def test_the_graph_path_stands_if_clarabel_fails():
    problem = rcsp.random_problem(30, seed=1)
    with mock.patch("clarabel.DefaultSolver", side_effect=Panic):
        route = rcsp.solve(problem)
    assert route.stats["refinement"] == "failed"
    assert route.length <= route.stats["graph_length"] * (1 + 1e-6)
    assert_flyable(route, **arguments_of(problem))


def test_threads_never_change_a_result():
    problem = rcsp.random_problem(12_000, seed=1)
    one, four = (rcsp.solve(problem, threads=n) for n in (1, 4))
    assert np.array_equal(one.waypoints, four.waypoints)
    assert rcsp.verify(problem, one.waypoints)


def test_a_budget_that_reaches_most_regions_is_solved():
    problem = rcsp.random_problem(20_000, budget=500)
    assert rcsp.solve(problem).length == pytest.approx(
        math.dist(problem.start, problem.goal), rel=1e-6
    )
    with pytest.raises(rcsp.InputError, match="limit"):
        rcsp.solve(problem, corridor=False)


def test_the_callers_arrays_are_neither_changed_nor_kept():
    arguments = awkward(2)
    copies = [each.copy() for each in arguments["regions"]]
    problem = rcsp.Problem(**arguments)
    before = rcsp.solve(problem)
    assert all(map(np.array_equal, copies, arguments["regions"]))
    for each in (*arguments["regions"], arguments["start"], before.waypoints):
        each += 100
    assert rcsp.solve(problem).length == before.length


def test_random_problems_repeat_and_have_routes_unless_told():
    first, again = (rcsp.random_problem(15, seed=1) for _ in "ab")
    assert np.array_equal(first.regions[7].vertices, again.regions[7].vertices)
    assert rcsp.solve(rcsp.random_problem(15, seed=1, feasible=False)).status == "infeasible"
    for count, dim in [(15, 2), (0, 2), (1, 3), (40, 1), (12, 8)]:
        assert rcsp.solve(rcsp.random_problem(count, dim, 1)).status != "infeasible"


@pytest.mark.parametrize("seed", range(4))
def test_polygons_of_many_vertices_are_solved_exactly(seed):
    arguments, rng = (
        arguments_of(rcsp.random_problem(12, seed=seed, budget=4.5)),
        np.random.default_rng(seed),
    )
    for index, corners in enumerate(arguments["regions"]):  # a round side, and the old corners
        angles = rng.uniform(0, 4, 300) + index
        arc = corners.mean(axis=0) + 1.5 * np.column_stack([np.cos(angles), np.sin(angles)])
        arguments["regions"][index] = np.vstack([corners, arc])
    arguments["budget"] = 1.02 * rcsp.minimum_budget(rcsp.Problem(**arguments))
    route = solved(**arguments)
    assert_flyable(route, **arguments)
    regions = arguments.pop("regions")
    assert route.length == pytest.approx(
        cvxpy_length([regions[i] for i in route.sequence], **arguments), rel=2e-6
    )


def test_regions_a_billion_budgets_wide():
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    regions = [np.array([[-1e9, y], [1e9, y], [0, 1e9 * (y - 0.5)]]) @ turn for y in (0, 1)]
    route = solved(regions=regions, start=[0, -3] @ turn, goal=[4, 4] @ turn, budget=1 + 1e-6)
    assert route.length == pytest.approx(1 + math.hypot(4 - math.sqrt(2e-6), 6), rel=1e-4)


@pytest.mark.parametrize("dim", [2, 3, 4])
@pytest.mark.parametrize("width", [1e3, 1e9, 1e12])
@pytest.mark.parametrize("as_vertices", [False, True])
def test_a_box_that_stands_in_for_a_halfspace(dim, width, as_vertices):
    sky = rcsp.Polytope.from_box([-width] * (dim - 1) + [1.5], [width] * dim)
    goal = 20 * np.eye(dim)[0]
    problem = rcsp.Problem([sky.vertices if as_vertices else sky], 0 * goal, goal, 2)
    route = rcsp.solve(problem)
    assert route.length == pytest.approx(24 - 2 * math.sqrt(4 - 1.5**2), rel=1e-4)
    assert rcsp.verify(problem, route.waypoints)
    assert not rcsp.verify(problem, [0 * goal, goal])


def test_a_box_whose_rounding_dwarfs_the_trip_is_refused():
    regions = [[[1, 1]], rcsp.Polytope.from_box([-1e30, 1.5], [1e30, 1e30])]
    with pytest.raises(rcsp.InputError, match=r"region 1 is 2e\+30 wide"):
        solved(regions=regions, start=[0, 0], goal=[20, 0], budget=2)


@pytest.mark.parametrize("seed", range(20))
def test_verify_forgives_the_rounding_of_a_vast_tilted_region(seed):
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(2, 2)))[0]
    coast = np.array([[-1e9, 1.5], [1e9, 1.5], [0, 1e9]]) @ turn
    problem = rcsp.Problem([coast], [0, 0], [20, 0] @ turn, 2)
    assert rcsp.verify(problem, rcsp.solve(problem).waypoints)


@pytest.mark.parametrize(("seed", "dim", "count"), [(1226, 3, 7), (20405, 3, 6), (38292, 4, 10)])
def test_maps_whose_closest_pairs_mislead(seed, dim, count):
    arguments = awkward(seed, dim, count)
    assert solved(**arguments).length == pytest.approx(optimum(**arguments), rel=1e-4)


def test_a_random_map_takes_only_a_plain_budget():
    with pytest.raises(rcsp.InputError, match="budget must be a number"):
        rcsp.random_problem(20, budget="5km")
