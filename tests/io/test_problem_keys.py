"""Grids, wind, missions and traffic in problem files."""

import json
import pickle
import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import rcsp_fast as rcsp
from rcsp_fast.api.access import traffic_of

TRIP = {"budget": 12, "speed": 1, "start": [0, 0], "goal": [10, 0], "regions": []}
GATE = {"lower": [4, -9], "upper": [6, 9], "times": [0, 7]}


@pytest.fixture
def written(tmp_path):
    def write(document, name="map.json"):
        (tmp_path / name).write_text(json.dumps(document))
        return tmp_path / name

    return write


def again(problem, folder):
    rcsp.save(problem, folder / "saved.json")
    return rcsp.load(folder / "saved.json")


@given(arrays(bool, array_shapes(min_dims=2, max_dims=3, max_side=4)), st.floats(0.01, 9))
def test_a_grid_comes_back_cell_for_cell(tmp_path_factory, mask, cell):
    grid, far = rcsp.Grid(mask, cell, [0.1] * mask.ndim, name="walls"), np.full(mask.ndim, -5)
    problem = again(
        rcsp.Problem([], far, 2 * far, 9, obstacles=[grid]), tmp_path_factory.mktemp("g")
    )
    (twin,) = problem.obstacles
    assert (twin.mask.tolist(), twin.cell, twin.name) == (mask.tolist(), cell, "walls")
    assert twin.origin.tolist() == [0.1] * mask.ndim


def test_a_grid_may_be_written_as_rows_with_the_lowest_first(written):
    wall = {"mask": [[1], [1], [1], [0]], "cell": 2, "origin": [4, -5]}
    route = rcsp.solve(rcsp.load(written(TRIP | {"obstacles": [wall]})))
    assert route.length == pytest.approx(2 + 2 * 17**0.5)


@pytest.mark.parametrize(
    ("budget", "terms"),
    [
        (9, {"speed": 3, "wind": (0.1, -0.3), "climb": (3, 0.6), "reserve": "20%"}),
        ("90km", {"speed": "30kn", "wind": "200@8m/s", "reserve": "700m"}),
    ],
)
def test_a_mission_comes_back_with_every_digit(tmp_path, budget, terms):
    pad = rcsp.Polytope([[0.3, 0.1]], name="pad")
    problem = rcsp.Problem([pad], [0, 0], [0, 0], budget, via=[(0.1, 1 / 3), "pad"], **terms)
    twin = again(problem, tmp_path)
    for key in ("speed", "wind", "climb", "via", "reserve"):
        np.testing.assert_array_equal(getattr(twin, key), getattr(problem, key))
    assert json.loads((tmp_path / "saved.json").read_text())["format"] == "rcsp/1"


def test_arguments_override_the_file_even_with_nothing(written):
    path = written(TRIP | {"wind": [0.5, 0], "via": [[1, 1]], "reserve": 2})
    problem = rcsp.load(path, speed=4, via=[], reserve=0)
    assert (problem.speed, problem.wind.tolist()) == (4, [0.5, 0])
    assert (len(problem.via), problem.reserve) == (0, 0)


def test_a_reserve_with_no_unit_on_the_earth_is_said_back(written):
    path = written({"budget": "9km", "start": [0, 0], "goal": [0.01, 0], "regions": []})
    with pytest.warns(UserWarning, match="reserve has no unit, so it is 2 km"):
        rcsp.load(path, reserve=2)


def test_traffic_outlives_files_and_pickles_and_is_avoided(written, tmp_path):
    ferry = {"name": "ferry", "vertices": [[0, 20], [1, 20], [0, 21]], "times": [0, 2]}
    problem = rcsp.load(written(TRIP | {"traffic": [GATE, ferry | {"shifts": [[0, 0], [3, 1]]}]}))
    for each in (problem, again(problem, tmp_path), pickle.loads(pickle.dumps(problem))):
        gate, boat = traffic_of(each)
        assert (gate.shifts, boat.shape.name, boat.shifts[1].tolist()) == (None, "ferry", [3, 1])
        assert rcsp.trajectory(each).duration == pytest.approx(13, rel=1e-3)


def test_traffic_may_come_from_a_file_to_avoid_or_as_an_argument(written):
    gate = rcsp.Moving(rcsp.Polytope.from_box([4, -9], [6, 9]), [0, 8])
    problem = rcsp.load(written(TRIP), avoid=written({"traffic": [GATE]}, "t.json"), traffic=[gate])
    assert [each.times[1] for each in traffic_of(problem)] == [7, 8]
    assert len(problem.obstacles) == 0


def test_times_may_be_dates(written):
    times = ["2026-12-20T10:00+01:00", "2026-12-20T09:30Z"]
    (gate,) = traffic_of(rcsp.load(written(TRIP | {"traffic": [GATE | {"times": times}]})))
    nine = datetime(2026, 12, 20, 9, tzinfo=UTC).timestamp()
    assert gate.times.tolist() == [nine, nine + 1800]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"traffic": {}}, "traffic must be a list"),
        ({"traffic": [{"lower": [0, 0], "upper": [1, 1]}]}, "traffic 0: .* times"),
        ({"traffic": [GATE | {"shift": []}]}, "did you mean 'shifts'"),
        (
            {"traffic": [GATE | {"times": [3, 1], "name": "x"}]},
            r"traffic 0 \('x'\): times must rise",
        ),
        ({"traffic": [GATE | {"times": ["2026-12-20T09:00"] * 2}]}, "no time zone"),
        ({"traffic": [GATE | {"lower": [0] * 3, "upper": [1] * 3}]}, "traffic 0 has dimension 3"),
        ({"obstacles": [{"mask": [[1]], "cells": 2}]}, "did you mean 'cell'"),
        ({"obstacles": [{"cell": 2}]}, "exactly one of"),
        ({"via": [1, 2]}, "via must be a list of points"),
        ({"wind": [2, 0]}, "too strong"),
        ({"current": [0, 0]}, "'current' is not known"),
    ],
)
def test_a_bad_key_is_named(written, keys, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.load(written(TRIP | keys))


def test_traffic_in_another_system_is_refused(written):
    avoid = written({"crs": "EPSG:32631", "traffic": [GATE]}, "t.json")
    with pytest.raises(rcsp.InputError, match="traffic is in EPSG:32631"):
        rcsp.load(written(TRIP), avoid=avoid)


def test_the_manuals_files_have_routes(written):
    page = (Path(__file__).parents[2] / "docs" / "command.md").read_text(encoding="utf-8")
    plain, ferry = (json.loads(each) for each in re.findall(r"```json\n(.*?)```", page, re.S))
    assert rcsp.solve(rcsp.load(written(plain))).sequence == [0, 1, 2]
    assert 10 < rcsp.trajectory(rcsp.load(written(ferry))).duration < 15
