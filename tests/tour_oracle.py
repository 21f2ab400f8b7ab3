"""An exhaustive search for rounds of targets among stations. It never calls rcsp_fast."""

import math
from itertools import pairwise, permutations

import numpy as np
from oracles import hull_distance
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra


class Rounds:
    """Takes the arguments of a `Problem` whose regions are arrays of points."""

    def __init__(self, regions, start, goal, budget, via, work=0, **vehicle):
        self.regions = [np.atleast_2d(each) for each in regions]
        self.start, self.goal, self.via = np.array(start), np.array(goal), np.array(via)
        self.work = np.resize(np.array(work, float), len(via))
        self.budget = budget - vehicle.get("reserve", 0)
        self.left = vehicle.get("initial_budget", budget) - vehicle.get("reserve", 0)
        self.drift = np.divide(vehicle.get("wind", 0 * self.start), vehicle.get("speed", 1))
        self.any_order = vehicle.get("any_order", False)

    def cost(self, tail, head):
        step = head - tail
        along, room = step @ self.drift, 1 - self.drift @ self.drift
        return (math.sqrt(along**2 + room * (step @ step)) - along) / room

    def best(self):
        """Return the least cost over all orders that are allowed."""
        turns = range(len(self.via))
        return min(map(self.best_in, permutations(turns) if self.any_order else [turns]))

    def best_in(self, order):
        """A node is a station and a count of targets done. An edge is a whole flight."""
        places = [self.start, *(each[0] for each in self.regions), self.goal]
        size, count = len(places), len(order)
        edges = np.full((count + 1, size, count + 1, size), np.inf)
        for done in range(count + 1):
            for tail in range(done > 0, size - 1):
                here, spent, limit = places[tail], 0.0, self.budget if tail else self.left
                for later in range(done, count + 1):
                    for head in range(1, size):
                        flight = spent + self.cost(here, places[head])
                        if flight <= limit * (1 + 1e-12):
                            edges[done, tail, later, head] = flight
                    if later < count:
                        target = self.via[order[later]]
                        spent, here = (
                            spent + self.cost(here, target) + self.work[order[later]],
                            target,
                        )
        graph = csgraph_from_dense(edges.reshape((count + 1) * size, -1), null_value=np.inf)
        return dijkstra(graph, indices=0)[-1]

    def assert_flyable(self, route):
        points, slack = route.waypoints, 1e-8 * self.budget
        assert np.allclose(points[[0, *route.via, -1]], [self.start, *self.via, self.goal])
        assert self.any_order or route.via == sorted(route.via)
        legs = np.array([self.cost(*leg) for leg in pairwise(points)])
        work = np.bincount(route.via, self.work, len(points))
        assert math.isclose(route.cost, legs.sum() + work.sum(), rel_tol=1e-9, abs_tol=1e-12)
        assert route.lower_bound <= route.cost
        for region, (entry, leave) in zip(route.sequence, route.visits, strict=True):
            work[entry : leave + 1] = 0
            for point in points[entry : leave + 1]:
                assert hull_distance(self.regions[region], point[None]) <= 100 * slack
        cuts = [0, *route.visits.ravel(), len(points) - 1]
        assert cuts == sorted(cuts)
        for hop, (first, last) in enumerate(zip(cuts[::2], cuts[1::2], strict=True)):
            spent = legs[first:last].sum() + work[first : last + 1].sum()
            assert spent <= (self.budget if hop else self.left) + slack


def random_round(seed, targets=4, regions=7, dim=2, bodies=False, any_order=True):
    """Return the arguments of a small round, with a random choice of features."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, 10, (regions, 1, dim))
    shapes = centres + rng.uniform(-1.2, 1.2, (regions, dim + 2, dim)) if bodies else centres
    start = rng.uniform(0, 10, dim)
    arguments = {
        "regions": list(shapes),
        "start": start,
        "goal": start if rng.random() < 0.5 else rng.uniform(0, 10, dim),
        "budget": rng.uniform(2.5, 6) * dim,
        "via": rng.uniform(0, 10, (targets, dim)),
        "any_order": any_order,
    }
    features = {
        "work": {"work": rng.uniform(0, 2, targets) * (rng.random(targets) < 0.8)},
        "wind": {"speed": 2, "wind": rng.uniform(-0.4, 0.4, dim)},
        "reserve": {"reserve": 0.5},
        "left": {"initial_budget": 0.7 * arguments["budget"]},
    }
    for name, more in features.items():
        arguments |= more if rng.random() < (0.8 if name == "work" else 0.4) else {}
    return arguments
