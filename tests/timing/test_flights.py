"""Flights whose duration is known, and random ones before an independent judge."""

import itertools
import math

import numpy as np
import pytest
import shapely
from flight_oracle import Block, Case, judge, random_case
from hypothesis import given, settings
from hypothesis import strategies as st

import rcsp_fast as rcsp
from rcsp_fast.timing import phases, program

box = Block.between


def closed(lower, upper, begin, end):
    return box(lower, upper), [begin, end], np.zeros((2, len(lower)))


def along_x(regions=((6, 0),), budget=7, goal=(12, 0), problem=(), **options):
    regions = [each if isinstance(each, Block) else box(each, each) for each in regions]
    trip = {"start": np.zeros(len(goal)), "goal": goal, "budget": budget, "speed": 2}
    return Case(regions, trip | dict(problem), options)


WALL = (8, -90), (9, 90)
KNOWN = {
    "steady": (along_x(), 6),
    "head wind": (along_x(budget=13, problem={"wind": (-1, 0)}), 12),
    "refill": (along_x(refill_time=7), 6 + 6),
    "a longer last hop needs less refilling": (
        along_x([(5.5, 1), (7, 0)], refill_time=70),
        math.hypot(5.5, 1) * 10.5 + math.hypot(6.5, 1) / 2,
    ),
    "rest to rest": (along_x(acceleration=0.5), 6 + 4),
    "never at full speed": (along_x(acceleration=0.03), 40),
    "a flying start": (along_x(acceleration=0.5, velocity=(2, 0)), 6 + 2),
    "backward at first": (along_x([], 99, acceleration=1, velocity=(-2, 0)), 2 + 7 + 2),
    "a stop to refill": (along_x(acceleration=1, refill_time=7), 5 + 6 + 5),
    "a gate opens": (along_x(traffic=[closed(*WALL, 0, 20)]), 20 + 2),
    "a gate opens, at speed": (along_x(acceleration=1, traffic=[closed(*WALL, 0, 20)]), 20 + 3),
    "a gate shuts behind": (along_x(traffic=[closed(*WALL, 4.5, 1e10)]), 6),
    "too soon for one who stops": (along_x(acceleration=1, traffic=[closed(*WALL, 5.7, 999)]), 8),
    "a later departure": (along_x(depart=1.8e9, traffic=[closed(*WALL, 0, 1.8e9 + 20)]), 22),
    "a gate's clearance": (
        along_x(problem={"clearance": 1}, traffic=[closed(*WALL, 0, 20)]),
        20 + 2.5,
    ),
    "a closure is grazed": (along_x(traffic=[closed((2, 0), (9, 5), 0, 99)]), 6),
    "round a closure": (along_x([], 99, traffic=[closed((4, -3), (8, 6), 0, 99)]), 7),
    "over a closure": (
        along_x([], 99, (12, 0, 0), traffic=[closed((4, -50, -50), (8, 50, 3), 0, 99)]),
        7,
    ),
    "by another pad": (
        along_x([(6, 0), (6, 2.5)], 6.6, traffic=[closed((5.9, -1), (6.1, 1), 0, 99)]),
        6.5,
    ),
    "between two gates in one region": (
        along_x(
            [box((1, -1), (11, 1))],
            2,
            traffic=[closed((3, -90), (4, 90), 2, 99), closed(*WALL, 0, 20)],
        ),
        22,
    ),
    "on a line": (along_x([(6,)], 7, (12,), traffic=[closed((8,), (9,), 0, 20)]), 22),
    "nowhere to go": (along_x([], 7, (0, 0), acceleration=1), 0),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_flight_takes_as_long_as_its_closed_form(name):
    case, duration = KNOWN[name]
    flight = case.fly()
    judge(case, flight)
    excess = 0.01 if "acceleration" in case.options else 1e-6
    assert duration * (1 - 1e-6) <= flight.duration <= duration * (1 + excess)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([2, 2, 3]))
def test_a_random_flight_is_flyable(seed, dim):
    case = random_case(seed, dim)
    flight, route = case.fly(), rcsp.solve(case.problem())
    if route.length == math.inf:
        assert (flight.status, flight.duration) == (route.status, math.inf)
    elif flight.status == "unknown":
        assert _is_threatened(case)
    else:
        judge(case, flight)
        assert flight.duration >= route.lower_bound / case.settings["speed"] * (1 - 1e-9)


