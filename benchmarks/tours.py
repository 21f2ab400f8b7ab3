"""asv: targets in any order. `python -m benchmarks.tours` prints the docs' table."""

import importlib.util
from functools import partial
from typing import Any

import numpy as np

import rcsp_fast as rcsp

from .common import from_scratch, seconds_of, sizes, unit_seconds

# Targets, pads, obstacles and the budget, on a square of side 100.
ROUNDS = {
    "12 targets, 20 pads": (12, 20, 0, 80),
    "60 targets, 20 pads": (60, 20, 0, 80),
    "60 targets, 20 pads, 30 obstacles": (60, 20, 30, 90),
    "200 targets, one depot": (200, 1, 0, 220),
    "1,000 targets, no refill": (1000, 0, 0, 10_000),
}
_SCALE = 10_000  # PyVRP counts in whole numbers


def round_of(name: str, seed: int = 0) -> dict[str, Any]:
    """Return the arguments of a round from a depot in the middle."""
    (targets, pads, obstacles, budget), rng = ROUNDS[name], np.random.default_rng(seed)
    depot, places = np.full(2, 50.0), rng.uniform(0, 100, (targets + pads, 2))
    bars = rng.uniform(0, 100, (10 * obstacles, 1, 2)) + rng.uniform(-5, 5, (10 * obstacles, 4, 2))
    taken = np.vstack([depot, places])
    clear = [bar for bar in bars if not ((bar.min(0) < taken) & (taken < bar.max(0))).all(1).any()]
    return {
        "regions": [depot[None], *places[targets + 1 :, None]][:pads],
        "start": depot,
        "goal": depot,
        "budget": budget,
        "via": places[:targets],
        "any_order": True,
        "obstacles": clear[:obstacles],
    }


def pyvrp_cost(arguments: dict[str, Any], seconds: float) -> float:
    """Return what PyVRP finds in a time, for one depot and any number of flights."""
    import pyvrp

    model, places = pyvrp.Model(), np.vstack([arguments["start"], arguments["via"]])
    spots = [model.add_location(*each) for each in places]
    model.add_depot(spots[0])
    for spot in spots[1:]:
        model.add_client(spot)
    model.add_vehicle_type(len(places), max_distance=int(_SCALE * arguments["budget"]))
    lengths = np.rint(_SCALE * np.linalg.norm(places - places[:, None], axis=2)).astype(np.int64)
    data = model.data().replace(distance_matrices=[lengths], duration_matrices=[0 * lengths])
    return pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), display=False).cost() / _SCALE


class Rounds:
    params, param_names, timeout = sizes(*ROUNDS), ("round",), 600

    def setup(self, name: str) -> None:
        if "any_order" not in dir(rcsp.Problem):
            raise NotImplementedError  # asv's way to skip
        self.arguments = round_of(name)
        from_scratch(self.arguments | {"via": self.arguments["via"][:13]})

    def time_solve(self, _: str) -> None:
        assert from_scratch(self.arguments).cost < np.inf

    def track_cost(self, _: str) -> float:
        return from_scratch(self.arguments).cost


def track_cost_over_pyvrp(seed: int = 0) -> float:
    """Return our cost over PyVRP's, which is given as long as we take."""
    if importlib.util.find_spec("pyvrp") is None:
        return float("nan")  # which asv takes as skipped
    arguments = round_of("200 targets, one depot", seed)
    route = from_scratch(arguments)
    return route.cost / pyvrp_cost(arguments, seconds_of(partial(from_scratch, arguments)))


if __name__ == "__main__":
    rcsp.warm_up(proofs=False)
    print(f"The unit is {1e3 * unit_seconds():.0f} ms.\n| round | units |\n| --- | --: |")
    for case in ROUNDS:
        seconds = min(seconds_of(partial(from_scratch, round_of(case))) for _ in range(2))
        print(f"| {case} | {seconds / unit_seconds():.1f} |", flush=True)
    print("Our cost over PyVRP's:", *(f"{track_cost_over_pyvrp(seed):.4f}" for seed in range(3)))
