"""Ctrl-C, and the exceptions of a host's own signal handlers."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from unittest import mock

import clarabel
import pytest

import rcsp_fast as rcsp

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def raise_on():
    """Make a signal raise an exception, for the length of a test."""
    before = {}

    def install(number, kind):
        before[number] = signal.signal(number, mock.Mock(side_effect=kind))

    yield install
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.mark.parametrize("kind", [TimeoutError, RuntimeError, SystemExit, KeyboardInterrupt])
def test_an_alarm_that_rings_inside_clarabel_gets_through(raise_on, kind):
    problem, honest = rcsp.random_problem(10, seed=1), clarabel.DefaultSolver

    def ringing(*arguments):
        signal.raise_signal(signal.SIGALRM)
        return honest(*arguments)

    raise_on(signal.SIGALRM, kind)
    with mock.patch("clarabel.DefaultSolver", ringing), pytest.raises(kind):
        rcsp.solve(problem, corridor=False)


def test_ctrl_c_ends_the_proofs_on_the_callers_threads(raise_on):
    futures, proving, sent = [], set(), threading.Lock()

    class Recording(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            return futures[-1]

    def interrupt_once_both_prove(*_):
        proving.add(threading.get_ident())
        if len(proving) == 2 and sent.acquire(blocking=False):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    raise_on(signal.SIGINT, KeyboardInterrupt)
    endless = [rcsp.random_problem(1000, 4)] * 3
    with Recording(2) as executor, pytest.raises(KeyboardInterrupt):
        rcsp.solve_many(
            endless, executor, gap=1e-9, time_limit=120, progress=interrupt_once_both_prove
        )
    assert [type(each.exception()) for each in futures[:2]] == [CancelledError] * 2
    assert futures[2].cancelled()


@pytest.mark.parametrize("workers", [1, 2], ids=["thread", "processes"])
def test_ctrl_c_ends_a_batch_and_its_workers(tmp_path, workers):
    script = (
        "import os, signal, sys\n"
        "from functools import partial\n"
        "from rcsp_fast.cli import job, main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def progress(length, bound, said=set()):\n"
        "    if length > 25 and not said:\n"  # the small maps come first, and end at once
        "        said.add(os.write(1, b'proving\\n'))\n"
        "job.solve_warm = partial(job.solve_warm, progress=progress)\n"
        "sys.exit(main())"
    )
    flags = f"batch --sizes 1,1000 --dims 4,5,6 --gap 1e-9 --workers {workers} --output out.jsonl"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", script, *flags.split(), "--allow-infeasible", "--budget", "5"]
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        try:
            assert process.stdout.readline() == "proving\n"
            process.send_signal(signal.SIGINT)
            err = process.communicate(timeout=60)[1]  # the workers hold the pipes open too
        finally:
            process.kill()
    assert process.returncode == 130
    assert [line for line in err.splitlines() if "compiling" not in line] == [
        "rcsp-fast: interrupted"
    ]


def test_a_broken_pool_is_left_to_fail_its_own_futures():
    futures = [Future(), Future()]
    futures[0].set_exception(BrokenExecutor())
    pool = mock.Mock(ThreadPoolExecutor, submit=mock.Mock(side_effect=futures))
    with pytest.raises(BrokenExecutor):
        rcsp.solve_many([rcsp.random_problem(3)] * 2, pool)
    assert not futures[1].cancelled()
