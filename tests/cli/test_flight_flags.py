"""The flags of time."""

import csv
import json
from pathlib import Path

import pytest

import rcsp_fast as rcsp

ROW = {
    "budget": 8,
    "speed": 1,
    "start": [0, 0],
    "goal": [12, 0],
    "regions": [{"vertices": [[6, 0]]}],
}
GATE = {"name": "gate", "lower": [2, -20], "upper": [3, 20], "times": [0, 7]}
EARTH = {"budget": "3km", "speed": "10m/s", "start": [5, 50], "goal": [5.03, 50], "regions": []}
WALL = [[5.01, 49.9], [5.02, 49.9], [5.02, 50.1], [5.01, 50.1], [5.01, 49.9]]


@pytest.fixture(autouse=True)
def _maps(run):
    hours = {"startDateTime": "2026-12-20T08:00:00Z", "endDateTime": "2026-12-20T09:10:00Z"}
    zone = {
        "name": "range",
        "restriction": "PROHIBITED",
        "applicability": [{"permanent": "NO"} | hours],
        "geometry": [{"horizontalProjection": {"type": "Polygon", "coordinates": [WALL]}}],
    }
    dates = ["2026-12-20T08:00Z", "2026-12-20T09:10Z"]
    documents = {
        "row": ROW,
        "gated": ROW | {"traffic": [GATE]},
        "slow": ROW | {"speed": None},
        "earth": EARTH,
        "zones": {"features": [zone]},
        "counted": {"traffic": [{"vertices": WALL, "times": [0, 60]}]},
        "dated": {"traffic": [{"vertices": WALL, "times": dates}]},
    }
    for name, document in documents.items():
        Path(f"{name}.json").write_text(json.dumps(document))


def test_the_table_shows_when_each_visit_begins_and_ends(run):
    assert run("solve", "row.json", "--refill-time", 4, "--depart", 10)[1].splitlines() == [
        "  hop  arrives  leaves  budget left  inside  place",
        "                 10.00        8.000          start",
        "6.000    16.00   19.00        2.000   0.000  region 0",
        "6.000    25.00                2.000          goal",
        "feasible: duration 15, length 12, 1 visit",
    ]


def test_a_via_point_passed_twice_has_two_times(run):
    via = "--via", "1,0", "--via", "2,0", "--via", "1,0"
    rows = run("solve", "row.json", "--goal", "0,0", *via, "--depart", 0)[1].splitlines()[2:6]
    assert [[float(row.split()[1]), row.split()[-1]] for row in rows] == [
        [1, "0"],
        [2, "1"],
        [3, "2"],
        [4, "goal"],
    ]


def test_traffic_in_a_file_counts_with_no_flag(run):
    rows = run("solve", "gated.json")[1].splitlines()
    assert (rows[1].split()[0], rows[-1].split(",")[0]) == ("5.00", "feasible: duration 17")
    assert json.loads(run("batch", "gated.json")[1])["duration"] == pytest.approx(17, rel=1e-3)


def test_a_smooth_flight_is_saved_and_drawn(run):
    flags = "--acceleration", 0.5, "--output", "f.csv", "--plot", "f.svg", "--json"
    status, out, _ = run("solve", "row.json", *flags)
    assert (status, json.loads(out)["duration"]) == (0, pytest.approx(14, rel=0.03))
    first, *_, last = csv.DictReader(Path("f.csv").read_text().splitlines())
    assert [float(row[key]) for row in (first, last) for key in ("x", "speed")] == pytest.approx(
        [0, 0, 12, 0], abs=1e-6
    )
    assert "speed" in Path("f.svg").read_text()


def test_a_flag_of_the_method_fixes_the_regions_of_a_flight(run):
    flags = "solve", "row.json", "--budget", 13, "--refill-time", 13
    assert run(*flags)[1].endswith("duration 12, length 12, 0 visits\n")
    *_, flown, proven = run(*flags, "--sequence", 0, "--gap", 1e-3)[1].splitlines()
    assert (flown.endswith("duration 18, length 12, 1 visit"), "optimal" in proven) == (True, True)


