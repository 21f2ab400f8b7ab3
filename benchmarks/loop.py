"""A control loop on a map that changes. `python -m benchmarks.loop` prints the docs' tables."""

from collections import deque
from collections.abc import Iterator
from itertools import count, islice
from time import perf_counter, sleep
from typing import NamedTuple

import numpy as np

import rcsp_fast as rcsp

from .clutter import CLUTTER
from .common import QUICK, from_scratch, random_map, sizes, unit_seconds
from .families import FAMILIES, Arguments, boxes

LOOPS = {
    "uniform": 10_000,
    "mission": 10_000,
    "cluttered": 10_000,
    "racks": 10_000,
    "town": 10_000,
    "city": 400,
}
_TICKS = 200  # in which the vehicle flies most of its way
_STANDING = 60  # obstacles that have been dropped, past which the oldest goes each time
_DEADLINE, _PERIODS = 0.15, {2: 0.5, 3: 2.0}  # in units; a tick's period is by dimension


class Tick(NamedTuple):
    seconds: float  # of the edit and the plan
    routed: bool


def map_for(name: str, size: int) -> Arguments:
    if name == "uniform":
        return random_map(size) | {"budget": 4.5}
    if name != "mission":
        return (CLUTTER | FAMILIES)[name](size)
    points = from_scratch(plain := map_for("uniform", size)).waypoints
    via = points[[len(points) * 4 // 5, len(points) * 9 // 10]] + 0.3
    return plain | {"via": via, "budget": 5.5, "reserve": 0.5, "speed": 15, "wind": (1, -0.5)}


def point_at(route: rcsp.Route, cost: float, drift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the point that costs so much to reach along a route, and what each waypoint does."""
    legs, spare = np.diff(route.waypoints, axis=0), 1 - drift @ drift
    along = legs @ drift
    marks = np.append(0, (np.sqrt(along**2 + spare * np.vecdot(legs, legs)) - along).cumsum())
    marks /= spare
    return np.array([np.interp(cost, marks, axis) for axis in route.waypoints.T]), marks


def ticks(arguments: Arguments, edits: bool = True, **limit: float) -> Iterator[Tick]:
    """Fly trip after trip, with a `deadline` if one is given. With no route, hold still.

    In ten ticks, two obstacles fall on the route ahead and two anywhere, one is cleared, and a
    region of the route closes. It opens again for the next trip. A wind is measured anew each tick.
    """
    rng, fixed = np.random.default_rng(0), dict(arguments)
    home, goal, budget = fixed.pop("start"), fixed.pop("goal"), fixed["budget"]
    trip = {"via": fixed.pop("via")} if "via" in fixed else {}
    planner, regions = rcsp.Planner(**fixed), dict(enumerate(fixed["regions"]))
    dropped: deque[int] = deque()
    for _ in count():
        answer = route = planner.plan(home, goal, **trip)
        if not route.cost < np.inf:
            return
        left, closed = budget, []
        step, size = 0.7 * route.cost / _TICKS, min(budget, route.cost / 20) / 25
        for tick in range(_TICKS):
            drift = trip.get("wind", np.zeros(len(home)) + fixed.get("wind", 0))
            drift = drift / fixed.get("speed", 1)
            if answer is route:
                here, marks = point_at(route, step, drift)
                stays = marks[route.visits][marks[route.visits[:, 0]] <= step]
                left = budget - max(step - stays[-1, 1], 0) if len(stays) else max(left - step, 0)
            ahead = point_at(route, step + rng.uniform(0.05, 0.25) * route.cost, drift)[0]
            place = rng.uniform(home, goal) if tick % 5 else ahead
            stops = [here, goal, home, *trip.get("via", [])]
            free = abs(place - stops).max(axis=1).min() > 3 * size
            if "wind" in fixed:
                trip["wind"] = rng.normal(fixed["wind"], 0.01)
            began, dropping = perf_counter(), edits and tick % 5 in (0, 2) and free
            if dropping:
                dropped.append(planner.add_obstacle(boxes([place - size], [place + size])[0]))
            elif edits and tick % 10 == 9 and len(route.sequence) > 8 and answer is route:
                planner.remove(route.sequence[6])
                closed.append(regions.pop(route.sequence[6]))
            if dropped and (tick % 10 == 4 or len(dropped) > _STANDING):
                planner.remove_obstacle(dropped.popleft())
            answer = planner.plan(here, goal, left, recover=True, **trip, **limit)
            yield Tick(perf_counter() - began, answer.cost < np.inf)
            if answer.cost < np.inf:
                route = answer
            elif not (limit and answer.pending):  # an edit shut the only way
                if dropping:
                    planner.remove_obstacle(dropped.pop())
                break
        regions |= {planner.add(each): each for each in closed}


def percentiles(name: str, size: int, edits: bool = True) -> np.ndarray:
    """Return the median and the 99th percentile of a tick, in units."""
    rcsp.warm_up(proofs=False)
    flown = islice(ticks(map_for(name, size), edits), 12 if QUICK else _TICKS)
    return np.percentile([each.seconds for each in flown], [50, 99]) / unit_seconds()


def timeliness(name: str, size: int) -> dict[str, float]:
    """Tick at a steady rate. Return ticks' times over their deadline, and the share with none."""
    rcsp.warm_up(proofs=False)
    arguments, unit, flown = map_for(name, size), unit_seconds(), []
    for tick in islice(ticks(arguments, deadline=_DEADLINE * unit), 12 if QUICK else _TICKS):
        flown.append(tick)
        sleep(max(_PERIODS[len(arguments["start"])] * unit - tick.seconds, 0))
    seconds, routed = np.transpose(flown)
    late = np.percentile(seconds, [99, 100]) / (_DEADLINE * unit)
    return {"99th percentile": late[0], "worst": late[1], "with no route": 1 - routed.mean()}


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


class Deadline:
    params = sizes(*LOOPS), sizes("99th percentile", "worst", "with no route")
    param_names, unit, timeout = ("map", "figure"), "deadlines, or a share of ticks", 300

    def setup(self, name: str, figure: str) -> None:
        if not hasattr(rcsp.Route, "pending"):
            raise NotImplementedError  # asv skips a release that has no deadlines

    def track_tick(self, name: str, figure: str) -> float:
        return float(timeliness(name, 1000 if QUICK else LOOPS[name])[figure])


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
    print("\n| loop | 99th percentile | worst | ticks with a route |\n| --- | --: | --: | --: |")
    for name, size in LOOPS.items():
        usual, worst, stuck = timeliness(name, size).values()
        print(f"| `{name}` {size:,} | {usual:.1f} | {worst:.1f} | {100 - 100 * stuck:.0f} % |")
    print(f"The unit is {1e3 * unit_seconds():.0f} ms.")
