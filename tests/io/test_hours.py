"""The hours of zones, against a clock that is asked every hour."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
import shapely
from samples import collection, feature, write

import rcsp_fast as rcsp
from rcsp_fast.io.formats import read_file
from rcsp_fast.io.hours import parted
from rcsp_fast.io.source import Reading

pytestmark = pytest.mark.filterwarnings("error", "ignore:ED-.* heights are ignored")

DEPART = datetime(2026, 12, 20, 9, tzinfo=UTC)  # a Sunday
HOUR, DAY = 3600, 86_400
DAYS = ["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"]
OUTLINE = feature(shapely.box(10, 50, 11, 51))["geometry"]


def closures(folder, periods, standard="ED-318", depart=DEPART, horizon=2 * DAY):
    """Return whether the zone is always closed, and else when."""
    if standard == "ED-318":
        about = {"identifier": "Q", "type": "PROHIBITED", "limitedApplicability": periods}
        document = collection(feature(OUTLINE, **about))
    else:
        volumes = [{"horizontalProjection": OUTLINE}]
        document = {
            "features": [{"identifier": "Q", "applicability": periods, "geometry": volumes}]
        }
    (source,) = read_file(write(folder / "a.json", document), Reading("obstacle", timed=True))
    always, timed = parted(source, depart, horizon)
    assert all(each.shape.name == "Q" for each in timed)
    return "always" if always.regions else [each[1:] for each in timed]


def daily(start, end, day=("ANY",), **more):
    return [{"schedule": [{"day": day, "startTime": start, "endTime": end}], **more}]


@pytest.mark.parametrize("standard", ["ED-269", "ED-318"])
@pytest.mark.parametrize(
    ("periods", "expected"),
    [
        (None, "always"),
        ([], "always"),
        ([{"permanent": "YES", "endDateTime": "2020-01-01T00:00Z"}], "always"),
        ([{"permanent": "NO"}], "always"),
        (daily("00:00Z", "23:59Z"), "always"),
        (daily("00:00:00Z", "24:00:00Z"), "always"),
        ([{"endDateTime": "2026-12-20T11:00:00+01:00"}], [(0, HOUR)]),
        ([{"startDateTime": "2026-12-20T10:00:00.00Z", "endDateTime": ""}], [(HOUR, 1e10)]),
        (daily("10:00Z", "11:00Z", ["MON"]), [(25 * HOUR, 26 * HOUR), (2 * DAY, 1e10)]),
        (daily("22:00Z", "10:00Z", ["SAT"], endDateTime="2026-12-21T00:00Z"), [(0, HOUR)]),
    ],
)
def test_closures_are_in_seconds_from_the_departure(tmp_path, standard, periods, expected):
    assert closures(tmp_path, periods, standard) == expected


@pytest.mark.parametrize(
    "periods",
    [
        [{"schedule": [{"day": ["ANY"], "startEvent": "SR", "endEvent": "SS"}]}],
        daily("10:00", "11:00"),
        daily("10:00Z", "11:00Z", ["HOL"]),
        daily("10:00Z", "11:00Z", []),
        [{"endDateTime": "2020-01-01T00:00"}],
        [{"startDateTime": "2021-01-01T00:00Z", "endDateTime": "2020-01-01T00:00Z"}],
        [{"endDateTime": "2020-01-01T00:00Z", "unless": "by NOTAM"}],
        [{"endDateTime": "2020-01-01T00:00Z"}, 7],
        "weekends",
    ],
)
def test_what_cannot_be_read_is_always_closed(tmp_path, periods):
    with pytest.warns(UserWarning, match="1 zone taken as always closed.*'Q'"):
        assert closures(tmp_path, periods) == "always"


def test_an_expired_zone_is_named(tmp_path):
    with pytest.warns(UserWarning, match="1 zone taken as open.*'Q'"):
        assert closures(tmp_path, [{"endDateTime": "2020-01-01T00:00Z"}]) == []


def test_a_departure_needs_a_time_zone(tmp_path):
    with pytest.raises(rcsp.InputError, match="time zone"):
        closures(tmp_path, None, depart=DEPART.replace(tzinfo=None))


@pytest.mark.parametrize("seed", range(8))
def test_a_schedule_agrees_with_the_local_clock(tmp_path, seed):
    rng = np.random.default_rng(seed)
    (start, end), (offset, own) = rng.permutation(24)[:2], rng.integers(-12, 14, 2).tolist()
    days = rng.permutation(7)[:3].tolist()
    times = (f"{hour:02}:00{offset:+03}:00" for hour in (start, end))
    depart = DEPART.astimezone(timezone(timedelta(hours=own)))
    spans = closures(tmp_path, daily(*times, [DAYS[d] for d in days]), "ED-318", depart, 7 * DAY)
    for seconds in range(HOUR // 2, 7 * DAY, HOUR):
        local = DEPART + timedelta(hours=offset, seconds=seconds)
        since = (local.hour - start) % 24
        closed = (
            since < (end - start) % 24 and (local - timedelta(hours=int(since))).weekday() in days
        )
        assert any(begins <= seconds <= ends for begins, ends in spans) == closed
