"""The conic program that places the stops of a polyline, its matrices written directly.

Each stop is `origin + budget * basis @ y` with `rows @ y <= levels`. With facets, y is a shift from
the path given. Without, y weighs the spokes from the first vertex to the others. Each leg has a
variable t for its cost and a cone `|span - drift * t| <= t`, and the legs of a hop share one limit.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import inlined, kernel
from ...geometry.packed import Packed, vertices_of
from ...geometry.vectors import assign, squared_distance

VAST = 1e4  # budgets: the solver's tolerance on a weight, times this width, begins to show


class Stops(NamedTuple):
    """The points of a polyline. The first and the last are fixed."""

    sets: Ints
    origins: Floats  # (stops, n)
    hops: Ints  # (stops - 1,): the hop that each leg belongs to, or -1
    facet_offsets: Ints  # a stop with no facets is a combination of vertices
    normals: Floats
    levels: Floats  # about the origin, in budgets


class ProgramLayout(NamedTuple):
    """Where things stand in the program.

    Columns: the variables of each stop, then the cost of each leg.
    Rows: the linear rows of each stop, the limit of each hop, then the cone of each leg.
    """

    first_cost: int
    first_limit: int
    first_cone: int
    legs: int
    cone_size: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.first_cone + self.legs * self.cone_size, self.first_cost + self.legs


class Program(NamedTuple):
    """Minimise `cost @ x` with `bounds - A @ x` in the cones. A is in CSC form."""

    layout: ProgramLayout
    cost: Floats
    bounds: Floats
    starts: Ints
    rows: Ints
    values: Floats


def program_of(
    drift: Floats, shapes: Packed, budget: float, stops: Stops, limits: Floats
) -> Program:
    """Write the program. `limits` holds the most that each hop may cost."""
    dim, (variables, linear) = shapes.dim, _prepare(shapes, budget, stops)
    layout = ProgramLayout(variables, linear, linear + len(limits), len(stops.hops), dim + 1)
    height, width = layout.shape
    entries = dim * len(stops.levels) + (2 * dim + 2) * width
    program = Program(
        layout,
        np.zeros(width),
        np.zeros(height),
        np.zeros(width + 1, np.int64),
        np.empty(entries, np.int64),
        np.empty(entries),
    )
    program.bounds[layout.first_limit : layout.first_cone] = limits / budget
    _write(drift, shapes, budget, stops, program)
    return program


@kernel
def _prepare(shapes: Packed, budget: float, stops: Stops) -> tuple[int, int]:
    """Write the facets of polygons, and return how many variables and rows the stops need."""
    dim, legs = shapes.points.shape[1], len(stops.sets) - 1
    variables = rows = 0
    for stop in range(1, legs):
        corners, origin = vertices_of(shapes, stops.sets[stop]), stops.origins[stop]
        first, count = stops.facet_offsets[stop], len(corners)
        if dim == 2:
            width = squared_distance(shapes.lower[stops.sets[stop]], shapes.upper[stops.sets[stop]])
            # Weights cost a triangle no more than facets do, and hold the tip of a sliver better.
            sides = count if count > (2 if width > (VAST * budget) ** 2 else 3) else 0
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
def _write(drift: Floats, shapes: Packed, budget: float, stops: Stops, out: Program) -> None:
    """Write the columns of the stops, then those of the legs."""
    dim, layout = shapes.points.shape[1], out.layout
    row = column = used = 0
    for stop in range(1, layout.legs):
        first, last = stops.facet_offsets[stop], stops.facet_offsets[stop + 1]
        vertices = vertices_of(shapes, stops.sets[stop])
        count = dim if last > first else len(vertices) - 1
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
                    place = _cone(layout, stop - 1 + side) + 1 + axis
                    used = _put(out, used, place, rate if side else -rate)
            column += 1
            out.starts[column] = used
        if last == first:
            assign(stops.origins[stop], vertices[0])
        row += last - first if last > first else count + (count > 0)
    for leg in range(layout.legs):
        cone = _cone(layout, leg)
        if stops.hops[leg] >= 0:
            used = _put(out, used, layout.first_limit + stops.hops[leg], 1.0)
        used = _put(out, used, cone, -1.0)
        for axis in range(len(drift)):
            used = _put(out, used, cone + 1 + axis, drift[axis])
        for axis in range(dim):
            span = stops.origins[leg + 1, axis] - stops.origins[leg, axis]
            out.bounds[cone + 1 + axis] = span / budget
        out.cost[column] = 1.0
        column += 1
        out.starts[column] = used


@inlined
def _cone(layout: ProgramLayout, leg: int) -> int:
    """Return the row of a leg's cost. The rows of its span follow."""
    return layout.first_cone + leg * layout.cone_size


@inlined
def _put(out: Program, used: int, row: int, value: float) -> int:
    if value == 0.0:
        return used
    out.rows[used], out.values[used] = row, value
    return used + 1


@kernel
def read(shapes: Packed, budget: float, stops: Stops, solution: Floats) -> None:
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
