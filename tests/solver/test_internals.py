"""The solver leans on two details of its dependencies. Each has a slower way round."""

from unittest import mock

import pytest

import rcsp_fast as rcsp
from rcsp_fast.solver.refine import socp
from rcsp_fast.solver.search import adjacency

PROBLEM = rcsp.random_problem(15, seed=2)


def test_scipy_still_searches_a_matrix_that_skipped_its_checks():
    assert adjacency.takes_on_trust(), "SciPy has changed: small maps are now slower"


def test_clarabel_still_reads_a_matrix_of_lists():
    with mock.patch.object(socp, "csc_matrix", side_effect=AssertionError("Clarabel has changed")):
        assert rcsp.solve(PROBLEM).stats["refinement"] == "solved"


def test_the_slower_ways_give_the_same_route():
    class Unreadable(tuple):
        def __new__(cls, *fields):
            return super().__new__(cls, fields)

    length = rcsp.solve(PROBLEM).length
    with (
        mock.patch.object(adjacency, "takes_on_trust", return_value=False),
        mock.patch.object(socp, "_Csc", Unreadable),
    ):
        route = rcsp.solve(PROBLEM)
    assert (route.length, route.stats["refinement"]) == (pytest.approx(length, rel=1e-9), "solved")
