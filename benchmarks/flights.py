"""asv: routes in time. `python -m benchmarks.flights` prints the docs' table."""

from functools import partial
from typing import Any

import numpy as np

import rcsp_fast as rcsp

from .common import from_scratch, median_seconds, random_map, sizes

SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def harbour(seed: int) -> tuple[dict[str, Any], list[rcsp.Moving]]:
    """Return a map of 50 stations that has a route, with seven closures and seven ships."""
    rng = np.random.default_rng(seed)
    goal = np.array([30.0, 20.0])
    while True:
        stations = list(rng.uniform(0, goal, (50, 1, 2)))
        arguments = {"regions": stations, "start": (0, 0), "goal": goal, "budget": 7}
        if from_scratch(arguments).status != "infeasible":
            break
    traffic = []
    for index, share in enumerate(rng.uniform(0.15, 0.85, 14)):
        shape = share * goal + rng.normal(0, 1.5, 2) + SQUARE * rng.uniform(0.5, 2, 2)
        passing = 38 * share  # about when the vehicle gets there
        if index % 2:
            shifts = np.outer([-passing, 80 - passing], rng.normal(0, 0.5, 2))
            traffic.append(rcsp.Moving(shape, [0, 80], shifts))
        else:
            traffic.append(rcsp.Moving(shape, [passing - 5, passing + rng.uniform(5, 25)]))
    return arguments, traffic


def far_traffic(count: int) -> list[rcsp.Moving]:
    """Return movers that stay well away from any random map."""
    places = np.random.default_rng(0).uniform(-900, -50, (count, 2))
    return [rcsp.Moving(SQUARE + each, [0, 500], [(0, 0), (-20, 20)]) for each in places]


def fly(arguments: dict[str, Any], **options: Any) -> rcsp.Trajectory:
    return rcsp.trajectory(rcsp.Problem(**arguments, speed=1), **options)


class Smooth:
    params, param_names = sizes(100, 1000), ("regions",)

    def setup(self, count: int) -> None:
        self.arguments = random_map(count)

    def time_trajectory(self, _: int) -> None:
        fly(self.arguments, acceleration=0.5)

    def track_duration(self, _: int) -> float:
        return fly(self.arguments, acceleration=0.5).duration


class AmongTraffic:
    params, param_names = (sizes(0, 1, 2), sizes(0, 3)), ("seed", "refill_time")

    def setup(self, seed: int, _: float) -> None:
        self.arguments, self.traffic = harbour(seed)

    def time_trajectory(self, _: int, refill_time: float) -> None:
        fly(self.arguments, traffic=self.traffic, refill_time=refill_time)

    def track_duration(self, _: int, refill_time: float) -> float:
        return fly(self.arguments, traffic=self.traffic, refill_time=refill_time).duration


class FarTraffic:
    params, param_names = sizes(1000, 0), ("movers",)

    def setup(self, count: int) -> None:
        self.arguments, self.traffic = random_map(100), far_traffic(count)

    def time_trajectory(self, _: int) -> None:
        fly(self.arguments, acceleration=0.5, traffic=self.traffic)


def main() -> None:
    def row(name: str, call: Any, beside: str, other: Any) -> None:
        seconds = median_seconds(call)
        print(f"| {name} | {1e3 * seconds:.0f} | {seconds / median_seconds(other):.2f} {beside} |")

    print("| flight | ms | as a multiple |\n| --- | --- | --- |")
    for count in (100, 1000):
        smooth = partial(fly, arguments := random_map(count), acceleration=0.5)
        row(f"smooth, {count:,} regions", smooth, "of a solve", partial(from_scratch, arguments))
    large = partial(from_scratch, random_map(10_000))
    for seed in range(3):
        arguments, traffic = harbour(seed)
        busy = partial(fly, arguments, traffic=traffic, refill_time=3 * (seed % 2))
        row(f"14 movers, seed {seed}", busy, "of a solve of 10,000 regions", large)
    alone = partial(fly, random_map(100), acceleration=0.5)
    row("1,000 movers far off", partial(alone, traffic=far_traffic(1000)), "of none", alone)


if __name__ == "__main__":
    main()
