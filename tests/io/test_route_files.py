import csv
import json
import re
from datetime import UTC, datetime
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from maps import bent_route, box, no_route
from samples import GEOD

import rcsp_fast as rcsp


@pytest.fixture
def saved(tmp_path):
    """Write a route, solving for it unless given, and read the file back."""

    def saved(suffix, problem, route=None):
        rcsp.save_route(problem, route or rcsp.solve(problem), path := tmp_path / f"r.{suffix}")
        if suffix == "gpx":
            points = ElementTree.parse(path).findall(".//{*}rtept")
            return [(p[0].text, float(p.get("lon")), float(p.get("lat"))) for p in points]
        text = path.read_text()
        return list(csv.DictReader(text.splitlines())) if suffix == "csv" else json.loads(text)

    return saved


def lines_of(document):
    geometry = document["features"][0]["geometry"]
    return geometry["coordinates"] if "Multi" in geometry["type"] else [geometry["coordinates"]]


def test_json_says_which_waypoints_are_visits(saved):
    assert saved("json", *bent_route())["visits"] == [[1, 2], [4, 6]]


def test_csv_has_a_row_for_each_straight_leg(saved):
    rows = saved("csv", *bent_route())
    assert [(r["kind"], r["name"], float(r["length"])) for r in rows] == [
        ("hop", "", 3),
        ("visit", "pad", 0),
        ("hop", "", 5),
        ("hop", "", 3),
        ("visit", "yard", 5),
        ("visit", "yard", 5),
        ("hop", "", 2),
    ]
    assert [float(r["budget_left"]) for r in rows] == pytest.approx([5, 8, 3, 0, 8, 8, 6], abs=1e-6)


def test_csv_counts_a_refill_that_the_route_does_not_need(saved):
    (row,) = saved("csv", rcsp.Problem([box([1, -1], [2, 1])], [0, 0], [5, 0], 6))
    assert float(row["budget_left"]) == pytest.approx(3)


def test_geojson_keeps_bends_and_repeats_no_point(saved):
    line, *stops = (each["geometry"] for each in saved("geojson", *bent_route())["features"])
    assert line["coordinates"] == [[0, 0], [3, 0], [6, 4], [9, 4], [13, 7], [17, 4], [19, 4]]
    assert [stop["coordinates"] for stop in stops] == [[3, 0], [9, 4]]


def test_a_plain_maps_geojson_is_read_back_as_plain(saved, tmp_path):
    saved("geojson", *bent_route())
    problem = rcsp.load(tmp_path / "r.geojson", start=[0, 0], goal=[3, 0], budget=1)
    assert (problem.crs, rcsp.solve(problem).length) == (None, pytest.approx(3))
    with pytest.raises(rcsp.InputError, match="unit"):
        rcsp.load(tmp_path / "r.geojson", start=[0, 0], goal=[3, 0], budget="1km")


@pytest.mark.parametrize(
    ("start", "goal"),
    [
        ((10, 70), (29, 70)),
        ((-9, -9), (9, 9)),  # its middle is on the straight line
        ((175, 60), (-170, 62)),
        ((180, 60), (-175, 60)),
        ((175, 60), (-180, 60)),
        ((0, 88), (180, 88)),  # over the pole
    ],
)
def test_geojson_draws_a_geodesic_at_its_length(saved, start, goal):
    lines = lines_of(saved("geojson", rcsp.Problem([], start, goal, "3000km")))
    steps = [step for line in lines for step in pairwise(line)]
    drawn = sum(GEOD.line_length(*np.linspace(*step, 9).T) for step in steps)
    assert drawn == pytest.approx(GEOD.inv(*start, *goal)[2], rel=1e-5)
    assert all(tail != head and abs(tail[0] - head[0]) <= 180 for tail, head in steps)
    assert min(map(len, lines)) > 1


def test_a_trip_that_stays_put_is_one_point(saved):
    problem = rcsp.Problem([], [5, 50], [5, 50], "1km")
    (feature,) = saved("geojson", problem)["features"]
    assert feature["geometry"] == {"type": "Point", "coordinates": [5, 50]}
    assert saved("gpx", problem) == [("start, goal", 5, 50)]


