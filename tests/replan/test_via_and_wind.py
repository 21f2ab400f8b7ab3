"""Replanning with via points, a wind that changes, and a start that has strayed."""

from unittest import mock

import numpy as np
import pytest
from journeys import Journey
from maps import box, strip

import rcsp_fast as rcsp
from benchmarks import families
from benchmarks.common import random_map
from rcsp_fast.solver import pipeline

WINDY = {"budget": 5.5, "reserve": 0.5, "speed": 15, "wind": np.array([1, -0.5])}


def with_via(arguments):
    points = rcsp.solve(rcsp.Problem(**arguments)).waypoints
    return arguments | {"via": points[[len(points) // 12, len(points) * 3 // 4]] + 0.05}


@pytest.mark.parametrize("deadlines", [(None,), (1e-6, 0.005, None, 0.001)])
@pytest.mark.parametrize(
    ("arguments", "gusts"),
    [
        (lambda: with_via(random_map(2000, seed=1) | WINDY), 5e-4),
        (lambda: with_via(families.cluttered(400, 2)), 0),
        (lambda: random_map(2000, seed=2) | WINDY, 0.02),
    ],
)
def test_every_plan_of_a_mission_agrees_with_a_fresh_solve(arguments, gusts, deadlines):
    journey = Journey(arguments(), 3, gusts, deadlines)
    assert all(journey.tick() for _ in range(10))
    assert len(journey.via) <= 1


def test_via_points_and_a_restless_wind_set_off_no_more_searches():
    arguments, rng = with_via(random_map(2000, seed=1) | WINDY), np.random.default_rng(0)
    start, goal, via, wind = (arguments.pop(key) for key in ("start", "goal", "via", "wind"))
    planner, left = rcsp.Planner(**arguments), None
    for tick in range(12):
        trip = {"via": via, "wind": wind + rng.normal(0, 0.01, 2)}
        with mock.patch.object(pipeline, "_search", wraps=pipeline._search) as search:
            route = planner.plan(start, goal, left, **trip)
        assert (search.call_count > 0) == (tick < 2)  # the first, and its relaxation
        problem = rcsp.Problem(start=start, goal=goal, initial_budget=left, **trip, **arguments)
        assert rcsp.verify(problem, route.waypoints)
        assert route.cost == pytest.approx(rcsp.solve(problem).cost, rel=1e-3)
        row = route.visits[1, 1]
        start, left, via = route.waypoints[row], 5.5, via[np.array(route.via) > row]
    assert len(via) == 1


def test_the_least_tailwind_that_opens_a_shortcut_is_noticed():
    row = [box([x, -0.5], [x + 1, 0.5]) for x in (*range(2, 150, 3), *np.arange(153.003, 300, 3))]
    way_round = [box([151, 2], [152, 3])]
    planner, costs = rcsp.Planner(row + way_round, 3, speed=1), []
    for wind in (0, -1e-4, 2e-4, 2e-3):
        route = planner.plan((0, 0), (301, 0), wind=(wind, 0))
        costs.append(route.length)
        assert rcsp.verify(planner, route)
    assert min(costs[:3]) > 301.5
    assert costs[3] == pytest.approx(301)


def test_a_via_point_that_was_missed_is_flown_back_to_and_one_that_is_dropped_is_not():
    arguments = strip(0) | {"budget": 5}
    planner, goal = rcsp.Planner(arguments["regions"], 5), arguments["goal"]
    first = planner.plan(arguments["start"], goal, via=[(20, 3), (100, 12)])
    start = first.waypoints[first.via[0] + 6]
    for via in ([(20, 3), (100, 12)], [(100, 12)], []):
        route = planner.plan(start, goal, via=via)
        fresh = rcsp.solve(rcsp.Problem(**arguments | {"start": start}, via=via))
        assert route.cost == pytest.approx(fresh.cost, rel=1e-3)
        assert route.waypoints[route.via].tolist() == [[*each] for each in via]


def test_via_points_at_the_start_and_on_each_other_stay_in_their_rows():
    planner, via = rcsp.Planner([[[3, 0]]], 3), [(0, 0), (3, 0), (3, 0), (6, 0)]
    for start, passed in (((0, 0), 0), ((0, 0), 0), ((1, 0), 1), ((3, 0), 2), ((4, 0), 3)):
        route = planner.plan(start, (6, 0), via=via[passed:])
        assert route.waypoints[route.via].tolist() == [[*each] for each in via[passed:]]
        assert route.length == 6 - start[0]


def test_a_start_that_has_strayed_is_led_back_with_no_search():
    arguments, rng, searches = random_map(1000), np.random.default_rng(0), 0
    planner = rcsp.Planner(arguments["regions"], 3)
    for point in planner.plan(arguments["start"], arguments["goal"]).waypoints[:30]:
        arguments["start"] = point + rng.normal(0, 0.3, 2)
        with mock.patch.object(pipeline, "_search", wraps=pipeline._search) as search:
            route = planner.plan(arguments["start"], arguments["goal"])
        searches += search.call_count
        assert rcsp.verify(planner, route)
        assert route.cost == pytest.approx(rcsp.solve(rcsp.Problem(**arguments)).cost, rel=1e-3)
    assert searches <= 3


@pytest.mark.parametrize(
    ("pads", "via", "visited", "length"),
    [
        ([(5, 0)], [(7, 0)], [0], 9),  # the long hop comes before the via point
        ([(5, 0)], [(1, 0), (1.5, 0)], [0], 9),  # or passes two
        ([(5, 0)], [(4.5, 0)], [0], 9),  # or is long before it
        ([(-4.5, 0), (5, 0)], [(7, 0)], [1], 9),  # the nearest pad leads nowhere
        ([(5, 0)], [(-1, 0)], [], np.inf),
    ],
)
def test_recovery_spends_the_reserve_on_a_long_first_hop_with_via_points(
    pads, via, visited, length
):
    planner = rcsp.Planner([[each] for each in pads], 6, reserve=2)
    assert planner.plan((0, 0), (9, 0), via=via).status == "infeasible"
    route = planner.plan((0, 0), (9, 0), via=via, recover=True)
    assert (route.sequence, route.length) == (visited, pytest.approx(length))
    if visited:
        assert route.stats["recovered"] == ["reserve"]
        assert route.waypoints[route.via].tolist() == [[*each] for each in via]
        assert route.waypoints[route.visits[0]].tolist() == [[5, 0], [5, 0]]


def test_the_ends_may_be_names_even_of_regions_that_came_later():
    planner = rcsp.Planner([box([0, 0], [2, 2], "depot"), box([4, 0], [6, 2], "field")], 5)
    planner.add(rcsp.Polytope([[9, 1]], "roof"))
    route = planner.plan("depot", "roof", via=["field"])
    assert route.waypoints[[0, *route.via, -1]].tolist() == [[1, 1], [5, 1], [9, 1]]
    planner.remove(0)
    with pytest.raises(rcsp.InputError, match=r"start.*depot"):
        planner.plan("depot", "roof")
