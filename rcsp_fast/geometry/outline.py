"""The outline of convex polygons that share edges: its corners, and its growth by a clearance."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats, Ints, offsets_of, runs_of
from .packed import Packed, pack

CORNER_EXCESS = 1.0099  # clearances: the furthest that a grown corner stands off
_WIDEST_TURN = 2 * math.acos(1 / CORNER_EXCESS)
_SKEW = math.sqrt(0.7)  # a direction in which the middles of edges seldom line up


class Outline(NamedTuple):
    """The edges that no other polygon shares, each with its polygon on the left."""

    ends: Floats  # (edges, 2, 2)
    headings: Floats  # of the outward normal
    turns: Floats  # to the left, at the edge's head
    polygons: Ints
    following: Ints  # the edge that leaves its head


def outline_of(polygons: Packed) -> Outline:
    """Return the outline. A segment has two edges, and a point has one that turns all round."""
    following, homes = polygons.following(), runs_of(polygons.offsets)
    places = polygons.points[:, 0] + 1j * polygons.points[:, 1]
    sides = places[following] - places
    turns = abs(np.angle(sides[following] * sides.conj()))
    turns[sides == 0] = 2 * math.pi
    twins = _twins(places, places[following], homes)

    (edges,) = (twins < 0).nonzero()
    total, onward = turns[edges], following[edges]
    while len(rows := (twins[onward] >= 0).nonzero()[0]):  # go round the vertex, across each cut
        across = twins[onward[rows]]
        total[rows] += turns[across] - math.pi
        onward[rows] = following[across]
    ends = polygons.points[np.column_stack([edges, following[edges]])]
    numbers = (twins < 0).cumsum() - 1
    return Outline(ends, np.angle(sides[edges]) - math.pi / 2, total, homes[edges], numbers[onward])


class Tips(NamedTuple):
    """The convex corners of a grown outline."""

    points: Floats
    normals: Floats  # (corners, 2, 2): of the edge before, and of the edge after
    edges: Ints  # of the outline, at whose head each stands


def corners_of(outline: Outline, clearance: float) -> Tips:
    """Return the corners. With a clearance, each becomes a few that enclose its arc."""
    counts = np.ceil(outline.turns / (_WIDEST_TURN if clearance else 7)).astype(np.int64).clip(0)
    edges = np.arange(len(counts)).repeat(counts)
    turns = outline.turns[edges] / counts[edges]
    before = outline.headings[edges] + turns * (np.arange(len(edges)) - offsets_of(counts)[edges])
    normals = _unit(np.column_stack([before, before + turns]))
    points = outline.ends[edges, 1]
    if clearance:
        first, second = normals[:, 0], normals[:, 1]
        points += (first + second) * (clearance / (1 + np.vecdot(first, second)))[:, None]
    return Tips(points, normals, edges)


def grown(polygons: Packed, outline: Outline, tips: Tips, clearance: float) -> tuple[Packed, Ints]:
    """Return polygons whose union is that of the given ones grown, and whose each is.

    A polygon that shares an edge stays as it is. Its other edges each get a band, and those follow.
    """
    arcs, _, edges = tips
    count, homes = polygons.size, runs_of(polygons.offsets)
    alone = np.bincount(outline.polygons, minlength=count) == polygons.counts
    bands = np.where(
        alone[outline.polygons], outline.polygons, count + np.arange(len(outline.ends))
    )
    (banded,) = (bands >= count).nonzero()
    ends, headings, turns = outline.ends[banded], outline.headings[banded], outline.turns[banded]
    rims = [
        ends[:, 0] + clearance * _unit(headings),
        ends[:, 1] + clearance * _unit(headings),
        ends[:, 1] + clearance * _unit(headings + turns.clip(0)),
        ends[:, 0] - clearance * _unit(headings),
        ends[:, 1] - clearance * _unit(headings),
    ]
    labels = np.concatenate([homes, bands[edges], *[bands[banded]] * len(rims)])
    points = np.concatenate([polygons.points, arcs, *rims])[labels.argsort(kind="stable")]
    sizes = np.bincount(labels)
    sources = np.concatenate([np.arange(count), outline.polygons[banded]])
    return pack(points, offsets_of(sizes[sizes > 0])), sources


def _unit(headings: Floats) -> Floats:
    return np.stack([np.cos(headings), np.sin(headings)], axis=-1)


def _twins(tails: NDArray[Any], heads: NDArray[Any], homes: Ints) -> Ints:
    """Return for each edge the one of another polygon that runs back along it, or -1."""
    middles = tails + heads
    keys = middles.real + _SKEW * middles.imag
    order = keys.argsort()
    same = np.concatenate([[False], np.diff(keys[order]) == 0, [False]])
    (rows,) = (same[1:-1] & ~same[:-2] & ~same[2:]).nonzero()  # an edge left single is only slower
    one, other = order[rows], order[rows + 1]
    paired = (tails[one] == heads[other]) & (heads[one] == tails[other])
    paired &= (homes[one] != homes[other]) & (tails[one] != heads[one])
    twins = np.full(len(tails), -1)
    twins[one[paired]], twins[other[paired]] = other[paired], one[paired]
    return twins
