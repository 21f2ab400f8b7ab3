"""No hazard of a file is lost without a word, and zones with hours cost what obstacles do."""

import json
import warnings
from datetime import datetime
from unittest import mock

import numpy as np
import pytest
from samples import GEOD

import rcsp_fast as rcsp
from rcsp_fast.api.access import traffic_of
from rcsp_fast.base import limits
from rcsp_fast.timing import plan

TRIP = {"start": (10, 50), "goal": (10.2, 50), "budget": "30km", "speed": "12m/s"}
NINE = "2026-12-21T09:00Z"
HOURS = [{"schedule": [{"day": ["ANY"], "startTime": "08:00Z", "endTime": "17:00Z"}]}]
HOME = "QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t{}\t9\t1\n1\t0\t0\t5005\t5000" + "\t0" * 6 + "\t1\n"
RING = "50 10\n49.9 9.9\n49.9 10.1\n50.1 10.1\n50.1 9.9\n49.9 9.9\n"

pytestmark = pytest.mark.filterwarnings("ignore")


def zones(*centres, hours=HOURS, radius=150):
    circles = ({"type": "Circle", "center": [*each], "radius": radius} for each in centres)
    features = [
        {"name": f"Z{index}", "applicability": hours, "geometry": [{"horizontalProjection": each}]}
        for index, each in enumerate(circles)
    ]
    return json.dumps({"features": features})


def traffic(corner, times, **more):
    mover = {"name": "barge", "lower": corner, "upper": [x + 0.01 for x in corner], "times": times}
    return json.dumps({"crs": "EPSG:4326", "traffic": [mover | more]})


def said_by(call, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*arguments, **keywords)
    return result, " ".join(str(each.message) for each in caught)


def clock(date):
    return datetime.fromisoformat(date).timestamp()


@pytest.fixture
def load(tmp_path):
    def load(text, name="hazards.json", **options):
        (tmp_path / name).write_text(text)
        (tmp_path / "map.geojson").write_text('{"type": "FeatureCollection", "features": []}')
        return said_by(rcsp.load, tmp_path / "map.geojson", avoid=tmp_path / name, **TRIP | options)

    return load


def test_whatever_ignores_traffic_says_so(load, tmp_path):
    problem, said = load(zones((10.1, 50)), depart=NINE)
    assert "only by a trajectory" in said
    route = rcsp.solve(problem)
    for call in (
        lambda: rcsp.solve(problem),
        lambda: rcsp.solve_many([problem]),
        lambda: rcsp.plot(problem, route),
        lambda: rcsp.verify(problem, route),
        lambda: rcsp.minimum_budget(problem),
        lambda: rcsp.save_route(problem, route, tmp_path / "m.plan", altitude=50),
        lambda: rcsp.save_route(problem, route, tmp_path / "m.gpx"),
    ):
        assert said_by(call)[1].count("zones that close at times ('Z0')") == 1
    flight, said = said_by(rcsp.trajectory, problem, depart=clock(NINE))
    assert said + said_by(rcsp.save_route, problem, flight, tmp_path / "m.json")[1] == ""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (zones((50, 10.1)), "latitude and longitude swapped"),
        (zones((20, 50)), "none of its obstacles comes near the map"),
        (zones((20, 50), hours=[]), "none of its obstacles comes near the map"),
        (traffic([50, 10.1], [NINE, "2026-12-21T11:00Z"]), "latitude and longitude swapped"),
        (traffic([10.1, 50], [1e3 * clock(NINE), 1e3 * clock(NINE) + 1e6]), "milliseconds"),
        (traffic([10.1, 50], ["2025-12-21T09:00Z", "2025-12-21T11:00Z"]), "near the time"),
        (traffic([10.1, 50], [NINE, "2026-12-21T09:05Z"], shifts=[[0, 0], [30, 0]]), "not metres"),
    ],
)
def test_hazards_that_can_have_no_effect_are_warned_of(load, text, words):
    assert words in load(text, depart=NINE)[1]


def test_hazards_that_are_in_the_way_are_not(load):
    assert load(traffic([10.1, 50], [NINE, "2026-12-21T11:00Z"]), depart=NINE)[1] == ""
    assert "none of" not in load(zones((10.1, 50), (20, 50)), depart=NINE)[1]


def test_a_flight_on_another_clock_than_its_traffic_warns(load):
    problem, _ = load(traffic([10.1, 50], [NINE, "2026-12-21T11:00Z"]))
    assert "near the time" in said_by(rcsp.trajectory, problem)[1]


