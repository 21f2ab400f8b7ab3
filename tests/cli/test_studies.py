import csv
import json
from pathlib import Path
from unittest import mock

import numba
import numpy as np
import pytest

import rcsp_fast as rcsp
from rcsp_fast.cli import job


def batch(run, flags, output="out.jsonl"):
    status, _, err = run("batch", *flags.split(), "--workers", 1, "--output", output)
    return status, [*map(json.loads, Path(output).read_text().splitlines())], err


def line(name, status="feasible", **fields):
    usual = {"regions": 10, "dim": 2, "budget": 3.0, "seconds": 1.0, "options": {}}
    return json.dumps({"format": "rcsp-batch/1", "id": name, "status": status} | usual | fields)


@pytest.fixture
def study(run):
    lines = [
        line("a", length=10.0, seconds=1.0, gap=0.2),
        line("b", "optimal", length=20.0, seconds=2.0),
        line("c", length=90.0, seconds=9.0),
        line("d", "infeasible", length=None, seconds=4.0),
        line("e", "error", error="bad"),
        line("f", "unknown", length=None, budget=2.0),
    ]
    Path("study.jsonl").write_text("\n".join(lines) + "\n" + lines[0][:30])  # still being written
    return "study.jsonl"


def test_a_redraw_is_recorded_just_where_the_seeds_own_map_has_no_route(run):
    _, records, err = batch(run, "--sizes 8 --seeds 0-5")
    own = [rcsp.random_problem(8, seed=seed, feasible=False) for seed in range(6)]
    stranded = [rcsp.solve(problem).status == "infeasible" for problem in own]
    assert [record["redraws"] > 0 for record in records] == stranded
    assert 0 < sum(stranded) < 6
    assert f"redrew {sum(stranded)} maps" in err[1]
    assert "passed over" in run("random", 8, "--seed", stranded.index(True))[2][0]
    assert run("random", 8, "--seed", stranded.index(False))[2] == []


def test_a_raised_budget_is_recorded_and_told_again_on_resuming(run):
    for _ in range(2):
        _, (record,), err = batch(run, "--sizes 4 --dims 7")
        assert (record["budget_raised"], record["budget"] > 3) == (True, True)
        assert f"raised the budget of 1 map from 3 to {record['budget']:g}," in err[1]


def test_only_a_gap_that_no_proof_stands_behind_is_called_a_detour(run):
    _, (record,), err = batch(run, "--sizes 8")
    assert (record["gap_is_detour"], "only the detour" in err[-1]) == (True, True)
    _, (record,), err = batch(run, "--sizes 8 --gap 0.01", "proven.jsonl")
    assert ("gap_is_detour" in record, len(err)) == (False, 1)


def test_a_solve_that_had_to_load_a_kernel_is_not_the_one_recorded(run):
    routes, kernel = [], numba.njit(lambda: 0)

    def solve(problem, **options):
        kernel()
        routes.append(rcsp.solve(problem, **options))
        routes[-1].stats["turn"] = len(routes)
        return routes[-1]

    with mock.patch.object(job, "solve_warm", solve):
        records = batch(run, "--sizes 8 --seeds 0 --budgets 3,3.000001")[1]
    assert [record["stats"]["turn"] for record in records] == [2, 3]


def test_a_sweep_over_budgets_keeps_each_map_and_can_be_widened(run):
    batch(run, "--sizes 8 --seeds 0-2 --budgets 2,4")
    status, records, err = batch(run, "--sizes 8 --seeds 0-2 --budgets 2,3.5,4")
    assert (status, len(records), "6 were already done" in err[0]) == (0, 9, True)
    latest = sorted(each["id"] for each in records[6:])  # they are written as they finish
    assert latest == [f"random-2d-8-seed{seed}-budget3.5" for seed in range(3)]
    for record in records:
        least = rcsp.minimum_budget(rcsp.random_problem(8, seed=record["seed"], feasible=False))
        assert (record["status"] == "infeasible") == (record["budget"] < least)


def test_files_are_swept_over_budgets_with_units(run):
    Path("towns.csv").write_text("name,lon,lat\nAa,5,50\nBb,5.2,50\nCc,5.4,50\n")
    records = batch(run, "towns.csv --start Aa --goal Cc --budgets 14km,15km")[1]
    assert [(each["budget"], each["length"] is None) for each in records] == [(14, 1), (15, 0)]


