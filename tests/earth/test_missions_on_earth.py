"""Wind, via points and grids on geographic maps."""

import math

import numpy as np
import pytest
import shapely
from samples import GEOD

import rcsp_fast as rcsp
from rcsp_fast.api.access import changed
from rcsp_fast.api.measures import legs_of

pytestmark = pytest.mark.filterwarnings("error")


def place(origin, bearing, km):
    return GEOD.fwd(*origin, bearing, 1e3 * km)[:2]


def by_the_wind_triangle(points, speed, wind):
    """The kilometres of air that each leg takes, from its true track at its middle."""
    out, back, metres = GEOD.inv(*points[:-1].T, *points[1:].T)
    track = np.angle(np.exp(1j * np.radians(out)) - np.exp(1j * np.radians(back)))
    along = wind[0] * np.sin(track) + wind[1] * np.cos(track)
    across = wind[0] * np.cos(track) - wind[1] * np.sin(track)
    return metres / 1e3 * speed / (along + np.sqrt(speed**2 - across**2))


@pytest.mark.parametrize("bearing", [0, 90, 200])
def test_the_bearing_is_true_at_the_middle_of_the_trip(bearing):
    # The chart's centre lies far to the west, where north points another way.
    middle, pads = (20, 70), [[(0, 70)], [(19, 70.5)]]
    start, goal = place(middle, bearing + 180, 5), place(middle, bearing, 5)
    problem = rcsp.Problem(pads, start, goal, "900km", speed="10m/s", wind="240@6m/s")
    route = rcsp.solve(problem)
    cost = by_the_wind_triangle(route.waypoints, 10, problem.wind).sum()
    assert (route.length, route.cost) == pytest.approx((10, cost), rel=1e-3)
    assert legs_of(problem, route.waypoints).times.sum() == pytest.approx(100 * route.cost)


@pytest.mark.parametrize("seed", range(6))
def test_a_windy_mission_is_flyable_down_to_its_minimum_budget(seed):
    rng, span = np.random.default_rng(seed), 20.0 if seed > 3 else 0.3
    centres = np.add((10, 30), rng.uniform(0, span, (10, 1, 2)))
    regions = centres[:7] + span * rng.uniform(-0.05, 0.05, (7, 3 if seed % 3 else 1, 2))
    start, goal, target = centres[7:, 0]
    more = {"speed": "15m/s", "wind": f"{60 * seed}@5m/s", "via": [target][: seed % 2]}
    problem = rcsp.Problem(list(regions), start, goal, "10km", reserve="1km", **more)
    least = rcsp.minimum_budget(problem)
    assert rcsp.solve(changed(problem, budget=f"{least * (1 - 1e-6)}km")).status == "infeasible"
    for budget in (least * (1 + 1e-8), 1.2 * least):
        roomy = changed(problem, budget=f"{budget}km")
        route = rcsp.solve(roomy, gap=1e-2)
        assert rcsp.verify(roomy, route.waypoints).reason is None
        assert np.array_equal(route.waypoints[route.via], problem.via)
        spent = np.append(0, by_the_wind_triangle(route.waypoints, 15, problem.wind).cumsum())
        flights = np.diff(spent[[0, *route.visits.ravel(), -1]])[::2]
        turning = 0.5 * math.radians(span)  # the most that the wind's turn can change a cost
        assert flights.max() <= (budget - 1) * (1 + turning)
        assert route.lower_bound <= route.cost == pytest.approx(spent[-1], rel=turning)


def test_a_round_trip_is_measured_on_the_ellipsoid():
    pad = (0, 50)
    mast = place(pad, 80, 1000)
    problem = rcsp.Problem([[pad], [(-40, 40)]], pad, pad, "2000.01km", via=[mast])
    assert rcsp.solve(problem).length == pytest.approx(2000)
    assert rcsp.minimum_budget(problem) == pytest.approx(2000)
    route = rcsp.solve(changed(problem, budget="1999.99km"))
    assert (route.status, route.stats["stranded"]) == ("infeasible", {"via": 0, "cannot": "leave"})


def test_a_target_too_far_from_every_station_in_the_world_is_infeasible():
    world = [[(x, y)] for x in range(-180, 180, 10) for y in range(-60, 61, 10)]
    problem = rcsp.Problem(world, (0, 0), (20, 0), "1200km", via=[(15, 5)])
    assert rcsp.solve(problem).stats["stranded"] == {"via": 0, "cannot": "leave"}
    assert rcsp.solve(changed(problem, via=[(11, 1)])).status != "infeasible"


@pytest.mark.parametrize("air", [{}, {"speed": "20m/s", "wind": "300@3m/s"}])
def test_a_mission_keeps_its_clearance_from_a_zone(air):
    zone, pad = shapely.box(8.03, 46.98, 8.05, 47.03), shapely.box(8.06, 47.04, 8.07, 47.05)
    more = {"obstacles": [zone], "clearance": "100m", "via": [(8.08, 47.0)]}
    problem = rcsp.Problem([pad], (8, 47), (8, 47), "15km", **more, **air)
    route = rcsp.solve(problem)
    assert route.sequence == [0]
    assert rcsp.verify(problem, route.waypoints).reason is None
    least = changed(problem, budget=f"{rcsp.minimum_budget(problem) * (1 + 1e-8)}km")
    assert rcsp.verify(least, rcsp.solve(least).waypoints).reason is None


def test_a_grid_in_degrees_leaves_no_way_between_cells_that_meet_at_a_corner():
    walls = rcsp.Grid(np.eye(4, dtype=bool), cell=0.001, origin=(8, 47))
    start, goal = (8.001, 47.003), (8.003, 47.001)
    route = rcsp.solve(rcsp.Problem([], start, goal, "5km", obstacles=[walls]))
    assert route.length > 2 * GEOD.inv(*start, *goal)[2] / 1e3
    pads = rcsp.Grid(np.ones((1, 4), bool), cell=0.001, origin=(8, 47), name="pads")
    assert rcsp.solve(rcsp.Problem([pads], "pads", (8.004, 47.0011), "20m")).names == ["pads"]


@pytest.mark.parametrize("east", [8, 179.9995, -180])
def test_small_obstacles_are_kept_near_the_trip_and_left_out_far_from_it(east):
    houses = [shapely.box(x, y - 0.001, x + 0.0004, y + 0.001) for x, y in [(100, -40), (east, 47)]]
    start, goal = place((east, 47), 270, 0.2), place((east, 47), 90, 0.2)
    problem = rcsp.Problem([], start, goal, "5km", obstacles=houses)
    assert rcsp.verify(problem, [start, goal]).obstacle == 1
    assert 0.44 < rcsp.solve(problem).length < 0.5
