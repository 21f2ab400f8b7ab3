"""Flights in a forecast, flown again by an independent interpolation."""

import math
import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator
from tour_oracle import random_round

import rcsp_fast as rcsp
from rcsp_fast.timing.flight import sample

AXIS = np.linspace(-10, 20, 31)
WALL = [[4.8, 2], [5.2, 2], [5.2, 8], [4.8, 8]]


def steady(u, v, axis=AXIS):
    return rcsp.Forecast(*np.multiply.outer([u, v], np.ones((len(axis),) * 2)), x=axis, y=axis)


def turning(first, last, span):
    u, v = np.multiply.outer(np.transpose([first, last]), np.ones((2, 2)))
    return rcsp.Forecast(u, v, x=[-50, 50], y=[-50, 50], times=[0, span])


def swirls(seed, strength):
    rng, times = np.random.default_rng(seed), np.linspace(0, 200, 81)
    t, y, x = np.meshgrid(times, AXIS, AXIS, indexing="ij")
    u, v = (np.sin(a * x + b * y + c * t / 2 + d) for a, b, c, d in rng.normal(0, 0.4, (2, 4)))
    return {"u": strength * u, "v": strength * v, "x": AXIS, "y": AXIS, "times": times}


def assert_flyable(arguments, wind, flight, refill_time):
    curve, speed, budget = flight.position, arguments["speed"], arguments["budget"]
    edges = np.union1d(np.linspace(0, flight.duration, 4000), curve.x)
    times, spans = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    points, velocities = curve(times), curve(times, 1)
    field = RegularGridInterpolator(
        (wind["times"], AXIS, AXIS), np.stack([wind["u"], wind["v"]], -1)
    )
    moving = velocities.any(axis=1)
    through_air = velocities - field(np.column_stack([times, points[:, ::-1]]))
    assert np.linalg.norm(through_air[moving], axis=1).max() <= speed * 1.0003
    assert np.allclose(curve([0, flight.duration]), [arguments["start"], arguments["goal"]])
    assert np.allclose(curve(np.nextafter(curve.x[1:], -1)), curve(curve.x[1:]))
    for obstacle in arguments["obstacles"]:
        line = shapely.LineString(curve(edges))
        assert shapely.Polygon(obstacle).distance(line) >= arguments["clearance"] - 1e-9
    work = np.resize(arguments.get("work", 0), len(arguments["via"]))
    for point, amount in zip(arguments["via"], work, strict=True):
        assert np.linalg.norm(curve(edges) - point, axis=1).min() < 1e-9
        assert spans[np.linalg.norm(points - point, axis=1) < 1e-9].sum() >= amount / speed - 1e-9

    left, leaves = arguments.get("initial_budget", budget), edges[moving.argmax()]
    for region, (arrives, goes) in zip(flight.route.sequence, flight.times, strict=True):
        left -= speed * max(arrives - leaves, 0)
        assert left >= arguments.get("reserve", 0) - 1e-7
        during = (arrives < times) & (times < goes)
        hull = shapely.MultiPoint(arguments["regions"][region]).convex_hull
        assert (
            shapely.distance(hull, shapely.points([*points[during], curve(arrives)])).max() < 1e-7
        )
        assert spans[during & ~moving].sum() >= refill_time * (1 - left / budget) - 1e-7
        left, leaves = budget, goes
    left -= speed * (flight.duration - leaves)
    assert left >= arguments.get("reserve", 0) - 1e-7
    assert sample(flight, flight.duration).left == pytest.approx(left, abs=1e-6)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.booleans(), st.booleans(), st.booleans())
