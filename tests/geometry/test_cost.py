"""Costs under a drift, against their definition and a general solver."""

import clarabel
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.sparse import csc_matrix

from rcsp_fast.base.arrays import offsets_of
from rcsp_fast.geometry.cost import dual_norms, step_costs
from rcsp_fast.geometry.distances import cheapest_pairs
from rcsp_fast.geometry.ellipse import least_detours
from rcsp_fast.geometry.packed import pack


def random_drift(rng, dim):
    way = rng.normal(size=dim)
    return way / np.linalg.norm(way) * rng.choice([0.1, 0.5, 0.95])


def least_cost(drift, first, second):
    """Minimise t with |d - u t| <= t, over the weights of both hulls."""
    sides = np.repeat(np.eye(2), [len(first), len(second)], axis=1)
    count, last = sides.shape[1], np.eye(sides.shape[1] + 1)[-1]
    rows = np.vstack(
        [
            np.column_stack([sides, (0, 0)]),
            -np.eye(count + 1),
            np.column_stack([first.T, -second.T, drift]),
        ]
    )
    cones = [
        clarabel.ZeroConeT(2),
        clarabel.NonnegativeConeT(count),
        clarabel.SecondOrderConeT(len(drift) + 1),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    bounds, none = (np.arange(len(rows)) < 2) * 1.0, csc_matrix((count + 1, count + 1))
    return (
        clarabel.DefaultSolver(none, last, csc_matrix(rows), bounds, cones, settings).solve().x[-1]
    )


@pytest.mark.parametrize("dim", [1, 2, 3, 5])
def test_a_step_costs_the_least_budget_whose_moved_ball_holds_it(dim):
    rng = np.random.default_rng(dim)
    for _ in range(10):
        drift, (step, vector) = random_drift(rng, dim), rng.normal(size=(2, dim))
        cost = brentq(lambda t, d, u: np.linalg.norm(d - u * t) - t, 0, 1e3, (step, drift))
        assert step_costs(drift, step) == pytest.approx(cost, rel=1e-9)
        assert vector @ step <= dual_norms(drift, vector) * cost + 1e-9
        heading = step - drift * cost
        assert heading @ step == pytest.approx(dual_norms(drift, heading) * cost)
    assert step_costs(drift, np.zeros(dim)) == 0


@pytest.mark.parametrize("dim", [1, 2, 3, 5])
def test_the_cheapest_hop_matches_a_general_solver(dim):
    rng = np.random.default_rng(dim)
    for _ in range(40):
        drift = random_drift(rng, dim)
        hulls = [
            rng.normal(size=(k, dim)) + 2 * rng.normal(size=dim) for k in rng.integers(1, 9, 2)
        ]
        shapes = pack(np.vstack(hulls), offsets_of([len(each) for each in hulls]))
        (cost,), (ends,) = cheapest_pairs(drift, shapes, np.array([[0, 1]]))
        assert cost == pytest.approx(least_cost(drift, *hulls), abs=1e-5)
        assert step_costs(drift, ends[1] - ends[0]) == pytest.approx(cost, abs=1e-11)
        assert least_cost(0 * drift, hulls[0], ends[:1]) < 1e-6
        assert least_cost(0 * drift, hulls[1], ends[1:]) < 1e-6


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_no_way_through_a_set_beats_its_least_detour(dim):
    rng = np.random.default_rng(dim)
    drift, (start, goal) = random_drift(rng, dim), 3 * rng.normal(size=(2, dim))
    points = rng.normal(size=(50, 6, dim)) + 3 * rng.normal(size=(50, 1, dim))
    ways = step_costs(drift, points - start) + step_costs(drift, goal - points)
    sets = pack(points.reshape(-1, dim), np.arange(51) * 6)
    assert (least_detours(sets, start, goal, drift) <= ways.min(axis=1) + 1e-12).all()
    alone = pack(points.reshape(-1, dim), np.arange(301))
    assert least_detours(alone, start, goal, drift) == pytest.approx(ways.ravel())
