"""The flags that `solve` and `batch` share, and the arguments that they stand for."""

import argparse
from typing import Any

from ..base.checks import InputError
from ..earth.air import wind_of_current
from ..io.tables.headings import ROLES
from .forecast import forecast_option, is_forecast
from .values import Columns, Files, amounts, flow, integers, numbers, place, quantity

_STOPS = ("via", "any_order", "work")
TERMS = ("budget", "initial_budget", "reserve", *_STOPS, "speed", "wind", "climb")  # suit any map
_MAP = ("start", "goal", "crs", "avoid", "clearance", "snap")
_READING = ("encoding", "columns", "layer", "avoid_layer", "via_layer", "skip_unusable")


def problem_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments for `load` that were given."""
    options = _given(args, *TERMS, *_MAP, *_READING)
    if is_forecast(args.wind):
        del options["wind"]
    if (current := args.current) is not None and not is_forecast(current):
        options["wind"] = wind_of_current(current) if isinstance(current, str) else current
    if isinstance(args.depart, str):
        options["depart"] = args.depart
    return options


def timing_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the flags of time that were given."""
    options = _given(args, "acceleration", "velocity", "refill_time", "depart")
    if (forecast := forecast_option(args)) is None:
        return options
    if not isinstance(args.depart, str):
        raise InputError("a forecast needs --depart with a date, such as 2026-12-20T09:00Z")
    for key in [*method_options(args), *["sequence"] * bool(getattr(args, "sequence", None))]:
        flag = f"no-{key}" if key in ("corridor", "refine") else key.replace("_", "-")
        raise InputError(f"a forecast cannot be used together with --{flag}")
    return {"wind": forecast} | options


def method_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments for `solve` that were given."""
    return _given(args, "gap", "time_limit", "deadline", "levels", "corridor", "refine")


def _given(args: argparse.Namespace, *keys: str) -> dict[str, Any]:
    return {key: getattr(args, key) for key in keys if getattr(args, key) is not None}


def add_problem(command: argparse.ArgumentParser) -> None:
    _add_trip(command)
    _add_vehicle(command)
    _add_time(command)
    _add_reading(command)


def _add_trip(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("the problem, in place of what the files say")
    where = "coordinates as in the map (longitude first) or with hemispheres, or a region's name"
    group.add_argument("--start", type=place, metavar="X,Y", help=where)
    group.add_argument("--goal", type=place, metavar="X,Y", help=where)
    group.add_argument(
        "--via",
        type=place,
        action="append",
        metavar="X,Y",
        help="a point or a region to pass on the way, or a file of targets; may be repeated",
    )
    group.add_argument(
        "--any-order",
        action="store_const",
        const=True,
        help="choose the best order of the via points",
    )
    group.add_argument(
        "--work",
        type=amounts,
        metavar="W",
        help="the budget spent at each via point: 0.5, 300m, or with a speed 45s; or a list",
    )
    group.add_argument(
        "--budget",
        type=quantity,
        metavar="B",
        help="the range: 3, or on the Earth 45km (m, km, mi, nmi, ft), or with a speed 25min",
    )
    group.add_argument(
        "--initial-budget", type=quantity, metavar="B", help="what is left at the start"
    )
    group.add_argument(
        "--reserve", type=quantity, metavar="B", help="what must always be left: 2km, or 20%%"
    )
    group.add_argument(
        "--crs", help="the map's reference system, such as EPSG:32635; 'none' for plain coordinates"
    )
    group.add_argument(
        "--avoid",
        action=Files,
        metavar="FILE",
        help="obstacles to stay out of: any map, no-fly zones, a ROS .yaml or a MovingAI .map; "
        "may be repeated",
    )
    group.add_argument(
        "--clearance", type=quantity, metavar="D", help="how far to stay from them, such as 200m"
    )
    group.add_argument(
        "--snap",
        type=quantity,
        metavar="D",
        help="move a station, an end or a via point out of an obstacle, by at most this distance",
    )


def _add_vehicle(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("speed, wind and climb")
    group.add_argument(
        "--speed",
        type=quantity,
        metavar="V",
        help="through the air or water: 2, or on the Earth 15m/s (m/s, km/h, kn, mph)",
    )
    medium = group.add_mutually_exclusive_group()
    medium.add_argument(
        "--wind",
        type=flow,
        metavar="W",
        help="its velocity, such as 4,-2; or on the Earth the bearing that it blows FROM and its "
        "speed, such as 270@8m/s or 27015KT; or a forecast, as GRIB or NetCDF",
    )
    medium.add_argument(
        "--current",
        type=flow,
        metavar="W",
        help="like --wind, but with the bearing that it flows TO, such as 90@2kn; or a forecast",
    )
    group.add_argument(
        "--climb",
        type=numbers,
        metavar="UP,DOWN",
        help="the budget spent for a unit of rise, and of descent, along the last axis",
    )


def _add_time(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("the flight in time, which needs a speed")
    group.add_argument(
        "--acceleration",
        type=quantity,
        metavar="A",
        help="fly smoothly within this limit; on the Earth in m/s2",
    )
    group.add_argument(
        "--velocity",
        type=numbers,
        metavar="X,Y",
        help="with --acceleration, the velocity at the start; on the Earth EAST,NORTH in m/s",
    )
    group.add_argument(
        "--refill-time",
        type=quantity,
        metavar="T",
        help="how long a refill from empty takes: 5, or on the Earth 40min (s, min, h)",
    )
    group.add_argument(
        "--depart",
        type=quantity,
        metavar="WHEN",
        help="a time on the traffic's clock; or a date such as 2026-12-20T09:00Z, with which "
        "no-fly zones close only at their hours",
    )


def _add_reading(command: argparse.ArgumentParser) -> None:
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
    for flag, what in (
        ("--layer", "regions"),
        ("--avoid-layer", "obstacles"),
        ("--via-layer", "targets"),
    ):
        group.add_argument(
            flag,
            action="append",
            metavar="NAME",
            help=f"the layer or sheet that holds the {what}; may be repeated",
        )
    group.add_argument(
        "--skip-unusable",
        action="store_const",
        const=True,
        help="leave out rows with no position and flat obstacles, with a warning that counts them",
    )


def add_method(command: argparse.ArgumentParser, sweeps: bool = False) -> Any:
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
        "--deadline",
        type=float,
        metavar="S",
        help="take the best route found in S seconds of searching",
    )
    group.add_argument(
        "--levels",
        type=integers if sweeps else int,
        metavar="N,..." if sweeps else "N",
        help="spheres about each seed of the wavefront" + "; several are swept" * sweeps,
    )
    group.add_argument(
        "--no-corridor", dest="corridor", help="run the published method on the whole map", **off
    )
    group.add_argument("--no-refine", dest="refine", help="stop at the graph's path", **off)
    return group
