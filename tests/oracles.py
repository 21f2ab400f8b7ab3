"""Independent answers. Nothing here calls rcsp_fast."""

import math

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import lsq_linear, nnls
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import ConvexHull


def hull_distance(first, second):
    return np.linalg.norm(hull_gap(first, second))


def hull_gap(first, second):
    """The shortest vector from the second convex hull to the first, by least squares."""
    differences = (np.atleast_2d(first)[:, None] - np.atleast_2d(second)).reshape(
        -1, first.shape[1]
    )
    scale = np.abs(differences).max() or 1.0
    matrix = np.vstack([differences.T / scale, np.ones(len(differences))])
    weights = _nonnegative_fit(matrix, np.eye(len(matrix))[-1])
    return weights @ differences / weights.sum()


def _nonnegative_fit(matrix, target):
    """SciPy 1.15's `nnls` can stop short of the optimum, so its answer is checked."""
    weights = nnls(matrix, target, maxiter=100_000)[0]
    slopes = matrix.T @ (matrix @ weights - target)
    if slopes.min() >= -1e-13 and slopes[weights > 0].max(initial=0) <= 1e-13:
        return weights
    return lsq_linear(matrix, target, (0, np.inf), "bvls", tol=1e-15, max_iter=1000).x


def times_of(steps, wind):
    """How long each step takes at an airspeed of one, by the triangle of velocities."""
    lengths = np.linalg.norm(steps, axis=-1)
    if wind is None:
        return lengths
    tailwind = steps @ wind / np.maximum(lengths, 1e-300)
    return lengths / (tailwind + np.sqrt(1 - np.dot(wind, wind) + tailwind**2))


def assert_flyable(route, regions, start, goal, budget, initial_budget=None, speed=1, wind=None):
    wind = None if wind is None else np.divide(wind, speed)
    points = route.waypoints
    slack = 1e-9 * budget + 8 * np.spacing(np.abs(points).max())
    assert points.shape == (2 * len(route.sequence) + 2, len(start))
    assert np.array_equal(points[[0, -1]], [start, goal])
    legs = np.linalg.norm(np.diff(points, axis=0), axis=1)
    assert abs(legs.sum() - route.length) <= slack * len(legs)
    legs = times_of(np.diff(points, axis=0), wind)
    assert abs(legs.sum() - route.cost) <= slack * len(legs)
    assert legs[0] <= (budget if initial_budget is None else initial_budget) + slack
    assert legs[::2].max() <= budget + slack
    for index, point in zip(np.repeat(route.sequence, 2), points[1:-1], strict=True):
        assert hull_distance(np.asarray(regions[index], float), point) <= slack
    assert times_of(points[-1] - points[0], wind) - slack <= route.lower_bound <= route.cost


def cvxpy_length(sets, start, goal, budget, initial_budget=None):
    """The paper's convex program for one sequence."""
    import cvxpy as cp

    points, constraints = [np.asarray(start, float)], []
    for vertices in sets:
        weights = cp.Variable((2, len(vertices)), nonneg=True)
        constraints.append(cp.sum(weights, axis=1) == 1)
        points += [weights[0] @ vertices, weights[1] @ vertices]
    points.append(np.asarray(goal, float))
    legs = [cp.norm(points[i + 1] - points[i]) for i in range(len(points) - 1)]
    constraints += [hop <= budget for hop in legs[::2]]
    if initial_budget is not None:
        constraints.append(legs[0] <= initial_budget)
    return cp.Problem(cp.Minimize(sum(legs)), constraints).solve(solver="CLARABEL")


