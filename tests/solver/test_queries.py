"""What only the solver's own callers can ask: a budget that must be left at the goal."""

import numpy as np
import pytest
from maps import awkward, walled, windy
from via_oracle import mission

import rcsp_fast as rcsp
from benchmarks.families import FAMILIES
from rcsp_fast.api.access import solver_input
from rcsp_fast.earth.outcome import outcome_of
from rcsp_fast.model.itinerary import hop_totals, sequence_with_via
from rcsp_fast.solver.method import Method
from rcsp_fast.solver.request import ProofRequest

MAPS = [
    *(awkward(seed, 2 + seed % 2) for seed in range(12)),
    *(walled(seed) for seed in range(12)),
    *(windy(walled(seed), seed) for seed in range(4)),
    *(mission(seed, corners=1 + seed % 3) for seed in (0, 2, 3, 4, 6, 7)),
    *(FAMILIES[name](400) for name in ("chargers", "coverage", "raster")),
]


@pytest.mark.parametrize("gap", [None, 1e-3])
@pytest.mark.parametrize("share", [0.3, 0.8])
@pytest.mark.parametrize("index", range(len(MAPS)))
def test_to_end_with_enough_is_to_begin_with_little_backward(index, share, gap):
    arguments = MAPS[index] | {"initial_budget": None}
    surface, flat, query = solver_input(problem := rcsp.Problem(**arguments))
    query = query._replace(final_budget=share * flat.budget)
    found = outcome_of(surface, flat, query, request=ProofRequest.of(gap, 0.2))
    back = {"start": problem.goal, "goal": problem.start, "via": problem.via[::-1]}
    back |= {"initial_budget": (1 - share) * flat.budget}
    back |= {"wind": -problem.wind} if problem.wind is not None else {}
    twin = rcsp.solve(rcsp.Problem(**arguments | back))
    assert (found.itinerary is None) == (twin.cost == np.inf)
    if found.itinerary:
        costs = surface.costs(flat.drift, found.itinerary.points)
        assert hop_totals(found.itinerary.visits, costs)[-1] <= (1 - share + 1e-9) * flat.budget
        assert costs.sum() == pytest.approx(twin.cost, rel=1e-3 if problem.dim == 2 else 5e-3)
        assert found.lower_bound <= twin.cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", [0, 2, 3, 5, 8])
def test_a_sequence_with_via_points_gives_back_the_route_that_it_came_from(seed):
    problem = rcsp.Problem(**mission(seed) | {"budget": 7})
    route = rcsp.solve(problem)
    sequence = np.array(sequence_with_via(route.sequence, route.visits, route.via))
    found = outcome_of(*solver_input(problem), Method(sequence=sequence)).itinerary
    assert found.sequence == route.sequence
    assert rcsp.verify(problem, found.points).length == pytest.approx(route.length, rel=1e-5)
