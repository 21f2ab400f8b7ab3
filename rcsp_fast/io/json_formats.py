"""Parsing JSON, and telling which of its many formats a document is in."""

import json
import re
import warnings
from typing import Any

from ..base.checks import InputError, listed
from .document import PROBLEM_KEYS, read_problem
from .fences import read_plan
from .geojson import features_in, read_geojson
from .gis import read_esri
from .overpass import read_overpass
from .source import Reading, Source
from .tables.columns import NoCoordinatesError
from .tables.records import lists_in, read_records
from .zones import announce, is_ed269, is_ed318, read_ed269

_BETWEEN = re.compile(r"[\s\x1e]*")  # RFC 8142 starts each text with a record separator
_GEOJSON = re.compile(
    r"feature(collection)?|geometrycollection|circle|(multi)?(point|linestring|polygon)", re.I
)
_MOST_OBJECTS = 12_000_000  # each takes some 200 bytes, however short its text
_KNOWN = (
    "it is JSON of an unknown kind; known are a problem file (an object with regions), GeoJSON, "
    "Esri JSON, Overpass, ED-269, ED-318, a QGroundControl plan, and a list of places"
)


def read_json(text: str, reading: Reading) -> Source:
    """Read one JSON document, or a sequence of them."""
    if text.count("{") > _MOST_OBJECTS:
        raise InputError(f"its JSON holds more objects than the limit of {_MOST_OBJECTS:,}")
    values = _parsed(text)
    if len(values) > 1 and any(isinstance(v, dict) and v.keys() & PROBLEM_KEYS for v in values):
        raise InputError("it holds several JSON documents, but a problem file is one")
    document = values[0] if len(values) == 1 else values
    if isinstance(document, list) and document and all(map(_is_geojson, document)):
        features = [feature for each in document for feature in features_in(each)]
        crs = document[0].get("crs")
        if any(each.get("crs") != crs for each in document):
            raise InputError("its features are in several reference systems")
        document = {"type": "FeatureCollection", "features": features, "crs": crs}
    if isinstance(document, dict) and (source := _read_object(document, reading)):
        return source
    if is_ed269(document):
        return read_ed269([document], reading)
    return _read_wrapped(document, reading)


def _read_wrapped(document: Any, reading: Reading) -> Source:
    """Read the longest list of places, wherever a service has put it in its answer."""
    lists = lists_in(document)
    refusals: list[InputError] = []
    for key, records in lists:
        try:
            source = _read_list(records, reading)
        except NoCoordinatesError as error:
            refusals.append(error)
            continue
        if reading.kind == "obstacle" and len(lists) > 1:
            others = listed(name for name, each in lists if each is not records)
            warnings.warn(f"only the JSON list {key!r} was read, not {others}", stacklevel=2)
        elif refusals:
            warnings.warn("a longer JSON list was left out: it names no coordinates", stacklevel=2)
        return source
    raise refusals[0] if refusals else InputError(_KNOWN)


def _read_list(records: list[dict[str, Any]], reading: Reading) -> Source:
    if is_ed269(records[0]):
        return read_ed269(records, reading)
    if all(each.get("type") == "Feature" and each.get("geometry") for each in records):
        return _read_geojson({"type": "FeatureCollection", "features": records}, reading)
    return read_records(records, reading)


def _read_object(document: dict[str, Any], reading: Reading) -> Source | None:
    features = document.get("features")
    first = features[0] if isinstance(features, list) and features else None
    if "UASZoneList" in document or is_ed269(first):
        return read_ed269(document.get("UASZoneList", features), reading)
    if document.get("fileType") in ("Plan", "GeoFence", "RallyPoints") or "geoFence" in document:
        return read_plan(document, reading)
    if _is_geojson(document):
        return _read_geojson(document, reading)
    if isinstance(features, list) and (
        {"geometryType", "spatialReference"} & document.keys()
        or (isinstance(first, dict) and "attributes" in first)
    ):
        return read_esri(document, reading)
    if isinstance(document.get("elements"), list):
        return read_overpass(document, reading)
    if document.get("type") == "Topology":
        raise InputError("it is TopoJSON, which is not read; convert it to GeoJSON")
    return read_problem(document, reading) if document.keys() & PROBLEM_KEYS else None


def _read_geojson(document: dict[str, Any], reading: Reading) -> Source:
    if any(map(is_ed318, features := features_in(document))):
        announce("ED-318", features, reading)
    return read_geojson(document, reading)


def _is_geojson(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and _GEOJSON.fullmatch(str(value.get("type"))) is not None
        and ("feature" in value["type"].lower() or bool({"coordinates", "geometries"} & set(value)))
    )


def _parsed(text: str) -> list[Any]:
    decoder, values, place = json.JSONDecoder(object_pairs_hook=_without_repeats), [], 0
    try:
        while (place := _after_space(text, place)) < len(text):
            value, place = decoder.raw_decode(text, place)
            values.append(value)
    except json.JSONDecodeError as error:
        ended = not text[error.pos :].strip() or error.msg.startswith("Unterminated")
        cause = "it is cut short" if ended else error.msg.removesuffix(" at").lower()
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"it is not valid JSON: {where}: {cause}") from None
    except RecursionError:
        raise InputError("its JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("its JSON holds a number with too many digits") from None
    return values


def _after_space(text: str, place: int) -> int:
    match = _BETWEEN.match(text, place)
    return match.end() if match else place


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        repeated = next(
            key for key, first in zip(keys, [*found, None], strict=False) if key != first
        )
        raise InputError(f"the key {repeated!r} appears twice in one JSON object")
    return found
