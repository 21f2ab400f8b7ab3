"""Behaving well inside someone else's process."""

import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from maps import strip

import rcsp_fast as rcsp


def python(script, **options):
    command = [sys.executable, "-c", textwrap.dedent(script)]
    return subprocess.run(command, capture_output=True, text=True, timeout=400, **options)


def test_one_planner_serves_threads_while_it_is_edited():
    arguments = strip(3)
    planner, goal = rcsp.Planner(arguments["regions"], 3), arguments["goal"]
    starts = planner.plan(arguments["start"], goal).waypoints[:24]
    expected = [
        rcsp.solve(rcsp.Problem(arguments["regions"], start, goal, 3)).length for start in starts
    ]

    def plan_and_edit(start):
        index = planner.add([[60, 500]])
        length = planner.plan(start, goal).length
        planner.remove(index)
        return length, index

    with ThreadPoolExecutor(6) as pool:
        lengths, indices = zip(*pool.map(plan_and_edit, starts), strict=True)
    assert lengths == pytest.approx(expected, rel=1e-3)
    assert len(set(indices)) == len(starts)


def _length(problem):
    return rcsp.solve(problem, threads=2).length


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_child_forked_after_a_threaded_solve_can_solve():
    problem = rcsp.random_problem(8000, seed=3)
    length = _length(problem)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(_length, [problem]).get(120) == length


def test_a_route_pickles():
    route = rcsp.solve(rcsp.random_problem(10))
    copy = pickle.loads(pickle.dumps(route))
    assert (copy.status, copy.length, copy.stats) == (route.status, route.length, route.stats)
    assert np.array_equal(copy.waypoints, route.waypoints)


def test_after_warm_up_nothing_compiles_prints_or_changes_a_setting():
    script = "import sys; sys.path.append('..'); import warm_guest"
    done = python(script, cwd=Path(__file__).parent.parent)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_ctrl_c_ends_an_endless_proof():
    script = """
        import rcsp_fast as rcsp
        rcsp.solve(rcsp.random_problem(3000, 4), gap=1e-9, progress=lambda *_: print(flush=True))
    """
    command = [
        sys.executable,
        "-c",
        "import signal; signal.signal(2, signal.default_int_handler)\n" + textwrap.dedent(script),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]


def test_it_works_where_no_cache_can_be_written(tmp_path):
    package = shutil.copytree(
        Path(rcsp.__file__).parent,
        tmp_path / "rcsp_fast",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    # A file in the folder's place stops even root.
    for folder in [each for each in package.rglob("*") if each.is_dir()]:
        (folder / "__pycache__").touch()
    blocked = str(package / "py.typed")
    done = python(
        """
        import rcsp_fast as rcsp
        from rcsp_fast.geometry.packed import _gather
        print(rcsp.solve(rcsp.Problem([], [0], [2], 3)).length, type(_gather._cache).__name__)
        """,
        cwd=tmp_path,
        env=os.environ | {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": ""},
    )
    assert done.stdout == "2.0 NullCache\n", done.stderr
