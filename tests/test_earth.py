import json

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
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
    assert route.status == "feasible"  # the distortion is wider than the gap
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
        ({"goal": [-122, 47]}, "too wide"),
        ({"crs": "EPSG:0"}, "crs"),
    ],
)
def test_mistakes_on_the_earth_are_named(examples, changes, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.load(examples / "aegean.geojson", **AEGEAN | changes)
