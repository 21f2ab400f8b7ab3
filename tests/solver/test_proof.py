import itertools
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest
import soak
from maps import arguments_of, awkward, box, crowded, overlapping_halls
from oracles import assert_flyable, hull_distance, optimum

import rcsp_fast as rcsp
from benchmarks.families import FAMILIES, tangle
from rcsp_fast.solver.proof import sequences
from rcsp_fast.solver.refine.optimise import optimise


@pytest.mark.parametrize("seed", range(42))
def test_no_bound_exceeds_the_exhaustive_optimum(seed):
    soak.check(awkward(seed, dim=(2, 3, 2, 4, 2, 3, 1)[seed % 7], count=5))


@pytest.mark.parametrize("seed", range(24))
def test_nor_does_any_on_tangles_rasters_lanes_and_clusters(seed):
    soak.check(crowded(seed, count=5))


@pytest.mark.parametrize(("seed", "dim"), [(0, 2), (1, 2), (2, 2), (3, 3)])
def test_nor_where_a_long_pass_runs_from_one_region_on_into_another(seed, dim):
    arguments = overlapping_halls(seed, dim)
    with (
        mock.patch("rcsp_fast.solver.proof.bracket.Bracket.keep"),
        mock.patch("rcsp_fast.solver.pipeline.optimise", soak._poor),
    ):
        route = soak.by_cells(rcsp.Problem(**arguments), gap=1e-6, moves=2_000_000)
    assert route.lower_bound <= optimum(**arguments) * (1 + 1e-7) < route.length


@pytest.mark.parametrize("family", ["coverage", "raster", "lanes", "serpentine", "rooftops"])
def test_from_a_poor_route_the_bound_stays_below_a_good_one(family):
    problem = rcsp.Problem(**FAMILIES[family](300))
    good = rcsp.solve(problem)
    with (
        mock.patch("rcsp_fast.solver.proof.bracket.Bracket.keep"),
        mock.patch("rcsp_fast.solver.proof.refinement.look_for_better"),
        mock.patch("rcsp_fast.solver.pipeline.optimise", soak._poor),
        mock.patch("rcsp_fast.solver.proof.moves.MOST_MOVES", 1_000_000),
    ):
        route = rcsp.solve(problem, gap=1e-6)
    assert good.length * 0.97 < route.lower_bound <= good.length < route.length


@pytest.mark.parametrize("seed", range(12))
def test_tangles_are_proven(seed):
    assert rcsp.solve(rcsp.Problem(**tangle(seed)), gap=1e-4).status != "feasible"


@pytest.mark.parametrize(
    ("count", "dim", "gap"), [(300, 2, 1e-6), (40, 3, 1e-3), (20, 4, 1e-4), (12, 6, 1e-4)]
)
def test_random_maps_are_proven(count, dim, gap):
    problem = rcsp.random_problem(count, dim, seed=2)
    route = rcsp.solve(problem, gap=gap)
    assert route.status == "optimal"
    assert 0 <= route.gap <= gap
    assert_flyable(route, **arguments_of(problem))


def test_boxes_of_a_thousand_vertices_are_proven():
    rng = np.random.default_rng(0)
    centres = np.cumsum(rng.uniform(0.4, 2.2, (4, 10)), axis=0)
    boxes = [box(centre - 0.6, centre + 0.6) for centre in centres]
    least = rcsp.minimum_budget(rcsp.Problem(boxes, np.zeros(10), centres[-1] + 1, 1))
    route = rcsp.solve(rcsp.Problem(boxes, np.zeros(10), centres[-1] + 1, 1.01 * least), gap=1e-5)
    assert (route.status, route.gap > 0) == ("optimal", True)


def test_cells_close_the_gap_where_regions_touch_and_overlap():
    regions = [box([0, 0], [5, 1]), box([5, 0], [6, 8]), box([5.5, 7], [12, 9])]
    arguments = {"start": [0.5, 0.5], "goal": [11, 8.5], "budget": 0.5}
    route = soak.by_cells(rcsp.Problem(regions, **arguments), gap=1e-3)
    assert route.status == "optimal"
    assert route.lower_bound <= optimum([each.vertices for each in regions], **arguments)


@pytest.mark.parametrize(("count", "seed"), [(15, 13), (200, 1)])
def test_a_proof_improves_a_poor_route(count, seed):
    problem = rcsp.random_problem(count, seed=seed)
    best = rcsp.solve(problem, gap=1e-6)
    with mock.patch("rcsp_fast.solver.pipeline.optimise", soak._poor):
        assert rcsp.solve(problem).length > 1.01 * best.length
    turns = itertools.chain([soak._poor], itertools.repeat(optimise))
    with mock.patch("rcsp_fast.solver.pipeline.optimise", lambda *each: next(turns)(*each)):
        route = rcsp.solve(problem, gap=1e-6)
    assert route.status == "optimal"
    assert route.length == pytest.approx(best.length, rel=1e-6)


@pytest.mark.parametrize("ticks", [0, 3, 10, 20])
def test_out_of_time_the_bound_is_still_true(ticks):
    problem = rcsp.random_problem(300, seed=2)
    best, clock = rcsp.solve(problem, gap=1e-6), itertools.count().__next__
    with (
        mock.patch("rcsp_fast.solver.request.clock", clock),
        mock.patch("rcsp_fast.solver.proof.bracket.clock", clock),
    ):
        route = rcsp.solve(problem, gap=1e-6, time_limit=ticks)
    assert (route.status, route.stats["proof_limit"]) == ("feasible", "time")
    assert route.lower_bound <= best.length <= route.length * (1 + 1e-6)