def test_a_sweep_takes_wind_and_a_reserve_on_the_same_maps(run):
    flags = "--sizes 8 --budget 9 --speed 2 --wind 0.5,0 --reserve 10%"
    _, (record,), err = batch(run, flags)
    calm = rcsp.random_problem(8, budget=9)
    terms = {"speed": 2, "wind": (0.5, 0), "reserve": 0.9}
    route = rcsp.solve(rcsp.Problem(calm.regions, calm.start, calm.goal, 9, **terms))
    assert record["cost"] == pytest.approx(route.cost) != record["length"]
    assert "toward (0.5, 0)" in err[1]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--budget 2,3", "--budgets"),
        ("--budget 2 --budgets 3", "not both"),
        ("--budgets 2,-1", "positive"),
        ("--budgets 2,much", "'much'"),
        ("--budgets 2km", "no unit"),
        ("--clearance 1", "--clearance is for files"),
        ("--output other.jsonl", "only once"),
    ],
)
def test_a_bad_sweep_is_one_error(run, flags, words):
    status, _, (error,) = run("batch", "--sizes", 5, *flags.split(), "--output", "out.jsonl")
    assert (status, words in error, Path("out.jsonl").exists()) == (2, True, False)


def test_only_a_new_journal_named_as_a_table_is_warned_of(run):
    assert "JSON lines" in batch(run, "--sizes 8", "out.CSV")[2][0]
    assert "JSON lines" not in "".join(batch(run, "--sizes 8", "out.CSV")[2])


def test_a_summary_as_a_table(run, study):
    before = Path(study).read_bytes()
    status, out, _ = run("summary", study)
    assert (status, Path(study).read_bytes()) == (0, before)
    assert [" ".join(row.split()) for row in out.splitlines()[1:]] == [
        "10 2 2 1 0.0% - - - - 1.0000 1.0000 1 0",
        "10 2 3 5 75.0% 20 15 to 55 2.0000 1.5000 to 5.5000 4.0000 9.0000 0 1",
    ]


def test_a_summary_as_csv_and_as_pictures(run, study):
    out = run("summary", study, "--csv", "--output", "s.csv", "--plot", "s.png", "--plot", "s.svg")[
        1
    ]
    row = [*csv.DictReader(out.splitlines())][1]
    figures = [row[key] for key in ("share_with_route", "median_length", "worst_seconds")]
    assert (np.array(figures, float).tolist(), row["worst_gap"]) == ([0.75, 20, 9], "")
    assert Path("s.csv").read_text() == out
    assert Path("s.png").read_bytes().startswith(b"\x89PNG")
    assert "share with a route" in Path("s.svg").read_text()


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("", "", "no results"),
        ("name,x,y\n", "", "not a result"),
        (line("a", seconds="soon"), "", "seconds must be a number"),
        (line("a", unit="=1+1"), "", "not a unit"),
        (line("a"), "--output s.txt", "extension"),
        (line("a"), "--plot s.html", "extension"),
        (line("a"), "--output in.csv", "overwritten"),
        (line("a", "error"), "--plot s.png", "nothing to draw"),
    ],
)
def test_a_summary_refuses_with_a_cause(run, text, flags, words):
    Path("in.csv").write_text(text)
    status, out, (error,) = run("summary", "in.csv", *flags.split())
    assert (status, out, words in error) == (2, "", True)


def test_journals_are_compared_side_by_side_joined_or_not(run, tmp_path):
    sweep = [
        "batch",
        "--sizes",
        "20",
        "--seeds",
        "0-7",
        "--allow-infeasible",
        "--workers",
        "1",
        "--output",
    ]
    ours, theirs, both = (tmp_path / f"{name}.jsonl" for name in ("ours", "$theirs$", "both"))
    run(*sweep, ours)
    run(*sweep, theirs, "--no-corridor", "--levels", "2,4")
    both.write_text(ours.read_text() + theirs.read_text())
    records = [*map(json.loads, ours.read_text().splitlines())]
    routed = [each["seconds"] for each in records if each["length"]]
    assert 1 < len(routed) < 8
    for files in ([both], [ours, theirs]):
        run("summary", *files, "--output", tmp_path / "s.csv", "--plot", tmp_path / "s.png")
        rows = [*csv.DictReader((tmp_path / "s.csv").read_text().splitlines())]
        assert [(row["levels"], row["problems"]) for row in rows] == [
            ("2", "8"),
            ("4", "8"),
            ("", "8"),
        ]
        assert ["corridor=False" in row["batch"] for row in rows] == [True, True, False]
        spread = [float(rows[2][f"{each}_routed_seconds"]) for each in ("lower", "median", "upper")]
        assert spread == pytest.approx(np.percentile(routed, [25, 50, 75]))
        assert float(rows[0]["median_length"]) > float(rows[1]["median_length"]) - 1e-9
    both.write_text(ours.read_text() * 2)
    assert "8 problems came more than once" in "".join(run("summary", both)[2])
