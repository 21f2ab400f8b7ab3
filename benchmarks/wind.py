"""asv: a wind of a quarter of the speed, against still air."""

from typing import Any

import numpy as np

import rcsp_fast as rcsp

from .common import from_scratch, median_seconds, random_map, sizes

_HEADINGS = {"behind": (1, 1, 1), "across": (1, -1, 0), "ahead": (-1, -1, -1)}


class Wind:
    params = sizes((15, 2), (1000, 2), (10_000, 2), (1000, 3)), sizes(*_HEADINGS)
    param_names = "regions and dimension", "wind"

    def setup(self, size: tuple[int, int], heading: str) -> None:
        # A third more budget, so that the same map has a route against the wind.
        self.still = random_map(*size)
        self.still["budget"] *= 4 / 3
        toward = np.array(_HEADINGS[heading][: size[1]])
        self.windy = self.still | {"speed": 4, "wind": toward / np.linalg.norm(toward)}
        assert rcsp.solve(rcsp.Problem(**self.windy)).status != "infeasible"

    def time_solve(self, *_: Any) -> None:
        from_scratch(self.windy)

    def track_times_still_air(self, *_: Any) -> float:
        still = median_seconds(lambda: from_scratch(self.still))
        return median_seconds(lambda: from_scratch(self.windy)) / still
