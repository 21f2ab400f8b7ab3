"""The interior of a union of convex solids, and the points and segments that enter it.

Each solid has a tolerance. A point no deeper than that is on its boundary, so grazing is never in
doubt. Where solids meet face to face, the seam between them is interior too.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices, Ints, runs_of
from ..base.gather import gather
from ..base.jit import helper, inlined, kernel, place, whole_number
from ..base.threads import over_ranges
from ..base.tolerances import EPSILON, WEDGE
from .packed import Facets, Packed
from .tree import ROOT, Tree, after, next_along, next_near, tree_of
from .vectors import dot, interpolate, squared_distance

_ALONG = 10.0  # tolerances for which a segment must touch a solid to run along it
_MOST_FACETS = 512  # that meet at one point


class Solids(NamedTuple):
    tree: Tree
    offsets: Ints  # (solids + 1,), into the facets
    normals: Floats
    levels: Floats
    tolerances: Floats
    wedge: float = WEDGE  # the narrowest angle between two solids that is no seam


class Probe(NamedTuple):
    """Scratch space."""

    point: Floats
    direction: Floats
    facets: Ints  # that pass through the point
    owners: Ints


def new_probe(dim: int) -> Probe:
    vectors, lists = np.empty((2, dim)), np.empty((2, _MOST_FACETS), np.int64)
    return Probe(vectors[0], vectors[1], lists[0], lists[1])


def solids_of(shapes: Packed, facets: Facets, offsets: Ints, tolerance: float) -> Solids:
    """Index some solids. The rounding of each one's coordinates is added to `tolerance`."""
    tolerances = tolerances_of(shapes, tolerance)
    tree = tree_of(shapes.lower - tolerances[:, None], shapes.upper + tolerances[:, None])
    return Solids(tree, offsets, facets.normals, facets.levels, tolerances)


def tolerances_of(shapes: Packed, tolerance: float) -> Floats:
    sizes = functools.reduce(np.maximum, np.maximum(-shapes.lower, shapes.upper).T)
    return tolerance + 32 * EPSILON * sizes


def polygon_solids(polygons: Packed, tolerance: float) -> Solids:
    """Index polygons of three or more corners."""
    sides = polygons.points[polygons.following()] - polygons.points
    lengths, rows = np.hypot(*sides.T), np.arange(1, len(sides) + 1)
    normals = sides[:, ::-1] * (1.0, -1.0) / lengths[:, None]
    # Long sides first, and equal ones spread out: a cut along the later ones then stays small.
    ranks = 64 * np.frexp(lengths * math.sqrt(2))[1] + np.frexp(rows & -rows)[1]
    order = ((runs_of(polygons.offsets) << 20) - ranks).argsort(kind="stable")
    facets = Facets(
        np.ascontiguousarray(normals[order]), np.vecdot(normals, polygons.points)[order]
    )
    return solids_of(polygons, facets, polygons.offsets, tolerance)


def solids_holding(solids: Solids, points: Floats) -> Ints:
    """Return for each point a solid that holds it, or -1 if it is not in the interior."""
    found = np.empty(len(points), np.int64)
    _hold(solids, np.array(points), new_probe(points.shape[1]), found)
    return found


def solids_hit(solids: Solids, points: Floats, tails: Indices, heads: Indices) -> Indices:
    """Return for each segment between two rows of `points` a solid that it enters, or -1."""
    found = np.empty(len(tails), np.int32)

    def run(first: int, last: int) -> None:
        rows = slice(first, last)
        _hit(solids, points, tails[rows], heads[rows], new_probe(points.shape[1]), found[rows])

    over_ranges(run, len(tails), seconds=4e-7 * len(tails))
    return found


def solids_hit_by(solids: Solids, segments: Floats) -> Indices:
    """Return the same for segments of shape (k, 2, n)."""
    tails = np.arange(0, 2 * len(segments), 2, dtype=np.int32)
    return solids_hit(solids, np.array(segments).reshape(-1, segments.shape[2]), tails, tails + 1)


