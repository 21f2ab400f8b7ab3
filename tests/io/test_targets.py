"""Targets from files, and their names and work in all that is written."""

import csv
import json
import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import rcsp_fast as rcsp
from rcsp_fast.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
MASTS = {"North": (8.01, 50.02), "East": (8.04, 50.0), "Near": (8.005, 50.01)}
TRIP = {"start": "depot", "goal": "depot", "budget": "7km", "speed": "10m/s"}
FLAGS = [word for key, value in TRIP.items() for word in (f"--{key}", value)]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pads.csv").write_text("name,lon,lat\ndepot,8,50\n")
    table("work (s)", ["30", "", "1.5min"])


def table(heading, cells):
    rows = [
        f"{name};{y};{x};{cell}" for (name, (x, y)), cell in zip(MASTS.items(), cells, strict=True)
    ]
    Path("masts.csv").write_text("\n".join([f"name;lat;lon;{heading}", *rows]))


def loaded(via="masts.csv", **more):
    return rcsp.load("pads.csv", via=via, **TRIP | more)


def test_a_table_gives_places_and_work_but_no_regions():
    problem = loaded()
    assert (len(problem.regions), problem.via.tolist()) == (1, [[*each] for each in MASTS.values()])
    assert problem.work == pytest.approx([0.3, 0, 0.9])
    assert loaded(work="10s").work == pytest.approx([0.1] * 3)
    assert loaded(["depot", Path("masts.csv"), (8, 50.01)]).work == pytest.approx(
        [0, 0.3, 0, 0.9, 0]
    )


@pytest.mark.parametrize(
    ("heading", "cell", "kilometres"),
    [
        ("Work", "0:01:30", 0.9),
        ("work_min", "0,5", 0.3),
        ("work [m]", "250", 0.25),
        ("work \uff08s\uff09", "7", 0.07),
    ],
)
def test_ways_to_write_the_work(heading, cell, kilometres):
    table(heading, [cell] * 3)
    assert loaded().work == pytest.approx([kilometres] * 3)


def test_a_heading_that_might_be_the_work_gets_a_warning():
    table("work order", ["7"] * 3)
    with pytest.warns(UserWarning, match="'work order' was not read as the work"):
        assert not loaded().work.any()


def test_another_heading_and_a_bare_number():
    table("Dauer", ["0.5"] * 3)
    with pytest.warns(UserWarning, match="0.5 is 0.5 km"):
        assert loaded(columns={"work": "Dauer"}).work == pytest.approx([0.5] * 3)


@pytest.mark.parametrize(
    ("cell", "words"), [("-3", "negative"), ("long", "not 'long'"), ("1,500", "comma")]
)
def test_bad_work_is_named_by_its_line(cell, words):
    table("work", ["1s", cell, "1s"])
    with pytest.raises(rcsp.InputError, match=f"masts.csv: line 3: .*{words}"):
        loaded()


