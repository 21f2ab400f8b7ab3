"""Flying what a planner has planned."""

from unittest import mock

import numpy as np
import pytest
from flight_oracle import Block, Case, judge
from maps import box

import rcsp_fast as rcsp
from rcsp_fast.timing import attempts, scene

WALL = Block.between([4, -9], [6, 3])


def test_a_planner_flies_its_route_on_its_present_map():
    planner = rcsp.Planner([[[6, 0]]], 7, speed=2)
    route = planner.plan((0, 0), (12, 0))
    assert rcsp.trajectory(planner, route).duration == pytest.approx(6)
    planner.add_obstacle(box([2, -1], [3, 1]))
    with pytest.raises(rcsp.InputError, match="enters obstacle 0"):
        rcsp.trajectory(planner, route)
    with pytest.raises(rcsp.InputError, match="Route that it has planned"):
        rcsp.trajectory(planner)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"acceleration": 2},
        {"acceleration": 2, "velocity": (0, 1)},
        {"acceleration": 2, "velocity": (0.1, 0.9)},
        {"acceleration": 2, "velocity": (-0.5, -0.5)},
    ],
)
def test_a_flight_that_starts_too_near_gets_clear_and_stays_clear(options):
    planner = rcsp.Planner([], 30, obstacles=[WALL.corners], clearance=0.5, speed=1)
    route = planner.plan((3.6, 0), (10, 0), recover=True)
    flight = rcsp.trajectory(planner, route, **options)
    assert (route.stats["recovered"], flight.status) == (["clearance"], "feasible")
    points = flight.position(np.linspace(0, flight.duration, 3000))
    distances, closing = WALL.distances(points), max(options.get("velocity", (0, 0))[0], 0)
    assert distances.min() >= 0.4 - closing**2 / 2 - 1e-6
    assert distances[points[:, 0] > 5].min() >= 0.5 - 1e-6
    assert points[[0, -1]] == pytest.approx(np.array([(3.6, 0), (10, 0)]), abs=1e-6)


def test_recovery_does_not_excuse_a_way_out_through_an_obstacle():
    planner = rcsp.Planner([], 30, obstacles=[WALL.corners], clearance=0.5, speed=1)
    route = planner.plan((3.6, 0), (10, 0), recover=True)
    middle = route.waypoints[:2].mean(axis=0)
    planner.add_obstacle(box(middle - 0.01, middle + 0.01))
    with pytest.raises(rcsp.InputError, match="leg 0"):
        rcsp.trajectory(planner, route)


@pytest.mark.parametrize("left", [4, 6])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"acceleration": 1, "velocity": (0.5, 0.2)},
        {"refill_time": 3, "traffic": [rcsp.Moving(box([1, -50], [2, 50]), times=[0, 5])]},
    ],
)
def test_only_the_first_hop_of_a_flight_spends_a_recovered_reserve(options, left):
    planner = rcsp.Planner([[[left - 1, 0]]], 6, reserve=2, speed=1)
    route = planner.plan((0, 0), (left + 2.5, 0), left, recover=True)
    flight = rcsp.trajectory(planner, route, **options)
    assert (route.stats["recovered"], flight.status) == (["reserve"], "feasible")
    for span, most in (((0, flight.times[0, 0]), left), ((flight.times[0, 1], flight.duration), 4)):
        points = flight.position(np.linspace(*span, 2000))
        assert np.linalg.norm(np.diff(points, axis=0), axis=1).sum() <= most + 1e-6


@pytest.mark.parametrize("via", [(6, 2), (3, 0.2)])
def test_a_moving_vehicle_keeps_a_route_with_via_points_if_it_must_stop_first(via):
    pads = [Block.between([2.5, -0.5], [3.5, 0.5]), Block.between([8.5, -0.5], [9.5, 0.5])]
    settings = {"start": (0, 0), "goal": (12, 0), "budget": 7, "speed": 1, "via": [via]}
    case = Case(pads, settings, {"acceleration": 1, "velocity": (0, -0.8)})
    route = rcsp.solve(rcsp.Problem([pad.corners for pad in pads], **settings | {"budget": 6.5}))
    with mock.patch.object(attempts, "smoothed", return_value=None):
        flight = case.fly(route=route)
    judge(case, flight)
    assert flight.route.sequence == route.sequence


def test_only_a_limit_on_size_ends_a_detour_in_silence():
    problem = rcsp.Problem([], (0, 0), (9, 0), 20, speed=1)
    with (
        mock.patch.object(scene, "outcome_of", side_effect=rcsp.InputError("refused")),
        pytest.raises(rcsp.InputError, match="refused"),
    ):
        rcsp.trajectory(problem, acceleration=1, velocity=(0, 0.5))
