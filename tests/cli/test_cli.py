import csv
import json
import re
import sys
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import pytest

import rcsp_fast as rcsp

NAMES = ["=1+1", "<b>$x$ & \\frac{"]
TRIP = ["--start", "-10.3,50", "--goal", "-9.4,50", "--budget", "25km"]


@pytest.fixture
def stations(run):
    with open("stations.csv", "w", newline="") as file:
        csv.writer(file).writerows(
            [("name", "lon", "lat"), (NAMES[0], -10, 50.05), (NAMES[1], -9.7, 50)]
        )
    return "stations.csv"


def test_random_then_solve(run):
    assert run("random", 30, "--dim", 3, "--seed", 4, "--output", "map.json")[0] == 0
    status, out, err = run("solve", "map.json", "--json", "--gap", "1e-3")
    route = rcsp.solve(rcsp.random_problem(30, 3, 4), gap=1e-3)
    fields = json.loads(out)
    assert (status, err) == (0, [])
    assert list(fields) == [
        "status",
        "length",
        "lower_bound",
        "gap",
        "sequence",
        "waypoints",
        "visits",
        "stats",
    ]
    assert (fields["status"], fields["waypoints"]) == ("optimal", route.waypoints.tolist())


def test_the_table_and_the_picture(run, examples):
    status, out, _ = run("solve", examples / "aegean.json", "--plot", "route.png", "--plot-graph")
    assert (status, "length 472.391" in out, "at the limit" in out) == (0, True, True)
    assert Path("route.png").read_bytes().startswith(b"\x89PNG")


def test_with_no_route_it_names_a_budget_that_does(run, examples):
    path = examples / "aegean.json"
    status, out, _ = run("solve", path, "--budget", 20)
    needed = float(re.search(r"of (\S+) would do", out)[1])
    assert [
        status,
        *(run("solve", path, "--budget", b)[0] for b in (needed, 0.99999 * needed)),
    ] == [1, 0, 1]
    assert "initial budget" in run("solve", path, "--initial-budget", 1)[1]
    fields = json.loads(run("solve", path, "--budget", 20, "--json")[1], parse_constant=pytest.fail)
    assert (fields["status"], fields["length"]) == ("infeasible", None)


def test_names_stay_text_in_every_output(run, stations):
    for suffix in ("json", "csv", "geojson", "gpx"):
        status, out, _ = run(
            "solve", stations, *TRIP, "--output", f"route.{suffix}", "--plot", "route.svg"
        )
        assert (status, NAMES[1] in out) == (0, True)
    assert json.loads(Path("route.json").read_text())["names"] == NAMES
    legs = list(csv.DictReader(Path("route.csv").read_text().splitlines()))
    assert [leg["name"] for leg in legs[1::2]] == ["'=1+1", NAMES[1]]
    line, *stops = json.loads(Path("route.geojson").read_text())["features"]
    assert [stop["properties"]["name"] for stop in stops] == NAMES
    assert sum(float(leg["length_km"]) for leg in legs) == pytest.approx(
        line["properties"]["length"]
    )
    points = ElementTree.parse("route.gpx").findall(".//{*}rtept")
    assert [(point[0].text, float(point.get("lon"))) for point in points] == list(
        zip(["start", *NAMES, "goal"], [-10.3, -10, -9.7, -9.4], strict=True)
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--output", "route.xyz"], "extension"),
        (["--plot", "route.xyz"], "extension"),
        (["--output", "nowhere/route.json"], "folder"),
        (["--output", "stations.csv"], "overwritten"),
        (["--gap", "much"], "--gap"),
        (["--plot-axes", "0,5"], "axes"),
        (["--start", "Atlantis\n\x1b[2J"], "Atlantis"),
        (["--frobnicate"], "--help"),
    ],
)
def test_bad_flags_get_one_line(run, stations, arguments, words):
    status, out, err = run("solve", stations, *TRIP, *arguments)
    assert (status, out, len(err)) == (2, "", 1)
    assert words in err[0]
    assert err[0].isprintable()


def test_a_missing_extra_is_named(run, stations):
    with mock.patch.dict(sys.modules, {"pyproj": None}):
        status, _, err = run("solve", stations, *TRIP)
    assert (status, "extra 'geo'" in err[0]) == (2, True)


def test_version(run, capsys):
    with pytest.raises(SystemExit, match="0"):
        run("--version")
    assert capsys.readouterr().out == f"rcsp-fast {rcsp.__version__}\n"


def test_compiling_is_announced_once(capsys):
    import numba

    from rcsp_fast.cli.console import compile_notice

    with compile_notice():
        numba.njit(lambda: 1)(), numba.njit(lambda: 2)()
    assert capsys.readouterr().err.count("compiling") == 1


def test_a_terminal_sees_a_proofs_progress(run, examples):
    with mock.patch.object(sys.stderr, "isatty", return_value=True):
        *shown, last = run("solve", examples / "aegean.json", "--gap", "1e-4")[2]
    assert "proving" in shown[-1]
    assert last == " " * len(shown[-1])  # rubbed out, and with no escape code
    assert all(line.isprintable() for line in shown)


def test_a_lone_number_is_a_name_or_else_a_point_on_a_line(run):
    Path("ids.csv").write_text("id,x,y\n1,0,0\n2,1,0\n03,2,0\n")
    Path("line.json").write_text('{"regions": [{"lower": [-1], "upper": [4]}]}')
    for file, start, goal, length in (("ids.csv", 1, "03", 2), ("line.json", -2, 5, 7)):
        out = run("solve", file, "--start", start, "--goal", goal, "--budget", 1.5, "--json")[1]
        assert json.loads(out)["length"] == pytest.approx(length)


def test_every_output_is_written(run, stations):
    assert run("solve", stations, *TRIP, "--output", "a.json", "--output", "b.gpx")[0] == 0
    assert json.loads(Path("a.json").read_text())["sequence"] == [0, 1]
    assert "<rtept" in Path("b.gpx").read_text()
