"""Independent answers among obstacles in the plane, by Shapely. Nothing here calls rcsp_fast."""

from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

SLACK = 1e-8


def area_of(item):
    return item if isinstance(item, shapely.Geometry) else shapely.multipoints(item).convex_hull


def forbidden(obstacles):
    """The interior of the union, as a closed set a hair smaller."""
    inside = shapely.union_all([area_of(each) for each in obstacles]).buffer(
        -SLACK, join_style="mitre"
    )
    shapely.prepare(inside)
    return inside


def line_of(points):
    return (
        shapely.linestrings(points) if np.ptp(points, axis=0).any() else shapely.points(points[0])
    )


def assert_clear_and_flyable(
    route, regions, start, goal, budget, initial_budget=None, obstacles=(), clearance=0
):
    points, cuts = route.waypoints, [0, *route.visits.ravel(), len(route.waypoints) - 1]
    assert np.array_equal(points[[0, -1]], [start, goal])
    assert not forbidden(obstacles).intersects(line_of(points))
    assert all(area_of(each).distance(line_of(points)) >= clearance - SLACK for each in obstacles)
    flown = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    assert abs(flown[-1] - route.length) <= SLACK * budget
    stretches = np.diff(flown[cuts])
    assert stretches.min() >= 0
    assert stretches[0] <= (budget if initial_budget is None else initial_budget) + 1e-9 * budget
    assert stretches[::2].max() <= budget * (1 + 1e-9)
    for index, (entry, leave) in zip(route.sequence, route.visits, strict=True):
        assert (
            area_of(regions[index])
            .buffer(SLACK * budget)
            .covers(line_of(points[entry : leave + 1]))
        )


def sampled_length(regions, start, goal, budget, initial_budget, obstacles, spacing=0.25):
    """The shortest route that stops only at samples of the regions' edges, or infinity.

    Among the samples is the foot of every vertex on every edge, so a route is found if any exists.
    """
    inside, union = forbidden(obstacles), shapely.union_all([area_of(each) for each in obstacles])
    areas, corners = [area_of(each) for each in regions], shapely.get_coordinates(union)
    outlines = [each.boundary if each.area else each for each in areas]
    crossings = [shapely.get_coordinates(each.intersection(union.boundary)) for each in outlines]
    marks = np.vstack([start, goal, corners, *crossings, *map(shapely.get_coordinates, areas)])
    stops, homes = [start, goal], [-1, -2]
    for index, (area, outline) in enumerate(zip(areas, outlines, strict=True)):
        own = [shapely.get_coordinates(shapely.segmentize(outline, spacing))]
        own.append(marks[shapely.dwithin(area, shapely.points(marks), 1e-12)])
        for tail, head in pairwise(shapely.get_coordinates(outline)):
            shares = ((marks - tail) @ (head - tail) / np.sum((head - tail) ** 2)).clip(0, 1)
            feet = tail + np.outer(shares, head - tail)
            own.append(feet[np.linalg.norm(feet - marks, axis=1) <= budget + SLACK])
        own = np.unique(np.vstack(own).round(12), axis=0)
        stops, homes = [*stops, *own], [*homes, *[index] * len(own)]
    points, homes = np.vstack([stops, corners]), np.array([*homes, *[-3] * len(corners)])
    if shapely.intersects_xy(inside, *points[:2].T).any():
        return np.inf
    free = ~shapely.intersects_xy(inside, *points.T)
    points, homes = points[free], homes[free]

    straight = np.linalg.norm(points[:, None] - points, axis=2)
    together = (homes[:, None] == homes) & (homes >= 0)
    rows, columns = np.nonzero(np.triu((straight <= budget + SLACK) | together, 1))
    hidden = shapely.intersects(
        inside, shapely.linestrings(np.stack([points[rows], points[columns]], 1))
    )
    seen = np.where((straight <= budget + SLACK) | together, straight, np.inf)
    seen[rows[hidden], columns[hidden]] = seen[columns[hidden], rows[hidden]] = np.inf
    ways = seen.copy()
    for corner in np.flatnonzero(homes == -3):
        ways = np.minimum(ways, ways[:, corner, None] + ways[corner])
    limits = np.full(len(points), budget)
    limits[0] = budget if initial_budget is None else initial_budget
    moves = np.where(ways <= limits[:, None] + 1e-10, ways, np.where(together, seen, np.inf))
    moves[homes == -3] = np.inf
    return dijkstra(csgraph_from_dense(moves, null_value=np.inf), indices=0)[1]
