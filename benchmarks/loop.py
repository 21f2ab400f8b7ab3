"""A control loop on a map that changes. `python -m benchmarks.loop` prints a table."""

from collections import deque
from collections.abc import Iterator
from itertools import count, islice
from time import perf_counter

import numpy as np

import rcsp_fast as rcsp

from .clutter import CLUTTER
from .common import QUICK, random_map, sizes, unit_seconds
from .families import FAMILIES, Arguments, boxes

LOOPS = {"uniform": 10_000, "cluttered": 10_000, "racks": 10_000, "town": 10_000, "city": 400}
_TICKS = 200  # in which the vehicle flies most of its way
_STANDING = 60  # obstacles that have been dropped, past which the oldest goes each time


def map_for(name: str, size: int) -> Arguments:
    if name == "uniform":
        return random_map(size) | {"budget": 4.5}
    return (CLUTTER | FAMILIES)[name](size)


def point_at(route: rcsp.Route, distance: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the point so far along a route, and how far along it each waypoint is."""
    marks = np.append(0, np.linalg.norm(np.diff(route.waypoints, axis=0), axis=1).cumsum())
    return np.array([np.interp(distance, marks, axis) for axis in route.waypoints.T]), marks


def ticks(arguments: Arguments, edits: bool = True, seed: int = 0) -> Iterator[float]:
    """Yield the seconds of each tick's edit and plan, trip after trip.

    In ten ticks, two obstacles fall on the route ahead and two anywhere, one is cleared, and a
    region of the route closes. It opens again for the next trip.
    """
    rng, fixed = np.random.default_rng(seed), dict(arguments)
    home, goal, budget = fixed.pop("start"), fixed.pop("goal"), fixed["budget"]
    planner, regions = rcsp.Planner(**fixed), dict(enumerate(fixed["regions"]))
    dropped: deque[int] = deque()
    for _ in count():
        route, left, closed = planner.plan(home, goal), budget, []
        if not route.length < np.inf:
            return
        step, size = 0.7 * route.length / _TICKS, min(budget, route.length / 20) / 25
        for tick in range(_TICKS):
            here, marks = point_at(route, step)
            stays = marks[route.visits][marks[route.visits[:, 0]] <= step]
            left = budget - max(step - stays[-1, 1], 0) if len(stays) else max(left - step, 0)
            ahead = point_at(route, step + rng.uniform(0.05, 0.25) * route.length)[0]
            place = rng.uniform(home, goal) if tick % 5 else ahead
            free = abs(place - [here, goal, home]).max(axis=1).min() > 3 * size
            began, dropping = perf_counter(), edits and tick % 5 in (0, 2) and free
            if dropping:
                dropped.append(planner.add_obstacle(boxes([place - size], [place + size])[0]))
            elif edits and tick % 10 == 9 and len(route.sequence) > 8:
                planner.remove(route.sequence[6])
                closed.append(regions.pop(route.sequence[6]))
            if dropped and (tick % 10 == 4 or len(dropped) > _STANDING):
                planner.remove_obstacle(dropped.popleft())
            route = planner.plan(here, goal, left, recover=True)
            yield perf_counter() - began
            if route.length == np.inf:  # the edit shut the only way
                if dropping:
                    planner.remove_obstacle(dropped.pop())
                break
        regions |= {planner.add(each): each for each in closed}


def percentiles(name: str, size: int, edits: bool = True) -> np.ndarray:
    """Return the median and the 99th percentile of a tick, in units."""
    rcsp.warm_up(proofs=False)
    times = list(islice(ticks(map_for(name, size), edits), 12 if QUICK else _TICKS))
    return np.percentile(times, [50, 99]) / unit_seconds()


def costmap_seconds(cells: int = 1_000_000) -> Iterator[float]:
    """Yield the seconds to replace a grid of which a hundred cells have changed, and to plan."""
    arguments, rng = CLUTTER["speckled"](cells // 200), np.random.default_rng(0)
    start, goal, mask = (
        arguments.pop("start"),
        arguments.pop("goal"),
        arguments["obstacles"][0].mask.copy(),
    )
    planner = rcsp.Planner(**arguments)
    planner.plan(start, goal)
    while True:
        mask.flat[rng.choice(np.flatnonzero(mask), 50, replace=False)] = False
        mask[*rng.integers(5, len(mask) - 5, (2, 50))] = True
        began = perf_counter()
        planner.replace_obstacle(0, rcsp.Grid(mask))
        planner.plan(start, goal)
        yield perf_counter() - began


class Loop:
    params, param_names = (sizes(*LOOPS), sizes(50, 99)), ("map", "percentile")
    unit, timeout = "solves of a uniform map of 10,000", 300

    def track_tick(self, name: str, percentile: int) -> float:
        return float(percentiles(name, 1000 if QUICK else LOOPS[name])[int(percentile > 50)])


def track_costmap() -> float:
    times = islice(costmap_seconds(40_000 if QUICK else 1_000_000), 2 if QUICK else 30)
    return float(np.median(list(times))) / unit_seconds()


track_costmap.unit = Loop.unit

if __name__ == "__main__":
    print("| loop | median | 99th percentile |\n| --- | --: | --: |")
    quiet = [("raster", 1000, False), ("coverage", 100_000, False)]
    for name, size, edits in [*((*each, True) for each in LOOPS.items()), *quiet]:
        median, slowest = percentiles(name, size, edits)
        print(
            f"| `{name}` {size:,}{', no edits' * (not edits)} | {median:.3f} | {slowest:.2f} |",
            flush=True,
        )
    median, slowest = np.percentile(list(islice(costmap_seconds(), 100)), [50, 99]) / unit_seconds()
    print(f"| a grid of a million cells, a hundred changed | {median:.2f} | {slowest:.2f} |")
    print(f"The unit is {1e3 * unit_seconds():.0f} ms.")
