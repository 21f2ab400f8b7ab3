"""From 3-D up, a route that grazes an obstacle is led round it, with no second search."""

from math import hypot
from unittest import mock

import pytest
from maps import box

import rcsp_fast as rcsp
from rcsp_fast.solver import pipeline

PADS = [box([6.5, -1, -1], [7.5, 1, 1]), box([13, -1, -1], [14, 1, 1])]


def past_a_post(x, half, regions=PADS, **more):
    """Return the cost of a trip along the x axis past a thin post, and the number of searches."""
    post = box([x - 1e-6, -half, -50], [x + 1e-6, half, 50])
    problem = rcsp.Problem(regions, (0, 0, 0), (20, 0, 0), 8, obstacles=[post], **more)
    with mock.patch.object(pipeline, "_search", wraps=pipeline._search) as searches:
        route = rcsp.solve(problem)
    assert rcsp.verify(problem, route.waypoints)
    return pytest.approx(route.cost, rel=1e-6), searches.call_count


@pytest.mark.parametrize("x", [3, 7, 10])  # at 7 the post cuts a pad
def test_a_slight_detour_needs_no_search(x):
    assert past_a_post(x, 0.2) == (hypot(x, 0.2) + hypot(20 - x, 0.2), 1)


def test_a_mended_route_keeps_to_the_budget_at_the_start():
    cost = 6.5 + hypot(3.5, 0.2) + hypot(10, 0.2)
    assert past_a_post(10, 0.2, initial_budget=6.5) == (cost, 1)


def test_a_dear_detour_does_not_hide_better_regions():
    others = [box([6.5, 1.5, -1], [7.5, 2.5, 1]), box([13, 1.5, -1], [14, 2.5, 1])]
    cost, searches = past_a_post(10, 3, PADS + others)
    assert (cost, searches > 1) == (2 * hypot(10, 3), True)


@pytest.mark.parametrize("half", [0.2, 3])
def test_a_planner_mends_as_a_solve_does_and_forgets_a_post_that_goes(half):
    others = [box([6.5, 1.5, -1], [7.5, 2.5, 1]), box([13, 1.5, -1], [14, 2.5, 1])]
    post = box([10 - 1e-6, -half, -50], [10 + 1e-6, half, 50])
    far = [box([x, 40, 0], [x + 0.5, 41, 1]) for x in range(60)]  # too many to search at each edit
    planner = rcsp.Planner(PADS + others + far, 8, obstacles=[post])
    with mock.patch.object(pipeline, "_search", wraps=pipeline._search) as searches:
        route = planner.plan((0, 0, 0), (20, 0, 0))
    assert (route.cost, searches.call_count) == past_a_post(10, half, PADS + others + far)
    planner.remove_obstacle(0)
    assert planner.plan((0, 0, 0), (20, 0, 0)).cost == pytest.approx(20)


def test_a_hop_that_fits_only_once_its_bend_slides_is_kept():
    stations = [(0.174, 0.516, 0.241), (0.546, 0.624, 0.274), (0.754, 0.621, 0.707)]
    stations += [(0.492, 0.69, 0.636), (0.876, 0.729, 0.343), (0.648, 0.642, 0.846)]
    rock = [(0.513, 0.669, 0.622), (0.519, 0.679, 0.618), (0.508, 0.688, 0.59)]
    rock += [(0.504, 0.678, 0.606)]
    given = [[each] for each in stations], (0.791, 0.666, 0.972), (0.226, 0.156, 0.08), 0.585
    trip = {"speed": 1.0, "wind": (0.167, 0.152, 0.198), "via": [(0.654, 0.655, 0.328)]}
    problem = rcsp.Problem(*given, obstacles=[rock], clearance=0.002, **trip)
    route = rcsp.solve(problem)
    assert rcsp.verify(problem, route.waypoints)
    assert route.cost <= 1.001 * rcsp.solve(rcsp.Problem(*given, **trip)).cost
