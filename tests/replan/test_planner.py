import gc
import pickle
import tracemalloc

import numpy as np
import pytest
import shapely
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from maps import arguments_of, awkward, box, strip
from oracles import assert_flyable
from shapely.affinity import translate

import rcsp_fast as rcsp

shares = st.floats(0, 1)
nudges = st.tuples(st.floats(-1, 1), st.floats(-1, 1)).map(np.array)


def advance(route, left, budget, leg, share):
    """Return where a vehicle is, and what it has left, a share of the way along one leg."""
    tail, head = route.waypoints[leg : leg + 2]
    here = tail + share * (head - tail)
    return here, budget if leg % 2 else (budget if leg else left) - np.linalg.norm(here - tail)


class Journey(RuleBasedStateMachine):
    @initialize(seed=st.integers(0, 99), long=st.booleans())
    def prepare(self, seed, long):
        arguments = strip(seed) if long else awkward(seed, count=10)
        self.regions = dict(enumerate(arguments["regions"]))
        self.start, self.goal = arguments["start"], arguments["goal"]
        self.left = self.budget = arguments["budget"]
        self.planner, self.count = (
            rcsp.Planner(arguments["regions"], self.budget),
            len(self.regions),
        )

    def has_route(self):
        return self.route.status != "infeasible"

    @precondition(has_route)
    @rule(leg=st.integers(0, 6), share=shares)
    def follow(self, leg, share):
        leg = min(leg, len(self.route.waypoints) - 2)
        self.start, self.left = advance(self.route, self.left, self.budget, leg, share)
        assert self.planner.plan(self.start, self.goal, self.left).status != "infeasible"

    @rule(nudge=nudges, charge=st.floats(0.2, 1))
    def drift(self, nudge, charge):
        self.start, self.left = self.start + nudge, charge * self.budget

    @rule(nudge=nudges)
    def new_goal(self, nudge):
        self.goal = self.goal + 2 * nudge

    @precondition(lambda self: self.route.sequence)
    @rule(share=shares)
    def lose_a_region_of_the_route(self, share):
        index = self.route.sequence[int(share * (len(self.route.sequence) - 1))]
        self.planner.remove(index)
        del self.regions[index]

    @rule(share=shares, nudge=nudges)
    def gain_a_region(self, share, nudge):
        region = (
            self.start + share * (self.goal - self.start) + 4 * nudge + [[-2, 0], [2, 0], [0, 1]]
        )
        assert self.planner.add(region) == self.count
        self.regions[self.count], self.count = region, self.count + 1

    @invariant()
    def agrees_with_a_fresh_solve(self):
        trip = self.start, self.goal, self.budget, self.left
        self.route = self.planner.plan(self.start, self.goal, self.left)
        fresh = rcsp.solve(rcsp.Problem(self.regions.values(), *trip))
        assert self.route.status == fresh.status
        assert self.route.length == pytest.approx(fresh.length, rel=1e-3, abs=1e-9)
        if self.has_route():
            assert_flyable(self.route, self.regions, *trip)


TestJourney = Journey.TestCase
TestJourney.settings = settings(max_examples=20, stateful_step_count=15)


def test_replans_reuse_the_search_and_stay_as_good():
    arguments, rng = arguments_of(rcsp.random_problem(1000, seed=2)), np.random.default_rng(0)
    regions, goal = dict(enumerate(arguments["regions"])), arguments["goal"]
    planner, reused = rcsp.Planner(arguments["regions"], 3), 0
    route = planner.plan(arguments["start"], goal)
    for step in range(24):
        start = route.waypoints[2] + rng.normal(0, 0.3, 2)
        if step % 6 == 5:
            planner.remove(index := route.sequence[step])
            del regions[index]
        route = planner.plan(start, goal)
        reused += "reach" not in route.stats["seconds"]
        assert route.length == pytest.approx(
            rcsp.solve(rcsp.Problem(regions.values(), start, goal, 3)).length, rel=1e-3
        )
        assert_flyable(route, regions, start, goal, 3)
    assert reused >= 12


