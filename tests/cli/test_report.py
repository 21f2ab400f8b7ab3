import re
from dataclasses import replace
from pathlib import Path

import pytest
from maps import bent_route, box, no_route

import rcsp_fast as rcsp
from rcsp_fast.cli.report import report


def said(problem, route=None, gap=None):
    return report(problem, route or rcsp.solve(problem, gap=gap), gap, False)


@pytest.fixture
def towns(run):
    Path("towns.csv").write_text("name,lon,lat\nAa,5,50\nBb,5.2,50\nCc,5.7,50.1\nDd,5.9,50\n")
    return ["solve", "towns.csv", "--start", "Aa", "--goal", "Dd"]


def test_a_row_holds_a_whole_hop_however_it_bends():
    assert said(*bent_route())[:6] == [
        "  hop   budget left  inside  bends  place",
        "              8.000                 start",
        "3.000         5.000   0.000         region 0 (pad)",
        "8.000  at the limit  10.000      2  region 1 (yard)",
        "2.000         6.000                 goal",
        "feasible: length 23, 2 visits",
    ]


def test_the_table_has_units_and_the_names_of_the_ends(run, towns):
    head, first, *_, last = run(*towns, "--budget", "40km")[1].splitlines()[:5]
    assert head == "hop (km)  budget left (km)  inside (km)  place"
    assert (first.split(), last.split()[-2:]) == (["40.00", "start", "(Aa)"], ["goal", "(Dd)"])


@pytest.mark.parametrize(("region", "left"), [(box([1, -1], [2, 1]), 3), ([[5, 0]], 1)])
def test_the_table_ends_on_the_budget_that_the_vehicle_arrives_with(region, left):
    assert said(rcsp.Problem([region], [0, 0], [5, 0], 6))[2].split() == [
        "5.000",
        f"{left:.3f}",
        "goal",
    ]


def test_an_unproven_route_gets_advice_and_no_figure():
    assert said(*bent_route())[6:] == [
        "The route is unproven: to prove it within 0.1 % of the shortest, add --gap 1e-3."
    ]
    straight = rcsp.Problem([], [0, 0], [1, 0], 2)
    assert said(straight)[-1] == "optimal: length 1, 0 visits; no route is shorter"


@pytest.mark.parametrize("limit", ["time", "memory"])
def test_a_proof_says_which_limit_ended_it(limit):
    problem, route = bent_route()
    *_, totals, why = said(problem, replace(route, stats={"proof_limit": limit}), gap=1e-4)
    assert totals.endswith("no route is shorter than 19.5 (gap 15 %)")
    assert f"its {limit} limit" in why


@pytest.mark.parametrize("budget", ["20km", "20000m", "10nmi"])
def test_the_least_budget_works_when_typed_back(run, towns, budget):
    status, out, _ = run(*towns, "--budget", budget)
    assert (status, "gap" in out) == (1, False)
    assert "region 1 (Bb) and region 2 (Cc) are too far apart" in out
    number, unit = re.search(r"of ([\d.]+)([a-z]+) would do", out).groups()
    assert run(*towns, "--budget", number + unit)[0] == 0
    assert run(*towns, "--budget", f"{0.99999 * float(number)}{unit}")[0] == 1


@pytest.mark.parametrize(
    ("stations", "words"),
    [
        ([], "the start and the goal are too far apart; a budget of 6 would do"),
        ([5], "the start and region 0 are too far apart; a budget of 5 would do"),
        ([1], "region 0 and the goal are too far apart; a budget of 5 would do"),
    ],
)
def test_an_end_may_be_what_is_too_far(stations, words):
    (line,) = said(rcsp.Problem([[[x, 0]] for x in stations], [0, 0], [6, 0], 2))
    assert line == f"infeasible: no route with a budget of 2; {words}"


def test_an_end_inside_an_obstacle_names_it():
    route = no_route("infeasible", blocked={"end": "goal", "obstacle": 1})
    assert said(bent_route()[0], route) == ["infeasible: the goal is inside obstacle 1 (crane)"]


def test_no_budget_is_offered_for_an_end_that_is_walled_in():
    walls = [
        box([-2, -2], [2, -1]),
        box([-2, 1], [2, 2]),
        box([-2, -2], [-1, 2]),
        box([1, -2], [2, 2]),
    ]
    assert "no budget would do" in said(rcsp.Problem([], [0, 0], [5, 0], 9, obstacles=walls))[0]


def test_unknown_claims_nothing():
    problem = rcsp.Problem([], [0, 0, 0], [9, 0, 0], 2)
    assert said(problem, no_route("unknown", 3))[0] == (
        "unknown: no route with a budget of 2 was found, and none was ruled out"
    )