def test_a_flight_keeps_every_limit(seed, bodies, walled, any_order):
    arguments = random_round(seed, 2, 9, bodies=bodies, any_order=any_order) | {"speed": 2}
    arguments |= {"wind": None, "obstacles": [WALL] * walled, "clearance": 0.1 * walled}
    problem, wind = rcsp.Problem(**arguments), swirls(seed, 0.6)
    flight = rcsp.trajectory(problem, wind=rcsp.Forecast(**wind), refill_time=1.5)
    if flight.position is None:
        assert rcsp.minimum_budget(problem) > 0.6 * problem.budget
    else:
        assert_flyable(arguments, wind, flight, 1.5)
        assert np.array_equal(flight.route.waypoints[flight.route.via], problem.via)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_a_steady_forecast_gives_the_solvers_cost(seed, bodies, walled):
    arguments = random_round(seed, 1, 12, bodies=bodies, any_order=False) | {"speed": 2}
    arguments |= {"wind": None, "obstacles": [WALL] * walled}
    route = rcsp.solve(rcsp.Problem(**arguments | {"wind": (0.5, -0.3)}))
    flight = rcsp.trajectory(rcsp.Problem(**arguments), wind=steady(0.5, -0.3))
    assert 2 * flight.duration == pytest.approx(route.cost, rel=1e-3)
    assert flight.route.cost == pytest.approx(route.cost, rel=1e-3)


def test_in_a_whirl_the_best_hop_is_straight_in_the_turning_frame():
    x, y = np.meshgrid(AXIS, AXIS)
    problem = rcsp.Problem([], (6, -3), (-6, 2), 40, speed=1)
    time = rcsp.trajectory(problem, wind=rcsp.Forecast(-0.05 * y, 0.05 * x, AXIS, AXIS)).duration
    assert abs((-6 + 2j) * np.exp(-0.05j * time) - (6 - 3j)) == pytest.approx(time, rel=1e-3)


@pytest.mark.parametrize("harbour", [False, True])
def test_it_waits_for_the_tide(harbour):
    problem = rcsp.Problem([[[-5, 0]]] * harbour, (-5 - harbour, 0), (5, 0), 10, speed=1)
    flight = rcsp.trajectory(problem, wind=turning((-0.6, 0), (0.6, 0), 24))
    assert flight.duration == pytest.approx(17, rel=1e-3)  # the hop is centred on slack water
    again = pickle.loads(pickle.dumps(flight))
    assert sample(again, 6.9).left == pytest.approx(10)


def test_a_strait_narrower_than_the_lattice_stays_open():
    shores = [rcsp.Polytope.from_box([3, low], [7, high]) for low, high in ((-99, 2), (2.001, 99))]
    problem = rcsp.Problem([], (0, 0), (10, 0), 30, speed=2, obstacles=shores)
    flight = rcsp.trajectory(problem, wind=rcsp.Forecast(**swirls(0, 0.5)))
    assert flight.route.length < 12


def test_a_strong_stream_far_to_one_side_is_worth_the_detour():
    y = np.array([-20, 1, 6, 20])
    u = np.outer([0, 0, 4, 4], [1, 1])
    problem = rcsp.Problem([], (0, 0), (16, 0), 40, speed=1)
    walled = rcsp.Forecast(-0.9 * (u == 0) + 0.5 * u, 0 * u, x=[-30, 50], y=y + 3)
    assert rcsp.trajectory(problem, wind=walled).route.waypoints[:, 1].max() > 6


def test_only_the_strongest_wind_behind_proves_that_there_is_none():
    problem = rcsp.Problem([], (0, 0), (10, 0), 8, speed=1)
    assert rcsp.trajectory(problem, wind=steady(0.3, 0)).duration == pytest.approx(10 / 1.3)
    assert rcsp.trajectory(problem, wind=steady(-0.3, 0)).status == "unknown"
    assert rcsp.trajectory(problem, wind=steady(0.2, 0)).status == "infeasible"
    assert rcsp.trajectory(problem, wind=steady(3, 0)).duration == pytest.approx(2.5)


def test_the_lower_bound_holds_for_a_later_and_cheaper_flight():
    u = np.multiply.outer([0, 0, 0, 3], np.ones((2, 2)))
    wind = rcsp.Forecast(u, 0 * u, x=[-50, 50], y=[-50, 50], times=[0, 50, 90, 100])
    problem = rcsp.Problem([], (0, 0), (10, 0), 30, speed=1)
    with pytest.warns(UserWarning, match="past the forecast's last time"):
        now, later = (rcsp.trajectory(problem, wind=wind, depart=t).route for t in (0, 100))
    assert (now.cost, later.cost) == pytest.approx((10, 2.5))
    assert now.lower_bound <= later.cost  # it could have waited at the start


