"""Deadlines. A gate holds the search back, so that no test rests on how quick the machine is."""

import gc
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from unittest import mock

import numpy as np
import pytest
import shapely
from journeys import settled
from maps import box, strip

import rcsp_fast as rcsp
from rcsp_fast.base.threads import checkpoint
from rcsp_fast.replan import anytime, repair
from rcsp_fast.solver import pipeline

SHORT, AMPLE = 0.01, 60.0
ENDS = (0, 0), (18, 0)
PADS = [box([x - 0.5, y - 0.5], [x + 0.5, y + 0.5]) for y in (0, 2.5) for x in range(3, 18, 3)]
WALL = box([10.3, -0.9], [10.7, 0.9])  # between pads 2 and 3 of the lower row
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and POSIX signals")


def workers():
    return [each for each in threading.enumerate() if each.name == "rcsp-fast"]


def all_end():
    for each in workers():
        each.join(AMPLE)
    return not workers()


@contextmanager
def held(name="_search"):
    """Hold up a step of the solver on other threads, in a way that they can be cancelled.

    Where that is any search, the roadmap that stands in for one is held up too.
    """
    gate, caller = threading.Event(), threading.get_ident()

    def waiting(honest, *arguments):
        while threading.get_ident() != caller and not gate.wait(0.001):
            checkpoint()
        return honest(*arguments)

    step = partial(waiting, getattr(pipeline, name))
    bridge = partial(waiting, repair.bridge) if name == "_search" else repair.bridge
    with (
        mock.patch.object(pipeline, name, side_effect=step) as calls,
        mock.patch.object(repair, "bridge", bridge),
    ):
        try:
            yield calls
        finally:
            gate.set()


@pytest.fixture(autouse=True)
def no_thread_is_left():
    yield
    gc.collect()
    assert all_end()


@pytest.fixture
def planner():
    """Two rows of pads. The route is along the lower one, and needs each of its pads."""
    planner = rcsp.Planner(PADS, 3)
    assert planner.plan(*ENDS).sequence == [0, 1, 2, 3, 4]
    return planner


@pytest.mark.parametrize("deadline", [0, -1, float("nan"), "1s", True])
def test_a_deadline_must_be_a_positive_number(deadline, planner):
    with pytest.raises(rcsp.InputError, match="deadline must be a"):
        planner.plan(*ENDS, deadline=deadline)
    with pytest.raises(rcsp.InputError, match="deadline must be a"):
        rcsp.solve(rcsp.Problem(PADS, *ENDS, 3), deadline=deadline)


def test_a_route_that_still_holds_needs_no_time_at_all():
    arguments = strip(0)
    planner = rcsp.Planner(arguments["regions"], 3)
    first = planner.plan(arguments["start"], arguments["goal"])
    planner.add_obstacle(box([60, 90], [61, 91]))
    route = planner.plan(first.waypoints[4], arguments["goal"], deadline=1e-9)
    assert (route.pending, route.fallback.shape, workers()) == (False, (0, 2), [])
    assert np.array_equal(route.waypoints[-20:], first.waypoints[-20:])


def test_work_goes_on_between_calls_and_is_not_done_twice():
    planner = rcsp.Planner(PADS, 3)
    with held() as search:
        route = planner.plan(*ENDS, deadline=SHORT)
        assert (route.status, route.pending, route.cost) == ("unknown", True, np.inf)
        assert route.waypoints.shape == route.fallback.shape == (0, 2)
        assert route.lower_bound == 18
    assert all_end()
    route = planner.plan(*ENDS, deadline=1e-9)
    assert (route.pending, route.length, search.call_count) == (False, pytest.approx(18), 1)


