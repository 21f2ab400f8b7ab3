"""`load` and `save`."""

import functools
import os
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from numpy.typing import ArrayLike

from ..api.access import with_failsafes
from ..api.problem import Problem, as_problem
from ..base.checks import InputError, blame, listed
from ..earth.chart import LONGITUDE_LATITUDE
from ..earth.units import has_unit
from ..model.regions import Regions
from ..timing.moving import Moving
from .astray import warn_of_astray
from .avoid import brought_to
from .document import problem_text
from .fences import failsafes_in
from .formats import read_file
from .occupancy import with_masks_apart
from .settings import (
    agreed,
    dimension_of,
    settings_of,
    shared_system,
    warn_of_bare_lengths,
    warn_of_degrees,
    with_angles_read,
)
from .source import Reading, Source, heading_among
from .tables.headings import read_roles
from .targets import is_file, targets_of
from .text import PathLike, known_encoding, write_text
from .traffic import carrying, check_traffic_crs, read_moment, traffic_in, with_hours
from .unusable import usable_obstacles


def load(
    path: PathLike,
    *more: PathLike,
    start: ArrayLike | str | None = None,
    goal: ArrayLike | str | None = None,
    budget: float | str | None = None,
    initial_budget: float | str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    avoid: PathLike | Iterable[PathLike] | None = None,
    clearance: float | str | None = None,
    columns: Mapping[str, str] | None = None,
    layer: str | Iterable[str] | None = None,
    avoid_layer: str | Iterable[str] | None = None,
    speed: float | str | None = None,
    wind: ArrayLike | str | None = None,
    climb: ArrayLike | None = None,
    via: PathLike | Iterable[Any] | None = None,
    reserve: float | str | None = None,
    traffic: Iterable[Moving] | None = None,
    depart: datetime | str | None = None,
    skip_unusable: bool = False,
    snap: float | str | None = None,
    any_order: bool | None = None,
    work: float | str | Iterable[float | str] | None = None,
    via_layer: str | Iterable[str] | None = None,
) -> Problem:
    """Read a problem from problem files, maps, and tables of stations.

    The regions of all files are joined in order. Arguments that `Problem` has too override what
    the files say.

    Parameters
    ----------
    encoding
        Needed only for a code page that cannot be told.
    avoid
        One or more files of obstacles, in any reference system. They follow a problem file's own.
    columns
        Headings by role, such as ``{"lat": "B", "lon": "L"}``. The roles are lat, lon, latlon,
        lonlat, x, y, z, geometry, name, radius and work.
    via
        As for `Problem`, but it may be a file of targets, and so may any item. A file gives their
        names and, unless `work` is given, any column "work".
    layer, avoid_layer, via_layer
        The layers or sheets to take as regions, obstacles and targets, from files with several.
    traffic
        It follows that of the files. The problem carries it for `trajectory`; `solve` warns.
    depart
        A date and time with its zone. No-fly zones that close only at times then become traffic,
        for ``trajectory(problem, depart=depart.timestamp())``.
    skip_unusable
        Leave out rows with no position and flat obstacles, with a warning that counts them.
    """
    paths, avoided = [path, *more], _several(avoid, "avoid", "path")
    if not all(isinstance(each, str | os.PathLike) for each in paths):
        raise InputError("each path must be text or a Path; give several as separate arguments")
    likely = LONGITUDE_LATITUDE if has_unit(budget) else None
    layers = _several(layer, "layer", "name")
    reading = Reading("region", crs, likely, known_encoding(encoding), read_roles(columns), layers)
    reading = reading._replace(skip_unusable=bool(skip_unusable), timed=depart is not None)
    date = None if depart is None else read_moment(depart, "depart")
    sources, targets = _read_all(paths, reading), []
    with blame(_joined_paths(paths)):
        via = [via] if isinstance(via, str | os.PathLike) else via
        trip = {"start": start, "goal": goal, "via": via, "any_order": any_order, "work": work}
        budgets = {"budget": budget, "initial_budget": initial_budget, "reserve": reserve}
        given = {**trip, **budgets, "speed": speed, "wind": wind, "climb": climb}
        settings = settings_of(sources, given)
        system = shared_system(sources, crs, settings["budget"])
    if via is not None:  # a problem file cannot name other files
        layers = _several(via_layer, "via_layer", "name")
        own = reading._replace(kind="target", likely_crs=system, layers=layers)
        own = own._replace(crs=None if system else crs, work=work is None)
        targets = _read_targets(settings, sources, own)
    with blame(_joined_paths(paths)):
        settings = with_angles_read(settings, sources, system)
        if system and not (crs or likely) and any(map(_lacks_crs, sources)):
            sources = _read_all(paths, reading._replace(likely_crs=system))  # radii are in metres
        regions = _joined(sources, None if system else dimension_of(settings), "region")

    # A plain map has no system to convert to, so there the user's word holds for all files.
    layers = _several(avoid_layer, "avoid_layer", "name")
    reading = reading._replace(
        kind="obstacle", crs=None if system else crs, likely_crs=system, layers=layers
    )
    others = _read_all(avoided, reading)
    with blame(_joined_paths([*paths, *avoided, *dict.fromkeys(each.file for each in targets)])):
        _check_columns([*sources, *others, *targets], reading.columns)
        clearance = agreed([*sources, *others], "clearance") if clearance is None else clearance
        settings |= {"crs": system or "none", "clearance": 0 if clearance is None else clearance}
        build = functools.partial(Problem, regions, **settings)
        if date and system is None:
            raise InputError("depart is a date, which needs a geographic map; here give a number")
        movers = traffic_in([*sources, *others], traffic)
        failsafes = failsafes_in([*sources, *others])
        others = with_masks_apart(others, build)
        if reading.crs is None:
            check_traffic_crs(others, system)
            others = brought_to(system, others, build)
        hazards = [*(each.holding({}) for each in sources), *others]
        others = [source.obstacles for source in sources if source.obstacles] + others
        others = usable_obstacles(others, clearance, reading.skip_unusable)
        others, closures = with_hours(others, date) if date else (others, [])
        dim = 2 if system else regions.dim or None
        snap = agreed(sources, "snap") if snap is None else snap
        problem = build(obstacles=_joined(others, dim, "obstacle"), snap=snap or 0)
        problem = with_failsafes(carrying(problem, movers + closures), failsafes)
    warn_of_astray(problem, hazards, date.timestamp() if date else None)

    known = system or crs or any("crs" in source.settings for source in others)
    if not known and all(source.is_table for source in sources):
        warn_of_degrees(problem)
    warn_of_bare_lengths(problem, settings | {"snap": snap})
    return problem