def test_a_circle_about_home_is_a_fence(load):
    for goal, status in (((10.05, 50), "optimal"), ((10.1, 50), "infeasible")):
        assert rcsp.solve(load(HOME.format("50\t10"), "f.txt", goal=goal)[0]).status == status
    with pytest.raises(rcsp.InputError, match="circle about home, but the first row gives no home"):
        load(HOME.format("0\t0"), "f.txt")


def test_a_fence_is_known_under_any_name_and_its_decimal_commas_are_named(load):
    assert rcsp.solve(load(RING, "f.txt")[0]).stats["blocked"]["end"] == "goal"
    assert "a zone to stay out of" in load(RING.replace("50 10", "#N/A"), "f.txt")[1]
    with pytest.raises(rcsp.InputError, match=r"name it \.fen"):
        load(RING.replace("50 10", "50.0 10").removesuffix("49.9 9.9\n"), "f.txt")
    for name in ("f.txt", "f.fen"):
        with pytest.raises(rcsp.InputError, match="line 2 has decimal commas"):
            load(RING.replace(".", ","), name)


@pytest.mark.parametrize(
    ("heading", "first", "last"),
    [
        ("BaseDateTime", NINE, "2026-12-21T09:30Z"),
        ("timestamp", "2026-12-21 09:00:00", "2026-12-21 09:30:00"),
        ("time", f"{clock(NINE):.0f}000", f"{clock(NINE) + 1800:.0f}000"),
        ("date,time", "2026-12-21,09:00", "2026-12-21,09:30"),
    ],
)
def test_ships_reports_are_traffic(load, heading, first, last):
    rows = f"7,{last},50,10.05,HERON\n8,{first},50.1,10,LARK\n7,{first},50,10.25,HERON\n"
    problem, said = load(f"MMSI,{heading},LAT,LON,Name\n{rows}", "s.csv", clearance="300m")
    assert "1 track as traffic" in said
    assert [each.name for each in problem.obstacles] == ["LARK"]
    flight = rcsp.trajectory(problem, depart=clock(NINE))
    seconds = np.linspace(0, flight.duration, 4000)
    ship = 10.25 - 0.2 * seconds / 1800, np.full(4000, 50)
    assert 299 < GEOD.inv(*flight.position(clock(NINE) + seconds).T, *ship)[2].min() < 400


def test_masts_with_dates_stay_where_they_are(load):
    rows = "name,date,lat,lon\nmast,2020-01-01,50,10.1\nmast,2021-01-01,50.1,10.1\n"
    problem, said = load(rows, "m.csv", clearance="50m")
    assert (len(problem.obstacles), "read as fixed points" in said) == (2, True)
    rows = "vessel,date,lat,lon\nHeron,May 1943,50,10.1\nLark,?,50.1,10.1\n"
    assert len(load(rows, "wrecks.csv", clearance="50m")[0].obstacles) == 2


@pytest.mark.parametrize("keep", [False, True])
def test_zones_that_are_closed_for_the_whole_flight_are_obstacles(load, keep):
    text = zones(*((10.004 + 0.008 * step, 50 + 0.001 * (-1) ** step) for step in range(25)))
    problem = load(text, depart=NINE)[0]
    with mock.patch.object(plan, "flights_near", wraps=plan.flights_near) as search:
        flight = rcsp.trajectory(problem, rcsp.solve(problem) if keep else None, depart=clock(NINE))
    assert [bool(call.args[1]) for call in search.call_args_list] == [False]
    assert flight.route.length == pytest.approx(rcsp.solve(load(text)[0]).length)
    assert len(flight.traffic) > 175


def test_a_zone_that_opens_or_closes_on_the_way_still_counts_by_its_hours(load):
    text, lengths = zones((10.18, 50), radius=900), []
    for depart in ("07:30", "07:55", "12:00", "16:41", "16:45"):
        date = f"2026-12-21T{depart}Z"
        flight = rcsp.trajectory(load(text, depart=date)[0], depart=clock(date))
        lengths.append(12 * flight.duration / GEOD.inv(10, 50, 10.2, 50)[2])
    assert [each > 1.005 for each in lengths] == [False, True, True, True, False]


def test_a_start_in_a_closed_zone_is_named_with_its_hours(load, run, tmp_path):
    load(zones((10, 50)))
    flags = [
        "--start",
        "10,50",
        "--goal",
        "10.2,50",
        "--budget",
        "30km",
        "--speed",
        "12m/s",
        "--depart",
    ]
    status, out, _ = run(
        "solve", tmp_path / "map.geojson", "--avoid", tmp_path / "hazards.json", *flags, NINE
    )
    assert (status, "'Z0'" in out) == (3, True)
    assert "which is closed until 2026-12-21 17:00+00:00, and again from 2026-12-22 08:00" in out


