"""Grids, against the cells themselves."""

import json
import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage

import rcsp_fast as rcsp
from rcsp_fast.geometry.grid import Grid, boxes_of, geometry_of_grid, grid_entry, grid_of_entry

masks = arrays(bool, array_shapes(min_dims=2, max_dims=3, max_side=6), fill=st.nothing())
quick = settings(max_examples=40, deadline=None, derandomize=True)


@quick
@given(masks)
def test_boxes_cover_each_true_cell_once(mask):
    covers = np.zeros(mask.shape, int)
    for lower, upper in zip(*boxes_of(Grid(mask)), strict=True):
        covers[tuple(map(slice, lower[::-1].astype(int), upper[::-1].astype(int)))] += 1
    assert (covers == mask).all()


@quick
@given(masks)
def test_plugs_part_the_free_cells_that_share_no_face(mask):
    """Sample each cell's middle and the skin by its faces, and let samples join diagonally too."""
    lower, upper = boxes_of(Grid(mask), sealed=True)
    axes = [(np.arange(side)[:, None] + (1e-6, 0.5, 1 - 1e-6)).ravel() for side in mask.shape]
    points = np.stack(np.meshgrid(*axes, indexing="ij")[::-1], axis=-1)[..., None, :]
    free = ~((points > lower) & (points < upper)).all(axis=-1).any(axis=-1)
    assert (free[(slice(1, None, 3),) * mask.ndim] == ~mask).all()
    assert ndimage.label(free, np.ones((3,) * mask.ndim))[1] == ndimage.label(~mask)[1]


def test_a_changed_cell_changes_only_the_boxes_that_touch_it():
    mask = np.random.default_rng(1).random((30, 30)) < 0.4
    other = mask.copy()
    other[12, 17] ^= True
    old, new = ({*map(tuple, np.hstack(boxes_of(Grid(m), sealed=True)))} for m in (mask, other))
    assert old ^ new
    assert all(shapely.box(*box).intersects(shapely.box(17, 12, 18, 13)) for box in old ^ new)


def test_a_full_mask_is_one_box_at_its_origin():
    lower, upper = boxes_of(Grid(np.ones((2, 3, 4), bool), 0.5, (1, 2, 3)), sealed=True)
    assert (lower.tolist(), upper.tolist()) == ([[1, 2, 3]], [[3, 3.5, 4]])
    assert geometry_of_grid(Grid([[0, 1], [1, 1]], 2)).area == 12


@quick
@given(masks)
def test_a_grid_survives_pickles_and_json(mask):
    grid = Grid(mask, 0.1, np.arange(mask.ndim) - 0.3, "walls")
    copies = (
        pickle.loads(pickle.dumps(grid)),
        grid_of_entry(json.loads(json.dumps(grid_entry(grid)))),
    )
    assert copies[0].name == "walls"
    for copy in copies:
        assert np.array_equal(copy.mask, mask)
        assert (copy.cell, copy.origin.tolist()) == (0.1, grid.origin.tolist())


def test_a_grid_keeps_its_own_cells():
    mask = np.eye(2, dtype=bool)
    grid = Grid(mask)
    mask[:] = False
    assert grid.mask.sum() == 2
    with pytest.raises(ValueError, match="read-only"):
        grid.mask[0, 0] = False


def test_a_route_goes_round_a_diagonal_wall():
    route = rcsp.solve(rcsp.Problem([], (0, 4), (4, 0), 50, obstacles=[Grid(np.eye(4))]))
    assert route.length == pytest.approx(8)


def test_no_route_leaves_a_cell_by_its_edges_or_corners():
    mask = np.zeros((3, 3, 3), bool)
    mask[1, 1, ::2] = mask[1, ::2, 1] = mask[::2, 1, 1] = True
    route = rcsp.solve(rcsp.Problem([], (1.5, 1.5, 1.5), (4, 4, 4), 50, obstacles=[Grid(mask)]))
    assert route.status in ("infeasible", "unknown")


def test_a_grid_is_one_region():
    pads = Grid([[1, 0, 0, 1, 0, 0, 1]], name="pads")
    route = rcsp.solve(rcsp.Problem([pads], (-2, 0.5), (9, 0.5), 2))
    assert route.length == pytest.approx(11)
    assert rcsp.Problem([pads], "pads", (9, 0.5), 2).start.tolist() == [0.5, 0.5]


def test_a_grid_with_no_true_cell_is_nothing():
    none = Grid(np.zeros((3, 3)))
    route = rcsp.solve(rcsp.Problem([none], (0, 0), (3, 4), 6, obstacles=[none]))
    assert route.length == pytest.approx(5)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"mask": [1, 0]}, "2 or 3 axes"),
        ({"mask": [[1, 0], [1]]}, "one length"),
        ({"mask": [[]]}, "empty"),
        ({"mask": [[0, 255]]}, "compare it first"),
        ({"mask": [[0, np.nan]]}, "true and false"),
        ({"mask": np.ma.masked_equal([[0, 1]], 1)}, "masked"),
        ({"mask": np.broadcast_to(True, (10**5, 10**5))}, "limit"),
        ({"mask": [[1]], "cell": 0}, "above 0"),
        ({"mask": [[1]], "cell": np.inf}, "finite"),
        ({"mask": [[1]], "cell": "1m"}, "cell must be a number"),
        ({"mask": [[1]], "origin": [0, 0, 0]}, "origin has dimension 3"),
        ({"mask": [[1]], "origin": [1e15, 0]}, "rounding"),
        ({"mask": {"shape": [2, 2], "runs": [1, 2]}}, "add up to 4"),
        ({"mask": {"shape": [10**6, 10**6], "runs": [10**12]}}, "limit"),
        ({"mask": {"runs": [1]}}, "shape and runs"),
    ],
)
def test_a_bad_grid_is_refused(entry, words):
    with pytest.raises(rcsp.InputError, match=words):
        grid_of_entry(entry)