@pytest.mark.parametrize("offset", [0.0, 5e6])
def test_a_vehicle_on_hops_of_exactly_the_budget_is_never_stranded(offset):
    corners = [np.array([4.0 * i, 5.0 * i]) * 0.1 + offset for i in range(1, 5)]
    planner = rcsp.Planner([box(corner - 0.1, corner) for corner in corners], 0.5)
    here, left, goal = np.full(2, offset), 0.5, corners[-1]
    for step in range(40):
        route = planner.plan(here, goal, left)
        assert route.status != "infeasible"
        here, left = advance(
            route, left, 0.5, 2 * (step % 10 == 9), 1.0 if step % 10 == 8 else 0.37
        )


@pytest.mark.parametrize("obstacles", [[], [box([60, 30], [61, 31])]])
def test_a_replan_keeps_a_visit_that_only_a_full_vehicle_could_skip(obstacles):
    pair = shapely.box(0, -0.1, 0.2, 0.1) | shapely.box(0, 1, 0.2, 1.1)
    regions = [translate(pair, x) for x in range(2, 100, 2)]
    planner = rcsp.Planner(regions, 3, obstacles=obstacles)
    planner.plan([0, 0], [100, 0])
    route = planner.plan([1.5, 0], [100, 0], initial_budget=1.5)
    assert "replan" in route.stats["seconds"]
    assert route.sequence == list(range(49))


def test_a_failed_call_changes_nothing():
    planner = rcsp.Planner([box([2, 1], [4, 2], "pad")], 2.5)
    before = planner.plan([0, 0], [6, 0])
    for call, words in [
        (lambda: planner.add([[0, 0, 0]]), "region 1.*dimension"),
        (lambda: planner.add([[np.nan, 0]]), "finite"),
        (lambda: planner.remove(1), "does not exist"),
        (lambda: planner.remove(-1), "index"),
        (lambda: planner.plan([0, 0, 0], [6, 0]), "start"),
        (lambda: planner.plan([0, 0], [6, 0], 9), "initial_budget"),
    ]:
        with pytest.raises(rcsp.InputError, match=words):
            call()
    assert np.array_equal(planner.plan([0, 0], [6, 0]).waypoints, before.waypoints)
    assert (before.names, planner.add([[9, 9]])) == (["pad"], 1)


def test_indices_are_never_reused_even_from_an_empty_map():
    planner = rcsp.Planner([], 2)
    assert planner.plan([0, 0, 0], [1, 0, 0]).length == 1
    planner.remove(planner.add(box([1, 0, 0], [3, 1, 1])))
    assert planner.plan([0, 0, 0], [4, 0, 0]).status == "infeasible"
    with pytest.raises(rcsp.InputError, match="already removed"):
        planner.remove(0)
    planner.add([[2, 0, 0]])
    assert pickle.loads(pickle.dumps(planner)).plan([0, 0, 0], [4, 0, 0]).sequence == [1]


def test_a_replan_can_be_proven():
    arguments = strip(0)
    planner = rcsp.Planner(arguments["regions"], 3)
    start = planner.plan(arguments["start"], arguments["goal"]).waypoints[2]
    assert planner.plan(start, arguments["goal"], gap=1e-4).status == "optimal"


def test_memory_is_bounded_however_many_goals():
    arguments, held = strip(1), []
    planner = rcsp.Planner(arguments["regions"], 3)
    planner.plan(arguments["start"], arguments["goal"])
    tracemalloc.start()
    for step in range(1, 41):
        planner.plan(arguments["start"], arguments["goal"] + 1e-3 * step)
        if step % 20 == 0:
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert 10**6 < held[1] < 1.1 * held[0]


def test_the_wider_corridor_does_not_coarsen_the_first_plan():
    problem = rcsp.random_problem(1000, seed=1012)
    route = rcsp.Planner(problem.regions, 3).plan(problem.start, problem.goal)
    assert route.length == pytest.approx(rcsp.solve(problem, gap=1e-5).length, rel=1e-4)
