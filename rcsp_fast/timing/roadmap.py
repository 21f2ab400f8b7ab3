"""Points that a flight may pass or rest at, and the straight legs between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Mask, joined, runs_of
from ..geometry.distances import closest_pairs
from ..geometry.near import boxes_near
from ..geometry.packed import stations, take
from ..geometry.tree import tree_of
from .convex import gaps_between
from .course import TimedCourse, bends_on_the_ground
from .scene import Errand, Scene

START, GOAL = 0, 1
_MOST_PLACES = 400
_CORNERS = 8  # of a piece


class Places(NamedTuple):
    points: Floats
    owners: Ints  # the region that a vehicle there is visiting, or -1


class Roadmap(NamedTuple):
    """Its points begin with the start, the goal and the via points. Legs are sorted by tail."""

    points: Floats
    owners: Ints
    tails: Ints
    heads: Ints
    costs: Floats
    free: Mask  # the leg stays in a region


def roadmap_of(
    scene: Scene, errand: Errand, courses: Sequence[TimedCourse], more: Sequence[Places]
) -> Roadmap:
    """Join the points of some courses, and more. The courses' own legs need no test."""
    from scipy.spatial import KDTree

    fixed = np.vstack([errand.start, errand.goal, errand.via])
    parts = [Places(each.points, each.owners) for each in courses]
    table = np.column_stack(joined(*parts, *more))
    table, nodes = np.unique(table, axis=0, return_inverse=True)
    points = np.vstack([fixed, table[:, :-1]])
    owners = np.append(np.full(len(fixed), -1), table[:, -1].astype(np.int64))
    count, nodes = len(points), nodes + len(fixed)

    reach = (scene.usable + 2 * scene.slack) * (1 + np.linalg.norm(scene.drift))
    reach *= scene.chart.stretch(np.hypot(*points.T).max()) if scene.chart else 1.0
    near = KDTree(scene.surface.scaled(points)).query_pairs(float(reach), output_type="ndarray")
    inside = _in_one_piece(scene, points, owners)
    pairs = np.vstack([inside, near])
    clear = scene.keeps_clear(points[pairs[:, 0]], points[pairs[:, 1]])
    legs = [(pairs[clear], (np.arange(len(pairs)) < len(inside))[clear])]
    legs.append((legs[0][0][:, ::-1], legs[0][1]))
    first = 0
    for course in courses:
        own, first = nodes[first : first + len(course.points)].copy(), first + len(course.points)
        for row, end in ((0, START), (-1, GOAL)):
            own[row] = end if (points[own[row]] == points[end]).all() else own[row]
        legs.append((np.column_stack([own[:-1], own[1:]]), course.free))
    pairs, free = joined(*legs)
    order = np.argsort(~free, kind="stable")  # of two legs between the same points, the free one
    kept = order[np.unique(pairs[order] @ np.array([count, 1]), return_index=True)[1]]
    (tails, heads), free = pairs[kept].T, free[kept]
    costs = scene.costs(points[tails], points[heads])
    costs *= 1 + bends_on_the_ground(scene, points[tails], points[heads]) ** 2 / 40
    useful = free | (costs <= scene.usable + scene.lent + 2 * scene.slack)
    useful &= (heads != START) & (tails != GOAL) & (tails != heads)
    return Roadmap(points, owners, tails[useful], heads[useful], costs[useful], free[useful])


