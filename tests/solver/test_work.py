"""Work at via points, at every entry point."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tour_oracle import Rounds, random_round

import rcsp_fast as rcsp
from rcsp_fast.timing.flight import sample

SEEDS = st.integers(0, 10**6)
FIELD = [[4, -1], [6, -1], [6, 1], [4, 1]]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(SEEDS)
def test_among_stations_the_route_is_the_best(seed):
    arguments = random_round(seed, any_order=False)
    oracle, problem = Rounds(**arguments), rcsp.Problem(**arguments)
    route = rcsp.solve(problem)
    assert route.cost == pytest.approx(oracle.best(), rel=1e-9)
    if route.cost < math.inf:
        oracle.assert_flyable(route)
        assert rcsp.verify(problem, route.waypoints)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(SEEDS, st.integers(2, 3))
def test_the_least_budget_is_just_enough(seed, dim):
    arguments = random_round(seed, 3, dim=dim, bodies=True, any_order=False)
    arguments.pop("initial_budget", None)
    least = rcsp.minimum_budget(rcsp.Problem(**arguments))
    less, more = (arguments | {"budget": least * share} for share in (1 - 1e-6, 1 + 1e-6))
    assert rcsp.solve(rcsp.Problem(**less)).status == "infeasible"
    route = rcsp.solve(rcsp.Problem(**more), gap=0.05)
    Rounds(**more).assert_flyable(route)
    assert rcsp.verify(rcsp.Problem(**more), route)


@pytest.mark.parametrize("start", [(0, 0), (5, 0)])
@pytest.mark.parametrize("goal", [(10, 0), (5, 0)])
@pytest.mark.parametrize("budget", [5, 20])
def test_inside_a_region_it_drains_nothing(start, goal, budget):
    arguments = {"regions": [FIELD], "start": start, "goal": goal, "budget": budget}
    arguments |= {"via": [(5, 0)], "work": 50}
    problem = rcsp.Problem(**arguments, speed=1)
    route = rcsp.solve(problem)
    assert route.cost == pytest.approx(50 + math.dist(start, goal))
    Rounds(**arguments).assert_flyable(route)
    assert rcsp.verify(problem, route)
    assert rcsp.trajectory(problem).duration == pytest.approx(route.cost)


def test_verify_finds_where_the_work_runs_dry():
    problem = rcsp.Problem([], (0, 0), (4, 0), 5, via=[(3, 0)], work=2.5)
    verdict = rcsp.verify(problem, [(0, 0), (4, 0)])
    assert (bool(verdict), verdict.dry_distance) == (False, pytest.approx(3))
    assert verdict.profile.tolist() == [[0, 5], [3, 2], [3, -0.5], [4, -1.5]]


def test_verify_does_the_work_at_the_waypoint_and_not_in_passing():
    problem = rcsp.Problem([[[4, 0]]], (0, 0), (2, 0), 4.5, via=[(3, 0)], work=2)
    assert rcsp.verify(problem, [(0, 0), (4, 0), (3, 0), (2, 0)])
    assert not rcsp.verify(problem, [(0, 0), (3, 0), (4, 0), (2, 0)])


@settings(max_examples=25, derandomize=True, deadline=None)
@given(SEEDS, st.booleans())
def test_a_planner_keeps_the_budget_for_it(seed, bodies):
    arguments = random_round(seed, 3, 14, bodies=bodies, any_order=False) | {"work": 1.0}
    trip = {key: arguments.pop(key) for key in ("start", "goal", "via", "work", "any_order")}
    full = arguments.pop("initial_budget", arguments["budget"])
    planner, rng = rcsp.Planner(**arguments), np.random.default_rng(seed)
    for tick in range(5):
        trip |= {
            "start": trip["start"] + rng.normal(0, 0.05, 2),
            "initial_budget": full * (1 - tick / 9),
        }
        route, fresh = planner.plan(**trip), rcsp.solve(rcsp.Problem(**arguments, **trip))
        assert (route.cost < math.inf) == (fresh.cost < math.inf)
        if route.cost < math.inf:
            Rounds(**arguments, **trip).assert_flyable(route)
            assert route.cost <= fresh.cost * 1.005


@settings(max_examples=20, derandomize=True, deadline=None)
@given(SEEDS, st.booleans(), st.booleans(), st.booleans())
def test_a_flight_stops_for_it(seed, bodies, smooth, any_order):
    arguments = random_round(seed, 3, bodies=bodies, any_order=any_order) | {"speed": 2}
    problem = rcsp.Problem(**arguments | {"work": [0.5, 1, 1.5]})
    flight = rcsp.trajectory(problem, acceleration=3 if smooth else None, refill_time=2)
    assert (flight.duration < math.inf) == (rcsp.solve(problem).cost < math.inf)
    if flight.position is not None:
        times = np.linspace(0, flight.duration, 20_001)
        table = sample(flight, times)
        assert table.left.min() >= problem.reserve - 1e-6
        assert np.array_equal(flight.route.waypoints[flight.route.via], problem.via)
        for point, work in zip(problem.via, problem.work, strict=True):
            there = np.linalg.norm(table.position - point, axis=1) < 1e-7
            assert there.sum() * times[1] >= work / 2 - 2 * times[1]


def test_a_flight_does_not_hover_where_traffic_will_pass():
    problem = rcsp.Problem([], (0, 0), (6, 0), 9, speed=1, via=[(3, 0)], work=2)
    crane = rcsp.Moving(rcsp.Polytope.from_box([2.5, -0.5], [3.5, 0.5]), times=[4, 7])
    flight = rcsp.trajectory(problem, traffic=[crane])
    assert flight.duration == pytest.approx(12.5, rel=1e-3)  # it enters the square as that goes
    assert sample(flight, flight.duration).left == pytest.approx(1, abs=0.02)


def test_it_survives_a_file_and_a_pickle(tmp_path):
    via = [rcsp.Polytope([[8.01, 50]], "Mast <1>"), (8.02, 50.01), "pad"]
    problem = rcsp.Problem(
        [rcsp.Polytope([[8, 50]], "pad")],
        "pad",
        "pad",
        "9km",
        speed="10m/s",
        via=via,
        any_order=True,
        work=["45s", "300m", 0],
    )
    rcsp.save(problem, tmp_path / "round.json")
    for twin in (problem, rcsp.load(tmp_path / "round.json"), pickle.loads(pickle.dumps(problem))):
        assert (twin.work.tolist(), twin.any_order) == (pytest.approx([0.45, 0.3, 0]), True)
        assert "('Mast <1>')" in rcsp.verify(twin, [(8, 50), (8, 50)]).reason


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"work": -1}, "work must not be negative"),
        ({"work": [1, -1]}, "negative, but is -1 at via point 1"),
        ({"work": [1, 2, 3]}, "work has 3 values, but via has 2 points"),
        ({"work": "45s"}, "needs the vehicle's speed"),
        ({"work": math.nan}, "work"),
        ({"work": 1, "via": None}, "there are none"),
        ({"via": np.zeros((1001, 2))}, "the limit is 1,000"),
        ({"via": [rcsp.Polytope(FIELD, "barn")]}, "'barn'.*a single point"),
        ({"any_order": "yes"}, "any_order must be True or False"),
    ],
)
def test_bad_input_is_named(more, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.Problem([], (0, 0), (1, 0), 9, **{"via": [(1, 1), (2, 2)]} | more)
