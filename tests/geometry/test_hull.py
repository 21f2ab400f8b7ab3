from itertools import combinations, product
from unittest import mock

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from rcsp_fast import InputError, Polytope
from rcsp_fast.geometry import hull
from rcsp_fast.geometry.incidence import complete_facets


def cube(dim):
    return np.array(list(product((0.0, 1.0), repeat=dim)))


def cuts(nodes):
    sides = cube(nodes)[: 2 ** (nodes - 1)]
    return np.array([[abs(a - b) for a, b in combinations(row, 2)] for row in sides])


def turned(points):
    rng = np.random.default_rng(0)
    return 3 + rng.permutation(points) @ np.linalg.qr(rng.normal(size=[points.shape[1]] * 2))[0]


KNOWN = {
    "square with repeats": (np.repeat(cube(2), 2, axis=0), 4),
    "box": (cube(3), 6),
    "grid": (np.array(list(product((1.0, 0.0, 2.0), repeat=3))), 6),
    "pyramid": (np.array([*cube(3)[::2], [0.5, 0.5, 1]]), 5),
    "6-cube": (cube(6), 12),
    "cross-polytope": (np.vstack([np.eye(5), -np.eye(5)]), 32),
    "hypersimplex": (cube(6)[cube(6).sum(axis=1) == 3][:, 1:], 12),
    "cuts of five nodes": (cuts(5), 56),
}


@pytest.fixture
def no_qhull():
    with mock.patch.object(hull, "_qhull_normals", side_effect=AssertionError("Qhull was asked")):
        yield


@pytest.mark.usefixtures("no_qhull")
@pytest.mark.parametrize("name", KNOWN)
def test_pycddlib_answers_whatever_shape_the_facets_have(name):
    points, count = KNOWN[name]
    assert [len(Polytope(each).b) for each in (points, turned(points))] == [count, count]


@pytest.mark.usefixtures("no_qhull")
def test_the_cut_polytope_of_six_nodes():
    region = Polytope(cuts(6))
    touching = np.isclose(region.A @ cuts(6).T, region.b[:, None]).sum(axis=1)
    # The triangle inequalities, then the pentagonal ones and the other hypermetric ones.
    assert (len(region.b), (touching == 24).sum(), touching.min()) == (368, 80, 15)


@pytest.mark.usefixtures("no_qhull")
@pytest.mark.parametrize("seed", range(6))
def test_neither_order_nor_rounding_loses_a_facet_of_the_cut_polytope(seed):
    rng = np.random.default_rng(seed + 4)
    points = rng.permutation(cuts(6))
    points = [points, points + 2e-16 * rng.normal(size=points.shape), turned(points) + 1e4][
        seed % 3
    ]
    assert len(Polytope(points).b) == 368


@pytest.mark.usefixtures("no_qhull")
def test_pycddlib_gets_another_try_when_its_rounding_fails():
    honest, fails = hull._cdd_normals, iter([True, True])
    with mock.patch.object(hull, "_cdd_normals", lambda each: honest(each)[next(fails, False) :]):
        assert len(Polytope(cube(3)).b) == 6


@pytest.mark.parametrize("name", KNOWN)
def test_any_lost_facets_are_noticed(name):
    rng, (points, count) = np.random.default_rng(0), KNOWN[name]
    region, dim = Polytope(points), points.shape[1]
    touching = np.isclose(region.A @ points.T, region.b[:, None])
    losses = [*range(count), *(rng.permutation(count)[:size] for size in range(2, count + 1))]
    assert not any(complete_facets(np.delete(touching, lost, axis=0), dim) for lost in losses)
    spare = [touching[0] & touching[1], touching[0], touching[0] | True]  # no facets of their own
    assert complete_facets(np.vstack([spare, touching]), dim) == list(range(3, count + 3))


@pytest.mark.parametrize("dim", [3, 4, 5])
def test_a_lost_facet_of_an_irregular_lattice_polytope_is_noticed(dim):
    for seed in range(40):
        points = np.random.default_rng(seed).integers(0, 3, (dim + 7, dim))
        planes = ConvexHull(points).equations
        touching = np.unique(abs(planes[:, :-1] @ points.T + planes[:, -1:]) < 1e-9, axis=0)
        rows = list(range(len(touching)))
        assert complete_facets(touching, dim) == rows
        assert not any(complete_facets(np.delete(touching, row, axis=0), dim) for row in rows)


@pytest.mark.parametrize("points", [cube(3), np.random.default_rng(1).normal(size=(9, 3))])
@pytest.mark.parametrize("kept", [slice(1, None), slice(0)])
def test_qhull_answers_when_pycddlib_loses_facets(points, kept):
    expected, honest = len(Polytope(points).b), hull._cdd_normals
    with mock.patch.object(hull, "_cdd_normals", lambda each: honest(each)[kept]):
        assert len(Polytope(points).b) == expected


def test_pycddlib_is_not_kept_at_a_hull_of_many_facets():
    points = np.random.default_rng(0).normal(size=(30, 8))
    with mock.patch.object(hull, "_cdd_normals", wraps=hull._cdd_normals) as cdd:
        assert len(Polytope(points).b) == len(ConvexHull(points).equations)
    assert max(len(call.args[0]) for call in cdd.call_args_list) < 25


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([[0, np.nan]], "finite"),
        ([], "empty"),
        ([1, 2], "rows"),
        ([[1, 2], [3]], "rows"),
        ("pad", "rows"),
        (np.zeros((20_001, 2)), "limit"),
    ],
)
def test_the_constructor_checks_its_points(points, words):
    with pytest.raises(InputError, match=f"region 'pad'.*{words}"):
        Polytope(points, "pad")


def test_the_constructor_copies_its_points():
    points = np.array([[0, 0], [2, 0], [0, 2]])
    region = Polytope(points)
    points[:] = 9
    assert sorted(region.vertices.tolist()) == [[0, 0], [0, 2], [2, 0]]
