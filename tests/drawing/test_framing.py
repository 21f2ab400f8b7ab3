"""What a picture makes of routes, obstacles, names and the Earth."""

from itertools import combinations
from unittest import mock

import numpy as np
import pytest
import shapely
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from maps import bent_route, box, no_route
from matplotlib import font_manager, pyplot
from matplotlib.path import Path

import rcsp_fast as rcsp
from rcsp_fast.api.access import layout_of
from rcsp_fast.drawing import looks
from rcsp_fast.drawing.outlines import outlines_of
from rcsp_fast.drawing.solids import solids_of
from rcsp_fast.drawing.view import Frame

RARE = "\U0010fff0"  # a letter for private use, which no font has


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def picture(problem, route=None):
    ax = rcsp.plot(problem, route or rcsp.solve(problem))
    ax.figure.canvas.draw()
    return ax, {each.get_label(): each for each in (*ax.collections, *ax.lines)}


def colour_at(ax, point):
    pixels, (x, y) = np.asarray(ax.figure.canvas.buffer_rgba()), ax.transData.transform(point)
    return "#" + bytes(pixels[len(pixels) - 1 - int(y), int(x), :3]).hex()


def station(name, *point):
    return rcsp.Polytope.from_vertices([point], name=name)


def test_the_route_is_framed_and_a_tiny_visit_is_marked():
    regions = [box([2, 0], [2.001, 0.001]), box([900, 900], [901, 901])]
    ax, artists = picture(rcsp.Problem(regions, [0, 0], [4, 0], 2.5))
    assert -1 < ax.get_xlim()[0] < 0 < 4 < ax.get_xlim()[1] < 5
    assert artists["short visit"].get_xydata().ravel() == pytest.approx([2, 0], abs=2e-3)


def test_bends_and_obstacles_are_drawn():
    ax, artists = picture(*bent_route())
    assert artists["hop at the limit"].get_segments()[0].tolist() == [[3, 0], [6, 4], [9, 4]]
    assert artists["inside a region"].get_segments()[0].tolist() == [[9, 4], [13, 7], [17, 4]]
    assert [colour_at(ax, [x, 2]) for x in (11, 13)] == [looks.VISITED.face, looks.OBSTACLE.face]
    travelled, left = ax.figure.axes[1].lines[0].get_data()
    assert np.interp([8, 10, 16, 23], travelled, left) == pytest.approx([3, 1, 8, 6], abs=1e-6)


def test_a_hole_stays_open_and_the_clearance_shows():
    yard = shapely.box(0, 0, 9, 9).difference(shapely.box(2, 2, 7, 7))
    problem = rcsp.Problem([], [-2, -2], [11, 11], 1, obstacles=[yard], clearance=1)
    ax, _ = picture(problem, no_route("unknown"))
    assert [colour_at(ax, [x, 4.5]) for x in (-1.5, -0.5, 1, 2.5, 4.5)] == [
        looks.PAPER,
        looks.CLEARANCE.face,
        looks.OBSTACLE.face,
        looks.CLEARANCE.face,
        looks.PAPER,
    ]
    assert "none ruled out" in ax.get_title()


def test_the_obstacle_that_holds_an_end_stands_out():
    route = no_route("infeasible", blocked={"end": "start", "obstacle": 0})
    ax, _ = picture(bent_route()[0], route)
    assert colour_at(ax, [7, 2]) == looks.CULPRIT.face
    assert ax.get_title() == "no route: the start is inside obstacle 0 (wall)"


def test_no_route_is_drawn_even_if_the_least_budget_cannot_be_found():
    with mock.patch("rcsp_fast.api.explain.blocking_gap", side_effect=rcsp.InputError):
        ax, _ = picture(rcsp.Problem([], [0, 0], [5, 0], 2))
    assert ax.get_title() == "no route with budget 2"


def test_a_solid_is_cut_off_at_the_frame():
    problem = rcsp.Problem([[[0, 0, -3], [4, 0, 1], [0, 4, 1], [0, 0, 1]]], [0] * 3, [1] * 3, 9)
    sets = outlines_of(layout_of(problem).flat_regions, [0, 1, 2])
    faces, _ = solids_of(sets, Frame(np.full(3, -1.0), np.full(3, 5.0)), np.zeros((1, 3)))
    assert sorted(len(face.corners) for face in faces) == [3, 3, 4, 4, 4]
    corners = np.unique(np.vstack([face.corners for face in faces]).round(9), axis=0)
    assert corners[corners[:, 2] < 0].tolist() == [[0, 0, -1], [0, 2, -1], [2, 0, -1]]


def test_faces_with_unequal_numbers_of_corners_are_all_drawn():
    pyramid = [[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [1, 1, 1]]
    ax = rcsp.plot(rcsp.Problem([pyramid], [-1, 0, 0], [3, 0, 0], 2))
    ax.figure.canvas.draw()
    corners = [len(np.unique(path.vertices, axis=0)) for path in ax.collections[0].get_paths()]
    assert sorted(corners) == [3, 3, 3, 3, 4]


@pytest.mark.parametrize("dim", [2, 3])
def test_labels_keep_off_the_route_and_each_other(dim):
    places = [[x, 0.6 * (x % 2), 0.2 * x][:dim] for x in range(16)]
    regions = [station(f"Charging station {x}", *at) for x, at in enumerate(places)]
    ax, _ = picture(rcsp.Problem(regions, places[0], places[-1], 1.3))
    boxes = [text.get_window_extent() for text in ax.texts if text.get_visible()]
    line = Path(ax.transData.transform([text.xy for text in ax.texts]))
    assert len(boxes) >= 4
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert not any(line.intersects_bbox(each, filled=False) for each in boxes)


def test_meridians_are_named_where_they_meet_the_edge():
    problem = rcsp.Problem([], [177.5, 60], [-177.5, 61], "400km")
    ax, artists = picture(problem)
    names = [label.get_text() for label in ax.get_xticklabels()]
    assert "178°E 179°E 180° 179°W 178°W" in " ".join(names)
    foot = np.array([[ax.get_xticks()[names.index("179°W")], ax.get_ylim()[0]]])
    assert layout_of(problem).surface.from_plane(foot)[0, 0] == pytest.approx(-179, abs=1e-4)
    assert len(artists["_graticule"].get_segments()) >= len(names) + len(ax.get_yticks()) > 6


def test_letters_that_no_font_has_get_one_warning():
    with pytest.warns(UserWarning, match="no installed font") as caught:
        ax, _ = picture(rcsp.Problem([station(f"a{RARE}\n\0b", 1, 0)], [0, 0], [2, 0], 1))
    assert (len(caught), ax.texts[0].get_text()) == (1, "a?  b")


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_newly_installed_font_supplies_its_letters(tmp_path, monkeypatch):
    glyphs, font = [".notdef", "rare"], FontBuilder(1000)
    font.setupGlyphOrder(glyphs)
    font.setupCharacterMap({ord(RARE): "rare"})
    font.setupGlyf({name: TTGlyphPen(None).glyph() for name in glyphs})
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (600, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Rare", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path := str(tmp_path / "rare.ttf"))
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [path])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    ax, _ = picture(rcsp.Problem([station(RARE, 1, 0)], [0, 0], [2, 0], 1))
    assert (ax.texts[0].get_text(), ax.texts[0].get_fontfamily()[-1]) == (RARE, "Rare")
