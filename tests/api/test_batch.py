import contextlib
import json
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import pytest
from distributed import Client, LocalCluster

import rcsp_fast as rcsp


@pytest.fixture(scope="module")
def study():
    problems = [
        rcsp.random_problem(200 if seed % 3 == 0 else 10, seed=seed, feasible=False)
        for seed in range(12)
    ]
    return problems, [rcsp.solve(problem).length for problem in problems]


def records(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


@pytest.mark.parametrize("count", [0, 1, 2, 12])
def test_routes_come_back_in_order(study, count):
    assert [route.length for route in rcsp.solve_many(iter(study[0][:count]))] == study[1][:count]


def test_the_default_workers_need_no_main_guard(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import rcsp_fast as r\n"
        "print(len(r.solve_many(r.random_problem(9, seed=s) for s in range(9))))"
    )
    assert subprocess.check_output([sys.executable, script], text=True, timeout=300) == "9\n"


def test_only_a_bounded_number_is_in_flight(study):
    futures, most = [], 0

    class Counting(ThreadPoolExecutor):
        def submit(self, *args):
            nonlocal most
            futures.append(super().submit(*args))
            most = max(most, sum(not future.done() for future in futures))
            return futures[-1]

    with Counting(1) as executor:
        assert [
            route.length for route in rcsp.solve_many(study[0], executor, in_flight=3)
        ] == study[1]
        assert executor.submit(int).result() == 0  # it is left running
    assert 1 <= most <= 3


@pytest.mark.parametrize("bad", ["map.json", lambda: None])
def test_a_bad_problem_is_named(study, bad):
    with pytest.raises(rcsp.InputError, match="problem 4"):
        rcsp.solve_many([*study[0][:4], bad])


def test_progress_is_called_in_this_process():
    problems, lengths = [rcsp.random_problem(10, seed=seed) for seed in range(5)], []
    with mock.patch("threading.active_count", return_value=1):  # so that it could fork
        routes = rcsp.solve_many(problems, gap=1e-3, progress=lambda best, _: lengths.append(best))
    assert all(pytest.approx(route.length) in lengths for route in routes)
    with ProcessPoolExecutor(1) as pool, pytest.raises(rcsp.InputError, match="progress cannot"):
        rcsp.solve_many(problems, pool, gap=1e-3, progress=lambda *_: None)


def test_an_iterator_as_the_sequence_serves_every_problem():
    problem = rcsp.Problem([[[2, 1]]], [0, 0], [4, 0], 5)
    routes = rcsp.solve_many([problem] * 5, sequence=(index for index in [0]))
    assert [route.sequence for route in routes] == [[0]] * 5


@pytest.mark.parametrize("forks", [False, True])
def test_each_warning_of_a_worker_is_reported_with_its_file(run, forks):
    names = [f"{index}.csv" for index in range(6)]
    for name, encoding in zip(names, ["utf-8", "cp1252"] * 3, strict=True):
        Path(name).write_text("name,x,y\ncafé,200,0\n", encoding)
    trip = ["--start", "199,0", "--goal", "201,0", "--budget", 1]
    with mock.patch("threading.active_count", return_value=1 if forks else 2):
        status, out, err = run("batch", *names, *trip, "--workers", 2)
    warned = [each["id"] for each in map(json.loads, out.splitlines()) if "warnings" in each]
    assert (status, sorted(warned)) == (0, names[1::2])
    assert [line.split(": ")[1:3] for line in err[1:]] == [["warning", name] for name in warned]
    assert all("Windows-1252" in line for line in err[1:])


def test_a_dask_cluster_serves_both_entry_points(study, run):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(processes=True, **options) as cluster, Client(cluster) as client:
        assert [
            route.length for route in rcsp.solve_many(study[0], client.get_executor())
        ] == study[1]
        status, *_ = run(
            "batch",
            "--sizes",
            10,
            "--seeds",
            "1,2,4",
            "--allow-infeasible",
            "--scheduler",
            cluster.scheduler_address,
            "--output",
            "out.jsonl",
        )
    assert status == 0
    assert {each["seed"]: each["length"] or float("inf") for each in records("out.jsonl")} == {
        s: study[1][s] for s in (1, 2, 4)
    }


def test_a_bad_file_is_an_error_line_and_the_rest_go_on(run, examples):
    Path("bad.json").write_text("{")
    status, out, err = run("batch", "bad.json", "absent.json", examples / "aegean.json")
    assert status == 2
    assert sorted(json.loads(line)["status"] for line in out.splitlines()) == [
        "error",
        "error",
        "feasible",
    ]
    assert "2 error, 1 feasible" in err[0]


def test_obstacles_of_a_batch_are_checked_once_and_found_from_any_folder(run, monkeypatch):
    rcsp.save(rcsp.Problem([], [0, 0], [8, 0], 11), "trip.json")
    arguments = "batch", "trip.json", "--avoid", "wall.json", "--output", "out.jsonl"
    assert run(*arguments) == (2, "", ["rcsp-fast: error: wall.json: there is no such file"])
    assert not Path("out.jsonl").exists()

    def load_elsewhere(*paths, **options):
        with contextlib.chdir(".."):  # as on a cluster
            return rcsp.load(*paths, **options)

    monkeypatch.setattr("rcsp_fast.cli.job.load", load_elsewhere)
    rcsp.save(rcsp.Problem([[[4, 3], [3, -9], [5, -9]]], [0, 0], [8, 0], 11), "wall.json")
    assert run(*arguments) == (0, "", ["rcsp-fast: 1 problem: 1 optimal"])
    assert records("out.jsonl")[0]["length"] == pytest.approx(10)


def test_a_killed_batch_resumes_with_nothing_lost_or_doubled(run):
    arguments, output = (
        ["batch", "--sizes", "20,300", "--seeds", "0-39", "--output", "out.jsonl"],
        Path("out.jsonl"),
    )
    with subprocess.Popen([sys.executable, "-m", "rcsp_fast", *arguments]) as process:
        while process.poll() is None and not (
            output.exists() and output.read_bytes().count(b"\n") > 5
        ):
            time.sleep(0.005)
        process.kill()
    whole = output.read_bytes().splitlines(keepends=True)[:5]
    output.write_bytes(b"".join(whole) + whole[0][:40])  # and a line cut short
    status, _, err = run(*arguments)
    assert (status, "5 were already done" in err[0]) == (0, True)
    assert output.read_bytes().startswith(b"".join(whole))
    assert sorted((each["regions"], each["seed"]) for each in records(output)) == [
        (n, s) for n in (20, 300) for s in range(40)
    ]


def test_other_results_and_other_files_are_left_alone(run):
    run("batch", "--sizes", 5, "--output", "out.jsonl")
    Path("notes.txt").write_text("precious")
    for name, words in (("out.jsonl", "options"), ("notes.txt", "not a result")):
        before = Path(name).read_bytes()
        status, _, err = run("batch", "--sizes", 5, "--gap", 0.01, "--output", name)
        assert (status, words in err[0], Path(name).read_bytes()) == (2, True, before)
