"""Files that are too large are refused unread, and reading leaves the process as it was."""

import gzip
import json
import threading
import warnings
import zipfile
from unittest import mock

import pyproj
import pytest
import shapely
from samples import collection, feature, load, places, write

import rcsp_fast as rcsp
from rcsp_fast.base import limits
from rcsp_fast.io.crs import check_stated_crs
from rcsp_fast.io.quiet import quietly

WGS84 = 'GEOGCS["a",DATUM["b",SPHEROID["c",6378137,298],{}],PRIMEM["d",0],UNIT["degree",0.01745]]'


@pytest.mark.parametrize(
    "crs",
    [
        WGS84.format('EXTENSION["PROJ4_GRIDS","/data/own.gsb"]'),
        WGS84.format('EXTENSION["PROJ4_GRIDS","data/own.gsb"]'),
        WGS84.format('EXTENSION["PROJ4_GRIDS","conus,@../own.gsb"]'),
        'PARAMETERFILE["Latitude and longitude difference file","data/own.gsb"]',
        '{"init": "/data/own:1"}',
        '{"proj": "longlat", "nadgrids": ["\\u002fdata\\u002fown.gsb"]}',
        '{"parameters": [{"name": "difference file", "value": "data/own.gsb"}]}',
        '+proj=longlat +nadgrids="C:\\my data\\own.gsb"',
        "+proj=longlat +nadgrids=conus,data/own.gsb",
    ],
)
def test_a_crs_may_name_no_other_file(tmp_path, crs):
    with pytest.raises(rcsp.InputError, match="refers to another file"):
        load(tmp_path / "a.json", collection(crs=crs))


@pytest.mark.parametrize("code", [4326, 27700, 2263, 31467, 7405, 3857, 28992])
def test_an_ordinary_crs_passes_in_each_spelling(code):
    crs = pyproj.CRS(code)
    address = f"http://www.opengis.net/def/crs/EPSG/0/{code}"
    for text in (crs.to_wkt(), crs.to_wkt("WKT1_GDAL"), crs.to_json(), address):
        check_stated_crs(text)
    check_stated_crs("+proj=merc +nadgrids=@null +init=epsg:3857")


def ods(path, *rows):
    """Write rows of (repeats, cells), where a cell is (repeats, value)."""

    def cell(count, value):
        kind = "string" if isinstance(value, str) else "float"
        value = (
            f'office:value-type="{kind}" office:{"string-" * (kind == "string")}value="{value}"'
            * (value != "")
        )
        return f'<table:table-cell table:number-columns-repeated="{count}" {value}/>'

    body = "".join(
        f'<table:table-row table:number-rows-repeated="{count}">'
        f"{''.join(cell(*each) for each in cells)}</table:table-row>"
        for count, cells in rows
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<a><table:table table:name="S">{body}</table:table></a>')
    return path


HEADER = (1, [(1, "lat"), (1, "lon"), (16_000, "")])


def test_an_ods_may_end_in_a_million_empty_rows(tmp_path):
    path = ods(tmp_path / "a.ods", HEADER, (1, [(2, 50)]), (1_048_000, [(16_002, "")]))
    assert places(load(path, start=[50, 50], goal=[50, 50.1]).regions) == [(None, 50, 50)]


@pytest.mark.parametrize(
    "rows",
    [
        [(1_000_000, [(16_000, 5)])],
        [(1_000_000, [(9, 5)])],
        [(900_000, [(1, "long" * 999)])],
        [(1_000_000, [(1, "")]), (1, [(16_000, ""), (1, 5)])],
    ],
)
def test_an_ods_that_repeats_too_much_is_never_opened(tmp_path, rows):
    with (
        mock.patch("python_calamine.CalamineWorkbook", None),
        pytest.raises(rcsp.InputError, match="limit"),
    ):
        load(ods(tmp_path / "a.ods", HEADER, *rows))


@pytest.mark.parametrize("row", ["50,10,A\n", '50,10,"A\nB"\n\n,,\n', '50,10,5" pipe\n'])
def test_too_many_rows_are_refused_unread(tmp_path, row):
    with mock.patch.object(limits, "REGIONS", 99):
        assert len(load(tmp_path / "a.csv", "lat,lon,note\n" + row * 99).regions) == 99
        with pytest.raises(rcsp.InputError, match="over 99 regions"):
            load(tmp_path / "a.csv", "lat,lon,note\n" + row * 100)


@pytest.mark.parametrize(
    "content",
    [
        "lat,lon,radius_m\n" + "50,10,9\n" * 3,
        collection(*[feature(shapely.Point(10, 50), radius_m=9)] * 3),
        feature(shapely.MultiPoint([(10, 50)] * 3), radius_m=9),
    ],
    ids=range(3),
)
def test_too_many_circles_are_refused_undrawn(tmp_path, content):
    with (
        mock.patch.object(limits, "CIRCLE_VERTICES", 2 * 128),
        pytest.raises(rcsp.InputError, match=r"3 circles.*limit for obstacles is 2"),
    ):
        load(tmp_path / "a.json", collection(), avoid=write(tmp_path / "b", content))


def test_the_limit_on_size_holds_for_gzip(tmp_path):
    data = gzip.compress(json.dumps(collection()).encode() + b" " * 2**21)
    with (
        mock.patch.object(limits, "FILE_BYTES", 2**20),
        pytest.raises(rcsp.InputError, match="larger than the limit"),
    ):
        load(tmp_path / "a.gz", data)


def test_threads_that_read_at_once_silence_only_themselves():
    began, may_end = threading.Event(), threading.Event()

    def read():
        with quietly():
            began.set()
            may_end.wait(60)
            warnings.warn("the reader's", stacklevel=1)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        before, reader = list(warnings.filters), threading.Thread(target=read)
        with quietly():
            reader.start()
            began.wait(60)
        warnings.warn("meanwhile", stacklevel=1)
        may_end.set()
        reader.join()
        warnings.warn("later", stacklevel=1)
        assert warnings.filters == before
    assert [str(each.message) for each in caught] == ["meanwhile", "later"]


def test_reading_never_swaps_the_warning_filters(tmp_path):
    rings = [[[10.1, 50], [10.1, 50.1], [10.2, 50], [10.1, 50]]]
    path = write(
        tmp_path / "a.json", {"features": [{"attributes": {}, "geometry": {"rings": rings}}]}
    )
    load(path, avoid=path)  # imports may
    with mock.patch.object(warnings, "catch_warnings", side_effect=AssertionError):
        assert len(load(path, avoid=path).obstacles) == 1
