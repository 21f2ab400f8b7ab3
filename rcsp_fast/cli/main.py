"""Running a command, and turning its faults into one line and an exit status."""

import argparse
import json
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from ..api.random_maps import random_problem
from ..api.solve import solve
from ..base.checks import InputError, MissingExtraError
from ..drawing.plot import check_picture, read_axes, save_picture
from ..io.document import problem_text
from ..io.export import route_fields, save_route, writer_for
from ..io.files import load, save
from ..solver.pipeline import Method
from .arguments import method_options, parser, problem_options
from .console import compile_notice, proof_progress, say
from .report import no_route, table
from .study import run_batch


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(record=True) as caught:
            args = parser().parse_args(argv)
            status = {"solve": _solve, "random": _random, "batch": run_batch}[args.command](args)
            sys.stdout.flush()
    except (InputError, MissingExtraError) as error:
        say(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit would fail too
        return 141
    for message in dict.fromkeys(str(each.message) for each in caught):
        say(f"warning: {message}")
    return status


def _solve(args: argparse.Namespace) -> int:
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
        found = route.status != "infeasible"
        for path in args.output:
            save_route(problem, route, path)
        if args.plot:
            graph = Method(args.levels, args.corridor is None) if args.plot_graph else None
            save_picture(problem, route, args.plot, axes, graph)
        if args.json:
            print(json.dumps(route_fields(route), allow_nan=False))
        elif found:
            print(*table(problem, route), sep="\n")
        else:
            print(no_route(problem, args.sequence is not None))
    return 0 if found else 1


def _check_target(path: Path, sources: list[str]) -> None:
    if not path.parent.is_dir():
        raise InputError(f"{path}: its folder does not exist")
    if path.exists() and any(path.samefile(source) for source in sources):
        raise InputError(f"{path}: this is an input, and would be overwritten")


def _random(args: argparse.Namespace) -> int:
    with compile_notice():
        feasible = not args.allow_infeasible
        problem = random_problem(
            args.regions, args.dim, args.seed, budget=args.budget, feasible=feasible
        )
    if args.output:
        save(problem, args.output)
    else:
        sys.stdout.write(problem_text(problem))
    return 0
