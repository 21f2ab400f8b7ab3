"""Reading the list of via points, and the work at them."""

import numbers
import reprlib
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Floats
from ..base.checks import InputError, as_number, blame, counted, region_label
from ..earth.surface import Surface
from ..earth.units import as_length
from ..geometry.polytope import Polytope
from ..geometry.shape import Shape, is_shape
from ..model.regions import Regions

MOST_VIA = 1000


def read_via(via: Any) -> dict[str, Any]:
    """Return each via point as it was given, under the words by which messages speak of it."""
    if via is None:
        return {}
    items = items_in(via) if is_listed(via) else None
    if items is None or any(isinstance(each, numbers.Number) for each in items):
        raise InputError(
            "via must be a list of points or of names, even if there is only one, "
            f"not {reprlib.repr(via)}"
        )
    if len(items) > MOST_VIA:
        raise InputError(f"via has too many points; the limit is {MOST_VIA:,}")
    return {
        region_label(index, target_name(each), "via point"): each
        for index, each in enumerate(items)
    }


def target_name(item: Any) -> str | None:
    """Return the name of a via point that is a named target, and no region."""
    name = item.get("name") if isinstance(item, Mapping) else None
    name = item.name if isinstance(item, Polytope | Shape) else name
    return name if isinstance(name, str) and name else None


def target_entry(name: str | None, point: Floats) -> Any:
    """Return a via point as a problem file holds it."""
    return point.tolist() if name is None else {"name": name, "vertices": [point.tolist()]}


def places_of(targets: dict[str, Any]) -> dict[str, Any]:
    """Return what `read_via` did, with each named target as its coordinates."""
    places = {}
    for field, item in targets.items():
        with blame(field):
            places[field] = _point_of(item)
    return places


def _point_of(item: Any) -> Any:
    if isinstance(item, Mapping) and {*item} == {"name", "vertices"}:
        item = Polytope(item["vertices"], item["name"])
    if not isinstance(item, Polytope) and not is_shape(item):
        return item
    points = Regions([item]).pieces.points
    if np.ptp(points, axis=0).any():
        raise InputError("a target must be a single point")
    return points[0]


def read_work(work: Any, count: int, surface: Surface, speed: Any) -> Floats:
    """Return the work at each of so many via points, in the budget's unit; empty if it is none."""
    if work is None:
        return np.empty(0)
    amounts = items_in(work)
    if is_listed(work) and len(amounts) != count:
        given = (
            f"over {MOST_VIA:,} values"
            if len(amounts) > MOST_VIA
            else counted(len(amounts), "value")
        )
        raise InputError(
            f"work has {given}, but via has {counted(count, 'point')}; "
            "give one value, or one for each"
        )
    lengths = [surface.length(as_length(each, speed, "work"), "work") for each in amounts]
    for index, (amount, length) in enumerate(zip(amounts, lengths, strict=True)):
        if length < 0:
            where = f" at via point {index}" * is_listed(work)
            raise InputError(f"work must not be negative, but is {amount}{where}")
        as_number(length, "work", 0, limits.MAGNITUDE)
    if not any(lengths):
        return np.empty(0)
    if count == 0:
        raise InputError("work is done at via points, but there are none")
    return np.resize(np.array(lengths, float), count)


def is_listed(value: Any) -> bool:
    """Tell a list, with an item for each via point, from a single value."""
    text_or_unordered = isinstance(value, str | bytes | Mapping | Set)
    return isinstance(value, Iterable) and not text_or_unordered and getattr(value, "ndim", 1) > 0


def items_in(value: Any) -> list[Any]:
    """Return the items of a list, up to one past the limit; or a single value in a list."""
    return list(islice(value, MOST_VIA + 1)) if is_listed(value) else [value]


def read_any_order(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"any_order must be True or False, not {reprlib.repr(value)}")
    return bool(value)
