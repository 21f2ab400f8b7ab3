"""Mission files, read by pymavlink and by the rules of QGroundControl, and then flown."""

import json
from itertools import combinations, pairwise
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from maps import box, no_route
from pymavlink import mavwp
from samples import GEOD

import rcsp_fast as rcsp
from rcsp_fast.io.landings import landings

pytestmark = pytest.mark.filterwarnings("ignore:.*(uploading this plan|wind behind)")
WAYPOINT, LAND, TAKE_OFF, SPEED = 16, 21, 22, 178


def read_waypoints(path):
    """Return each item after home as (command, frame, seven parameters)."""
    lines = path.read_text().splitlines()
    assert lines[0] == "QGC WPL 110"
    assert {len(line.split("\t")) for line in lines[1:]} == {12}
    loader = mavwp.MAVWPLoader()
    home, *items = map(loader.wp, range(loader.load(str(path))))
    assert (home.seq, home.x, home.y) == (0, items[0].x, items[0].y)
    return [
        (i.command, i.frame, [i.param1, i.param2, i.param3, i.param4, i.x, i.y, i.z]) for i in items
    ]


def read_plan(path):
    """Ask of a plan all that QGroundControl's loaders do."""
    plan = json.loads(path.read_text(), parse_constant=pytest.fail)
    mission, fence, rally = plan["mission"], plan["geoFence"], plan["rallyPoints"]
    assert (plan["fileType"], plan["version"], type(plan["groundStation"])) == ("Plan", 1, str)
    assert (mission["version"], fence["version"], rally["version"]) == (2, 2, 2)
    assert {type(each) for each in (fence["circles"], fence["polygons"], rally["points"])} == {list}
    assert type(mission["firmwareType"]) is int
    assert mission["plannedHomePosition"] == [*mission["items"][0]["params"][4:6], 0]
    for number, item in enumerate(mission["items"], 1):
        assert (item["type"], item["doJumpId"], len(item["params"])) == ("SimpleItem", number, 7)
        assert item["autoContinue"] is True
        assert {type(each) for each in item["params"][:4]} <= {int, float, type(None)}
    return [(item["command"], item["frame"], item["params"]) for item in mission["items"]]


def track_of(path, altitude=60):
    """Return the longitudes and latitudes of one flight, which must take off and land."""
    items = {".plan": read_plan, ".waypoints": read_waypoints}[path.suffix](path)
    commands, frames, params = zip(*(item for item in items if item[0] != SPEED), strict=True)
    assert commands == (TAKE_OFF, *[WAYPOINT] * (len(commands) - 2), LAND)
    assert set(frames) == {3}
    assert [each[6] for each in params] == pytest.approx([altitude] * (len(params) - 1) + [0])
    assert params[-1][4:6] == params[-2][4:6]
    return np.array([each[5:3:-1] for each in params[:-1]])


def kilometres(track):
    return GEOD.line_length(*track.T) / 1000


def pads(*longitudes):
    return [rcsp.Polytope.from_vertices([[x, 50]], name=f"pad {x}") for x in longitudes]


@pytest.fixture
def save(tmp_path):
    def save(problem, name="m.plan", route=None, **options):
        route = route or rcsp.solve(problem)
        return rcsp.save_route(problem, route, tmp_path / name, **{"altitude": 60} | options)

    return save


@pytest.fixture
def two_stops():
    return rcsp.Problem(pads(5.1, 5.2), [5, 50], [5.3, 50], "8km")


@pytest.mark.parametrize("suffix", [".plan", ".waypoints"])
def test_each_flight_is_a_file(save, two_stops, tmp_path, suffix):
    paths = save(two_stops, f"m{suffix}", altitude="200ft")
    assert paths == sorted(tmp_path.iterdir()) == [tmp_path / f"m-{n}{suffix}" for n in (1, 2, 3)]
    ends = [track_of(path, 60.96)[[0, -1]].tolist() for path in paths]
    assert ends == [[[x, 50], [next_x, 50]] for x, next_x in pairwise([5, 5.1, 5.2, 5.3])]


def test_flying_through_is_one_file(save, two_stops, tmp_path):
    assert save(two_stops, land=False) == [tmp_path / "m.plan"]
    assert kilometres(track_of(tmp_path / "m.plan")) == pytest.approx(rcsp.solve(two_stops).length)


