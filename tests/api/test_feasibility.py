import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from maps import awkward, box
from oracles import hull_distance

import rcsp_fast as rcsp

maps = st.builds(awkward, st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 9))


def test_verify_refills_in_passing_and_says_where_it_runs_dry():
    problem = rcsp.Problem([box([2, -1], [4, 1]), [[9, 5]]], [0, 0], [10, 0], 3)
    verdict = rcsp.verify(problem, [[0, 0], [1, 0], [10, 0]])
    assert not verdict
    assert (verdict.dry_leg, verdict.length) == (1, 10)
    assert (verdict.dry_distance, *verdict.dry_point) == pytest.approx((7, 7, 0))
    assert np.interp([1, 3, 5.5], *verdict.profile.T) == pytest.approx([2, 3, 1.5])


def test_verify_does_not_refill_at_a_bend_and_wants_both_ends():
    problem = rcsp.Problem([], [0, 0], [2, 2], 3)
    assert rcsp.verify(problem, [[0, 0], [2, 2]])
    assert rcsp.verify(problem, [[0, 0], [2, 0], [2, 2]]).dry_point == pytest.approx([2, 1])
    assert "join" in rcsp.verify(problem, [[0, 0], [1, 1]]).reason


def test_verify_finds_a_station_on_the_way_but_not_beside_it():
    for height, flyable in ((0, True), (1e-6, False)):
        assert (
            rcsp.verify(rcsp.Problem([[[2, height]]], [0, 0], [4, 0], 2), [[0, 0], [4, 0]]).flyable
            == flyable
        )


@given(maps)
def test_every_route_verifies(arguments):
    problem = rcsp.Problem(**arguments)
    route = rcsp.solve(problem)
    assume(route.status != "infeasible")
    assert rcsp.verify(problem, route.waypoints)


@given(maps)
def test_minimum_budget_is_the_minimax_gap(arguments):
    sets = [
        np.atleast_2d(each)
        for each in (arguments["start"], arguments["goal"], *arguments["regions"])
    ]
    gaps = np.array([[hull_distance(one, other) for other in sets] for one in sets])
    if arguments["initial_budget"] is not None:
        gaps[0, gaps[0] > arguments["initial_budget"] + 1e-10] = math.inf
    for middle in range(2, len(sets)):
        gaps = np.minimum(gaps, np.maximum(gaps[:, middle, None], gaps[middle]))
    assert rcsp.minimum_budget(rcsp.Problem(**arguments)) == pytest.approx(gaps[0, 1], abs=1e-8)


def test_minimum_budget_is_sharp_on_a_large_map():
    problem = rcsp.random_problem(2000, seed=5, feasible=False)
    least = rcsp.minimum_budget(problem)
    for factor, found in ((1, True), (1 - 1e-7, False)):
        route = rcsp.solve(
            rcsp.Problem(problem.regions, problem.start, problem.goal, least * factor)
        )
        assert (route.status != "infeasible") == found
