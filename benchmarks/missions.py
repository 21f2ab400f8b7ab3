"""asv: via points, against the plain solves between them."""

from itertools import pairwise
from typing import Any

import numpy as np

import rcsp_fast as rcsp

from .common import median_seconds, random_map, sizes


def mission(count: int, targets: int, stations: bool) -> dict[str, Any]:
    """Return a random map with via points beside some of its regions, and a route through them."""
    arguments, rng = random_map(count), np.random.default_rng(targets)
    if stations:
        arguments["regions"] = [each[:1] for each in arguments["regions"]]
    beside = np.array([arguments["regions"][index][0] for index in rng.integers(0, count, targets)])
    arguments["via"] = beside + rng.uniform(-1.5, 1.5, beside.shape)
    arguments["budget"] = 8.0 if stations else 5.0
    return arguments


class Via:
    params = sizes(100, 1000, 10_000), sizes(2, 20, 200), sizes(False, True)
    param_names = "regions", "via", "stations"
    timeout = 600

    def setup(self, count: int, targets: int, stations: bool) -> None:
        self.problem = problem = rcsp.Problem(**mission(count, targets, stations))
        stops = pairwise([problem.start, *problem.via, problem.goal])
        self.plain = [rcsp.Problem(problem.regions, *ends, problem.budget) for ends in stops]
        assert rcsp.solve(problem).status != "infeasible"

    def time_solve(self, *_: Any) -> None:
        rcsp.solve(self.problem)

    def track_times_the_plain_solves(self, *_: Any) -> float:
        plain = median_seconds(lambda: [*map(rcsp.solve, self.plain)])
        return median_seconds(lambda: rcsp.solve(self.problem)) / plain
