"""Files stored by commit 17ef027, the first with grids, wind and time, must open whole for ever."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import rcsp_fast as rcsp

FOLDER = Path(__file__).parent.parent / "released" / "17ef027"
TERMS = {  # speed, wind, climb, via, reserve, initial budget
    "grid": (10, [1, 0.5], None, [[7, 0.5]], 1, None),
    "climb": (None, None, (2, 0.5), [], 0, 6),
    "earth": (12, [0, 3], None, [], 1, None),
}


@pytest.fixture(params=["as stored", "stored again"])
def stored(request):
    things = pickle.loads((FOLDER / "objects.pickle").read_bytes())
    things = things if request.param == "as stored" else pickle.loads(pickle.dumps(things))
    return dict(zip(("problems", "planner", "route", "gate", "flight"), things, strict=True))


@pytest.mark.parametrize("name", TERMS)
def test_a_problem_keeps_its_vehicle_and_its_route(stored, name, tmp_path):
    route = json.loads((FOLDER / f"{name}-route.json").read_text())
    for each in (stored["problems"][name], rcsp.load(FOLDER / f"{name}.json")):
        wind = None if each.wind is None else each.wind.tolist()
        vehicle = each.speed, wind, each.climb, each.via.tolist(), each.reserve
        assert (*vehicle, each.initial_budget) == TERMS[name]
        rcsp.save(each, tmp_path / "again.json")
        assert (tmp_path / "again.json").read_text() == (FOLDER / f"{name}.json").read_text()
        rcsp.save_route(each, rcsp.solve(each), tmp_path / "route.json")
        again = json.loads((tmp_path / "route.json").read_text())
        assert (again.keys(), again["cost"]) == (
            route.keys(),
            pytest.approx(route["cost"], rel=1e-3),
        )


def test_a_route_is_not_pending_and_a_planner_plans_it_again(stored):
    route, planner = stored["route"], stored["planner"]
    assert (route.pending, route.fallback.shape, route.via) == (False, (0, 2), [10])
    again = planner.plan((3.9, 1), (9, 5), via=[(7, 0.5)], recover=True)
    assert again.stats["recovered"] == route.stats["recovered"] == ["clearance"]
    assert again.cost == pytest.approx(route.cost, rel=1e-3)
    assert planner.add_obstacle([[0, 8], [1, 8], [1, 9]]) == 2


def test_a_flight_and_its_traffic(stored, run):
    flight, lane = stored["flight"], rcsp.Problem([[(4, 0)]], (0, 0), (8, 0), 5, speed=1)
    assert flight.position([0, 9, 12.5]) == pytest.approx(
        np.array([(0, 0), (5, 0), (8, 0)]), abs=1e-4
    )
    again = rcsp.trajectory(lane, acceleration=1, traffic=[stored["gate"]])
    printed = json.loads(run("solve", FOLDER / "lane.json", "--acceleration", 1, "--json")[1])
    assert [again.duration, printed["duration"]] == pytest.approx([12.5, 12.5], rel=1e-2)


def test_a_sweep_over_budgets_is_resumed_unchanged(run, tmp_path):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    before = Path("sweep.jsonl").read_text()
    assert run("batch", "grid.json", "--budgets", "8,10,12", "--output", "sweep.jsonl")[0] == 0
    after = Path("sweep.jsonl").read_text()
    assert (after.startswith(before), after.count("\n")) == (True, 3)