@pytest.mark.parametrize("longitude", [180, -180, 180 - 1e-12])
def test_gpx_never_writes_180(saved, longitude):
    assert saved("gpx", rcsp.Problem([], [179.9, 0], [longitude, 0], "20km"))[1][1] == -180


def test_gpx_names_each_turn_once(saved):
    places = {"A": [5, 50], "B": [5.1, 50], "C": [5.2, 50]}
    regions = [rcsp.Polytope.from_vertices([at], name=name) for name, at in places.items()]
    problem = rcsp.Problem(regions, "A", "C", "12km")
    points = np.array([[5, 50], [5.05, 50.02], *[[5.1, 50]] * 2, *[[5.2, 50]] * 3])
    visits = np.array([[2, 3], [4, 5]])
    route = rcsp.Route("feasible", 15.6, 0, [1, 2], points, {}, ["B", "C"], "km", visits)
    assert saved("gpx", problem, route) == [
        ("start (A)", 5, 50),
        ("bend", 5.05, 50.02),
        ("B", 5.1, 50),
        ("C, goal (C)", 5.2, 50),
    ]


@pytest.mark.parametrize("status", ["infeasible", "unknown"])
def test_without_a_route_the_files_hold_no_leg(saved, status):
    nothing = rcsp.Problem([], [5, 50], [6, 50], "1km"), no_route(status)
    assert (saved("csv", *nothing), saved("gpx", *nothing)) == ([], [])
    assert saved("json", *nothing)["visits"] == []
    assert saved("geojson", *nothing) == {
        "type": "FeatureCollection",
        "status": status,
        "features": [],
    }


@pytest.mark.parametrize("name", ["a;=1+1", "a; -1", 'a;"@b', "a\t+1", "a\n=1", "a|=1", " =1;=2"])
def test_no_way_of_splitting_a_csv_finds_a_formula(saved, tmp_path, name):
    stop = rcsp.Polytope.from_vertices([[1, 0]], name=name)
    saved("csv", rcsp.Problem([stop], [0, 0], [2, 0], 1))
    text = (tmp_path / "r.csv").read_text()
    assert not [cell for cell in re.split("[,;|\t\n]", text) if re.match('[ "]*[-=+@]', cell)]
    assert name in text.replace("'", "").replace('""', '"')


def test_a_route_without_the_newer_arguments_has_no_newer_keys(saved):
    keys = "status length lower_bound gap sequence waypoints visits stats names"
    assert [*saved("json", *bent_route())] == keys.split()
    columns = "leg kind region name length budget_left from_x from_y to_x to_y"
    assert [*saved("csv", *bent_route())[0]] == columns.split()


def test_rows_follow_the_cost_and_name_the_via_points(saved):
    mast = rcsp.Polytope.from_vertices([[4, 0]], name="=mast")
    vehicle = {"speed": 2, "wind": (-1, 0), "reserve": 1, "via": [[3, 0], "=mast"]}
    problem = rcsp.Problem([mast], [0, 0], [1, 0], 9, **vehicle)
    hops = saved("json", problem)["hops"]
    assert [hop.pop("to") for hop in hops] == [
        "via point 0",
        "via point 1 (=mast), region 0 (=mast)",
        "goal",
    ]
    wanted = [[3, 6, 3, 3], [1, 2, 1, 1], [3, 2, 7, 1]]  # length, cost, budget left, time
    assert np.array([[*hop.values()] for hop in hops]) == pytest.approx(np.array(wanted))
    rows = saved("csv", problem)
    figures = [[float(row[key]) for key in hops[0]] for row in rows if float(row["length"])]
    assert np.array(figures) == pytest.approx(np.array(wanted))
    assert [row["via"] for row in rows if row["via"]] == ["via point 0", "via point 1 (=mast)"]
    points = [each["properties"] for each in saved("geojson", problem)["features"][-2:]]
    assert points == [{"via": 0, "name": "via point 0"}, {"via": 1, "name": "=mast"}]


