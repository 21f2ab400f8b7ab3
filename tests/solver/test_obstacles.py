import pickle
from itertools import product

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from maps import box, extruded, moved, walled
from obstacle_oracle import assert_clear_and_flyable, sampled_length
from scipy.spatial import ConvexHull, HalfspaceIntersection

import rcsp_fast as rcsp
from benchmarks.families import chargers, cluttered
from rcsp_fast.api.access import solver_input

WALL = box([3, -4], [4, 4], "wall")
YARD = shapely.box(-5, -5, 5, 5) - shapely.box(-4, -4, 4, 4)
seeds = st.integers(0, 10_000)


def solve(
    regions=(), budget=12, obstacles=(WALL,), start=(0, 0), goal=(7, 0), clearance=0, **options
):
    problem = rcsp.Problem(regions, start, goal, budget, obstacles=obstacles, clearance=clearance)
    route = rcsp.solve(problem, **options)
    assert not len(route.waypoints) or rcsp.verify(problem, route.waypoints)
    return route


def check_against_the_oracle(seed):
    arguments = walled(seed)
    problem, sampled = rcsp.Problem(**arguments), sampled_length(**arguments)
    route = rcsp.solve(problem)
    assert (route.status == "infeasible") == (sampled == np.inf)
    if sampled < np.inf:
        assert_clear_and_flyable(route, **arguments)
        assert rcsp.verify(problem, route.waypoints)
        assert route.length <= sampled * 1.001
        proven = rcsp.solve(problem, gap=1e-3)
        assert_clear_and_flyable(proven, **arguments)
        assert proven.lower_bound <= sampled * (1 + 1e-9)


@pytest.mark.parametrize("seed", [*range(40), 392])
def test_status_length_and_bound_agree_with_the_oracle(seed):
    check_against_the_oracle(seed)


@given(seeds, st.floats(0, 6.3), st.sampled_from([1e-3, 1.0, 1e4]), st.sampled_from([0, 1e3]))
def test_turning_and_scaling_change_nothing(seed, angle, scale, shift):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    arguments = walled(seed)
    other = moved(arguments, lambda points: (points @ turn + shift) * scale, scale)
    length = rcsp.solve(rcsp.Problem(**arguments)).length
    assert rcsp.solve(rcsp.Problem(**other)).length == pytest.approx(scale * length, rel=1e-3)


@given(seeds)
def test_an_added_obstacle_never_shortens_a_route(seed):
    arguments = walled(seed)
    fewer = arguments | {"obstacles": arguments["obstacles"][1:]}
    assert (
        rcsp.solve(rcsp.Problem(**arguments)).length
        >= rcsp.solve(rcsp.Problem(**fewer)).length * 0.999
    )


@given(seeds, st.floats(0.01, 0.5), st.booleans())
def test_the_clearance_is_kept_by_convex_obstacles_and_by_their_union(seed, clearance, united):
    arguments = walled(seed) | {"clearance": clearance}
    apart = rcsp.solve(rcsp.Problem(**arguments))
    if united:
        hulls = [shapely.multipoints(each).convex_hull for each in arguments["obstacles"]]
        arguments["obstacles"] = [shapely.union_all(hulls)]
    route = rcsp.solve(rcsp.Problem(**arguments))
    assert route.length == pytest.approx(apart.length, rel=2e-3)
    if len(route.waypoints):
        assert_clear_and_flyable(route, **arguments)


@settings(max_examples=25)
@given(seeds)
def test_the_least_budget_is_just_enough(seed):
    arguments = walled(seed) | {"initial_budget": None}
    least = rcsp.minimum_budget(rcsp.Problem(**arguments))
    statuses = [
        rcsp.solve(rcsp.Problem(**arguments | {"budget": budget})).status != "infeasible"
        for budget in ((least, least * (1 - 1e-6)) if 1e-6 < least < np.inf else ())
    ]
    assert statuses in ([True, False], [])
    assert (
        least < np.inf or rcsp.solve(rcsp.Problem(**arguments | {"budget": 1e3})).length == np.inf
    )


