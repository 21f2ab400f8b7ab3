"""The web page, in a real browser."""

import io
import json
import os
import shutil
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from maps import bent_route, box, no_route
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import rcsp_fast as rcsp
from rcsp_fast.drawing import looks
from rcsp_fast.drawing.plot import save_picture

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
NAMES = ["</script><script>hit=1</script>", "<b>$x$</b> &amp; %{x}<br>"]
PIXEL = """([x, y]) => {
    const map = document.getElementById("map"), box = map.getBoundingClientRect();
    const {xaxis, yaxis} = map._fullLayout;
    return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
}"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        pytest.skip("no Chromium or Chrome is on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program,
            chromium_sandbox=os.name != "posix" or os.geteuid() != 0,  # root cannot have one
            args=["--disable-background-networking", "--enable-unsafe-swiftshader"],
        )


@pytest.fixture
def visit(browser):
    """Open a file offline. It must raise no error, and ask for nothing but itself."""
    context, faults = browser.new_context(offline=True), []

    def visit(path):
        page, address = context.new_page(), Path(path).resolve().as_uri()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda asked: asked.url != address and faults.append(asked.url))
        page.goto(address)
        page.wait_for_selector("#map .legend")
        return page

    yield visit
    context.close()
    assert faults == []


def expect_note(page, point, words):
    page.mouse.move(*page.evaluate(PIXEL, point))
    expect(page.locator("#map .hovertext")).to_contain_text(words)


def test_names_stay_text_on_a_map_that_zooms(run, visit):
    regions = [{"name": name, "vertices": [[2 + 2 * i, i]]} for i, name in enumerate(NAMES)]
    problem = {"name": NAMES[0], "regions": regions, "start": [0, 0], "goal": [6, 0], "budget": 3}
    Path("map.json").write_text(json.dumps(problem))
    with mock.patch.dict(sys.modules, {"matplotlib": None}):  # a page needs only Plotly
        assert run("solve", "map.json", "--plot", "route.html")[0] == 0
    page = visit("route.html")
    assert (page.title(), page.inner_text("h1")) == (NAMES[0], NAMES[0])
    assert page.locator("#map .annotation-text").all_text_contents() == NAMES
    expect_note(page, [2, 0], f"region 0 ({NAMES[0]})budget left: 1travelled: 2")
    expect_note(page, [4, 1], f"region 1 ({NAMES[1]})budget left: 0.76393")
    assert page.evaluate("typeof hit") == "undefined"

    width = "(([low, high]) => high - low)(document.getElementById('map')._fullLayout.xaxis.range)"
    before = page.evaluate(width)
    page.mouse.wheel(0, -300)
    page.wait_for_function(f"() => {width} < {0.95 * before}")


def test_bends_and_obstacles_answer_the_mouse(visit, tmp_path):
    save_picture(*bent_route(), tmp_path / "route.html", [0, 1], None)
    page = visit(tmp_path / "route.html")
    expect_note(page, [6, 4], "bendbudget left: 3travelled: 8")
    expect_note(page, [7, 1], "obstacle 0 (wall)")
    expect_note(page, [11, 2], "region 1 (yard)")


def test_a_page_without_a_route_says_why(visit, tmp_path):
    route = no_route("infeasible", blocked={"end": "goal", "obstacle": 1})
    save_picture(bent_route()[0], route, tmp_path / "route.html", [0, 1], None)
    page = visit(tmp_path / "route.html")
    assert page.inner_text("header p") == "no route: the goal is inside obstacle 1 (crane)"
    assert page.locator("#budget").count() == 0


def test_a_geographic_page_names_meridians(run, visit):
    Path("towns.csv").write_text("name,lon,lat\nAa,5,50\nBb,7,50.5\nCc,9,50\n")
    trip = "--start", "Aa", "--goal", "Cc", "--budget", "200km"
    assert run("solve", "towns.csv", *trip, "--plot", "route.html")[0] == 0
    page = visit("route.html")
    assert {"6°E", "50°N"} <= {*page.locator("#map .textpoint").all_text_contents()}
    assert page.locator("#map .annotation-text").all_text_contents() == ["Aa", "Cc", "Bb"]


def test_a_solid_map_turns(run, visit):
    run("random", 8, "--dim", 3, "--output", "map.json")
    assert run("solve", "map.json", "--plot", "route.html")[0] == 0
    page = visit("route.html")
    if not page.evaluate("!!document.createElement('canvas').getContext('webgl')"):
        pytest.skip("this browser has no WebGL")
    eye = "document.getElementById('map')._fullLayout.scene.camera.eye.x"
    before = page.evaluate(eye)
    page.mouse.move(600, 300)
    page.mouse.down()
    page.mouse.move(750, 300, steps=3)
    page.mouse.up()
    page.wait_for_function(f"() => Math.abs({eye} - {before}) > 0.1")


def test_the_missing_extra_is_named(run, examples):
    with mock.patch.dict(sys.modules, {"plotly": None}):
        status, _, err = run("solve", examples / "aegean.json", "--plot", "route.html")
    assert (status, "extra 'html'" in err[0]) == (2, True)


def test_a_station_on_a_shore_is_drawn_over_it(run, visit):
    land = {"lower": [1, 0], "upper": [3, 2]}
    problem = {"regions": [{"vertices": [[2, 0]]}], "obstacles": [land], "budget": 9}
    Path("map.json").write_text(json.dumps(problem | {"start": [0, -1], "goal": [4, -1]}))
    assert run("solve", "map.json", "--plot", "route.html")[0] == 0
    names = visit("route.html").evaluate("document.getElementById('map').data.map(t => t.name)")
    assert names.index("obstacle") < names.index("region")


def played(page, time):
    """Move the slider, and return the coordinates of the traffic and of the vehicle."""
    page.fill("#time", str(time))
    return page.evaluate("""() => {
        const [traffic, , , vehicle] = document.getElementById("map").data.slice(-4);
        return [traffic, vehicle].map(each => ["x", "y", "z"].filter(axis => axis in each)
            .map(axis => each[axis].filter(value => value !== null)));
    }""")


@pytest.mark.parametrize("dim", [2, 3])
def test_the_slider_moves_the_vehicle_and_the_traffic(visit, tmp_path, dim):
    def at(*point):
        return list(point[:dim])

    problem = rcsp.Problem([[at(4, 0, 0)]], at(0, 0, 0), at(10, 0, 0), 8, speed=2, reserve=1)
    shape = box(at(6, 0.5, 0), at(7, 1, 1), NAMES[0])
    ferry = rcsp.Moving(shape, [101, 105], [at(0, 0, 0), at(-4, 0, 0)])
    flight = rcsp.trajectory(problem, refill_time=6, traffic=[ferry], depart=100)
    save_picture(problem, flight, tmp_path / "flight.html", range(dim), None)
    page = visit(tmp_path / "flight.html")

    traffic, vehicle = played(page, 1.5)
    assert (min(traffic[0]), max(traffic[0]), vehicle[0][0]) == pytest.approx((5.5, 6.5, 3))
    assert page.inner_text("#readout") == "time 1.5, speed 2, budget left 5"
    if dim == 2:
        assert page.locator("#map .textpoint").all_text_contents() == [NAMES[0]]
    traffic, vehicle = played(page, 7)
    assert (traffic[0], vehicle[0][0]) == ([], pytest.approx(8))
    assert page.evaluate("document.getElementById('speed').layout.shapes[0].x0") == 7
    assert page.evaluate("typeof hit") == "undefined"

    page.click("#play")
    expect(page.locator("#readout")).to_have_text("time 8, speed 2, budget left 2", timeout=30_000)
    expect(page.locator("#play")).to_have_text("Play")


def test_a_page_shows_a_grid_the_right_way_up(visit, tmp_path):
    walls = rcsp.Grid([[1, 0], [0, 0]], cell=4, origin=(1, 1))
    problem = rcsp.Problem([], [0, 0], [10, 10], 30, obstacles=[walls], reserve=3)
    save_picture(problem, rcsp.solve(problem), tmp_path / "route.html", [0, 1], None)
    page = visit(tmp_path / "route.html")
    page.wait_for_selector("#map image")
    screen = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    places = [page.evaluate(PIXEL, point) for point in ([3.3, 2.7], [1.5, 8.5])]
    colours = ["#" + bytes(screen.getpixel((int(x), int(y)))).hex() for x, y in places]
    assert colours == [looks.OBSTACLE.face, looks.PAPER]
    assert "reserve" in page.text_content("#budget")


def test_the_page_plays_the_flow_of_a_forecast(visit, tmp_path):
    u = np.multiply.outer([-0.6, 0.6], np.ones((2, 2)))
    tide = rcsp.Forecast(u, 0 * u, x=[-50, 50], y=[-50, 50], times=[0, 24])
    problem = rcsp.Problem([], (-5, 0), (5, 0), 10, speed=1)
    save_picture(problem, rcsp.trajectory(problem, wind=tide), tmp_path / "tide.html", [0, 1], None)
    page = visit(tmp_path / "tide.html")

    def arrow_at(time):
        page.locator("#time").evaluate(f"e => {{ e.value = {time}; e.oninput(); }}")
        trace = "document.getElementById('map').data.find(e => e.name === 'flow at this time')"
        tail, head = page.evaluate(f"{trace}.x.slice(0, 2)")
        return head - tail

    assert arrow_at(0) < 0
    assert arrow_at(16) == pytest.approx(-arrow_at(0) / 3, rel=1e-6)
