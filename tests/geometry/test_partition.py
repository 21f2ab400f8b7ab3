"""Cutting many shapes at once, repairing them, and telling which pieces are flat."""

import numpy as np
import pytest
import shapely

import rcsp_fast as rcsp
from rcsp_fast.base.arrays import offsets_of
from rcsp_fast.model.regions import Regions
from rcsp_fast.model.solidity import flat_among

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4), (0, 0)]
HOLE = [(1, 1), (3, 1), (3, 3), (1, 3)]


def hulls_of(regions, index):
    points, offsets, owners = regions.pieces
    sets = np.split(points, offsets[1:-1])
    return [shapely.multipoints(sets[row]).convex_hull for row in np.flatnonzero(owners == index)]


def test_pieces_tile_each_shape_whatever_is_cut_with_it():
    rng = np.random.default_rng(3)
    blobs = [shapely.multipoints(rng.random((k, 2)) * 6).buffer(0.7, 3) for k in range(1, 25)]
    tiles = [shapely.union_all(shapely.box(*(c := rng.integers(0, 7, (2, 30))), *c + 1))] * 2
    others = [shapely.LineString(SQUARE), shapely.Point(1, 2), np.array(HOLE)]
    shapes = [*blobs[:9], *others, *tiles, *blobs[9:]]
    regions = Regions(shapes)
    assert (np.diff(regions.pieces.owners) >= 0).all()
    for index, shape in enumerate(shapes):
        hulls, whole = hulls_of(regions, index), regions.geometry(index)
        assert sum(shapely.area(hulls)) == pytest.approx(whole.area)
        assert shapely.union_all(hulls).hausdorff_distance(whole) < 1e-9
        assert hulls == hulls_of(Regions([shape]), 0)


def test_a_disc_with_one_dent_makes_few_pieces():
    ring = shapely.get_coordinates(shapely.Point(0, 0).buffer(1, 100))[:-1]
    ring[0] = (0.5, 0)
    assert len(Regions([shapely.Polygon(ring)]).pieces.owners) <= 3


@pytest.mark.parametrize(
    ("shell", "holes", "area"),
    [
        (SQUARE, [SQUARE], 16),
        (SQUARE, [SQUARE[::-1], HOLE], 12),
        (SQUARE * 2, [], 16),
        (SQUARE + SQUARE[::-1], [], 16),
        (SQUARE, [HOLE, HOLE], 12),
        (HOLE, [SQUARE], 16),
        (SQUARE, [[(3, 1), (5, 1), (5, 2), (3, 2)]], 17),
        (SQUARE, [HOLE, [(1.5, 1.5), (2.5, 1.5), (2.5, 2.5), (1.5, 2.5)]], 13),
        ([(0, 0), (4, 4), (4, 0), (0, 4)], [], 8),
    ],
)
def test_a_repair_never_shrinks_an_obstacle(shell, holes, area):
    with pytest.warns(UserWarning, match="obstacle 0 is not a valid polygon"):
        problem = rcsp.Problem([], (-1, 2), (9, 2), 20, obstacles=[shapely.Polygon(shell, holes)])
    assert sum(shapely.area(hulls_of(problem.obstacles, 0))) == pytest.approx(area)


def test_a_region_whose_rings_cancel_is_not_lost():
    with pytest.warns(UserWarning, match="repaired"):
        assert sum(shapely.area(hulls_of(Regions([shapely.Polygon(SQUARE, [SQUARE])]), 0))) == 16


@pytest.mark.parametrize("dim", [1, 2, 3, 5])
def test_flat_sets_are_those_made_flat(dim):
    rng = np.random.default_rng(dim)
    ranks = rng.integers(dim - 1, dim + 1, 40)
    sets = [
        rng.normal(size=(rng.integers(dim + 1, 12), rank)) @ rng.normal(size=(rank, dim))
        + rng.normal(size=dim) * 10.0 ** rng.integers(0, 7)
        for rank in ranks
    ]
    found = flat_among(np.concatenate(sets), offsets_of([*map(len, sets)]))
    assert found.tolist() == np.flatnonzero(ranks < dim).tolist()
