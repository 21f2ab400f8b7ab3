"""Missions as a multirotor flies them: speeds over the ground, early turns, and uploads."""

import json
import pickle
import warnings
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
from samples import GEOD
from test_missions import SPEED, WAYPOINT, kilometres, read_plan, read_waypoints, track_of

import rcsp_fast as rcsp

LOCAL = pyproj.Proj(proj="aeqd", lon_0=5, lat_0=50, ellps="WGS84")
HOUSE = shapely.box(5.004, 49.998, 5.006, 50.001)
FENCE = {
    "version": 2,
    "breachReturn": [50.0, 5.01, 30.0],
    "circles": [{"circle": {"center": [50, 5], "radius": 9e3}, "inclusion": True, "version": 1}],
    "polygons": [
        {"polygon": [[49.99, 5.02], [49.99, 5.03], [50.01, 5.02]], "inclusion": False, "version": 1}
    ],
}
RALLY = {"version": 2, "points": [[50.02, 5.04, 45.0]]}


@pytest.fixture
def write(tmp_path):
    def write(problem, name="m.plan"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            paths = rcsp.save_route(problem, rcsp.solve(problem), tmp_path / name, altitude=60)
        return paths, " ".join(str(each.message) for each in caught)

    return write


def fly(items, wind):
    """Hold each speed over the ground, unless it follows take-off. Return time and airspeeds."""
    here, speed, seconds, airspeeds = items[0][2][5:3:-1], 5.0, 0.0, []
    for (before, *_), (command, _, settings) in pairwise(items):
        if command == SPEED and before == WAYPOINT:
            speed = settings[1]
        elif command == WAYPOINT and settings[5:3:-1] != here:
            bearing, _, metres = GEOD.inv(*here, *(here := settings[5:3:-1]))
            heading = np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
            seconds += metres / speed
            airspeeds.append(np.linalg.norm(speed * heading - wind))
    return seconds, airspeeds


@pytest.mark.parametrize("bearing", [270, 90, 10, 215])
@pytest.mark.parametrize("read", [read_plan, read_waypoints])
def test_a_flight_in_wind_takes_the_time_that_was_planned(write, read, bearing):
    trip = {"speed": "15m/s", "wind": f"{bearing}@8m/s", "via": [(5.1, 50.02), (5.12, 49.97)]}
    problem = rcsp.Problem([], (5, 50), (5.2, 50), "60km", **trip)
    (path,), _ = write(problem, "m.plan" if read is read_plan else "m.waypoints")
    seconds, airspeeds = fly(read(path), problem.wind)
    assert seconds == pytest.approx(1000 * rcsp.solve(problem).cost / 15, rel=1e-6)
    assert airspeeds == pytest.approx([15] * len(airspeeds), rel=0.01)


def test_a_tailwind_is_written_as_a_higher_speed_with_a_warning(write):
    problem = rcsp.Problem([], (5, 50), (5.165, 50), "10km", speed="15m/s", wind="270@8m/s")
    (path,), said = write(problem)
    assert fly(read_plan(path), problem.wind)[0] == pytest.approx(514, abs=1)
    assert "up to 23 m/s over the ground" in said


@pytest.mark.parametrize("clearance", [1, 3, 20])
def test_a_corner_is_one_waypoint_and_an_early_turn_misses_the_house(write, clearance):
    problem = rcsp.Problem(
        [],
        (5.0035, 49.9985),
        (5.0065, 49.9985),
        "2km",
        obstacles=[HOUSE],
        clearance=f"{clearance}m",
    )
    (path,), said = write(problem)
    track = np.transpose(LOCAL(*track_of(path).T))
    house = shapely.transform(HOUSE, lambda points: np.transpose(LOCAL(*points.T)))
    assert len(rcsp.solve(problem).waypoints) > len(track) == 4
    assert shapely.LineString(track).distance(house) >= clearance
    (radius,) = {each[1] for command, _, each in read_plan(path) if command == WAYPOINT}
    for before, corner, after in zip(track, track[1:], track[2:], strict=False):
        early = corner + radius * (before - corner) / np.linalg.norm(before - corner)
        assert shapely.LineString([early, after]).distance(house) >= clearance / 2
    assert radius > 0
    assert ("cut into" in said) == (clearance == 1)
    (path,), _ = write(problem, "m.gpx")
    assert len(ElementTree.parse(path).findall(".//{*}rtept")) == 4


def test_a_corner_keeps_its_bends_if_the_budget_has_no_room_for_its_apex(write):
    trip = {"start": (5.0035, 49.9985), "goal": (5.0065, 49.9985), "clearance": "5m"}
    length = rcsp.solve(rcsp.Problem([], budget="2km", obstacles=[HOUSE], **trip)).length
    (path,), _ = write(rcsp.Problem([], budget=f"{length + 1e-5}km", obstacles=[HOUSE], **trip))
    assert kilometres(track_of(path)) <= length + 1e-5


@pytest.mark.parametrize(("latitude", "warned"), [(50, True), (50.01, False)])
def test_no_clearance_is_warned_of_only_where_the_route_turns_at_an_obstacle(
    write, latitude, warned
):
    problem = rcsp.Problem([], (5, latitude), (5.01, latitude), "2km", obstacles=[HOUSE])
    assert ("cut into" in write(problem)[1]) == warned


def test_a_flight_with_too_many_items_is_warned_of(write):
    via = [(5 + step / 1e4, 50 + step % 2 / 1e4) for step in range(1, 510)]
    assert "512 items" in write(rcsp.Problem([], (5, 50), (5.06, 50), "50km", via=via))[1]


@pytest.mark.filterwarnings("ignore:.*heights")
@pytest.mark.parametrize("as_pads", [False, True])
def test_the_fence_and_rally_points_of_a_given_plan_come_back(write, tmp_path, as_pads):
    given, empty = tmp_path / "own.plan", tmp_path / "none.geojson"
    given.write_text(json.dumps({"fileType": "Plan", "geoFence": FENCE, "rallyPoints": RALLY}))
    empty.write_text('{"type": "FeatureCollection", "features": []}')
    trip = {"start": (5, 50), "goal": (5.06, 50), "budget": "9km"}
    problem = rcsp.load(given, **trip) if as_pads else rcsp.load(empty, avoid=given, **trip)
    assert (len(problem.regions), len(problem.obstacles)) == (as_pads, 2)
    (path,), said = write(pickle.loads(pickle.dumps(problem)))
    plan = json.loads(path.read_text())
    assert (plan["geoFence"], plan["rallyPoints"], "ERASES" in said) == (FENCE, RALLY, False)


def test_a_plan_with_no_fence_to_carry_says_what_an_upload_does(write):
    problem = rcsp.Problem([], (5, 50), (5.01, 50), "2km")
    assert "ERASES the vehicle's fence and rally points" in write(problem)[1]
    assert write(problem, "m.waypoints")[1] == ""
