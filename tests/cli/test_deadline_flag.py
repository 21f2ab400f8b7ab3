import json

import pytest

import rcsp_fast as rcsp


@pytest.fixture
def hard(run):
    """A map whose proof of 1e-9 never ends."""
    rcsp.save(rcsp.random_problem(1000, 4), "hard.json")
    return "hard.json", "--gap", 1e-9


def test_a_deadline_gives_the_best_route_so_far(run, hard):
    status, out, _ = run("solve", *hard, "--deadline", 2)
    assert (status, "a longer --deadline may find a better route" in out) == (0, True)


def test_with_no_route_by_then_the_status_is_unknown(run, hard):
    status, out, _ = run("solve", *hard, "--deadline", 1e-9)
    assert (status, "was found by the deadline" in out) == (3, True)
    record = json.loads(run("solve", *hard, "--deadline", 1e-9, "--json")[1])
    assert (record["status"], record["pending"]) == ("unknown", True)


@pytest.mark.parametrize(("deadline", "status"), [(60, "feasible"), (1e-9, "unknown")])
def test_each_problem_of_a_batch_has_the_deadline(run, deadline, status):
    out = run("batch", "--sizes", 30, "--seeds", "0-2", "--deadline", deadline)[1]
    records = [*map(json.loads, out.splitlines())]
    assert [(each["status"], "pending" in each) for each in records] == [(status, deadline < 1)] * 3
    routes = rcsp.solve_many([rcsp.random_problem(30, seed=1)] * 3, deadline=deadline)
    assert [route.status for route in routes] == [status] * 3


@pytest.mark.parametrize("command", [("solve", "hard.json"), ("batch", "--sizes", 5)])
def test_a_deadline_that_is_not_positive_is_one_error(run, hard, command):
    status, out, err = run(*command, "--deadline", 0)
    assert (status, out) == (2, "")
    assert err == ["rcsp-fast: error: deadline must be a positive number of seconds, not 0"]
