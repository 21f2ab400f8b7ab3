"""The flags that `solve` and `batch` share, and the arguments that they stand for."""

import argparse
from typing import Any

from ..io.tables.headings import ROLES
from .values import Columns, Files, place, quantity


def problem_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments for `load` that were given."""
    problem = "start", "goal", "budget", "initial_budget", "crs", "avoid", "clearance"
    return _given(args, *problem, "encoding", "columns", "layer", "avoid_layer")


def method_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments for `solve` that were given."""
    return _given(args, "gap", "time_limit", "levels", "corridor", "refine")


def _given(args: argparse.Namespace, *keys: str) -> dict[str, Any]:
    return {key: getattr(args, key) for key in keys if getattr(args, key) is not None}


def add_problem(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("the problem, in place of what the files say")
    where = "coordinates as in the map (longitude before latitude), or a region's name"
    group.add_argument("--start", type=place, metavar="X,Y", help=where)
    group.add_argument("--goal", type=place, metavar="X,Y", help=where)
    group.add_argument(
        "--budget",
        type=quantity,
        metavar="B",
        help="the range: 3, or on the Earth 45km (m, km, mi, nmi)",
    )
    group.add_argument(
        "--initial-budget", type=quantity, metavar="B", help="what is left at the start"
    )
    group.add_argument(
        "--crs", help="the map's reference system, such as EPSG:32635; 'none' for plain coordinates"
    )
    group.add_argument(
        "--avoid", action=Files, metavar="FILE", help="obstacles to stay out of; may be repeated"
    )
    group.add_argument(
        "--clearance", type=quantity, metavar="D", help="how far to stay from them, such as 200m"
    )
    group = command.add_argument_group("reading the files")
    group.add_argument(
        "--encoding", help="their code page, such as cp1253, if they are not Unicode"
    )
    group.add_argument(
        "--column",
        dest="columns",
        action=Columns,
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


def add_method(command: argparse.ArgumentParser) -> Any:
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
