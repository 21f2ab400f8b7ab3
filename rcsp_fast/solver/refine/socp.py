"""The best waypoints on a chain of sets: one Clarabel SOCP."""

import logging
from functools import cache
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_matrix

from ...base.arrays import Floats, Ints, Mask, offsets_of
from ...base.checks import is_panic
from ...geometry.cost import longest_leg
from ...geometry.hull import facets_of, most_facets
from ...geometry.packed import Facets, points_in, take
from ..path import Path
from ..submap import GOAL, START, Submap
from .program import VAST, Program, Stops, program_of, read

logger = logging.getLogger(__name__)

_MOST_FACETS = 2000


def place(
    submap: Submap, path: Path, endpoints: Floats, shared: tuple[Ints, Floats] | None = None
) -> Path | None:
    """Return the cheapest path on the same chain between the endpoints, or None if Clarabel fails.

    A bend stays on its ridge. The answer is exact only to the solver's tolerance: it needs repair.
    If hops share limits, `shared` holds the one that each counts toward, and those limits.
    """
    limits = np.minimum(submap.limits[path.chain[:-1]], submap.limits[path.chain[1:]])
    sets, hops = path.chain.repeat(2), np.full(2 * len(limits) + 1, -1)
    hops[1::2] = range(len(limits))
    count = submap.shapes.size
    if bends := submap.ways and path.bends:
        places = 2 * bends.hops + 2
        ridges = take(submap.ways.obstacles.ridges.shapes, bends.ridges)
        submap = submap.with_sets(ridges, np.zeros(ridges.size))
        sets = np.insert(sets, places, count + np.arange(ridges.size))
        hops = np.insert(hops, places, bends.hops)
    if shared is not None:
        hops, limits = np.where(hops < 0, -1, shared[0][hops]), shared[1]
    origins = np.concatenate([endpoints[:1], path.polyline, endpoints[1:]])
    # A whole route needs no legs to its endpoints, whose cones would only slow the solver.
    first, last = int(path.chain[0] == START), len(sets) - int(path.chain[-1] == GOAL)
    rows = slice(first, last)
    offsets, normals, levels = _facets(submap, sets[rows], origins[rows])
    stops = Stops(sets[rows], origins[rows], hops[first : last - 1], offsets, normals, levels)
    program = program_of(submap.drift, submap.shapes, submap.budget, stops, limits)

    # Equilibration and iterative refinement add half to the time, and are seldom needed up to 3-D.
    solution = _solve(program, careful=False) if submap.shapes.dim <= 3 else None
    if solution is None:
        # No cheaper path gets this far from the one given, so remote facets may be drawn in.
        linear = program.bounds[: program.layout.first_cone]
        furthest = longest_leg(submap.drift, path.cost_between(submap.drift, endpoints))
        linear.clip(max=1 + 2 * furthest / submap.budget, out=linear)
        solution = _solve(program, careful=True)
    if solution is None:
        return None
    read(submap.shapes, submap.budget, stops, solution)
    if not bends:
        return Path(path.chain, origins[1:-1].reshape(path.hops.shape))
    waypoints = origins[sets < count][1:-1].reshape(path.hops.shape)
    return Path(path.chain, waypoints, bends._replace(points=origins[sets >= count]))


def vast_among(submap: Submap, sets: Ints) -> Mask:
    """Tell which sets are too wide for weights on their vertices to place a point well."""
    widths = submap.shapes.upper[sets] - submap.shapes.lower[sets]
    return widths.max(axis=1) > VAST * submap.budget


def _facets(submap: Submap, sets: Ints, origins: Floats) -> tuple[Ints, Floats, Floats]:
    """Return the last three fields of `Stops`. In the plane a kernel fills them in."""
    shapes = submap.shapes
    if shapes.dim == 2:
        room = points_in(shapes.offsets, sets)[0]
        return np.zeros(len(sets) + 1, np.int64), np.empty((room, 2)), np.empty(room)
    normals, levels, rows = [np.empty((0, shapes.dim))], [np.empty(0)], np.zeros_like(sets)
    vast = vast_among(submap, sets)
    for stop in (
        range(1, len(sets) - 1) if submap.facets or (vast | submap.boxes[sets]).any() else ()
    ):
        if facets := _useful_facets(submap, int(sets[stop]), vast[stop]):
            normals.append(facets.normals)
            levels.append((facets.levels - facets.normals @ origins[stop]) / submap.budget)
            rows[stop] = len(facets.levels)
    return offsets_of(rows), np.concatenate(normals), np.concatenate(levels)


def _useful_facets(submap: Submap, index: int, vast: bool) -> Facets | None:
    """Return a set's facets if they make a smaller program than its vertices, or a truer one."""
    vertices, given = submap.shapes.vertices(index), submap.facets.get(submap.owners[index])
    if submap.boxes[index]:
        axes, shapes = np.eye(vertices.shape[1]), submap.shapes
        return Facets(
            np.vstack([axes, -axes]), np.append(shapes.upper[index], -shapes.lower[index])
        )
    if given:
        return given if vast or len(given.levels) < len(vertices) else None
    return facets_of(vertices) if vast and most_facets(*vertices.shape) <= _MOST_FACETS else None


def _solve(program: Program, careful: bool) -> Floats | None:
    layout, used = program.layout, program.starts[-1]
    width, columns = layout.shape[1], (program.values[:used], program.rows[:used], program.starts)
    matrices = (
        _Csc([], [], [0] * (width + 1), (width, width)),
        _Csc(columns[0].tolist(), columns[1].tolist(), columns[2].tolist(), layout.shape),
    )
    cones = [
        clarabel.NonnegativeConeT(layout.first_cone),
        *[clarabel.SecondOrderConeT(layout.cone_size)] * layout.legs,
    ]

    def solver(quadratic: Any, linear: Any) -> Any:
        cost, bounds = program.cost.tolist(), program.bounds.tolist()
        return clarabel.DefaultSolver(quadratic, cost, linear, bounds, cones, _settings(careful))

    try:
        try:
            ready = solver(*matrices)
        except (AttributeError, TypeError):  # a later Clarabel may read more of a matrix
            ready = solver(*(csc_matrix(each[:3], each[3]) for each in matrices))
        answer = ready.solve()
    except BaseException as error:
        if not is_panic(error):  # it is the host's, or ours
            raise
        logger.warning("Clarabel failed: %s", error)
        return None
    solution = np.array(answer.x)
    almost = careful and answer.status == clarabel.SolverStatus.AlmostSolved
    if (
        not (almost or answer.status == clarabel.SolverStatus.Solved)
        or not np.isfinite(solution).all()
    ):
        logger.info("Clarabel ended with %s", answer.status)
        return None
    return solution


@cache
def _settings(careful: bool) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "qdldl"
    settings.iterative_refinement_enable = settings.equilibrate_enable = careful
    settings.presolve_enable = False
    return settings


class _Csc(NamedTuple):
    """All that Clarabel reads of a SciPy matrix. It converts lists faster than arrays."""

    data: list[float]
    indices: list[int]
    indptr: list[int]
    shape: tuple[int, int]
    has_canonical_format: bool = True
