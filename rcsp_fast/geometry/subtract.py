"""Taking solids out of convex sets, so that what is left is convex pieces again.

A set that a solid enters is cut along each of the solid's facets in turn, and the part outside
each is kept. A piece may be flat: the shore of a region that lies under an obstacle is one.
Outside the plane, a flat set that lies along a facet is cut in the same way but loses nothing, so
that each piece is either all in a seam or all out of it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Floats, Ints, Mask, offsets_of, runs_of
from ..base.checks import TooLargeError
from ..base.gather import gather
from ..base.jit import helper, inlined, kernel
from .closest import Simplex, closest, new_simplex
from .packed import Packed, join, pack, take, vertices_of
from .solids import Solids, exposed_parts, solids_holding
from .tree import ROOT, after, next_near
from .vectors import assign, dot, interpolate

_SNAP = 0.8  # of a solid's tolerance: a vertex this near a facet is on it


class _Bench(NamedTuple):
    """Scratch space."""

    rest: Floats  # the part that is inside every facet so far
    inside: Floats
    outside: Floats
    heights: Floats
    simplex: Simplex


def subtract(shapes: Packed, solids: Solids) -> tuple[Packed, Ints, Mask]:
    """Return the pieces left, the set of each in ascending order, and which sets were entered."""
    kept, parents = [], []
    sources, entered, total = np.arange(shapes.size), np.zeros(shapes.size, bool), 0
    while True:
        whole, parts, cut = _cut_once(shapes, solids)
        kept.append(take(shapes, whole.nonzero()[0]))
        parents.append(sources[whole])
        entered[sources[~whole]] = True
        shapes, sources, total = parts, sources[cut], total + kept[-1].size
        if total + parts.size > limits.PIECES:
            raise TooLargeError(f"the obstacles cut the regions into over {limits.PIECES:,} pieces")
        if parts.size == 0:
            break
    pieces, rows = _out_of_seams(join(*kept), solids)
    sources = np.concatenate(parents)[rows]
    order = sources.argsort(kind="stable")
    return take(pieces, order), sources[order], entered


def _cut_once(shapes: Packed, solids: Solids) -> tuple[Mask, Packed, Ints]:
    """Take one solid out of each set. Return the sets that none enters, the parts, and whose."""
    dim, whole = shapes.dim, np.ones(shapes.size, bool)
    room = int(shapes.counts.max(initial=0) + np.diff(solids.offsets).max(initial=0)) + 4
    room = 2 * room if dim <= 2 else room + min(room * room, limits.VERTICES)
    like = np.empty((0, dim)), np.empty((0, 2), np.int64)

    def fill(first: int, last: int, points: Floats, labels: Ints) -> tuple[int, int]:
        rest, inside, outside = np.empty((3, room, dim))
        bench = _Bench(rest, inside, outside, np.empty(room), new_simplex(dim))
        return _cut(shapes, solids, bench, whole, first, last, points, labels)

    points, labels = gather(fill, shapes.size, like, len(shapes.points), 1e-6 * shapes.size)
    (firsts,) = (labels[:, 1] == 0).nonzero()
    return whole, pack(points, np.append(firsts, len(points))), labels[firsts, 0]


def _out_of_seams(shapes: Packed, solids: Solids) -> tuple[Packed, Ints]:
    """Drop what lies in a seam, which only a flat piece can. Return the rest, and whose it is."""
    if shapes.size == 0:
        return shapes, np.empty(0, np.int64)
    if shapes.dim != 2 or shapes.only_stations:
        (rows,) = (solids_holding(solids, shapes.centroids) < 0).nonzero()
        return take(shapes, rows), rows
    flat, segments = _as_segments(shapes, 2 * float(solids.tolerances.min()))
    rows, shares = exposed_parts(solids, segments)
    untouched = (shares == (0, 1)).all(axis=1)
    stays = np.ones(shapes.size, bool)
    stays[flat] = False
    stays[flat[rows[untouched]]] = True
    # The very end of a segment that lies in a seam may be in the open.
    tips = (solids_holding(solids, segments.reshape(-1, 2)) < 0).reshape(-1, 2)
    tips[rows[shares[:, 0] == 0], 0] = tips[rows[shares[:, 1] == 1], 1] = False
    rows = np.append(rows[~untouched], tips.nonzero()[0])
    shares = np.vstack([shares[~untouched], np.outer(tips.nonzero()[1], (1, 1))])
    ends = segments[rows, :1] + shares[:, :, None] * np.diff(segments[rows], axis=1)
    parts = pack(ends.reshape(-1, 2), offsets_of(np.full(len(rows), 2)))
    (whole,) = stays.nonzero()
    return join(take(shapes, whole), parts), np.concatenate([whole, flat[rows]])


def _as_segments(polygons: Packed, thickness: float) -> tuple[Ints, Floats]:
    """Return the polygons that are no thicker than this, and the two ends of each."""
    firsts, widths = polygons.offsets[:-1], polygons.upper - polygons.lower
    spokes = polygons.points - polygons.points[firsts].repeat(polygons.counts, axis=0)
    onward = spokes[polygons.following()]
    areas = np.add.reduceat(spokes[:, 0] * onward[:, 1] - spokes[:, 1] * onward[:, 0], firsts) / 2
    (flat,) = ((polygons.counts < 3) | (areas <= thickness * np.hypot(*widths.T))).nonzero()
    thin = take(polygons, flat)
    homes = runs_of(thin.offsets)
    along = thin.points[np.arange(len(homes)), widths[flat].argmax(axis=1)[homes]]
    ends = np.lexsort((along, homes))[np.column_stack([thin.offsets[:-1], thin.offsets[1:] - 1])]
    return flat, thin.points[ends]


@kernel
def _cut(
    shapes: Packed,
    solids: Solids,
    bench: _Bench,
    whole: Mask,
    first: int,
    last: int,
    points: Floats,
    labels: Ints,
) -> tuple[int, int]:
    """Write the parts' vertices, each labelled with its set and its place in its part."""
    used = 0
    for index in range(first, last):
        vertices, node, begin = vertices_of(shapes, index), ROOT, used
        while whole[index]:
            node = next_near(solids.tree, node, shapes.lower[index], shapes.upper[index], 0.0)
            if not node:
                break
            solid, node = solids.tree.items[node], after(node)
            count = _cut_by(vertices, solids, solid, bench, points[used:], labels[used:, 1])
            if count > len(points) - used:
                return index, begin
            if count >= 0:
                for row in range(used, used + count):
                    labels[row, 0] = index
                used, whole[index] = used + count, False
    return last, used


