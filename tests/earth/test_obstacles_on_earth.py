import pickle
from itertools import pairwise

import geopandas
import numpy as np
import pytest
import shapely
from samples import GEOD

import rcsp_fast as rcsp


def track(waypoints):
    """The geodesic legs, as a line that is straight in degrees between very many points."""
    arcs = [GEOD.npts(*a, *b, 2000, initial_idx=0, terminus_idx=0) for a, b in pairwise(waypoints)]
    return shapely.linestrings(np.concatenate(arcs))


def test_the_boat_keeps_off_the_land(examples):
    land = examples / "aegean-land.geojson"
    trip = {"start": (22.85, 40.4), "goal": (28.1, 36.55), "budget": "200km"}
    problem = rcsp.load(examples / "moorings.csv", avoid=land, **trip)
    route = rcsp.solve(problem)
    assert route.length == pytest.approx(704.27, rel=1e-4)
    inland = shapely.union_all([each.geometry for each in problem.obstacles]).buffer(-2e-6)
    assert not inland.intersects(track(route.waypoints))
    assert rcsp.verify(problem, route.waypoints)


@pytest.mark.parametrize("clearance", [0, 5000])
def test_a_geodesic_that_would_bow_into_an_obstacle_is_bent(clearance):
    # Far from the chart's centre, and along a parallel, which a geodesic leaves toward the pole.
    north, far = shapely.box(5, 60, 15, 61), [[[10, 48]]]
    problem = rcsp.Problem(
        far, (0, 59.9), (20, 59.9), "2000km", obstacles=[north], clearance=f"{clearance}m"
    )
    route = rcsp.solve(problem)
    assert not north.buffer(clearance / 111_500 - 2e-6).intersects(track(route.waypoints))
    assert rcsp.verify(problem, route.waypoints)
    assert rcsp.verify(problem, [problem.start, problem.goal]).obstacle == 0
    assert route.lower_bound <= route.length < 1.01 * route.lower_bound


def test_feasibility_is_decided_by_the_true_length_of_a_bent_hop():
    wall, far = shapely.box(9.9, 59, 10.1, 60.3), [[[10, 45]]]

    def problem(budget):
        return rcsp.Problem(far, (9, 60), (11, 60), f"{budget}km", obstacles=[wall])

    length = rcsp.solve(problem(200)).length
    assert rcsp.minimum_budget(problem(10)) == pytest.approx(length, rel=1e-6)
    assert rcsp.solve(problem(length * 1.00001)).length == pytest.approx(length)
    assert rcsp.solve(problem(length * 0.99999)).status == "infeasible"


@pytest.mark.parametrize("size", [0.001, 0.01, 0.3])
@pytest.mark.parametrize("latitude", [37, -65])
def test_a_seam_stays_shut_and_a_shore_stays_open(size, latitude):
    def at(x, y):
        return 10 + size * x, latitude + size * y

    def length(obstacles, start, goal, regions=(), budget=9):
        budget = f"{budget * 111 * size}km"
        return rcsp.solve(rcsp.Problem(regions, start, goal, budget, obstacles=obstacles)).length

    south, north = shapely.box(*at(0, -3), *at(1, 0)), shapely.box(*at(-0.2, 0), *at(1.5, 3))
    trip = at(-1, -0.1), at(3, -0.1)
    assert length([south, north], *trip) == pytest.approx(length([south | north], *trip), rel=1e-6)
    for y in (-3, 0):
        assert length([south], at(0.47, y), at(2, -1)) < np.inf
    assert length([south], at(-0.01, -0.4), at(1.01, -0.4), [south], 0.1) < np.inf


@pytest.mark.parametrize("side", [1, -1])
def test_a_tight_hop_whose_geodesic_grazes_an_obstacle(side):
    start, goal, far = (0, 60), (6, 60), [[[3, latitude]] for latitude in (56, 52, 48)]
    x, y = GEOD.npts(*start, *goal, 1)[0]
    tip = [(x, y - side * 1e-4), (x + 0.1, y + side * 0.3), (x - 0.1, y + side * 0.3)]

    def problem(budget):
        return rcsp.Problem(far, start, goal, f"{budget!r}km", obstacles=[tip])

    direct, least = GEOD.inv(*start, *goal)[2] / 1e3, rcsp.minimum_budget(problem(300))
    assert direct < least < direct * (1 + 1e-5)
    assert rcsp.solve(problem(direct * (1 + 1e-10))).status == "infeasible"
    route = rcsp.solve(problem(least))
    assert route.length == pytest.approx(least, rel=1e-9)
    assert rcsp.verify(problem(least), route.waypoints)


