"""Via points in any order, against an exhaustive search."""

import math
import pickle
import threading
import time
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tour_oracle import Rounds, random_round

import rcsp_fast as rcsp
from rcsp_fast.tours import refills, search
from rcsp_fast.tours.tuning import NetworkTuning

SEEDS = st.integers(0, 10**6)
WALL = [[4.8, 2], [5.2, 2], [5.2, 8], [4.8, 8]]


def solved(arguments, **options):
    return rcsp.solve(rcsp.Problem(**arguments), **options)


def fixed(arguments, order):
    work = np.resize(arguments.get("work", 0), len(order))
    return arguments | {
        "via": arguments["via"][[*order]],
        "work": work[[*order]],
        "any_order": False,
    }


def on_a_circle(count):
    """Return a shuffled round whose best order is known, and the cost of that."""
    ring = np.exp(2j * np.pi * np.arange(count + 1) / (count + 1))[:, None].view(float)
    via = np.random.default_rng(0).permutation(ring[1:])
    arguments = {"regions": [], "start": ring[0], "goal": ring[0], "via": via, "any_order": True}
    return arguments | {"budget": 7}, (count + 1) * math.dist(ring[0], ring[1])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(SEEDS, st.integers(2, 4))
def test_among_stations_the_order_is_the_best(seed, dim):
    arguments = random_round(seed, dim=dim)
    oracle, route = Rounds(**arguments), solved(arguments)
    assert route.cost == pytest.approx(oracle.best(), rel=1e-9)
    assert route.status == ("optimal" if route.cost < math.inf else "infeasible")
    if route.cost < math.inf:
        oracle.assert_flyable(route)
        assert rcsp.verify(rcsp.Problem(**arguments), route)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(SEEDS, st.booleans(), st.booleans())
def test_with_bodies_and_obstacles_no_order_is_much_better(seed, bodies, walled):
    arguments = random_round(seed, targets=3, bodies=bodies) | {"obstacles": [WALL] * walled}
    best = min(solved(fixed(arguments, each)).cost for each in permutations(range(3)))
    route = solved(arguments)
    assert (route.status == "infeasible") == (best == math.inf)
    if best < math.inf:
        assert route.lower_bound <= best * (1 + 1e-9)
        assert route.cost <= best * (1.02 if bodies else 1 + 1e-9)
        Rounds(**arguments).assert_flyable(route)
        assert rcsp.verify(rcsp.Problem(**arguments), route)


@pytest.mark.parametrize("seed", range(6))
def test_annealing_comes_near_the_exact_order(seed, monkeypatch):
    arguments = random_round(seed, targets=11, regions=14) | {"budget": 11, "initial_budget": 9}
    exact = solved(arguments)
    monkeypatch.setattr(search, "NETWORK", NetworkTuning(exact=0))
    route = solved(arguments)
    assert exact.status == "optimal"
    assert route.lower_bound <= exact.cost <= route.cost * (1 + 1e-9) <= 1.01 * exact.cost


def test_a_thinned_map_still_has_a_route_and_a_true_bound(monkeypatch):
    arguments = random_round(3, targets=5, regions=400) | {"budget": 4, "initial_budget": 4}
    exact = solved(arguments)
    monkeypatch.setattr(refills, "NETWORK", NetworkTuning(moves=2000))
    route = solved(arguments)
    assert route.lower_bound <= exact.cost <= route.cost * (1 + 1e-9) <= 1.05 * exact.cost
    Rounds(**arguments).assert_flyable(route)


def test_many_targets_are_deterministic_and_show_progress():
    (arguments, best), heard = on_a_circle(40), []
    route = solved(arguments | {"work": 0.01}, progress=lambda *told: heard.append(told))
    assert route.cost == pytest.approx(best + 0.4)
    assert heard[-1] == pytest.approx((route.cost, route.lower_bound))
    assert route.via == solved(arguments | {"work": 0.01}).via


def test_the_status_is_infeasible_only_if_that_is_proven():
    arguments, best = on_a_circle(20)
    assert solved(arguments | {"budget": 0.9 * best}).status == "infeasible"
    scattered = np.random.default_rng(1).uniform(-1, 1, (20, 2))
    free = solved(arguments | {"via": scattered, "budget": 99})
    route = solved(arguments | {"via": scattered, "budget": (free.cost + free.lower_bound) / 2})
    assert route.status == "unknown"
    assert "stranded" not in route.stats


@pytest.mark.parametrize("count", [5, 30])
def test_a_target_that_no_order_can_serve_is_named(count):
    arguments = on_a_circle(count)[0] | {"regions": [[[0, 0]]], "budget": 2.5}
    route = solved(arguments | {"work": np.eye(count)[3]})
    assert (route.status, route.stats["stranded"]) == ("infeasible", {"via": 3, "cannot": "serve"})


def test_a_target_in_an_obstacle_is_named_as_it_was_given():
    route = solved(
        random_round(0) | {"obstacles": [WALL], "via": [[9, 9], [1, 1], [5, 5]], "work": 0}
    )
    assert route.stats["blocked"] == {"end": "via point 2", "obstacle": 0}


def test_a_gap_that_the_order_leaves_open_is_explained():
    route = solved(on_a_circle(20)[0] | {"regions": [[[0, 0]]], "budget": 3}, gap=1e-3)
    assert (route.status, route.stats["proof_limit"]) == ("feasible", "order")