@helper
def _cut_by(
    vertices: Floats, solids: Solids, solid: int, bench: _Bench, points: Floats, places: Ints
) -> int:
    """Write the parts of a set, as far as they fit. Return their rows, or -1 if it stays whole."""
    snap, count, used, along = _SNAP * solids.tolerances[solid], len(vertices), 0, False
    facets = range(solids.offsets[solid], solids.offsets[solid + 1])
    for facet in facets:  # most solids are ruled out by one facet
        lowest, highest = _measure(vertices, solids, facet, bench.heights)
        if lowest >= -snap and (highest > snap or vertices.shape[1] == 2):
            return -1
        along |= lowest >= -snap
    for row in range(count):
        assign(bench.rest[row], vertices[row])
    if vertices.shape[1] != 2:
        count = _keep_extremes(bench.rest, count, snap, bench.simplex)
    for facet in facets:
        if along and _measure(vertices, solids, facet, bench.heights)[0] >= -snap:
            continue
        lowest, highest = _measure(bench.rest[:count], solids, facet, bench.heights)
        if lowest >= -snap:
            return -1
        if highest < -snap:
            continue
        count, outside = _split(bench, count, snap)
        if highest > snap or not along:
            used = _write(bench.outside[:outside], points, places, used)
    if along:
        return _write(bench.rest[:count], points, places, used) if used else -1
    return used


