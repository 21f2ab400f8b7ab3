"""Running a command, and turning its faults into one line and an exit status."""

import argparse
import contextlib
import json
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from functools import partial

from ..api.access import with_current
from ..api.measures import wind_in_words
from ..api.random_maps import draw_problem
from ..api.warm import solve_warm
from ..base.checks import counted
from ..base.threads import limited_to, read_limit
from ..io.document import problem_text
from ..io.files import load, save
from ..io.records import route_fields
from ..model.route import Status
from ..timing.flight import Trajectory, conditions_of
from .arguments import parser
from .console import compile_notice, plain, say, search_progress
from .faults import Exit, describe, is_bad_input
from .flags import method_options, problem_options, timing_options
from .flight import answer, date_of, keywords_of
from .forecast import departure_words, forecast_words, is_forecast
from .report import flight_report, report, warn_of_buried
from .study import run_batch
from .summary import run_summary
from .targets import check_outputs, is_mission, write_outputs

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
        commands = {"solve": _solve, "random": _random, "batch": run_batch, "summary": run_summary}
        status = commands[args.command](args)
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
    date = date_of(timing_options(args))
    steady = None if is_forecast(args.current) else args.current
    problem = with_current(load(*args.files, **problem_options(args)), steady)
    check_outputs(problem, args)
    timing = keywords_of(problem, timing_options(args))
    method = method_options(args) | ({} if args.sequence is None else {"sequence": args.sequence})
    tell = say if args.json else lambda line: print(plain(line), flush=True)
    if wind := wind_in_words(problem):
        tell(f"Planning for {wind}.")
    with compile_notice(), limited_to(read_limit(args.threads)):
        with search_progress("ordering" if problem.any_order else "proving") as progress:
            route, result = answer(problem, partial(solve_warm, progress=progress), method, timing)
        warn_of_buried(problem)
        written = write_outputs(problem, result, args)
        if isinstance(result, Trajectory) and conditions_of(result) and date and problem.speed:
            tell(forecast_words(result, problem.speed))
            if any(map(is_mission, args.output)):
                written += departure_words(problem, result, not args.fly_through, date)
        asked = args.gap, args.sequence is not None
        if args.json:
            print(json.dumps(route_fields(result, problem), allow_nan=False))
        elif isinstance(result, Trajectory):
            print(*flight_report(problem, result, date, route, *asked), sep="\n")
        else:
            print(*report(problem, route, *asked), sep="\n")
    for line in written:
        tell(line)
    return _EXITS.get(result.status, Exit.SUCCESS)


def _random(args: argparse.Namespace) -> Exit:
    with compile_notice():
        drawn = draw_problem(
            args.regions, args.dim, args.seed, args.budget, not args.allow_infeasible
        )
    if args.output:
        save(drawn.problem, args.output)
    else:
        sys.stdout.write(problem_text(drawn.problem))
    if drawn.redraws:
        maps = counted(drawn.redraws, "map")
        say(f"passed over {maps} with no route; --allow-infeasible keeps the seed's own")
    if drawn.budget_raised:
        say(f"the budget was raised to {drawn.problem.budget:g}, so that the map has a route")
    return Exit.SUCCESS
