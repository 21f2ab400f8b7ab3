"""An exhaustive search for missions with via points, wind and climb. It never calls rcsp_fast."""

import math
from itertools import pairwise, product

import clarabel
import numpy as np
from oracles import hull_distance
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.csgraph import dijkstra


class Exhaustive:
    """Takes the arguments of a `Problem` whose regions are arrays of points.

    A leg d costs t if the way through the air, `d - t * wind / speed`, takes t in still air.
    """

    def __init__(
        self,
        regions,
        start,
        goal,
        budget,
        initial_budget=None,
        via=(),
        reserve=0,
        speed=1,
        wind=None,
        climb=(1, 1),
    ):
        self.count, dim = len(regions), len(start)
        self.sets = [np.atleast_2d(each).astype(float) for each in (*regions, start, *via, goal)]
        self.budget = budget - reserve
        self.left = self.budget if initial_budget is None else initial_budget - reserve
        self.carried = np.zeros(dim) if wind is None else np.divide(wind, speed)
        self.weights = np.append(np.ones(dim - 1), (climb[0] + climb[1]) / 2)
        self.bias = np.append(np.zeros(dim - 1), (climb[0] - climb[1]) / 2)

    def leg_cost(self, tail, head):
        def excess(cost):
            air = np.subtract(head, tail) - cost * self.carried
            return np.linalg.norm(self.weights * air) + self.bias @ air - cost

        return brentq(excess, 0, 1e9, xtol=1e-14, rtol=1e-15, maxiter=500)

    def assert_flyable(self, route):
        points, slack = route.waypoints, 1e-9 * self.budget + 1e-12
        stops = np.concatenate(self.sets[self.count :])
        assert np.array_equal(points[[0, *route.via, -1]], stops)
        assert route.via == sorted(route.via)
        spent = np.cumsum([0, *(self.leg_cost(*leg) for leg in pairwise(points))])
        assert math.isclose(route.cost, spent[-1], rel_tol=1e-9, abs_tol=1e-12)
        assert math.isclose(route.length, sum(math.dist(*leg) for leg in pairwise(points)))
        cuts = [0, *route.visits.ravel(), len(points) - 1]
        assert cuts == sorted(cuts)
        flights = np.diff(spent[cuts])[::2]
        assert flights[0] <= self.left + slack
        assert flights.max() <= self.budget + slack
        for index, (entry, leave) in zip(route.sequence, route.visits, strict=True):
            for point in points[entry : leave + 1]:
                assert hull_distance(self.sets[index], point) <= 10 * slack

    def optimum(self):
        """Try every order of regions in each stage, less those that begin too dearly."""
        flights = self._flights()
        useful = np.isfinite(dijkstra(flights.T, indices=len(flights) - 1))
        best = math.inf

        def extend(states):
            nonlocal best
            onward = [(*states, each) for each in (flights[states[-1]] & useful).nonzero()[0]]
            fresh = [each for each in onward if each[-1] not in states]
            for cost, child in sorted((self._relaxed(each), each) for each in fresh):
                if cost < best * (1 - 1e-7):
                    if child[-1] == len(flights) - 1:
                        best = cost
                    else:
                        extend(child)

        extend((0,))
        return best

    def has_route(self):
        return bool(np.isfinite(dijkstra(self._flights(), indices=0)[-1]))

    def _states(self):
        """Where a flight may begin or end, as (via points passed, set)."""
        stages = len(self.sets) - self.count - 1
        inner = product(range(stages), range(self.count))
        return [(0, self.count), *inner, (stages - 1, len(self.sets) - 1)]

    def _passing(self, one, other):
        return [one[1], *range(self.count + 1 + one[0], self.count + 1 + other[0]), other[1]]

    def _flights(self):
        gaps = [[self._cheapest([one, other], []) for other in self.sets] for one in self.sets]
        states = self._states()
        within = np.zeros((len(states), len(states)), bool)
        for (row, one), (column, other) in product(enumerate(states), repeat=2):
            if one[0] <= other[0] and column not in (0, row) and row < len(states) - 1:
                cost = sum(gaps[tail][head] for tail, head in pairwise(self._passing(one, other)))
                within[row, column] = cost <= (self.budget if row else self.left) + 1e-7
        return within

    def _relaxed(self, rows):
        """The cost of these flights, and then of the other stops with no limit."""
        states, line, limits = self._states(), [], []
        for one, other in pairwise(states[row] for row in rows):
            flight = self._passing(one, other)
            limits.append(
                (len(line), len(line) + len(flight) - 1, self.budget if line else self.left)
            )
            line += flight
        if rows[-1] != len(states) - 1:
            line += self._passing(states[rows[-1]], states[-1])[1:]
        return self._cheapest([self.sets[index] for index in line], limits)

    def _cheapest(self, hulls, limits):
        """The cheapest polyline with a corner in each hull. A limit is on a run of legs."""
        dim, legs = len(self.bias), len(hulls) - 1
        ends = np.cumsum([0, *map(len, hulls)])
        variables = np.eye(ends[-1] + legs)
        shares, costs = [variables[a:b] for a, b in pairwise(ends)], variables[ends[-1] :]
        corners = [hull.T @ share for hull, share in zip(hulls, shares, strict=True)]
        rows = [share.sum(axis=0) for share in shares] + [-variables[: ends[-1]]]
        rows += [costs[first:last].sum(axis=0) for first, last, _ in limits]
        for (tail, head), cost in zip(pairwise(corners), costs, strict=True):
            air = head - tail - np.outer(self.carried, cost)
            rows += [self.bias @ air - cost, self.weights[:, None] * air]
        most = [limit + 1e-9 for *_, limit in limits]
        bounds = np.concatenate(
            [np.ones(len(hulls)), np.zeros(ends[-1]), most, np.zeros(legs * (dim + 1))]
        )
        cones = [clarabel.ZeroConeT(len(hulls)), clarabel.NonnegativeConeT(ends[-1] + len(most))]
        cones += [clarabel.SecondOrderConeT(dim + 1)] * legs
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        program = costs.sum(axis=0), sparse.csc_matrix(np.vstack(rows)), bounds, cones, settings
        answer = clarabel.DefaultSolver(sparse.csc_matrix(0 * variables), *program).solve()
        assert str(answer.status) in ("Solved", "AlmostSolved"), answer.status
        return answer.obj_val


def mission(seed, dim=2, count=6, via=2, corners=3, weather=False):
    """Arguments of a small `Problem` whose budget is often only just enough."""
    rng = np.random.default_rng([seed, dim, 19])
    side = 9.0 if dim == 2 else 7.0
    centres = rng.uniform(0, side, (count, 1, dim))
    start, goal, *targets = rng.uniform(0, side, (via + 2, dim))
    arguments = {
        "regions": list(centres + rng.uniform(-1.2, 1.2, (count, corners, dim))),
        "start": start,
        "goal": start if seed % 3 == 0 and via else goal,
        "budget": rng.uniform(4.0, 6.0),
        "via": targets,
    }
    if seed % 4 == 1:
        arguments |= {"initial_budget": 0.8 * arguments["budget"], "reserve": 0.3}
    if weather:
        heading, strength = rng.normal(size=dim), rng.choice([0.2, 0.5, 0.95], p=[0.5, 0.4, 0.1])
        arguments |= {"speed": 12, "wind": 12 * strength * heading / np.linalg.norm(heading)}
        arguments["budget"] /= 1 - strength / 1.5
        if dim > 2 and strength < 0.3:
            arguments["climb"] = 2.0, 0.6
    return arguments