@pytest.mark.parametrize("seed", range(1, 16, 2))
def test_a_map_drawn_out_into_more_dimensions_keeps_its_length(seed):
    arguments = walled(seed)
    plane = rcsp.solve(rcsp.Problem(**arguments))
    problem = rcsp.Problem(**extruded(arguments, 3 + seed // 2 % 2, seed))
    route = rcsp.solve(problem)
    assert route.length == pytest.approx(plane.length, rel=5e-3)
    assert not len(route.waypoints) or rcsp.verify(problem, route.waypoints)


@pytest.mark.parametrize(
    ("case", "length"),
    [
        ({}, 11),
        ({"budget": 11}, 11),
        ({"budget": 1e30}, 11),
        ({"budget": 10.999}, np.inf),
        ({"start": (3, 0), "goal": (4, 4)}, 5),
        ({"obstacles": [box([3, -4], [4, 0]), box([3, 0], [4, 4])]}, 11),
        ({"obstacles": [box([3, -4], [4, 0]), box([3, 1e-6], [4, 4])]}, 7),
        ({"obstacles": [box([3, -4], [4, 0]), box([4, 0], [5, 4])]}, 7),
        ({"obstacles": [box([3, -4], [4, -0.2]), box([3, 0.2], [4, 4])], "clearance": 0.199}, 7),
        ({"regions": [box([3.2, 2], [3.8, 3.9])], "budget": 8}, np.inf),
        ({"regions": [WALL], "budget": 3}, 3 + 4 + 1 + 4 + 3),
        ({"regions": [box([-1, -9], [9, 9])], "budget": 0.5}, 11),
        ({"obstacles": [YARD], "goal": (9, 0), "budget": 99}, np.inf),
        (
            {"obstacles": [YARD, box([-1, -1], [1, 1])], "start": (-3, 0), "goal": (3, 0)},
            2 + 20**0.5,
        ),
        ({"obstacles": [[[3], [4]]], "start": [0], "goal": [7]}, np.inf),
    ],
)
def test_closed_forms(case, length):
    route = solve(**case)
    assert route.length == pytest.approx(length, rel=1e-4)
    assert (route.status == "infeasible") == (length == np.inf)


def test_visits_index_the_waypoints_and_a_visit_may_bend():
    route = solve([box([-1, -9], [9, 9])], 0.5, [box([3, -9], [4, 4])])
    assert route.waypoints[route.visits[0, 0] + 1 : route.visits[0, 1]].tolist() == [[3, 4], [4, 4]]
    assert route.sequence == [0]
    assert solve([[[3, 0]], [[5, 0]]], 3, []).visits.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("dim", [2, 3])
def test_an_end_inside_an_obstacle_is_infeasible_and_named(dim):
    walls = [box([-9] * dim, [-8] * dim), box([3] + [-4] * (dim - 1), [4] * dim)]
    route = solve(obstacles=walls, start=np.zeros(dim), goal=3.5 * np.eye(dim)[0])
    assert (route.status, route.stats["blocked"]) == ("infeasible", {"end": "goal", "obstacle": 1})


def test_in_space_a_search_that_fails_is_unknown_unless_the_empty_map_fails_too():
    trip = {"obstacles": [box([3, -4, -4], [4, 4, 4])], "start": (0, 0, 0), "goal": (7, 0, 0)}
    assert [solve(budget=each, **trip).status for each in (6, 10, 11.1)] == [
        "infeasible",
        "unknown",
        "feasible",
    ]
    assert solve(budget=10, **trip).lower_bound == 7
    assert rcsp.minimum_budget(rcsp.Problem([], budget=5, **trip)) == pytest.approx(11, rel=2e-3)


def test_in_space_the_clearance_is_kept_and_little_exceeded():
    plane = solve(budget=14, clearance=0.3)
    route = solve((), 14, [box([3, -4, -50], [4, 4, 50])], (0, 0, 0), (7, 0, 0), 0.3)
    assert (
        shapely.linestrings(route.waypoints[:, :2]).distance(shapely.box(3, -4, 4, 4)) >= 0.3 - 1e-9
    )
    assert route.length == pytest.approx(plane.length, rel=1e-3)


@pytest.mark.parametrize("dim", [3, 4])
@pytest.mark.parametrize("margin", [1.0, 1.03])
def test_in_space_an_end_or_a_station_may_stand_just_off_a_vertex(dim, margin):
    cube, off = box([-1] * dim, [1] * dim), np.full(dim, 1 + 0.5 * margin / dim**0.5)
    assert solve((), 9, [cube], off, off + 1, 0.5).length == pytest.approx(dim**0.5)
    ends = off + 3 * np.eye(dim)[:2]
    assert solve([[off]], 3.1, [cube], *ends, 0.5).length == pytest.approx(6)
    problem = rcsp.Problem([], off, off + 1, 1, obstacles=[cube], clearance=0.5)
    assert rcsp.minimum_budget(problem) == pytest.approx(dim**0.5)


@pytest.mark.parametrize("dim", [3, 4])
def test_in_space_a_route_round_a_vertex_exceeds_the_clearance_by_under_a_hundredth(dim):
    def round_a_ball(radius):
        return 2 * (9 - radius**2) ** 0.5 + 2 * radius * np.arcsin(radius / 3)

    end = 3 * np.ones(dim) / dim**0.5
    length = solve((), 9, [[np.zeros(dim)]], end, -end, 1).length
    assert round_a_ball(1) <= length <= round_a_ball(1.01)


@pytest.mark.parametrize("clearance", [0, 0.1])
def test_in_space_a_trip_that_needs_a_buried_region_is_infeasible(clearance):
    house, pad = box([3, -1, -1], [5, 1, 1]), box([3.5, 0, 0], [4.5, 0.5, 0.99 + clearance])
    assert solve([pad], 6, [house], (0, 0, 0), (8, 0, 0), clearance).status == "infeasible"


@pytest.mark.parametrize("seed", range(6))
def test_a_long_turned_wall_keeps_every_ridge_when_grown(seed):
    plane = {"regions": [], "start": (0, 0), "goal": (7, 0), "budget": 14, "clearance": 0.25}
    plane |= {"obstacles": [WALL.vertices], "initial_budget": None}
    length = rcsp.solve(rcsp.Problem(**extruded(plane, 3, seed) | {"clearance": 0.25})).length
    assert length == pytest.approx(rcsp.solve(rcsp.Problem(**plane)).length, rel=1e-3)


def test_verify_names_the_obstacle_and_judges_by_the_true_clearance():
    problem = rcsp.Problem([], (0, 0), (7, 0), 20, obstacles=[[[9, 9]], WALL], clearance=1)
    verdict = rcsp.verify(problem, [(0, 0), (7, 0)])
    assert (bool(verdict), verdict.obstacle, verdict.dry_leg) == (False, 1, None)
    assert "leg 0 comes too near obstacle 1 ('wall')" in verdict.reason
    assert rcsp.verify(problem, [(0, 0), (2, 4), (2, 5), (5, 5), (5, 4), (7, 0)])
    assert not rcsp.verify(problem, [(0, 0), (2, 4), (2, 4.99), (5, 5), (5, 4), (7, 0)])


def test_a_sequence_goes_round_and_cannot_visit_a_buried_region():
    regions = [[[3, 5]], [[3, -5]], [[3.5, 0]]]
    assert solve(regions, 8, sequence=[1]).length == pytest.approx(34**0.5 + 2**0.5 + 5)
    assert solve(regions, 8, sequence=[2]).status == "infeasible"


@pytest.mark.parametrize("gap", [None, 1e-2])
def test_the_bound_holds_for_the_true_clearance(gap):
    tangent, turn = (25 - 0.25) ** 0.5, np.arctan2(4, 3) + np.arcsin(0.1)
    route, true = solve(budget=14, clearance=0.5, gap=gap), 2 * tangent + turn + 1
    assert route.lower_bound <= true <= route.length <= true + 0.01 * turn
    assert route.status == ("optimal" if gap else "feasible")


@pytest.mark.parametrize("stations", [[], [[[1, 9]]], [[[3.5, 4.6]]]])
def test_the_bound_of_a_single_hop_holds_among_stations(stations):
    tangent, turn = (25 - 0.25) ** 0.5, np.arctan2(4, 3) + np.arcsin(0.1)
    assert solve(stations, 14, clearance=0.5, gap=1e-9).lower_bound <= 2 * tangent + turn + 1


def test_bounds_know_of_obstacles():
    assert solve().status == solve([[[3, 5]], [[3, -6]]], 8).status == "optimal"
    route = solve([box([2, 3], [5, 5])], 5, gap=1e-4)
    assert (route.status, route.length) == ("optimal", pytest.approx(11))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"obstacles": [WALL, [[0, 1], [2, 3], [4, 5]]]}, "obstacle 1: it is flat.*clearance"),
        ({"obstacles": [[[3, -1], [3, 1]]], "clearance": 1e-300}, "flat.*a larger clearance"),
        ({"progress": 3}, "progress must be a function"),
        ({"obstacles": [shapely.LineString([(0, 1), (2, 3), (5, 1)])]}, "obstacle 0: it is flat"),
        ({"obstacles": [[[0, np.nan], [1, 1], [2, 0]]]}, "obstacle 0.*finite"),
        ({"obstacles": [box([1, 1, 1], [2, 2, 2])]}, "obstacle 0.*dimension"),
        ({"obstacles": [box([3, -1e15], [4, 4])]}, "obstacle 0 is 1e\\+15 wide"),
        ({"clearance": -1}, "clearance"),
        ({"corridor": False}, "published method.*obstacles"),
    ],
)
def test_bad_input_is_named(case, words):
    with pytest.raises(rcsp.InputError, match=words):
        solve(**case)


