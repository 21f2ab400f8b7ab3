import json
from pathlib import Path

import pyproj
import pytest
import shapely
from samples import collection, corners, feature, load, metres_from, places, write

import rcsp_fast as rcsp

QUARRY = shapely.box(10.2, 49.9, 10.3, 50.1)
OUTLINE = json.loads(shapely.to_geojson(QUARRY))
LATITUDE_FIRST = [[y, x] for x, y in QUARRY.exterior.coords[:-1]]
TO_GRID = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform
PLAIN = {"budget": 3, "start": [0, 0], "goal": [9, 0], "regions": [{"vertices": [[2, 1]]}]}


def ed269(outline, unit="M", key="UASZoneList"):
    volume = {"uomDimensions": unit, "upperLimit": 120, "horizontalProjection": outline}
    return {key: [{"identifier": "Q1", "name": "Quarry", "geometry": [volume]}]}


def ed318(outline):
    outline = outline | {"layer": {"upper": 120, "lower": 0, "uom": "ft"}}
    return collection(feature(outline, name=[{"text": "Quarry", "lang": "en"}], type="PROHIBITED"))


def plan(**fence):
    return {"fileType": "Plan", "geoFence": {"version": 2, **fence}, "mission": {}}


@pytest.fixture
def pads(tmp_path):
    return write(tmp_path / "pads.csv", "name,lat,lon\nAsh,50.2,10.25\n")


@pytest.mark.parametrize(
    ("zones", "format_name", "name"),
    [
        (ed269(OUTLINE), "ED-269", "Quarry"),
        (ed269(OUTLINE, key="features"), "ED-269", "Quarry"),
        (ed318(OUTLINE), "ED-318", "Quarry"),
        (plan(polygons=[{"inclusion": False, "polygon": LATITUDE_FIRST}]), "QGround", "fence 0"),
    ],
)
def test_no_fly_zones_are_obstacles_and_never_regions(tmp_path, pads, zones, format_name, name):
    with pytest.raises(rcsp.InputError, match=f"{format_name}.*--avoid"):
        load(path := tmp_path / "zones.json", zones)
    with pytest.warns(UserWarning, match="heights and times are ignored"):
        (obstacle,) = load(pads, avoid=path).obstacles
    assert (obstacle.name, obstacle.geometry.equals(QUARRY)) == (name, True)


@pytest.mark.filterwarnings("ignore:.*heights and times")
@pytest.mark.parametrize(
    "zones",
    [
        ed269({"type": "Circle", "center": [10.2, 50], "radius": 3048}),
        ed269({"type": "Circle", "center": [10.2, 50], "radius": 10_000}, "FT"),
        ed318({"type": "Point", "coordinates": [10.2, 50], "extent": {"radius": 3048}}),
        plan(circles=[{"inclusion": False, "circle": {"center": [50, 10.2], "radius": 3048}}]),
    ],
)
def test_a_round_zone_keeps_its_radius(tmp_path, pads, zones):
    (obstacle,) = load(pads, avoid=write(tmp_path / "zones.json", zones)).obstacles
    assert metres_from([10.2, 50], corners(obstacle)) == pytest.approx(3049, abs=1)


@pytest.mark.filterwarnings("ignore:.*heights and times")
@pytest.mark.parametrize(
    "zones",
    [plan(polygons=[{"inclusion": True, "polygon": LATITUDE_FIRST}]), plan(polygon=LATITUDE_FIRST)],
)
def test_all_outside_an_inclusion_fence_is_an_obstacle(tmp_path, pads, zones):
    (obstacle,) = load(pads, avoid=write(tmp_path / "a.plan", zones)).obstacles
    assert shapely.box(-180, -90, 180, 90).difference(obstacle.geometry).equals(QUARRY)


def test_openair_is_named(tmp_path, pads):
    path = write(tmp_path / "a.txt", "* zones\nAC R\nAN Range\nV X=50:00:00 N 010:12:00 E\nDC 2\n")
    for paths in ({"path": path}, {"path": pads, "avoid": path}):
        with pytest.raises(rcsp.InputError, match=r"OpenAir.*--avoid"):
            load(**paths)


def test_obstacles_are_brought_into_the_system_of_the_map(tmp_path, pads):
    in_grid = shapely.transform(QUARRY, TO_GRID, interleaved=False)
    grid = write(tmp_path / "grid.geojson", collection(feature(in_grid), crs="EPSG:32632"))
    assert load(pads, avoid=grid).obstacles[0].geometry.hausdorff_distance(QUARRY) < 1e-4

    world = collection(feature(QUARRY), feature(shapely.box(-100, -10, -80, 10)))
    trip = {"start": TO_GRID(10, 50), "goal": TO_GRID(10.5, 50), "crs": 32632}
    with pytest.warns(UserWarning, match="left out 1 obstacle too far"):
        problem = load(
            tmp_path / "a.csv", "x,y\n590000,5560000\n", avoid=write(tmp_path / "w", world), **trip
        )
    (obstacle,) = problem.obstacles
    assert obstacle.geometry.hausdorff_distance(in_grid) < 5


def test_obstacles_on_the_earth_do_not_fit_a_plain_map(tmp_path):
    path, zones = write(tmp_path / "a.json", PLAIN), write(tmp_path / "z.geojson", feature(QUARRY))
    with pytest.raises(
        rcsp.InputError, match="obstacles are in EPSG:4326, but the map is in plain"
    ):
        rcsp.load(path, avoid=zones)
    assert rcsp.load(path, avoid=zones, crs="none").obstacles[0].geometry.equals(QUARRY)


def test_saving_keeps_the_obstacles_and_the_clearance(tmp_path, pads):
    zones = write(tmp_path / "z.geojson", feature(QUARRY, name="Quarry"))
    rcsp.save(load(pads, avoid=[zones], clearance="250m"), path := tmp_path / "a.json")
    problem = rcsp.load(path, budget="30000m", avoid=zones)
    assert (problem.clearance, places(problem.obstacles)) == (250, 2 * [("Quarry", 10.25, 50)])
    assert json.loads(path.read_text())["format"] == "rcsp/1"
    assert rcsp.load(path, clearance=0).clearance == 0
    rcsp.save(load(pads), path)
    assert not {"obstacles", "clearance"} & json.loads(path.read_text()).keys()


def test_a_clearance_without_a_unit_is_spelt_out(pads):
    with pytest.warns(UserWarning, match="no unit, so it is 200 km"):
        load(pads, clearance=200)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"obstacles": [{"name": "mast", "lower": [3, 3], "upper": [1, 5]}]}, "obstacle 0 .'mast"),
        ({"obstacles": [{"vertices": [[0, 0, 0]]}]}, "obstacle 0.*dimension"),
        ({"obstacles": {}}, "obstacles must be a list"),
        ({"clearance": -1}, "clearance"),
        ({"clearance": "5m"}, "clearance has a unit"),
    ],
)
def test_bad_obstacles_are_named(tmp_path, changes, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.load(write(tmp_path / "a.json", PLAIN | changes))


def test_the_command_takes_several_files_to_avoid(run, pads):
    write(Path("good.geojson"), feature(QUARRY))
    write(Path("bad.geojson"), feature(None, name="mast"))
    trip = "solve", pads, "--start", "10,50.2", "--goal", "10.5,50.2", "--budget", "30km"
    trip = *trip, "--clearance", "200m", "--avoid", "good.geojson"
    assert run(*trip)[0] == 0
    assert "bad.geojson: obstacle 0 ('mast')" in run(*trip, "--avoid", "bad.geojson")[2][0]
    assert "would be overwritten" in run(*trip, "--output", "good.geojson")[2][0]
