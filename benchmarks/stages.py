"""asv: each stage of the pipeline alone, and what the machine makes of the kernels."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import median
from time import perf_counter
from typing import Any
from unittest import mock

import numba

from rcsp_fast import Problem
from rcsp_fast.api.solve import solver_input
from rcsp_fast.base.threads import allowed, limited_to, over_ranges
from rcsp_fast.solver.refine.improve import improve
from rcsp_fast.solver.refine.optimise import optimise
from rcsp_fast.solver.search import adjacency, nodes, reach
from rcsp_fast.solver.search.corridor import corridor_of
from rcsp_fast.solver.search.effort import error_scale, node_effort
from rcsp_fast.solver.search.ellipse import Ellipses
from rcsp_fast.solver.search.fine import corridor_nodes
from rcsp_fast.solver.search.graph import search
from rcsp_fast.solver.search.network import straight_graph

from .common import random_map, sizes

STAGES = ("regions", "reach", "corridor", "wavefront", "graph", "improve", "socp")


def stages_of(count: int, dim: int) -> dict[str, Callable[[], Any]]:
    """Run the pipeline once, and return a call that repeats each stage."""
    calls: dict[str, Callable[[], Any]] = {}

    def run(name: str, call: Callable[[], Any]) -> Any:
        calls[name] = call
        return call()

    arguments = random_map(count, dim)
    flat, trip = run("regions", lambda: solver_input(Problem(**arguments))[1:])
    network = run("reach", lambda: Ellipses(flat, trip).first_with_route())
    submap = network.submap
    corridor = run("corridor", lambda: corridor_of(network, straight_graph(network), 0.0))
    effort = node_effort(submap, network.reach, corridor.sets, 0, None, True)
    points = run("wavefront", partial(corridor_nodes, network, corridor, effort))
    graph = run("graph", partial(search, submap, network.reach, points))
    path = run(
        "improve",
        partial(improve, submap, network.reach, graph, error_scale(submap, corridor.sets)),
    )
    run("socp", partial(optimise, submap, path, submap.ends))
    calls["pairwise"] = partial(adjacency.adjacency, submap, network.reach, points, 1e-9)
    return calls


class Stage:
    params = (STAGES, sizes((100, 2), (1000, 2), (10_000, 2), (1000, 3)))
    param_names = ("stage", "regions and dimension")

    def setup(self, stage: str, size: tuple[int, int]) -> None:
        self.call = stages_of(*size)[stage]

    def time_stage(self, *_: object) -> None:
        self.call()

    def track_peak_bytes(self, *_: object) -> int:
        # The process's peak would be the set-up's. Kernels never allocate, so this sees all
        # but Clarabel's own memory and Dijkstra's heap.
        tracemalloc.start()
        self.call()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    track_peak_bytes.unit = "bytes"


class SecondCore:
    params = (sizes("pairwise", "reach", "wavefront"), sizes(1000, 100_000))
    param_names, unit = ("stage", "regions"), "times faster"

    def track_speed_up(self, stage: str, count: int) -> float:
        """Time just the calls that are spread over threads, without the stage's serial parts."""
        call, spent = stages_of(count, 2)[stage], {1: [], 2: []}
        module = {"pairwise": adjacency, "reach": reach, "wavefront": nodes}[stage]

        def timed(*arguments: Any, **options: Any) -> Any:
            began, result = perf_counter(), over_ranges(*arguments, **options)
            spent[allowed()][-1] += perf_counter() - began
            return result

        with mock.patch.object(module, "over_ranges", timed):
            for threads in (1, 2) * 9:
                spent[threads].append(0.0)
                with limited_to(threads):
                    call()
        return median(spent[1]) / median(spent[2])


def track_vector_instructions() -> int:
    """Count the packed double-precision arithmetic in the pairwise kernel's assembly."""
    stages_of(15, 2)
    kernel = adjacency._join
    fresh = numba.jit(kernel.signatures[0], **kernel.targetoptions)(kernel.py_func)  # not cached
    packed = ("subpd", "mulpd", "sqrtpd", "fmadd213pd", "fmadd231pd", ".2d")
    lines = fresh.inspect_asm(fresh.signatures[0]).splitlines()
    return sum(any(name in line for name in packed) for line in lines)


track_vector_instructions.unit = "instructions"