def test_a_crowd_behind_a_wall_is_decided_exactly():
    arguments = chargers(3000) | {"obstacles": [shapely.box(990, -1e4, 1010, 1800)]}
    route = rcsp.solve(rcsp.Problem(**arguments))
    assert_clear_and_flyable(route, **arguments)
    shut = arguments | {"obstacles": [box([990, -1e4], [1010, 2400])]}
    assert rcsp.solve(rcsp.Problem(**shut)).status == "infeasible"


def test_a_planner_replans_among_obstacles_and_edits_them():
    arguments = cluttered(1000)
    start, goal = arguments.pop("start"), arguments.pop("goal")
    planner = rcsp.Planner(**arguments)
    here = planner.plan(start, goal).waypoints[3]
    route = planner.plan(here, goal)
    assert "reach" not in route.stats["seconds"]
    assert_clear_and_flyable(route, start=here, goal=goal, **arguments)

    crane = route.waypoints[20] + np.array([[-1, -1], [1, -1], [0, 1]])
    assert planner.add_obstacle(crane) == 500
    planner.remove_obstacle(7)
    arguments["obstacles"] = [*arguments["obstacles"][:7], *arguments["obstacles"][8:], crane]
    for each in (planner, pickle.loads(pickle.dumps(planner))):
        edited = each.plan(here, goal)
        assert_clear_and_flyable(edited, start=here, goal=goal, **arguments)
        fresh = rcsp.solve(rcsp.Problem(start=here, goal=goal, **arguments))
        assert edited.length == pytest.approx(fresh.length, rel=1e-3)


