"""asv: maps shaped like real ones. `python -m benchmarks.field` prints the docs' tables."""

import functools
from collections.abc import Iterator
from itertools import count as naturals
from typing import Any

import numpy as np

import rcsp_fast as rcsp

from .common import QUICK, from_scratch, median_seconds, random_map, seconds_of, sizes
from .families import FAMILIES, tangle
from .sampling_peer import sampled_length

NAMES = [name for name in FAMILIES if name != "cluttered"]
COUNTS = (1000, 10_000, 100_000)
PROOF_SECONDS = 20


@functools.lru_cache(maxsize=1)
def field_map(family: str, count: int) -> dict[str, Any]:
    """Return the first of a family's maps that has a route."""
    if family == "joint_space" and count > 10_000:
        raise NotImplementedError  # its vertices alone would fill 700 MB; this is asv's way to skip
    maps = (FAMILIES[family](count, seed) for seed in naturals())
    return next(each for each in maps if from_scratch(each).status != "infeasible")


def seconds_for(arguments: dict[str, Any]) -> float:
    return median_seconds(functools.partial(from_scratch, arguments))


def replan_seconds(arguments: dict[str, Any], drift: float = 0.1, plans: int = 40) -> float:
    """Return the median time of plans from near the first half of the route."""
    rest = {key: each for key, each in arguments.items() if key not in ("start", "goal")}
    planner, rng, goal = rcsp.Planner(**rest), np.random.default_rng(0), arguments["goal"]
    waypoints = planner.plan(arguments["start"], goal).waypoints
    starts = waypoints[np.linspace(0, len(waypoints) // 2, 3 if QUICK else plans).astype(int)]
    starts += rng.normal(0, drift * arguments["budget"], starts.shape) * (2 / len(goal)) ** 0.5
    return float(np.median([seconds_of(functools.partial(planner.plan, s, goal)) for s in starts]))


def proof_of(arguments: dict[str, Any]) -> rcsp.Route:
    gap = 1e-4 if len(arguments["goal"]) == 2 else 1e-3
    return from_scratch(arguments, gap=gap, time_limit=PROOF_SECONDS)


class Field:
    params, param_names = (sizes(*NAMES), sizes(*COUNTS)), ("family", "regions")

    def setup(self, family: str, count: int) -> None:
        self.arguments = field_map(family, count)

    def time_solve(self, *_: object) -> None:
        from_scratch(self.arguments)

    def peakmem_solve(self, *_: object) -> None:
        from_scratch(self.arguments)

    def track_replan_seconds(self, *_: object) -> float:
        return replan_seconds(self.arguments)

    def track_proven_gap(self, *_: object) -> float:
        return proof_of(self.arguments).gap


class Baseline:
    """The sampling baseline, which would need a grid of hundreds of millions of edges in 7-D."""

    params, param_names = (sizes(*NAMES[:-1]), sizes(*COUNTS)), ("family", "regions")
    setup = Field.setup

    def time_sampling(self, *_: object) -> None:
        sampled_length(**self.arguments)

    def track_excess(self, *_: object) -> float:
        return sampled_length(**self.arguments) / from_scratch(self.arguments).length - 1


def track_tangles_proven() -> float:
    """Return the share of 300 tangles that are proven to 1e-4 in half a second."""
    routes = (
        from_scratch(tangle(seed), gap=1e-4, time_limit=0.5) for seed in range(3 if QUICK else 300)
    )
    return float(
        np.mean([each.status == "optimal" for each in routes if each.status != "infeasible"])
    )


def rows_of(count: int) -> Iterator[list[str]]:
    uniform = seconds_for(random_map(count))
    for family in NAMES if count <= 10_000 else NAMES[:-1]:
        arguments = field_map(family, count)
        ours = seconds_for(arguments)
        row = [f"`{family}` {count:,}", f"{1e3 * ours:,.0f} ms", f"{ours / uniform:.1f}", "", ""]
        length = from_scratch(arguments).length
        if family != "joint_space":
            theirs = median_seconds(functools.partial(sampled_length, **arguments))
            excess = sampled_length(**arguments) / length - 1
            row[3:] = (
                f"{1e3 * theirs:,.0f} ms",
                f"{100 * excess:.2f} %" if excess < np.inf else "no route",
            )
        row.append(f"{ours / replan_seconds(arguments):.0f}")
        proven = proof_of(arguments)
        seconds = sum(proven.stats["seconds"].values())
        limit = proven.stats.get("proof_limit")
        yield [*row, f"gap {100 * proven.gap:.2g} % ({limit})" if limit else f"{seconds:.2f} s"]


if __name__ == "__main__":
    rcsp.warm_up()
    print("| map | solve | times uniform | baseline | longer by | replan, times faster | proof |")
    print("| --- |" + " --: |" * 6)
    for size in COUNTS:
        for cells in rows_of(size):
            print("|", " | ".join(cells), "|", flush=True)
    print(f"\nTangles proven in half a second: {100 * track_tangles_proven():.1f} %")
