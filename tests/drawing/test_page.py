"""The web page, in a real browser."""

import json
import os
import shutil
import sys
from pathlib import Path
from unittest import mock

import pytest
from maps import bent_route, no_route
from playwright.sync_api import expect, sync_playwright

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