@pytest.mark.parametrize("seed", range(5))
def test_the_least_budget_is_that_of_the_best_order(seed):
    arguments = random_round(seed, targets=3, regions=seed)
    arguments.pop("initial_budget", None)
    orders = (rcsp.Problem(**fixed(arguments, each)) for each in permutations(range(3)))
    least = min(map(rcsp.minimum_budget, orders))
    assert rcsp.minimum_budget(rcsp.Problem(**arguments)) == pytest.approx(least, rel=1e-6)


def test_in_space_with_climb_and_obstacles():
    tower = rcsp.Polytope.from_box([4, 4, -1], [6, 6, 8])
    arguments = random_round(4, targets=3, dim=3) | {"obstacles": [tower], "climb": (1.5, 0.7)}
    arguments |= {"budget": 16, "initial_budget": 16}
    best = min(solved(fixed(arguments, each)).cost for each in permutations(range(3)))
    route = solved(arguments)
    assert route.lower_bound <= best
    assert route.cost <= 1.01 * best < math.inf
    assert rcsp.verify(rcsp.Problem(**arguments), route)


@pytest.mark.parametrize("walled", [False, True])
def test_on_the_earth(walled):
    arguments = random_round(2, targets=3)
    degrees = {
        key: np.divide(arguments[key], 10) + np.array([8, 50])
        for key in ("regions", "start", "goal", "via")
    }
    arguments = degrees | {"budget": "70km", "speed": "15m/s", "wind": "250@4m/s", "work": "5min"}
    arguments |= {
        "any_order": True,
        "obstacles": [np.divide(WALL, 10) + np.array([8, 50])] * walled,
    }
    best = min(
        solved(fixed(arguments, each) | {"work": "5min"}).cost for each in permutations(range(3))
    )
    route = solved(arguments)
    assert route.lower_bound <= best * (1 + 1e-9) < math.inf
    assert route.cost == pytest.approx(best, rel=1e-6)
    assert np.array_equal(route.waypoints[route.via], arguments["via"])
    assert rcsp.verify(rcsp.Problem(**arguments), route)


def test_a_deadline_gives_a_flyable_round_or_none():
    arguments, best = on_a_circle(300)
    rcsp.warm_up(proofs=False)
    cut = solved(arguments, deadline=1e-4)
    assert (cut.status, cut.pending) == ("unknown", True)
    assert cut.lower_bound <= best
    arguments = on_a_circle(30)[0]
    assert solved(arguments, deadline=60).via == solved(arguments).via


def test_a_planner_strikes_targets_off_as_it_flies():
    arguments = random_round(5, targets=6, regions=12) | {"budget": 8}
    regions, here, goal, via = (arguments[key] for key in ("regions", "start", "goal", "via"))
    planner, left = rcsp.Planner(regions, 8), 8
    while len(via):
        route = planner.plan(here, goal, left, via=via, any_order=True, work=0.5)
        fresh = rcsp.Problem(regions, here, goal, 8, left, via=via, any_order=True, work=0.5)
        assert route.cost == pytest.approx(rcsp.solve(fresh).cost, rel=1e-9)
        profile = rcsp.verify(planner, route).profile
        first = int(np.argmin(route.via))
        flown = np.linalg.norm(
            np.diff(route.waypoints[: route.via[first] + 1], axis=0), axis=1
        ).sum()
        left = profile[np.isclose(profile[:, 0], flown), 1].min()
        here, via = via[first], np.delete(via, first, axis=0)
    assert pickle.loads(pickle.dumps(planner)).plan(here, goal, left).cost < math.inf


def test_a_planner_goes_on_ordering_between_deadlines():
    arguments, best = on_a_circle(60)
    planner, trip = rcsp.Planner([], 7), {key: arguments[key] for key in ("start", "goal", "via")}
    for _ in range(100_000):
        route = planner.plan(**trip, any_order=True, deadline=0.005)
        assert route.status == "unknown" or rcsp.verify(planner, route)
        if not route.pending:
            break
    assert route.cost == pytest.approx(best)
    planner.add_obstacle([[0.9, 0.04], [1.1, 0.04], [1.1, 0.06], [0.9, 0.06]])
    while (route := planner.plan(**trip, any_order=True, deadline=0.005)).pending:
        assert route.status == "unknown" or rcsp.verify(planner, route)
    assert best < route.cost < 1.05 * best
    del planner
    while any(each.name == "rcsp-fast" for each in threading.enumerate()):
        time.sleep(0.01)


def test_a_planner_may_use_the_reserve_and_names_what_it_cannot_serve():
    planner = rcsp.Planner([[[0, 0]]], 6, reserve=1)
    trip = {"start": (2, 0), "goal": (0, 0), "via": [(0, 2), (0, -2)], "any_order": True}
    assert planner.plan(**trip, initial_budget=2.5).status == "infeasible"
    route = planner.plan(**trip, initial_budget=2.5, recover=True)
    assert (route.cost, route.stats["recovered"]) == (pytest.approx(10), ["reserve"])
    assert planner.plan(**trip, work=[0, 2]).stats["stranded"] == {"via": 1, "cannot": "serve"}