def test_obstacles_in_another_crs_are_refused():
    land = geopandas.GeoSeries([shapely.box(24.4, 36.9, 24.6, 37.1)], crs=4326)
    ports = geopandas.GeoSeries(shapely.points([(24, 37), (25, 37)]), crs=4326)
    grid, degrees = ports.to_crs(32635), shapely.get_coordinates(ports)
    ends = shapely.get_coordinates(grid)
    for other in (land, land.to_crs(32634)):
        with pytest.raises(rcsp.InputError, match="but the map is in EPSG:32635"):
            rcsp.Problem(grid, *ends, "200km", obstacles=other)
        with pytest.raises(rcsp.InputError, match="but the map is in EPSG:32635"):
            rcsp.Planner(list(grid), "200km", crs=32635, obstacles=other)
    with pytest.raises(rcsp.InputError, match="looks like longitude and latitude"):
        rcsp.Problem(list(ports), *degrees, "200km", obstacles=land.to_crs(32635))
    route = rcsp.solve(rcsp.Problem(grid, *ends, "200km", obstacles=land.to_crs(32635)))
    assert route.length == pytest.approx(92.32, rel=1e-3)


def test_a_planner_takes_later_obstacles_as_it_takes_its_first():
    regions, trip = [shapely.box(9.8, 60.2, 10.3, 60.4)], ((9, 60), (11, 60))
    obstacles = [shapely.box(10, 59, 10.1, 60.1), shapely.box(30, -40, 170, 70)]
    planner = rcsp.Planner(regions, "60km")
    free = planner.plan(*trip).length
    for obstacle in obstacles:
        planner.add_obstacle(obstacle)
    fresh = rcsp.Planner(regions, "60km", obstacles=obstacles).plan(*trip).length
    for each in (planner, pickle.loads(pickle.dumps(planner))):
        assert each.plan(*trip).length == pytest.approx(fresh, rel=1e-9)
    planner.remove_obstacle(0)
    planner.remove_obstacle(1)
    assert planner.plan(*trip).length == free


def test_a_single_hop_round_an_island_is_proven():
    island = shapely.box(10.4, 36.9, 10.6, 37.1)
    problem = rcsp.Problem([[[10, 37.5]]], (10, 37), (11, 37), "200km", obstacles=[island])
    route = rcsp.solve(problem, gap=1e-3)
    around = GEOD.line_length([10, 10.4, 10.6, 11], [37, 37.1, 37.1, 37]) / 1e3
    assert (route.status, route.length) == ("optimal", pytest.approx(around, rel=1e-5))


def test_a_polygon_of_no_area_is_flat():
    hollow = shapely.Polygon([(24.5, 36.9), (24.5, 37.1), (24.5, 37)])
    with pytest.raises(rcsp.InputError, match="obstacle 0: it is flat"):
        rcsp.Problem([], (24, 37), (25, 37), "200km", obstacles=[hollow])


def test_a_ring_round_a_pole_is_no_flat_obstacle():
    cap = shapely.Polygon([(x, 89) for x in range(-180, 181, 30)])
    route = rcsp.solve(rcsp.Problem([], (0, 88), (180, 88), "900km", obstacles=[cap]))
    assert route.length > 1.1 * GEOD.inv(0, 88, 180, 88)[2] / 1e3


def test_a_route_at_the_least_budget_stays_off_the_shore():
    regions = [
        "10 -60.5, 9 -60.5, 9 -59.75, 9.5 -59.75, 9.5 -60.25, 10 -60.25, 10 -60.5",
        "9 -59.5, 8 -59.5, 8 -58.5, 8.5 -58.5, 8.5 -59.25, 9 -59.25, 9 -59.5",
        "8 -59.5, 8 -59.25, 7.5 -59.25, 7.5 -59.5, 8 -59.5",
        "8 -60.75, 9.5 -60, 10 -60.5, 8 -60.75",
        "12 -60, 12 -59.25, 11 -59.25, 11 -60, 12 -60",
    ]
    land = [
        "11 -60.75, 11 -60, 9.5 -60, 9.5 -60.75, 11 -60.75",
        "10.5 -61, 9.5 -60.75, 8.5 -60.25, 9.5 -60.5, 10.5 -61",
        "13.5 -60.25, 12 -60.25, 12 -59.5, 12.5 -59.5, 12.5 -60, 13.5 -60, 13.5 -60.25",
        "11.5 -61.5, 10 -60.75, 11.5 -60.75, 12 -61, 11.5 -61.5",
        "12 -61.5, 11 -60.5, 12 -60.75, 12 -61.5",
    ]
    regions, land = (
        [shapely.from_wkt(f"POLYGON(({r}))") for r in each] for each in (regions, land)
    )
    problem = rcsp.Problem(regions, (12, -60.25), (8.5, -58.5), "83.70000212365km", obstacles=land)
    assert rcsp.verify(problem, rcsp.solve(problem).waypoints)
