"""The command line's grammar."""

import argparse
import glob
import os
import re
from typing import Any, NoReturn

from .. import __version__
from ..base.checks import InputError
from ..io.tables.headings import ROLES


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -122.3,47.4 is a value

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Files(argparse.Action):
    """Collects paths, and expands patterns, which the shells of Windows leave alone."""

    def __call__(self, parser: Any, args: Any, values: Any, option: str | None = None) -> None:
        paths = list(getattr(args, self.dest) or ())
        for pattern in [values] if isinstance(values, str) else values:
            paths += (
                [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern)) or [pattern]
            )
        setattr(args, self.dest, paths)


class _Columns(argparse.Action):
    """Collects ROLE=HEADING into a dict."""

    def __call__(self, parser: Any, args: Any, values: Any, option: str | None = None) -> None:
        role, _, heading = values.partition("=")
        if not heading:
            parser.error(f"--column needs a role and a heading, such as lat=Breite, not {values!r}")
        setattr(args, self.dest, (getattr(args, self.dest) or {}) | {role.lower(): heading})


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="rcsp-fast",
        description="Shortest paths for a vehicle whose range is refilled inside regions.",
        epilog="Exit status: 0 a route, 1 no route, 2 bad input, 3 unknown, 4 any other failure.",
    )
    top.add_argument("--version", action="version", version=f"rcsp-fast {__version__}")
    commands = top.add_subparsers(dest="command", required=True)

    solve = commands.add_parser(
        "solve", help="find a route", description="Find a route across a map."
    )
    solve.add_argument(
        "files",
        nargs="+",
        action=_Files,
        metavar="FILE",
        help="the regions: problem files, GeoJSON, tables, GeoPackage, shapefiles or KML, joined",
    )
    _add_problem(solve)
    method = _add_method(solve)
    method.add_argument(
        "--sequence", type=_integers, metavar="I,J,...", help="visit just these regions, in order"
    )
    method.add_argument("--threads", type=int, metavar="N", help="use at most N threads")
    output = solve.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print the route as JSON, not a table")
    output.add_argument(
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="write the route: .json, .csv, .geojson or .gpx; may be repeated",
    )
    output.add_argument("--plot", metavar="FILE", help="draw the route: .png, .svg, .pdf or .html")
    output.add_argument(
        "--plot-axes", type=_integers, metavar="I,J[,K]", help="the coordinates to draw, from 0"
    )
    output.add_argument(
        "--plot-graph", action="store_true", help="also draw the graph's nodes and path"
    )

    random = commands.add_parser(
        "random", help="write a random problem", description="Write a random problem file."
    )
    random.add_argument("regions", type=int, metavar="REGIONS", help="how many regions")
    random.add_argument("--dim", type=int, default=2, help="the dimension (default: 2)")
    random.add_argument("--seed", type=int, default=0, help="which map (default: 0)")
    random.add_argument("--budget", type=float, metavar="B", help="the budget (default: 3)")
    random.add_argument(
        "--output", metavar="FILE", help="where to write it (default: standard output)"
    )
    _add_any_map(random)

    batch = commands.add_parser(
        "batch",
        help="solve many problems",
        description="Solve each file, or a sweep of random maps, and write one JSON line for each. "
        "Run the same command again to resume.",
        epilog="Exit status: 0 all were answered, 2 bad input or some error lines, "
        "3 some are unknown, 4 any other failure.",
    )
    batch.add_argument("files", nargs="*", action=_Files, metavar="FILE", help="a problem each")
    batch.add_argument(
        "--output",
        metavar="FILE",
        help="the JSON lines (default: standard output, with no resuming)",
    )
    sweep = batch.add_argument_group("a sweep of random maps")
    sweep.add_argument(
        "--sizes", type=_integers, default=[], metavar="N,...", help="numbers of regions"
    )
    sweep.add_argument(
        "--dims", type=_integers, default=[2], metavar="N,...", help="dimensions (default: 2)"
    )
    sweep.add_argument(
        "--seeds",
        type=_integers,
        default=[0],
        metavar="A-B,...",
        help="seeds, such as 0-99 (default: 0)",
    )
    _add_any_map(sweep)
    _add_problem(batch)
    _add_method(batch)
    workers = batch.add_argument_group("workers").add_mutually_exclusive_group()
    workers.add_argument(
        "--workers", type=int, metavar="N", help="on this machine (default: one a core)"
    )
    workers.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers"
    )
    return top


