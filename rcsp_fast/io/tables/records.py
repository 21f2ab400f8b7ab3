"""JSON lists of places, as the services of charging and bike networks return them."""

import json
from collections.abc import Iterator
from typing import Any

from ...base.checks import InputError, listed
from ...base.names import as_name
from ..source import Reading, Source, check_count
from .columns import SAMPLE, NoCoordinatesError, TableRow, find_header, no_coordinates
from .table import read_table

_DEEPEST = 4  # objects within objects that are looked into
_MOST_KEYS = 1000


def lists_in(document: Any, name: str = "", depth: int = 0) -> list[tuple[str, list[Any]]]:
    """Return the lists of objects in a document, each after its key, the longest first."""
    if isinstance(document, list):
        of_objects = document and all(isinstance(each, dict) for each in document)
        return [(name, document)] if of_objects else []
    if not isinstance(document, dict) or depth == _DEEPEST:
        return []
    found = (each for key, value in document.items() for each in lists_in(value, key, depth + 1))
    return sorted(found, key=lambda each: -len(each[1]))


def read_records(records: list[dict[str, Any]], reading: Reading) -> Source:
    """Read objects as rows, under headings such as "address.latitude"."""
    check_count(len(records), reading.kind)
    nested: dict[str, None] = {}  # the keys of what fits in no cell
    flat = [dict(_cells(record, "", 0, nested)) for record in records]
    headings = list(dict.fromkeys(key for record in flat for key in record))
    if len(headings) > _MOST_KEYS:
        raise InputError(f"its records have {len(headings):,} keys; the limit is {_MOST_KEYS:,}")
    rows = [TableRow("the list", headings or [""])] + [
        TableRow(f"record {index}", [record.get(key, "") for key in headings] or [""])
        for index, record in enumerate(flat)
    ]
    header = find_header(rows[:SAMPLE], reading.columns)
    if header is None or header.row:
        hint = f"; lists such as {listed(nested, 3)} are not read, so give a polygon as GeoJSON"
        raise NoCoordinatesError(
            f"it is JSON, but not GeoJSON, and {no_coordinates(rows[:1])}{hint * bool(nested)}"
        )
    source = read_table(rows, header, reading)
    return source._replace(unread=[*nested, *source.unread])


def _cells(
    record: dict[str, Any], prefix: str, depth: int, nested: dict[str, None]
) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if not isinstance(value, dict | list):
            yield prefix + key, "" if value is None else str(value).strip()
        elif isinstance(value, list):
            if len(value) in (2, 3) and not any(isinstance(each, dict | list) for each in value):
                yield prefix + key, "; ".join(map(str, value))
            elif name := as_name(value):  # one in each language
                yield prefix + key, name
            elif value:
                nested[prefix + key] = None
        elif value.keys() >= {"type", "coordinates"}:
            yield prefix + key, json.dumps(value)
        elif depth < _DEEPEST:
            yield from _cells(value, f"{prefix}{key}.", depth + 1, nested)
        else:
            nested[prefix + key] = None
