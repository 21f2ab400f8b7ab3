"""What `Moving` and `trajectory` refuse, and what their results keep."""

import pickle

import numpy as np
import pytest

import rcsp_fast as rcsp
from rcsp_fast.api.access import with_traffic
from rcsp_fast.timing.flight import sample
from rcsp_fast.timing.moving import shifts_at

GATE = [(8, -90), (9, -90), (9, 90), (8, 90)]


def problem(regions=([(6, 0)],), budget=7, **more):
    return rcsp.Problem(list(regions), (0, 0), (12, 0), budget, **{"speed": 2} | more)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((GATE, [0]), "times must hold at least two"),
        ((GATE, [0, 5, 5]), "times must rise, but 5 follows 5"),
        ((GATE, [0, np.inf]), "times must be finite"),
        ((GATE, [0, 1], [(0, 0)]), r"shifts must have shape \(2, 2\)"),
        ((GATE, [0, 1], [(0, 0, 0), (1, 1, 1)]), r"shifts must have shape \(2, 2\)"),
        (("gate", [0, 1]), "shape: "),
    ],
)
def test_a_bad_mover_is_refused(arguments, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.Moving(*arguments)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"acceleration": 0}, "acceleration must be positive"),
        ({"acceleration": "fast"}, "acceleration must be a number"),
        ({"refill_time": -1}, "refill_time must be"),
        ({"depart": np.nan}, "depart must be"),
        ({"velocity": (1, 0)}, "velocity needs acceleration"),
        ({"velocity": (3, 0), "acceleration": 1}, "velocity is 1.5 times"),
        ({"velocity": (1, 0, 0), "acceleration": 1}, "velocity has dimension 3"),
        ({"traffic": [GATE]}, "traffic 0 must be a Moving"),
        ({"traffic": rcsp.Moving(GATE, [0, 1])}, "traffic must be a list"),
        ({"traffic": [rcsp.Moving([(0,), (1,)], [0, 1])]}, "traffic 0: it has dimension 1"),
        ({"traffic": [rcsp.Moving([(1, 1)], [0, 1])]}, "traffic 0: it is flat"),
        ({"route": [(0, 0), (12, 0)]}, "route must be a Route"),
    ],
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.trajectory(problem(), **options)


def test_a_speed_is_needed():
    with pytest.raises(rcsp.InputError, match="needs the problem's speed"):
        rcsp.trajectory(problem(speed=None))


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"budget": 1}, "no waypoints"),
        ({"regions": [[(6, 1)]]}, "cannot be flown"),
        ({"regions": [[(50, 0)], [(6, 0)]]}, "visits region 1"),
        ({"budget": 20}, "over this problem's budget"),
    ],
)
def test_the_route_of_another_problem_is_refused(other, words):
    with pytest.raises(rcsp.InputError, match=words):
        rcsp.trajectory(problem(), rcsp.solve(problem(**other)))


def test_a_mover_copies_its_input_and_says_where_it_is():
    times, shifts = np.array([0.0, 10]), np.array([[0.0, 0], [10, 20]])
    mover = rcsp.Moving(GATE, times, shifts)
    times[1] = shifts[1] = 99
    mover = pickle.loads(pickle.dumps(mover))
    np.testing.assert_array_equal(shifts_at(mover, [5, 11]), [(5, 10), (np.nan, np.nan)])


def test_traffic_that_a_problem_holds_counts_too():
    held = with_traffic(problem(), [rcsp.Moving(GATE, [0, 20])])
    assert rcsp.trajectory(held).duration == pytest.approx(22)
    assert rcsp.trajectory(held, traffic=[rcsp.Moving(GATE, [19, 30])]).duration == pytest.approx(
        32
    )


def test_a_pickled_flight_reads_the_same():
    flight = rcsp.trajectory(problem(reserve=0.5), refill_time=7, depart=10)
    table = sample(pickle.loads(pickle.dumps(flight)), [10, 12, 13, 16, 20, 22])
    assert table.position[:, 0] == pytest.approx([0, 4, 6, 6, 8, 12])
    assert table.speed == pytest.approx([2, 2, 0, 0, 2, 2])
    assert table.left == pytest.approx([7, 3, 1, 4, 5, 1])
    assert flight.times.tolist() == [[13, 19]]
    assert pickle.loads(pickle.dumps(rcsp.trajectory(problem(budget=1)))).position is None
