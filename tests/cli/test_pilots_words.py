"""Units, places and files as pilots, skippers and ROS give them."""

import json
import warnings

import numpy as np
import pytest
from PIL import Image

import rcsp_fast as rcsp
from rcsp_fast.api.access import with_current
from rcsp_fast.drawing.captions import terms, wind_words

ENDS = (10, 50), (10.1, 50)


@pytest.fixture
def pads(tmp_path):
    (tmp_path / "pads.csv").write_text("lat,lon\n50,10.05\n")
    return tmp_path / "pads.csv"


@pytest.fixture
def ros(tmp_path):
    def ros(name, shades, origin=(0, 0, 0), more="free_thresh: 0.196"):
        Image.fromarray(np.array(shades, np.uint8)).save(tmp_path / f"{name}.pgm")
        text = f"image: {name}.pgm\nresolution: 1\norigin: {[*origin]}\n{more}\n"
        (tmp_path / f"{name}.yaml").write_text(text)
        return tmp_path / f"{name}.yaml"

    return ros


def length_among(tmp_path, *maps):
    (tmp_path / "p.json").write_text('{"regions": [], "start": [0.5, 2], "goal": [9.5, 2]}')
    return rcsp.solve(rcsp.load(tmp_path / "p.json", budget=50, avoid=maps)).length


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ({"wind": "27015KT"}, {"wind": "270@15kn"}),
        ({"wind": "09008mps"}, {"wind": "90@8m/s"}),
        ({"wind": "270/15 Kts"}, {"wind": "270@15kn"}),
        ({"speed": "40 KT"}, {"speed": "40kn"}),
        ({"budget": "8NM"}, {"budget": "8nmi"}),
        ({"clearance": "500FT"}, {"clearance": "152.4m"}),
        ({"budget": "12.5MIN", "reserve": "50s"}, {"reserve": "1km"}),
        ({"initial_budget": "0.1 h"}, {"initial_budget": "7.2km"}),
    ],
)
def test_pilots_units(typed, meant):
    usual = {"budget": "15km", "speed": "20m/s"}
    one, other = (rcsp.Problem([], *ENDS, **usual | each) for each in (typed, meant))
    for key in ("budget", "initial_budget", "reserve", "clearance", "speed", "wind", "unit"):
        assert getattr(one, key) == pytest.approx(getattr(other, key))


