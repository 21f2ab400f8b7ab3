"""Speed, wind, climb and the reserve, at the entry points."""

import math
import pickle

import numpy as np
import pytest
import shapely
from maps import box
from via_oracle import Exhaustive, mission

import rcsp_fast as rcsp
from rcsp_fast.api.access import changed, traffic_of, with_current, with_traffic
from rcsp_fast.api.measures import legs_of, wind_in_words
from rcsp_fast.earth.air import wind_of_current

PLAIN = {"regions": [[[5, 0]]], "start": (0, 0), "goal": (10, 0), "budget": 8}
EARTH = {"regions": [[[25, 37]]], "start": (24.8, 37), "goal": (25.2, 37), "budget": "30km"}


@pytest.mark.parametrize(
    ("base", "more", "words"),
    [
        (PLAIN, {"wind": (1, 0)}, "wind needs speed"),
        (PLAIN, {"speed": 5, "wind": (3, 4)}, "too strong"),
        (PLAIN, {"speed": 5, "wind": (0, -2), "climb": (3, 1)}, "too strong.*climb"),
        (PLAIN, {"speed": 5, "wind": (1, 1, 1)}, "3 components, but the map has dimension 2"),
        (PLAIN, {"speed": 5, "wind": (1, math.nan)}, "wind must be finite"),
        (PLAIN, {"speed": 5, "wind": "270@1m/s"}, "needs a geographic map"),
        (PLAIN, {"speed": 0}, "speed must be positive"),
        (PLAIN, {"speed": True}, "speed must be a number"),
        (PLAIN, {"speed": "5m/s"}, "speed has a unit, but the budget has none"),
        (PLAIN, {"climb": (1, 0)}, "above 0"),
        (PLAIN, {"climb": (1, 2, 3)}, "two numbers"),
        (PLAIN, {"climb": (1e4, 1)}, "factor"),
        (PLAIN, {"reserve": 8}, "less than the budget"),
        (PLAIN, {"reserve": -1}, "at least 0"),
        (PLAIN, {"reserve": "100%"}, "less than the budget"),
        (PLAIN, {"reserve": "1km"}, "reserve has a unit"),
        (PLAIN, {"via": (1, 2)}, "list of points"),
        (PLAIN, {"via": "mast"}, "list of points"),
        (PLAIN, {"via": [(1, 2), (1, 2, 3)]}, "via point 1 has dimension 3"),
        (PLAIN, {"via": ["mast"]}, "via point 0: 'mast' is neither"),
        (PLAIN, {"via": np.zeros((1001, 2))}, "limit is 1,000"),
        (EARTH, {"speed": 15}, "speed needs a unit.*'15m/s'"),
        (EARTH, {"speed": "15"}, "speed needs a number and a unit"),
        (EARTH, {"speed": "15m/s", "wind": "270@8"}, "wind needs a number and a unit"),
        (EARTH, {"speed": "15m/s", "wind": "8m/s"}, "a bearing and a speed"),
        (EARTH, {"speed": "15m/s", "wind": "400@8m/s"}, "bearing of the wind"),
        (EARTH, {"speed": "15m/s", "wind": "90@30kn"}, "30 kn is too strong"),
        (EARTH, {"speed": "15m/s", "wind": (1, 2, 3)}, r"\(east, north\)"),
        (EARTH, {"climb": (2, 1)}, "climb needs heights"),
        (EARTH, {"via": [(37, 25)]}, "via point 0.*swapped"),
    ],
)
def test_bad_input_names_its_cause(base, more, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.Problem(**base, **more)


@pytest.mark.parametrize(
    ("text", "metres"), [("36km/h", 10), (" 2 KN", 1.028889), ("10mph", 4.4704)]
)
def test_speeds_are_kept_in_metres_a_second(text, metres):
    assert rcsp.Problem(**EARTH, speed=text).speed == pytest.approx(metres)


def test_a_wind_comes_from_its_bearing_and_a_current_goes_to_it():
    windy = rcsp.Problem(**EARTH, speed="16m/s", wind="270@8m/s")
    assert windy.wind.tolist() == [8, 0]
    assert "from the west (270°) toward the east (90°), 50 %" in wind_in_words(windy)
    tidal = rcsp.Problem(**EARTH, speed="6kn", wind=wind_of_current("0@2kn"))
    assert tidal.wind == pytest.approx([0, 1.028889])
    assert "flowing toward the north (0°)" in wind_in_words(with_current(tidal, "0@2kn"))


@pytest.mark.parametrize(
    "arguments",
    [
        PLAIN | {"speed": 9, "wind": (1, 2), "climb": (2, 1), "reserve": 1, "initial_budget": 7},
        EARTH | {"speed": "30kn", "wind": "200@3m/s", "reserve": "10%", "via": [(25, 37.01)]},
    ],
)
def test_pickles_keep_every_argument(arguments):
    problem = with_traffic(rcsp.Problem(**arguments), [rcsp.Moving([(0, 0)], [0, 7])])
    twin = changed(pickle.loads(pickle.dumps(problem)), name="twin")
    for key in ("speed", "wind", "climb", "via", "reserve", "budget", "initial_budget"):
        assert np.array_equal(getattr(twin, key), getattr(problem, key))
    assert (traffic_of(twin)[0].times[1], twin.name) == (7, "twin")
    with pytest.warns(UserWarning, match="no account of the problem's traffic"):
        assert rcsp.solve(twin).cost == rcsp.solve(problem).cost < math.inf
    with pytest.raises(ValueError, match="read-only"):
        twin.wind[0] = 0


def test_a_speed_or_a_calm_alone_changes_no_result():
    problem = rcsp.random_problem(15, 2, 2)
    route, calm = rcsp.solve(problem), rcsp.solve(changed(problem, speed=3, wind=(0, 0)))
    assert np.array_equal(route.waypoints, calm.waypoints)
    assert calm.cost == calm.length == route.cost


def test_the_way_there_may_exist_and_the_way_back_not():
    there = rcsp.Problem([], (0, 0), (12, 0), 10, speed=15, wind=(5, 0))
    route = rcsp.solve(there)
    assert (route.status, route.length, route.cost) == ("optimal", 12, pytest.approx(9))
    assert legs_of(there, route.waypoints).times == pytest.approx([12 / 20])
    back = changed(there, start=(12, 0), goal=(0, 0))
    assert rcsp.solve(back).status == "infeasible"
    assert rcsp.minimum_budget(back) == pytest.approx(18)
    verdict = rcsp.verify(back, [(12, 0), (0, 0)])
    assert verdict.dry_point == pytest.approx([12 - 10 / 1.5, 0])
    assert verdict.profile[-1] == pytest.approx([12, -8])


@pytest.mark.parametrize(("rise", "cost"), [(2, 6), (-2, 1.2)])
@pytest.mark.parametrize("dim", [1, 2, 4])
def test_a_unit_of_height_costs_what_climb_says(dim, rise, cost):
    goal = np.append(np.zeros(dim - 1), rise)
    route = rcsp.solve(rcsp.Problem([], 0 * goal, goal, 7, climb=(3, 0.6)))
    assert (route.status, route.length, route.cost) == ("optimal", 2, pytest.approx(cost))


@pytest.mark.parametrize("seed", range(12))
def test_climb_and_wind_match_an_exhaustive_search(seed):
    arguments = mission(seed, 2 + seed % 2, count=5, via=0, weather=True)
    arguments |= {"speed": 12, "wind": arguments["wind"] / 4, "climb": (2.5, 0.7), "budget": 4}
    arguments.pop("initial_budget", None)
    oracle, problem = Exhaustive(**arguments), rcsp.Problem(**arguments)
    best, route = oracle.optimum(), rcsp.solve(problem, gap=1e-4)
    assert route.cost == pytest.approx(best, rel=2e-4)
    assert route.lower_bound <= best * (1 + 1e-6)
    least = rcsp.minimum_budget(problem)
    assert Exhaustive(**arguments | {"budget": least * (1 + 1e-5)}).has_route()
    assert not Exhaustive(**arguments | {"budget": least * (1 - 1e-5)}).has_route()
    if best < math.inf:
        oracle.assert_flyable(route)
        assert rcsp.verify(problem, route.waypoints)
        assert rcsp.solve(problem, sequence=route.sequence).cost == pytest.approx(best, rel=2e-4)


def test_climb_keeps_a_region_that_was_given_by_halfspaces():
    slope = rcsp.Polytope.from_halfspaces(
        [*np.eye(3), *-np.eye(3), (-1, 0, 1)], [9, 1, 9, -2, 1, 1, -2]
    )
    arguments = {"start": (0, 0, 0), "goal": (9, 0, 7.5), "budget": 3, "climb": (3, 0.5)}
    route = rcsp.solve(rcsp.Problem([slope], **arguments))
    oracle = Exhaustive([slope.vertices], **arguments)
    oracle.assert_flyable(route)
    assert route.cost == pytest.approx(oracle.optimum(), rel=1e-6)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_clearance_is_kept_on_the_user_s_axes_whatever_the_climb(dim):
    wide, zero = [50] * (dim - 2), [0] * (dim - 2)
    wall = box([4, *np.negative(wide), -50], [6, *wide, 2])
    ends, more = ((0, *zero, 0), (10, *zero, 0)), {"climb": (4, 2), "clearance": 0.5}
    problem = rcsp.Problem([], *ends, 99, obstacles=[wall], via=[(5, *zero, 2.6)], **more)
    route = rcsp.solve(problem)
    side_view = shapely.linestrings(route.waypoints[:, [0, -1]])
    assert 0.5 - 1e-9 <= side_view.distance(shapely.box(4, -50, 6, 2)) < 0.506
    assert rcsp.verify(problem, route.waypoints)
    assert rcsp.verify(problem, route.waypoints * [1, *zero, 0.98]).obstacle == 0
    assert rcsp.minimum_budget(problem) == pytest.approx(route.cost, rel=2e-3)


@pytest.mark.parametrize("more", [{"speed": 2, "wind": (1, 0)}, {"climb": (2, 1)}])
def test_the_published_method_refuses_wind_and_climb_by_name(more):
    with pytest.raises(rcsp.InputError, match=f"corridor=False.*{[*more][-1]}"):
        rcsp.solve(rcsp.Problem(**PLAIN, **more), corridor=False)


def test_a_reserve_is_kept_and_shown():
    problem = rcsp.Problem(**PLAIN | {"budget": 10}, reserve="20%")
    route = rcsp.solve(problem)
    assert (problem.reserve, route.sequence, rcsp.minimum_budget(problem)) == (2, [0], 7)
    assert rcsp.verify(problem, route.waypoints).profile[[0, -1], 1] == pytest.approx([10, 5])
    verdict = rcsp.verify(problem, [(0, 0), (0, 9), (10, 0)])
    assert verdict.reason == "it runs into its reserve on leg 0, after 8"
    assert rcsp.solve(changed(problem, initial_budget=6.9)).status == "infeasible"
    assert rcsp.minimum_budget(changed(problem, initial_budget=6.9)) == math.inf


def test_a_vehicle_within_its_reserve_can_only_refill_where_it_is():
    low = rcsp.Problem([box([0, -1], [6, 1])], (1, 0), (9, 0), 5, 0.5, reserve=1)
    route = rcsp.solve(low)
    assert route.sequence == [0]
    assert rcsp.verify(low, route.waypoints).profile[0, 1] == 0.5
    assert rcsp.solve(changed(low, start=(-0.1, 0))).status == "infeasible"


def test_verify_wants_the_via_points_in_order_but_on_any_leg():
    problem = rcsp.Problem([], (0, 0), (10, 0), 99, via=[(7, 0), (3, 0)])
    reason = rcsp.verify(problem, [(0, 0), (10, 0)]).reason
    assert reason == "it does not pass via point 1 after via point 0"
    assert rcsp.verify(problem, [(0, 0), (8, 0), (2, 0), (10, 0)])
    assert rcsp.verify(problem, [(0, 0), (5, 1), (10, 0)]).reason == "it does not pass via point 0"


SHORE = [(25, 37), (25.1, 37.05), (25.1, 37.1)]


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (PLAIN | {"regions": [box([4, 3], [6, 4])], "budget": 7, "via": [(5, -1)]}, None),
        (PLAIN | {"regions": [box([5, 2], [7, 3])], "budget": 9, "via": [(5, 0)]}, "via"),
        (
            PLAIN | {"budget": 99, "obstacles": [box([6, -1], [7, 1])], "clearance": 0.5},
            "clearance",
        ),
        (EARTH | {"regions": [SHORE, [(30, 40)]], "goal": (25.3, 37.1)}, "chart"),
    ],
)
def test_stats_say_why_a_gap_is_not_proven(arguments, why):
    route = rcsp.solve(rcsp.Problem(**arguments), gap=1e-9)
    assert route.stats.get("proof_limit") == why
    assert (route.status == "feasible") == (why is not None)
