"""What a picture makes of wind, via points, the reserve, grids, names and flights."""

import base64
import io
import runpy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from maps import box, no_route
from matplotlib import pyplot
from PIL import Image
from test_framing import colour_at, picture, station

import rcsp_fast as rcsp
from rcsp_fast.drawing import looks
from rcsp_fast.drawing.cells import cells_of, faces_of, halo_of
from rcsp_fast.drawing.sketch import Sketch
from rcsp_fast.drawing.traces import cell_traces
from rcsp_fast.drawing.view import Frame

EVERYWHERE = Frame(np.full(3, -1e4), np.full(3, 1e4))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def names(ax):
    return [text.get_text() for text in ax.texts if text.get_visible()]


def legend(ax):
    return [text.get_text() for text in ax.figure.legends[0].get_texts()]


def test_the_wind_points_where_it_blows_to():
    problem = rcsp.Problem([], [5, 50], [5.1, 50], "20km", speed="10m/s", wind="315@4m/s")
    _, artists = picture(problem)
    tail, head = artists["wind 4 m/s from 315°"].get_segments()[0]
    assert (head - tail) / np.hypot(*(head - tail)) == pytest.approx([0.707, -0.707], abs=2e-3)


def test_the_budget_follows_the_cost_down_to_the_reserve():
    problem = rcsp.Problem([[[2, 0]]], [0, 0], [3, 0], 5, speed=2, wind=(-1, 0), reserve=1)
    ax, artists = picture(problem)
    budget, floor, tight = ax.figure.axes[1].lines
    assert np.interp([1, 3], *budget.get_data()) == pytest.approx([3, 3])
    assert (floor.get_ydata()[0], tight.get_xydata().tolist()) == (1, [[2, 1]])
    assert artists["hop at the limit"].get_segments()[0].tolist() == [[0, 0], [2, 0]]
    assert "length 3, cost 6, 1 visit, budget 5, reserve 1" in ax.get_title()


def test_via_points_are_marked_and_named():
    problem = rcsp.Problem([station("mast", 4, 0)], [0, 0], [0, 0], 9, via=["mast", [2, 3]])
    ax, artists = picture(problem)
    assert artists["via point"].get_xydata().tolist() == [[4, 0], [2, 3]]
    assert names(ax) == ["mast", "via point 1"]


def test_a_via_point_that_cannot_be_reached_is_ringed():
    problem = rcsp.Problem([[[1, 1]]], [0, 0], [1, 0], 5, via=[[0, 1], [9, 9]])
    ax, artists = picture(problem)
    assert artists["_ring"].get_xydata().tolist() == [[9, 9]]
    assert "via point 1 cannot be reached" in ax.get_title()


def test_the_goal_is_named_in_a_crowd():
    ring = [station(f"pad {i}", 9 + 0.1 * np.cos(i), 0.1 * np.sin(i)) for i in range(6)]
    regions = [station("home", 0, 0), box([8.8, -0.01], [8.9, 0.01], "quay"), *ring]
    ax, _ = picture(rcsp.Problem([*regions, station("port", 9, 0)], "home", "port", 8.8))
    assert names(ax)[:2] == ["home", "port"]


def test_obstacles_in_the_frame_are_named():
    obstacles = [box([2, -1], [4, 1], "$tower$"), box([5, 0.5], [7, 99], "wood")]
    far = box([90, 0], [91, 1], "far away")
    ax, _ = picture(rcsp.Problem([], [0, 0], [8, 0], 20, obstacles=[*obstacles, far]))
    assert sorted(names(ax)) == ["$tower$", "wood"]


def test_a_buried_region_is_drawn_over_its_obstacle_as_unusable():
    regions = [box([3, 1], [4, 2]), box([5, -0.5], [6, 1])]
    ax, _ = picture(rcsp.Problem(regions, [0, 0], [8, 0], 9, obstacles=[box([2, 0.5], [7, 3])]))
    assert colour_at(ax, [3.5, 1.2]) == looks.BURIED.face
    assert colour_at(ax, [5.5, 0.75]) == looks.OBSTACLE.face
    assert "unusable region" in legend(ax)


def test_a_grid_is_drawn_the_right_way_up_with_its_clearance():
    walls = rcsp.Grid([[1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]], cell=2, origin=(10, 20))
    dock = rcsp.Grid([[0, 1]], origin=(15, 24))
    problem = rcsp.Problem([dock], [7, 17], [18, 26], 1, obstacles=[walls], clearance=2)
    ax, _ = picture(problem, no_route("unknown"))
    assert [colour_at(ax, at) for at in ([11, 21], [13, 21], [11, 25], [16.5, 24.5])] == [
        looks.OBSTACLE.face,
        looks.CLEARANCE.face,
        looks.PAPER,
        looks.REGION.face,
    ]


def test_a_page_holds_a_grid_as_an_image_of_its_cells():
    mask = np.random.default_rng(0).random((5, 7)) < 0.5
    problem = rcsp.Problem([], [0, 0], [1, 1], 9, obstacles=[rcsp.Grid(mask, 0.5, (2, 3))])
    image, _ = cell_traces(*Sketch(problem, None, [0, 1], None).cells)
    pixels = Image.open(io.BytesIO(base64.b64decode(image["source"].split(",")[1])))
    assert (np.array(pixels)[..., 3] > 0).tolist() == mask.tolist()
    assert (image["x0"], image["y0"], image["dx"]) == (2.25, 3.25, 0.5)


