"""asv: maps with obstacles. `python -m benchmarks.obstacles` prints the docs' table."""

import json
from pathlib import Path
from typing import Any

import numpy as np

import rcsp_fast as rcsp

from .common import from_scratch, random_map, sizes
from .field import COUNTS, field_map, replan_seconds, seconds_for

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


def without_obstacles(arguments: dict[str, Any]) -> dict[str, Any]:
    return arguments | {"obstacles": None}


class Cluttered:
    params, param_names = sizes(*COUNTS), ("regions",)

    def setup(self, count: int) -> None:
        self.arguments = field_map("cluttered", count)

    def time_solve(self, _: int) -> None:
        from_scratch(self.arguments)

    def peakmem_solve(self, _: int) -> None:
        from_scratch(self.arguments)

    def track_times_the_empty_map(self, _: int) -> float:
        return seconds_for(self.arguments) / seconds_for(without_obstacles(self.arguments))

    def track_replan_seconds(self, _: int) -> float:
        return replan_seconds(self.arguments)


class Boat:
    params, param_names = sizes(True, False), ("stops",)

    def setup(self, stops: bool) -> None:
        self.arguments = boat(stops)
        from_scratch(self.arguments)

    def time_solve(self, _: bool) -> None:
        from_scratch(self.arguments)


if __name__ == "__main__":
    rcsp.warm_up()
    print("| map | solve | times that without obstacles | replan, times faster |")
    print("| --- | --: | --: | --: |")
    for size in COUNTS:
        cluttered = field_map("cluttered", size)
        ours, empty = seconds_for(cluttered), seconds_for(without_obstacles(cluttered))
        cells = (
            f"{1e3 * ours:,.0f} ms | {ours / empty:.1f} | {ours / replan_seconds(cluttered):.0f}"
        )
        print(f"| `cluttered` {size:,} | {cells} |", flush=True)
    ours = seconds_for(boat())
    print(f"| the boat | {1e3 * ours:.0f} ms | | {ours / replan_seconds(boat(), 0.01):.0f} |")
    print(f"| the boat, with no need to stop | {1e3 * seconds_for(boat(False)):.0f} ms | | |")
    print(f"| uniform, 10,000, for scale | {1e3 * seconds_for(random_map(10_000)):.0f} ms | | |")
