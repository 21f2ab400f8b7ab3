"""Files stored by commit 9d6c6ca, the first with obstacles, must open whole for ever."""

import json
import pickle
import shutil
from pathlib import Path

import pytest
import shapely

import rcsp_fast as rcsp

FOLDER = Path(__file__).parent.parent / "released" / "9d6c6ca"
ZONE = [(10.1, 49.97), (10.2, 49.97), (10.15, 50.0), (10.2, 50.04), (10.1, 50.04)]
TERMS = {  # name, start, goal, budget, clearance, crs, unit
    "plain": ("yard", [0, 0], [7, 0], 7, 0.2, None, None),
    "earth": (None, [10, 50], [10.3, 50], 14, 0.05, "EPSG:4326", "km"),
    "space": (None, [0, 0, 0], [7, 0, 0], 5, 0, None, None),
}


@pytest.fixture(params=["as stored", "stored again"])
def stored(request):
    things = pickle.loads((FOLDER / "objects.pickle").read_bytes())
    things = things if request.param == "as stored" else pickle.loads(pickle.dumps(things))
    return dict(zip(("problems", "planner", "route", "wall"), things, strict=True))


@pytest.mark.parametrize("name", TERMS)
def test_a_problem_keeps_all_that_it_was_given_and_gains_nothing(stored, name, tmp_path):
    route = json.loads((FOLDER / f"{name}-route.json").read_text())
    for each in (stored["problems"][name], rcsp.load(FOLDER / f"{name}.json")):
        ends = each.start.tolist(), each.goal.tolist()
        assert (each.name, *ends, each.budget, each.clearance, each.crs, each.unit) == TERMS[name]
        assert (each.speed, each.wind, each.climb, each.initial_budget) == (None,) * 4
        assert (len(each.via), each.reserve) == (0, 0)
        rcsp.save(each, tmp_path / "again.json")
        assert (tmp_path / "again.json").read_text() == (FOLDER / f"{name}.json").read_text()
        assert rcsp.verify(each, route["waypoints"])
        assert rcsp.solve(each).length == pytest.approx(route["length"], rel=2e-3)


def test_obstacles_keep_their_shapes_and_names(stored):
    wall, (zone,) = stored["wall"], stored["problems"]["earth"].obstacles
    corners = sorted(wall.vertices.tolist())
    assert (wall.name, corners) == ("wall", [[3, -4], [3, 4], [4, -4], [4, 4]])
    assert shapely.geometry.shape(zone).equals(shapely.Polygon(ZONE))


def test_a_route_keeps_its_bends_and_costs_its_length(stored):
    route = stored["route"]
    assert (route.status, route.sequence, route.names, route.unit) == (
        "feasible",
        [0],
        [None],
        None,
    )
    assert route.waypoints[route.visits].tolist() == [[[3.5, 5], [3.5, 5]]]
    assert (route.cost, len(route.via)) == (route.length, 0)
    assert rcsp.verify(stored["problems"]["plain"], route.waypoints).length == pytest.approx(
        route.length
    )


def test_a_planner_keeps_its_obstacles_their_indices_and_the_clearance(stored):
    planner = stored["planner"]
    assert planner.plan([0, 0], [7, 0]).length == pytest.approx(stored["route"].length, rel=2e-3)
    assert planner.plan([2.9, 0], [7, 0]).stats["blocked"] == {"end": "start", "obstacle": 0}
    assert planner.plan([0, 0], [5.5, 2]).stats["blocked"] == {"end": "goal", "obstacle": 2}
    with pytest.raises(rcsp.InputError, match="already removed"):
        planner.remove_obstacle(1)
    assert planner.add_obstacle([[20, 20], [21, 20], [20, 21]]) == 3


@pytest.mark.parametrize("name", TERMS)
def test_a_route_file_has_the_same_keys_today(run, name):
    before = json.loads((FOLDER / f"{name}-route.json").read_text())
    assert list(json.loads(run("solve", FOLDER / f"{name}.json", "--json")[1])) == list(before)


@pytest.mark.parametrize(
    ("journal", "done", "more"),
    [
        ("files.jsonl", "plain.json --gap 1e-2", "space.json plain.json --gap 1e-2"),
        ("sweep.jsonl", "--sizes 4 --dims 2,7 --seeds 0-1", "--sizes 4 --seeds 0-2"),
    ],
)
def test_a_journal_is_resumed_unchanged(run, tmp_path, journal, done, more):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    before = Path(journal).read_text()
    for problems, added in ((done, 0), (more, 1)):
        assert run("batch", *problems.split(), "--workers", 1, "--output", journal)[0] == 0
        after = Path(journal).read_text()
        assert (after.startswith(before), after.count("\n") - before.count("\n")) == (True, added)


def test_a_summary_sees_the_budgets_that_were_raised_without_a_word(run):
    status, out, err = run("summary", FOLDER / "sweep.jsonl")
    assert (status, out.splitlines()[2].split()[:4]) == (0, ["4", "7", "3", "2"])
    assert "raised the budget of 2 maps from 3 to between 5.82 and 7.26" in err[0]