def test_a_trip_of_no_length():
    flight = rcsp.trajectory(rcsp.Problem([], (1, 1), (1, 1), 8, speed=1), wind=steady(0.3, 0))
    assert (flight.status, flight.duration) == ("feasible", 0)


def test_a_route_keeps_its_regions_and_a_zone_with_hours_is_closed(tmp_path):
    pads = [[[5, 1]], [[5, -3]]]
    problem = rcsp.Problem(pads, (0, 0), (10, 0), 7, speed=1)
    south = rcsp.solve(problem, sequence=[1])
    assert rcsp.trajectory(problem, south, wind=steady(0.1, 0)).route.sequence == [1]
    rcsp.save(problem, tmp_path / "p.json")
    zone = rcsp.Moving(rcsp.Polytope.from_box([4, 0], [6, 2]), times=[500, 600])
    zoned = rcsp.load(tmp_path / "p.json", traffic=[zone])
    assert rcsp.trajectory(zoned, wind=steady(0.1, 0)).route.sequence == [1]


def test_what_the_forecast_does_not_know_gets_a_warning():
    problem = rcsp.Problem([], (0, 0), (10, 0), 30, speed=1)
    with pytest.warns(UserWarning, match="past the forecast's last time, 2;"):
        flight = rcsp.trajectory(problem, wind=turning((0, 0), (1, 0), 2))
    assert flight.duration == pytest.approx(5.5, rel=1e-4)
    with pytest.warns(UserWarning, match="missing values"):
        assert rcsp.trajectory(problem, wind=steady(math.nan, 1)).duration == pytest.approx(10)


def test_on_the_earth_it_is_east_and_north():
    wind = rcsp.Forecast(np.zeros((2, 2)), np.full((2, 2), 5.0), x=[170, 190], y=[70, 50])
    problem = rcsp.Problem([], (-179, 60), (-179, 62), "300km", speed="10m/s")
    flight = rcsp.trajectory(problem, wind=pickle.loads(pickle.dumps(wind)))
    assert flight.duration == pytest.approx(rcsp.solve(problem).length * 1000 / 15, rel=1e-4)
    assert sample(flight).velocity == pytest.approx(
        np.tile((0, 15), (len(sample(flight).time), 1)), abs=0.02
    )


@pytest.mark.parametrize(
    ("problem", "flight", "words"),
    [
        ({"goal": (60, 0)}, {}, "the goal is outside the forecast, which covers"),
        ({}, {"depart": 25}, "depart, 25, is outside the forecast's times, 0 to 24"),
        ({"wind": (0.1, 0)}, {}, "the problem's own wind"),
        ({"climb": (2, 1)}, {}, "climb"),
        ({"start": (0, 0, 0), "goal": (1, 1, 1)}, {}, "3-D"),
        ({"speed": None}, {}, "speed"),
        ({}, {"acceleration": 1}, "acceleration"),
        ({}, {"traffic": [rcsp.Moving(rcsp.Polytope(WALL), [0, 1])]}, "traffic"),
        ({}, {"wind": (1, 0)}, "must be a Forecast"),
    ],
)
def test_what_cannot_go_with_it_is_named(problem, flight, words):
    trip = {"start": (0, 0), "goal": (5, 0), "budget": 9, "speed": 1} | problem
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.trajectory(rcsp.Problem([], **trip), **{"wind": turning((0, 0), (0, 0), 24)} | flight)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"u": np.zeros((3, 2))}, r"u has shape \(3, 2\), but \(y, x\) have \(2, 3\)"),
        ({"x": [0, 2, 1]}, "x must be at least 2 numbers, which only rise or only fall"),
        ({"v": np.full((2, 3), np.inf)}, "infinite"),
    ],
)
def test_bad_arrays_are_named(more, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.Forecast(
            **{"u": np.zeros((2, 3)), "v": np.zeros((2, 3)), "x": [0, 1, 2], "y": [0, 1]} | more
        )
