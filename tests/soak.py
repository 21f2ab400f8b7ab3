"""Many maps against exhaustive search: python tests/soak.py FIRST_SEED LAST_SEED

The seeded maps, in 1-D to 4-D, have flat, touching, overlapping and nested regions, tangles,
rasters, lanes, clusters of stations, ends inside regions, and low initial budgets. Each is tried in
still air, and in a wind of up to 0.95 of the speed. Each proof also starts from a poor route that
may not be improved, so that a bound which is too high cannot hide behind the route's length.
`make test` runs a quick set of seeds.
"""

import sys
from unittest import mock

import numpy as np
from maps import awkward, crowded, overlapping_halls, windy
from oracles import assert_flyable, optimum

import rcsp_fast as rcsp

ORACLE_ERROR = 2e-7
# On a hop of exactly the budget, the overshoot that a route is forgiven is worth its square root.
GAIN_ON_A_GRID = 1e-4


def by_cells(problem, moves=100_000, **options):
    """Prove with the cell bound alone, which small maps would otherwise never reach."""
    with (
        mock.patch("rcsp_fast.solver.proof.prove.search_sequences"),
        mock.patch("rcsp_fast.solver.proof.refinement.search_sequences"),
        mock.patch("rcsp_fast.solver.proof.moves.MOST_MOVES", moves),
    ):
        return rcsp.solve(problem, **options)


def check(arguments):
    """Check the plain answer and each bound. Return the plain excess and the cells' gap."""
    problem, best = rcsp.Problem(**arguments), optimum(**arguments)
    route = rcsp.solve(problem)
    assert (route.status == "infeasible") == (best == np.inf)
    if best == np.inf:
        return None
    gain = GAIN_ON_A_GRID if arguments["budget"] % 1 == 0 else ORACLE_ERROR
    # Starting from a poor route, a bound that is too high cannot hide behind the route's length.
    with (
        mock.patch("rcsp_fast.solver.proof.bracket.Bracket.keep"),
        mock.patch("rcsp_fast.solver.pipeline.optimise", _poor),
    ):
        unaided = [by_cells(problem, gap=1e-6), rcsp.solve(problem, gap=1e-3, time_limit=0.5)]
    proven, cells = rcsp.solve(problem, gap=1e-4), by_cells(problem, gap=1e-4)
    for each in (route, proven, cells, *unaided):
        assert_flyable(each, **arguments)
        assert each.lower_bound <= best * (1 + ORACLE_ERROR) + 1e-8
        assert each.lower_bound <= proven.cost * (1 + 1e-9)
        assert each.cost >= best * (1 - gain) - 1e-8
    assert proven.status == "optimal"
    assert proven.cost * (1 - 1e-4) <= best * (1 + ORACLE_ERROR) + 1e-8
    assert route.cost <= best * (1.001 if problem.dim <= 2 else 1.005) + 1e-8
    return route.cost / best - 1, cells.gap


def _poor(submap, path, endpoints):
    """Stands in for the SOCP, and drags every waypoint to its set's first vertex before repair."""
    from rcsp_fast.solver.refine.repair import repair

    hops = submap.shapes.points[submap.shapes.offsets[path.stops]].reshape(path.hops.shape)
    return repair(submap, path._replace(hops=hops))


if __name__ == "__main__":
    results, faults = [], 0
    for seed in range(*map(int, sys.argv[1:3])):
        dim = (2, 3, 2, 4, 2, 3, 1)[seed % 7]
        try:
            tangle = crowded(seed) if seed % 10 else overlapping_halls(seed)
            for arguments in (awkward(seed, dim, count=5 + seed % 4), tangle):
                results += [check(arguments), check(windy(arguments, seed))]
        except AssertionError as error:
            faults += 1
            print(f"seed {seed}, line {error.__traceback__.tb_next.tb_lineno}: {error}", flush=True)
    excess, _ = np.array([each for each in results if each]).T
    print(f"{len(results) + faults} maps, {len(excess)} with a route, {faults} faults")
    print(f"excess without a proof: mean {excess.mean():.1e}, worst {excess.max():.1e}")
    sys.exit(faults > 0)
