"""The places where a route need ever stop, as segments or triangles.

A *whole* piece gives all of its boundary, and a route may pass across it. In the plane, pieces that
bury each other are *merged*: they give only the boundary of their union, and the lines of a grid
inside it, which cut any pass into moves no longer than a hop. A *lone* piece is whole, solid and
apart from all others. Its faces have normals, since a hop can only enter or leave through them.
Where two pieces with long passes overlap, a route may change from one to the other at a face of the
first. So the second gets a copy of that face.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, Mask, offsets_of, runs_of
from ...base.gather import at_most
from ...base.tolerances import EPSILON, SEAM, THIN
from ...geometry.cost import highest_cost
from ...geometry.distances import closest_pairs, distances_to
from ...geometry.hull import surface_of
from ...geometry.near import boxes_near
from ...geometry.packed import Packed, as_given, join, take
from ...geometry.solids import exposed_parts, polygon_solids
from ...geometry.tree import tree_of
from ..submap import GOAL, START, Submap
from .frame import ProofFrame

NO_SET = -1
# Widths are in strides: the length of a hop straight against any drift.
_GRID = 0.7  # between lines, so that a square's diagonal is a hop
_WIDEST_MERGED = 8.0  # a wider piece would need too many lines
_FINE = 48  # vertices, past which a piece has too many passes
_NARROWEST_LONE, _APART = 0.3, 0.005
_MOSTLY = 0.7
_MOST_COPIES = 1_000_000
_BATCH = 5000  # edges between two looks at the clock


class Faces(NamedTuple):
    """In the coordinates of `frame`. The first two are the start and the goal."""

    corners: Floats  # (faces, 3, 3); a segment or a point repeats its last corner
    sets: Ints  # that each lies in, if known
    passes: Ints  # its set, if that is lone, or if a pass across it can be longer than a hop
    normals: Floats  # outward, on a lone piece; else zero
    hosts: Packed | None  # all pieces, if some faces are copies that may stick out of their own
    slack: float  # by how much a hop between faces may understate a true one
    frame: ProofFrame


def faces_of(submap: Submap, crowded: bool, check: Callable[[float], None]) -> Faces:
    """Return the faces of a submap in 2-D or 3-D. `check` is told of each step's seconds."""
    shapes, budget = submap.shapes, submap.budget
    check(3e-7 * len(shapes.points))
    stride = budget / highest_cost(submap.drift, 1.0)
    widths = shapes.widths / stride
    if shapes.dim == 2:
        corners, sets, whole, slack = _in_the_plane(shapes, widths, budget, stride, check)
    else:
        corners, sets = _in_space(shapes, check)
        whole, slack = np.ones(shapes.size, bool), 0.0
    # An end inside a piece is a stop too: there the vehicle refills, or ends its last pass.
    for end in (START, GOAL):
        point = shapes.points[end]
        (near,) = ((shapes.lower <= point) & (point <= shapes.upper)).all(axis=1).nonzero()
        near = near[near > GOAL]
        near = near[distances_to(take(shapes, near), point) <= SEAM * budget + slack]
        corners = np.concatenate([corners, np.broadcast_to(point, (len(near), 3, shapes.dim))])
        sets = np.concatenate([sets, near])
    check(2e-6 * shapes.size + 2e-7 * len(sets))
    lone = whole & (widths > _NARROWEST_LONE) & (shapes.counts <= _FINE) & (not crowded)
    normals = _normals(shapes, corners, sets)
    lone[sets[~normals.any(axis=1) & (sets != NO_SET)]] = False
    lone[_near_others(shapes, lone.nonzero()[0], _APART * stride)] = False
    lone &= lone.sum() >= _MOSTLY * (widths > 0).sum()  # a mixture of the two rules suits neither
    normals *= (lone[sets] & (sets != NO_SET))[:, None]

    wide, touch = whole & (widths > 1), SEAM * budget + slack
    rows, hosts = _inside_others(shapes, wide & ~lone, corners, sets, touch, check)
    corners, sets = np.concatenate([corners, corners[rows]]), np.append(sets, hosts)
    normals = np.pad(normals, ((0, len(rows)), (0, 0)))
    passes = np.where((lone | wide)[sets] & (sets != NO_SET), sets, NO_SET)
    frame = ProofFrame.of(submap)
    pieces = as_given(frame.placed(shapes.points), shapes.offsets) if len(rows) else None
    corners, normals = frame.placed(corners), frame.turned(normals)
    return Faces(corners, sets, passes, normals, pieces, slack / stride, frame)


def meeting(corners: Floats, shapes: Packed, sets: Ints, touch: float) -> Mask:
    """Tell which faces, shape (k, 3, n), are within `touch` of the matching one of `sets`."""
    own = as_given(corners.reshape(-1, shapes.dim), np.arange(0, 3 * len(sets) + 1, 3))
    pairs = np.column_stack([sets, shapes.size + np.arange(len(sets))])
    rounding = 16 * EPSILON * np.maximum(-shapes.lower, shapes.upper).max(axis=1)[sets]
    return closest_pairs(join(shapes, own), pairs)[0] <= touch + rounding


def _inside_others(
    shapes: Packed,
    wide: Mask,
    corners: Floats,
    sets: Ints,
    touch: float,
    check: Callable[[float], None],
) -> tuple[Ints, Ints]:
    """Return each face of a wide piece that meets another wide piece, and that piece."""
    wide = wide & (shapes.counts > shapes.dim)  # a flat piece has stops all over it
    (pieces,), (rows,) = wide.nonzero(), (wide[sets] & (sets != NO_SET)).nonzero()
    tree, own = tree_of(shapes.lower[pieces], shapes.upper[pieces]), corners[rows]
    pairs = boxes_near(tree, own.min(axis=1), own.max(axis=1), touch, at_most(_MOST_COPIES))
    rows, hosts = rows[pairs[:, 0]], pieces[pairs[:, 1]]
    rows, hosts = rows[hosts != sets[rows]], hosts[hosts != sets[rows]]
    check(2e-6 * len(rows))
    met = meeting(corners[rows], shapes, hosts, touch)
    return rows[met], hosts[met]