def _is_threatened(case):
    """Tell whether the vehicle could not simply wait at the start until all traffic is gone."""
    for block, _, shifts in case.options["traffic"]:
        moves = np.vstack([np.linspace(*pair, 200) for pair in itertools.pairwise(shifts)])
        if block.distances(-moves).min() < 1.1 * case.settings.get("clearance", 0) + 0.02:
            return True
    return "velocity" in case.options


@pytest.mark.parametrize("seed", range(6))
def test_no_flight_by_straight_hops_on_a_grid_of_times_is_quicker(seed):
    rng = np.random.default_rng(seed)
    places = np.vstack([[0, 0], [4, 1], [8, -1], rng.uniform((1, -3), (11, 3), (5, 2)), [12, 0]])
    traffic = []
    for middle in rng.uniform((3, -2), (10, 2), (5, 2)):
        shifts = rng.normal(0, 3, (2, 2)) * (0, 1)
        traffic.append((box(middle - 1, middle + 1), [0, rng.uniform(5, 15)], shifts))
    case = along_x(places[1:-1], 5.5, traffic=traffic)

    def is_clear(tail, head, leaves, arrives):
        times, points = np.linspace(leaves, arrives, 80), np.linspace(tail, head, 80)
        for block, when, shifts in traffic:
            seen = points - shifts[0] - np.outer(times / when[1], shifts[1] - shifts[0])
            if (block.distances(seen)[times < when[1] + 0.1] < 0.1).any():
                return False
        return True

    tick, reached, best = 0.25, {(0, 0)}, math.inf
    for step, tail in itertools.product(range(100), range(len(places) - 1)):
        if (step, tail) in reached and step * tick < best:
            for head, span in enumerate(np.linalg.norm(places - places[tail], axis=1) / 2):
                now, then = step * tick, step + int(span / tick) + 1
                if span > 2.75 or not is_clear(places[tail], places[head], now, now + span):
                    continue
                if head == len(places) - 1:
                    best = min(best, now + span)
                elif is_clear(places[head], places[head], now + span, then * tick):
                    reached.add((then, head))
    flight = case.fly()
    judge(case, flight)
    assert flight.duration <= best + 1e-6 < math.inf


def _stopping_time(route, speed, push):
    legs = np.linalg.norm(np.diff(route.waypoints, axis=0), axis=1)
    peaks = np.minimum(speed, np.sqrt(push * legs[legs > 0]))
    return (legs[legs > 0] / peaks + peaks / push).sum()


ZIGZAG = along_x([(3, 4), (8, 4), (10, 5), (13, 5.5)], 5, (16, 7), acceleration=2)


@pytest.mark.parametrize("failure", [lambda solution: None, lambda solution: 1.01 * solution])
def test_it_stops_at_every_waypoint_if_the_optimiser_fails(monkeypatch, failure):
    solve = program.solve_cones

    def broken(*arguments, **keywords):
        solution = solve(*arguments, **keywords)
        return None if solution is None else failure(solution)

    monkeypatch.setattr(program, "solve_cones", broken)
    flight = ZIGZAG.fly()
    judge(ZIGZAG, flight)
    assert flight.duration == pytest.approx(_stopping_time(flight.route, 2, 2))


def test_hops_with_nothing_to_spare_force_a_stop_only_between_them():
    flight = ZIGZAG.fly()
    judge(ZIGZAG, flight)
    speeds = np.linalg.norm(flight.position(flight.times[:, 0], 1), axis=1)
    assert speeds[0] == 0
    assert speeds[1:].min() > 1


