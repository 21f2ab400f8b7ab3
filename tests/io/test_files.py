import json
import os
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import shapely
from maps import box

import rcsp_fast as rcsp

GOOD = {
    "budget": 3,
    "start": [0, 0],
    "goal": [9, 0],
    "regions": [{"lower": [2, 1], "upper": [7, 3]}],
}
SQUARE = [[1, 0], [-1, 0], [0, 1], [0, -1]]


def with_region(**entry):
    return json.dumps(GOOD | {"regions": [*GOOD["regions"], {"name": "depot"} | entry]})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_region(A=SQUARE[:3], b=[1, 1, 1]), "region 1 depot unbounded"),
        (with_region(A=SQUARE, b=[1, -2, 1, 1]), "depot empty"),
        (with_region(A=SQUARE, b=[1]), "depot rows"),
        (with_region(vertices=[[0, float("nan")]]), "depot finite"),
        (with_region(vertices=[[0, 0, 0]]), "depot dimension"),
        (with_region(vertices=[[0, 0], [1]]), "depot vertices"),
        (with_region(vertices=[]), "depot empty"),
        (with_region(vertices=[["1", "2"]]), "depot numbers"),
        (with_region(vertices=[[True, False]]), "depot numbers"),
        (with_region(vertices=[[10**400, 0]]), "depot vertices"),
        (with_region(lower=[3, 3], upper=[1, 5]), "depot lower"),
        (with_region(lower=[3, 3]), "depot upper"),
        (with_region(vertexes=[[0, 0]]), "depot vertexes vertices"),
        (with_region(geometry={"type": "Polygon", "coordinates": [[1]]}), "depot malformed"),
        (json.dumps(GOOD | {"budget": -3}), "budget positive"),
        (json.dumps(GOOD | {"budget": True}), "budget number"),
        (json.dumps(GOOD | {"budget": "3km"}), "budget unit crs"),
        (json.dumps(GOOD | {"goal": None}), "goal missing"),
        (json.dumps(GOOD | {"goal": [1, 2, 3]}), "goal dimension"),
        (json.dumps(GOOD | {"initial_budget": 4}), "initial_budget"),
        (json.dumps(GOOD | {"intial_budget": 1}), "intial_budget initial_budget"),
        (json.dumps(GOOD | {"format": "rcsp/9"}), "rcsp/9"),
        (
            json.dumps(GOOD | {"start": [0] * 65, "goal": [0] * 65, "regions": []}),
            "dimension limit",
        ),
        ('{"budget": 1, "budget": 2}', "budget twice"),
        (json.dumps(GOOD)[:30], "line"),
        ('{"regions":' + "[" * 50_000, "nest"),
        ("[]", "object"),
        ("", "empty"),
    ],
    ids=lambda each: each[:40],
)
def test_bad_files_get_one_line_that_names_the_cause(run, text, words):
    Path("map.json").write_text(text)
    status, out, err = run("solve", "map.json")
    assert (status, out, len(err)) == (2, "", 1)
    assert all(word in err[0] for word in ["map.json", *words.split()]), err
    with pytest.raises(rcsp.InputError):
        rcsp.load("map.json")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"levels": 0}, "levels"),
        ({"levels": 10**6}, "levels"),
        ({"sequence": [1]}, "sequence"),
        ({"sequence": [0.5]}, "sequence"),
        ({"gap": -1}, "gap"),
        ({"gap": 0.1, "refine": False}, "refine"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.solve(rcsp.Problem([[[1, 1]]], [0, 0], [2, 2], 2), **options)


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    (path := tmp_path / "huge.json").touch()
    os.truncate(path, 2**30)
    with pytest.raises(rcsp.InputError, match="limit"):
        rcsp.load(path)


def test_saving_keeps_every_form_and_every_digit(tmp_path):
    regions = [
        box([1, 1 / 3], [2, 2], 'Θ "1"\n'),
        rcsp.Polytope.from_halfspaces(SQUARE, [6, -4, 5, -3]),
        [[7, 6.1], [8, 7], [7, 7], [7.2, 6.8]],
        shapely.Point(9, 9).buffer(1, 2).difference(shapely.Point(9, 9).buffer(0.5, 1)),
    ]
    problem = rcsp.Problem(regions, [0, 0], [11, 11], 2.5, 2, name="trial")
    rcsp.save(problem, first := tmp_path / "first.json")
    rcsp.save(copy := rcsp.load(first), second := tmp_path / "second.json")
    assert first.read_bytes() == second.read_bytes()
    assert (copy.name, copy.initial_budget, copy.regions[0].name) == ("trial", 2, 'Θ "1"\n')
    assert np.array_equal(rcsp.solve(copy).waypoints, rcsp.solve(problem).waypoints)


def test_a_failed_save_leaves_the_old_file(tmp_path):
    (path := tmp_path / "map.json").write_text("old")
    with (
        mock.patch("os.fsync", side_effect=OSError(28, "No space left")),
        pytest.raises(rcsp.InputError, match="No space"),
    ):
        rcsp.save(rcsp.random_problem(3), path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("map.json", "old")]


TABLE = "name,lat,lon\nBrûlé,50.5,4.25\nB,50.75,-4.5\n"
TRIP = {"start": [4, 50], "goal": [-4, 50], "budget": "700km"}


@pytest.mark.filterwarnings("ignore:line 2 is not UTF-8")
@pytest.mark.parametrize(
    "data",
    [
        *(
            TABLE.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        *(
            text.encode()
            for text in (
                TABLE.replace("\n", "\r"),
                TABLE.replace(",", "\xa0,"),
                TABLE.replace(",", "\t"),
                "sep=;\n" + TABLE.replace(",", ";").replace(".", ","),
                "Stations, 2026\n\n" + TABLE.replace("\nB,", "\n,,\n\nB,"),
                'Longitude (deg), NAME ,stop_lat\n"4,25",Brûlé,"50,5"\n\u22124.5,B,50.75°\n',
            )
        ),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, data):
    (path := tmp_path / "stations.csv").write_bytes(data)
    regions = rcsp.load(path, **TRIP).regions
    assert [(each.name, *each.vertices[0]) for each in regions] == [
        ("Brûlé", 4.25, 50.5),
        ("B", -4.5, 50.75),
    ]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"name,lat,lon\nA,50,5,4,25\n", "line 2 .*decimal comma"),
        (b"name,lat,lon\nA,50,4\nB,,4\n", "line 3: latitude is empty"),
        (b"name,lat,lon\nA,120,40\n", "line 2.*swapped"),
        (b"lat,latitude,lon\n1,2,3\n", "line 1 has 2 columns"),
        (b"x;y\n1,234;5\n", "line 2.*thousands"),
        (b"lat,lon (W)\n50,4\n50,-4\n", "line 3.*hemisphere"),
        (b"a,b\n1,2\n", "header"),
        (b"name,x,y\nA,1,2\nB,3,4\nTotal,4,6\n", "line 4.*totals"),
        (b"name,x,y\nBr\xc3\xbbl\xe9,1,2\n", "line 2.*UTF-8"),
        (b'lat,lon,name\n1,2,"A\n3,4,B\n', "line 2.*quote"),
        ("name,lat,lon\nΝάξος,37,25\n".encode("cp1253"), "line 2.*encoding"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_line(tmp_path, data, words):
    (path := tmp_path / "stations.csv").write_bytes(data)
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.load(path, **TRIP)


def test_several_files_join_and_ends_may_be_names(tmp_path):
    (tmp_path / "a.csv").write_bytes("name,x,y\nΝάξος,0,0\n".encode("cp1253"))
    (tmp_path / "b.tsv").write_text("WKT\tName\nLINESTRING (2 0, 6 0)\tlane\nPOINT (8 0)\tend\n")
    problem = rcsp.load(
        *sorted(tmp_path.iterdir()), start="νάξος", goal="end", budget=2, encoding="cp1253"
    )
    route = rcsp.solve(problem)
    assert (route.length, route.sequence, route.names) == (pytest.approx(8), [1], ["lane"])
    with pytest.raises(rcsp.InputError, match="did you mean 'lane'"):
        rcsp.Problem(problem.regions, "lame", "end", 2)


def test_headings_may_name_the_hemisphere_and_a_name_beats_an_id(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "id,Station Name,Lat (N/S),Longitude (deg W)\n7,A,50,4\n"
    )
    (region,) = rcsp.load(path, **TRIP).regions
    assert (region.name, *region.vertices[0]) == ("A", -4, 50)
    with pytest.raises(rcsp.InputError, match="columns are latitude and longitude"):
        rcsp.load(path, crs="EPSG:32632", **TRIP)


@pytest.mark.filterwarnings("error")
def test_a_table_that_may_be_in_degrees_asks_for_a_unit(tmp_path):
    (path := tmp_path / "a.csv").write_text("WKT\nPOINT (24 37)\n")
    with pytest.warns(UserWarning, match="needs a unit, such as '45km'"):
        rcsp.load(path, start=[23, 37], goal=[28, 36], budget=45)
    assert rcsp.load(path, start=[23, 37], goal=[28, 36], budget="45km").crs == "EPSG:4326"


@pytest.mark.parametrize(
    ("heading", "latitude"),
    [
        ("Lat (south is -)", 50),
        ("Lat (-S)", 50),
        ("Lat (S negative)", 50),
        ("Lat (ship's)", 50),
        ("Lat (S)", -50),
        ("lat-south", -50),
    ],
)
def test_a_heading_that_only_explains_the_sign_negates_nothing(tmp_path, heading, latitude):
    (path := tmp_path / "a.csv").write_text(f"name,{heading},lon\nA,50,4\n")
    assert rcsp.load(path, start="A", goal="A", budget="5km").start.tolist() == [4, latitude]
