"""Forecasts from files that the tests write, and what the command makes of them."""

import json
import os
import re
from contextlib import nullcontext
from datetime import UTC, datetime
from pathlib import Path

import eccodes
import numpy as np
import pytest
import xarray as xr

import rcsp_fast as rcsp
from rcsp_fast.cli import main
from rcsp_fast.forecasts import grid

NOON = datetime(2026, 12, 20, 12, tzinfo=UTC).timestamp()
NORTH = rcsp.Problem([], (-0.5, 50), (-0.5, 50.5), "200km", speed="10m/s")
METRES = 55_616.9
TRIP = ["--start=-0.5,50", "--goal=-0.5,50.5", "--speed=10m/s", "--depart=2026-12-20T12:00Z"]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_grib(edition, parameters, levels=(10,), sample="regular_ll_sfc", land=False):
    """A global grid with falling latitudes. North of the equator, v is a fifth of the level."""
    with open("f.grb", "wb") as file:
        for hour, level, (is_v, keys) in (
            (h, z, p) for h in (6, 18) for z in levels for p in enumerate(parameters)
        ):
            handle = eccodes.codes_grib_new_from_samples(f"{sample}_grib{edition}")
            settings = keys | {"dataDate": 20261220, "dataTime": 100 * hour}
            settings |= {"typeOfLevel": "heightAboveGround", "level": level}
            if sample == "regular_ll_sfc":
                settings |= {
                    "Ni": 36,
                    "Nj": 19,
                    "iDirectionIncrementInDegrees": 10,
                    "jDirectionIncrementInDegrees": 10,
                }
                for corner, (lat, lon) in (("First", (90, 0)), ("Last", (-90, 350))):
                    settings[f"latitudeOf{corner}GridPointInDegrees"] = lat
                    settings[f"longitudeOf{corner}GridPointInDegrees"] = lon
            for key, value in (settings | {"bitmapPresent": int(land)}).items():
                eccodes.codes_set(handle, key, value)
            if sample == "regular_ll_sfc":
                values = np.repeat(np.arange(19) < 9, 36) * (is_v * level / 5)
                eccodes.codes_set_values(handle, np.where(land & (values > 0), 9999, values))
            eccodes.codes_write(handle, file)
            eccodes.codes_release(handle)
    return "f.grb"


def one(*numbers):
    return [{"table2Version": 2, "indicatorOfParameter": each} for each in numbers]


def two(discipline, category):
    return [
        {"discipline": discipline, "parameterCategory": category, "parameterNumber": each}
        for each in (2, 3)
    ]


def dataset(names=("u10", "v10"), units="m s-1", v=2.0, standard=(None, None)):
    times = np.array(["2026-12-20T06", "2026-12-21T18"], "datetime64[ns]")
    coords = {"time": times, "lon": np.arange(0, 360, 10.0), "lat": np.arange(90, -1, -10.0)}
    ones = np.ones((2, 36, 10))
    fields = zip(names, (0 * ones, np.reshape(v, (-1, 1, 1)) * ones), standard, strict=True)
    return xr.Dataset(
        {
            name: ((*coords,), x, {"units": units} | ({"standard_name": s} if s else {}))
            for name, x, s in fields
        },
        coords,
    )


def flow_in(wind):
    return METRES / rcsp.trajectory(NORTH, wind=wind, depart=NOON).duration - 10


@pytest.mark.parametrize(
    ("edition", "parameters", "current"),
    [(1, one(33, 34), False), (1, one(49, 50), True), (2, two(0, 2), False), (2, two(10, 1), True)],
)
def test_grib_across_its_seam(edition, parameters, current):
    path = write_grib(edition, parameters)
    assert flow_in(rcsp.Forecast.from_file(path, current=current)) == pytest.approx(2, abs=1e-3)
    assert [each.name for each in Path().iterdir()] == [path]
    with pytest.raises(
        rcsp.InputError, match=f"f.grb: it holds no {'wind' if current else 'current'}"
    ):
        rcsp.Forecast.from_file(path, current=not current)


