import json

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
import shapely.affinity
from scipy.sparse.csgraph import dijkstra

import rcsp_fast as rcsp

GEOD = pyproj.Geod(ellps="WGS84")
AEGEAN = {"start": [23.63, 37.93], "goal": [28.0, 36.2], "budget": "45km"}


def kilometres(tails, heads):
    tails, heads = np.broadcast_arrays(np.atleast_2d(tails), np.atleast_2d(heads))
    return np.array(GEOD.inv(*(each.tolist() for each in (*tails.T, *heads.T)))[2]) / 1e3


def assert_flyable_on_the_earth(route, budget):
    legs = kilometres(route.waypoints[:-1], route.waypoints[1:])
    assert legs[::2].max() <= budget * (1 + 1e-9)
    assert route.length == pytest.approx(legs.sum(), rel=1e-9)


@pytest.mark.parametrize("centre", [(10, 0), (180, -40), (-100, 70)])
def test_stations_match_dijkstra_on_the_ellipsoid(centre):
    points = centre + np.random.default_rng(1).uniform(-1, 1, (400, 2)) * (25, 15)
    points[:2] = centre + np.array([[-23, 12], [23, 13]])
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    distances = np.array([kilometres(point, points) for point in points])
    best = dijkstra(distances * (distances <= 450), indices=0)[1]
    route = rcsp.solve(rcsp.Problem(points[2:, None], *points[:2], "450km"), gap=1e-4)
    assert_flyable_on_the_earth(route, 450)
    assert route.lower_bound <= best <= route.length * (1 + 1e-9) <= 1.005 * best
    assert (route.status, route.length) == ("optimal", pytest.approx(best, rel=1e-10))
    assert route.waypoints[1:-1:2] == pytest.approx(points[2:][route.sequence], abs=1e-11)


@pytest.mark.parametrize("radius", [0, 0.05])
def test_distortion_never_decides_feasibility(radius):
    # Far from the centre and across the radius, where the chart overstates these hops by 4 %.
    regions = [
        shapely.Point(x, y).buffer(radius, 2) if radius else shapely.Point(x, y)
        for x, y in [(30, 0), (30, 1), (-30, 0)]
    ]
    gap = kilometres([30, radius], [30, 1 - radius])[0]
    for factor, found in ((1 + 1e-7, True), (1 - 1e-7, False)):
        problem = rcsp.Problem(regions, [30, -0.5], [30, 1.5], f"{gap * factor}km")
        route = rcsp.solve(problem)
        assert (route.status != "infeasible") == found
        assert rcsp.minimum_budget(problem) == pytest.approx(gap, rel=1e-8)
        if found:
            assert_flyable_on_the_earth(route, gap * factor)
            assert rcsp.verify(problem, route.waypoints)


def test_the_aegean_coastlines(examples):
    problem = rcsp.load(examples / "aegean.geojson", **AEGEAN)
    route = rcsp.solve(problem)
    assert_flyable_on_the_earth(route, 45)
    assert route.length == pytest.approx(541.9, rel=1e-3)
    for index, visit in zip(route.sequence, route.waypoints[1:-1].reshape(-1, 2, 2), strict=True):
        assert shapely.distance(problem.regions[index].geometry, shapely.points(visit)).max() < 5e-5


def test_a_geodataframe_in_any_crs_and_unit_gives_the_same_route(examples):
    features = json.loads((examples / "aegean.geojson").read_text())
    table = geopandas.GeoDataFrame.from_features(features, crs=4326)
    expected = rcsp.solve(rcsp.Problem(table, **AEGEAN))
    for crs in (32635, 3857):
        to_map = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
        ends = to_map(*AEGEAN["start"]), to_map(*AEGEAN["goal"])
        route = rcsp.solve(rcsp.Problem(table.to_crs(crs), *ends, f"{45 / 1.852}nmi"))
        assert (route.unit, route.length * 1.852) == (
            "nmi",
            pytest.approx(expected.length, rel=1e-3),
        )
        assert route.waypoints[[0, -1]].tolist() == np.array(ends).tolist()
    assert expected.names == [table["name"][index] for index in expected.sequence]


def test_a_zone_across_the_180th_meridian(tmp_path):
    zone = shapely.Polygon([(179, -1), (-179, -1), (-179, 1), (179, 1)])
    rcsp.save(rcsp.Problem([zone], [178.8, 0], [-178.8, 0], "30km"), tmp_path / "map.json")
    problem = rcsp.load(tmp_path / "map.json")
    route = rcsp.solve(problem, gap=1e-3)
    assert (route.status, route.length) == (
        "optimal",
        pytest.approx(kilometres([178.8, 0], [-178.8, 0])[0]),
    )
    rcsp.save_route(problem, route, tmp_path / "route.geojson")
    assert shapely.from_geojson((tmp_path / "route.geojson").read_text()).length == pytest.approx(
        2.4
    )