@inlined
def _write(part: Floats, points: Floats, places: Ints, used: int) -> int:
    for row in range(min(len(part), len(points) - used)):
        assign(points[used + row], part[row])
        places[used + row] = row
    return used + len(part)


@inlined
def _measure(points: Floats, solids: Solids, facet: int, heights: Floats) -> tuple[float, float]:
    """Write the heights of points above a facet, and return the least and the greatest."""
    lowest, highest = math.inf, -math.inf
    for row in range(len(points)):
        heights[row] = dot(solids.normals[facet], points[row]) - solids.levels[facet]
        lowest, highest = min(lowest, heights[row]), max(highest, heights[row])
    return lowest, highest


@helper
def _split(bench: _Bench, count: int, snap: float) -> tuple[int, int]:
    """Cut `rest` where its heights are zero. Return the sizes of what stays and of `outside`."""
    rest, heights, planar = bench.rest, bench.heights, bench.rest.shape[1] == 2
    inside = outside = 0 if planar else _section(bench, count, snap)
    for row in range(inside):
        assign(bench.outside[row], bench.inside[row])
    for row in range(count):
        on_plane = planar and abs(heights[row]) <= snap
        if on_plane or heights[row] < -snap:
            assign(bench.inside[inside], rest[row])
            inside += 1
        if on_plane or heights[row] > snap:
            assign(bench.outside[outside], rest[row])
            outside += 1
        # A polygon keeps its order, so only its sides can cross.
        onward = row + 1 if row + 1 < count else 0
        room = max(inside, outside) + count - row < len(rest)
        if planar and room and _crosses(bench, row, onward, snap, bench.inside[inside]):
            assign(bench.outside[outside], bench.inside[inside])
            inside, outside = inside + 1, outside + 1
    for row in range(inside):
        assign(rest[row], bench.inside[row])
    return inside, outside


@helper
def _section(bench: _Bench, count: int, snap: float) -> int:
    """Write into `inside` the vertices of the hull of `rest` where its heights are zero.

    Every chord that crosses does so within that section, and the edges are among the chords.
    """
    found, size, room = bench.inside, 0, len(bench.inside) - count
    for row in range(count):
        for other in range(row, count):
            if other == row and abs(bench.heights[row]) <= snap:
                assign(found[size], bench.rest[row])
            elif not _crosses(bench, row, other, snap, found[size]):
                continue
            size += size + 1 < room and _is_apart(found, size, snap, bench.simplex)
    return _keep_extremes(found, size, snap, bench.simplex)


@helper
def _keep_extremes(points: Floats, count: int, snap: float, simplex: Simplex) -> int:
    """Drop those of the first points that are in the hull of the others. Return how many stay."""
    for row in range(count - 1, -1, -1):
        last = count - 1
        for axis in range(points.shape[1]):
            points[row, axis], points[last, axis] = points[last, axis], points[row, axis]
        count -= not _is_apart(points, last, snap, simplex)
    return count


@inlined
def _crosses(bench: _Bench, one: int, other: int, snap: float, out: Floats) -> bool:
    """Tell whether two points of `rest` are on opposite sides, and write where their chord cuts."""
    first, second = bench.heights[one], bench.heights[other]
    if crosses := min(first, second) < -snap and max(first, second) > snap:
        interpolate(out, bench.rest[one], bench.rest[other], first / (first - second))
    return crosses


@inlined
def _is_apart(points: Floats, row: int, snap: float, simplex: Simplex) -> bool:
    """Tell whether a point lies outside the hull of those before it."""
    near = 0.1 * snap
    return row == 0 or closest(points[:row], points[row : row + 1], near, 0.0, simplex) > near
