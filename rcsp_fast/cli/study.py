"""`rcsp-fast batch`: many files or a sweep of random maps, one JSON line each."""

import argparse
import os
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import product
from typing import Any

from ..api.batch import as_finished, local_executor
from ..api.random_maps import random_problem
from ..api.solve import solve
from ..base.checks import InputError, MissingExtraError, as_integer, require
from ..base.threads import allowed
from ..io.export import route_fields
from ..io.files import load
from ..io.journal import Record, journal, line_of
from ..solver.answer import ProofRequest
from .arguments import method_options, problem_options
from .console import compile_notice, say


def run_batch(args: argparse.Namespace) -> int:
    jobs = _jobs(args)
    problem, method = problem_options(args), method_options(args)
    ProofRequest.of(
        args.gap, args.time_limit
    )  # a bad flag is one error, not a line for each problem
    options = problem | method | ({"allow_infeasible": True} if args.allow_infeasible else {})
    try:
        line_of(options)
    except ValueError:
        raise InputError("the options of a batch must be finite numbers") from None
    task = partial(run_job, problem, method, not args.allow_infeasible)
    with ExitStack() as stack:
        done, append = (
            stack.enter_context(journal(args.output, options)) if args.output else ({}, _print)
        )
        counts = Counter(done[name] for name in jobs if name in done)
        waiting, kept = [job for name, job in jobs.items() if name not in done], counts.total()
        advance = stack.enter_context(_progress_bar(len(jobs), kept))
        for record in _records(task, waiting, args):
            append(record | {"options": options})
            counts[record["status"]] += 1
            advance()
    summary = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
    say(f"{len(jobs)} problems: {summary}" + (f"; {kept} were already done" if kept else ""))
    return 2 if counts["error"] else 0


def run_job(problem: Record, method: Record, feasible: bool, job: Record) -> Record:
    """Solve one problem on a worker. Its faults are results too."""
    try:
        if "file" in job:
            read = load(job["path"], **problem)
        else:
            budget = problem.get("budget")
            read = random_problem(
                job["regions"], job["dim"], job["seed"], budget=budget, feasible=feasible
            )
        began = time.perf_counter()
        route = solve(read, threads=1, **method)
        about = {"regions": len(read.regions), "dim": read.dim, "budget": read.budget}
        outcome = about | {"seconds": time.perf_counter() - began} | route_fields(route)
    except (InputError, MissingExtraError) as error:
        outcome = {"status": "error", "error": str(error)}
    except Exception as error:
        outcome = {"status": "error", "error": repr(error)}
    return {key: value for key, value in job.items() if key != "path"} | outcome


def _jobs(args: argparse.Namespace) -> dict[str, Record]:
    if not args.files and not args.sizes:
        raise InputError("give files to solve, or --sizes for a sweep of random maps")
    if args.sizes and problem_options(args).keys() - {"budget"}:
        raise InputError("of the problem's flags, a sweep takes only --budget")
    jobs: list[Record] = [
        {"id": os.path.normpath(file), "file": file, "path": os.path.abspath(file)}
        for file in args.files
    ]
    for size, dim, seed in product(args.sizes, args.dims, args.seeds):
        jobs.append(
            {"id": f"random-{dim}d-{size}-seed{seed}", "regions": size, "dim": dim, "seed": seed}
        )
    return {job["id"]: job for job in jobs}


def _records(
    task: Callable[[Record], Record], jobs: list[Record], args: argparse.Namespace
) -> Iterator[Record]:
    workers = allowed() if args.workers is None else as_integer(args.workers, "--workers", 1)
    if jobs and not args.scheduler:
        with compile_notice():
            yield task(jobs[0])  # compiles once, for all the workers forked after it
        jobs = jobs[1:]
    if not jobs:
        return
    with ExitStack() as stack:
        if args.scheduler:
            executor, workers = stack.enter_context(_cluster(args.scheduler))
        else:
            executor = stack.enter_context(local_executor(workers))
        try:
            for _, record in as_finished(task, jobs, executor, 4 * workers):
                yield record
        except BrokenExecutor:
            raise InputError("a worker died, perhaps out of memory; run again to resume") from None


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    require("dask", "distributed")
    from distributed import Client

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 16)


@contextmanager
def _progress_bar(total: int, done: int) -> Iterator[Callable[[], Any]]:
    if not sys.stderr.isatty():
        yield lambda: None
        return
    try:
        from tqdm import tqdm
    except ImportError:
        warnings.warn("a progress bar needs the extra 'progress'", stacklevel=1)
        yield lambda: None
        return
    tqdm.monitor_interval = 0  # its thread would make forking unsafe
    with tqdm(total=total, initial=done, unit="problem") as bar:
        yield bar.update


def _print(record: Record) -> None:
    print(line_of(record), end="", flush=True)
