"""What the command says of buried regions, and of the cause when there is no route."""

import json
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import shapely
from maps import box
from scipy.sparse.csgraph import breadth_first_order

import rcsp_fast as rcsp
from rcsp_fast.api.explain import buried_regions, impasse_of


def said(run, problem, *flags):
    rcsp.save(problem, "map.json")
    return run("solve", "map.json", *flags)


def port(name, x, y):
    return rcsp.Polytope([[x, y]], name=name)


@pytest.mark.parametrize("drift", [0, 0.4])
@pytest.mark.parametrize("seed", range(8))
def test_the_two_places_blamed_are_ones_that_the_ends_reach(seed, drift):
    points = np.vstack([[0, 0], [20, 20], np.random.default_rng(seed).uniform(0, 20, (40, 2))])
    terms = {"speed": 1, "wind": (drift, 0)} if drift else {}
    impasse = impasse_of(rcsp.Problem(points[2:, None], points[0], points[1], 3, **terms))
    in_reach = np.linalg.norm(points - points[:, None] - (3 * drift, 0), axis=2) <= 3
    near = breadth_first_order(in_reach, 0, return_predecessors=False)
    far = breadth_first_order(in_reach.T, 1, return_predecessors=False)
    sides = np.isin(range(42), near) + 2 * np.isin(range(42), far)
    assert impasse.sides.tolist() == sides[2:].tolist()
    rows = [end if owner < 0 else owner + 2 for end, owner in enumerate(impasse.owners)]
    assert sides[rows].tolist() == [1, 2]
    assert impasse.ends == pytest.approx(points[rows])


def test_a_wider_gap_out_of_reach_sets_the_budget_but_is_not_blamed(run):
    stations = [[[x, 0]] for x in (2, 5, 9, 12)]
    assert said(run, rcsp.Problem(stations, [0, 0], [14, 0], 2))[1].endswith(
        "region 0 and region 3 are too far apart; a budget of 4 would do\n"
    )


def test_buried_regions_are_counted_and_those_in_the_gap_are_named(run):
    ports = [port("far", -9, 1.1), port("a", 3, 0), port("quay", 6, 1.1), port("b", 9, 0)]
    half = box([20, 0], [21, 2])
    land = [box([-30, 1], [30, 5])]
    status, out, (warning,) = said(
        run, rcsp.Problem([*ports, half], [0, 0], [12, 0], 4, obstacles=land)
    )
    assert "bury 2 of 5 regions, which no route can use: region 0 (far) and region 2 (q" in warning
    assert (status, "region 1 (a) and region 3 (b) are too far apart" in out) == (1, True)
    assert out.splitlines()[1].startswith("Obstacles bury region 2 (quay), which")
    assert run("solve", "map.json", "--budget", 7, "--json")[::2] == (0, [warning])
    assert "bury 2 of 5" in json.loads(run("batch", "map.json")[1])["warnings"][0]


def test_the_clearance_buries_too():
    for clearance, buried in ((0.4, []), (0.6, [0])):
        terms = {"obstacles": [box([1, 1], [3, 2])], "clearance": clearance}
        problem = rcsp.Problem([[[2, 0.5]]], [0, 0], [4, 0], 5, **terms)
        assert buried_regions(problem).tolist() == buried


def test_a_world_wide_map_gets_a_cause_without_the_search_for_a_budget(run):
    longitudes = [1, 2, 20, 21, 60, 100, 140, 179, -140, -100, -60, -30]
    ports = [port(f"P{each}", each, 0) for each in longitudes]
    land = [shapely.box(x, 5, x + 3, 8) for x in range(-170, 170, 40)]
    problem = rcsp.Problem(ports, (0, 0), (22, 0), "150km", obstacles=land)
    with mock.patch("rcsp_fast.api.explain.blocking_gap", side_effect=AssertionError):
        status, out, _ = said(run, problem)
    assert (status, "region 1 (P2) and region 2 (P20) are too far apart" in out) == (1, True)


def test_every_picture_asked_for_is_drawn(run, examples):
    assert run("solve", examples / "aegean.json", "--plot", "a.png", "--plot", "a.svg")[0] == 0
    assert sorted(each.name for each in Path().iterdir()) == ["a.png", "a.svg"]