def test_gpx_names_a_via_point(saved):
    problem = rcsp.Problem([], [5, 50], [5, 50], "20km", via=[[5.1, 50]])
    assert saved("gpx", problem) == [("start", 5, 50), ("via point 0", 5.1, 50), ("goal", 5, 50)]


def test_a_trajectory_is_a_table_of_time_position_velocity_and_budget(saved):
    problem = rcsp.Problem([], [0, 0], [0, 8], 9, speed=2)
    flight = rcsp.trajectory(problem, depart=10)
    rows = saved("csv", problem, flight)
    assert [*rows[0]] == ["time", "x", "y", "velocity_x", "velocity_y", "speed", "budget_left"]
    table = np.array([[*row.values()] for row in rows], float)
    wanted = [[t, 0, 2 * (t - 10), 0, 2, 2, 9 - 2 * (t - 10)] for t in table[:, 0]]
    assert (table[0, 0], table[-1, 0]) == pytest.approx((10, 14))
    assert table == pytest.approx(np.array(wanted))
    assert saved("json", problem, flight)["duration"] == pytest.approx(4)


def test_gpx_gives_a_trajectory_its_times(saved, tmp_path):
    problem = rcsp.Problem([], [5, 50], [5.1, 50], "9km", speed="10m/s")
    depart = datetime(2026, 12, 20, 9, tzinfo=UTC)
    saved("gpx", problem, rcsp.trajectory(problem, depart=depart.timestamp()))
    points = ElementTree.parse(tmp_path / "r.gpx").findall(".//{*}trkpt")
    seconds = [(datetime.fromisoformat(each[0].text) - depart).total_seconds() for each in points]
    flown = [GEOD.inv(5, 50, float(each.get("lon")), float(each.get("lat")))[2] for each in points]
    assert (points[0][0].text, points[-1].get("lon")) == (
        "2026-12-20T09:00:00.000Z",
        "5.1000000000",
    )
    assert seconds == pytest.approx(np.divide(flown, 10), abs=0.1)


def test_geojson_draws_a_smooth_flight_as_flown(saved):
    problem = rcsp.Problem([box([3, 3], [5, 5])], [0, 0], [8, 0], 6, speed=2)
    flight = rcsp.trajectory(problem, acceleration=0.5)
    (line,) = lines_of(saved("geojson", problem, flight))
    assert line[len(line) // 2] == pytest.approx(flight.position(flight.duration / 2), abs=0.05)


def test_without_a_flight_the_files_hold_no_row(saved):
    problem = rcsp.Problem([], [5, 50], [6, 50], "1km", speed="10m/s")
    flight = rcsp.trajectory(problem)
    assert (saved("csv", problem, flight), saved("gpx", problem, flight)) == ([], [])
    assert saved("json", problem, flight)["duration"] is None


def test_what_is_no_route_of_the_problem_is_refused(saved):
    problem, route = bent_route()
    with pytest.raises(rcsp.InputError, match="must be a Route or a Trajectory, not list"):
        saved("csv", problem, route.waypoints.tolist())
    with pytest.raises(rcsp.InputError, match="other via points"):
        saved("csv", rcsp.Problem([], [0, 0], [19, 4], 99, via=[[1, 1]]), route)


def test_a_hop_that_ends_inside_a_region_shows_its_tightest_landing(saved):
    regions = [box([4, -1], [5, 1]), box([6, -1], [9, 1])]
    (row,) = saved("csv", rcsp.Problem(regions, [0, 0], [7, 0], 10))
    assert float(row["budget_left"]) == pytest.approx(6)


def test_a_planners_route_keeps_its_indices(saved):
    planner = rcsp.Planner([[[2, 0]], rcsp.Polytope.from_vertices([[2, 1.5]], name="pad")], 3)
    planner.remove(0)
    rows = saved("csv", planner, planner.plan([0, 0], [4, 0], 2.75))
    assert [(row["region"], row["name"]) for row in rows] == [("", ""), ("1", "pad"), ("", "")]
    assert [float(row["budget_left"]) for row in rows] == pytest.approx([0.25, 3, 0.5])