def exposed_parts(solids: Solids, segments: Floats) -> tuple[Ints, Floats]:
    """Return the parts of segments, shape (k, 2, n), that are outside the interior.

    Each part is the row of its segment, and two shares of that segment's length.
    """
    rows, shares = gather(
        lambda *rest: _expose(solids, segments, new_probe(segments.shape[2]), *rest),
        len(segments),
        (np.empty(0, np.int64), np.empty((0, 2))),
        guess=len(segments),
        seconds=1e-6 * len(segments),
    )
    return rows, shares


@helper
def solid_hit(solids: Solids, tail: Floats, head: Floats, suspect: int, probe: Probe) -> int:
    """Return a solid that a segment enters, or -1. A `suspect`, if not -1, is tried first."""
    if suspect >= 0:
        _, _, enters, leaves = _stretches(solids, suspect, tail, head)
        if enters <= leaves:
            return suspect
    node, first, hemmed, square = ROOT, -1, False, squared_distance(tail, head)
    while True:
        node = next_along(solids.tree, node, tail, head)
        if not node:
            break
        solid, node = solids.tree.items[node], after(node)
        meets, parts, enters, leaves = _stretches(solids, solid, tail, head)
        if enters <= leaves:
            return solid
        if _runs_along(solids, solid, parts - meets, square):
            # There can be no seam while all that the segment runs along lies to one side of it.
            interpolate(probe.point, tail, head, 0.5 * (meets + parts))
            facet = _nearest_facet(solids, solid, probe.point)
            first = facet if first < 0 else first
            hemmed |= dot(solids.normals[facet], solids.normals[first]) < 0.5
    share = 0.0 if hemmed else 1.0
    while share < 1.0:
        share, solid = _next_stretch(solids, tail, head, share, probe)
        if solid >= 0:
            return solid
    return -1


@inlined
def _nearest_facet(solids: Solids, solid: int, point: Floats) -> int:
    nearest, highest = -1, -math.inf
    for facet in range(solids.offsets[solid], solids.offsets[solid + 1]):
        height = dot(solids.normals[facet], point) - solids.levels[facet]
        if height > highest:
            nearest, highest = facet, height
    return nearest


@inlined
def _runs_along(solids: Solids, solid: int, share: float, square: float) -> bool:
    return share > 0.0 and share * share * square > (_ALONG * solids.tolerances[solid]) ** 2


@inlined
def _stretches(
    solids: Solids, solid: int, tail: Floats, head: Floats
) -> tuple[float, float, float, float]:
    """Return the shares between which a segment touches a solid, then those where it is inside."""
    tolerance, touch, inside = solids.tolerances[solid], (0.0, 1.0), (0.0, 1.0)
    for facet in range(solids.offsets[solid], solids.offsets[solid + 1]):
        normal, level = solids.normals[place(facet)], solids.levels[place(facet)]
        before, later = dot(normal, tail) - level, dot(normal, head) - level
        touch = _below(touch, before - tolerance, later - tolerance)
        if touch[0] > touch[1]:
            return 2.0, -1.0, 2.0, -1.0
        inside = _below(inside, before + tolerance, later + tolerance)
    return touch[0], touch[1], inside[0], inside[1]


@inlined
def _below(stretch: tuple[float, float], first: float, last: float) -> tuple[float, float]:
    """Narrow a stretch to where a height, given at the segment's ends, is not positive."""
    if first <= 0.0:
        return stretch if last <= 0.0 else (stretch[0], min(stretch[1], first / (first - last)))
    return (2.0, -1.0) if last > 0.0 else (max(stretch[0], first / (first - last)), stretch[1])


