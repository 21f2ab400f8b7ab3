"""The wavefront: nodes where spheres about the seeds cross the boundaries of sets in reach.

A drift moves each sphere: with it for the hops from a seed, and against it for those to one.

From 3-D up a sphere meets a facet in a continuum. The nodes are then its crossings of the edges
and, on each facet, the points nearest the start and the goal. A set with too many facets to list
uses chords between its vertices.
"""

import math
from typing import NamedTuple

from ...base.arrays import Floats, Ints
from ...base.jit import helper, inlined, kernel
from ...base.telemetry import stage
from ...base.tolerances import SUMMED
from ...geometry.cost import carried
from ...geometry.packed import Packed, vertices_of
from ...geometry.vectors import assign, dot, interpolate
from ..submap import Submap
from .nodes import Nodes, collect, is_apart
from .reach import Reach, hops_at
from .skeleton import Skeleton, skeleton_of


class Waves(NamedTuple):
    levels: int  # spheres about each seed, evenly spaced up to its budget
    spacing: float  # a crossing this near an earlier node is dropped
    cap: int  # crossings a set


@stage("wavefront")
def wavefront(submap: Submap, reach: Reach, seeds: Nodes, waves: Waves) -> Nodes:
    """Return the seeds and the crossings of their spheres with the other sets that have seeds."""
    shapes = submap.shapes
    skeleton = skeleton_of(submap, seeds)
    return collect(
        lambda first, last, out, counts: _propagate(
            shapes, submap.limits, reach, seeds, waves, skeleton, first, last, out, counts
        ),
        shapes,
        guess=len(seeds.points) * (1 + 2 * min(waves.levels, 8)),
        seconds=2e-7 * len(seeds.points) * waves.levels * (shapes.dim - 1) ** 2,
    )


@kernel
def _propagate(
    shapes: Packed,
    limits: Floats,
    reach: Reach,
    seeds: Nodes,
    waves: Waves,
    skeleton: Skeleton,
    first: int,
    last: int,
    out: Floats,
    counts: Ints,
) -> int:
    used, centre = 0, out[-1]  # `room` keeps the nodes off this row
    for index in range(first, last):
        own = seeds.points[seeds.offsets[index] : seeds.offsets[index + 1]]
        vertices = vertices_of(shapes, index)
        edges = skeleton.edges[skeleton.edge_offsets[index] : skeleton.edge_offsets[index + 1]]
        facets = slice(skeleton.facet_offsets[index], skeleton.facet_offsets[index + 1])
        normals, heights = skeleton.normals[facets], skeleton.levels[facets]
        found, size = out[used:], len(own)
        room = len(found) - 2 * (len(vertices) + len(edges) + len(heights) + 1)
        if size > room:
            return -1
        for row in range(size):
            assign(found[row], own[row])
        hops = hops_at(reach, index) if size and len(vertices) > 1 else 0
        for hop in range(hops):
            other, sign = _neighbour(reach, index, hop)
            # Each neighbour gets a fair share of the cap, and spends it on the widest spheres.
            share = size + (len(own) + waves.cap - size + hops - hop - 1) // (hops - hop)
            for level in range(waves.levels, 0, -1):
                radius = limits[other] * level / waves.levels
                for row in range(seeds.offsets[other], seeds.offsets[other + 1]):
                    if size >= share:
                        break
                    for axis in range(len(centre)):
                        shift = carried(reach.drift, axis, sign * radius)
                        centre[axis] = seeds.points[row, axis] + shift
                    if not _may_cross(shapes, index, centre, radius):
                        continue
                    fresh = _cross_edges(vertices, edges, centre, radius, found, size)
                    for end in range(2 if len(heights) else 0):
                        target = shapes.points[end]
                        fresh = _cross_facets(
                            normals, heights, centre, radius, target, found, fresh
                        )
                    for candidate in range(size, fresh):
                        assign(found[size], found[candidate])
                        if size < share:
                            size += waves.spacing == 0.0 or is_apart(found, 0, size, waves.spacing)
                    if size > room:
                        return -1
        counts[index] = size
        used += size
    return used


@inlined
def _neighbour(reach: Reach, index: int, hop: int) -> tuple[int, float]:
    """Return the other set of one of a set's `hops_at`, and 1 if it comes from there, else -1."""
    slot, end = reach.onward.offsets[index] + hop, reach.onward.offsets[index + 1]
    if slot < end:
        return reach.onward.neighbours[slot], -1.0
    return reach.back.neighbours[reach.back.offsets[index] + slot - end], 1.0


@inlined
def _may_cross(shapes: Packed, index: int, centre: Floats, radius: float) -> bool:
    near = far = 0.0
    for axis in range(len(centre)):
        below = shapes.lower[index, axis] - centre[axis]
        above = centre[axis] - shapes.upper[index, axis]
        gap, span = max(max(below, above), 0.0), min(below, above)
        near, far = near + gap * gap, far + span * span
    return near <= radius * radius <= far


@inlined
def _cross_edges(
    vertices: Floats, edges: Ints, centre: Floats, radius: float, found: Floats, size: int
) -> int:
    """Append the points where a sphere crosses the edges; return the new size."""
    polygon = len(centre) == 2
    for edge in range((len(vertices) if len(vertices) > 2 else 1) if polygon else len(edges)):
        if polygon:
            tail, head = edge, edge + 1 if edge + 1 < len(vertices) else 0
        else:
            tail, head = edges[edge, 0], edges[edge, 1]
        span = lean = 0.0
        excess = -radius * radius
        for axis in range(len(centre)):
            along = vertices[head, axis] - vertices[tail, axis]
            offset = vertices[tail, axis] - centre[axis]
            span += along * along
            lean += along * offset
            excess += offset * offset
        discriminant = lean * lean - span * excess
        if discriminant >= 0.0:
            root = math.sqrt(discriminant)
            for place in (-lean - root, -lean + root):
                if 0.0 < place < span:
                    interpolate(found[size], vertices[tail], vertices[head], place / span)
                    size += 1
    return size


@helper
def _cross_facets(
    normals: Floats,
    heights: Floats,
    centre: Floats,
    radius: float,
    target: Floats,
    found: Floats,
    size: int,
) -> int:
    """Append the point nearest `target` of the (n-2)-sphere on each facet that faces the centre."""
    for facet in range(len(heights)):
        normal, point = normals[facet], found[size]
        above = dot(normal, centre) - heights[facet]
        if not 0.0 <= above <= radius:
            continue
        rise = dot(normal, target) - dot(normal, centre)
        for axis in range(len(centre)):
            point[axis] = target[axis] - centre[axis] - rise * normal[axis]
        sideways = dot(point, point)
        if sideways <= SUMMED * rise * rise:
            continue
        stretch = math.sqrt((radius * radius - above * above) / sideways)
        for axis in range(len(centre)):
            point[axis] = centre[axis] + (stretch * point[axis] - above * normal[axis])
        inside = True
        for other in range(len(heights)):
            if other != facet and dot(normals[other], point) > heights[other] + SUMMED * radius:
                inside = False
                break
        size += inside
    return size