def test_the_height_chooses_the_level_and_land_is_still():
    path = write_grib(2, two(0, 2), levels=(10, 80))
    assert flow_in(rcsp.Forecast.from_file(path, height=60)) == pytest.approx(16, abs=1e-2)
    land = write_grib(2, two(10, 1), land=True)
    with pytest.warns(UserWarning, match="missing values"):
        assert flow_in(rcsp.Forecast.from_file(land, current=True)) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("units", "v"),
    [("m/s", 2), ("m s**-1", 2), ("cm s-1", 200), ("knots", 2 / 0.514444), ("meter second-1", 2)],
)
def test_netcdf_and_its_units(units, v):
    dataset(units=units, v=v).to_netcdf("f.nc")
    assert flow_in(rcsp.Forecast.from_file("f.nc")) == pytest.approx(2, abs=1e-3)


def test_a_dataset_by_its_standard_names():
    water = dataset(
        ("a", "b"), standard=[f"{way}ward_sea_water_velocity" for way in ("east", "north")]
    )
    assert flow_in(
        rcsp.Forecast.from_file(water.expand_dims(depth=[30.0, 0.5]), current=True)
    ) == pytest.approx(2, abs=1e-3)
    assert flow_in(dataset()) == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    ("spoilt", "words"),
    [
        (lambda: dataset(units="furlongs"), "the units of u10, 'furlongs', are not known"),
        (lambda: dataset(("t", "q")), "holds no wind.*but 't', 'q'"),
        (lambda: dataset().rename(lon="x", lat="y"), "cannot be turned to true north"),
        (lambda: dataset().expand_dims(member=[0, 1]), "varies by member"),
        (lambda: write_grib(2, two(0, 2), sample="rotated_ll_sfc"), "rotated_ll.*true north"),
        (lambda: "https://example.invalid/f.nc", "only local files"),
        (lambda: __file__, "neither GRIB nor NetCDF|damaged GRIB"),
    ],
)
def test_a_forecast_that_cannot_be_used_is_named(spoilt, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.Forecast.from_file(spoilt())


@pytest.mark.parametrize("form", ["GRIB", "NETCDF4", "NETCDF3_CLASSIC"])
def test_a_file_that_is_cut_short(form):
    path = Path(write_grib(2, two(0, 2)) if form == "GRIB" else "f.nc")
    if form != "GRIB":
        dataset().to_netcdf(path, format=form)
    path.write_bytes(path.read_bytes()[: int(0.7 * path.stat().st_size)])
    with pytest.raises(rcsp.InputError, match=r"damaged|cut short"):
        rcsp.Forecast.from_file(path)


def test_only_the_trips_part_is_read_and_that_has_a_limit(monkeypatch):
    monkeypatch.setattr(grid, "MOST_SAMPLES", 20)
    assert flow_in(dataset()) == pytest.approx(2, abs=1e-3)
    monkeypatch.setattr(grid, "MOST_SAMPLES", 7)
    with pytest.raises(rcsp.InputError, match="the limit is 7"):
        flow_in(dataset())


@pytest.fixture
def headwind():
    """It dies away at 18:00 and turns, and the second hop cannot be flown against it."""
    Path("pads.csv").write_text("name,lon,lat\nhalfway,-0.5,50.1\n")
    dataset(v=[-3, 6]).to_netcdf("f.nc")
    return ["solve", "pads.csv", *TRIP, "--budget=44.5km", "--wind=f.nc"]


def test_the_command_says_what_it_used_and_when_to_leave(headwind, capsys):
    outputs = [
        "--output=m.plan",
        "--output=r.gpx",
        "--output=r.json",
        "--altitude=50m",
        "--plot=p.png",
    ]
    assert main([*headwind, *outputs]) == 0
    said, fields = capsys.readouterr().out, json.loads(Path("r.json").read_text())
    assert (
        "The wind is u10 and v10, 10 m above the ground, "
        "from 2026-12-20T06:00Z to 2026-12-21T18:00Z" in said
    )
    assert re.search(r"\d h \d\d min.*halfway", said)
    assert re.search(r"Flight 2 must leave region 0 \(halfway\) at 2026-12-20 17:2", said)
    assert max(fields["waits"]) > 4 * 3600
    assert "<time>2026-12-20T12:00:00.000Z</time>" in Path("r.gpx").read_text()
    items = json.loads(Path("m-1.plan").read_text())["mission"]["items"]
    assert [each["params"][1] for each in items if each["command"] == 178] == pytest.approx(
        [8.55], abs=0.05
    )


def test_a_batch_takes_a_forecast(headwind, capsys):
    assert main(["batch", *headwind[1:]]) == 0
    assert json.loads(capsys.readouterr().out)["duration"] == pytest.approx(6.62 * 3600, rel=0.01)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--gap=0.1"], 2, "a forecast cannot be used together with --gap"),
        (["--depart=0"], 2, "needs --depart with a date"),
        (["--depart=2027-01-01T00:00Z"], 2, "outside the forecast's times"),
        (["--budget=20km", "--plot=p.png"], 1, "even with the strongest flow always behind"),
        (["--wind=g.grb"], 2, "g.grb: there is no such file"),
    ],
)
def test_the_command_names_what_fails(headwind, capsys, flags, status, words):
    assert main([*headwind, *flags]) == status
    assert words in "".join(capsys.readouterr())