def test_obstacles_have_indices_of_their_own_and_a_failed_edit_changes_nothing():
    planner = rcsp.Planner([], 12)
    assert planner.add_obstacle(WALL) == planner.add([[0, 9]]) == 0
    for call, words in [
        (lambda: planner.add_obstacle([[1, 1]]), "obstacle 1: it is flat"),
        (lambda: planner.add_obstacle(box([0, 0, 0], [1, 1, 1])), "obstacle 1.*dimension"),
        (lambda: planner.remove_obstacle(1), "obstacle 1 does not exist"),
    ]:
        with pytest.raises(rcsp.InputError, match=words):
            call()
    assert planner.plan((0, 0), (7, 0)).length == 11
    planner.remove_obstacle(0)
    assert planner.plan((0, 0), (7, 0)).length == 7
    assert planner.add_obstacle(WALL) == 1


GROUND, HOUSE = box([-19, -19, -1], [19, 19, 0]), box([3, -1, 0], [4, 1, 4])


@pytest.mark.parametrize(
    ("region", "obstacles"),
    [
        (box([-1, -2, -2], [8, 2, 2]), [box([3, -1, -4], [4, 0, 4]), box([3, 0, -4], [4, 1, 4])]),
        (box([-1, -9, 0], [18, 9, 0]), [GROUND, HOUSE]),
        (box([-1, -9, 0], [8, 9, 0]), [GROUND, HOUSE]),
        (box([-1, -9, -1], [18, 9, 0]), [GROUND, HOUSE]),
    ],
)
def test_in_space_a_region_gives_no_way_through_a_seam(region, obstacles):
    route = solve([region], 1, obstacles, (0, 0, 0), (7, 0, 0))
    assert route.length == pytest.approx(1 + 2 * 10**0.5, rel=1e-3)


@pytest.mark.parametrize("clearance", [1e-8, 0.2])
def test_in_space_a_grown_obstacle_is_cut_out_of_a_region(clearance):
    region, block = box([2.5, -1.5, 0.5], [4.5, 1.5, 2]), box([3, -1, -1], [4, 1, 1])
    route = solve([region], 4, [block], (0, 0, 0), (7, 0, 0), clearance)
    assert 1 + 2 * 10**0.5 <= route.length <= (1 + 2 * 10**0.5 + clearance) * 1.001


