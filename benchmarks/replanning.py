"""asv: a planner in a control loop. `python -m benchmarks.replanning` prints the docs' table."""

import sys
from collections.abc import Iterator
from functools import partial
from itertools import cycle, islice
from typing import Any

import numpy as np

import rcsp_fast as rcsp

from .common import QUICK, from_scratch, median_seconds, random_map, seconds_of, sizes
from .loop import map_for, ticks


def drifts(arguments: dict[str, Any]) -> Iterator[float]:
    """Time plans from points along the first half of the route, each off it by Q / 10."""
    planner, rng = rcsp.Planner(arguments["regions"], arguments["budget"]), np.random.default_rng(0)
    waypoints = planner.plan(arguments["start"], arguments["goal"]).waypoints
    for point in cycle(waypoints[: len(waypoints) // 2]):
        yield seconds_of(partial(planner.plan, point + rng.normal(0, 0.3, 2), arguments["goal"]))


def removals(arguments: dict[str, Any]) -> Iterator[float]:
    """Time the loss of a region of the current route and the next plan, three to a planner."""
    rng = np.random.default_rng(0)
    while True:
        planner, routes = rcsp.Planner(arguments["regions"], arguments["budget"]), []
        routes.append(planner.plan(arguments["start"], arguments["goal"]))

        def lose_one(planner: rcsp.Planner = planner, routes: list[rcsp.Route] = routes) -> None:
            planner.remove(rng.choice(routes[-1].sequence[3:-3]))
            routes.append(planner.plan(arguments["start"], arguments["goal"]))

        while len(routes) <= 3 and routes[-1].sequence:
            yield seconds_of(lose_one)


def new_trips(arguments: dict[str, Any]) -> Iterator[float]:
    """Time trips of about ten hops between random points."""
    planner, rng = rcsp.Planner(arguments["regions"], arguments["budget"]), np.random.default_rng(0)
    while True:
        start = rng.uniform(0, arguments["goal"] - 25)
        yield seconds_of(partial(planner.plan, start, start + 25))


CASES = {
    "drifted start, 1,000": (drifts, 1000, 500),
    "drifted start, 10,000": (drifts, 10_000, 500),
    "region removed, 10,000": (removals, 10_000, 100),
    "new ten-hop trip, 1,000": (new_trips, 1000, 300),
    "new ten-hop trip, 100,000": (new_trips, 100_000, 300),
}


def sample(case: str) -> tuple[list[float], dict[str, Any]]:
    loop, count, plans = CASES[case]
    arguments = random_map(1000 if QUICK else count)
    rcsp.warm_up(proofs=False)
    return list(islice(loop(arguments), 5 if QUICK else plans)), arguments


class Replan:
    params, param_names, unit = (
        (list(CASES)[:: 2 if QUICK else 1], sizes(50, 99)),
        ("case", "percentile"),
        "seconds",
    )

    def track_seconds(self, case: str, percentile: int) -> float:
        return float(np.percentile(sample(case)[0], percentile))


class Memory:
    params, param_names, unit = ["drifts", "edits, with a deadline"], ["loop"], "bytes"

    def setup(self, loop: str) -> None:
        # Windows has no `resource`, and macOS counts in other units.
        if sys.platform != "linux" or (loop != "drifts" and not hasattr(rcsp.Route, "pending")):
            raise NotImplementedError  # which asv takes as skipped

    def track_growth(self, loop: str) -> float:
        """Return how far the process's peak grows over 100,000 replans, after the first 5,000."""
        import resource

        rcsp.warm_up(proofs=False)
        edited = ticks(map_for("uniform", 1000), deadline=0.002)
        plans, peaks = drifts(random_map(1000)) if loop == "drifts" else edited, []
        for count in (10, 100) if QUICK else (5000, 100_000):
            assert sum(1 for _ in islice(plans, count)) == count
            peaks.append(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        return peaks[1] - peaks[0]


def track_solve_many_speed_up() -> float:
    problems = [rcsp.random_problem(1000, seed=seed) for seed in range(4 if QUICK else 200)]
    rcsp.solve(problems[0])
    alone = seconds_of(lambda: [rcsp.solve(problem, threads=1) for problem in problems])
    return alone / seconds_of(partial(rcsp.solve_many, problems))


track_solve_many_speed_up.unit = "times faster"

if __name__ == "__main__":
    print("| case, regions | median | 99th percentile | whole map from scratch |")
    print("| --- | --: | --: | --: |")
    for case in CASES:
        times, arguments = sample(case)
        figures = [
            *np.percentile(times, [50, 99]),
            median_seconds(partial(from_scratch, arguments)),
        ]
        print(f"| {case} |", " | ".join(f"{1e3 * each:,.1f} ms" for each in figures), "|")
