"""`rcsp-fast batch`: many files or a sweep of random maps, one JSON line each."""

import argparse
import math
import os
import warnings
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import product
from typing import Any

from ..api.workers import as_finished, local_executor
from ..base import limits
from ..base.background import due_in
from ..base.checks import InputError, as_integer, counted, require
from ..base.threads import allowed
from ..earth.units import as_length, split_length
from ..io.journal import Record, brief, journal, line_of, outcome_of
from ..io.summary import caveats
from ..io.targets import is_file
from ..solver.request import ProofRequest
from .console import compile_notice, on_terminal, say
from .faults import Exit
from .flags import TERMS, method_options, problem_options, timing_options
from .flight import date_of
from .job import BatchTerms, run_job

# The first of these outcomes that any problem has sets the exit status.
_EXITS = {"crashed": Exit.CRASH, "error": Exit.BAD_INPUT, "unknown": Exit.UNKNOWN}
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def run_batch(args: argparse.Namespace) -> Exit:
    levels = [as_integer(each, "--levels", 1, limits.LEVELS) for each in args.levels or ()]
    args.levels = levels[0] if len(levels) == 1 else None
    jobs = _jobs(args, levels if len(levels) > 1 else [])
    problem, method, timing = problem_options(args), method_options(args), timing_options(args)
    ProofRequest.of(args.gap, args.time_limit)  # a bad flag is one error, not one a problem
    due_in(args.deadline)
    date_of(timing)
    # Budgets can be compared only on the same maps.
    own_maps = args.allow_infeasible or bool(args.budgets and args.sizes)
    options = problem | method | timing | ({"allow_infeasible": True} if own_maps else {})
    try:
        line_of(options)
    except ValueError:
        raise InputError("the options of a batch must be finite numbers") from None
    if args.avoid:
        problem |= {"avoid": [_shared_file(path) for path in args.avoid]}
    if args.via:
        problem |= {
            "via": [os.path.abspath(each) if _is_there(each) else each for each in args.via]
        }
    current = args.current
    if forecast := timing.get("wind"):
        timing, current = (
            timing | {"wind": forecast | {"path": _shared_file(forecast["path"])}},
            None,
        )
    shared = BatchTerms(problem, method, timing, not own_maps, current)
    # These are kept for the end, or they would break up the progress bar.
    winds: set[str] = set()
    messages: list[str] = []
    with ExitStack() as stack:
        done, append = (
            stack.enter_context(journal(args.output, options)) if args.output else ({}, _print)
        )
        if args.output and not done and args.output.lower().endswith(_TABLES):
            say(
                f"warning: {args.output} will hold JSON lines, whatever its name; "
                f"for a table, run rcsp-fast summary {args.output} --csv"
            )
        results = [done[name] for name in jobs if name in done]
        waiting, kept = [job for name, job in jobs.items() if name not in done], len(results)
        advance = stack.enter_context(_progress_bar(len(jobs), kept))
        for record in stack.enter_context(
            closing(_records(partial(run_job, shared), waiting, args))
        ):
            append(record := record | {"options": options})
            results.append(brief(record))
            messages += [f"{record['id']}: {each}" for each in record.get("warnings", ())]
            if "wind" in record and ("wind" in problem or len(jobs) == 1):
                winds.add(f"planned for {record['wind']}")
            advance()
    counts = Counter(map(outcome_of, results))
    summary = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
    resumed = f"; {kept} were already done" if kept else ""
    say(f"{counted(len(jobs), 'problem')}: {summary}{resumed}")
    for note in [
        *sorted(winds),
        *caveats(results),
        *(f"warning: {message}" for message in messages),
    ]:
        say(note)
    return next((status for outcome, status in _EXITS.items() if counts[outcome]), Exit.SUCCESS)


def _shared_file(path: str) -> str:
    """Return a path that holds on any worker. A missing file would spoil every line."""
    if not os.path.exists(path):
        raise InputError(f"{path}: there is no such file")
    return os.path.abspath(path)


def _is_there(item: Any) -> bool:
    """Tell a file of targets from a name. One with no extension is left for `load` to judge."""
    return is_file(item) and "." in item and os.path.isfile(item)


def _jobs(args: argparse.Namespace, levels: list[int]) -> dict[str, Record]:
    if not args.files and not args.sizes:
        raise InputError("give files to solve, or --sizes for a sweep of random maps")
    if args.sizes and (others := sorted(problem_options(args).keys() - TERMS)):
        flag = "--column" if others[0] == "columns" else f"--{others[0].replace('_', '-')}"
        raise InputError(f"{flag} is for files, and cannot go with a sweep of random maps")
    if args.sizes and any(map(is_file, args.via or ())):
        raise InputError("--via FILE is for files, and cannot go with a sweep of random maps")
    jobs: list[Record] = [
        {"id": os.path.normpath(file), "file": file, "path": os.path.abspath(file)}
        for file in args.files
    ]
    for size, dim, seed in product(args.sizes, args.dims, args.seeds):
        jobs.append(
            {"id": f"random-{dim}d-{size}-seed{seed}", "regions": size, "dim": dim, "seed": seed}
        )
    if budgets := _budgets(args):
        jobs = [
            job | {"id": f"{job['id']}-budget{str(budget).removesuffix('.0')}", "budget": budget}
            for job, budget in product(jobs, budgets)
        ]
    if levels:
        pairs = product(jobs, levels)
        jobs = [job | {"id": f"{job['id']}-levels{each}", "levels": each} for job, each in pairs]
    return {job["id"]: job for job in jobs}


def _budgets(args: argparse.Namespace) -> list[float | str]:
    """Return the budgets to sweep over. A bad one is one error, not one a problem."""
    if args.budgets and args.budget is not None:
        raise InputError("give --budget or --budgets, not both")
    if "," in str(args.budget):
        raise InputError("--budget takes one budget; to sweep over several, give --budgets")
    for budget in args.budgets:
        field = "each of --budgets"
        number, unit = split_length(as_length(budget, 1.0, field), field)
        if not 0 < number < math.inf:
            raise InputError(f"each of --budgets must be positive and finite, not {budget}")
        if unit and args.sizes:
            raise InputError(f"--budgets has {budget}, but random maps have no unit")
    return args.budgets


def _records(
    task: Callable[[Record], Record], jobs: list[Record], args: argparse.Namespace
) -> Generator[Record, None, None]:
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
        with closing(as_finished(task, jobs, executor, 4 * workers)) as finished:
            yield from (record for _, record in finished)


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
    if not on_terminal():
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
