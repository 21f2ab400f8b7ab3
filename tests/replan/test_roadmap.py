"""The quick way across a break. Journeys that take it are in test_edits.py."""

from unittest import mock

import numpy as np
import pytest
import shapely
from maps import box

import rcsp_fast as rcsp
from rcsp_fast.api.planner import problem_of
from rcsp_fast.replan import anytime, repair
from rcsp_fast.replan.incumbent import breaks_of


def broken(planner, *trip):
    """Return the request of the next plan, its incumbent, and the rows about each broken leg."""
    with mock.patch.object(anytime, "planned", side_effect=anytime.planned) as step:
        planner.plan(*trip)
    request, incumbent = step.call_args.args
    return request, incumbent, breaks_of(request, incumbent.course, incumbent.left).nonzero()[0]


def assert_flyable(planner, trip, course):
    route, itinerary = planner.plan(*trip), course.itinerary()
    assert np.array_equal(course.points[[0, -1]], trip)
    assert rcsp.verify(problem_of(planner, route), itinerary.points)
    assert (np.diff(itinerary.visits) > 0).all()


@pytest.mark.parametrize("apart", [2, 3, 4])
def test_a_bridge_never_ends_in_a_region_that_has_gone(apart):
    pads = [box([x - 0.5, y - 0.5], [x + 0.5, y + 0.5]) for y in (0, 1.5) for x in range(3, 30, 3)]
    planner, trip = rcsp.Planner(pads, 3), ((0, 0), (30, 0))
    planner.plan(*trip)
    planner.remove(2), planner.remove(2 + apart)
    request, incumbent, rows = broken(planner, *trip)
    for last in (rows[0] + 1, rows[0] + 2):
        if patch := repair.bridge(request, incumbent, rows[0] - 1, last):
            assert 2 not in patch.course.itinerary().sequence
    assert_flyable(planner, trip, repair.repaired(request, incumbent, hasty=True).course)


def test_a_bridge_among_regions_of_many_pieces_keeps_its_visits():
    teeth = [shapely.box(x, -0.1, x + 0.02, 0.3) for x in np.arange(0, 1, 0.04)]
    comb = shapely.union_all([shapely.box(0, -0.3, 1, 0), *teeth])
    combs = [shapely.affinity.translate(comb, x, 0.1) for x in range(2, 20, 3)]
    planner, trip = rcsp.Planner(combs, 2.6), ((0, 0), (20, 0))
    planner.plan(*trip)
    planner.add_obstacle(box([9.9, -0.05], [10.1, 0.05]))
    request, incumbent, rows = broken(planner, *trip)
    course = repair.bridge(request, incumbent, rows[0] - 1, rows[-1]).course
    assert course.itinerary().sequence == [*range(6)]
    assert_flyable(planner, trip, course)