def test_a_map_in_another_system():
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [500_000, 5_538_630.7]},
            "properties": {"name": "A", "work": "20s"},
        }
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    Path("m.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )
    problem = loaded("m.geojson")
    assert (problem.via[0], problem.work) == (pytest.approx([9, 50]), pytest.approx([0.2]))


def test_too_many_and_missing_targets():
    Path("many.csv").write_text("lon,lat\n" + "8,50\n" * 1001)
    with pytest.raises(rcsp.InputError, match="over 1,000 targets; the limit is 1,000"):
        loaded("many.csv")
    with pytest.raises((rcsp.InputError, FileNotFoundError), match=r"mast\.csv"):
        loaded("mast.csv")


def test_a_problem_file_cannot_name_another_file():
    Path("p.json").write_text(
        json.dumps(
            {"regions": [], "start": [0, 0], "goal": [1, 1], "budget": 9, "via": ["masts.csv"]}
        )
    )
    with pytest.raises(rcsp.InputError, match="via point 0"):
        rcsp.load("p.json")


@pytest.mark.filterwarnings("ignore:.*ERASES")
@pytest.mark.parametrize("name", ["m.plan", "m.waypoints"])
def test_a_mission_holds_for_the_work_and_reads_back_as_targets(name):
    problem = loaded(any_order=True)
    flights = rcsp.save_route(problem, rcsp.solve(problem), name, altitude=50)
    again = loaded(flights)
    assert len(flights) == 2
    assert sorted(again.work[again.work > 0]) == pytest.approx([0.3, 0.9])
    assert again.via[again.work.argmax()] == pytest.approx(MASTS["Near"])


def test_a_mission_needs_a_speed_to_hold():
    problem = rcsp.load("pads.csv", via="masts.csv", work="100m", **TRIP | {"speed": None})
    with pytest.raises(rcsp.InputError, match="work needs the vehicle's speed"):
        rcsp.save_route(problem, rcsp.solve(problem), "m.plan", altitude=50)


def test_the_command_calls_each_target_by_its_name(capsys):
    outputs = ["--output=r.json", "--output=r.csv", "--output=r.gpx"]
    assert main(["solve", "pads.csv", "--via", "masts.csv", "--any-order", *FLAGS, *outputs]) == 0
    texts = capsys.readouterr().out, *(Path(f"r.{end}").read_text() for end in ("csv", "gpx"))
    assert all(f"({name})" in text for name in MASTS for text in texts)
    fields = json.loads(Path("r.json").read_text())
    assert fields["via_names"] == [*MASTS]
    assert np.array(fields["waypoints"])[fields["via"]].tolist() == [
        [*each] for each in MASTS.values()
    ]
    assert sum(hop["time"] for hop in fields["hops"]) == pytest.approx(fields["length"] * 100 + 120)
    legs = [*csv.DictReader(texts[1].splitlines())]
    assert sum(float(leg["work_km"]) for leg in legs) == pytest.approx(1.2)
    row = next(index for index, hop in enumerate(fields["hops"]) if "Near" in hop["to"])
    before, hop = [{"budget_left": 7, "to": "depot"}, *fields["hops"]][row : row + 2]
    left = 7 if "depot" in before["to"] else before["budget_left"]
    assert hop["budget_left"] == pytest.approx(left - hop["length"] - 0.9)


def test_the_command_names_a_target_that_cannot_be_served(capsys):
    assert (
        main(
            ["solve", "pads.csv", "--via", "masts.csv", "--any-order", "--work=1s,3min,1s", *FLAGS]
        )
        == 1
    )
    assert (
        "via point 1 (East) cannot be served in any order; a budget of 7.53"
        in capsys.readouterr().out
    )


def test_a_timetable_shows_the_stay(capsys):
    assert (
        main(
            ["solve", "pads.csv", "--via", "masts.csv", "--any-order", "--refill-time=1min", *FLAGS]
        )
        == 0
    )
    (row,) = (line for line in capsys.readouterr().out.splitlines() if "Near" in line)
    assert float(row.split()[2]) - float(row.split()[1]) == pytest.approx(90, abs=1)


def test_the_file_of_targets_is_never_overwritten(capsys):
    assert main(["solve", "pads.csv", "--via", "masts.csv", *FLAGS, "--output", "masts.csv"]) == 2
    assert "this is an input" in capsys.readouterr().err


def test_a_batch_takes_them(capsys):
    assert main(["batch", "pads.csv", "--via", "masts.csv", "--any-order", *FLAGS]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["cost"] == pytest.approx(rcsp.solve(loaded(any_order=True)).cost)
    assert main(["batch", "--sizes", "15", "--via", "masts.csv"]) == 2


@pytest.mark.filterwarnings("ignore:.*ERASES")
def test_the_inspection_example_is_one_command(capsys):
    text = (EXAMPLES / "README.md").read_text().split("```sh")[1].split("```")[0]
    words = text.replace("\\\n", "").split()[1:]
    assert main([each.replace("examples/", f"{EXAMPLES}/") for each in words]) == 0
    assert capsys.readouterr().out.count("(Mast ") == 15
    assert Path("inspection.png").exists()
    assert Path("inspection-2.plan").exists()


@pytest.mark.parametrize("stored", [lambda x: x, lambda x: pickle.loads(pickle.dumps(x))])
def test_saved_times_stay_times_at_another_speed(stored):
    terms = {"budget": "20min", "initial_budget": "15min", "reserve": "10%", "speed": "20kn"}
    problem = loaded(**terms)
    rcsp.save(stored(problem), "saved.json")
    same, slow = rcsp.load("saved.json"), rcsp.load("saved.json", speed="10m/s")
    assert (same.unit, same.budget, *same.work) == ("nmi", problem.budget, *problem.work)
    assert (slow.budget, slow.initial_budget, slow.reserve) == pytest.approx((12, 9, 1.2))
    assert slow.work == pytest.approx([0.3, 0, 0.9])


def test_an_error_in_a_spreadsheet_is_not_no_work_in_silence():
    book = openpyxl.Workbook()
    for row in ("name", "lon", "lat", "work (s)"), ("A", 8, 50.01, "#N/A"), ("B", 8, 50.02, 30):
        book.active.append(row)
    book.save("masts.xlsx")
    with pytest.warns(UserWarning, match="#N/A.* 1 row, read as no work: .?row 2"):
        assert loaded("masts.xlsx").work == pytest.approx([0, 0.3])


def test_given_work_overrides_a_column_of_prose():
    table("work", ["paint"] * 3)
    assert loaded(work="10s").work == pytest.approx([0.1] * 3)


def test_a_fault_of_the_work_names_the_file_of_targets():
    table("work", ["45"] * 3)
    with pytest.raises(rcsp.InputError, match=r"masts\.csv: the budget is a time"):
        loaded(budget="20min")


def test_a_route_is_no_file_of_targets():
    rcsp.save_route(loaded(), rcsp.solve(loaded(budget="20km")), "round.gpx")
    with pytest.raises(rcsp.InputError, match="GPX with no waypoint"):
        loaded("round.gpx")


@pytest.mark.parametrize("timing", [[], ["--refill-time", "0"]])
def test_the_budget_left_at_a_target_is_after_its_work(timing, capsys):
    Path("masts.csv").write_text("name,lon,lat,work\nMast,8,50.01,100s\n")
    assert main(["solve", "pads.csv", "--via", "masts.csv", *FLAGS, *timing]) == 0
    (row,) = (line for line in capsys.readouterr().out.splitlines() if "Mast" in line)
    assert "4.888" in row.split()  # 7 km, less 1.112 flown and 1 of work


def test_targets_that_share_a_name_are_each_labelled():
    Path("masts.csv").write_text("name,lon,lat\ntwin,8,50.01\ntwin,8.02,50\n")
    problem = loaded()
    texts = [each.get_text() for each in rcsp.plot(problem, rcsp.solve(problem)).texts]
    assert (texts.count("twin"), texts.count("depot")) == (2, 1)