@pytest.mark.parametrize("initial", [None, "4km"])
def test_a_region_wider_than_the_budget_is_crossed_in_several_flights(save, initial):
    field = shapely.box(5.05, 49.9, 5.5, 50.1)
    tracks = [*map(track_of, save(rcsp.Problem([field], [5, 50], [5.6, 50], "8km", initial)))]
    assert len(tracks) == 6  # of 43 km
    assert kilometres(tracks[0]) <= (4 if initial else 8)
    assert max(map(kilometres, tracks)) <= 8
    for before, after in pairwise(tracks):
        assert before[-1].tolist() == after[0].tolist()
        assert field.contains(shapely.Point(after[0]))


def test_a_vehicle_that_starts_empty_in_a_region_refills_before_it_takes_off(save):
    problem = rcsp.Problem([box([4.99, 49.9], [5.01, 50.1])], [5, 50], [5.1, 50], "8km", 0)
    assert len(save(problem)) == 1


def test_legs_flown_straight_in_degrees_keep_the_clearance(save):
    masts = [shapely.Point(10.35, 70.0), shapely.Point(10.7, 70.0012)]
    problem = rcsp.Problem([], [10, 70], [11, 70], "60km", obstacles=masts, clearance="100m")
    (path,) = save(problem)
    flown = np.vstack([np.linspace(*leg, 400) for leg in pairwise(track_of(path))])
    away = [GEOD.inv(*flown.T, *np.full(flown.shape, mast.coords[0]).T)[2] for mast in masts]
    assert 100 <= np.min(away) < 110


def test_a_projected_map_is_written_in_degrees(save):
    problem = rcsp.Problem([], [500_000, 5e6], [503_000, 5e6], 4000, crs="EPSG:32632")
    there = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(503_000, 5e6)
    assert track_of(save(problem)[0])[-1] == pytest.approx(there, abs=1e-9)


def test_a_trip_that_stays_put_takes_off_and_lands(save):
    (path,) = save(rcsp.Problem([], [5, 50], [5, 50], "1km"), "m.waypoints")
    assert track_of(path).tolist() == [[5, 50]]


@pytest.mark.parametrize("altitude", [None, 60])
def test_kml_is_one_file_with_a_line_for_each_flight(save, altitude):
    stop = rcsp.Polytope.from_vertices([[5.1, 50]], name="<b>&\0")
    (path,) = save(rcsp.Problem([stop], [5, 50], [5.2, 50], "8km"), "m.kml", altitude=altitude)
    root = ElementTree.parse(path)
    names = [each.text for each in root.findall(".//{*}Placemark/{*}name")]
    assert names[2:] == ["start", "<b>&\ufffd", "goal", "landing 1"]
    first, _ = (each.text.split() for each in root.findall(".//{*}LineString/{*}coordinates"))
    assert (first[0], first[-1]) == ("5,50,0", "5.1,50,0")
    assert first[1].endswith(f",{altitude or 0}")


def test_flights_of_an_earlier_mission_are_pointed_out(save, two_stops, tmp_path):
    save(two_stops)
    (tmp_path / "m-other.plan").touch()
    with pytest.warns(UserWarning, match=r"earlier mission.*: 'm-2.plan', 'm-3.plan'$"):
        save(rcsp.Problem([], [5, 50], [5.1, 50], "8km"))
    with pytest.warns(UserWarning, match="'m-1.plan'"):
        assert save(two_stops, route=no_route("infeasible")) == []


def test_one_file_that_cannot_be_written_stops_them_all(save, two_stops, tmp_path):
    (tmp_path / "m-1.plan").write_text("old")
    (tmp_path / "m-3.plan").mkdir()
    with pytest.raises(rcsp.InputError, match=r"m-3.plan: cannot be written"):
        save(two_stops)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["m-1.plan", "m-3.plan"]
    assert (tmp_path / "m-1.plan").read_text() == "old"


def test_files_already_replaced_are_put_back(save, two_stops, tmp_path):
    (tmp_path / "m-2.plan").write_text("old")
    replace = Path.replace

    def failing(draft, target):
        if target.name == "m-1.plan":
            raise PermissionError(1, "Operation not permitted")
        return replace(draft, target)

    with mock.patch.object(Path, "replace", failing), pytest.raises(rcsp.InputError, match="m-1"):
        save(two_stops)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("m-2.plan", "old")]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"altitude": None}, "needs its altitude"),
        ({"altitude": 0}, "altitude must be above 0"),
        ({"altitude": float("nan")}, "altitude must be a number"),
        ({"altitude": "high"}, "altitude must be a height"),
        ({"land": "no"}, "land must be True or False"),
    ],
)
def test_bad_options_are_named(save, two_stops, options, words):
    with pytest.raises(rcsp.InputError, match=words):
        save(two_stops, **options)