@pytest.mark.parametrize(
    ("edit", "last"),
    [
        (lambda planner: planner.add_obstacle(WALL), (9.5, 0)),
        (lambda planner: planner.remove(2), (6.5, 0)),
        (lambda planner: planner.add_obstacle(box([8.9, -0.1], [9.1, 0.1])), (8.5, 0)),
    ],
)
def test_the_fallback_ends_in_the_last_region_before_the_break(planner, edit, last):
    edit(planner)
    with held():
        route = planner.plan((1, 0.1), ENDS[1], 2, deadline=SHORT)
    assert (route.status, route.pending, len(route.waypoints)) == ("unknown", True, 0)
    assert route.fallback[0].tolist() == [1, 0.1]
    assert route.fallback[-1] == pytest.approx(last, abs=1e-3)
    assert rcsp.verify(planner, settled(planner, (1, 0.1), ENDS[1], 2))


def test_there_is_no_fallback_past_a_break_or_in_a_region_that_has_gone(planner):
    wall = planner.add_obstacle(box([1, -0.5], [1.5, 0.5]))
    with held():
        assert len(planner.plan(*ENDS, deadline=SHORT).fallback) == 0
    planner.remove_obstacle(wall)
    planner.plan(*ENDS)
    planner.remove(0)
    with held():
        for _ in range(2):
            assert len(planner.plan((3, 0), ENDS[1], deadline=SHORT).fallback) == 0


def test_nor_is_there_one_from_inside_an_obstacle(planner):
    planner.add_obstacle(box([2.9, 0.1], [3.1, 0.3]))
    for _ in range(2):
        route = planner.plan((3, 0.2), ENDS[1])
        assert (route.status, len(route.fallback)) == ("infeasible", 0)


def test_infeasible_is_said_only_of_the_present_map(planner):
    wall = planner.add_obstacle(box([10.3, -9], [10.7, 9]))
    route = settled(planner, *ENDS)
    assert (route.status, route.fallback[-1].tolist()) == ("infeasible", pytest.approx([9.5, 0]))
    with held():
        planner.remove(9)  # which cannot make a route
        assert planner.plan(*ENDS, deadline=SHORT).status == "infeasible"
        planner.remove_obstacle(wall)
        assert planner.plan(*ENDS, deadline=SHORT).status == "unknown"
    assert settled(planner, *ENDS).length == pytest.approx(18)


def test_a_late_result_is_checked_against_the_edits_since():
    planner = rcsp.Planner(PADS, 3)
    with held():
        planner.plan(*ENDS, deadline=SHORT)
        planner.add_obstacle(WALL)
    assert all_end()
    with held():
        route = planner.plan(*ENDS, deadline=SHORT)
    assert (route.status, route.fallback[-1].tolist()) == ("unknown", pytest.approx([9.5, 0]))
    fresh = rcsp.solve(rcsp.Problem(PADS, *ENDS, 3, obstacles=[WALL]))
    assert settled(planner, *ENDS).cost == pytest.approx(fresh.cost, rel=1e-3)


def eventually(plan):
    """Return the first plan that has a route."""
    began = time.monotonic()
    while (route := plan()).cost == np.inf and time.monotonic() < began + AMPLE:
        pass
    return route


def test_a_break_is_repaired_while_a_long_search_goes_on():
    arguments = strip(1) | {"budget": 4.5}
    start, goal = arguments.pop("start"), arguments.pop("goal")
    planner = rcsp.Planner(**arguments)
    with held("_finished"):  # only the hasty repairs can end
        route = eventually(lambda: planner.plan(start, goal, deadline=SHORT))
        for visit in (5, 12):
            planner.remove(gone := route.sequence[visit])
            route = eventually(lambda: planner.plan(start, goal, deadline=SHORT))
            assert (route.pending, gone in route.sequence) == (True, False)
            assert rcsp.verify(planner, route)
    assert route.cost <= 1.02 * settled(planner, start, goal).cost


def test_a_new_wind_is_met_by_sliding_the_ends_of_hops():
    arguments = strip(2) | {"budget": 4.5, "speed": 1}
    start, goal = arguments.pop("start"), arguments.pop("goal")
    planner = rcsp.Planner(**arguments)
    calm = planner.plan(start, goal)
    with held():
        route = planner.plan(start, goal, wind=(-0.02, 0), deadline=SHORT)
    assert (route.pending, route.sequence) == (True, calm.sequence)
    assert rcsp.verify(planner, route)
    assert not rcsp.verify(
        rcsp.Problem(**arguments, start=start, goal=goal, wind=(-0.02, 0)), calm.waypoints
    )


