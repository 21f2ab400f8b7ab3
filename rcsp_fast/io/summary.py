"""A batch summed up by size, dimension, budget and levels."""

import json
import math
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..api.random_maps import USUAL_BUDGET
from ..base.checks import InputError, as_number, blame, counted
from ..earth.units import split_length
from .journal import Record
from .markup import csv_text

_NUMBERS = ("regions", "dim", "redraws", "seconds", "length", "cost", "duration", "gap", "levels")
_UNIT = re.compile(r"[a-z]+|x [\d.e+-]+ m")


class Group(NamedTuple):
    """The problems of one size, dimension and budget. None stands for what is not known."""

    regions: int | None
    dim: int | None
    budget: float | None  # as it was asked for
    unit: str | None
    problems: int
    share_with_route: float | None  # of those that gave no error
    median_length: float | None  # of those with a route, like the next three
    median_cost: float | None
    median_duration: float | None
    worst_gap: float | None  # only if a proof was asked for
    median_seconds: float | None
    worst_seconds: float | None
    redrawn: int
    budget_raised: int
    highest_budget: float | None  # of those that were raised
    unknown: int
    errors: int
    batch: str | None  # what tells it from others in the same summary
    levels: int | None  # if they were swept
    lower_length: float | None  # the quartiles
    upper_length: float | None
    median_routed_seconds: float | None
    lower_routed_seconds: float | None
    upper_routed_seconds: float | None
    median_unrouted_seconds: float | None


def batches_of(journals: Mapping[str, list[Record]]) -> dict[str | None, list[Record]]:
    """Part records by their file and their options, under words for whichever of those differ."""
    members = defaultdict(list)
    for file, records in journals.items():
        for record in records:
            with blame(f"{file}: {record['id']}"):
                _check(record)
            members[file, json.dumps(record.get("options", {}), sort_keys=True)].append(record)
    options = [json.loads(text) for _, text in members]

    def label(file: str, own: Record) -> str | None:
        varied = [key for key in own if any(each.get(key) != own[key] for each in options)]
        words = [file] * (len(journals) > 1) + [f"{key}={own[key]}" for key in varied]
        return " ".join(words) or ("default" if len(members) > 1 else None)

    return {
        label(file, own): each
        for ((file, _), each), own in zip(members.items(), options, strict=True)
    }


def groups_of(batches: Mapping[str | None, Sequence[Record]]) -> list[Group]:
    """Return the groups by dimension, size, budget and levels, with each batch's side by side."""
    members = defaultdict(list)
    for batch, records in batches.items():
        for record in records:
            key = record.get("regions"), record.get("dim"), *_asked(record)
            members[key, batch, record.get("levels")].append(record)
    groups = [_group(*key, each) for key, each in members.items()]
    return sorted(
        groups, key=lambda g: [x or math.inf for x in (g.dim, g.regions, g.budget, g.levels)]
    )


def summary_csv(groups: Sequence[Group]) -> str:
    return csv_text([Group._fields, *groups]).replace("\r\n", "\n")


def repeats_in(records: Sequence[Record]) -> int:
    """Return how many problems a batch holds more than once, as when two runs were joined."""
    return sum(count > 1 for count in Counter(each["id"] for each in records).values())


def caveats(records: Sequence[Record]) -> Iterator[str]:
    """Yield what a reader must know so as not to misread these results."""
    if redrawn := sum(bool(each.get("redraws")) for each in records):
        yield (
            f"redrew {counted(redrawn, 'map')} that had no route, which flatters the share with "
            "one; --allow-infeasible keeps each seed's own"
        )
    if raised := [each["budget"] for each in records if _was_raised(each)]:
        low, high = min(raised), max(raised)
        span = f"between {low:g} and {high:g}" if low < high else f"{low:g}"
        yield (
            f"raised the budget of {counted(len(raised), 'map')} from {USUAL_BUDGET:g} to {span}, "
            "so that there is a route; --allow-infeasible leaves it"
        )
    if unproven := sum(each["status"] == "feasible" and not _proof(each) for each in records):
        yield (
            f"no proof was asked for, so the gap of {counted(unproven, 'route')} is only the "
            "detour over the straight line, and says nothing of quality; add --gap 1e-3 for that"
        )


def _check(record: Record) -> None:
    """Refuse a line that was spoilt by hand."""
    for key in _NUMBERS:
        if record.get(key) is not None:
            as_number(record[key], key, -math.inf)
    if not isinstance(record.get("options", {}), dict):
        raise InputError("options must be an object")
    if not isinstance(unit := record.get("unit", "m"), str) or not _UNIT.fullmatch(unit):
        raise InputError(f"{unit!r} is not a unit")
    if record["status"] != "error":
        as_number(record.get("budget"), "budget", 0)


def _proof(record: Record) -> bool:
    return "gap" in record.get("options", {})


def _was_raised(record: Record) -> bool:
    if "budget_raised" in record:
        return bool(record["budget_raised"])
    # Earlier releases did not record it, and had no sweep over budgets.
    drawn = "seed" in record and record["status"] != "error"
    return drawn and "budget" not in record.get("options", {}) and record["budget"] != USUAL_BUDGET


def _asked(record: Record) -> tuple[float | None, str | None]:
    """Return the budget that was asked for, and its unit."""
    if record["status"] != "error":
        return USUAL_BUDGET if _was_raised(record) else record["budget"], record.get("unit")
    usual = USUAL_BUDGET if "seed" in record else None
    given = record.get("budget", record.get("options", {}).get("budget", usual))
    try:
        number, unit = split_length(given, "budget")
        return as_number(number, "budget", -math.inf), unit
    except InputError:  # there is none, or it was the error
        return None, None


def _group(
    key: tuple[Any, Any, Any, Any], batch: str | None, levels: Any, records: list[Record]
) -> Group:
    answered = [each for each in records if each["status"] != "error"]
    routed = [each for each in answered if each["status"] in ("optimal", "feasible")]
    raised = [each for each in answered if _was_raised(each)]
    unrouted = [each for each in answered if each["status"] not in ("optimal", "feasible")]
    lower, upper = (partial(np.quantile, q=share) for share in (0.25, 0.75))
    return Group(
        *key,
        problems=len(records),
        share_with_route=len(routed) / len(answered) if answered else None,
        median_length=_over(routed, "length", statistics.median),
        median_cost=_over(routed, "cost", statistics.median),
        median_duration=_over(routed, "duration", statistics.median),
        worst_gap=_over([*filter(_proof, routed)], "gap", max),
        median_seconds=_over(answered, "seconds", statistics.median),
        worst_seconds=_over(answered, "seconds", max),
        redrawn=sum(bool(each.get("redraws")) for each in answered),
        budget_raised=len(raised),
        highest_budget=_over(raised, "budget", max),
        unknown=sum(each["status"] == "unknown" for each in answered),
        errors=len(records) - len(answered),
        batch=batch,
        levels=levels,
        lower_length=_over(routed, "length", lower),
        upper_length=_over(routed, "length", upper),
        median_routed_seconds=_over(routed, "seconds", statistics.median),
        lower_routed_seconds=_over(routed, "seconds", lower),
        upper_routed_seconds=_over(routed, "seconds", upper),
        median_unrouted_seconds=_over(unrouted, "seconds", statistics.median),
    )


def _over(records: list[Record], key: str, measure: Callable[[list[float]], Any]) -> float | None:
    values = [each[key] for each in records if each.get(key) is not None]
    return float(measure(values)) if values else None
