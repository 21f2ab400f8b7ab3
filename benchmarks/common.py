"""Maps and timing for all benchmarks."""

import functools
import importlib.util
import os
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

import rcsp_fast as rcsp

QUICK = bool(os.environ.get("RCSP_FAST_QUICK"))

# Seeds whose own map has a route, by regions and dimension.
SEEDS = {
    (15, 2): (2, 10, 14),
    (100, 2): (3, 11, 14),
    (1000, 2): (2, 4, 10),
    (10_000, 2): (3,),
    (100_000, 2): (2,),
    (100, 3): (9, 12),
    (1000, 3): (4,),
}


def sizes(*values: Any) -> list[Any]:
    """Return a benchmark's parameters: only the first on a quick pass."""
    return list(values[:1] if QUICK else values)


def random_map(count: int, dim: int = 2, seed: int | None = None, **more: Any) -> dict[str, Any]:
    """Return the arguments of a random `Problem` with a route, its regions as plain arrays."""
    problem = rcsp.random_problem(
        count, dim, SEEDS.get((count, dim), [0])[0] if seed is None else seed, **more
    )
    points, offsets, _ = problem.regions.pieces
    regions = np.split(points, offsets[1:-1])
    return {
        "regions": regions,
        "start": problem.start,
        "goal": problem.goal,
        "budget": problem.budget,
    }


def from_scratch(arguments: dict[str, Any], **options: Any) -> rcsp.Route:
    return rcsp.solve(rcsp.Problem(**arguments), **options)


def seconds_of(call: Callable[[], Any]) -> float:
    began = perf_counter()
    call()
    return perf_counter() - began


def median_seconds(call: Callable[[], Any], total: float = 1.0) -> float:
    """Return the median of at least five calls after a first, for about `total` seconds."""
    call()
    times: list[float] = []
    while not times or (not QUICK and (len(times) < 5 or sum(times) < total)):
        times.append(seconds_of(call))
    return float(np.median(times))


def has_drake() -> bool:
    return importlib.util.find_spec("pydrake") is not None


@functools.cache
def unit_seconds() -> float:
    """Return the unit of many figures: the time to solve a uniform map of 10,000 regions."""
    return median_seconds(functools.partial(from_scratch, random_map(1000 if QUICK else 10_000)))