def test_it_does_not_stop_at_a_via_point_or_at_a_corner():
    problem = {"via": [(9, 3)], "obstacles": [box((3, -4), (4, 2))], "clearance": 0.2}
    case = along_x([], 99, problem=problem, acceleration=2)
    flight = case.fly()
    judge(case, flight)
    inner = np.linspace(1, flight.duration - 1, 200)
    assert np.linalg.norm(flight.position(inner, 1), axis=1).min() > 1


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_units_and_the_origin_do_not_matter(scale, offset):
    def duration(scale, offset):
        def place(points):
            return scale * np.array(points, float) + offset

        regions = [place(box((4, 1), (6, 3)).corners), place([(9, 0)])]
        problem = rcsp.Problem(regions, *place([(0, 0), (12, 2)]), 4.5 * scale, speed=scale)
        gate = rcsp.Moving(place(box((7, -50), (8, 50)).corners), [0, 15])
        return rcsp.trajectory(problem, acceleration=scale, traffic=[gate]).duration

    assert duration(scale, offset) == pytest.approx(duration(1, 0), rel=1e-3)


def test_a_visit_rounds_the_corners_of_a_region_that_is_not_convex():
    canal = shapely.LineString([(0, 0), (6, 0), (6, 5), (12, 5)]).buffer(1, join_style="mitre")
    flight = rcsp.trajectory(rcsp.Problem([canal], (0, 0), (12, 5), 0.01, speed=1), acceleration=1)
    times = np.linspace(0, flight.duration, 2000)
    assert canal.buffer(0.011).covers(shapely.LineString(flight.position(times)))
    assert flight.duration < 1.02 * (flight.route.length + 1)


def test_there_is_no_way_along_a_seam_of_a_mover():
    cells = np.array([[1, 1, 0], [0, 1, 1]], bool)
    problem = rcsp.Problem([], (-2, 0), (5, 0), 7, speed=1)
    halves = shapely.union_all([shapely.box(0, -1, 2, 0), shapely.box(1, 0, 3, 1)])
    for shape in (halves, rcsp.Grid(cells, origin=(0, -1))):
        flight = rcsp.trajectory(problem, traffic=[rcsp.Moving(shape, [0, 20])])
        assert 20 + 4 - 1e-6 < flight.duration <= 20 + 5


@pytest.mark.parametrize("dim", [2, 3])
def test_it_slips_ahead_of_a_ship_rather_than_wait_for_it(dim):
    hull = box((5, -40, -40)[:dim], (6, -1, 40)[:dim])
    ship = hull, [0, 99], np.outer([0, 99], (0, 0.8, 0)[:dim])
    case = along_x([], 99, (12, 0, 0)[:dim], traffic=[ship])
    flight = case.fly()
    judge(case, flight)
    caught = max(np.roots([4 - 0.64, 1.6, -37]))  # when it can be at the bow's far corner
    assert flight.duration == pytest.approx(caught + math.hypot(6, 0.8 * caught - 1) / 2, rel=2e-3)


def test_a_given_route_keeps_its_regions():
    case = KNOWN["by another pad"][0]
    flight = case.fly(route=rcsp.solve(case.problem()))
    judge(case, flight)
    assert flight.route.sequence == [0]
    assert flight.duration == pytest.approx(99 + 3.05)


def test_it_swerves_where_it_could_not_brake():
    post = {"obstacles": [box((1.9, -0.1), (2.5, 0.1))]}
    case = along_x([], 99, problem=post, acceleration=1, velocity=(2, 0))
    judge(case, case.fly())


@pytest.mark.parametrize(
    "case",
    [
        along_x(
            [],
            999,
            problem={"obstacles": [box((1, -90), (2, 90))]},
            acceleration=1,
            velocity=(2, 0),
        ),
        along_x(traffic=[closed((-1, -1), (1, 1), -5, 5)]),
        along_x(traffic=[closed((-90, -90), (90, 90), 3, 5)], acceleration=1),
    ],
)
def test_what_cannot_keep_clear_is_unknown(case):
    flight = case.fly()
    assert (flight.status, flight.duration, flight.position) == ("unknown", math.inf, None)
    assert len(flight.route.waypoints) == len(flight.times) == 0


def test_no_route_is_infeasible():
    flight = along_x(budget=5, traffic=[closed(*WALL, 0, 20)]).fly()
    assert (flight.status, flight.duration) == ("infeasible", math.inf)


def test_movers_that_never_come_near_are_never_laid_out(monkeypatch):
    far = [closed((x, 40), (x + 1, 41), 0, 99) for x in range(50)]
    alone = ZIGZAG.fly().duration
    monkeypatch.delattr(phases.Traffic, "_phases")
    assert ZIGZAG.fly(traffic=far).duration == alone