def problem_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments for `load` that were given."""
    problem = "start", "goal", "budget", "initial_budget", "crs", "avoid", "clearance"
    return _given(args, *problem, "encoding", "columns", "layer", "avoid_layer")


def method_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments for `solve` that were given."""
    return _given(args, "gap", "time_limit", "levels", "corridor", "refine")


def _given(args: argparse.Namespace, *keys: str) -> dict[str, Any]:
    return {key: getattr(args, key) for key in keys if getattr(args, key) is not None}


def _add_problem(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("the problem, in place of what the files say")
    place = "coordinates as in the map (longitude before latitude), or a region's name"
    group.add_argument("--start", type=_place, metavar="X,Y", help=place)
    group.add_argument("--goal", type=_place, metavar="X,Y", help=place)
    group.add_argument(
        "--budget",
        type=_length,
        metavar="B",
        help="the range: 3, or on the Earth 45km (m, km, mi, nmi)",
    )
    group.add_argument(
        "--initial-budget", type=_length, metavar="B", help="what is left at the start"
    )
    group.add_argument(
        "--crs", help="the map's reference system, such as EPSG:32635; 'none' for plain coordinates"
    )
    group.add_argument(
        "--avoid", action=_Files, metavar="FILE", help="obstacles to stay out of; may be repeated"
    )
    group.add_argument(
        "--clearance", type=_length, metavar="D", help="how far to stay from them, such as 200m"
    )
    group = command.add_argument_group("reading the files")
    group.add_argument(
        "--encoding", help="their code page, such as cp1253, if they are not Unicode"
    )
    group.add_argument(
        "--column",
        dest="columns",
        action=_Columns,
        metavar="ROLE=HEADING",
        help=f"which column is which; may be repeated. The roles are {', '.join(ROLES)}",
    )
    for flag, what in (("--layer", "regions"), ("--avoid-layer", "obstacles")):
        group.add_argument(
            flag,
            action="append",
            metavar="NAME",
            help=f"the layer or sheet that holds the {what}; may be repeated",
        )


def _add_method(command: argparse.ArgumentParser) -> Any:
    group = command.add_argument_group("method")
    off: dict[str, Any] = {"action": "store_const", "const": False}
    group.add_argument(
        "--gap",
        type=float,
        metavar="G",
        help="prove the route within this share of the optimum, such as 1e-4",
    )
    group.add_argument(
        "--time-limit", type=float, metavar="S", help="stop the proof after S seconds"
    )
    group.add_argument(
        "--levels", type=int, metavar="N", help="spheres about each seed of the wavefront"
    )
    group.add_argument(
        "--no-corridor", dest="corridor", help="run the published method on the whole map", **off
    )
    group.add_argument("--no-refine", dest="refine", help="stop at the graph's path", **off)
    return group


def _add_any_map(group: Any) -> None:
    group.add_argument(
        "--allow-infeasible",
        action="store_true",
        help="keep the seed's map even if it has no route",
    )


def _place(text: str) -> list[float] | str:
    try:
        return [float(part) for part in text.split(",")] if "," in text else text
    except ValueError:
        return text


def _length(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _integers(text: str) -> list[int]:
    numbers: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,18})(?:-(\d{1,18}))?\s*", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= 10**7:
            raise argparse.ArgumentTypeError(
                f"{part!r} is neither a whole number nor a range such as 0-99"
            )
        numbers += span
    return numbers