def test_while_it_is_unsure_a_recovering_plan_spends_the_reserve():
    planner = rcsp.Planner([[[3, 0]], [[0, 1]]], 6, reserve=2)
    assert planner.plan((0, 0), (7, 0), 5).sequence == [0]
    with held():
        route = planner.plan((0, 0), (7, 0), 4, recover=True, deadline=SHORT)
    assert (route.pending, route.sequence, route.stats["recovered"]) == (True, [0], ["reserve"])
    route = settled(planner, (0, 0), (7, 0), 4, recover=True)
    assert (route.sequence, route.stats["recovered"]) == ([1, 0], [])


def test_on_the_earth_with_a_via_point_and_a_wind():
    corners = np.random.default_rng(0).uniform((5, 50), (7, 50.3), (300, 2))
    pads = [shapely.box(x, y, x + 0.01, y + 0.01) for x, y in corners]
    trip = {"start": [5, 50.15], "goal": [7, 50.15], "via": [(6.5, 50.1)]}
    planner, zones = rcsp.Planner(pads, "12km", speed="15m/s"), []
    route = settled(planner, **trip)
    for tick in range(4):
        middle = route.waypoints[route.visits[3 + tick, 1] :][:2].mean(axis=0)
        zones.append(shapely.box(*middle - 0.003, *middle + 0.003))
        planner.add_obstacle(zones[-1])
        trip |= {"start": route.waypoints[1], "wind": f"{270 + tick}@3m/s"}
        problem = rcsp.Problem(pads, budget="12km", speed="15m/s", obstacles=zones, **trip)
        assert rcsp.verify(
            problem, eventually(partial(planner.plan, **trip, deadline=SHORT)).waypoints
        )
        route = settled(planner, **trip)
        assert rcsp.verify(problem, route.waypoints)
        assert route.cost <= 1.001 * rcsp.solve(problem).cost


def test_a_costmap_that_closes_a_door():
    mask = np.zeros((40, 40), bool)
    mask[:, 20] = True
    mask[5:8, 20] = mask[30:33, 20] = False
    planner = rcsp.Planner([], 200, obstacles=[rcsp.Grid(mask)], clearance=0.3)
    before = settled(planner, (2, 6), (38, 9))
    mask[5:8, 20] = True
    planner.replace_obstacle(0, rcsp.Grid(mask))
    route = eventually(lambda: planner.plan((2, 6), (38, 9), deadline=SHORT))
    assert rcsp.verify(planner, route)
    assert route.length > before.length


def test_a_proof_goes_on_until_it_is_done():
    arguments = strip(0)
    planner, ends = rcsp.Planner(arguments["regions"], 3), (arguments["start"], arguments["goal"])
    planner.plan(*ends)
    with held():
        route = planner.plan(*ends, gap=1e-4, deadline=SHORT)
    assert (route.status, route.pending, route.stats["proof_limit"]) == ("feasible", True, "time")
    assert settled(planner, *ends, gap=1e-4).status == "optimal"


def test_an_error_on_the_thread_is_raised_once_by_the_next_plan():
    planner = rcsp.Planner(PADS, 3)
    with (
        mock.patch.object(pipeline, "_search", side_effect=MemoryError),
        pytest.raises(MemoryError),
    ):
        settled(planner, *ENDS)
    assert settled(planner, *ENDS).length == pytest.approx(18)


def test_a_plan_with_no_deadline_ends_the_threads(planner):
    planner.add_obstacle(WALL)
    with held():
        assert planner.plan(*ENDS, deadline=SHORT).pending
        assert workers()
        route = planner.plan(*ENDS)
        assert (route.pending, route.status, workers()) == (False, "feasible", [])


def test_a_dropped_planner_ends_its_thread():
    planner = rcsp.Planner(PADS, 3)
    with held():
        planner.plan(*ENDS, deadline=SHORT)
        assert workers()
        del planner
        assert all_end()