def test_a_planner_on_the_earth():
    planner = rcsp.Planner([[[10.3, 50]]], "30km")
    assert planner.plan([10, 50], [10.9, 50]).status == "infeasible"
    planner.add(shapely.box(10.55, 49.9, 10.65, 50.1))
    assert planner.plan([10, 50], [10.9, 50], "22000m").sequence == [0, 1]
    assert planner.plan([10, 50], [10.9, 50], 21).status == "infeasible"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"budget": 45}, "budget needs a unit"),
        ({"budget": "45 furlongs"}, "km"),
        ({"start": [37.93, 23.63]}, "start.*swapped"),
        ({"goal": [36.2, 128.0]}, "goal.*swapped"),
        ({"start": [500_000, 4_000_000]}, "start.*crs"),
        ({"start": [23.6, 37.9, 5], "goal": [28, 36, 5]}, "start has dimension 3"),
        ({"goal": [-122, 47]}, "too wide"),
        ({"crs": "EPSG:0"}, "crs"),
    ],
)
def test_mistakes_on_the_earth_are_named(examples, changes, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.load(examples / "aegean.geojson", **AEGEAN | changes)


def test_a_bound_and_its_progress_allow_for_distortion():
    regions = [
        shapely.Point(x, y).buffer(0.1, 1)
        for x, y in [(0, -10), *((x, 40) for x in range(-30, 31, 5))]
    ]
    bounds = []
    route = rcsp.solve(
        rcsp.Problem(regions, [-33, 40], [33, 40], "500km"),
        gap=1e-3,
        progress=lambda _, bound: bounds.append(bound),
    )
    assert route.status == "feasible"
    assert 0.9 * route.length < max(bounds) <= route.lower_bound < route.length


def test_closest_points_are_those_of_the_ellipsoid():
    oval = shapely.affinity.rotate(
        shapely.affinity.scale(shapely.Point(0, 0).buffer(1, 64), 1, 10), 176
    )
    first, second = (shapely.affinity.translate(oval, x, y) for x, y in [(14, -24), (-5.95, -22.6)])
    rims = [shapely.get_coordinates(each.segmentize(0.05)) for each in (first, second)]
    sampled = min(kilometres(point, rims[1]).min() for point in rims[0][rims[0][:, 0] < 14])
    problem = rcsp.Problem(
        [first, second, shapely.Point(-14, 24)], [14, -24], [-5.95, -22.6], "1km"
    )
    assert sampled - 0.02 < rcsp.minimum_budget(problem) < sampled + 0.002


def test_a_long_visit_keeps_its_geodesics_inside_the_region():
    zone = shapely.box(-20, -40, 20, 4)
    route = rcsp.solve(rcsp.Problem([zone], [-20, 3.99], [20, 3.99], "10km"))
    assert_flyable_on_the_earth(route, 10)
    for tail, head in route.waypoints[1:-1].reshape(-1, 2, 2):
        if kilometres(tail, head) > 10:
            assert shapely.distance(zone, shapely.points(GEOD.npts(*tail, *head, 50))).max() < 1e-4
    assert len(route.sequence) < 50


def test_a_hull_and_a_long_lane_across_the_180th_meridian():
    diamond = [(178, 0), (179.5, 2), (-178, 0), (179.5, -2)]
    route = rcsp.solve(rcsp.Problem([diamond], [177.9, 0], [-177.9, 0], "20km"))
    assert route.length == pytest.approx(kilometres([177.9, 0], [-177.9, 0])[0])
    lane = shapely.LineString([(170, 80), (-170, 80), (-90, 80), (-10, 80), (10, 80)])
    assert rcsp.solve(rcsp.Problem([lane], [60, 80], [120, 80], "20km")).status == "infeasible"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "cap",
    [shapely.box(-180, 89.5, 180, 90), shapely.Polygon([(x, 89.5) for x in range(-175, 180, 10)])],
)
def test_a_cap_on_the_pole(cap):
    route = rcsp.solve(rcsp.Problem([cap], [20, 89.2], [0, 90], "40km"))
    assert route.length == pytest.approx(kilometres([20, 89.2], [0, 90])[0])


@pytest.mark.parametrize(("crs", "x", "y"), [(2056, 2600e3, 1200e3), (27700, 400e3, 300e3)])
def test_waypoints_return_exactly_to_a_national_grid(crs, x, y):
    problem = rcsp.Problem([[[x, y]]], [x - 900, y], [x + 900, y], "1km", crs=crs)
    route = rcsp.solve(problem)
    assert route.waypoints[1] == pytest.approx([x, y], abs=1e-7, rel=0)
    assert rcsp.verify(problem, route.waypoints)


def test_degrees_on_a_projected_map_are_refused_with_the_place_meant():
    zone = shapely.box(490e3, 4090e3, 510e3, 4100e3)
    with pytest.raises(rcsp.InputError, match=r"start.*looks like longitude.*500000\.00,40948"):
        rcsp.Problem([zone], [27, 37], [27.1, 37], "5km", crs=32635)


def test_the_regions_of_a_problem_stay_on_the_earth(examples):
    problem = rcsp.load(examples / "aegean.geojson", **AEGEAN)
    with pytest.raises(rcsp.InputError, match="needs a unit"):
        rcsp.Planner(problem.regions, problem.budget)
    plain = rcsp.Problem(problem.regions, [0, 0], [1, 1], 2, crs="none")
    assert rcsp.Problem(plain.regions, [0, 0], [1, 1], 2).crs is None
    assert rcsp.Problem(problem.regions, **AEGEAN).crs == "EPSG:4326"