def places_about(scene: Scene, errand: Errand, course: TimedCourse, longest: float) -> Places:
    """Return points of the regions nearest a course, of those that a way so costly could use."""
    from scipy.spatial import KDTree

    regions, dim = scene.regions, scene.dim
    if errand.sequence is None:
        chosen = np.arange(regions.size)
    else:
        (chosen,) = np.isin(scene.owners, errand.sequence).nonzero()
    if len(chosen) == 0:
        return Places(np.empty((0, dim)), np.empty(0, np.int64))
    middles, halves = (regions.upper + regions.lower) / 2, (regions.upper - regions.lower) / 2
    middles, radii = middles[chosen], np.linalg.norm(halves[chosen], axis=1)
    steepest = scene.rates(np.vstack([np.eye(dim), -np.eye(dim)])).max() * np.sqrt(dim)
    least = scene.rates(middles - errand.start) + scene.rates(errand.goal - middles)
    useful = least - 2 * steepest * radii <= 1.15 * longest  # a chart overstates by less
    away = KDTree(spread_along(course.points, 4)).query(middles[useful])[0] - radii[useful]
    chosen = chosen[useful][away.argsort(kind="stable")[:_MOST_PLACES]]
    shapes, owners = take(regions, chosen), scene.owners[chosen]
    if shapes.only_stations:
        return Places(shapes.points, owners)

    # The shortest hops between pieces, and to each end; those nearest the course come first.
    stops = np.vstack([errand.start, errand.goal, errand.via])
    reach = 2 * scene.usable / scene.surface.scaled(np.ones(dim)).min()
    pairs = boxes_near(tree_of(shapes.lower, shapes.upper), shapes.lower, shapes.upper, reach)
    pairs = pairs[pairs[:, 0] > pairs[:, 1]].astype(np.int64)
    pairs = pairs[owners[pairs[:, 0]] != owners[pairs[:, 1]]][: 50 * _MOST_PLACES]
    ends = closest_pairs(shapes, pairs)[1]
    steps = ends[:, 1] - ends[:, 0]
    (hops,) = (np.minimum(scene.rates(steps), scene.rates(-steps)) <= scene.usable).nonzero()
    hops = hops[: _MOST_PLACES // 2]
    reaching = boxes_near(tree_of(shapes.lower, shapes.upper), stops, stops, reach).astype(np.int64)
    reaching = reaching[reaching[:, 1].argsort(kind="stable")[: _MOST_PLACES // 4]]
    landings = stops[reaching[:, 0]] - gaps_between(stations(stops), shapes, reaching)
    return Places(
        np.vstack([ends[hops].reshape(-1, dim), landings]),
        owners[np.append(pairs[hops], reaching[:, 1])],
    )


def places_beside(scene: Scene, course: TimedCourse, share: float) -> Places:
    """Return the inner points of a course, each moved a share of the room that it has."""
    points, owners, axes = course.points, course.owners, np.eye(scene.dim)
    found = [Places(np.empty((0, scene.dim)), np.empty(0, np.int64))]
    nodes, pieces = _holders(scene, points, owners)
    for node, piece in zip(nodes.tolist(), pieces.tolist(), strict=True):
        corners = scene.regions.vertices(piece)
        if len(corners) > 1:
            corners = corners[:: -(-len(corners) // _CORNERS)]
            moved = points[node] + share * (corners - points[node])
            found.append(Places(moved, np.full(len(moved), owners[node])))
    for row in range(1, len(points) - 1):
        if owners[row] < 0 and row not in course.via:
            sides = points[[row - 1, row + 1]] - points[row]
            room = np.linalg.norm(sides, axis=1).min() / 2
            steps = np.vstack(
                [room * axes, -room * axes, sides / 2, -sides / 2, sides.mean(axis=0)]
            )
            found.append(Places(points[row] + share * steps, np.full(len(steps), -1)))
    return Places(*joined(*found))


def places_round(scene: Scene, point: Floats) -> Places:
    """Return bends at several distances from a point, along the axes and between them."""
    axes = np.vstack([np.eye(scene.dim), -np.eye(scene.dim)])[:, None]
    between = np.unique((axes + axes[:: 1 + scene.dim // 4, 0]).reshape(-1, scene.dim), axis=0)
    between = between[between.any(axis=1)][: _MOST_PLACES // 4]
    directions = between / np.linalg.norm(between, axis=1, keepdims=True)
    steps = scene.size * np.array([0.02, 0.06, 0.15, 0.35])[:, None, None] * directions
    return Places(point + steps.reshape(-1, scene.dim), np.full(4 * len(directions), -1))


def places_within(course: TimedCourse, parts: int) -> Places:
    """Return more points along each visit, at which to wait between two movers."""
    free = course.free & (course.points[:-1] != course.points[1:]).any(axis=1)
    points = spread_along(course.points, parts)[:-1][free.repeat(parts)]
    return Places(points, course.owners[:-1][free].repeat(parts))


def spread_along(points: Floats, parts: int) -> Floats:
    """Return a polyline with each leg cut into equal parts."""
    shares = np.arange(parts)[:, None] / parts
    inner = points[:-1, None] + shares * np.diff(points, axis=0)[:, None]
    return np.vstack([inner.reshape(-1, points.shape[1]), points[-1]])


def _holders(scene: Scene, points: Floats, owners: Ints) -> tuple[Ints, Ints]:
    """Return the points, and the pieces of their own regions that hold them."""
    (pieces,) = np.isin(scene.owners, owners).nonzero()
    if len(pieces) == 0:
        return pieces, pieces
    shapes, points = take(scene.regions, pieces), np.ascontiguousarray(points)
    pairs = boxes_near(tree_of(shapes.lower, shapes.upper), points, points, scene.slack)
    pairs = pairs[owners[pairs[:, 0]] == scene.owners[pieces[pairs[:, 1]]]].astype(np.int64)
    held = np.linalg.norm(gaps_between(stations(points), shapes, pairs), axis=1) <= scene.slack
    return pairs[held, 0], pieces[pairs[held, 1]]


def _in_one_piece(scene: Scene, points: Floats, owners: Ints) -> Ints:
    """Return the pairs of points that share a convex piece, shape (m, 2)."""
    from scipy.sparse import csr_array

    nodes, pieces = _holders(scene, points, owners)
    shape = len(points), max(scene.regions.size, 1)
    members = csr_array((np.ones(len(nodes)), (nodes, pieces)), shape)
    shared = (members @ members.T).tocsr()
    pairs = np.column_stack([runs_of(shared.indptr), shared.indices])
    return pairs[pairs[:, 0] < pairs[:, 1]]
