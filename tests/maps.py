"""Seeded maps for the tests."""

from itertools import product

import numpy as np

import rcsp_fast as rcsp

KINDS = ("scattered", "flat", "overlapping", "touching", "nested", "long")


def awkward(seed, dim=2, count=7, kind=None):
    """Arguments of a small `Problem`, with the kinds of geometry that break solvers."""
    rng = np.random.default_rng([seed, dim])
    kind = kind or KINDS[seed % len(KINDS)]
    extent = np.r_[2.0 + 1.3 * count**0.85, np.full(dim - 1, 2.0 + 5.0 / dim)]
    regions = []
    for index in range(count):
        centre = rng.uniform(0, extent)
        spokes = rng.normal(size=(rng.integers(dim + 1, dim + 5), dim))
        if kind == "touching":  # boxes on a grid, some of them flat
            lower = np.floor(centre)
            sides = zip(lower, lower + rng.integers(0, 4, dim), strict=True)
            regions.append(np.unique(list(product(*sides)), axis=0))
        elif kind == "flat":
            regions.append(centre + spokes[: rng.integers(1, dim + 1)])
        elif kind == "nested" and index % 3 == 2:
            shrunk = rng.dirichlet(np.ones(len(regions[-1])), dim + 2) @ regions[-1]
            regions.append(shrunk if rng.random() < 0.7 else regions[-1].copy())
        elif kind == "long":
            turn = np.linalg.qr(rng.normal(size=(dim, dim)))[0]
            regions.append(centre + spokes * np.r_[3.0, np.full(dim - 1, 0.15)] @ turn)
        else:
            regions.append(centre + spokes * (0.5 if kind == "scattered" else 1.1))
    ends = rng.uniform(0, extent, (2, dim))
    ends[:, 0] = 0, extent[0]
    if kind == "touching":
        ends = ends.round()
    order = np.argsort([points[:, 0].mean() for points in regions])
    for end, index in enumerate(order[[0, -1]]):
        if rng.random() < 0.3:
            ends[end] = regions[index].mean(axis=0) if rng.random() < 0.7 else regions[index][0]
    budget = float(rng.integers(1, 4)) if kind == "touching" else rng.uniform(0.8, 2.4) * dim**0.5
    initial_budget = budget * rng.choice([0, 0.25, 0.5]) if rng.random() < 0.3 else None
    return {
        "regions": regions,
        "start": ends[0],
        "goal": ends[1],
        "budget": budget,
        "initial_budget": initial_budget,
    }


def arguments_of(problem):
    regions = [region.vertices for region in problem.regions]
    return {
        "regions": regions,
        "start": problem.start,
        "goal": problem.goal,
        "budget": problem.budget,
    }


def strip(seed, length=130.0, width=16.0):
    """A long, narrow map, whose routes are long enough for a planner to keep."""
    rng = np.random.default_rng(seed)
    grid = np.array(list(product(np.arange(2, length, 3.6), np.arange(0, width, 3.6))))
    centres = grid + rng.uniform(-0.7, 0.7, grid.shape)
    regions = [centre + rng.uniform(-1.2, 1.2, (5, 2)) for centre in centres]
    return {
        "regions": regions,
        "start": np.array([0, 7.0]),
        "goal": np.array([length, 8.0]),
        "budget": 3.0,
    }


def box(lower, upper, name=None):
    return rcsp.Polytope.from_box(lower, upper, name)


def bent_route():
    """A problem with obstacles, and a route that bends on a hop and inside a region.

    Its legs are 3, 0 (at the pad), 5, 3, 5, 5 (inside the yard) and 2 long.
    """
    regions = [rcsp.Polytope.from_vertices([[3, 0]], name="pad"), box([9, 0], [17, 8], "yard")]
    obstacles = [box([6, -9], [8, 4], "wall"), box([12.5, -9], [13.5, 6], "crane")]
    problem = rcsp.Problem(regions, [0, 0], [19, 4], 8, obstacles=obstacles)
    points = np.array([[0, 0], [3, 0], [3, 0], [6, 4], [9, 4], [13, 7], [17, 4], [19, 4]], float)
    stats, visits = {"seconds": {}}, np.array([[1, 2], [4, 6]])
    names = ["pad", "yard"]
    route = rcsp.Route(rcsp.Status.FEASIBLE, 23.0, 19.5, [0, 1], points, stats, names, None, visits)
    return problem, route


def no_route(status, dim=2, **stats):
    return rcsp.Route(rcsp.Status(status), np.inf, 0.0, [], np.empty((0, dim)), stats)


