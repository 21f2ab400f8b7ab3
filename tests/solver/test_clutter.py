"""Maps on which a hop passes many obstacles."""

import numpy as np
import pytest
from maps import windy
from obstacle_oracle import assert_clear_and_flyable, sampled_length

import rcsp_fast as rcsp
from benchmarks.clutter import CLUTTER, mixed
from benchmarks.common import from_scratch
from benchmarks.families import boxes, trip
from rcsp_fast.api.solve import solver_input
from rcsp_fast.solver.hops import shortest_hops
from rcsp_fast.solver.submap import submap_of


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("name", "size"), [("town", 49), ("racks", 120), ("maze", 49)])
def test_among_stations_the_route_is_the_oracles(name, size, seed):
    arguments = CLUTTER[name](size, seed)
    arguments.pop("clearance", None)
    arguments["regions"] = [each[:1] for each in arguments["regions"][:25]]
    free = from_scratch(arguments | {"budget": 1e6})
    for share in (2, 0.6, 0.4):
        arguments["budget"] = share * min(free.length, 1e3)
        route, best = from_scratch(arguments), sampled_length(initial_budget=None, **arguments)
        assert route.length == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize("name", ["town", "racks", "maze", "forest"])
def test_a_large_map_is_flown_clear_in_still_air_and_in_wind(name):
    arguments = CLUTTER[name](900, 1)
    route = from_scratch(arguments)
    assert_clear_and_flyable(route, **arguments)
    blown = rcsp.Problem(**arguments | {"budget": 2 * arguments["budget"]}, speed=4, wind=(0, -1))
    other = rcsp.solve(blown)
    assert rcsp.verify(blown, other.waypoints)
    assert rcsp.verify(blown, route.waypoints)
    x, y = np.diff(route.waypoints, axis=0).T  # each leg takes the least t with |d - u t| <= t
    assert other.cost <= (y / 4 + np.sqrt(y**2 + 15 / 16 * x**2)).sum() * 16 / 15 * (1 + 1e-4)


@pytest.mark.parametrize("wind", [(0, 0), (0.3, -0.4)])
@pytest.mark.parametrize("seed", range(3))
def test_a_way_between_two_regions_costs_the_same_backward_in_the_opposite_wind(seed, wind):
    """Its first leg comes from a visibility query, and its last from an exact test."""
    rng = np.random.default_rng(seed)
    regions = rng.uniform(0, 10, (12, 1, 2)) + rng.normal(0, 0.4, (12, 5, 2))
    rocks = rng.uniform(0, 10, (60, 1, 2)) + rng.normal(0, 0.2, (60, 5, 2))
    costs = []
    for sign in (1, -1):
        more = {"obstacles": rocks, "clearance": 0.05, "speed": 1, "wind": sign * np.array(wind)}
        _, flat, query = solver_input(rcsp.Problem(regions, (-1, -1), (11, 11), 6.0, **more))
        submap = submap_of(flat, query, np.arange(flat.shapes.size))
        pairs = 2 + np.argwhere(flat.owners[:, None] < flat.owners)[:, ::sign].copy()
        found, hops = shortest_hops(submap, pairs)
        costs.append(found)
    bent = (flat.obstacles.hit_by(hops) >= 0) & (found < np.inf)
    assert bent.sum() > 50
    assert costs[0] == pytest.approx(costs[1], rel=1e-9)


NO_ROUTE = {0, 11}


@pytest.mark.parametrize("seed", range(30))
def test_a_mixed_map_is_flown_clear_and_no_shorter_than_without_obstacles(seed):
    arguments = mixed(seed)
    arguments["regions"], some = arguments["regions"][:600], arguments.get("obstacles", [])[:200]
    arguments |= {"obstacles": some, "budget": 1.5 * arguments["budget"]}
    arguments = arguments if seed % 4 else windy(arguments, seed)
    route = rcsp.solve(problem := rcsp.Problem(**arguments))
    assert route.cost >= from_scratch(arguments | {"obstacles": []}).cost * 0.995
    assert (route.cost == np.inf) == (seed in NO_ROUTE)
    assert seed in NO_ROUTE or rcsp.verify(problem, route.waypoints)


def test_in_clutter_thinning_keeps_a_shortcut_that_only_just_fits():
    rng = np.random.default_rng(0)
    ring = (rng.uniform(3, 3.6, (6000, 1)) * np.exp(2j * np.pi * rng.random((6000, 1)))).view(float)
    ring = ring[(ring[:, 0] < 0) | (abs(ring[:, 1]) > 0.55)]
    gate, specks = [[3.3, -0.4999], [3.3, 0.4999]], rng.uniform(-2, 2, (3000, 2))
    arguments = trip(np.vstack([ring, gate])[:, None], [3.3, -1.3], [3.3, 1.3], 1)
    route = from_scratch(arguments | {"obstacles": list(boxes(specks, specks + 0.004))})
    assert route.length == pytest.approx(2.6, rel=1e-3)


@pytest.mark.parametrize(("seed", "flyable"), [(24, 50.30586), (43, 50.12214)])
def test_a_better_way_round_is_not_lost_because_it_touches_more_towers(seed, flyable):
    problem = rcsp.Problem(**CLUTTER["city"](400, seed))
    route = rcsp.solve(problem)
    assert rcsp.verify(problem, route.waypoints)
    assert route.cost <= 1.001 * flyable
