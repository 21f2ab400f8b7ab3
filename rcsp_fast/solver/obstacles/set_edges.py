"""Visibility edges between convex sets and corners.

An edge begins at its *foot*: the point of the set from which the corner costs least.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.gather import gather
from ...base.jit import inlined, kernel
from ...geometry.closest import Simplex, cheapest, new_simplex
from ...geometry.cost import carried
from ...geometry.packed import Packed, vertices_of
from ...geometry.screen import Eye, fan, fans_in, seen_from, strip
from ...geometry.tree import ROOT
from ...geometry.vectors import assign
from .visibility import (
    Environment,
    Workspace,
    corners_near,
    new_workspace,
    roots_near,
    sides_passed,
    visible_corners,
)


class SetEdges(NamedTuple):
    """Edges that may be clear, in the order of their sets."""

    sets: Ints
    passes: Ints  # as the edge gets there from its foot
    feet: Floats
    verdicts: Any  # of the exact test


def set_edges_of(env: Environment, drift: Floats, shapes: Packed, chosen: Ints) -> SetEdges:
    """Return the edges that leave the chosen sets. Reverse the drift for those that arrive."""

    def fill(first: int, last: int, sets: Ints, passes: Ints, feet: Floats) -> tuple[int, int]:
        out, simplex = SetEdges(sets, passes, feet, _NO_VERDICTS), new_simplex(shapes.dim)
        return _find(env, new_workspace(env), drift, shapes, chosen, simplex, first, last, out)

    like = chosen[:0], chosen[:0], shapes.points[:0]
    seconds = len(chosen) * _query_seconds(env)
    sets, passes, feet = gather(fill, len(chosen), like, 1024 + 32 * len(chosen), seconds)
    return SetEdges(sets, passes, feet, np.zeros(len(sets), np.int8))


def _query_seconds(env: Environment) -> float:
    """Guess the time of a query. In the plane it goes with the root of the walls in reach."""
    tree = env.corners.tree
    spans = (tree.upper[ROOT] - tree.lower[ROOT]).tolist()
    share = math.prod(2 * env.reach / span for span in spans if span > 2 * env.reach)
    return 1e-6 * (1 + math.sqrt(share * len(tree.leaves))) if len(spans) == 2 else 5e-6


_NO_VERDICTS = np.empty(0, np.int8)


@kernel
def _find(
    env: Environment,
    work: Workspace,
    drift: Floats,
    shapes: Packed,
    chosen: Ints,
    simplex: Simplex,
    first: int,
    last: int,
    out: SetEdges,
) -> tuple[int, int]:
    """Write the edges of whole sets until `out` is full. Return the next set, and the rows used."""
    used, planar, points = 0, shapes.points.shape[1] == 2, env.corners.points
    for row in range(first, last):
        index, begin, foot = chosen[row], used, simplex.ends[0]
        vertices = vertices_of(shapes, index)
        lower, upper = shapes.lower[index], shapes.upper[index]
        roots = roots_near(env, work, lower, upper) if planar else 1
        # In the plane, the foot is a vertex for a fan of directions, and on an edge for just one.
        for vertex in range(len(vertices) if planar and roots else roots):
            heading, turn, ray_x, ray_y = _directions(drift, vertices, vertex if planar else -1)
            fans = fans_in(turn) if planar else 1
            for part in range(fans + (planar and len(vertices) > 1)):
                if part < fans:
                    eye = fan(vertices[vertex], heading, turn, part, env.tolerance)
                else:
                    onward = vertices[(vertex + 1) % len(vertices)]
                    eye = strip(vertices[vertex], onward, ray_x, ray_y, env.tolerance)
                count = (
                    visible_corners(env, work, eye, roots)
                    if planar
                    else corners_near(env, work, lower, upper)
                )
                if used + 2 * count > len(out.sets):
                    return row, begin
                for corner in work.found[:count]:
                    assign(foot, vertices[vertex])
                    if eye.parallel:
                        _slide(foot, vertices, vertex, eye, points[corner])
                    elif not planar and len(vertices) > 1:
                        cheapest(
                            drift, vertices, points[corner : corner + 1], math.inf, 0.0, simplex
                        )
                    sides = sides_passed(env, corner, foot, points[corner], 0.0)
                    for side in range(2):
                        if sides >> side & 1:
                            out.sets[used], out.passes[used] = index, 2 * corner + side
                            assign(out.feet[used], foot)
                            used += 1
    return last, used


@inlined
def _directions(drift: Floats, polygon: Floats, vertex: int) -> tuple[float, float, float, float]:
    """Return the fan of cheapest legs from a vertex, and their direction from the next edge."""
    count = len(polygon)
    if vertex < 0 or count == 1:
        return 0.0, 2 * math.pi, 0.0, 0.0
    x, y = _outward(drift, polygon[(vertex + count - 1) % count], polygon[vertex])
    ray_x, ray_y = _outward(drift, polygon[vertex], polygon[(vertex + 1) % count])
    turn = math.atan2(x * ray_y - y * ray_x, x * ray_x + y * ray_y)
    return math.atan2(y, x), turn + 2 * math.pi if turn < -1e-6 else abs(turn), ray_x, ray_y


@inlined
def _outward(drift: Floats, tail: Floats, head: Floats) -> tuple[float, float]:
    x, y = head[1] - tail[1], tail[0] - head[0]
    length = math.sqrt(x * x + y * y)
    x, y = x + carried(drift, 0, length), y + carried(drift, 1, length)
    length = math.sqrt(x * x + y * y)
    return x / length, y / length


@inlined
def _slide(foot: Floats, polygon: Floats, vertex: int, eye: Eye, corner: Floats) -> None:
    """Move a foot from a vertex along the next edge, to the ray that meets a corner."""
    share = min(max(seen_from(eye, corner[0], corner[1])[1] / eye.high, 0.0), 1.0)
    for axis in range(2):
        foot[axis] += share * (polygon[(vertex + 1) % len(polygon), axis] - foot[axis])