def test_out_of_memory_the_bound_is_still_true():
    problem = rcsp.random_problem(300, seed=2)
    with (
        mock.patch("rcsp_fast.solver.proof.moves.MOST_MOVES", 100),
        mock.patch.object(sequences, "MOST_STORED", 2000),
    ):
        route = rcsp.solve(problem, gap=1e-6)
    assert (route.status, route.stats["proof_limit"]) == ("feasible", "memory")
    assert route.lower_bound < rcsp.solve(problem, gap=1e-6).lower_bound


@pytest.mark.parametrize("garbage", [np.nan, 1e6, 1.0])
def test_a_failing_solver_prunes_nothing(garbage):
    arguments, honest = arguments_of(rcsp.random_problem(6, 4, seed=1)), sequences.estimate_chains
    rng = np.random.default_rng(0)

    def failing(*args, **options):
        found = honest(*args, **options)
        return found._replace(duals=garbage * rng.normal(size=found.duals.shape))

    with mock.patch.object(sequences, "estimate_chains", failing):
        route = rcsp.solve(rcsp.Problem(**arguments), gap=1e-6)
    assert route.status == "feasible"
    assert route.lower_bound <= optimum(**arguments)


def test_a_given_sequence_is_bounded_on_its_own():
    problem = rcsp.Problem([[[2, 0]], box([1, 2], [3, 3])], [0, 0], [4, 0], 3)
    route = rcsp.solve(problem, sequence=[1], gap=1e-6)
    assert route.status == "optimal"
    assert route.lower_bound == pytest.approx(2 * 8**0.5, rel=2e-6)


def test_progress_is_reported_and_stations_are_exact():
    reports, stations = [], np.random.default_rng(0).uniform(0, 10, (300, 1, 4))
    problem = rcsp.Problem(stations, [2] * 4, [8] * 4, 3.5)
    route = rcsp.solve(problem, gap=0, progress=lambda *each: reports.append(each))
    assert route.status == "optimal"
    assert reports[-1] == pytest.approx((route.length, route.lower_bound))


def test_a_plain_solve_loads_no_proof_and_no_extra():
    script = (
        "import sys, rcsp_fast as r; r.solve(r.random_problem(50));"
        "late = 'rcsp_fast.solver.proof matplotlib shapely pyproj tqdm'.split();"
        "print([name for name in late if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_a_gap_below_rounding_counts_as_none():
    problem = rcsp.Problem([[[1, 0.5]]], [0, 0], [2, 0], 1.2)
    assert rcsp.solve(problem, gap=1e-12).status == "optimal"


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ({"regions": []}, {}),
        ({"regions": [[[0.03, 0.01]]]}, {}),
        ({"regions": [box([0.02, 0.01], [0.04, 0.02])]}, {}),
        ({"regions": [box([0.02, 0.01], [0.04, 0.02])]}, {"sequence": [0]}),
        (
            {
                "regions": [box([0.02, 0.01], [0.04, 0.02])],
                "obstacles": [box([0.01, -1], [0.02, 0.011])],
            },
            {},
        ),
    ],
)
@pytest.mark.parametrize("on_earth", [False, True])
@pytest.mark.parametrize("time_limit", [None, 0])
def test_progress_is_called_on_every_path(arguments, options, on_earth, time_limit):
    degrees, reports = 0.04 if arguments["regions"] else 0.07, []
    budget = f"{111 * degrees}km" if on_earth else degrees
    problem = rcsp.Problem(start=(0, 0), goal=(0.06, 0), budget=budget, **arguments)
    route = rcsp.solve(
        problem,
        gap=1e-3,
        time_limit=time_limit,
        progress=lambda *each: reports.append(each),
        **options,
    )
    assert reports
    assert max(bound for _, bound in reports) <= route.length * (1 + 1e-9)


@pytest.mark.parametrize("seed", [1, 4, 5, 9])
def test_a_hop_that_only_just_fails_does_not_hold_the_bound_down(seed):
    arguments = arguments_of(rcsp.random_problem(30, seed=seed))
    visited = [
        arguments["regions"][each] for each in rcsp.solve(rcsp.Problem(**arguments)).sequence
    ]
    widest = max(itertools.starmap(hull_distance, itertools.pairwise(visited)))
    problem = rcsp.Problem(**arguments | {"budget": widest * (1 - 1e-6)})
    assert soak.by_cells(problem, gap=1e-4).status == "optimal"


@pytest.mark.parametrize("seed", [2, 4])
def test_among_obstacles_the_free_map_is_proven_as_far_as_closes_the_gap(seed):
    arguments = arguments_of(rcsp.random_problem(100, seed=seed, budget=4))
    free = rcsp.solve(rcsp.Problem(**arguments))
    hops = free.waypoints.reshape(-1, 2, 2)
    middle = hops[np.linalg.norm(hops[:, 1] - hops[:, 0], axis=1).argsort()[len(hops) // 2]].mean(0)
    problem = rcsp.Problem(**arguments, obstacles=[box(middle - 0.15, middle + 0.15)])
    lost = 1 - free.cost / rcsp.solve(problem).cost
    route = rcsp.solve(problem, gap=1.1 * lost)
    assert (lost > 1e-5, route.status) == (True, "optimal")
