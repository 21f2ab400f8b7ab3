"""JSON lists of places, as the services of charging and bike networks return them."""

import json
from collections.abc import Iterator
from typing import Any

from ...base.checks import InputError
from ..source import Reading, Source, check_count
from .columns import SAMPLE, Row, find_header, no_coordinates
from .table import read_table

_DEEPEST = 4  # objects within objects that are looked into
_MOST_KEYS = 1000


def records_in(document: Any, depth: int = 0) -> list[dict[str, Any]]:
    """Return the longest list of objects in a document."""
    if isinstance(document, list):
        return document if all(isinstance(each, dict) for each in document) else []
    if not isinstance(document, dict) or depth == _DEEPEST:
        return []
    return max((records_in(each, depth + 1) for each in document.values()), key=len, default=[])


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
        raise InputError(f"it is JSON, but not GeoJSON, and {no_coordinates(rows[:1])}")
    return read_table(rows, header, reading)


def _cells(record: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if not isinstance(value, dict | list):
            yield prefix + key, "" if value is None else str(value).strip()
        elif isinstance(value, list):
            if len(value) == 2 and not any(isinstance(each, dict | list) for each in value):
                yield prefix + key, f"{value[0]}; {value[1]}"
        elif value.keys() >= {"type", "coordinates"}:
            yield prefix + key, json.dumps(value)
        elif depth < _DEEPEST:
            yield from _cells(value, f"{prefix}{key}.", depth + 1)
