"""Routes through via points, against an exhaustive search and closed forms."""

import math
import pickle
from itertools import combinations_with_replacement, pairwise

import numpy as np
import pytest
import shapely
from maps import box, walled
from obstacle_oracle import forbidden, line_of
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist
from via_oracle import Exhaustive, mission

import rcsp_fast as rcsp
from benchmarks.clutter import mixed


def solved(*arguments, gap=None, **keywords):
    problem = rcsp.Problem(*arguments, **keywords)
    route = rcsp.solve(problem, gap=gap)
    if len(route.waypoints):
        assert rcsp.verify(problem, route.waypoints).reason is None
        assert np.array_equal(route.waypoints[route.via], problem.via)
    return route


@pytest.mark.parametrize("weather", [False, True])
@pytest.mark.parametrize(
    ("dim", "seed"), [*((2, n) for n in range(12)), *((3, n) for n in range(4))]
)
def test_missions_match_an_exhaustive_search(dim, seed, weather):
    arguments = mission(seed, dim, count=5, weather=weather)
    oracle, route = Exhaustive(**arguments), solved(**arguments, gap=1e-4 if seed % 2 else None)
    if (best := oracle.optimum()) == math.inf:
        assert route.status == "infeasible"
        return
    oracle.assert_flyable(route)
    assert route.lower_bound <= best * (1 + 1e-6)
    assert route.cost == pytest.approx(best, rel=1e-3 if dim == 2 else 5e-3)
    assert ("proof_limit" in route.stats) == (seed % 2 == 1 and route.status == "feasible")


@pytest.mark.parametrize("seed", range(10))
def test_stations_are_solved_exactly(seed):
    arguments = mission(seed, count=8, via=3, corners=1, weather=seed % 2)
    best, route = Exhaustive(**arguments).optimum(), solved(**arguments)
    assert route.status == ("optimal" if best < math.inf else "infeasible")
    assert route.cost == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_many_stations_match_dijkstra_on_every_flight(seed):
    rng, count, budget = np.random.default_rng(seed), 250, 3.6
    pads = rng.uniform(0, 30, (count, 2))
    start, *via, goal = pads[:5] + rng.uniform(-1.3, 1.3, (5, 2))
    places, stages = np.vstack([start, pads, goal]), len(via) + 1
    flights = np.zeros((stages, count + 2, stages, count + 2))
    for first, last in combinations_with_replacement(range(stages), 2):
        costs, passed = cdist(places, places), via[first:last]
        if passed:
            between = sum(math.dist(*leg) for leg in pairwise(passed))
            costs = cdist(places, passed[:1]) + between + cdist(passed[-1:], places)
        flights[first, :-1, last, 1:] = (costs * (costs <= budget))[:-1, 1:]
    best = dijkstra(flights.reshape(stages * (count + 2), -1), indices=0)[-1]
    route = solved(pads[:, None], start, goal, budget, via=via)
    assert route.status == ("optimal" if best < math.inf else "infeasible")
    assert route.cost == pytest.approx(best, rel=1e-9)


def test_the_pad_nearest_a_via_point_may_be_out_of_reach():
    # The nearest is no use on the way there, but it is the only way on.
    pads = [box([2, -1], [3, 1]), box([6.5, -1], [7, 1])]
    route = solved(pads, (0, 0), (9, 0), 3.4, via=[(6, 0)])
    assert (route.status, route.stats["stranded"]) == ("infeasible", {"via": 0, "cannot": "leave"})
    assert solved(pads, (0, 0), (9, 0), 3.5, via=[(6, 0)]).sequence == [0, 1]