@pytest.mark.parametrize("method", [[], ["--gap", 0.01]])
def test_no_route_has_its_cause_and_no_flight_is_unknown(run, method):
    status, out, _ = run("solve", "gated.json", "--budget", 5, *method)
    assert (status, "a budget of 6 would do" in out) == (1, True)
    Path("on.json").write_text(json.dumps({"traffic": [GATE | {"lower": [-1, -1]}]}))
    status, out, _ = run("solve", "row.json", "--avoid", "on.json", *method)
    assert (status, out.startswith("unknown: no flight that keeps clear")) == (3, True)


@pytest.mark.parametrize("closure", ["zones.json", "dated.json"])
def test_with_a_date_the_vehicle_waits_for_a_zone_to_open(run, closure):
    flags = "--avoid", closure, "--depart", "2026-12-20T10:00+01:00", "--output", "f.gpx"
    status, out, _ = run("solve", "earth.json", *flags)
    head, start, goal, _ = out.splitlines()
    # The zone begins 717 m along a trip of 2,151 m, and opens at 10:10 by this clock.
    assert (status, "arrives (UTC+01:00)" in head) == (0, True)
    assert (start.split()[0], goal.split()[1]) == ("10:08:48", "10:12:23")
    assert "2026-12-20T09:12:23" in Path("f.gpx").read_text()


def test_without_a_date_a_zone_is_always_closed(run):
    for flags in ([], ["--depart", 0]):
        assert run("solve", "earth.json", "--avoid", "zones.json", *flags)[0] == 1
    with pytest.warns(UserWarning, match="heights"):
        problem = rcsp.load("earth.json", avoid="zones.json", depart="2026-12-20T09:00Z")
    assert rcsp.trajectory(problem).duration > 1e9  # the date was forgotten


def test_a_batch_of_flights_records_its_flags_and_is_summed_up(run):
    run("batch", "row.json", "--refill-time", 4, "--output", "out.jsonl")
    assert json.loads(Path("out.jsonl").read_text())["options"] == {"refill_time": 4}
    (row,) = csv.DictReader(run("summary", "out.jsonl", "--csv")[1].splitlines())
    assert float(row["median_duration"]) == pytest.approx(15)


def test_units_of_time_on_the_earth(run):
    Path("pad.csv").write_text("lon,lat\n5.015,50\n")
    flags = "solve", "earth.json", "pad.csv", "--budget", "2km", "--json", "--refill-time"
    (visit,) = json.loads(run(*flags, "2min")[1])["times"]
    assert visit[1] - visit[0] == pytest.approx(120 * 1.0754 / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("slow.json --acceleration 1", "--acceleration needs the vehicle's speed"),
        ("slow.json --avoid counted.json", "traffic needs the vehicle's speed"),
        ("row.json --acceleration 0", "acceleration must be"),
        ("row.json --refill-time -1", "refill_time must be"),
        ("row.json --refill-time 2min", "--refill-time has a unit"),
        ("row.json --velocity 1,0", "acceleration"),
        ("row.json --depart 2026-12-20T09:00Z", "geographic map"),
        ("earth.json --acceleration fast", "--acceleration must be a number"),
        ("earth.json --depart 2026-12-20T09:00", "--depart has no time zone"),
        ("earth.json --depart 09:00", "--depart must be a date and time"),
        ("earth.json --avoid counted.json --depart 2026-12-20T09:00Z", "count from 0"),
        ("earth.json --avoid dated.json", "--depart must be one too"),
    ],
)
def test_a_flag_of_time_that_cannot_work_is_refused_by_name(run, flags, words):
    status, out, (error,) = run("solve", *flags.split())
    assert (status, out, words in error) == (2, "", True)
