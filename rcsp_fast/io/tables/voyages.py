"""A table of vehicles' positions and times, such as ships' reports, as traffic."""

import re
import warnings
from collections import defaultdict
from datetime import UTC, datetime
from itertools import product

import numpy as np

from ...base.checks import InputError, counted, listed
from ...geometry.polytope import Polytope
from ...timing.moving import Moving, check_movers
from ..source import Source
from .columns import TableRow

# The surest come first. An aircraft's "track" is more often its course.
_VEHICLES = (
    "mmsi|icao(24)?|hex",
    "(track|ship|vessel|vehicle|flight|aircraft)id",
    "imo|callsign",
    "(ship|vessel|vehicle|flight|aircraft)(name)?|trackname",
    "track",
)
_TIME = re.compile(r"(?!et[ad])\w*(time|timestamp|date|edat|seen)(utc|gmt|z|iso|s)?|t|utc|epoch")
_LATEST = 1e11  # seconds since 1970; a later number counts milliseconds


def with_tracks(source: Source, header: TableRow, body: list[TableRow]) -> Source:
    """Turn the points of each vehicle that reports at several times into a mover."""
    headings = [re.sub(r"[\W_]+", "", each.lower()) for each in header.cells]
    clocks = [at for at, each in enumerate(headings) if _TIME.fullmatch(each)]
    ids = [at for x in _VEHICLES for at, each in enumerate(headings) if re.fullmatch(x, each)]
    if not ids:  # masts too may have a date, and share a name
        dated = clocks and len({row.cell(clocks[0]) for row in body}) > 1
        if dated and len(set(source.names)) < len(body):
            _warn_of_fixed("head the column that tells the vehicles apart 'vehicle'")
        return source
    owners = [next((row.cell(at) for at in ids if row.cell(at).strip("0")), "") for row in body]
    owners = [owner or row.cell(ids[0]) for owner, row in zip(owners, body, strict=True)]
    if len(set(owners)) == len(body):  # such as wrecks
        return source
    if not all(isinstance(each, np.ndarray) and len(each) == 1 for each in source.regions):
        _warn_of_fixed("give them as bare points")
    elif not clocks:
        _warn_of_fixed("head the column of times 'time'")
    else:
        return _tracked(source, body, owners, _times(body, headings, clocks))
    return source


def _tracked(source: Source, body: list[TableRow], owners: list[str], texts: list[str]) -> Source:
    reports: dict[str, dict[float, int]] = defaultdict(dict)
    lone = []  # rows that no track holds
    for index, (row, owner, text) in enumerate(zip(body, owners, texts, strict=True)):
        if not owner:
            raise InputError(f"{row.place} does not say which vehicle it is of")
        if (time := _seconds(text)) is None:
            raise InputError(
                f"{row.place}: the time of a track must be seconds, or such as "
                f"2026-06-01T08:00Z, not {text!r}"
            )
        other = reports[owner].setdefault(time, index)
        lone += [index] * (not np.array_equal(source.regions[index], source.regions[other]))
    check_movers(len(reports))
    movers = []
    for owner, own in reports.items():
        times, rows = zip(*sorted(own.items()), strict=True)
        if len(rows) == 1:
            lone += rows
            continue
        points = np.concatenate([source.regions[row] for row in rows])
        if source.settings.get("crs"):  # degrees, which may cross the 180th meridian
            points[:, 0] = np.unwrap(points[:, 0], period=360)
        shape = Polytope(points[:1], source.names[rows[0]] or owner)
        movers.append(Moving(shape, times, points - points[0]))
    if not movers:
        _warn_of_fixed("give each report of a vehicle a time of its own")
        return source
    zone = "; times with no zone were taken as UTC" * any(map(_lacks_zone, texts))
    warnings.warn(
        f"read {counted(len(movers), 'track')} as traffic, each of which exists only from its "
        f"first report to its last: {listed([each.shape.name for each in movers], 5)}{zone}",
        stacklevel=2,
    )
    fixed = source.holding({row: source.regions[row] for row in sorted(lone)})
    return fixed._replace(settings=source.settings | {"traffic": movers})


def _times(body: list[TableRow], headings: list[str], clocks: list[int]) -> list[str]:
    """Return each row's time, from the column, or the date and time, that tells most rows apart."""
    dates = [at for at in clocks if "date" in headings[at] and "time" not in headings[at]]
    choices = [*((at,) for at in clocks), *product(dates, [x for x in clocks if x not in dates])]

    def texts(columns: tuple[int, ...], rows: list[TableRow]) -> list[str]:
        return [" ".join(map(row.cell, columns)).strip() for row in rows]

    best = max(choices, key=lambda each: len({*map(_seconds, texts(each, body[:1000]))} - {None}))
    return texts(best, body)


def _seconds(text: str) -> float | None:
    text = re.sub(r"^((?:19|20)\d{6})(\d{6})$", r"\1T\2", text)
    try:
        if re.fullmatch(r"-?[\d.]+", text):
            return float(text) / (1000 if float(text) > _LATEST else 1)
        moment = datetime.fromisoformat(re.sub(r" ?(UTC|GMT)$", "Z", text))
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _lacks_zone(text: str) -> bool:
    return re.search(r"(Z|UTC|GMT|:\d\d[\d.]* ?[-+][\d:]+|^-?\d{1,13}(\.\d*)?)$", text) is None


def _warn_of_fixed(remedy: str) -> None:
    warnings.warn(
        f"the table may hold tracks, but its rows were read as fixed points; for traffic, {remedy}",
        stacklevel=3,
    )
