"""The trials leave an alternative rough only if it cannot win."""

from unittest import mock

import numpy as np
import pytest

import rcsp_fast as rcsp
from rcsp_fast.solver.refine import improve
from rcsp_fast.solver.refine.estimate import estimate_chains


@pytest.mark.parametrize("seed", range(3))
def test_every_bypass_that_gains_is_finished_and_most_others_are_not(seed):
    with mock.patch.object(improve, "estimate_chains", wraps=estimate_chains) as spy:
        rcsp.solve(rcsp.random_problem(8000, seed=seed))
    submap, chains, accuracy = spy.call_args_list[0].args
    quick = estimate_chains(submap, chains, accuracy, margin=0.0)
    whole = estimate_chains(submap, chains, accuracy)
    route = whole.points[: chains.offsets[1]]
    flown = np.append(0, np.linalg.norm(np.diff(route, axis=0), axis=1).cumsum())
    (bypasses,) = (chains.endpoints < len(route)).all(axis=1).nonzero()
    gains = np.diff(flown[chains.endpoints[bypasses]]).ravel() - whole.costs[bypasses]
    rough = quick.costs[bypasses] != whole.costs[bypasses]
    assert (gains > 0).sum() > 1
    assert not rough[gains > 0].any()
    assert rough[gains < 0].mean() > 0.5
    assert np.isfinite(quick.costs[bypasses][rough]).all()  # their hops fit all the same


@pytest.mark.parametrize(
    ("dim", "seed", "sequence"),
    [
        (3, 3, [83, 39, 58, 49, 62]),
        (4, 21, [53, 54, 62, 145]),
        (3, 54, [31, 23, 91, 76, 126]),
        (4, 9, [89, 25, 18, 1]),
    ],
)
def test_in_space_a_wide_budget_leaves_no_better_sequence_untried(dim, seed, sequence):
    """The first two need chains that lose narrowly, and the others need edits."""
    problem = rcsp.random_problem(150, dim, seed=seed, budget=7.0)
    assert rcsp.solve(problem).cost <= rcsp.solve(problem, sequence=sequence).cost * (1 + 1e-4)


def test_edits_reach_the_middle_of_a_long_route():
    problem = rcsp.random_problem(1500, 3, seed=38, budget=5.0)
    outward = [1178, 803, 257, 1313, 423, 326, 79, 1212, 311, 545, 227]
    best = rcsp.solve(problem, sequence=[*outward, 474, 1153, 406, 1005, 853, 1262])
    assert rcsp.solve(problem).cost <= best.cost * (1 + 1e-4)