def test_a_pickle_starts_without_the_thread():
    planner = rcsp.Planner(PADS, 3)
    with held():
        pending = planner.plan(*ENDS, deadline=SHORT)
        twin, route = pickle.loads(pickle.dumps((planner, pending)))
        assert len(workers()) == 1
    assert (route.pending, settled(twin, *ENDS).length) == (True, pytest.approx(18))


def test_threads_share_a_planner_that_is_being_edited(planner):
    def fly(turn):
        index = planner.add_obstacle(box([1 + turn / 2, 5], [1.2 + turn / 2, 6]))
        route = settled(planner, (turn % 3 / 2, 0), (18, 0) if turn % 2 else (17, 0))
        planner.remove_obstacle(index)
        return route.length + turn % 3 / 2 - turn % 2

    with ThreadPoolExecutor(4) as pool:
        assert [*pool.map(fly, range(24))] == pytest.approx([17] * 24)


@posix
def test_a_child_forked_while_work_is_pending_plans_for_itself():
    planner, context = rcsp.Planner(PADS, 3), multiprocessing.get_context("fork")
    honest, answers = pipeline._search, context.SimpleQueue()

    def child():
        pipeline._search = honest
        answers.put((len(workers()), settled(planner, *ENDS).length))

    with held():
        assert planner.plan(*ENDS, deadline=SHORT).pending
        (process := context.Process(target=child)).start()
        process.join(AMPLE)
    assert (process.exitcode, answers.get()) == (0, (0, pytest.approx(18)))
    assert settled(planner, *ENDS).length == pytest.approx(18)


@posix
def test_ctrl_c_is_heard_and_the_planner_goes_on():
    planner = rcsp.Planner(PADS, 3)
    main = threading.main_thread().ident
    with held(), pytest.raises(KeyboardInterrupt):  # noqa: PT012
        threading.Timer(0.05, signal.pthread_kill, (main, signal.SIGINT)).start()
        planner.plan(*ENDS, deadline=AMPLE)
    assert settled(planner, *ENDS).length == pytest.approx(18)


@pytest.mark.parametrize("wait", [0.001, 1.5])
def test_pending_work_does_not_hold_up_an_exit(wait):
    code = f"""import rcsp_fast as rcsp
world = rcsp.random_problem(1000, 4, feasible=False, budget=6)
planner = rcsp.Planner(world.regions, 6)
assert planner.plan(world.start, world.goal, gap=1e-9, deadline={wait}).pending"""
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=AMPLE)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_old_states_of_the_map_are_freed(planner):
    planner.plan((0, 0), (17, 0))  # a trip that is never asked for again
    first = weakref.ref(planner._now.world.version)
    for tick in range(600):
        planner.remove_obstacle(planner.add_obstacle(box([0, 8], [1, 9])))
        if tick % 50 == 0:
            settled(planner, *ENDS)
    assert first() is None


def test_given_time_a_solve_is_the_usual_one():
    problem = rcsp.Problem(**strip(3))
    route, usual = rcsp.solve(problem, deadline=AMPLE), rcsp.solve(problem)
    assert (route.pending, usual.pending, workers()) == (False, False, [])
    assert (route.sequence, route.cost) == (usual.sequence, pytest.approx(usual.cost))
    assert route.stats["seconds"].keys() == usual.stats["seconds"].keys()


@pytest.mark.parametrize("more", [{}, {"obstacles": [box([60, 2], [61, 9])]}])
def test_a_solve_returns_what_it_has_and_drops_the_rest(more):
    problem = rcsp.Problem(**strip(3) | {"budget": 4} | more)
    best = rcsp.solve(problem)
    with held():
        route = rcsp.solve(problem, deadline=SHORT)
        assert (route.status, route.pending, all_end()) == ("unknown", True, True)
    with held("_finished"):
        route = eventually(lambda: rcsp.solve(problem, deadline=0.3))
    assert (route.status, route.pending) == ("feasible", True)
    assert rcsp.verify(problem, route.waypoints)
    assert route.cost <= 1.02 * best.cost