@pytest.mark.parametrize("name", ["m.plan", "m.waypoints", "m.kml"])
def test_a_plain_map_is_refused(save, name):
    with pytest.raises(rcsp.InputError, match="needs a geographic map"):
        save(rcsp.Problem([], [0, 0], [1, 0], 2), name)


def test_the_route_of_another_map_is_refused(save, two_stops):
    with pytest.raises(rcsp.InputError, match=r"cannot be flown.*runs dry"):
        save(rcsp.Problem([], [5, 50], [5.3, 50], "8km"), route=rcsp.solve(two_stops))


@pytest.mark.parametrize("read", [read_plan, read_waypoints])
def test_a_mission_carries_the_speed_in_metres_a_second(save, read):
    problem = rcsp.Problem([], [5, 50], [5.1, 50], "8km", speed="36km/h")
    (path,) = save(problem, "m.plan" if read is read_plan else "m.waypoints")
    assert [item[0] for item in read(path)[:3]] == [TAKE_OFF, WAYPOINT, SPEED]
    assert read(path)[2] == (SPEED, 2, pytest.approx([1, 10, -1, 0, 0, 0, 0]))


@pytest.mark.parametrize("seed", range(8))
def test_flights_in_wind_keep_the_reserve_and_pass_the_via_points(save, seed):
    rng = np.random.default_rng(seed)
    fields = [shapely.box(5.02 + x, 49.95, 5.13 + x, 50.05) for x in (0, 0.14)]
    via, wind = rng.uniform([5.02, 49.96], [5.27, 50.04], (2, 2)), rng.uniform(-3, 3, 2)
    vehicle = {"speed": "10m/s", "wind": wind, "reserve": "1km", "via": via}
    tracks = [*map(track_of, save(rcsp.Problem(fields, [5, 50], [5.29, 50], "6km", **vehicle)))]
    for track in tracks:
        bearings, _, metres = GEOD.inv(*track[:-1].T.tolist(), *track[1:].T.tolist())
        east, north = np.sin(np.radians(bearings)), np.cos(np.radians(bearings))
        along, across = east * wind[0] + north * wind[1], east * wind[1] - north * wind[0]
        seconds = np.divide(metres, along + np.sqrt(100 - across**2)).sum()
        assert 10 * seconds <= 5000 * 1.001  # north turns a little across the map
    assert (
        max(shapely.MultiPolygon(fields).distance(shapely.Point(t[0])) for t in tracks[1:]) < 1e-5
    )
    passed = [abs(np.vstack(tracks) - point).max(axis=1) for point in via]
    assert max(map(min, passed)) < 1e-9
    assert passed[0].argmin() < passed[1].argmin()


def test_a_mission_among_traffic_warns_that_it_holds_no_times(save):
    problem = rcsp.Problem([], [5, 50], [5.1, 50], "8km", speed="10m/s")
    flight = rcsp.trajectory(
        problem, traffic=[rcsp.Moving(box([5.04, 49.9], [5.06, 50.1]), [0, 9])]
    )
    with pytest.warns(UserWarning, match="holds no times"):
        assert len(save(problem, route=flight)) == 1


@given(st.lists(st.tuples(st.integers(1, 4), st.integers(0, 3)), max_size=3), st.integers(1, 5))
def test_landings_are_as_few_as_exhaustive_search_finds(steps, first):
    spans, total = np.reshape(np.cumsum(steps), (-1, 2)).astype(float), np.sum(steps) + 2.0

    def fits(stops):
        flights = np.diff([0, *stops, total])
        return flights[0] <= first and flights.max() <= 5

    places = [at for begin, end in spans for at in np.arange(begin, end + 1)]
    counts = (n for n in range(len(places) + 1) if any(map(fits, combinations(places, n))))
    if (fewest := next(counts, None)) is None:
        with pytest.raises(rcsp.InputError):
            landings(spans, total, first, 5, 1e-9)
        return
    stops = landings(spans, total, first, 5, 1e-9)
    assert (len(stops), fits(stops)) == (fewest, True)
    assert all(any(begin <= stop <= end for begin, end in spans) for stop in stops)


def test_a_recovered_route_lands_as_soon_as_it_can(save):
    planner = rcsp.Planner([shapely.box(5.05, 49.9, 5.1, 50.1)], "8km", reserve="2km")
    route = planner.plan([5, 50], [5.12, 50], "4km", recover=True)
    first, _ = map(track_of, save(planner, route=route))
    assert first[-1, 0] == pytest.approx(5.05, abs=1e-4)
