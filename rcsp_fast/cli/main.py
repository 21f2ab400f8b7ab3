"""Running a command, and turning its faults into one line and an exit status."""

import argparse
import contextlib
import json
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from pathlib import Path

from ..api.random_maps import random_problem
from ..api.solve import solve
from ..base.checks import InputError
from ..drawing.plot import check_picture, read_axes, save_picture
from ..io.document import problem_text
from ..io.export import route_fields, save_route, writer_for
from ..io.files import load, save
from ..model.route import Status
from ..solver.pipeline import Method
from .arguments import method_options, parser, problem_options
from .console import compile_notice, proof_progress, say
from .faults import Exit, describe, is_bad_input
from .report import report
from .study import run_batch

_EXITS = {Status.INFEASIBLE: Exit.NO_ROUTE, Status.UNKNOWN: Exit.UNKNOWN}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    try:
        status = _run(argv)
    except SystemExit:  # --help and --version
        raise
    except KeyboardInterrupt:
        say("interrupted")
        status = Exit.INTERRUPTED
    except BrokenPipeError:
        status = Exit.BROKEN_PIPE
    except BaseException as error:  # left to Python, it would exit with 1, which means "no route"
        if sys.flags.dev_mode:
            traceback.print_exc()
        say(f"error: {describe(error)}")
        status = Exit.BAD_INPUT if is_bad_input(error) else Exit.CRASH
    _drop_unwritable_output()
    return int(status)


def _run(argv: Sequence[str] | None) -> Exit:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(record=True) as caught:
        args = parser().parse_args(argv)
        status = {"solve": _solve, "random": _random, "batch": run_batch}[args.command](args)
        print(end="", flush=True)  # so that a full disk is met here
    for message in dict.fromkeys(str(each.message) for each in caught):
        say(f"warning: {message}")
    return status


def _drop_unwritable_output() -> None:
    """Python would try it again on exit, and then put a status of its own in place of ours."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


def _solve(args: argparse.Namespace) -> Exit:
    problem = load(*args.files, **problem_options(args))
    for path in filter(None, (*args.output, args.plot)):
        _check_target(Path(path), [*args.files, *(args.avoid or ())])
    for path in args.output:
        writer_for(problem, path)
    if args.plot:
        check_picture(args.plot)
    axes = read_axes(problem, args.plot_axes)

    with compile_notice():
        with proof_progress() as progress:
            options = {"sequence": args.sequence, "threads": args.threads, "progress": progress}
            route = solve(problem, **method_options(args), **options)
        for path in args.output:
            save_route(problem, route, path)
        if args.plot:
            graph = Method(args.levels, args.corridor is None) if args.plot_graph else None
            save_picture(problem, route, args.plot, axes, graph)
        if args.json:
            print(json.dumps(route_fields(route), allow_nan=False))
        else:
            print(*report(problem, route, args.gap, args.sequence is not None), sep="\n")
    return _EXITS.get(route.status, Exit.SUCCESS)


def _check_target(path: Path, sources: list[str]) -> None:
    if not path.parent.is_dir():
        raise InputError(f"{path}: its folder does not exist")
    if path.exists() and any(path.samefile(source) for source in sources):
        raise InputError(f"{path}: this is an input, and would be overwritten")


def _random(args: argparse.Namespace) -> Exit:
    with compile_notice():
        feasible = not args.allow_infeasible
        problem = random_problem(
            args.regions, args.dim, args.seed, budget=args.budget, feasible=feasible
        )
    if args.output:
        save(problem, args.output)
    else:
        sys.stdout.write(problem_text(problem))
    return Exit.SUCCESS
