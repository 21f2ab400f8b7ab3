from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import hull_distance
from scipy.spatial import ConvexHull

from rcsp_fast import InputError, Polytope
from rcsp_fast.geometry.closest import distance_between

seeds = st.integers(0, 10**6)


def assert_same_points(first, second, tolerance):
    apart = np.linalg.norm(np.asarray(first)[:, None] - np.asarray(second), axis=2)
    assert max(apart.min(axis=0).max(), apart.min(axis=1).max()) <= tolerance


@given(seeds, st.integers(1, 12), st.booleans())
def test_closest_pair_agrees_with_least_squares(seed, dim, on_grid):
    rng = np.random.default_rng(seed)
    first, second = (
        rng.normal(size=(rng.integers(1, 14), dim)) + rng.normal(size=dim) for _ in "ab"
    )
    if on_grid:
        first, second = first.round(), second.round()
    distance, ends = distance_between(first, second)
    assert distance == pytest.approx(hull_distance(first, second), abs=1e-10)
    assert np.linalg.norm(ends[0] - ends[1]) == pytest.approx(distance, abs=1e-10)
    assert max(hull_distance(first, ends[0]), hull_distance(second, ends[1])) < 1e-10


@pytest.mark.parametrize("height", [1e-3, 1e-8, 1e-11])
def test_a_tiny_distance_from_a_large_face_is_exact(height):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    cube = np.array(list(product((-100.0, 0.0), repeat=3))) @ turn
    assert distance_between(cube, np.array([[-37, -11, height]]) @ turn)[0] == pytest.approx(
        height, abs=2e-13
    )


@given(seeds, st.integers(2, 5), st.sampled_from([1e-7, 1, 1e4, 1e8]), st.sampled_from([0, 1e4]))
def test_vertices_and_facets_agree_with_qhull_at_any_scale(seed, dim, scale, offset):
    rng = np.random.default_rng(seed)
    unit = rng.normal(size=(dim + 1 + rng.integers(8), dim))
    expected, points = ConvexHull(unit), scale * (unit + offset)
    region = Polytope.from_vertices(points)
    assert_same_points(region.vertices, points[expected.vertices], 0)
    assert_same_points(region.A, expected.equations[:, :-1], 1e-7)
    assert (points @ region.A.T).max(axis=0) == pytest.approx(region.b, abs=1e-9 * scale)


@given(seeds, st.integers(2, 5), st.sampled_from([1e-6, 1, 1e6]), st.booleans())
def test_halfspaces_give_back_their_hull(seed, dim, scale, rounded):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(3 * dim, dim)) + 10 * rng.normal(size=dim)
    planes = ConvexHull(points).equations
    planes = planes.round(8) if rounded else planes
    weights = 10.0 ** rng.integers(-8, 8, len(planes))
    found = Polytope.from_halfspaces(
        planes[:, :-1] * weights[:, None], -planes[:, -1] * weights * scale
    )
    corners = found._points / scale
    assert (corners @ planes[:, :-1].T + planes[:, -1]).max() < 1e-10
    assert max(hull_distance(corners, point) for point in points) < (1e-4 if rounded else 1e-9)


@pytest.mark.parametrize(("dim", "rank"), [(2, 0), (2, 1), (3, 0), (3, 1), (3, 2), (5, 0), (5, 3)])
def test_flat_regions_survive_both_conversions(dim, rank):
    rng = np.random.default_rng(dim + rank)
    points = 5 + rng.normal(size=(rank + 3, rank)) @ rng.normal(size=(rank, dim))
    flat = Polytope.from_vertices(points)
    assert_same_points(Polytope.from_halfspaces(flat.A, flat.b).vertices, flat.vertices, 1e-9)


@pytest.mark.parametrize("dim", [1, 2, 3, 5])
@pytest.mark.parametrize("turned", [False, True])
def test_empty_and_unbounded_halfspaces_are_told_apart(dim, turned):
    axes = (
        np.linalg.qr(np.random.default_rng(0).normal(size=(dim, dim)))[0] if turned else np.eye(dim)
    )
    rows = np.vstack([axes, -axes])
    for kept in (rows[1:], rows[:1], rows[[0, dim]][: 1 + (dim > 1)]):
        with pytest.raises(InputError, match="unbounded"):
            Polytope.from_halfspaces(kept, np.ones(len(kept)))
    with pytest.raises(InputError, match="empty"):
        Polytope.from_halfspaces(rows, np.r_[-1.000001, np.ones(2 * dim - 1)])


def test_a_30d_box_is_refused_however_it_is_given():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(30, 30)))[0]
    for axes in (np.eye(30), turn):
        with pytest.raises(InputError, match="limit"):
            Polytope.from_halfspaces(np.vstack([axes, -axes]), np.ones(60))
    with pytest.raises(InputError, match="limit"):
        Polytope.from_box(np.zeros(30), np.ones(30))


@pytest.mark.parametrize("offset", [0, 5, 1000])
def test_no_order_or_rounding_of_its_halfspaces_unbounds_or_shrinks_a_flat_region(offset):
    for seed in range(60):
        rng, dim, rank = np.random.default_rng(seed), 4 + seed % 3, 1 + seed % 2
        points = offset + np.tri(rank + 1, rank, -1) @ rng.normal(size=(rank, dim))
        flat = Polytope(points)
        rows = rng.permutation(len(flat.b))
        found = Polytope.from_halfspaces(flat.A[rows], flat.b[rows]).vertices
        directions = rng.normal(size=(dim, 50))
        assert (found @ directions).max(axis=0) == pytest.approx(
            (points @ directions).max(axis=0), abs=1e-8
        )


def test_a_halfspace_that_is_far_off_flattens_nothing():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
    region = Polytope.from_halfspaces([*turn, *-turn, np.ones(4)], [1] * 8 + [1e30])
    assert abs(region.vertices @ turn.T) == pytest.approx(np.ones((16, 4)))
