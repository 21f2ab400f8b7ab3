"""asv: a solve from scratch, end to end."""

import numpy as np
from scipy.spatial import ConvexHull

import rcsp_fast as rcsp

from . import drake_peer
from .common import QUICK, from_scratch, has_drake, median_seconds, random_map, sizes


class _Solve:
    def prepare(self, arguments: dict, **options: object) -> None:
        self.arguments, self.options = arguments, options
        from_scratch(arguments, **options)

    def time_solve(self, *_: object) -> None:
        from_scratch(self.arguments, **self.options)

    def peakmem_solve(self, *_: object) -> None:
        from_scratch(self.arguments, **self.options)


class Size(_Solve):
    params, param_names = sizes(15, 100, 1000, 10_000, 100_000), ("regions",)

    def setup(self, count: int) -> None:
        self.prepare(random_map(count))


class Million:
    """It takes a minute to draw and 2 GB to solve, so the quick pass skips it."""

    timeout, number, repeat, rounds, warmup_time = 900, 1, 1, 1, 0

    def setup(self) -> None:
        if QUICK:
            raise NotImplementedError  # asv's way to skip
        self.arguments = random_map(1_000_000, budget=4.5)
        rcsp.warm_up(proofs=False)

    def time_solve(self) -> None:
        from_scratch(self.arguments)

    def peakmem_solve(self) -> None:
        from_scratch(self.arguments)


class Dimension(_Solve):
    params, param_names = sizes(*range(2, 11)), ("dimension",)

    def setup(self, dim: int) -> None:
        self.prepare(random_map(100, dim))


class PublishedLevels(_Solve):
    params, param_names = (sizes(1, 2, 4, 8), sizes(2, 3)), ("levels", "dimension")

    def setup(self, levels: int, dim: int) -> None:
        self.prepare(random_map(100, dim), levels=levels, corridor=False)


class Cliffs:
    """The map of 1,000 regions, made awkward."""

    params = ("plain", "halfspaces", "500 vertices", "100 neighbours")
    param_names = ("variant",)

    def setup(self, variant: str) -> None:
        self.arguments = random_map(100 if QUICK else 1000)
        regions = self.arguments["regions"]
        if variant == "halfspaces":
            self.planes = [ConvexHull(points).equations for points in regions]
        elif variant == "500 vertices":
            angles = np.linspace(0, 2 * np.pi, 500, endpoint=False)
            circle = np.column_stack([np.cos(angles), np.sin(angles)])
            self.arguments["regions"] = [points.mean(axis=0) + 1.1 * circle for points in regions]
        elif variant == "100 neighbours":
            self.arguments["budget"] = 21.0
        self.time_solve(variant)

    def time_solve(self, variant: str) -> None:
        if variant == "halfspaces":
            regions = [
                rcsp.Polytope.from_halfspaces(each[:, :-1], -each[:, -1]) for each in self.planes
            ]
            self.arguments["regions"] = regions
        from_scratch(self.arguments)


class Quality:
    """The plain answer's excess over a proven lower bound."""

    params = (sizes((15, 2), (100, 2), (1000, 2), (30, 3)),)
    param_names, unit = ("regions and dimension",), "share"

    def setup(self, size: tuple[int, int]) -> None:
        problems = [rcsp.random_problem(*size, seed) for seed in range(3 if QUICK else 30)]
        self.excess = [
            rcsp.solve(each).length / rcsp.solve(each, gap=1e-6, time_limit=20).lower_bound - 1
            for each in problems
        ]

    def track_mean_excess(self, _: object) -> float:
        return float(np.mean(self.excess))

    def track_worst_excess(self, _: object) -> float:
        return max(self.excess)


class Proof:
    params = (sizes((100, 2, 1e-4), (1000, 2, 1e-4), (100, 3, 1e-3)),)
    param_names = ("regions, dimension, gap",)

    def setup(self, case: tuple[int, int, float]) -> None:
        self.arguments = random_map(*case[:2])
        self.time_solve_and_proof(case)

    def time_solve_and_proof(self, case: tuple[int, int, float]) -> None:
        assert from_scratch(self.arguments, gap=case[2]).status == "optimal"


class ProofAgainstDrake:
    params, param_names, unit = Proof.params, Proof.param_names, "times faster"

    def setup(self, _: object) -> None:
        if not has_drake():
            raise NotImplementedError  # asv's way to skip

    def track_speed_up(self, case: tuple[int, int, float]) -> float:
        arguments = random_map(*case[:2])
        return drake_peer.solve(**arguments)[1] / median_seconds(
            lambda: from_scratch(arguments, gap=case[2])
        )
