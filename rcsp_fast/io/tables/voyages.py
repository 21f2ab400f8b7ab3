"""A table of vehicles' positions and times, such as ships' reports, as traffic."""

import re
import warnings
from collections import defaultdict
from datetime import UTC, datetime

import numpy as np

from ...base.checks import InputError, counted, listed
from ...geometry.polytope import Polytope
from ...timing.moving import Moving, check_movers
from ..source import Source
from .columns import Row

_VEHICLE = re.compile(
    r"mmsi|imo|icao(24)?|hex|callsign|(track|ship|vessel|vehicle|flight|aircraft)(id|name)?"
)
_TIME = re.compile(r"\w*(time|timestamp|date)(utc|gmt|z|iso|s)?|t|utc|epoch")
_LATEST = 1e11  # seconds since 1970; a later number counts milliseconds


def with_tracks(source: Source, header: Row, body: list[Row]) -> Source:
    """Turn the points of each vehicle that reports at several times into a mover."""
    headings = [re.sub(r"[\W_]+", "", each.lower()) for each in header.cells]
    clocks = [at for at, each in enumerate(headings) if _TIME.fullmatch(each)]
    vehicles = [at for at, each in enumerate(headings) if _VEHICLE.fullmatch(each)]
    owners = [next(filter(None, map(row.cell, vehicles)), "") for row in body]
    if not clocks or (vehicles and len(set(owners)) == len(body)):  # such as wrecks, with dates
        return source
    if not all(isinstance(each, np.ndarray) and len(each) == 1 for each in source.regions):
        if vehicles:
            warnings.warn(
                "the table has vehicles and times, but only bare points are read as traffic; "
                "its shapes were read as fixed",
                stacklevel=2,
            )
        return source
    if not vehicles:  # masts too may have a date, and share a name
        if len(set(source.names)) < len(body) and len({row.cell(clocks[0]) for row in body}) > 1:
            warnings.warn(
                "the table has times, but its rows were read as fixed points; to read them as "
                "traffic, head the column that tells the vehicles apart 'vehicle'",
                stacklevel=2,
            )
        return source
    clocks = sorted(clocks, key=lambda at: headings[at] != "date")[: 1 + ("date" in headings)]
    texts = [" ".join(map(row.cell, clocks)).strip() for row in body]
    reports: dict[str, dict[float, int]] = defaultdict(dict)
    for index, (row, text, vehicle) in enumerate(zip(body, texts, owners, strict=True)):
        if not vehicle:
            raise InputError(f"{row.place}: {header.cells[vehicles[0]]} is empty")
        reports[vehicle].setdefault(_seconds(text, row.place), index)
    movers, tracked = [], {key for key, rows in reports.items() if len(rows) > 1}
    check_movers(len(tracked))
    for vehicle in filter(tracked.__contains__, reports):
        times, rows = zip(*sorted(reports[vehicle].items()), strict=True)
        points = np.concatenate([source.regions[row] for row in rows])
        if source.settings.get("crs"):  # degrees, which may cross the 180th meridian
            points[:, 0] = np.unwrap(points[:, 0], period=360)
        name = source.names[rows[0]] or vehicle
        movers.append(Moving(Polytope(points[:1], name), times, points - points[0]))
    if not movers:
        return source
    zone = "; times with no zone were taken as UTC" * any(map(_lacks_zone, texts))
    warnings.warn(
        f"read {counted(len(movers), 'track')} as traffic, each of which exists only from its "
        f"first report to its last: {listed([each.shape.name for each in movers], 5)}{zone}",
        stacklevel=2,
    )
    lone = [row for key, rows in reports.items() if key not in tracked for row in rows.values()]
    fixed = source.holding({row: source.regions[row] for row in lone})
    return fixed._replace(settings=source.settings | {"traffic": movers})


def _seconds(text: str, place: str) -> float:
    try:
        if re.fullmatch(r"-?[\d.]+", text):
            return float(text) / (1000 if float(text) > _LATEST else 1)
        moment = datetime.fromisoformat(re.sub(r" ?(UTC|GMT)$", "Z", text))
    except ValueError:
        raise InputError(
            f"{place}: the time of a track must be seconds, or such as 2026-06-01T08:00Z, "
            f"not {text!r}"
        ) from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _lacks_zone(text: str) -> bool:
    return re.search(r"(Z|UTC|GMT|:\d\d[\d.]* ?[-+][\d:]+|^-?[\d.]+)$", text) is None