@helper
def _next_stretch(
    solids: Solids, tail: Floats, head: Floats, share: float, probe: Probe
) -> tuple[float, int]:
    """Return how far from `share` on nothing changes, and a solid that holds that part, or -1."""
    covered, cover, change, touching = share, -1, 1.0, 0
    node, square = ROOT, squared_distance(tail, head)
    while True:
        node = next_along(solids.tree, node, tail, head)
        if not node:
            break
        solid, node = solids.tree.items[node], after(node)
        meets, parts, enters, leaves = _stretches(solids, solid, tail, head)
        if enters <= share and leaves > covered:
            covered, cover = leaves, solid
            if covered >= 1.0:
                break
        touching += meets <= parts and parts >= share
        if enters > leaves and _runs_along(solids, solid, parts - meets, square):
            enters, leaves = meets, parts
        if enters <= leaves and leaves > share:
            change = min(change, enters if enters > share else leaves)
    if cover >= 0 or touching < 2:
        return (covered if cover >= 0 else change), cover
    interpolate(probe.point, tail, head, 0.5 * (share + change))
    return change, _holder(solids, probe.point, probe)


@helper
def _holder(solids: Solids, point: Floats, probe: Probe) -> int:
    """Return a solid that holds a point of the interior, or -1."""
    count, node = 0, ROOT
    while True:
        node = next_near(solids.tree, node, point, point, 0.0)
        if not node:
            break
        solid, node = solids.tree.items[node], after(node)
        begin, highest, tolerance = count, -math.inf, solids.tolerances[solid]
        for facet in range(solids.offsets[solid], solids.offsets[solid + 1]):
            height = dot(solids.normals[facet], point) - solids.levels[facet]
            highest = max(highest, height)
            if height > tolerance:
                count = begin
                break
            if height >= -tolerance and count < len(probe.facets):
                probe.facets[count], probe.owners[count] = facet, solid
                count += 1
        if highest < -tolerance:
            return solid
    # A free wedge between two facets holds the sum of their normals. A room's corner needs three.
    normals, facets = solids.normals, probe.facets
    for one in range(count):
        for other in range(one + 1):
            for third in range(-1, other if len(point) > 2 else 0):
                for axis in range(len(point)):
                    total = normals[facets[one], axis] + normals[facets[other], axis]
                    probe.direction[axis] = (
                        total + (third >= 0) * normals[facets[max(third, 0)], axis]
                    )
                if _leads_out(solids, probe, count):
                    return -1
    return probe.owners[0] if count else -1


@inlined
def _leads_out(solids: Solids, probe: Probe, count: int) -> bool:
    out = False
    for row in range(count):
        out |= dot(solids.normals[probe.facets[row]], probe.direction) > solids.wedge**2 / 2
        if row + 1 == count or probe.owners[row + 1] != probe.owners[row]:
            if not out:
                return False
            out = False
    return True


@kernel
def _hold(solids: Solids, points: Floats, probe: Probe, out: Ints) -> None:
    for row in range(len(out)):
        out[row] = _holder(solids, points[row], probe)


@kernel
def _hit(
    solids: Solids, points: Floats, tails: Indices, heads: Indices, probe: Probe, out: Indices
) -> None:
    suspect = whole_number(-1)
    for row in range(len(out)):
        hit = out[row] = solid_hit(solids, points[tails[row]], points[heads[row]], suspect, probe)
        suspect = suspect if hit < 0 else hit


@kernel
def _expose(
    solids: Solids,
    segments: Floats,
    probe: Probe,
    first: int,
    last: int,
    rows: Ints,
    shares: Floats,
) -> tuple[int, int]:
    used = 0
    for row in range(first, last):
        begin, share = used, 0.0
        while share < 1.0:
            onward, solid = _next_stretch(solids, segments[row, 0], segments[row, 1], share, probe)
            if solid < 0 and used > begin and shares[used - 1, 1] == share:
                shares[used - 1, 1] = onward
            elif solid < 0:
                if used == len(rows):
                    return row, begin
                rows[used], shares[used, 0], shares[used, 1] = row, share, onward
                used += 1
            share = onward
    return last, used
