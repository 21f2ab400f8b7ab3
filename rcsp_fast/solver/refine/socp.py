"""The best waypoints on a chain of sets: one Clarabel SOCP, its matrices written directly.

Each stop is `origin + budget * basis @ y` with `rows @ y <= levels`. With facets, y is a shift from
the path given. Without, y weighs the spokes from the first vertex to the others. Each leg has a
variable for its length, a second-order cone, and a limit if it is a hop.
"""

import logging
import math
from typing import NamedTuple

import clarabel
import numpy as np

from ...base.arrays import Floats, Ints, Mask, offsets_of
from ...base.jit import inlined, kernel
from ...geometry.hull import facets_of, most_facets
from ...geometry.packed import Facets, Packed, vertices_of
from ...geometry.vectors import assign, squared_distance
from ..search.graph import Path
from ..submap import Submap

logger = logging.getLogger(__name__)

_VAST = 1e4  # budgets: the solver's tolerance on a weight, times this width, begins to show
_MOST_FACETS = 2000


class _Stops(NamedTuple):
    sets: Ints  # -1 for an endpoint
    origins: Floats  # (stops, n)
    facet_offsets: Ints  # a stop with no facets is a combination of vertices
    normals: Floats
    levels: Floats  # about the origin, in budgets


class _Program(NamedTuple):
    """Minimise `cost @ x` with `bounds - A @ x` in the cones. A is in CSC form."""

    cost: Floats
    bounds: Floats
    starts: Ints
    rows: Ints
    values: Floats


def place(submap: Submap, path: Path, endpoints: Floats) -> Path | None:
    """Return the shortest path on the same chain between the endpoints, or None if Clarabel fails.

    The answer is exact only to the solver's tolerance: it still needs repair.
    """
    shapes, dim = submap.shapes, submap.shapes.dim
    stops, legs = _stops(submap, path, endpoints), 2 * len(path.hops) + 1
    width, linear = _prepare(shapes, submap.budget, stops)
    entries = dim * len(stops.levels) + (2 * dim + 2) * width
    program = _Program(
        np.zeros(width),
        np.zeros(linear + legs * (dim + 1)),
        np.zeros(width + 1, np.int64),
        np.empty(entries, np.int64),
        np.empty(entries),
    )
    _write(shapes, submap.limits, submap.budget, stops, linear, program)
    # Equilibration and iterative refinement add half to the time, and are seldom needed up to 3-D.
    solution = _solve(program, linear, legs, dim, careful=False) if dim <= 3 else None
    if solution is None:
        # No shorter path gets this far from the one given, so remote facets may be drawn in.
        horizon = 1 + 2 * path.length_between(endpoints) / submap.budget
        program.bounds[:linear].clip(max=horizon, out=program.bounds[:linear])
        solution = _solve(program, linear, legs, dim, careful=True)
    if solution is None:
        return None
    _read(shapes, submap.budget, stops, solution)
    return Path(path.chain, stops.origins[1:-1].reshape(path.hops.shape))


def vast_among(submap: Submap, sets: Ints) -> Mask:
    """Tell which sets are too wide for weights on their vertices to place a point well."""
    widths = submap.shapes.upper[sets] - submap.shapes.lower[sets]
    return widths.max(axis=1) > _VAST * submap.budget


def _stops(submap: Submap, path: Path, endpoints: Floats) -> _Stops:
    shapes, sets = submap.shapes, path.chain.repeat(2)
    sets[0] = sets[-1] = -1
    origins = np.concatenate([endpoints[:1], path.waypoints, endpoints[1:]])
    if shapes.dim == 2:
        room = 2 * int((shapes.offsets[path.chain + 1] - shapes.offsets[path.chain]).sum())
        return _Stops(
            sets, origins, np.zeros(len(sets) + 1, np.int64), np.empty((room, 2)), np.empty(room)
        )
    normals, levels, rows = [np.empty((0, shapes.dim))], [np.empty(0)], np.zeros_like(sets)
    vast = vast_among(submap, sets)
    for stop in range(1, len(sets) - 1) if submap.facets or vast.any() else ():
        if facets := _useful_facets(submap, int(sets[stop]), vast[stop]):
            normals.append(facets.normals)
            levels.append((facets.levels - facets.normals @ origins[stop]) / submap.budget)
            rows[stop] = len(facets.levels)
    return _Stops(sets, origins, offsets_of(rows), np.concatenate(normals), np.concatenate(levels))


def _useful_facets(submap: Submap, index: int, vast: bool) -> Facets | None:
    """Return a set's facets if they make a smaller program than its vertices, or a truer one."""
    vertices, given = submap.shapes.vertices(index), submap.facets.get(submap.owners[index])
    if given:
        return given if vast or len(given.levels) < len(vertices) else None
    return facets_of(vertices) if vast and most_facets(*vertices.shape) <= _MOST_FACETS else None


