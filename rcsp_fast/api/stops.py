"""Reading the list of via points."""

import numbers
import reprlib
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any

from ..base.checks import InputError

MOST_VIA = 1000


def read_via(via: Any) -> dict[str, Any]:
    """Return each via point as it was given, under the words by which messages speak of it."""
    if via is None:
        return {}
    ordered = not isinstance(via, str | bytes | Mapping | Set) and getattr(via, "ndim", 1) > 0
    items = list(islice(via, MOST_VIA + 1)) if ordered and isinstance(via, Iterable) else None
    if items is None or any(isinstance(each, numbers.Number) for each in items):
        raise InputError(
            "via must be a list of points or of names, even if there is only one, "
            f"not {reprlib.repr(via)}"
        )
    if len(items) > MOST_VIA:
        raise InputError(f"via has too many points; the limit is {MOST_VIA:,}")
    return {f"via point {index}": each for index, each in enumerate(items)}
