"""Files stored by commit 06a7182 must open for ever, and today's pickles must too."""

import copy
import json
import pickle
import pickletools
import shutil
from pathlib import Path

import numpy as np
import pytest

import rcsp_fast as rcsp

FOLDER = Path(__file__).parent.parent / "released"
LENGTHS = json.loads((FOLDER / "lengths.json").read_text())


@pytest.fixture(params=["as stored", "stored again"])
def stored(request):
    things = pickle.loads((FOLDER / "objects.pickle").read_bytes())
    return things if request.param == "as stored" else pickle.loads(pickle.dumps(things))


@pytest.mark.parametrize("name", ["plain", "arrays", "solid", "earth", "stations"])
def test_a_problem_opens_from_its_pickle_and_its_file(stored, name):
    for problem in (stored[name], rcsp.load(FOLDER / f"{name}.json")):
        assert type(problem) is rcsp.Problem
        assert rcsp.solve(problem).length == pytest.approx(LENGTHS[name], rel=1e-4)


def test_a_problem_keeps_all_that_it_was_given(stored):
    plain = stored["plain"]
    assert (plain.name, plain.initial_budget, plain.regions[0].name) == ("yard", 2, "pad")
    assert (stored["earth"].unit, stored["earth"].initial_budget) == ("km", None)
    assert len(plain.obstacles) == 0


def test_a_route_gains_its_visits(stored):
    route = stored["route"]
    assert (type(route), route.length) == (rcsp.Route, LENGTHS["plain"])
    assert route.visits.tolist() == [[2 * k + 1, 2 * k + 2] for k in range(len(route.sequence))]
    assert rcsp.verify(stored["plain"], route.waypoints)
    assert (stored["verdict"].flyable, stored["verdict"].dry_leg) == (False, 0)


def test_a_planner_keeps_its_edits_and_indices(stored):
    planner = stored["planner"]
    route = planner.plan([0, 0], [13, 8], 2)
    assert (route.length, route.names[0]) == (pytest.approx(LENGTHS["plain"], rel=1e-4), "pad")
    assert planner.add([[60, 60]]) == 5
    with pytest.raises(rcsp.InputError, match="already removed"):
        planner.remove(4)
    route = stored["earth planner"].plan((23.9, 37.0), (24.7, 37.5))
    assert route.length == pytest.approx(LENGTHS["earth"], rel=1e-4)


def test_a_journal_is_resumed_unchanged(run, tmp_path):
    journal = Path(shutil.copy(FOLDER / "sweep.jsonl", tmp_path))
    before = journal.read_text()
    assert (
        run("batch", "--sizes", 15, "--seeds", "0-2", "--workers", 1, "--output", journal)[0] == 0
    )
    assert journal.read_text().startswith(before)
    assert len(journal.read_text().splitlines()) == 3


def test_a_new_pickle_names_no_internal_module(stored):
    texts = [arg for _, arg, _ in pickletools.genops(pickle.dumps(stored)) if isinstance(arg, str)]
    assert {text for text in texts if text.startswith("rcsp_fast")} == {"rcsp_fast"}


def test_a_pickle_from_a_later_release_says_so():
    restore, (name, version, state) = rcsp.Polytope.from_box([0], [1]).__reduce__()
    with pytest.raises(rcsp.InputError, match="later release"):
        restore(name, version + 1, state)


class Tagged(rcsp.Problem):
    pass


def test_a_subclass_keeps_its_type_and_attributes():
    problem = Tagged([[[1, 0]]], [0, 0], [2, 0], 1)
    problem.tag = "mine"
    for twin in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert (type(twin), twin.tag) == (Tagged, "mine")
        assert np.isclose(rcsp.solve(twin).length, 2)
