"""The command line's grammar."""

import argparse
import re
from typing import Any, NoReturn

from .. import __version__
from ..base.checks import InputError
from .flags import add_method, add_problem
from .values import Files, integers, quantities

_REPEATED: dict[str, Any] = {"action": "append", "default": [], "metavar": "FILE"}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -122.3,47.4 is a value

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Once(argparse.Action):
    """Refuses a second file where only one is written."""

    def __call__(self, parser: Any, args: Any, values: Any, option: str | None = None) -> None:
        if getattr(args, self.dest) is not None:
            parser.error(f"{option} may be given only once here")
        setattr(args, self.dest, values)


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="rcsp-fast",
        description="Shortest paths for a vehicle whose range is refilled inside regions.",
        epilog="Exit status: 0 a route, 1 no route, 2 bad input, 3 unknown, 4 any other failure.",
    )
    top.add_argument("--version", action="version", version=f"rcsp-fast {__version__}")
    commands = top.add_subparsers(dest="command", required=True)
    for add in (_add_solve, _add_random, _add_batch, _add_summary):
        add(commands)
    return top


def _add_solve(commands: Any) -> None:
    solve = commands.add_parser(
        "solve", help="find a route", description="Find a route across a map."
    )
    solve.add_argument(
        "files",
        nargs="+",
        action=Files,
        metavar="FILE",
        help="the regions: problem files, GeoJSON, tables, GeoPackage, shapefiles or KML, joined",
    )
    add_problem(solve)
    method = add_method(solve)
    method.add_argument(
        "--sequence", type=integers, metavar="I,J,...", help="visit just these regions, in order"
    )
    method.add_argument("--threads", type=int, metavar="N", help="use at most N threads")
    output = solve.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print the route as JSON, not a table")
    output.add_argument(
        "--output",
        help="write the route: .json, .csv, .geojson, .gpx, or a mission: .plan, .waypoints or "
        ".kml; may be repeated",
        **_REPEATED,
    )
    output.add_argument(
        "--altitude", metavar="H", help="a mission's height above take-off, such as 60m or 200ft"
    )
    output.add_argument(
        "--fly-through",
        action="store_true",
        help="write one mission that never lands on the way, not a file for each flight",
    )
    output.add_argument(
        "--plot", help="draw the route: .png, .svg, .pdf or .html; may be repeated", **_REPEATED
    )
    output.add_argument(
        "--plot-axes", type=integers, metavar="I,J[,K]", help="the coordinates to draw, from 0"
    )
    output.add_argument(
        "--plot-graph", action="store_true", help="also draw the graph's nodes and path"
    )


def _add_random(commands: Any) -> None:
    random = commands.add_parser(
        "random", help="write a random problem", description="Write a random problem file."
    )
    random.add_argument("regions", type=int, metavar="REGIONS", help="how many regions")
    random.add_argument("--dim", type=int, default=2, help="the dimension (default: 2)")
    random.add_argument("--seed", type=int, default=0, help="which map (default: 0)")
    random.add_argument("--budget", type=float, metavar="B", help="the budget (default: 3)")
    random.add_argument(
        "--output",
        action=_Once,
        metavar="FILE",
        help="where to write it (default: standard output)",
    )
    _add_any_map(random)


def _add_batch(commands: Any) -> None:
    batch = commands.add_parser(
        "batch",
        help="solve many problems",
        description="Solve each file, or a sweep of random maps, and write one JSON line for each. "
        "Run the same command again to resume.",
        epilog="Exit status: 0 all were answered, 2 bad input or some error lines, "
        "3 some are unknown, 4 any other failure.",
    )
    batch.add_argument("files", nargs="*", action=Files, metavar="FILE", help="a problem each")
    batch.add_argument(
        "--output",
        action=_Once,
        metavar="FILE",
        help="the JSON lines (default: standard output, with no resuming)",
    )
    batch.add_argument(
        "--budgets",
        type=quantities,
        default=[],
        metavar="B,...",
        help="solve every map with each of these budgets; random maps are then never redrawn",
    )
    sweep = batch.add_argument_group("a sweep of random maps")
    sweep.add_argument(
        "--sizes", type=integers, default=[], metavar="N,...", help="numbers of regions"
    )
    sweep.add_argument(
        "--dims", type=integers, default=[2], metavar="N,...", help="dimensions (default: 2)"
    )
    sweep.add_argument(
        "--seeds",
        type=integers,
        default=[0],
        metavar="A-B,...",
        help="seeds, such as 0-99 (default: 0)",
    )
    _add_any_map(sweep)
    add_problem(batch)
    add_method(batch, sweeps=True)
    workers = batch.add_argument_group("workers").add_mutually_exclusive_group()
    workers.add_argument(
        "--workers", type=int, metavar="N", help="on this machine (default: one a core)"
    )
    workers.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers"
    )


def _add_summary(commands: Any) -> None:
    summary = commands.add_parser(
        "summary",
        help="sum up a batch",
        description="Sum up batches by size, dimension, budget and levels: the share with a route, "
        "and the median and spread of length and time.",
    )
    summary.add_argument(
        "files",
        nargs="+",
        action=Files,
        metavar="FILE",
        help="the JSON lines that batch wrote; several are compared",
    )
    summary.add_argument("--csv", action="store_true", help="print CSV, not a table")
    summary.add_argument("--output", help="write the summary as .csv", **_REPEATED)
    summary.add_argument("--plot", help="draw it: .png, .svg or .pdf; may be repeated", **_REPEATED)


def _add_any_map(group: Any) -> None:
    group.add_argument(
        "--allow-infeasible",
        action="store_true",
        help="keep the seed's map even if it has no route",
    )
