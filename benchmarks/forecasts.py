"""asv: flights in a forecast. `python -m benchmarks.forecasts` prints the docs' table."""

from functools import partial
from typing import Any

import numpy as np

import rcsp_fast as rcsp

from .common import median_seconds, sizes, unit_seconds
from .obstacles import EXAMPLES

CASES = ("25 stations, steady eddies", "25 stations, a tide", "the README's boat, in a wind")


def swirling(x: Any, y: Any, times: Any, strength: float, period: float) -> Any:
    """Return eddies a quarter of the area wide, which turn with a period."""
    t, north, east = np.meshgrid(
        times / period, *(12 * z / np.ptp(z) for z in (y, x)), indexing="ij"
    )
    u, v = np.sin(east) * np.cos(north), -np.cos(east) * np.sin(north)
    return rcsp.Forecast(*strength * np.cos(2 * np.pi * t) * np.array([u, v]), x, y, times)


def voyage(case: str) -> partial[rcsp.Trajectory]:
    if not hasattr(rcsp, "Forecast"):
        raise NotImplementedError  # asv's way to skip
    if "boat" in case:
        trip = {"start": (22.85, 40.4), "goal": (28.1, 36.55), "budget": "200km", "speed": "6kn"}
        problem = rcsp.load(
            EXAMPLES / "moorings.csv", avoid=EXAMPLES / "aegean-land.geojson", **trip
        )
        axes = np.arange(19, 32, 0.1), np.arange(33, 44, 0.1), 10_800.0 * np.arange(56)
        return partial(rcsp.trajectory, problem, wind=swirling(*axes, 0.8, 2e5), refill_time=7200)
    axis, stations = np.linspace(-12, 12, 49), np.random.default_rng(0).uniform(-8, 8, (25, 1, 2))
    wind = swirling(axis, axis, np.linspace(0, 100, 49), 0.6, 25 if "tide" in case else np.inf)
    return partial(rcsp.trajectory, rcsp.Problem(stations, (-7, -6), (7, 6), 8, speed=1), wind=wind)


class Voyages:
    params, param_names = sizes(*CASES), ("case",)

    def setup(self, case: str) -> None:
        self.fly = voyage(case)
        assert self.fly().status == "feasible"

    def time_flight(self, _: str) -> None:
        self.fly()

    def peakmem_flight(self, _: str) -> None:
        self.fly()


if __name__ == "__main__":
    print(f"The unit is {1e3 * unit_seconds():.0f} ms.\n| flight | units |\n| --- | --: |")
    for name in CASES:
        print(f"| {name} | {median_seconds(voyage(name)) / unit_seconds():.1f} |", flush=True)