@pytest.mark.parametrize("form", ["GRIB", "NetCDF"])
def test_a_file_that_is_replaced_or_removed_is_not_flown(form):
    path = Path(write_grib(2, two(0, 2)) if form == "GRIB" else "f.nc")
    if form != "GRIB":
        dataset().to_netcdf(path)
    wind = rcsp.Forecast.from_file(path)
    for spoil in (lambda: os.utime(path, (0, 0)), path.unlink):
        spoil()
        with pytest.raises(rcsp.InputError, match="changed or gone since it was opened"):
            flow_in(wind)


@pytest.mark.parametrize(
    ("v", "about", "packing"),
    [
        (9.969209968386869e36, {}, {}),
        (99, {"valid_range": [-50.0, 50.0]}, {}),
        (-99, {"valid_min": -50}, {}),
        (
            9,
            {"valid_max": np.int16(500)},
            {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -1},
        ),
    ],
)
def test_ways_to_mark_a_missing_value(v, about, packing):
    for value in (v, 2):
        wind = dataset(v=value)
        wind.v10.attrs |= about
        wind.to_netcdf("f.nc", encoding={"v10": packing})
        with pytest.warns(UserWarning, match="missing values") if value == v else nullcontext():
            assert flow_in(rcsp.Forecast.from_file("f.nc")) == pytest.approx(
                2 * (value == 2), abs=1e-3
            )


def test_a_dataset_that_was_opened_raw_is_decoded():
    packing = {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -1}
    dataset().to_netcdf("f.nc", encoding={"v10": packing})
    with xr.open_dataset("f.nc", decode_cf=False) as raw:
        assert flow_in(raw) == pytest.approx(2, abs=1e-3)
        assert raw.v10.attrs["scale_factor"] == 0.01


def test_an_impossible_flow_is_refused():
    with pytest.raises(rcsp.InputError, match="a flow of 9999 m/s"):
        flow_in(dataset(v=-9999))


@pytest.mark.parametrize(("units", "heights"), [("ft", [90, 330, 999]), ("km", [0.01, 0.1, 0.5])])
def test_heights_are_read_in_their_units(units, heights):
    levels = xr.DataArray(heights, dims="height", attrs={"units": units})
    wind = xr.concat([dataset(v=v) for v in (1, 2, 3)], "height").assign_coords(height=levels)
    assert flow_in(rcsp.Forecast.from_file(wind, height=100)) == pytest.approx(2, abs=1e-3)


def test_a_part_cut_from_both_sides_of_the_seam():
    wind = dataset().sel(lon=[0, 10, 340, 350])
    wind.v10.loc[{"lon": [10, 340]}] = 7
    assert flow_in(wind) == pytest.approx(2, abs=1e-3)


@pytest.mark.filterwarnings("ignore:[am].plan")
@pytest.mark.parametrize(
    ("budget", "refill_time", "words"),
    [("25km", 0, None), ("25km", 1800, "before it has refilled"), ("15km", 0, "cannot cover")],
)
def test_a_mission_never_relies_on_refilling_in_the_air(budget, refill_time, words):
    zone = rcsp.Polytope.from_box([-0.6, 50.125], [-0.4, 50.375])
    problem = rcsp.Problem([zone], (-0.5, 50), (-0.5, 50.5), budget, speed="10m/s")
    flight = rcsp.trajectory(problem, wind=dataset(), depart=NOON, refill_time=refill_time)
    assert len(rcsp.save_route(problem, flight, "a.plan", altitude=50, land=False)) == 1
    with pytest.raises(rcsp.InputError, match=words) if words else nullcontext():
        assert len(rcsp.save_route(problem, flight, "m.plan", altitude=50)) > 1
