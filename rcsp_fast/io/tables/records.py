"""JSON lists of places, as the services of charging and bike networks return them."""

import json
from collections.abc import Iterator
from typing import Any

from ...base.checks import InputError
from ...base.names import as_name
from ..source import Reading, Source, check_count
from .columns import SAMPLE, NoCoordinatesError, Row, find_header, no_coordinates
from .table import read_table

_DEEPEST = 4  # objects within objects that are looked into
_MOST_KEYS = 1000


def lists_in(document: Any, depth: int = 0) -> list[list[dict[str, Any]]]:
    """Return the lists of objects in a document, the longest first."""
    if isinstance(document, list):
        return [document] if document and all(isinstance(each, dict) for each in document) else []
    if not isinstance(document, dict) or depth == _DEEPEST:
        return []
    found = (each for value in document.values() for each in lists_in(value, depth + 1))
    return sorted(found, key=len, reverse=True)


def read_records(records: list[dict[str, Any]], reading: Reading) -> Source:
    """Read objects as rows, under headings such as "address.latitude"."""
    check_count(len(records), reading.kind)
    flat = [dict(_cells(record, "", 0)) for record in records]
    headings = list(dict.fromkeys(key for record in flat for key in record))
    if len(headings) > _MOST_KEYS:
        raise InputError(f"its records have {len(headings):,} keys; the limit is {_MOST_KEYS:,}")
    rows = [Row("the list", headings or [""])] + [
        Row(f"record {index}", [record.get(key, "") for key in headings] or [""])
        for index, record in enumerate(flat)
    ]
    header = find_header(rows[:SAMPLE], reading.columns)
    if header is None or header.row:
        raise NoCoordinatesError(f"it is JSON, but not GeoJSON, and {no_coordinates(rows[:1])}")
    return read_table(rows, header, reading)


def _cells(record: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if not isinstance(value, dict | list):
            yield prefix + key, "" if value is None else str(value).strip()
        elif isinstance(value, list):
            if len(value) in (2, 3) and not any(isinstance(each, dict | list) for each in value):
                yield prefix + key, "; ".join(map(str, value))
            elif name := as_name(value):  # one in each language
                yield prefix + key, name
        elif value.keys() >= {"type", "coordinates"}:
            yield prefix + key, json.dumps(value)
        elif depth < _DEEPEST:
            yield from _cells(value, f"{prefix}{key}.", depth + 1)
