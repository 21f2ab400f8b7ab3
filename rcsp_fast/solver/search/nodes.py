"""Candidate waypoints, grouped by the set that holds them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base import limits
from ...base.arrays import Floats, Ints, Mask, offsets_of, runs_of
from ...base.checks import TooLargeError
from ...base.jit import inlined, kernel
from ...base.threads import over_ranges
from ...geometry.cost import speed_of
from ...geometry.packed import Packed, vertices_of
from ...geometry.vectors import assign, squared_distance
from ..submap import Submap
from .reach import Reach, directions_of, hops_at

_ANCHOR_SPACING = 0.1  # of the budget
_NEIGHBOURS = 40  # of a set, past which that spacing grows
VERTICES = 24  # of one set that are worth a node


class Nodes(NamedTuple):
    """Node 0 is the start and node 1 the goal."""

    points: Floats  # (total, n)
    offsets: Ints  # (sets + 1,)

    def homes(self) -> Ints:
        """Return the set that holds each node."""
        return runs_of(self.offsets)


def nodes_at(submap: Submap, points: Floats, homes: Ints) -> Nodes:
    """Group points by the sets that hold them. Points given for the two ends are ignored."""
    (inner,) = (homes > 1).nonzero()
    inner = inner[homes[inner].argsort(kind="stable")]
    counts = np.bincount(homes, minlength=submap.shapes.size)
    counts[:2] = 1
    return Nodes(np.concatenate([submap.ends, points[inner]]), offsets_of(counts))


def seed_nodes(submap: Submap, reach: Reach, active: Mask, vertices: int) -> Nodes:
    """Return the ends of the active sets' cheapest hops, and so many of each one's vertices.

    Two active sets within reach always get a pair of nodes within reach, so no route is lost.
    """
    crowding = min(max(reach.slots / (_NEIGHBOURS * len(active)), 1.0), 4.0)
    crowding = crowding if submap.shapes.dim > 2 else 1.0  # a surface holds many more than a rim
    cap, spacing = vertices, crowding * _ANCHOR_SPACING * submap.budget
    slots = reach.slots * (2 if len(reach.drift) else 1)
    return collect(
        lambda first, last, out, counts: _seed(
            submap.shapes, reach, active, cap, spacing, first, last, out, counts
        ),
        submap.shapes,
        guess=slots + min(vertices, 8) * int(np.count_nonzero(active)),
        seconds=2e-8 * slots,
    )


def collect(
    fill: Callable[[int, int, Floats, Ints], int], shapes: Packed, guess: int, seconds: float
) -> Nodes:
    """Gather what a kernel writes for ranges of sets. It returns a count, or -1 for more room."""
    counts = np.zeros(shapes.size, np.int64)

    def run(first: int, last: int) -> Floats:
        room = 64 + 2 * guess * (last - first) // shapes.size
        while (used := fill(first, last, out := np.empty((room, shapes.dim)), counts)) < 0:
            _check_size(max(room, counts.sum()))
            room *= 4
        if last - first < shapes.size:
            _check_size(counts.sum())
        return out[:used]

    parts = over_ranges(run, shapes.size, seconds)
    return Nodes(parts[0] if len(parts) == 1 else np.concatenate(parts), offsets_of(counts))


def _check_size(count: int) -> None:
    if count > limits.NODES:
        raise TooLargeError(
            f"the graph would have over {limits.NODES:,} nodes, which is the limit; "
            "use fewer levels, or the corridor"
        )


@inlined
def is_apart(points: Floats, first: int, last: int, spacing: float) -> bool:
    """Tell whether `points[last]` is further than `spacing` from all of `points[first:last]`."""
    for row in range(first, last):
        if squared_distance(points[row], points[last]) <= spacing * spacing:
            return False
    return True


@kernel
def _seed(
    shapes: Packed,
    reach: Reach,
    active: Mask,
    cap: int,
    spacing: float,
    first: int,
    last: int,
    out: Floats,
    counts: Ints,
) -> int:
    # Both ends of a hop may move by this share of what it has to spare, and it will still fit.
    used, leeway = 0, 0.5 * (1.0 - speed_of(reach.drift))
    for index in range(first, last):
        if not active[index]:
            continue
        begin, vertices = used, vertices_of(shapes, index)
        if used + cap + 1 + hops_at(reach, index) > len(out):
            return -1
        if len(vertices) == 1:
            assign(out[used], vertices[0])
            used += 1
        else:
            spread = min(cap, len(vertices))
            for step in range(spread):
                assign(out[used], vertices[step * len(vertices) // spread])
                used += is_apart(out, begin, used, 0.25 * spacing)
            for side in range(directions_of(reach)):
                links = reach.back if side else reach.onward
                for slot in range(links.offsets[index], links.offsets[index + 1]):
                    if active[links.neighbours[slot]]:
                        assign(out[used], links.anchors[slot])
                        used += is_apart(out, begin, used, min(spacing, leeway * links.spare[slot]))
        counts[index] = used - begin
    return used
