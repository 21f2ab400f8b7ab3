"""JSON files: the problem format, and GeoJSON."""

import difflib
import json
from collections.abc import Collection
from typing import Any, NamedTuple

from ..api.problem import Problem, layout_of
from ..base.checks import InputError, blame, region_label
from ..geometry.polytope import Polytope
from ..geometry.shape import Shape, shapes_of_table
from ..model.regions import Region

FORMAT = "rcsp/1"
SETTINGS = ("name", "crs", "budget", "initial_budget", "start", "goal")
_FORMS = (("vertices",), ("A", "b"), ("lower", "upper"), ("geometry",))


class Source(NamedTuple):
    """What one file holds."""

    regions: list[Any]
    names: list[str | None]
    settings: dict[str, Any]  # arguments of `Problem`
    assumes_degrees: bool = False  # unless a crs is given
    is_table: bool = False

    @property
    def is_shapes(self) -> bool:
        return all(isinstance(region, Shape) for region in self.regions)


def read_json(text: str) -> Source:
    """Read a problem file or GeoJSON."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError("its lists are nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("it holds a number with too many digits") from None
    if not isinstance(document, dict):
        raise InputError("it must hold a JSON object")
    return _read_geojson(document) if "type" in document else _read_problem(document)


def problem_text(problem: Problem) -> str:
    """Return a problem file, with a line for each region."""
    fields = {key: getattr(problem, key) for key in SETTINGS} | {
        "budget": layout_of(problem).surface.stated(problem.budget)
    }
    head = _compact({"format": FORMAT} | {k: v for k, v in fields.items() if v is not None})
    lines = ",".join(f"\n  {_compact(_entry(region))}" for region in problem.regions)
    return f'{head[:-1]},\n "regions": [{lines}\n]}}\n'


def _compact(value: Any) -> str:
    return json.dumps(
        value, ensure_ascii=False, allow_nan=False, default=lambda each: each.tolist()
    )


def _entry(region: Region) -> dict[str, Any]:
    name = {} if region.name is None else {"name": region.name}
    if isinstance(region, Shape):
        return name | {"geometry": region.__geo_interface__}
    return name | region._description


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        repeated = next(
            key for key, first in zip(keys, [*found, None], strict=False) if key != first
        )
        raise InputError(f"the key {repeated!r} appears twice in one object")
    return found


def _read_geojson(document: dict[str, Any]) -> Source:
    shapes = shapes_of_table(document) or []
    crs = document.get("crs")
    if isinstance(crs, dict):
        about = crs["properties"] if isinstance(crs.get("properties"), dict) else {}
        crs = about.get("name") or (f"EPSG:{about['code']}" if "code" in about else str(crs))
    return Source(shapes, [shape.name for shape in shapes], {"crs": crs} if crs else {}, True)


def _read_problem(document: dict[str, Any]) -> Source:
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"format {document['format']!r} is not known; this version reads {FORMAT}")
    _check_keys(document, ("format", "regions", *SETTINGS))
    entries = document.get("regions")
    if not isinstance(entries, list):
        raise InputError(
            "regions must be a list" if "regions" in document else "regions is missing"
        )
    regions, names = [], []
    for index, entry in enumerate(entries):
        name = entry.pop("name", None) if isinstance(entry, dict) else None
        with blame(region_label(index, name)):
            if name is not None and not isinstance(name, str):
                raise InputError("name must be text")
            regions.append(_region(entry, name))
        names.append(name)
    return Source(regions, names, {k: document[k] for k in SETTINGS if document.get(k) is not None})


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
        case _:
            _check_keys(entry, ["name", *(key for form in _FORMS for key in form)])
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