def test_too_many_closures_are_refused(load):
    with pytest.raises(rcsp.InputError, match="Z0: a schedule has 1,001 lines"):
        load(zones((10.1, 50), hours=[{"schedule": HOURS[0]["schedule"] * 1001}]), depart=NINE)
    problem = load(zones((10.1, 50)), depart=NINE)[0]
    with mock.patch.object(limits, "MOVERS", 5):
        with pytest.raises(rcsp.InputError, match="close over 5 times"):
            load(zones((10.1, 50)), depart=NINE)
        with pytest.raises(rcsp.InputError, match="movers; the limit is 5"):
            rcsp.trajectory(problem)


def test_a_mission_turns_round_a_closed_zone_as_round_any_obstacle(load, tmp_path):
    text, items = zones((10.1, 50), radius=30), []
    for timed in ({}, {"depart": NINE}):
        problem = load(text, clearance="3m", **timed)[0]
        flight = rcsp.trajectory(problem, depart=clock(NINE))
        (path,) = rcsp.save_route(problem, flight, tmp_path / "m.plan", altitude=50)
        items.append(json.loads(path.read_text())["mission"]["items"])
    assert items[0] == items[1]


def test_zones_past_the_limits_of_obstacles_stay_traffic(load, tmp_path):
    problem = load(zones((10.1, 50), (10.1, 50.1), radius=900), depart=NINE)[0]
    with mock.patch.object(limits, "OBSTACLES", 1):
        flight = rcsp.trajectory(problem, depart=clock(NINE))
        rcsp.save_route(problem, flight, tmp_path / "flight.gpx")
    assert (tmp_path / "flight.gpx").read_text().count(" lat=") >= 3
    assert 1.005 < 12 * flight.duration / GEOD.inv(10, 50, 10.2, 50)[2] < 1.02


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("IMO,MMSI,time", "0,{ship},2026-12-21T09:{minute}0Z"),
        ("track,icao24,time", "27{minute}.{ship},a{ship},2026-12-21T09:{minute}0Z"),
        ("MMSI,Date (UTC),Time (UTC)", "{ship},2026-12-21,09:{minute}0"),
        ("MMSI,ETA time,reported_at", "{ship},2026-12-22T0{minute}:00Z,2026-12-21T09:{minute}0Z"),
        ("MMSI,date,timestamp", "{ship},2026-12-21,2026-12-21T09:{minute}0Z"),
        ("MMSI,time", "{ship},2026122109{minute}000"),
    ],
)
def test_the_vehicle_and_the_clock_are_told_from_their_like(load, heading, cells):
    rows = [
        f"{cells.format(ship=ship, minute=minute)},50.0{ship},10.{minute}"
        for ship in (1, 2)
        for minute in (0, 3)
    ]
    problem = load("\n".join([f"{heading},lat,lon", *rows]), "s.csv", clearance="9m")[0]
    times = [each.times.tolist() for each in traffic_of(problem)]
    assert (times, len(problem.obstacles)) == ([[clock(NINE), clock(NINE) + 1800]] * 2, 0)


def test_reports_that_make_no_track_stay_and_say_so(load):
    rows = "7,0,50,10.1\n7,0,50.1,10.1\n"
    for heading in ("time", "when"):
        problem, said = load(f"MMSI,{heading},lat,lon\n{rows}", "s.csv", clearance="9m")
        assert (len(problem.obstacles), "read as fixed points" in said) == (2, True)
    problem, _ = load(f"MMSI,time,lat,lon\n{rows}7,60,50,10.11", "s.csv", clearance="9m")
    assert (len(problem.obstacles), len(traffic_of(problem))) == (1, 1)


def test_what_a_plan_cannot_hand_back_is_still_said_to_be_erased(load, tmp_path):
    def written(problem):
        path = tmp_path / "m.plan"
        return said_by(rcsp.save_route, problem, rcsp.solve(problem), path, altitude=50)

    above_sea = "QGC WPL 110\n0\t0\t0\t5100\t0\t0\t0\t0\t50\t10.1\t450\t1\n"
    (path,), said = written(load(above_sea, "r.txt")[0])
    assert "ERASES the vehicle's fence and rally points" in said
    assert "ERASES" in written(load(path.read_text(), "own.plan")[0])[1]