@pytest.mark.parametrize("seed", range(8))
def test_the_minimum_budget_is_where_routes_begin(seed):
    arguments = mission(seed, 2 + seed // 6, count=4, weather=seed % 2)
    arguments.pop("initial_budget", None)
    least = rcsp.minimum_budget(rcsp.Problem(**arguments))
    assert not Exhaustive(**arguments | {"budget": least * (1 - 1e-5)}).has_route()
    just = arguments | {"budget": least}
    Exhaustive(**just).assert_flyable(solved(**just))


def test_a_far_way_round_to_the_only_pad_near_the_target_is_found():
    # The plain route ends 2.9 short of the target, and leaves too little to get away again.
    ring = [(8, 2.9), (9, 5.6), (11.8, 6), (14.2, 4.3), (14.5, 1.4), (12.3, -0.2)]
    line = [(2.7, 0), (5.4, 0), (8.1, 0)]
    route = solved([[each] for each in line + ring], (0, 0), (9.5, 0), 3.0, via=[(11, 0)])
    best = [(0, 0), *line, *ring, (11, 0), (9.5, 0)]
    assert route.status == "optimal"
    assert route.cost == pytest.approx(sum(math.dist(*leg) for leg in pairwise(best)))


def test_a_via_point_in_a_region_is_passed_within_one_visit():
    route = solved([box([4, -1], [8, 1])], (0, 0), (0, 0), 4, via=[(6, 0)])
    assert (route.sequence, route.visits.tolist(), route.via) == ([0], [[1, 3]], [2])
    assert route.waypoints == pytest.approx(
        np.array([[0, 0], [4, 0], [6, 0], [4, 0], [0, 0]]), abs=1e-4
    )


def test_via_points_may_coincide_with_each_other_and_the_ends():
    route = solved([[[3, 0]]], (0, 0), (6, 0), 3, via=[(0, 0), (3, 0), (3, 0), (6, 0)])
    assert (route.status, route.length, route.sequence) == ("optimal", 6, [0])
    assert solved([], (1, 1), (1, 1), 1, via=[(1, 1)]).length == 0


def test_a_visit_that_the_flight_can_do_without_is_left_out():
    route = solved([box([1, -1], [2, 1]), box([4, -1], [5, 1])], (0, 0), (9, 0), 5, via=[(3, 0)])
    assert (route.sequence, route.length) == ([1], pytest.approx(9))


@pytest.mark.parametrize(
    ("via", "stranded"),
    [
        ([(9, 0)], {"via": 0, "cannot": "reach"}),
        ([(4, 0), (6, 0), (1, 0)], {"via": 1, "cannot": "leave"}),
        ([(4, 0), (3, 9)], {"via": 1, "cannot": "reach"}),
        ([(1, 0), (6, 0)], {"via": 1, "cannot": "leave"}),
    ],
)
def test_no_route_names_the_via_point(via, stranded):
    route = solved([[[3, 0]]], (0, 0), (0, 0), 4, via=via)
    assert (route.status, route.stats["stranded"], route.via) == ("infeasible", stranded, [])


@pytest.mark.parametrize("dim", [2, 3])
def test_a_via_point_in_an_obstacle_is_named_before_any_stage_is_searched(dim, monkeypatch):
    monkeypatch.setattr("rcsp_fast.solver.via.pipeline.find_path", None)
    zero, wall = np.zeros(dim), box([1] * dim, [3] * dim)
    problem = rcsp.Problem([], zero, zero, 99, via=[zero - 1, zero + 2], obstacles=[wall])
    route = rcsp.solve(problem)
    assert route.status == "infeasible"
    assert route.stats["blocked"] == {"end": "via point 1", "obstacle": 0}
    assert rcsp.minimum_budget(problem) == math.inf


@pytest.mark.parametrize("dim", [2, 3])
def test_the_budget_is_shared_round_a_wall(dim):
    # The target is 10 from the pad's corner round the wall, and the goal is 2 beyond it.
    arguments = {
        "regions": [np.array([[-9, -3], [0, -3], [0, 0], [-9, 0.0]])],
        "obstacles": [np.array([[3, -30], [3.001, -30], [3.001, 4], [3, 4.0]])],
        "start": np.array([-9.0, 8]),
        "goal": np.array([6.001, -2]),
        "budget": 12.001 + 1e-6,
    }
    lift = lambda points, z: np.insert(np.atleast_2d(points), [2] * (dim - 2), z, axis=1)  # noqa: E731
    for key in ("regions", "obstacles"):
        arguments[key] = [np.vstack([lift(each, -40), lift(each, 40)]) for each in arguments[key]]
    start, goal, target = lift([arguments.pop("start"), arguments.pop("goal"), (6.001, 0)], 0)
    route = solved(**arguments, start=start, goal=goal, via=[target])
    assert route.cost == pytest.approx(math.hypot(9, 8) + 12.001, rel=1e-3)
    tighter = rcsp.Problem(**arguments | {"budget": 11.9}, start=start, goal=goal, via=[target])
    assert rcsp.solve(tighter).status == ("infeasible" if dim == 2 else "unknown")
    assert rcsp.minimum_budget(tighter) == pytest.approx(12.001, rel=1e-8 if dim == 2 else 1e-2)


@pytest.mark.parametrize("seed", range(12))
def test_a_via_point_on_the_best_route_among_obstacles_changes_nothing(seed):
    arguments = walled(seed)
    plain = rcsp.solve(rcsp.Problem(**arguments))
    if plain.status == "infeasible":
        assert solved(**arguments, via=[arguments["start"]]).status == "infeasible"
        return
    middles = (plain.waypoints[:-1] + plain.waypoints[1:]) / 2
    route = solved(**arguments, via=middles[::2])
    assert route.cost == pytest.approx(plain.cost, rel=1e-3)
    assert not forbidden(arguments["obstacles"]).intersects(line_of(route.waypoints))


def test_a_target_in_a_bay_is_reached_from_its_shore():
    bay = shapely.box(0, 0, 20, 20).difference(shapely.box(5, 5, 15, 21))
    route = solved([bay], (2, 18), (18, 18), 4, via=[(10, 6.5)])
    parts = [
        box(*each).vertices for each in ([(0, 0), (5, 20)], [(0, 0), (20, 5)], [(15, 0), (20, 20)])
    ]
    best = Exhaustive(parts, (2, 18), (18, 18), 4, via=[(10, 6.5)]).optimum()
    assert route.cost == pytest.approx(best, rel=1e-3)


def test_two_hundred_via_points_keep_their_order():
    angles = np.linspace(0, 6 * np.pi, 200)
    via = 5 * np.column_stack([np.cos(angles), np.sin(angles)])
    pads = [[(5.3 * math.cos(angle), 5.3 * math.sin(angle))] for angle in np.arange(12) / 1.9]
    arguments = {"regions": pads, "start": via[0], "goal": via[-1], "budget": 7, "via": via}
    route = solved(**arguments)
    Exhaustive(**arguments).assert_flyable(route)
    assert route.status == "optimal"


def test_the_bound_knows_that_a_stage_must_end_with_enough_to_go_on():
    # Straight to the target would do, if the vehicle did not have to get away again.
    pad = box([6, 2], [7, 3])
    route = solved([pad], (0, 0), (12, 0), 8, via=[(6.5, 0)], gap=1e-4)
    best = Exhaustive([pad.vertices], (0, 0), (12, 0), 8, via=[(6.5, 0)]).optimum()
    assert route.cost == pytest.approx(best, rel=1e-6)
    assert 13.5 < route.lower_bound <= best * (1 + 1e-7)  # the straight line is 12


def test_progress_and_a_time_limit_speak_of_the_whole_route():
    problem, told = rcsp.Problem(**mission(2)), []
    route = rcsp.solve(problem, gap=1e-4, progress=lambda *pair: told.append(pair))
    bounds = [bound for _, bound in told]
    assert bounds == sorted(bounds)
    assert told[-1] == pytest.approx((route.cost, route.lower_bound), rel=1e-3)
    assert rcsp.solve(problem, gap=1e-9, time_limit=0).stats["proof_limit"] == "time"


def test_names_and_rows_survive_pickles_and_batches():
    pads = [box([3, 0], [4, 1], "field"), box([7, 0], [8, 1], "roof")]
    problem = rcsp.Problem(pads, (0, 0), (0, 0), 4, via=["roof", (5, 1)])
    twin = pickle.loads(pickle.dumps(problem))
    route = pickle.loads(pickle.dumps(rcsp.solve_many([twin])[0]))
    assert route.waypoints[route.via].tolist() == [[7.5, 0.5], [5, 1]]


@pytest.mark.parametrize(
    ("option", "word"),
    [
        ({"sequence": [0]}, "sequence"),
        ({"refine": False}, "refine"),
        ({"corridor": False}, "corridor"),
    ],
)
def test_options_that_know_no_via_points_are_refused_by_name(option, word):
    with pytest.raises(rcsp.InputError, match=f"{word}.*via"):
        rcsp.solve(rcsp.Problem(**mission(0)), **option)


@pytest.mark.parametrize("seed", [353, 552])
def test_short_stages_in_a_crowd_cost_the_same_flown_backward(seed):
    arguments, rng = mixed(seed), np.random.default_rng(seed)
    via = np.array(arguments["regions"])[:4, 0] + rng.normal(0, 0.15 * arguments["budget"], (4, 2))
    back = arguments | {"start": arguments["goal"], "goal": arguments["start"]}
    costs = solved(**arguments, via=via).cost, solved(**back, via=via[::-1]).cost
    assert max(costs) <= min(costs) * 1.0005 < np.inf


def test_a_visit_keeps_off_an_obstacle_that_its_stage_alone_never_met():
    """Sharing the budget moves the last visit onto an obstacle that lies in its region."""
    regions = [
        [(0.326, 0.531, 0.871)],
        [(0.442, 0.171, 0.686), (0.442, 0.381, 0.719)],
        [(0.784, 0.308, 0.417)],
        [(0.585, 0.63, 0.653), (0.585, 0.815, 0.667), (0.6, 0.778, 0.604)],
        [(0.623, 0.179, 0.288), (0.484, 0.155, 0.185), (0.662, 0.04, 0.24)],
    ]
    regions[-1] += [(0.537, 0.02, 0.257), (0.515, 0.056, 0.214)]
    rock = [(0.487, -0.042, 0.152), (0.571, 0.102, 0.222), (0.607, 0.063, 0.18)]
    rock += [(0.532, 0.086, 0.238)]
    ends, via = [(0.814, 0.838, 0.859), (0.339, 0.125, 0.075)], [(0.747, 0.806, 0.422)]
    trip = {"speed": 1.0, "wind": (0.066, 0.57, 0.175), "via": [*via, (0.628, 0.042, 0.243)]}
    problem = rcsp.Problem(regions, *ends, 0.585, obstacles=[rock], **trip)
    route = rcsp.solve(problem)
    assert rcsp.verify(problem, route.waypoints)
    assert route.cost <= 1.003 * solved(regions, *ends, 0.585, **trip).cost
