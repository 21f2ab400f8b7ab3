"""Seeded maps on which a hop passes hundreds of obstacles, and maps mixed at random.

Each function returns the arguments of a `Problem`. Some seeds have no route.
"""

from collections.abc import Callable

import numpy as np

import rcsp_fast as rcsp

from .families import Arguments, boxes, cluttered, trip


def town(count: int, seed: int = 0) -> Arguments:
    """Turned houses on plots of 20 m, and sixty docks at crossings."""
    rng, plots = np.random.default_rng(seed), _lattice(count)
    side, halves = 20.0 * (plots.max() + 1), rng.uniform(3.5, 6.3, plots.shape)
    turns = np.exp(2j * np.pi * rng.random((len(plots), 1, 1)))
    houses = (boxes(-halves, halves).view(complex) * turns).view(float)
    houses += (20 * plots + rng.uniform(9, 11, plots.shape))[:, None]
    docks = 20.0 * rng.integers(plots.max() + 2, size=(60, 1, 2))
    return trip(docks, (0, 0), (side, 20 * (side // 25)), side / 3) | {"obstacles": list(houses)}


def racks(count: int, seed: int = 0) -> Arguments:
    """A warehouse floor as one square for each occupied cell, with a clearance."""
    rng, side = np.random.default_rng(seed), round(1.93 * count**0.5)
    x, y = np.mgrid[:side, :side]
    taken = ((x % 9 > 5) & (y % 40 > 7)) | (rng.random(x.shape) < 0.004)
    cells = np.argwhere(taken & (np.minimum(x + y, 2 * side - x - y) > 7))
    docks = rng.integers(side, size=(14, 2)) // (9, 40) * (9, 40) + 2
    fields = trip(boxes(docks, docks + 2), (1, 1), (side - 1, side - 1), 0.7 * side)
    return fields | {"obstacles": list(boxes(cells, cells + 1)), "clearance": 0.4}


def maze(count: int, seed: int = 0) -> Arguments:
    """Thin walls between rooms, dug depth first, with a few loops and pads."""
    rng, side = np.random.default_rng(seed), round(count**0.5)
    doors, seen, path = set(), {(0, 0)}, [(0, 0)]
    while path:
        x, y = path[-1]
        near = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
        fresh = [each for each in near if each not in seen and 0 <= min(each) <= max(each) < side]
        if not fresh:
            path.pop()
            continue
        path.append(room := fresh[rng.integers(len(fresh))])
        seen.add(room)
        doors.add((x + room[0] + 1, y + room[1] + 1))
    halves = np.argwhere(np.indices((2 * side + 1,) * 2).sum(axis=0) % 2)  # the middles of walls
    outer = (halves.min(axis=1) == 0) | (halves.max(axis=1) == 2 * side)
    shut = np.array([tuple(each) not in doors for each in halves.tolist()])
    halves = halves[outer | (shut & (rng.random(len(halves)) > 0.1))]
    reach = halves % 2 / 2 + 0.05
    rooms = rng.permutation(_lattice(side**2))[: side**2 // 20]
    fields = trip(boxes(rooms + 0.3, rooms + 0.7), (0.5, 0.5), (side - 0.5,) * 2, 30)
    return fields | {"obstacles": list(boxes(halves / 2 - reach, halves / 2 + reach))}


def forest(count: int, seed: int = 0) -> Arguments:
    """Trunks, which are points with a clearance, and glades that refill."""
    rng, side = np.random.default_rng(seed), 3 * count**0.5
    trunks = side * rng.random((count, 2))
    trunks = trunks[abs(trunks.sum(axis=1) - side) < side - 3]
    glades = rng.normal(side * rng.random((count // 40, 1, 2)), 2, (count // 40, 6, 2))
    fields = trip(glades, (0, 0), (side, side), 32)
    return fields | {"obstacles": list(trunks[:, None]), "clearance": 0.6}


def city(count: int, seed: int = 0) -> Arguments:
    """Towers in 3-D that reach far below the ground, some with a pad on the roof."""
    rng, centres = np.random.default_rng(seed), 2.0 * _lattice(count) + 1
    halves, tops = rng.uniform(0.45, 0.95, centres.shape), rng.uniform(0.6, 3, (len(centres), 1))
    towers = boxes(
        np.hstack([centres - halves, 0 * tops - 50]), np.hstack([centres + halves, tops])
    )
    pads = boxes(np.hstack([centres - 0.3, tops]), np.hstack([centres + 0.3, tops]))
    side = centres.max() + 1
    fields = trip(pads[rng.random(len(pads)) < 1 / 3], (0, 0, 0.5), (side, side // 3 * 2, 0.5), 6)
    return fields | {"obstacles": list(towers)}


def speckled(count: int, seed: int = 0) -> Arguments:
    """A grid of which `count` cells, one in 200, are occupied, and a clearance of a cell."""
    side = round((200 * count) ** 0.5)
    mask = np.random.default_rng(seed).random((side, side)) < 1 / 200
    mask[:5, :5] = mask[-5:, -5:] = False
    fields = trip([], (1, 1), (side - 1, side - 1), 2 * side)
    return fields | {"obstacles": [rcsp.Grid(mask)], "clearance": 1}


def mixed(seed: int) -> Arguments:
    """A map whose dimension, layout, shapes, sizes, budget and obstacles are drawn at random."""
    rng = np.random.default_rng([seed, 1])
    dim, count = 2 + (rng.random() < 0.25), round(30 * 600 ** rng.random())
    places, step = rng.random((count, dim)), count ** (-1 / dim)
    if (layout := rng.integers(4)) == 1:  # towns
        places[count // 3 :] = rng.normal(places[rng.integers(20, size=count - count // 3)], 0.03)
    elif layout == 2:  # roads
        tails, heads = places[rng.integers(25, size=count) + np.array([[0], [1]])]
        places = tails + rng.random((count, 1)) * (heads - tails) + places / 100
    elif layout == 3:  # a ring
        angles = 2 * np.pi * rng.random(count)
        places = places / 20 + 0.5
        places[:, :2] += np.column_stack([np.cos(angles), np.sin(angles)]) / 2
    ends = places[places.sum(axis=1).argsort()[[0, -1]]]
    regions = _bodies(rng, places, step * rng.choice([0.1, 0.5, 1]), rng.choice([1, 2, 6, 24]))
    fields = trip(regions, *ends, min(step * 1.6 * 10 ** rng.random(), 0.45))
    if rng.random() < 0.5:
        return fields
    count = round(10 * (1000 if dim == 2 else 100) ** rng.random())
    size = rng.uniform(0.15, 0.5) * count ** (-1 / dim)
    solids = _bodies(rng, rng.random((count, dim)), size, rng.choice([2**dim, 24]))
    outside = abs(solids.mean(axis=1) - ends[:, None]) - np.ptp(solids, axis=1) > size
    solids = solids[outside.any(axis=2).all(axis=0)]
    return fields | {"obstacles": list(solids), "clearance": size / 10 * (rng.random() < 0.4)}


CLUTTER: dict[str, Callable[..., Arguments]] = {
    each.__name__: each for each in (cluttered, town, racks, maze, forest, speckled, city)
}


def _lattice(count: int) -> np.ndarray:
    side = round(count**0.5)
    return np.argwhere(np.ones((side, side)))


def _bodies(rng: np.random.Generator, places: np.ndarray, size: float, corners: int) -> np.ndarray:
    """Return points on a sphere about each place. On some maps the sizes follow a power law."""
    spokes = rng.normal(size=(len(places), corners, places.shape[1]))
    spokes /= 2 * np.linalg.norm(spokes, axis=2, keepdims=True)
    sizes = np.full(len(places), size)
    if rng.random() < 0.4:
        sizes = (0.3 * size * (1 + rng.pareto(1.3, len(places)))).clip(max=0.08)
    return places[:, None] + sizes[:, None, None] * spokes
