"""The flags of wind, missions and grids."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pyproj import Geod

import rcsp_fast as rcsp

EAST = ["pads.csv", "--start", "Aa", "--goal", "Cc", "--budget", "20km"]
STEP = Geod(ellps="WGS84").inv(5, 50, 5.2, 50)[2] / 1000


@pytest.fixture(autouse=True)
def _maps(run):
    Path("pads.csv").write_text("name,lon,lat\nAa,5,50\nBb,5.2,50\nCc,5.4,50\n")
    rcsp.save(rcsp.Problem([[[6, 0]]], [0, 0], [12, 0], 7), "row.json")
    rcsp.save(rcsp.Problem([], [0, 0], [0, 0], 10), "home.json")


def files():
    return sorted(each.name for each in Path().glob("m*.*"))


def test_the_table_in_wind_shows_length_budget_and_time(run):
    assert run("solve", "row.json", "--speed", 2, "--wind", "1,0", "--budget", 5)[
        1
    ].splitlines() == [
        "Planning for a wind of 1 toward (1, 0), 50 % of the speed.",
        "  hop  budget used  time  budget left  inside  place",
        "                                5.000          start",
        "6.000        4.000     2        1.000   0.000  region 0",
        "6.000        4.000     2        1.000          goal",
        "optimal: length 12, cost 8, time 4, 1 visit; no route costs less",
    ]


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        (["--wind", "270@5m/s"], "wind of 5 m/s blowing from the west (270°) toward the east"),
        (["--wind", "5,0"], "wind of 5 m/s blowing from the west"),
        (["--current", "90@18km/h"], "current of 18 km/h flowing toward the east (90°)"),
        (["--current", "5,0"], "current of 5 m/s flowing toward the east"),
    ],
)
def test_a_wind_comes_from_its_bearing_and_a_current_goes_to_it(run, flow, words):
    status, out, (said,) = run("solve", *EAST, "--speed", "15m/s", *flow, "--json")
    assert (status, words in said) == (0, True)
    assert json.loads(out)["cost"] == pytest.approx(2 * STEP * 15 / 20, rel=1e-3)


def test_the_least_budget_against_the_wind_keeps_the_reserve(run):
    flags = "solve", "row.json", "--speed", 2, "--wind", "-1,0", "--reserve", 1
    assert "a budget of 13 would do, if the reserve stays 1" in run(*flags)[1]
    assert [run(*flags, "--budget", each)[0] for each in (13, 12.999)] == [0, 1]


def test_climbing_costs_more_than_its_length(run):
    out = run("solve", "home.json", "--goal", "0,2", "--climb", "3,0.5")[1]
    assert out.splitlines()[2].split() == ["2.000", "6.000", "4.000", "goal"]


def test_a_reserve_may_be_a_share_and_the_table_shows_what_is_really_left(run):
    rows = run("solve", "row.json", "--budget", 10, "--reserve", "20%")[1].splitlines()
    assert rows[2].split()[:2] == ["6.00", "4.00"]
    assert "at the reserve" in run("solve", "row.json", "--budget", 10, "--reserve", "40%")[1]
    assert run("solve", "row.json", "--budget", 10, "--reserve", "41%")[0] == 1


def test_via_points_are_passed_in_order_on_one_budget(run):
    rows = run("solve", "home.json", "--via", "3,0", "--via", "-1,0")[1].splitlines()
    assert [" ".join(row.split()) for row in rows[2:5]] == [
        "3.000 7.000 via point 0",
        "4.000 3.000 via point 1",
        "1.000 2.000 goal",
    ]


@pytest.mark.parametrize(
    ("via", "words"),
    [
        ("--via 11,0", "via point 0 cannot be reached; a budget of 22 would do"),
        ("--via 1,0 --via 11,0", "via point 0 cannot be left for via point 1; a budget of 22"),
        ("--via 1,0 --via 6,0", "via point 1 cannot be left for the goal; a budget of 12 would do"),
    ],
)
def test_the_via_point_at_fault_is_named(run, via, words):
    status, out, _ = run("solve", "home.json", *via.split())
    assert (status, words in out) == (1, True)


def test_a_via_point_may_be_a_name(run):
    assert "via point 0 (Cc)" in run("solve", *EAST, "--goal", "Aa", "--via", "Cc")[1]


def test_missions_are_listed_and_stale_flights_pointed_out(run):
    mission = "solve", *EAST, "--output", "m.plan", "--altitude", "60m"
    status, out, (warning,) = run(*mission)
    assert (status, out.splitlines()[-1]) == (0, "Wrote m-1.plan, m-2.plan.")
    assert "ERASES" in warning
    _, out, (_, warning) = run(*mission, "--goal", "Bb")
    assert (out.splitlines()[-1], "'m-2.plan'" in warning) == ("Wrote m-1.plan.", True)
    assert run(*mission, "--fly-through")[1].endswith("Wrote m.plan.\n")
    assert "m.plan was not written" in run(*mission, "--budget", "1km")[1]


def test_a_flight_never_overwrites_an_input_and_then_nothing_is_written(run):
    Path("m-2.plan").write_text(text := '{"regions": [], "crs": "EPSG:4326"}')
    flags = "--output", "m.json", "--output", "m.plan", "--altitude", 60
    status, _, (error,) = run("solve", "m-2.plan", *EAST, *flags)
    assert (status, "overwritten" in error) == (2, True)
    assert (files(), Path("m-2.plan").read_text()) == (["m-2.plan"], text)


def test_a_movingai_map_is_avoided(run):
    Path("walls.map").write_text("type octile\nheight 3\nwidth 3\nmap\n...\n.@.\n...\n")
    trip = "--start", "0.5,1.5", "--goal", "2.5,1.5", "--avoid", "walls.map", "--json"
    assert json.loads(run("solve", "home.json", *trip)[1])["length"] == pytest.approx(1 + 2**0.5)


def test_a_ros_map_is_avoided_and_no_picture_replaces_its_image(run):
    Image.fromarray(np.uint8([[254] * 3, [254, 0, 254], [254] * 3])).save("floor.png")
    about = "resolution: 1\norigin: [0, 0, 0]\nfree_thresh: 0.196\noccupied_thresh: 0.65\nnegate: 0"
    Path("floor.yaml").write_text(f"image: floor.png\n{about}")
    Path("docks.csv").write_text("x,y\n0.5,2.5\n")
    trip = "--start", "0.5,1.5", "--goal", "2.5,1.5", "--budget", 9
    flags = "docks.csv", *trip, "--avoid", "floor.yaml", "--json"
    status, out, err = run("solve", *flags)
    assert (status, json.loads(out)["length"], err) == (0, pytest.approx(1 + 2**0.5), [])
    assert "would be overwritten" in run("solve", *flags, "--plot", "floor.png")[2][0]


def test_unusable_rows_and_obstacles_are_skipped_only_when_asked(run):
    Path("gaps.csv").write_text("name,x,y\na,6,0\nb,,\n")
    Path("line.json").write_text('{"obstacles": [{"vertices": [[1, 1], [2, 2]]}]}')
    for more in (["gaps.csv"], ["--avoid", "line.json"]):
        status, _, (error,) = run("solve", "row.json", *more)
        assert (status, "--skip-unusable" in error) == (2, True)
        status, _, (warning,) = run("solve", "row.json", *more, "--skip-unusable")
        assert (status, "1 " in warning) == (0, True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--wind 270@8m/s", "needs speed"),
        ("--speed 15", "unit"),
        ("--speed 5m/s --wind 270@8m/s", "too strong"),
        ("--speed 15m/s --wind 270@8", "unit"),
        ("--speed 15m/s --wind 1,2,3", "3 components"),
        ("--speed 15m/s --current east", "current must be"),
        ("--speed 15m/s --wind 1,0 --current 1,0", "not allowed with"),
        ("--climb 3,1", "climb needs heights"),
        ("--climb steep", "--climb"),
        ("--reserve 100%", "reserve must be"),
        ("--via Atlantis", "via point 0"),
        ("--via Bb --plot m.png --plot-graph", "--plot-graph"),
        ("--output m.waypoints", "altitude"),
        ("--output m.gpx --altitude 60", "--altitude is for a mission"),
        ("--fly-through", "--fly-through is for a mission"),
    ],
)
def test_a_flag_that_cannot_work_is_refused_by_name(run, flags, words):
    status, out, (error,) = run("solve", *EAST, *flags.split())
    assert (status, out, words in error, files()) == (2, "", True, [])
