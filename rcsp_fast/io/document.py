"""The problem file."""

import difflib
import json
from collections.abc import Collection
from typing import Any

from ..api.access import layout_of, traffic_of
from ..api.problem import Problem, mission_of
from ..base.checks import InputError, blame, region_label
from ..geometry.grid import Grid, grid_entry, grid_of_entry
from ..geometry.polytope import Polytope
from ..geometry.shape import Shape
from ..model.regions import Region
from ..timing.moving import Moving, check_movers
from .geojson import check_stated_crs
from .source import Reading, Source
from .traffic import read_times

FORMAT = "rcsp/1"
_LISTS = ("regions", "obstacles", "traffic")
PROBLEM_KEYS = {"format", *_LISTS, "budget", "start", "goal"}  # any one marks it
_SETTINGS = ("name", "crs", "budget", "initial_budget", "start", "goal", "clearance")
_MISSION = ("speed", "wind", "climb", "via", "reserve", "snap", "any_order", "work")
_FORMS = (("vertices",), ("A", "b"), ("lower", "upper"), ("geometry",), ("mask",))
_GRID_KEYS = ("mask", "cell", "origin")
_SHAPE_KEYS = (*dict.fromkeys(key for form in (*_FORMS, _GRID_KEYS) for key in form),)


def read_problem(document: dict[str, Any], reading: Reading) -> Source:
    """Read a problem file. Given as obstacles, it yields its own, or else its regions."""
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"format {document['format']!r} is not known; this version reads {FORMAT}")
    _check_keys(document, ("format", *_LISTS, *_SETTINGS, *_MISSION))
    check_stated_crs(document.get("crs"))
    settings = {k: document[k] for k in (*_SETTINGS, *_MISSION) if document.get(k) is not None}
    if document.get("traffic") is not None:
        settings["traffic"] = _read_list(document, "traffic", "traffic")[0]
        document.setdefault("regions", [])
    obstacles = None
    if document.get("obstacles") is not None:
        obstacles = Source(*_read_list(document, "obstacles", "obstacle"), settings)
        if reading.kind == "obstacle":
            return obstacles
    regions, names = _read_list(document, "regions", reading.kind)
    shapes_only = all(isinstance(region, Shape) for region in regions)
    return Source(regions, names, settings, may_be_degrees=shapes_only, obstacles=obstacles)


def problem_text(problem: Problem) -> str:
    """Return a problem file, with a line for each region, obstacle and mover."""
    stated = layout_of(problem).surface.stated
    fields = {key: getattr(problem, key) for key in _SETTINGS} | {
        "budget": stated(problem.budget),
        "clearance": stated(problem.clearance) if problem.clearance else None,
        **mission_of(problem),
    }
    text = _compact({"format": FORMAT} | {k: v for k, v in fields.items() if v is not None})[:-1]
    lists = {
        "regions": [*map(_entry, problem.regions)],
        "obstacles": [*map(_entry, problem.obstacles)],
        "traffic": [*map(_mover_entry, traffic_of(problem))],
    }
    for key, entries in lists.items():
        if entries or key == "regions":
            lines = ",".join(f"\n  {_compact(each)}" for each in entries)
            text += f',\n "{key}": [{lines}\n]'
    return text + "}\n"


def _compact(value: Any) -> str:
    return json.dumps(
        value, ensure_ascii=False, allow_nan=False, default=lambda each: each.tolist()
    )


def _entry(region: Region) -> dict[str, Any]:
    name = {} if region.name is None else {"name": region.name}
    if isinstance(region, Grid):
        return name | grid_entry(region)
    if isinstance(region, Shape):
        return name | {"geometry": region.__geo_interface__}
    return name | region._description


def _mover_entry(mover: Moving) -> dict[str, Any]:
    shifts = {} if mover.shifts is None else {"shifts": mover.shifts}
    return _entry(mover.shape) | {"times": mover.times} | shifts


def _read_list(document: dict[str, Any], key: str, kind: str) -> tuple[list[Any], list[Any]]:
    read = _mover if key == "traffic" else _region
    entries = document.get(key)
    if not isinstance(entries, list):
        raise InputError(f"{key} must be a list" if key in document else f"{key} is missing")
    if key == "traffic":
        check_movers(len(entries))
    regions, names = [], []
    for index, entry in enumerate(entries):
        name = entry.pop("name", None) if isinstance(entry, dict) else None
        with blame(region_label(index, name, kind)):
            if name is not None and not isinstance(name, str):
                raise InputError("name must be text")
            regions.append(read(entry, name))
        names.append(name)
    return regions, names


def _mover(entry: Any, name: str | None) -> Moving:
    if not isinstance(entry, dict) or "times" not in entry:
        raise InputError("it must be an object with a shape, and the times at which it exists")
    _check_keys(entry, ["name", *_SHAPE_KEYS, "times", "shifts"])
    times, shifts = read_times(entry.pop("times")), entry.pop("shifts", None)
    shape = _region(entry, name)
    return Moving(Polytope(shape, name=name) if isinstance(shape, list) else shape, times, shifts)


def _region(entry: Any, name: str | None) -> Any:
    if not isinstance(entry, dict):
        raise InputError('it must be an object, such as {"vertices": [[0, 0], [1, 0], [0, 1]]}')
    region: Region
    match sorted(entry):
        case ["vertices"] if isinstance(entry["vertices"], list):
            return entry["vertices"]  # checked later, with all others at once
        case ["vertices"]:
            raise InputError("vertices must be a list of points")
        case ["A", "b"]:
            region = Polytope.from_halfspaces(entry["A"], entry["b"])
        case ["lower", "upper"]:
            region = Polytope.from_box(entry["lower"], entry["upper"])
        case ["geometry"]:
            region = Shape.from_geometry({"type": "Feature", "geometry": entry["geometry"]})
        case keys if "mask" in keys and {*keys} <= {*_GRID_KEYS}:
            region = grid_of_entry(entry)
        case _:
            _check_keys(entry, ["name", *_SHAPE_KEYS])
            forms = ", or ".join(" and ".join(form) for form in _FORMS)
            raise InputError(f"it needs exactly one of: {forms}")
    region.name = name
    return region


def _check_keys(mapping: dict[str, Any], known: Collection[str]) -> None:
    for key in mapping:
        if key not in known:
            close = difflib.get_close_matches(key, known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise InputError(f"the key {key!r} is not known; {hint}")
