import math

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

import rcsp_fast as rcsp
from rcsp_fast.geometry.shape import Shape

ELBOW = shapely.Polygon([(0, 0), (10, 0), (10, 10), (9, 10), (9, 1), (0, 1)])


@given(st.integers(0, 10**6), st.booleans())
def test_pieces_are_exactly_the_shape(seed, on_grid):
    corners = np.random.default_rng(seed).uniform(0, 12, (14, 2))
    if on_grid:
        blobs = shapely.box(*corners.round().T, *(corners.round() + 2).T)
    else:
        blobs = shapely.buffer(shapely.points(corners), 1.8, quad_segs=2)
    shape = shapely.union_all(blobs)
    hulls = [shapely.multipoints(each).convex_hull for each in Shape(shape).convex_pieces("")]
    assert sum(each.area for each in hulls) == pytest.approx(shape.area, rel=1e-12)
    assert shapely.union_all(hulls).symmetric_difference(shape).area < 1e-9
    assert len(hulls) < 0.7 * shapely.count_coordinates(shape)


def test_a_bend_is_one_more_visit_and_the_hull_is_not_used():
    route = rcsp.solve(rcsp.Problem([[[50, 50]], ELBOW], [0.5, 0.5], [9.5, 9.5], 0.5), gap=1e-5)
    cut = 0.5 / math.sqrt(2)  # the corner is cut by one hop
    assert route.length == pytest.approx(2 * math.hypot(8.5 - cut, 0.5) + 0.5, rel=1e-6)
    assert (route.sequence, route.status) == ([1, 1], "optimal")
    for visit in route.waypoints[1:-1].reshape(-1, 2, 2):
        assert ELBOW.buffer(1e-9).covers(shapely.LineString(visit))


def test_a_straight_pass_through_many_pieces_is_one_visit():
    comb = shapely.union_all(
        [shapely.box(0, 0, 20, 1), *(shapely.box(x, -2, x + 1, 3) for x in range(1, 19, 3))]
    )
    route = rcsp.solve(rcsp.Problem([comb], [-0.2, 0.3], [20.2, 0.8], 0.5))
    assert (route.sequence, route.status) == ([0], "optimal")
    assert route.waypoints[1:3, 0] == pytest.approx([0, 20], abs=1e-6)


def test_a_visit_runs_to_the_edge_of_the_shape_and_not_of_a_piece():
    comb = shapely.union_all(
        [shapely.box(0, 0, 20, 1), *(shapely.box(x, -2, x + 1, 3) for x in range(1, 19, 3))]
    )
    route = rcsp.solve(rcsp.Problem([comb, [[22, 0.5]]], [-1, 0.5], [25, 0.5], 6))
    assert route.sequence == [0]
    assert route.waypoints[1:3, 0] == pytest.approx([0, 20], abs=1e-6)


@given(st.integers(0, 10**6), st.sampled_from([None, 0.5]))
def test_routes_among_shapes_are_flyable_and_no_visit_is_idle(seed, initial_budget):
    rng = np.random.default_rng(seed)
    walks = rng.uniform((0, 0), (14, 5), (8, 1, 2)) + rng.normal(0, 1, (8, 4, 2)).cumsum(axis=1)
    shapes = list(shapely.buffer(shapely.linestrings(walks), 0.4, quad_segs=1))
    route = rcsp.solve(rcsp.Problem(shapes, walks[0, 0], [14, 3], 2.5, initial_budget))
    assume(route.status != "infeasible")
    points, limits = route.waypoints, np.r_[initial_budget or 2.5, [2.5] * len(route.sequence)]
    assert (np.linalg.norm(points[1::2] - points[::2], axis=1) <= limits + 2.5e-9).all()
    assert (np.linalg.norm(points[3::2] - points[:-3:2], axis=1) > limits[:-1]).all()
    for index, visit in zip(route.sequence, points[1:-1].reshape(-1, 2, 2), strict=True):
        assert shapes[index].buffer(2.5e-9).covers(shapely.multipoints(visit).convex_hull)


def test_a_hole_is_no_refuge():
    ring = shapely.box(-5, -5, 5, 5).difference(shapely.box(-4, -4, 4, 4))
    assert rcsp.solve(rcsp.Problem([ring], [0, 0], [6, 0], 3.9)).status == "infeasible"
    assert not rcsp.verify(rcsp.Problem([ring], [-5, 0], [5, 0], 7), [[-5, 0], [5, 0]])


def test_lines_points_and_parts_keep_their_owner_through_edits():
    class Lane:
        @property
        def __geo_interface__(self):
            line = {"type": "LineString", "coordinates": [[1, 0], [3, 4], [5, 0]]}
            return {"type": "Feature", "properties": {"Name": "lane"}, "geometry": line}

    planner = rcsp.Planner([ELBOW, Lane()], 1)
    planner.remove(0)
    assert planner.add(shapely.MultiPoint([(6, 0), (7, 0)])) == 2
    route = planner.plan([0, 0], [8, 0])
    assert (route.sequence, route.names[0]) == ([1, 1, 2, 2], "lane")


def test_a_sequence_may_name_a_shape():
    problem = rcsp.Problem([ELBOW, [[5, 5]]], [0.5, 0.5], [9.5, 9.5], 0.5)
    assert rcsp.solve(problem, sequence=[0]).length == pytest.approx(
        rcsp.solve(problem).length, rel=1e-6
    )
    assert rcsp.solve(problem, sequence=[0, 1, 0]).status == "infeasible"


@pytest.mark.parametrize("gap", [None, 1e-4])
def test_a_sequence_never_steps_back_to_an_earlier_shape(gap):
    odd, even = shapely.MultiPoint([(1, 0), (3, 0), (2, 0.4)]), shapely.MultiPoint([(2, 0), (4, 0)])
    problem = rcsp.Problem([odd, even], [0, 0], [5, 0], 1.1)
    route = rcsp.solve(problem, sequence=[0, 1], gap=gap)
    assert (route.sequence, route.length) == ([0, 0, 0, 1], pytest.approx(3 + 2 * 1.16**0.5))
    assert rcsp.solve(problem, sequence=[0, 1, 0, 1], gap=gap).length == pytest.approx(5)
    tight = rcsp.Problem([odd, even], [0, 0], [5, 0], 1.05)
    assert rcsp.solve(tight, sequence=[0, 1], gap=gap).status == "infeasible"


def test_a_self_crossing_ring_is_repaired_with_a_warning():
    bow_tie = shapely.Polygon([(0, 0), (4, 2), (4, 0), (0, 2)])
    with pytest.warns(UserWarning, match="region 0.*self-intersection.*repaired"):
        problem = rcsp.Problem([bow_tie], [0, 1], [4, 1], 0.01)
    assert rcsp.solve(problem).length == pytest.approx(4)