@given(arrays(bool, array_shapes(min_dims=3, max_dims=3, max_side=4)))
def test_the_faces_of_a_grid_are_those_between_true_and_false(mask):
    grid, drawn = rcsp.Grid(mask, 2, (10, 20, 30)), []
    for face in faces_of(cells_of(grid, looks.OBSTACLE, [0, 1, 2], EVERYWHERE)):
        low, high = face.corners.min(axis=0), face.corners.max(axis=0)
        middles = [np.arange(a + 1, b, 2) if a < b else [a] for a, b in zip(low, high, strict=True)]
        drawn += map(tuple, np.stack(np.meshgrid(*middles), axis=-1).reshape(-1, 3).tolist())
    wanted = set()
    for centre in grid.origin + 2 * np.argwhere(mask)[:, ::-1] + 1:
        wanted ^= {tuple(centre + step) for step in np.vstack([np.eye(3), -np.eye(3)])}
    assert sorted(drawn) == sorted(wanted)


@given(arrays(bool, (4, 5)).filter(np.any), st.floats(0.1, 3))
def test_a_grids_halo_is_the_cells_that_the_clearance_covers(mask, clearance):
    halo = halo_of(cells_of(rcsp.Grid(mask), looks.OBSTACLE, [0, 1], EVERYWHERE), clearance)
    places = np.indices(halo.mask.shape).reshape(2, -1).T + halo.origin[::-1]
    away = np.linalg.norm(places[:, None] - np.argwhere(mask), axis=2).min(axis=1)
    assert halo.mask.ravel().tolist() == (away <= clearance * (1 + 1e-9)).tolist()


def test_a_rough_solid_grid_is_coarsened_and_says_so():
    grid = rcsp.Grid(np.random.default_rng(0).random((30, 30, 30)) < 0.1)
    cells = cells_of(grid, looks.OBSTACLE, [0, 1, 2], EVERYWHERE)
    assert cells.look.label == "obstacle (in blocks of 2 cells a side)"
    assert cells.mask[tuple((np.argwhere(grid.mask) // 2).T)].all()


@pytest.mark.parametrize("axes", [None, (2, 0), (1,)])
def test_a_solid_grid_draws_on_any_axes(axes):
    mask = np.zeros((3, 4, 5), bool)
    mask[2, 1, 0] = True
    problem = rcsp.Problem([], [-1, -1, -1], [6, 6, 6], 20, obstacles=[rcsp.Grid(mask)])
    ax = rcsp.plot(problem, axes=axes)
    ax.figure.canvas.draw()
    assert "obstacle" in legend(ax)
    if axes == (2, 0):
        assert [colour_at(ax, at) for at in ([2.5, 0.5], [0.5, 2.5])] == [
            looks.OBSTACLE.face,
            looks.PAPER,
        ]


def test_a_flight_shows_speed_and_budget_against_time():
    problem = rcsp.Problem([[[4, 0]]], [0, 0], [10, 0], 8, speed=2)
    ferry = rcsp.Moving(box([6, 1], [7, 2], "ferry"), [100, 110], [[0, 0], [0, 1]])
    gone = rcsp.Moving(box([1, 1], [2, 2], "gone"), [0, 50])
    flight = rcsp.trajectory(problem, refill_time=6, traffic=[gone, ferry], depart=100)
    ax, artists = picture(problem, flight)
    speed, left = (each.lines[0].get_data() for each in ax.figure.axes[1:])
    assert np.interp([1, 1.999, 2.001, 4, 6], *speed) == pytest.approx([2, 2, 0, 0, 2])
    assert np.interp([1, 6, 8], *left) == pytest.approx([6, 6, 2])
    assert artists["its track"].get_segments()[0].ravel() == pytest.approx([6.5, 1.5, 6.5, 2.3])
    assert "arrives after 8," in ax.get_title()


def test_a_smooth_flight_is_drawn_as_flown():
    problem = rcsp.Problem([box([3, 3], [5, 5])], [0, 0], [8, 0], 6, speed=2)
    flight = rcsp.trajectory(problem, acceleration=0.5)
    _, artists = picture(problem, flight)
    first = artists["hop"].get_segments()[0]
    curve = flight.position(np.linspace(0, flight.duration, 4000))
    assert len(first) > 50
    assert np.linalg.norm(first[:, None] - curve, axis=2).min(axis=1).max() < 0.01


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("wind", "by farm, mill, quarry, church\nBack: 20.1 km in 16 minutes, by barn"),
        ("floor_plan", "clear: True"),
        ("tide", "It lies at the mooring from"),
    ],
)
def test_an_example_ends_in_a_picture(name, words, examples, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(examples / f"{name}.py"))
    assert words in capsys.readouterr().out
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_a_planners_route_keeps_its_regions_after_a_removal():
    planner = rcsp.Planner([box([2, -1], [3, 1], "gone"), box([2, 2], [3, 3], "pad")], 3)
    planner.remove(0)
    ax, _ = picture(planner, planner.plan([0, 0], [5, 0]))
    assert names(ax) == ["pad"]
    assert [colour_at(ax, [2.5, y]) for y in (0, 2.5)] == [looks.PAPER, looks.VISITED.face]