def test_a_planner_counts_minutes_too():
    planner = rcsp.Planner([[(10, 50.2)]], "12.5min", speed="20m/s", reserve="30s")
    statuses = [planner.plan(*ENDS, left).status for left in ("6.5min", "6.4min")]
    assert (planner.budget, statuses) == (15, ["optimal", "infeasible"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"wind": "27015G25KT"}, "has a gust"),
        ({"wind": "270@15kt g25"}, "has a gust"),
        ({"wind": "VRB03KT"}, "is variable"),
        ({"wind": "27015KT 240V300"}, "is variable"),
        ({"wind": "27045KT", "speed": "40kt"}, "wind of 45 kn is too strong.* speed of 40 kn"),
        ({"budget": "10min", "initial_budget": 4}, "initial_budget needs a unit"),
        ({"budget": "10min", "reserve": "20min"}, "budget, 12 km, not 24 km"),
        ({"budget": "-5min"}, "must not be negative, but is '-5min'"),
        ({"budget": "10min", "speed": None}, "needs the vehicle's speed"),
        ({"clearance": "10min"}, "clearance must be a number, or a length"),
    ],
)
def test_what_cannot_be_planned_for_is_named(options, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.Problem([], *ENDS, **{"budget": "15km", "speed": "20m/s"} | options)


@pytest.mark.parametrize(
    "place", ["50°01.5'N 10°30'W", "N50 01.5 W010 30.0", "10°30'w, 50°01'30\"n", "50.025N,10.5W"]
)
def test_a_start_in_degrees_and_minutes(pads, place):
    problem = rcsp.load(pads, start=place, goal=ENDS[1], via=[place], budget="3000km")
    assert [*problem.start, *problem.via[0]] == pytest.approx([-10.5, 50.025] * 2)


@pytest.mark.parametrize(
    ("place", "words"), [("50°01.5' 10°30'", "both hemispheres"), ("Alder", "no column of names")]
)
def test_a_start_that_cannot_be_placed_says_why(pads, place, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.load(pads, start=place, goal=ENDS[1], budget="30km")


def test_the_answer_is_in_the_units_that_were_typed(run, pads):
    flags = "solve", pads, "--start", "10,50", "--goal", "10.1,50", "--speed", "6kt"
    out = run(*flags, "--budget", "25min", "--current", "90@2KT")[1]
    assert "a current of 2 kn flowing toward the east" in out
    assert "budget left (min)" in out
    assert "length 3.87" in out
    assert "a budget of 19.356" in run(*flags, "--budget", "5min")[1]
    problem = rcsp.Problem([], *ENDS, "9km", speed="6kt", wind="270@2kt")
    timed = rcsp.Problem([], *ENDS, "20min", speed="6kt", clearance="500ft")
    assert terms(timed) == "budget 20 min, clearance 500 ft"
    assert wind_words(problem) == "wind 2 kn from 270°"
    assert wind_words(with_current(problem, "90@2kt")) == "current 2 kn toward 90°"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("r.ral", "#saved by Mission Planner\nRALLY\t50.02\t10.1\t60\t0\t0\t0\n"),
        ("r.txt", "QGC WPL 110\n0\t0\t3\t5100\t0\t0\t0\t0\t50.02\t10.1\t60\t1\n"),
        ("r.plan", json.dumps({"fileType": "Plan", "rallyPoints": {"points": [[50.02, 10.1, 6]]}})),
    ],
)
def test_rally_points_are_pads(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    problem = rcsp.load(tmp_path / name, start=ENDS[0], goal=ENDS[1], budget="9km")
    assert [each.vertices.tolist() for each in problem.regions] == [[[10.1, 50.02]]]


@pytest.mark.parametrize(
    ("shade", "more", "free"),
    [
        (255, "free_thresh: 0.0", True),
        (204, "free_thresh: 0.2", True),
        (203, "free_thresh: 0.2", False),
        (0, "mode: raw", True),
        (10, "mode: raw\nfree_thresh: 0.25", False),
    ],
)
def test_thresholds_are_nav2s(tmp_path, ros, shade, more, free):
    assert (length_among(tmp_path, ros("m", np.full((4, 10), shade), more=more)) == 9) == free


def test_the_ground_outside_a_keep_out_mask_is_left_alone(tmp_path, ros):
    room, patch = ros("room", np.full((4, 10), 255)), ros("patch", [[0], [0]], (4, 1, 0))
    around = np.hypot(3.5, 1) + 1 + np.hypot(4.5, 1)
    for maps in ((room, patch), (patch, room), [ros("keepout", [[0], [0]], (4, 1, 0))]):
        with pytest.warns(UserWarning, match="(patch|keepout).yaml was taken as a keep-out mask"):
            assert length_among(tmp_path, *maps) == pytest.approx(around)


def test_a_larger_map_does_not_open_the_walls_of_the_floor(tmp_path, ros):
    floor = ros("floor", np.where(np.arange(10) == 5, 0, np.full((4, 10), 255)))
    zones = ros("zones", np.full((30, 30), 255), (-9, -9, 0))
    assert length_among(tmp_path, floor, zones) == np.inf


def test_an_image_in_the_wrong_place_says_so(tmp_path, ros):
    path = ros("m", [[255]])
    with pytest.raises(rcsp.InputError, match=r"give the \.yaml"):
        length_among(tmp_path, path.with_suffix(".pgm"))
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps/m.yaml").write_text(path.read_text().replace("m.pgm", "../m.pgm"))
    with pytest.raises(rcsp.InputError, match="outside the folder"):
        length_among(tmp_path, tmp_path / "maps/m.yaml")


def test_a_large_image_within_the_limit_is_no_attack(tmp_path, ros, monkeypatch):
    path = ros("m", np.full((4, 10), 255))
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 30)
    with warnings.catch_warnings(action="error"):
        assert length_among(tmp_path, path) == 9
