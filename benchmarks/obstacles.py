"""asv: maps with obstacles. `python -m benchmarks.obstacles` prints the docs' tables."""

import functools
import json
from itertools import count as naturals
from pathlib import Path
from typing import Any

import numpy as np

import rcsp_fast as rcsp

from .clutter import CLUTTER, mixed
from .common import QUICK, from_scratch, random_map, seconds_of, sizes, unit_seconds
from .field import seconds_for

EXAMPLES = Path(__file__).parent.parent / "examples"


def boat(stops: bool = True) -> dict[str, Any]:
    """Return the Aegean's moorings and land on a plane, in km, or the land and an ample range."""
    import pyproj
    import shapely

    projection = pyproj.Proj(proj="aeqd", lon_0=25.5, lat_0=38.45, ellps="WGS84", units="km")

    def flat(degrees: np.ndarray) -> np.ndarray:
        return np.column_stack(projection(*degrees.T))

    features = json.loads((EXAMPLES / "aegean-land.geojson").read_text())["features"]
    land = [shapely.transform(shapely.geometry.shape(each["geometry"]), flat) for each in features]
    moorings = np.loadtxt(EXAMPLES / "moorings.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    start, goal = flat(np.array([[22.85, 40.4], [28.1, 36.55]]))
    return {
        "regions": list(flat(moorings)[:, None]) if stops else [],
        "start": start,
        "goal": goal,
        "budget": 200.0 if stops else 1000.0,
        "obstacles": land,
    }


@functools.lru_cache(maxsize=1)
def clutter_map(family: str, count: int) -> dict[str, Any]:
    """Return the first of a family's maps that has a route."""
    maps = (CLUTTER[family](count, seed) for seed in naturals())
    return next(each for each in maps if from_scratch(each).length < np.inf)


def slowness(seed: int) -> float:
    """Return a mixed map's time in units, for each uniform map's worth of vertices that it has."""
    arguments = mixed(seed)
    vertices = sum(map(len, arguments["regions"] + arguments.get("obstacles", [])))
    seconds = min(seconds_of(functools.partial(from_scratch, arguments)) for _ in range(2))
    return seconds / unit_seconds() * _unit_vertices() / max(vertices, 10_000)


@functools.cache
def _unit_vertices() -> int:
    return sum(map(len, random_map(1000 if QUICK else 10_000)["regions"]))


class Clutter:
    params, param_names = (sizes(*CLUTTER), sizes(1000, 10_000)), ("family", "obstacles")

    def setup(self, family: str, count: int) -> None:
        self.arguments = clutter_map(family, count)

    def time_solve(self, *_: object) -> None:
        from_scratch(self.arguments)

    def peakmem_solve(self, *_: object) -> None:
        from_scratch(self.arguments)


class Mixed:
    params, param_names, unit, timeout = sizes(50, 90, 100), ("percentile",), "slowness", 600

    def track_slowness(self, percentile: int) -> float:
        return float(np.percentile([*map(slowness, range(3 if QUICK else 200))], percentile))


class Boat:
    params, param_names = sizes(True, False), ("stops",)

    def setup(self, stops: bool) -> None:
        self.arguments = boat(stops)
        from_scratch(self.arguments)

    def time_solve(self, _: bool) -> None:
        from_scratch(self.arguments)


if __name__ == "__main__":
    rcsp.warm_up(proofs=False)
    print(f"The unit is {1e3 * unit_seconds():.0f} ms.")
    print("| map | 1,000 obstacles | 10,000 |\n| --- | --: | --: |")
    for name in CLUTTER:
        units = [seconds_for(clutter_map(name, size)) / unit_seconds() for size in (1000, 10_000)]
        print(f"| `{name}` | {units[0]:.1f} | {units[1]:.1f} |", flush=True)
    print(f"The boat takes {seconds_for(boat()) / unit_seconds():.1f}.")
    sweep = np.array([*map(slowness, range(200))])
    print("Slowness: median, 90th percentile, worst", np.percentile(sweep, [50, 90, 100]).round(1))
    print("The worst seeds are", sweep.argsort()[::-1][:5])