def _normals(shapes: Packed, corners: Floats, sets: Ints) -> Floats:
    """Return the faces' outward normals; zero where a face or its piece is too thin to be sure."""
    sides = corners[:, 1:] - corners[:, :1]
    normals = sides[:, 0, ::-1] * (1, -1) if shapes.dim == 2 else np.cross(sides[:, 0], sides[:, 1])
    sizes, widths = np.linalg.norm(normals, axis=1), (shapes.upper - shapes.lower).max(axis=1)[sets]
    depths = np.vecdot(normals, corners[:, 0] - shapes.centroids[sets])
    sure = (sizes > THIN * widths ** (shapes.dim - 1)) & (abs(depths) > THIN * widths * sizes)
    return normals * np.divide(np.sign(depths), sizes, np.zeros(len(sets)), where=sure)[:, None]


def _near_others(shapes: Packed, chosen: Ints, distance: float) -> Ints:
    """Return those of the chosen pieces that are within `distance` of another."""
    tree = tree_of(shapes.lower, shapes.upper)
    rows, others = boxes_near(tree, shapes.lower[chosen], shapes.upper[chosen], distance).T
    pairs = np.column_stack([chosen[rows], others])
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return pairs[closest_pairs(shapes, pairs)[0] <= distance, 0]


def _in_space(shapes: Packed, check: Callable[[float], None]) -> tuple[Floats, Ints]:
    parts = []
    for index in range(shapes.size):
        check(0.0)
        parts.append(surface_of(shapes.vertices(index)))
    return np.concatenate(parts), np.arange(shapes.size).repeat([len(each) for each in parts])


def _in_the_plane(
    shapes: Packed, widths: Floats, budget: float, stride: float, check: Callable[[float], None]
) -> tuple[Floats, Ints, Mask, float]:
    """Return corners and sets, which pieces are whole, and the widest crack taken for a seam."""
    homes, following, counts = runs_of(shapes.offsets), shapes.following(), shapes.counts
    narrow = (counts > 2) & (widths <= _WIDEST_MERGED)
    solids = polygon_solids(take(shapes, narrow.nonzero()[0]), SEAM * budget)
    (edges,) = narrow[homes].nonzero()
    segments, parts, sets, whole = [], [], [], counts <= _FINE
    for first in range(0, len(edges), _BATCH):
        check(0.0)
        tails = edges[first : first + _BATCH]
        ends = shapes.points[np.column_stack([tails, following[tails]])]
        rows, shares = exposed_parts(solids, ends)
        whole[homes[np.delete(tails, rows[(shares == (0, 1)).all(axis=1)])]] = False
        parts.append(ends[rows, :1] + shares[:, :, None] * np.diff(ends[rows], axis=1))
        sets.append(homes[tails[rows]])
    whole |= ~narrow
    check(2e-7 * len(edges))
    for part, own in zip(parts, sets, strict=True):
        segments.append((part[~whole[own]], own[~whole[own]]))
    # A segment's second edge is only its way back.
    (tails,) = (
        whole[homes] & ((counts[homes] != 2) | (following > np.arange(len(homes))))
    ).nonzero()
    segments.insert(0, (shapes.points[np.column_stack([tails, following[tails]])], homes[tails]))
    crack = 0.0 if whole.all() else 4 * float(solids.tolerances.max())
    lines = _lines(take(shapes, (~whole).nonzero()[0]), shapes.points[START], _GRID * stride, crack)
    ends, owners = map(
        np.concatenate, zip(*segments, (lines, np.full(len(lines), NO_SET)), strict=True)
    )
    return ends[:, [0, 1, 1]], owners, whole, crack


def _lines(polygons: Packed, origin: Floats, spacing: float, crack: float) -> Floats:
    """Return the stretches, shape (k, 2, 2), of a grid's lines that lie in some polygon."""
    points, following = polygons.points - origin, polygons.following()
    found, homes = [np.empty((0, 2, 2))], runs_of(polygons.offsets)
    for axis in range(2 if polygons.size else 0):
        across, along = points[:, axis], points[:, 1 - axis]
        bands = np.floor(across / spacing - 0.5).astype(np.int64)
        crossings = abs(bands[following] - bands)
        tails = np.arange(len(bands)).repeat(crossings)
        heads = following[tails]
        lines = np.minimum(bands[tails], bands[heads]) + 1
        lines += np.arange(len(tails)) - offsets_of(crossings)[tails]
        shares = ((lines + 0.5) * spacing - across[tails]) / (across[heads] - across[tails])
        places = along[tails] + shares.clip(0, 1) * (along[heads] - along[tails])
        # A line enters and leaves each polygon once. Count how many it is in.
        order = np.lexsort((places, homes[tails], lines))
        steps = np.tile([1, -1], len(order) // 2)
        lines, places = lines[order], places[order] - crack * steps
        order = np.lexsort((-steps, places, lines))
        depths = steps[order].cumsum()
        rows = order[(depths == 0) | ((depths == 1) & (steps[order] == 1))]
        ends = np.column_stack([(lines[rows] + 0.5) * spacing, places[rows]])
        found.append(origin + ends[:, :: -1 if axis else 1].reshape(-1, 2, 2))
    return np.concatenate(found)
