"""Building a problem from many obstacles, before any route is sought."""

import numpy as np
import shapely

import rcsp_fast as rcsp

_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_CORNER = np.array([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]])
_OBSTACLES = {
    "grid": lambda rng: [rcsp.Grid(rng.random((1000, 1000)) < 0.005)],
    "voxels": lambda rng: [rcsp.Grid(rng.random((100, 100, 100)) < 0.005)],
    "squares": lambda rng: list(1000 * rng.random((100_000, 1, 2)) + _SQUARE),
    "polygons": lambda rng: list(shapely.polygons(1000 * rng.random((10_000, 1, 2)) + _CORNER)),
}


class Preparing:
    params = tuple(_OBSTACLES)
    param_names = ("obstacles",)

    def setup(self, kind):
        self.obstacles = _OBSTACLES[kind](np.random.default_rng(0))
        self.start = np.full(3 if kind == "voxels" else 2, -1.0)

    def time_problem(self, kind):
        rcsp.Problem([], self.start, self.start - 1, 2000, obstacles=self.obstacles)
