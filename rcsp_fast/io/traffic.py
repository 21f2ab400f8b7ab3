"""The traffic of a problem: what its files hold, and the zones that close at times."""

from collections.abc import Iterable
from datetime import datetime
from itertools import groupby
from typing import Any

from ..api.access import with_traffic
from ..api.problem import Problem
from ..base.checks import InputError, region_label
from ..earth.chart import system_of
from ..timing.moving import Moving, closures_of
from .hours import parted
from .source import Source

_LONG_AGO = -1e10  # seconds


def read_moment(value: Any, field: str) -> datetime:
    """Return a date and time that says its own time zone."""
    example = "such as 2026-12-20T09:00Z or 2026-12-20T10:00+01:00"
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f"{field} must be a date and time {example}, not {value!r}") from None
    if moment.utcoffset() is None:
        raise InputError(f"{field} has no time zone, and none is guessed; give one, {example}")
    return moment


def read_times(times: Any) -> Any:
    """Return a mover's times, with dates as seconds since 1970."""
    if isinstance(times, list) and any(isinstance(each, str) for each in times):
        return [read_moment(each, "each of times").timestamp() for each in times]
    return times


def traffic_in(sources: list[Source], given: Any) -> list[Moving]:
    """Return the traffic of all files, then that which was given."""
    movers = [mover for source in sources for mover in source.settings.get("traffic", ())]
    if given is not None:
        movers += given if isinstance(given, Iterable) else [given]
    if not all(isinstance(mover, Moving) for mover in movers):
        raise InputError("traffic must be a list of Moving; give a file of traffic as avoid")
    return movers


def check_traffic_crs(sources: list[Source], crs: str | None) -> None:
    """Refuse traffic in another system than the map's, where its lines would not be straight."""
    for settings in (source.settings for source in sources):
        if settings.get("traffic") and "crs" in settings and system_of(settings["crs"]) != crs:
            raise InputError(
                f"the traffic is in {system_of(settings['crs']) or 'plain coordinates'}, "
                f"but the map is in {crs or 'plain coordinates'}"
            )


def carrying(problem: Problem, movers: list[Moving]) -> Problem:
    """Return a problem with this traffic, having checked that it suits the map."""
    for index, shape in enumerate(mover.shape for mover in movers):
        if shape.dim != problem.dim:
            raise InputError(
                f"{region_label(index, shape.name, 'traffic')} has dimension {shape.dim}, "
                f"but the map has dimension {problem.dim}"
            )
    return with_traffic(problem, movers) if movers else problem


def with_hours(sources: list[Source], depart: datetime) -> tuple[list[Source], list[Moving]]:
    """Part obstacles into those that are always there, and closures on the clock of 1970."""
    always, movers, now = [], [], depart.timestamp()
    for source in sources:
        rest, closures = parted(source, depart)
        always.append(rest)
        for shape, own in groupby(closures, key=lambda each: each.shape):
            spans = [(now + each.begins, now + each.ends) for each in own]
            # Earlier hours were not read, so a flight on any earlier clock finds the zone closed.
            movers += closures_of(shape, [*spans, (_LONG_AGO, now - 1)])
    return always, movers
