"""A planner whose map, wind and position change."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
import shapely
from journeys import Journey
from maps import box, strip

import rcsp_fast as rcsp
from benchmarks import clutter, families
from benchmarks.common import random_map
from rcsp_fast.replan import repair
from rcsp_fast.replan.incumbent import breaks_of

WINDY = {"budget": 6, "speed": 1, "wind": (0.2, -0.15), "reserve": 0.5}
MAPS = {
    "uniform": lambda: random_map(2000, seed=1) | {"budget": 4.5},
    "cluttered": lambda: families.cluttered(400, 1),
    "wind": lambda: families.cluttered(300, 1) | WINDY,
    "raster": lambda: families.raster(1500, 0),
    "stations": lambda: families.trip(
        np.random.default_rng(1).uniform(0, 40, (600, 1, 2)), (0, 0), (40, 40), 4
    ),
    "town": lambda: clutter.town(400, 1),
    "racks": lambda: clutter.racks(1000, 1),
    "maze": lambda: clutter.maze(300, 1),
    "city": lambda: clutter.city(64, 1),
}
SHORT = "raster", "racks", "maze", "city"  # routes of few hops, on which more plans are searches


@pytest.mark.parametrize("name", MAPS)
def test_every_plan_of_a_journey_agrees_with_a_fresh_solve(name):
    journey, ticks = Journey(MAPS[name](), 1), 0
    while ticks < 10 and journey.tick():
        ticks += 1
    assert ticks > 2
    assert journey.resumed >= (3 if name in SHORT else 5)


@pytest.mark.parametrize(
    ("name", "seed"),
    [("uniform", 1), ("wind", 1), ("raster", 0), ("maze", 2), ("city", 1), ("via", 0)],
)
def test_a_bridged_route_is_flyable_and_is_then_made_good(name, seed):
    """In the maze, the kept graph takes the goal to be in sight, and so misses a loss."""
    via = {"via": [[30, 35], [60, 58], [80, 85]], "work": 0.2}
    arguments = random_map(1000, seed=2) | WINDY | via if name == "via" else MAPS[name]()
    journey, bridges, careful = Journey(arguments, seed), [], repair._careful_patch

    def bridged(request, incumbent, *rows):
        if (patch := repair.bridge(request, incumbent, *rows)) is None:
            return careful(request, incumbent, *rows)
        bridges.append(patch)
        if not breaks_of(request, patch.course, incumbent.left).any():
            points = patch.course.points
            left = incumbent.left + journey.fixed.get("reserve", 0)
            problem = journey.problem(start=points[0], initial_budget=left)
            assert rcsp.verify(problem, points)
        return patch

    with mock.patch.object(repair, "_careful_patch", bridged):
        assert all(journey.tick() for _ in range(6))
    assert bridges


@pytest.mark.parametrize(("seed", "ticks"), [(0, 2), (3, 11), (5, 4), (11, 10)])
def test_a_rival_is_seen_when_a_region_goes_as_the_vehicle_strays(seed, ticks):
    journey = Journey(random_map(600, seed=seed) | {"budget": 4.5}, seed)
    assert all(journey.tick() for _ in range(ticks))


def test_edits_far_from_the_route_set_off_no_search():
    arguments = strip(0)
    start, goal = arguments["start"], arguments["goal"]
    planner = rcsp.Planner(arguments["regions"], 3)
    first = planner.plan(start, goal)
    blocks = [planner.add_obstacle(box([5 * i, 90], [5 * i + 2, 93])) for i in range(20)]
    planner.remove_obstacle(blocks[3])
    planner.replace_obstacle(blocks[4], box([0, -90], [1, -80]))
    planner.add(box([60, 200], [61, 201]))
    again = planner.plan(start, goal)
    assert set(again.stats["seconds"]) == {"replan"}
    assert again.length == pytest.approx(first.length, rel=1e-12)


def test_a_replaced_obstacle_keeps_its_index_and_only_its_new_place_counts():
    planner = rcsp.Planner([], 20, obstacles=[box([4, -1], [6, 9]), box([50, 0], [51, 1])])
    assert planner.plan([0, 0], [10, 0]).length == pytest.approx(2 + 2 * 17**0.5)
    planner.replace_obstacle(0, box([4, -9], [6, 3]))
    assert planner.plan([0, 0], [10, 0]).length == pytest.approx(12)
    planner.remove_obstacle(0)
    assert planner.plan([0, 0], [10, 0]).length == 10


@pytest.mark.parametrize(
    ("index", "obstacle", "words"),
    [
        (1, [[0, 0], [1, 0], [0, 1]], "1"),
        (0, [[0, 0], [1, 1]], "clearance"),
        (0, [[np.nan, 0]], "0"),
    ],
)
def test_a_failed_replacement_changes_nothing(index, obstacle, words):
    planner = rcsp.Planner([], 20, obstacles=[box([4, -9], [6, 3])])
    with pytest.raises(rcsp.InputError, match=words):
        planner.replace_obstacle(index, obstacle)
    assert planner.plan([0, 0], [10, 0]).length == pytest.approx(12)


@pytest.mark.parametrize("clearance", [0, 0.7])
def test_a_costmap_that_arrives_anew_gives_the_routes_of_fresh_solves(clearance):
    rng, ends = np.random.default_rng(0), ([1, 1], [119, 110])
    mask = np.zeros((120, 120), bool)
    mask[5:-15, 5:-15] = rng.random((100, 100)) < 0.02
    planner = rcsp.Planner([], 300, obstacles=[rcsp.Grid(mask)], clearance=clearance)
    route = planner.plan(*ends)
    for tick in range(8):
        mask.flat[rng.choice(np.flatnonzero(mask), 5)] = False
        if tick % 2:
            mask[*route.waypoints[:-1][-2:].mean(axis=0).astype(int).clip(5, 100)[::-1]] = True
        planner.replace_obstacle(0, grid := rcsp.Grid(mask))
        route = planner.plan(*ends)
        problem = rcsp.Problem([], *ends, 300, obstacles=[grid], clearance=clearance)
        fresh = rcsp.solve(problem)
        assert rcsp.verify(problem, route.waypoints)
        assert (route.status, route.length) == (fresh.status, pytest.approx(fresh.length, rel=1e-3))


def test_threads_see_one_state_of_the_map():
    walls = box([4, -9], [6, 3]), box([4, -1], [6, 9])
    planner = rcsp.Planner([], 20, obstacles=[walls[0]])

    def step(turn):
        planner.replace_obstacle(0, walls[turn % 2])
        return round(planner.plan([0, 0], [10, 0]).length, 6)

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(step, range(60))) <= {12, round(2 + 2 * 17**0.5, 6)}


@pytest.mark.parametrize("dim", [2, 3])
def test_a_start_within_the_clearance_recovers_without_getting_closer(dim):
    more = [0] * (dim - 2)
    wall = box([4, -9, -9][:dim], [6, 3, 9][:dim])
    planner = rcsp.Planner([], 30, obstacles=[wall], clearance=0.5)
    start, goal = [3.6, 0, *more], [10, 0, *more]
    assert planner.plan(start, goal).status == "infeasible"
    route = planner.plan(start, goal, recover=True)
    assert route.stats["recovered"] == ["clearance"]
    assert route.waypoints[0].tolist() == start
    assert 3.4 < route.waypoints[1, 0] <= 3.5
    rest = rcsp.Problem([], route.waypoints[1], goal, 30, obstacles=[wall], clearance=0.5)
    assert rcsp.verify(rest, route.waypoints[1:])
    assert planner.plan([0, 0, *more], goal, recover=True).stats["recovered"] == []
    assert planner.plan([4.1, 0, *more], goal, recover=True).status == "infeasible"


@pytest.mark.parametrize(("left", "used"), [(5, []), (4, ["reserve"]), (2.9, None)])
def test_recovery_uses_the_reserve_only_if_it_must(left, used):
    planner = rcsp.Planner([[[3, 0]]], 6, reserve=2)
    route = planner.plan([0, 0], [7, 0], left, recover=True)
    assert route.length == (np.inf if used is None else pytest.approx(7))
    assert route.stats["recovered"] == (used or [])
    assert (planner.plan([0, 0], [7, 0], left).length < np.inf) == (used == [])


def test_only_the_first_hop_may_use_the_reserve():
    planner = rcsp.Planner([[[5, 0]]], 6, reserve=2)
    assert planner.plan([0, 0], [9, 0], recover=True).sequence == [0]
    assert planner.plan([0, 0], [10, 0], recover=True).status == "infeasible"


def test_each_plan_has_its_own_wind_and_via_points_and_a_pickle_keeps_the_vehicle():
    arguments = strip(2) | {"budget": 5.5, "speed": 2, "wind": (0.5, 0), "reserve": 0.5}
    start, goal = arguments.pop("start"), arguments.pop("goal")
    planner = pickle.loads(pickle.dumps(rcsp.Planner(**arguments)))
    for more in ({}, {"wind": (-0.3, 0.2)}, {}, {"via": [(60, 2), (30, 12)]}):
        route = planner.plan(start, goal, **more)
        fresh = rcsp.solve(rcsp.Problem(start=start, goal=goal, **arguments | more))
        assert route.cost == pytest.approx(fresh.cost, rel=1e-3)
        assert rcsp.verify(planner, route)


@pytest.mark.parametrize("air", [{}, {"speed": "15m/s", "wind": "270@3m/s"}])
def test_on_the_earth_obstacles_come_and_go(air):
    corners = np.random.default_rng(0).uniform((5, 50), (7, 50.3), (300, 2))
    pads = [shapely.box(x, y, x + 0.01, y + 0.01) for x, y in corners]
    planner, goal, zones = rcsp.Planner(pads, "12km", **air), [7, 50.15], {}
    route = planner.plan([5, 50.15], goal)
    for tick in range(6):
        leave = route.visits[3 + tick % 3, 1]
        start, middle = route.waypoints[1], route.waypoints[leave : leave + 2].mean(axis=0)
        zone = shapely.box(*middle - 0.004, *middle + 0.004)
        zones[planner.add_obstacle(zone)] = zone
        if tick == 3:
            planner.remove_obstacle(1)
            del zones[1]
        route = planner.plan(start, goal)
        problem = rcsp.Problem(pads, start, goal, "12km", obstacles=[*zones.values()], **air)
        assert rcsp.verify(problem, route.waypoints)
        assert route.cost <= rcsp.solve(problem).cost * 1.001


def test_a_planner_needs_one_of_its_own_routes():
    with pytest.raises(rcsp.InputError, match="Route that it has planned"):
        rcsp.verify(rcsp.Planner([], 5), [[0, 0], [1, 0]])


def test_among_obstacles_a_branch_is_found_that_only_a_bent_hop_leads_to():
    arguments, gone = families.cluttered(400, 25), []
    ends = arguments.pop("start"), arguments.pop("goal")
    planner = rcsp.Planner(**arguments)
    route = planner.plan(*ends)
    for visit in range(4, 8):
        gone.append(route.sequence[visit])
        planner.remove(gone[-1])
        route = planner.plan(*ends)
    regions = [each for index, each in enumerate(arguments.pop("regions")) if index not in gone]
    assert route.cost <= 1.001 * rcsp.solve(rcsp.Problem(regions, *ends, **arguments)).cost
