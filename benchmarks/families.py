"""Seeded maps shaped like real ones: crowded into towns, touching, winding, or full of obstacles.

Each function returns the arguments of a `Problem`. Some seeds have no route.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter

from .common import random_map

Arguments = dict[str, Any]


def chargers(count: int, seed: int = 0) -> Arguments:
    """Stations in towns round a gulf, with a range that reaches thousands of them."""
    points = _settled(4 * count, np.random.default_rng(seed), side=2000.0, towns=200)
    ashore = (abs(points[:, 0] - 1000) > 350) | (points[:, 1] > 1500)
    return trip(points[ashore][:count, None], (100, 150), (1900, 150), 300)


def coverage(count: int, seed: int = 0) -> Arguments:
    """Radio cells of 32 sides, piled deep in towns."""
    rng, side = np.random.default_rng(seed), 1.3 * count**0.5
    rim = np.exp(2j * np.pi * np.arange(32) / 32)[:, None].view(float)
    masts, radii = _settled(count, rng, side, towns=40), rng.uniform(0.4, 1.6, count)
    return trip(masts[:, None] + radii[:, None, None] * rim, (0, 0), (side, side), 5)


def raster(count: int, seed: int = 0) -> Arguments:
    """The brightest three tenths of a smooth picture, as unit squares that touch."""
    side = round((count / 0.3) ** 0.5)
    picture = gaussian_filter(
        np.random.default_rng(seed).normal(size=(side, side)), 3.2, mode="wrap"
    )
    lit = np.column_stack(np.unravel_index(picture.argsort(axis=None)[-count:], picture.shape))
    return trip(boxes(lit, lit + 1), (0, 0), (side, side), 12)


def lanes(count: int, seed: int = 0) -> Arguments:
    """A third of the streets of a crooked grid, as segments that meet at junctions."""
    rng, side = np.random.default_rng(seed), round((1.5 * count) ** 0.5)
    junctions = np.stack(np.mgrid[:side, :side], axis=2) + rng.normal(0, 0.15, (side, side, 2))
    streets = np.concatenate(
        [
            np.stack([grid[:-1], grid[1:]], axis=2).reshape(-1, 2, 2)
            for grid in (junctions, junctions.swapaxes(0, 1))
        ]
    )
    chosen = rng.choice(len(streets), count, replace=False)
    return trip(streets[chosen], (0, 0.4), (side - 1, 0.7 * side), 1.4)


def serpentine(count: int, seed: int = 0) -> Arguments:
    """Small triangles in six bands that join at alternate ends."""
    rng, side = np.random.default_rng(seed), 2.2 * count**0.5
    x, y = rng.random((2, 4 * count))
    stripe = (11 * y).astype(int)
    joined = np.where(stripe % 4 == 1, x > 0.9, x < 0.1)
    centres = side * np.column_stack([x, y])[(stripe % 2 == 0) | joined][:count]
    triangles = centres[:, None] + rng.normal(0, 0.3, (count, 3, 2))
    return trip(triangles, (0, side / 22), (0, side * 21 / 22), 3.3)


def coil(count: int, seed: int = 0) -> Arguments:
    """Small triangles in a band that winds outward, so a route is long and every hop is crowded."""
    rng = np.random.default_rng(seed)
    laps = np.sort(rng.uniform(0, count / 150, count)) ** 0.5
    centres = (13 * laps * np.exp(2j * np.pi * laps))[:, None].view(float)
    triangles = rng.normal(centres + rng.uniform(-1.4, 1.4, centres.shape), 0.15, (3, count, 2))
    return trip(triangles.swapaxes(0, 1), (0, 0), centres[-1], 4)


def ponds(count: int, seed: int = 0) -> Arguments:
    """Many tiny regions and a few vast ones: their sizes follow a power law."""
    rng, side = np.random.default_rng(seed), 2.4 * count**0.5
    sizes = (0.05 / rng.random((count, 1, 1)) ** 0.9).clip(max=side / 10)
    shapes = rng.normal(side * rng.random((count, 1, 2)), sizes, (count, 6, 2))
    return trip(shapes, (0, 0), (side, side), 4)


def rooftops(count: int, seed: int = 0) -> Arguments:
    """Flat pads at many heights, in 3-D."""
    rng, side = np.random.default_rng(seed), 3 * count**0.5
    corners = np.column_stack([rng.uniform(0, side, (count, 2)), rng.gamma(2, 0.6, count)])
    sizes = rng.uniform(0.3, 1.5, (count, 3)) * (1, 1, 0)
    return trip(boxes(corners, corners + sizes), (0, 0, 0), (side, side, 0), 5)


def joint_space(count: int, seed: int = 0) -> Arguments:
    """Boxes among the seven joint angles of an arm."""
    rng = np.random.default_rng(seed)
    poses, play = rng.uniform(-3, 3, (count, 7)), rng.uniform(0.2, 0.7, (count, 7))
    return trip(boxes(poses - play, poses + play), [-2] * 7, [2] * 7, 12 / count**0.28)


def cluttered(count: int, seed: int = 0) -> Arguments:
    """A uniform map, and half as many bars and blocks that lie across anything."""
    rng, arguments = np.random.default_rng(seed), random_map(count, seed=seed) | {"budget": 4.5}
    ends = np.array([arguments["start"], arguments["goal"]])
    centres = rng.uniform(*ends, (count, 2))
    centres = centres[np.linalg.norm(centres[:, None] - ends, axis=2).min(axis=1) > 3][: count // 2]
    halves = rng.uniform((0.5, 0.05), (2.5, 0.6), centres.shape)
    turns = np.exp(1j * rng.uniform(0, np.pi, (len(centres), 1, 1)))
    bars = (boxes(-halves, halves).view(complex) * turns).view(float)
    return arguments | {"obstacles": list(centres[:, None] + bars)}


def tangle(seed: int) -> Arguments:
    """A few dozen segments, slivers and touching squares that cross each other."""
    rng = np.random.default_rng(seed)
    count, regions = rng.integers(10, 40), []
    for centre, kind in zip(
        rng.uniform(0, 10, (count, 2)), rng.integers(3, size=count), strict=True
    ):
        spokes = np.array([1, -1, 0]) * rng.uniform(0.3, 2) + [0, 0, 1j * rng.uniform(0.01, 0.15)]
        sliver = centre + (spokes * np.exp(1j * rng.uniform(0, np.pi)))[:, None].view(float)
        regions.append((sliver[:2], sliver, boxes([centre.round()], [centre.round() + 1])[0])[kind])
    return trip(regions, rng.uniform(0, 1, 2), rng.uniform(9, 10, 2), rng.uniform(1.5, 2.5))


FAMILIES: dict[str, Callable[..., Arguments]] = {
    each.__name__: each
    for group in (
        (chargers, coverage, raster, lanes, serpentine, coil, ponds),
        (rooftops, joint_space, cluttered),
    )
    for each in group
}


def _settled(count: int, rng: np.random.Generator, side: float, towns: int) -> np.ndarray:
    """Return places of which nine in ten are in towns, whose sizes follow Zipf's law."""
    sizes = 1 / (1 + np.arange(towns))
    homes = rng.uniform(0, side, (towns, 2))[rng.choice(towns, count, p=sizes / sizes.sum())]
    rural = rng.random((count, 1)) < 0.1
    return np.where(rural, rng.uniform(0, side, (count, 2)), rng.normal(homes, side / 80))


def boxes(lower: ArrayLike, upper: ArrayLike) -> np.ndarray:
    lower, upper = np.array(lower, float), np.array(upper, float)
    high = np.array(list(product([False, True], repeat=lower.shape[1])))
    return np.where(high, upper[:, None], lower[:, None])


def trip(regions: Any, start: ArrayLike, goal: ArrayLike, budget: float) -> Arguments:
    ends = np.array([start, goal], float)
    return {"regions": list(regions), "start": ends[0], "goal": ends[1], "budget": float(budget)}
