"""A script can trust the exit status: 1 never means anything but "no route"."""

import errno
import json
import math
import os
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from pyproj.exceptions import ProjError

import rcsp_fast as rcsp
from rcsp_fast.cli import job
from rcsp_fast.cli.arguments import parser

COMMAND = sys.modules["rcsp_fast.cli.main"]  # the package's attribute is the function
UNKNOWN = rcsp.Route(rcsp.Status.UNKNOWN, math.inf, 1.0, [], np.empty((0, 2)), {"seconds": {}})
MAPS = ["--sizes", 5, "--seeds", "0-2", "--allow-infeasible"]
SWEEP = ["batch", *MAPS, "--workers", 1, "--output", "out.jsonl"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and fork")


def command(*arguments, before="", **streams):
    script = f"import sys\nfrom rcsp_fast.cli import main\n{before}\nsys.exit(main())"
    streams = {"stderr": subprocess.PIPE} | streams
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], text=True, timeout=400, **streams
    )
    lines = (done.stderr or "").splitlines()
    return done.returncode, [line for line in lines if "compiling" not in line]


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (ProjError("no grid\nhere"), "ProjError: no grid"),
        (MemoryError(), "MemoryError"),
        (RecursionError("too deep"), "too deep"),
        (type("PanicException", (BaseException,), {})("in Rust"), "in Rust"),
    ],
)
def test_a_crash_is_4_and_one_line(run, examples, error, words):
    with mock.patch.object(COMMAND, "solve_warm", side_effect=error):
        status, out, err = run("solve", examples / "aegean.json")
    assert (status, out, len(err)) == (4, "", 1)
    assert words in err[0]


@pytest.mark.parametrize(("code", "expected"), [(errno.ENOSPC, 4), (errno.EACCES, 2)])
def test_a_full_disk_is_not_bad_input_but_a_forbidden_path_is(run, code, expected):
    with mock.patch("os.fsync", side_effect=OSError(code, os.strerror(code))):
        status, _, err = run("random", 5, "--output", "map.json")
    assert (status, len(err), os.listdir()) == (expected, 1, [])
    assert os.strerror(code) in err[0]


@on_linux
def test_full_streams_do_not_change_the_status(examples):
    with open("/dev/full", "w") as full:
        assert command("solve", examples / "aegean.json", stdout=full) == (
            4,
            ["rcsp-fast: error: No space left on device"],
        )
        assert command("solve", examples / "absent.json", stderr=full) == (2, [])


def test_a_batch_says_at_once_that_a_device_keeps_no_results(run):
    with mock.patch.object(job, "solve_warm") as solve:
        status, _, err = run("batch", "--sizes", 5, "--output", os.devnull)
    assert (status, len(err), solve.called) == (4, 1, False)
    assert os.devnull in err[0]


@on_linux
def test_a_killed_worker_is_4_and_the_batch_resumes(run):
    before = (
        "import os\nfrom rcsp_fast.cli import job\nparent, honest = os.getpid(), job.solve_warm\n"
        "job.solve_warm = lambda *a, **k: honest(*a, **k) if os.getpid() == parent"
        " else os.kill(os.getpid(), 9)"
    )
    status, err = command(*SWEEP, "--workers", 2, before=before)
    assert (status, len(err), "a worker died" in err[0]) == (4, 1, True)
    status, _, err = run(*SWEEP)
    assert (status, "1 were already done" in err[0]) == (0, True)


def test_a_killed_dask_worker_is_4(run):
    from distributed import KilledWorker

    with mock.patch("rcsp_fast.cli.study.as_finished", side_effect=KilledWorker("task", None, 3)):
        status, _, err = run(*SWEEP)
    assert (status, len(err), "a worker died" in err[0]) == (4, 1, True)


def test_unknown_is_3(run, examples):
    with mock.patch.object(COMMAND, "solve_warm", return_value=UNKNOWN):
        status, out, _ = run("solve", examples / "aegean.json")
        assert (status, out.split(":")[0]) == (3, "unknown")
        status, out, _ = run("solve", examples / "aegean.json", "--json")
        assert (status, json.loads(out)["status"]) == (3, "unknown")


@pytest.mark.parametrize(
    ("outcomes", "expected", "summary"),
    [
        ([UNKNOWN] * 3, 3, "3 unknown"),
        ([UNKNOWN, rcsp.InputError("bad"), UNKNOWN], 2, "1 error, 2 unknown"),
        ([UNKNOWN, rcsp.InputError("bad"), MemoryError()], 4, "1 crashed, 1 error, 1 unknown"),
    ],
)
def test_a_batch_exits_with_its_worst_outcome_even_when_resumed(run, outcomes, expected, summary):
    with mock.patch.object(job, "solve_warm", side_effect=outcomes):
        assert run(*SWEEP) == (expected, "", [f"rcsp-fast: 3 problems: {summary}"])
    assert run(*SWEEP) == (expected, "", [f"rcsp-fast: 3 problems: {summary}; 3 were already done"])
    assert len(Path("out.jsonl").read_text().splitlines()) == 3


@pytest.mark.parametrize("words", [["--start", "-122.3,47.4"], ["--start=-122.3,47.4"]])
def test_a_negative_coordinate_is_no_flag(words):
    """The first form needs argparse's private `_negative_number_matcher`; the second never will."""
    assert parser().parse_args(["solve", "map.csv", *words]).start == [-122.3, 47.4]