def test_a_hop_that_the_socp_runs_into_an_obstacle_is_solved_again_with_its_bend():
    route = solve([[[7, 5], [6, 7], [7, 8]]], 1, [[[6, 7], [4, 4], [6, 4]]], (7.5, 5.5), (5.5, 6.5))
    assert route.length == pytest.approx(8**0.5, rel=1e-6)


def test_a_trip_to_its_own_start_needs_no_budget():
    assert rcsp.minimum_budget(rcsp.Problem([], (0, 0, 0), (0, 0, 0), 2, obstacles=[HOUSE])) == 0


def test_a_visit_takes_in_the_bends_that_lie_in_its_region():
    route = solve([box([2, 3], [5, 5])], 5)
    assert route.waypoints[route.visits[0]] == pytest.approx(np.array([[2.25, 3], [4.75, 3]]))


def test_in_space_a_route_may_pass_where_two_houses_touch_on_the_ground():
    houses = [GROUND, box([2, 0, 0], [3, 2, 2]), box([3, -2, 0], [4, 0, 1])]
    assert solve([], 9, houses, (0, 0, 0), (7, 0, 0)).length == 7


@pytest.mark.parametrize(("count", "seed"), [(100, 0), (100, 3), (600, 1)])
def test_inside_one_large_region_the_route_is_the_shortest_way_round(count, seed):
    arguments = cluttered(count, seed)
    cover = box(arguments["start"] - 2, arguments["goal"] + 2)
    route = rcsp.solve(rcsp.Problem(**arguments | {"regions": [cover], "budget": 0.3}))
    free = rcsp.solve(rcsp.Problem(**arguments | {"regions": [], "budget": 1e4}))
    assert (route.length, route.sequence) == (pytest.approx(free.length, rel=1e-6), [0])


def test_a_way_from_the_start_does_not_hide_one_that_has_refilled_just_behind_it():
    # At the wall's corner the vehicle has flown less if it skips the pad, but it has less left.
    pads, wall = [[(-0.2, 0)], [(6, 0)], [(2.6, 0.6)]], box([2, -9], [2.5, 1])
    route = rcsp.solve(rcsp.Problem(pads, (0, 0), (12, 0), 7, 3, obstacles=[wall]))
    assert (route.status, route.sequence) == ("optimal", [0, 1])
    assert route.length == pytest.approx(0.2 + np.hypot(2.2, 1) + 0.5 + np.hypot(3.5, 1) + 6)


def test_in_space_points_along_a_regions_edges_do_not_hide_them_from_a_cut():
    cloud = [*product(range(0, 10, 3), range(4), range(4))]
    wall = box([4, -1, -1], [5, 2.5, 9])
    route = solve([cloud], 1, [wall], (-0.5, 1, 1), (9.5, 1, 1))
    assert route.length == pytest.approx(1 + 2 * np.hypot(4.5, 1.5))


def test_in_space_a_pad_that_is_a_flat_box_is_cut_into_pieces_of_four_corners():
    pad, crate = [*product((0, 6), (0, 6), (1, 1))], box([2, 2, 0], [3, 3, 2])
    problem = rcsp.Problem([pad], (9, 9, 9), (8, 8, 8), 1, obstacles=[crate])
    pieces = solver_input(problem).flat.wholly_cut().shapes
    assert pieces.counts.tolist() == [4] * 4
    assert (pieces.upper - pieces.lower)[:, :2].prod(axis=1).sum() == pytest.approx(35)


@pytest.mark.parametrize(("seed", "dim"), [(0, 3), (1, 3), (2, 3), (3, 3), (2, 4)])
def test_the_pieces_of_a_cut_region_make_up_what_the_obstacle_leaves_of_it(seed, dim):
    rng, far = np.random.default_rng(seed), np.full(dim, 9.0)
    region, obstacle = rng.normal(0, 1, (30, dim)), rng.normal(0, 0.8, (14, dim))
    obstacle -= obstacle.mean(axis=0)
    problem = rcsp.Problem([region], far, far + 1, 1, obstacles=[obstacle])
    pieces = solver_input(problem).flat.wholly_cut().shapes
    hulls = [ConvexHull(pieces.vertices(index), qhull_options="QJ") for index in range(pieces.size)]
    facets = np.vstack([ConvexHull(region).equations, ConvexHull(obstacle).equations])
    shared = HalfspaceIntersection(facets, np.zeros(dim)).intersections
    left = ConvexHull(region).volume - ConvexHull(shared, qhull_options="QJ").volume
    assert sum(hull.volume for hull in hulls) == pytest.approx(left, rel=1e-6)
