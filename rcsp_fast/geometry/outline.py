"""The outline of convex polygons that share edges: its corners, and its growth by a clearance."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats, Ints, offsets_of, runs_of
from .packed import Packed, pack

CORNER_EXCESS = 1.0099  # clearances: the furthest that a grown corner stands off
_WIDEST_TURN = 2 * math.acos(1 / CORNER_EXCESS)


class Outline(NamedTuple):
    """The edges that no other polygon shares, each with its polygon on the left."""

    ends: Floats  # (edges, 2, 2)
    headings: Floats  # of the outward normal
    turns: Floats  # to the left, at the edge's head
    polygons: Ints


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
    return Outline(ends, np.angle(sides[edges]) - math.pi / 2, total, homes[edges])


def corners_of(outline: Outline, clearance: float) -> tuple[Floats, Floats, Ints]:
    """Return the convex corners of the grown outline, their two normals, and the edge before each.

    With a clearance, each corner becomes a few that enclose its arc.
    """
    counts = np.ceil(outline.turns / (_WIDEST_TURN if clearance else 7)).astype(np.int64).clip(0)
    edges = np.arange(len(counts)).repeat(counts)
    turns = outline.turns[edges] / counts[edges]
    before = outline.headings[edges] + turns * (np.arange(len(edges)) - offsets_of(counts)[edges])
    spokes = _unit(before + turns / 2) * (clearance / np.cos(turns / 2))[:, None]
    normals = np.stack([_unit(before), _unit(before + turns)], axis=1)
    return outline.ends[edges, 1] + spokes, normals, edges


def grown(polygons: Packed, outline: Outline, clearance: float) -> tuple[Packed, Ints]:
    """Return polygons whose union is that of the given ones grown, and whose each is.

    A polygon that shares an edge stays as it is, and each of its other edges gets a band.
    """
    arcs, _, edges = corners_of(outline, clearance)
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
    return np.column_stack([np.cos(headings), np.sin(headings)])


def _twins(tails: NDArray[Any], heads: NDArray[Any], homes: Ints) -> Ints:
    """Return for each edge the one of another polygon that runs back along it, or -1."""
    forward = tails < heads
    low, high = np.where(forward, tails, heads), np.where(forward, heads, tails)
    order = np.lexsort((forward, high.imag, high.real, low.imag, low.real))
    one, other = order[:-1], order[1:]
    same = (low[one] == low[other]) & (high[one] == high[other]) & (homes[one] != homes[other])
    paired = same & (forward[one] != forward[other])
    twins = np.full(len(tails), -1)
    twins[one[paired]], twins[other[paired]] = other[paired], one[paired]
    return twins