def walled(seed):
    """A small plane map with obstacles. On even seeds all lies on a grid, so everything grazes."""
    rng = np.random.default_rng([seed, 12])

    def block(low, high):
        corner = rng.integers((0, -3), (10, 3))
        sides = zip(corner, corner + rng.integers(low, high, 2), strict=True)
        return np.unique(list(product(*sides)), axis=0).astype(float)

    def blob(least, size):
        return rng.uniform((0, -3), (11, 4)) + size * rng.normal(size=(rng.integers(least, 6), 2))

    if seed % 2:
        regions = [blob(1, 0.7) for _ in range(rng.integers(3, 12))]
        obstacles = [blob(3, 0.8) for _ in range(rng.integers(2, 9))]
    else:
        regions = [block(0, 4) for _ in range(rng.integers(3, 10))]
        obstacles = [block(1, 4) for _ in range(rng.integers(2, 9))]
    ends = np.array([[0, rng.integers(-2, 3)], [11, rng.integers(-2, 3)]], float)
    budget = rng.uniform(2, 6) if seed % 2 else float(rng.integers(1, 7))
    return {
        "regions": regions,
        "start": ends[0],
        "goal": ends[1],
        "budget": budget,
        "initial_budget": budget / 2 if rng.random() < 0.2 else None,
        "obstacles": obstacles,
    }


def moved(arguments, change, scale=1.0):
    """The same map with `change` applied to each array of points, which scales lengths so."""
    lists = {key: [change(each) for each in arguments[key]] for key in ("regions", "obstacles")}
    ends = {key: change(arguments[key][None])[0] for key in ("start", "goal")}
    left = arguments["initial_budget"]
    return (
        lists
        | ends
        | {"budget": arguments["budget"] * scale, "initial_budget": left and left * scale}
    )


def extruded(arguments, dim, seed):
    """A plane map drawn far out along more axes, and turned. It keeps its shortest route."""
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(dim, dim)))[0]

    def prism(points, half):
        return np.array(
            [[*p, *rest] for p in points for rest in product([-half, half], repeat=dim - 2)]
        )

    lifted = {
        key: [prism(each, half) for each in arguments[key]]
        for key, half in (("regions", 3), ("obstacles", 60))
    }
    ends = {key: np.pad(arguments[key], (0, dim - 2)) for key in ("start", "goal")}
    return moved(arguments | lifted | ends, lambda points: points @ turn)


def crowded(seed, count=7):
    """A small tangle, raster, set of lanes or cluster of stations, often started nearly empty."""
    rng, kind = np.random.default_rng([seed, 11]), seed % 4
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]])
    steps = np.array([[1, 0], [1, 0], [0, 1], [0, -1], [2, 0], [2, 1]])
    walk = np.cumsum(steps[rng.integers(6, size=count + 1)], axis=0).astype(float)
    if kind == 0:
        spokes = rng.normal(size=(count, 1, 2)) * [[1], [-1], [0]] + rng.normal(
            0, 0.05, (count, 3, 2)
        )
        regions = [(at + own)[: rng.integers(2, 4)] for at, own in zip(walk, spokes, strict=False)]
    elif kind == 1:
        regions = [at + square for at in walk[:count]]
    elif kind == 2:
        walk += rng.normal(0, 0.15, walk.shape)
        regions = [walk[place : place + 2] for place in range(count) if rng.random() < 0.85]
    else:
        towns = walk[[1, count // 2, count - 1]]
        regions = [towns[place % 3] + rng.normal(0, 0.08, (1, 2)) for place in range(count + 2)]
        regions[-1] = regions[-1] + 0.2 * square
    budget = (
        rng.uniform(3, 5)
        if kind == 3
        else rng.choice([rng.uniform(0.3, 1), rng.uniform(1, 4), 1, 2])
    )
    return {
        "regions": regions,
        "start": walk[0] + rng.uniform(-0.3, 0.5, 2),
        "goal": walk[-1] + rng.uniform(-0.5, 0.5, 2),
        "budget": float(budget),
        "initial_budget": budget * rng.uniform(0, 0.5) if rng.random() < 0.5 else None,
    }


def overlapping_halls(seed, dim=2):
    """A few boxes, each many budgets wide, that a route must pass from one into the next."""
    rng = np.random.default_rng([seed, 13])
    lows = np.column_stack([[0, 6, 13], rng.uniform(-5, -1, (3, dim - 1))])
    halls = [
        np.array(list(product(*zip(low, low + rng.uniform(8, 12, dim), strict=True))))
        for low in lows
    ]
    ends = np.outer([-0.4, halls[-1][:, 0].max() + 0.4], np.eye(dim)[0]) + rng.uniform(
        0, 0.1, (2, dim)
    )
    return {"regions": halls, "start": ends[0], "goal": ends[1], "budget": rng.uniform(0.55, 1)}


def windy(arguments, seed):
    """The same arguments with a wind of up to 0.95 of the speed, from any side."""
    rng = np.random.default_rng([seed, 95])
    way, share = rng.normal(size=len(arguments["start"])), rng.choice([0.25, 0.6, 0.95])
    if rng.random() < 0.5:  # or a strong wind would leave few routes
        way = 0.4 * way + np.sign(np.subtract(arguments["goal"], arguments["start"]))
    return arguments | {"speed": 2.0, "wind": 2 * share * way / np.linalg.norm(way)}


def on_a_ring(rng, count, dim):
    """Centres scattered round a circle of diameter 1, and the two farthest apart along x."""
    centres = rng.uniform(0, 0.05, (count, 1, dim))
    centres[..., :2] += 0.5 * np.exp(2j * np.pi * rng.random((count, 1, 1))).view(float)
    return centres, centres[[centres[:, 0, 0].argmin(), centres[:, 0, 0].argmax()], 0]
