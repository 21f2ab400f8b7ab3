"""A vehicle that flies on while its map is edited at random, held against fresh solves."""

import numpy as np
import pytest

import rcsp_fast as rcsp
from benchmarks.families import boxes


def settled(planner, *trip, **options):
    """Ask again and again, until no work is left."""
    for _ in range(3000):
        if not (route := planner.plan(*trip, **options | {"deadline": 0.02})).pending:
            return route
    raise AssertionError("the planner never finished its work")


class Journey:
    """With `gusts` the wind changes by about that share of the speed at each tick."""

    def __init__(self, arguments, seed, gusts=0.0, deadlines=(None,)):
        self.rng, self.fixed = np.random.default_rng(seed), dict(arguments)
        self.here, self.goal = (np.array(self.fixed.pop(end), float) for end in ("start", "goal"))
        self.via, self.wind = list(self.fixed.pop("via", [])), self.fixed.pop("wind", None)
        self.work = self.fixed.pop("work", None)
        self.fixed.pop("initial_budget", None)
        self.planner, self.gusts, self.deadlines = rcsp.Planner(**self.fixed), gusts, deadlines
        self.regions = dict(enumerate(self.fixed.pop("regions")))
        self.obstacles = dict(enumerate(self.fixed.pop("obstacles", [])))
        self.left = self.budget = self.fixed["budget"]
        self.route, self.resumed, self.excess = self.plan(), 0, 0.0
        self.size, self.ticks = min(self.budget, self.route.length / 20), 0

    def plan(self, **more):
        return self.planner.plan(self.here, self.goal, self.left, **self.trip(), **more)

    def trip(self):
        return {"via": self.via, "wind": self.wind, "work": self.work if self.via else None}

    def problem(self, **changes):
        lists = {"regions": self.regions.values(), "obstacles": list(self.obstacles.values())}
        ends = {"start": self.here, "goal": self.goal, "initial_budget": self.left}
        return rcsp.Problem(**lists | self.fixed | self.trip() | ends | changes)

    def ahead(self, share):
        steps = np.linalg.norm(np.diff(self.route.waypoints, axis=0), axis=1)
        marks = np.append(0, steps.cumsum()) / self.route.length
        return np.array([np.interp(share, marks, axis) for axis in self.route.waypoints.T])

    def fly(self):
        share, profile = self.rng.uniform(0, 0.04), rcsp.verify(self.planner, self.route).profile
        left = np.interp(share * self.route.length, *profile.T)
        marks = np.append(0, np.linalg.norm(np.diff(self.route.waypoints, axis=0), axis=1).cumsum())
        del self.via[: np.count_nonzero(marks[self.route.via] <= share * self.route.length)]
        self.here, self.left = self.ahead(share), float(np.clip(left, 0, self.budget))

    def block(self):
        centre = self.ahead(self.rng.uniform(0.03, 0.97))
        centre += self.size * self.rng.choice([0, 0.3, 2]) * self.rng.normal(size=len(centre))
        halves = self.size * self.rng.uniform(0.02, 0.2, len(centre))
        return boxes([centre - halves], [centre + halves])[0]

    def near_obstacle(self):
        """One of the latest, or the one nearest some point of the route."""
        if self.rng.random() < 0.5:
            return int(self.rng.choice([*self.obstacles][-3:]))
        point = self.ahead(self.rng.random())
        return min(self.obstacles, key=lambda key: abs(self.obstacles[key][0] - point).sum())

    def edit(self):
        rng, planner, kind = self.rng, self.planner, self.rng.integers(8)
        if kind < 3:
            block = self.block()
            self.obstacles[planner.add_obstacle(block)] = block
        elif kind == 3 and self.obstacles:
            planner.remove_obstacle(index := self.near_obstacle())
            del self.obstacles[index]
        elif kind == 4 and self.obstacles:
            index = self.near_obstacle()
            self.obstacles[index] = self.obstacles[index] + self.size * rng.normal(
                0, 0.1, len(self.here)
            )
            planner.replace_obstacle(index, self.obstacles[index])
        elif kind == 5 and (
            visited := [each for each in self.route.sequence if each in self.regions]
        ):
            planner.remove(index := int(rng.choice(visited)))
            del self.regions[index]
        elif kind == 6 and self.regions:
            like = next(iter(self.regions.values()))
            region = like - like[0] + self.block()[0]
            self.regions[planner.add(region)] = region

    def tick(self):
        """Move, edit and plan. Return whether there is still a route."""
        self.fly()
        if (luck := self.rng.random()) < 0.3:
            self.here = self.here + self.size * self.rng.choice([1e-3, 0.1]) * self.rng.normal(
                size=len(self.here)
            )
        elif luck < 0.4:
            self.left = self.rng.uniform(self.left, self.budget)
        for _ in range(self.rng.choice([0, 1, 1, 5])):
            self.edit()
        if self.gusts:
            self.wind = self.wind + self.gusts * self.fixed["speed"] * self.rng.normal(
                size=len(self.here)
            )
        deadline = self.deadlines[self.ticks % len(self.deadlines)]
        route, self.ticks = self.plan(**{"deadline": deadline} if deadline else {}), self.ticks + 1
        self.resumed += "reach" not in route.stats["seconds"]
        self.check(route)
        if route.pending and route.cost == np.inf:
            self.check(
                route := settled(self.planner, self.here, self.goal, self.left, **self.trip())
            )
        self.route = route
        return route.cost < np.inf

    def check(self, route):
        problem = self.problem()
        if route.cost < np.inf:
            verdict = rcsp.verify(problem, route.waypoints)
            assert verdict, verdict.reason
            assert set(route.sequence) <= set(self.regions)
            assert np.array_equal(route.waypoints[route.via], problem.via.reshape(-1, problem.dim))
            assert route.fallback.shape == (0, problem.dim)
        elif len(route.fallback):
            verdict = rcsp.verify(
                self.problem(goal=route.fallback[-1], via=None, work=None), route.fallback
            )
            assert verdict, verdict.reason
            assert verdict.profile[-1, 1] == pytest.approx(self.budget)
        if route.pending:
            assert route.status != "infeasible"
            return
        fresh = rcsp.solve(problem)
        assert route.status == fresh.status, (route, fresh)
        if fresh.cost < np.inf:
            assert route.lower_bound <= fresh.cost * (1 + 1e-9)
            self.excess = route.cost / fresh.cost - 1
            assert self.excess <= (1e-3 if len(self.here) == 2 else 5e-3)
