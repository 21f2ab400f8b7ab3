import os
import re
import runpy
import subprocess
import sys

import pytest
from maps import awkward, box
from matplotlib import pyplot

import rcsp_fast as rcsp


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(ax):
    ax.figure.canvas.draw()
    return {each.get_label(): each for each in (*ax.collections, *ax.lines)}


def test_tight_hops_are_told_apart_and_the_budget_is_shown():
    problem = rcsp.Problem([box([3, 0], [5, 1], "$\\bad{$")], [0, 0], [6, 0], 3)
    ax = rcsp.plot(problem, rcsp.solve(problem))
    artists = drawn(ax)
    assert artists["hop at the limit"].get_segments()[0].ravel() == pytest.approx(
        [0, 0, 3, 0], abs=1e-6
    )
    assert artists["hop"].get_segments()[0].ravel() == pytest.approx([5, 0, 6, 0], abs=1e-3)
    assert ax.figure.axes[1].lines[0].get_ydata()[[0, 1, -1]] == pytest.approx([3, 0, 2], abs=1e-6)
    assert [text.get_text().strip() for text in ax.texts] == ["$\\bad{$"]


def test_no_route_shows_what_is_too_far_apart():
    problem = rcsp.Problem([[[1, 0]], [[5, 0]]], [0, 0], [6, 0], 2)
    artists = drawn(rcsp.plot(problem, rcsp.solve(problem)))
    assert artists["too far apart"].get_segments()[0].tolist() == [[1, 0], [5, 0]]
    assert artists["in reach of the start"].get_xydata().tolist() == [[1, 0]]


def test_what_is_too_far_apart_is_joined_round_the_obstacles():
    wedge = [[4, 4], [3.5, -9], [4.5, -9]]
    problem = rcsp.Problem([[[1, 0]], [[7, 0]]], [0, 0], [8, 0], 7, obstacles=[wedge])
    ax = rcsp.plot(problem, rcsp.solve(problem))
    artists = drawn(ax)
    assert artists["too far apart"].get_segments()[0].ravel() == pytest.approx([1, 0, 4, 4, 7, 0])
    assert artists["_ring"].get_xydata().ravel() == pytest.approx([4, 4])
    assert ax.get_ylim()[1] > 4


@pytest.mark.parametrize(
    ("dim", "axes", "kind"),
    [(1, None, "rectilinear"), (3, None, "3d"), (5, None, "3d"), (5, (4, 1), "rectilinear")],
)
@pytest.mark.parametrize("shapes", ["flat", "touching"])
def test_any_dimension_draws(dim, axes, kind, shapes):
    problem = rcsp.Problem(**awkward(4, dim, kind=shapes) | {"budget": 5, "initial_budget": None})
    ax = rcsp.plot(problem, rcsp.solve(problem), axes=axes, graph=True)
    assert ax.name == kind
    assert {"nodes", "start", "goal"} <= drawn(ax).keys()


def test_given_axes_are_all_that_is_drawn_on():
    figure, ax = pyplot.subplots()
    assert rcsp.plot(rcsp.random_problem(9, 3), ax=ax) is ax
    assert (figure.axes, len(ax.collections[0].get_paths())) == ([ax], 9)


@pytest.mark.parametrize(
    ("script", "picture", "magic"),
    [
        ("replanning.py", "replanning.gif", b"GIF8"),
        ("budget_study.py", "budget_study.png", b"\x89PNG"),
    ],
)
def test_the_examples_run(examples, tmp_path, script, picture, magic):
    subprocess.run([sys.executable, examples / script], cwd=tmp_path, check=True, timeout=400)
    assert (tmp_path / picture).read_bytes().startswith(magic)


def test_the_python_in_the_docs_runs(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.symlink(examples, "examples")
    pages = [examples.parent / "README.md", *sorted((examples.parent / "docs").glob("*.md"))]
    blocks = [
        block
        for page in pages
        for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.S)
    ]
    assert len(blocks) >= 4
    for block in blocks:
        exec(block, {})


def test_the_readmes_examples_print_what_it_says(examples, run, capsys):
    os.symlink(examples, "examples")
    page = (examples.parent / "README.md").read_text()
    (block,) = re.findall(r"```python\n(.*?)```", page, re.S)
    exec(block, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", block)
    command, table = re.search(
        r"```sh\nrcsp-fast (.*?)```.*?```text\n(.*?)```", page, re.S
    ).groups()
    assert run(*command.replace("\\", "").split())[:2] == (0, table)


@pytest.mark.parametrize(
    ("name", "words"), [("boat", "optimal: 705.5 km"), ("towers", "clear: True")]
)
def test_an_example_with_obstacles_ends_in_a_picture(
    name, words, examples, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(examples / f"{name}.py"))
    assert words in capsys.readouterr().out
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