def _solve(program: _Program, linear: int, legs: int, dim: int, careful: bool) -> Floats | None:
    width, used = len(program.cost), program.starts[-1]
    matrix = _Csc(
        (len(program.bounds), width),
        program.starts.tolist(),
        program.rows[:used].tolist(),
        program.values[:used].tolist(),
    )
    quadratic = _Csc((width, width), [0] * (width + 1), [], [])
    cones = [clarabel.NonnegativeConeT(linear), *[clarabel.SecondOrderConeT(dim + 1)] * legs]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "qdldl"
    settings.iterative_refinement_enable = settings.equilibrate_enable = careful
    settings.presolve_enable = False
    try:
        answer = clarabel.DefaultSolver(
            quadratic, program.cost.tolist(), matrix, program.bounds.tolist(), cones, settings
        ).solve()
    except BaseException as error:
        # A panic in Rust has a type that cannot be imported. Anything else is the host's, or ours.
        if (type(error).__module__, type(error).__name__) != ("pyo3_runtime", "PanicException"):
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


class _Csc(NamedTuple):
    """All that Clarabel reads of a SciPy matrix. It converts lists faster than arrays."""

    shape: tuple[int, int]
    indptr: list[int]
    indices: list[int]
    data: list[float]
    has_canonical_format: bool = True


@kernel
def _prepare(shapes: Packed, budget: float, stops: _Stops) -> tuple[int, int]:
    """Write the facets of polygons, and return the number of variables and of linear rows."""
    dim, legs = shapes.points.shape[1], len(stops.sets) - 1
    variables, rows = legs, legs // 2
    for stop in range(1, legs):
        corners, origin = vertices_of(shapes, stops.sets[stop]), stops.origins[stop]
        first, count = stops.facet_offsets[stop], len(corners)
        if dim == 2:
            width = squared_distance(shapes.lower[stops.sets[stop]], shapes.upper[stops.sets[stop]])
            # Weights cost a triangle no more than facets do, and hold the tip of a sliver better.
            sides = count if count > (2 if width > (_VAST * budget) ** 2 else 3) else 0
            stops.facet_offsets[stop + 1] = stops.facet_offsets[stop + 2] = first + sides
            for side in range(sides):
                tail, head = corners[side], corners[side + 1 if side + 1 < count else 0]
                x, y = head[1] - tail[1], tail[0] - head[0]
                norm = math.sqrt(x * x + y * y)
                stops.normals[first + side, 0], stops.normals[first + side, 1] = x / norm, y / norm
                height = x * (tail[0] - origin[0]) + y * (tail[1] - origin[1])
                stops.levels[first + side] = height / (norm * budget)
        facets = stops.facet_offsets[stop + 1] - first
        variables += dim if facets else count - 1
        rows += facets if facets or count == 1 else count
    return variables, rows


@kernel
def _write(
    shapes: Packed, limits: Floats, budget: float, stops: _Stops, linear: int, out: _Program
) -> None:
    """Write the columns of the stops, then those of the legs."""
    dim, legs = shapes.points.shape[1], len(stops.sets) - 1
    row = column = used = 0
    for stop in range(1, legs):
        first, last = stops.facet_offsets[stop], stops.facet_offsets[stop + 1]
        vertices = vertices_of(shapes, stops.sets[stop])
        count = dim if last > first else len(vertices) - 1
        cone = linear + stop * (dim + 1) + 1  # of the leg that leaves the stop
        for variable in range(count):
            for facet in range(first, last):
                used = _put(out, used, row + facet - first, stops.normals[facet, variable])
                out.bounds[row + facet - first] = stops.levels[facet]
            if last == first:
                used = _put(out, _put(out, used, row + variable, -1.0), row + count, 1.0)
                out.bounds[row + count] = 1.0
            for side in range(2):
                for axis in range(dim):
                    rate = 1.0 if axis == variable else 0.0
                    if last == first:
                        rate = (vertices[variable + 1, axis] - vertices[0, axis]) / budget
                    place = cone + axis - (1 - side) * (dim + 1)
                    used = _put(out, used, place, rate if side else -rate)
            column += 1
            out.starts[column] = used
        if last == first:
            assign(stops.origins[stop], vertices[0])
        row += last - first if last > first else count + (count > 0)
    for leg in range(legs):
        cone = linear + leg * (dim + 1)
        if leg % 2:
            out.bounds[row] = min(limits[stops.sets[leg]], limits[stops.sets[leg + 1]]) / budget
            used = _put(out, used, row, 1.0)
            row += 1
        used = _put(out, used, cone, -1.0)
        for axis in range(dim):
            span = stops.origins[leg + 1, axis] - stops.origins[leg, axis]
            out.bounds[cone + 1 + axis] = span / budget
        out.cost[column] = 1.0
        column += 1
        out.starts[column] = used


@inlined
def _put(out: _Program, used: int, row: int, value: float) -> int:
    if value == 0.0:
        return used
    out.rows[used], out.values[used] = row, value
    return used + 1


@kernel
def _read(shapes: Packed, budget: float, stops: _Stops, solution: Floats) -> None:
    """Move each origin to where the solution puts its stop."""
    dim, column = shapes.points.shape[1], 0
    for stop in range(1, len(stops.sets) - 1):
        vertices = vertices_of(shapes, stops.sets[stop])
        shifted = stops.facet_offsets[stop + 1] > stops.facet_offsets[stop]
        for axis in range(dim):
            shift = budget * solution[column + axis] if shifted else 0.0
            for spoke in range(1, 0 if shifted else len(vertices)):
                shift += solution[column + spoke - 1] * (vertices[spoke, axis] - vertices[0, axis])
            stops.origins[stop, axis] += shift
        column += dim if shifted else len(vertices) - 1