def test_a_solve_that_is_cut_short_keeps_the_bound_so_far():
    problem, told = rcsp.Problem(**strip(0)), threading.Event()
    straight, best = np.linalg.norm(problem.goal - problem.start), rcsp.solve(problem, gap=1e-4)

    def stall(_, bound):
        while bound > 1.001 * straight:
            told.set()
            time.sleep(0.001)
            checkpoint()

    while not told.is_set():
        route = rcsp.solve(problem, gap=1e-9, deadline=0.5, progress=stall)
    assert (route.pending, route.stats["proof_limit"]) == (True, "time")
    assert 1.001 * straight < route.lower_bound <= best.cost


def test_a_fallback_that_begins_in_the_clearance_says_so():
    wall = rcsp.Polytope.from_box([-1, 0.5], [0.5, 2])
    planner = rcsp.Planner([[[3, 0]], [[6, 0]]], 4, obstacles=[wall], clearance=0.5)
    planner.plan((0, -0.01), (9, 0))
    planner.remove(1)
    route = planner.plan((0, 0.01), (9, 0), recover=True)
    assert (route.fallback[[0, -1]].tolist(), route.stats["recovered"]) == (
        [[0, 0.01], [3, 0]],
        ["clearance"],
    )


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="its collector works in small steps")
def test_no_full_garbage_collection_begins_inside_a_plan(planner):
    usual, kept = gc.get_threshold(), []

    def litter():
        """Make as many objects as there are, and return how many full collections that began."""
        before = gc.get_stats()[2]["collections"]
        kept.append([[] for _ in range(len(gc.get_objects()))])
        return gc.get_stats()[2]["collections"] - before

    inside = []
    planner.plan(*ENDS, gap=1e-4, progress=lambda *_: inside or inside.append(litter()))
    assert (inside, gc.get_threshold()) == ([0], usual)
    assert litter() > 0


@pytest.mark.parametrize("late", [0, 1])
def test_of_two_routes_with_the_same_break_the_cheaper_is_the_one_to_repair(planner, late):
    with mock.patch.object(anytime, "updated", side_effect=anytime.updated) as update:
        planner.add_obstacle(box([17, -0.2], [17.2, 0.2]))
        planner.plan(*ENDS)
    request, incumbent = update.call_args.args
    cheap = anytime.updated(request, incumbent)
    dear = cheap._replace(flown=cheap.flown._replace(costs=cheap.flown.costs + cheap.flown.inside))
    assert not anytime.is_flyable(request, cheap)
    assert anytime._is_better(request, *[(cheap, dear), (dear, cheap)][late], True) == (not late)


@pytest.fixture
def long_trip():
    """A request on a long strip, and its settled incumbent."""
    arguments = strip(1) | {"budget": 4.5}
    start, goal = arguments.pop("start"), arguments.pop("goal")
    with mock.patch.object(anytime, "planned", side_effect=anytime.planned) as step:
        rcsp.Planner(**arguments).plan(start, goal)
    request = step.call_args.args[0]
    return request, anytime.planned(request, None).incumbent


def altered(incumbent, factor, breaks):
    broken = np.arange(incumbent.flown.size) >= incumbent.flown.size - breaks
    costs = incumbent.flown.costs.copy()
    costs[incumbent.flown.inside.argmax()] += (factor - 1) * costs.sum()
    return incumbent._replace(flown=incumbent.flown._replace(costs=costs, broken=broken))


def test_a_much_dearer_late_result_replaces_a_route_only_to_make_it_flyable(long_trip):
    request, own = long_trip
    assert not anytime._is_better(request, altered(own, 1.02, 0), own, False)
    assert not anytime._is_better(request, altered(own, 1.02, 1), altered(own, 1, 2), False)
    assert anytime._is_better(request, altered(own, 1.02, 1), altered(own, 1, 2), True)
    assert anytime._is_better(request, altered(own, 1.02, 0), altered(own, 1, 2), False)


def test_a_short_way_back_does_not_write_off_an_earlier_stray(long_trip):
    request, own = long_trip
    moved = request._replace(query=request.query._replace(start=request.query.start + 0.3))
    assert anytime.updated(moved, own).strayed == 0
    assert anytime.updated(moved, own._replace(strayed=3.0)).strayed == 3