def _chain_length(stops, limits, drift=0.0):
    """The cheapest polyline with a corner in each hull, and a limit on each leg."""
    dim, legs = stops[0].shape[1], len(stops) - 1
    ends = np.cumsum([0, *map(len, stops)])
    sums, cones = (
        np.zeros((len(stops), ends[-1] + legs)),
        np.zeros((legs, dim + 1, ends[-1] + legs)),
    )
    for index, vertices in enumerate(stops):
        columns = slice(ends[index], ends[index + 1])
        sums[index, columns] = 1
        if index < legs:
            cones[index, 1:, columns], cones[index, 0, ends[-1] + index] = vertices.T, -1
            cones[index, 1:, ends[-1] + index] = drift
        if index > 0:
            cones[index - 1, 1:, columns] = -vertices.T
    identity, limited = np.eye(ends[-1] + legs), np.isfinite(limits)
    equal, targets = [sums], [np.ones(len(stops))]
    for leg in limited.nonzero()[0]:
        # Only one vector spans a gap of exactly the limit. Left to the cone, the solver's
        # tolerance would be worth its square root.
        gap = hull_gap(stops[leg] + drift * limits[leg], stops[leg + 1])
        if np.linalg.norm(gap) >= limits[leg] - 1e-9:
            limited[leg] = False
            equal.append(cones[leg, 1:])
            targets.append(gap)
    rows = [*equal, -identity[: ends[-1]], identity[ends[-1] :][limited], *cones]
    bounds = np.concatenate(
        [*targets, np.zeros(ends[-1]), limits[limited], np.zeros(legs * (dim + 1))]
    )
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    answer = clarabel.DefaultSolver(
        sparse.csc_matrix(0 * identity),
        identity[ends[-1] :].sum(axis=0),
        sparse.csc_matrix(np.vstack(rows)),
        bounds,
        [clarabel.ZeroConeT(sum(map(len, equal)))]
        + [clarabel.NonnegativeConeT(ends[-1] + limited.sum())]
        + [clarabel.SecondOrderConeT(dim + 1)] * legs,
        settings,
    ).solve()
    assert str(answer.status) in ("Solved", "AlmostSolved"), answer.status
    return answer.obj_val


def optimum(regions, start, goal, budget, initial_budget=None, speed=1, wind=None):
    """Try every sequence without repeats, less those whose beginning is already too long."""
    start = np.asarray(start, float)
    sets = [(np.atleast_2d(each) - start) / budget for each in (*regions, start, goal)]
    first, last = len(regions), len(regions) + 1
    left = 1.0 if initial_budget is None else initial_budget / budget
    drift = 0.0 if wind is None else np.divide(wind, speed)

    def reached(one, limit):
        return [hull_distance(one + drift * limit, other) <= limit + 1e-10 for other in sets]

    within = np.array([reached(one, 1.0) for one in sets])
    within[first], within[:, first] = reached(sets[first], left), False
    if np.isinf(dijkstra(within, indices=first)[last]):
        return math.inf
    best = math.inf

    def bound(chain):
        stops = [sets[first], *(sets[index] for index in chain[1:] for _ in range(2)), sets[last]]
        limits = np.where(np.arange(len(stops) - 1) % 2, np.inf, 1.0)
        limits[0], limits[-1] = left, np.inf
        return _chain_length(stops, limits + 1e-10, drift)

    def extend(chain):
        nonlocal best
        children = [
            (*chain, index) for index in within[chain[-1]].nonzero()[0] if index not in chain
        ]
        for length, child in sorted((bound(child), child) for child in children):
            if length < best * (1 - 1e-8):
                if child[-1] == last:
                    best = length
                else:
                    extend(child)

    extend((first,))
    return best * budget


def published_graph_length(regions, start, goal, budget, levels):
    """Algorithm 1 of the paper, then Dijkstra, for disjoint polygons."""
    polygons = [points[ConvexHull(points).vertices] for points in regions]
    seeds = [(-1, start), (-2, goal)] + [(i, p) for i, each in enumerate(polygons) for p in each]
    nodes = list(seeds)
    for index, polygon in enumerate(polygons):
        centres = np.array([point for home, point in seeds if home != index])
        for tail, head in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
            length = np.linalg.norm(head - tail)
            along = (head - tail) / length
            foot = (centres - tail) @ along
            height = np.linalg.norm(centres - tail - np.outer(foot, along), axis=1)
            for radius in budget * np.arange(1, levels + 1) / levels:
                half = np.sqrt(radius**2 - height[height <= radius] ** 2)
                places = np.r_[foot[height <= radius] - half, foot[height <= radius] + half]
                nodes += [(index, tail + t * along) for t in places if 0 <= t <= length]
    homes, points = (np.array(each) for each in zip(*nodes, strict=True))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    joined = (distances <= budget * (1 + 1e-9)) | (homes[:, None] == homes)
    return dijkstra(sparse.csr_array(distances * joined), indices=0)[1]
