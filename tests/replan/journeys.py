"""A vehicle that flies on while its map is edited at random, held against fresh solves."""

import numpy as np

import rcsp_fast as rcsp
from benchmarks.families import boxes


class Journey:
    def __init__(self, arguments, seed):
        self.rng, self.fixed = np.random.default_rng(seed), dict(arguments)
        self.here, self.goal = (np.array(self.fixed.pop(end), float) for end in ("start", "goal"))
        self.planner = rcsp.Planner(**self.fixed)
        self.regions = dict(enumerate(self.fixed.pop("regions")))
        self.obstacles = dict(enumerate(self.fixed.pop("obstacles", [])))
        self.left = self.budget = self.fixed["budget"]
        self.route, self.resumed, self.excess = self.planner.plan(self.here, self.goal), 0, 0.0
        self.size = min(self.budget, self.route.length / 20)

    def problem(self):
        lists = {"regions": self.regions.values(), "obstacles": list(self.obstacles.values())}
        return rcsp.Problem(
            start=self.here, goal=self.goal, initial_budget=self.left, **lists, **self.fixed
        )

    def ahead(self, share):
        steps = np.linalg.norm(np.diff(self.route.waypoints, axis=0), axis=1)
        marks = np.append(0, steps.cumsum()) / self.route.length
        return np.array([np.interp(share, marks, axis) for axis in self.route.waypoints.T])

    def fly(self):
        share, profile = self.rng.uniform(0, 0.04), rcsp.verify(self.planner, self.route).profile
        left = np.interp(share * self.route.length, *profile.T)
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
        self.route, problem = self.planner.plan(self.here, self.goal, self.left), self.problem()
        self.resumed += "reach" not in self.route.stats["seconds"]
        fresh = rcsp.solve(problem)
        assert self.route.status == fresh.status
        if fresh.cost == np.inf:
            return False
        verdict = rcsp.verify(problem, self.route.waypoints)
        assert verdict, verdict.reason
        assert set(self.route.sequence) <= set(self.regions)
        assert self.route.lower_bound <= fresh.cost * (1 + 1e-9)
        self.excess = self.route.cost / fresh.cost - 1
        assert self.excess <= (1e-3 if len(self.here) == 2 else 5e-3)
        return True