def save(problem: Problem, path: PathLike) -> None:
    """Write a problem file. An existing file is replaced in one step, or not at all."""
    write_text(path, problem_text(as_problem(problem)))


def _several(value: Any, field: str, noun: str) -> list[Any]:
    if value is None:
        return []
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(each, str if noun == "name" else str | os.PathLike) for each in values):
        raise InputError(f"{field} must be a {noun}, or a list of them")
    return values


def _joined_paths(paths: list[PathLike]) -> str:
    return ", ".join(os.fspath(each) for each in paths)


def _read_all(paths: list[PathLike], reading: Reading) -> list[Source]:
    sources = [source for path in paths for source in read_file(path, reading)]
    layers = [source.layer for source in sources if source.layer is not None]
    _check_found(reading.layers, layers, "layer")
    return sources


def _read_targets(
    settings: dict[str, Any], sources: list[Source], reading: Reading
) -> list[Source]:
    """Put the targets of each file among the via points in its place. Return what was read."""
    names = {name for source in sources for name in source.names}
    via: list[Any] = []
    work: list[Any] = []
    read: list[Source] = []
    for item in settings["via"]:
        found = _read_all([item], reading) if is_file(item, names) else []
        places, amounts = targets_of(found, reading.likely_crs, reading.crs is None)
        via, work, read = via + (places or [item]), work + (amounts or [0.0]), read + found
    settings["via"] = via
    if any(source.work for source in read):
        settings["work"] = work
    return read


def _check_columns(sources: list[Source], columns: Mapping[str, str]) -> None:
    headings = dict.fromkeys(heading for source in sources for heading in source.headings)
    _check_found(columns.values(), list(headings), "column")


def _check_found(wanted: Iterable[str], found: list[str], noun: str) -> None:
    for name in wanted:
        if heading_among(found, name) is None:
            hint = f"; found were {listed(found)}" if found else ""
            raise InputError(f"no file has a {noun} {name!r}{hint}")


def _lacks_crs(source: Source) -> bool:
    return bool(source.headings) and not source.assumes_degrees and "crs" not in source.settings


def _joined(sources: list[Source], dim: int | None, kind: str) -> Regions:
    # Names go in with the regions, so that a faulty region is reported by its name.
    items = [region for source in sources for region in source.regions]
    return Regions(items, dim, [name for source in sources for name in source.names], kind=kind)
