"""A route's points in longitude and latitude, and lines that follow its geodesics."""

import math
from itertools import pairwise

import numpy as np

from ..api.access import layout_of
from ..api.problem import Problem
from ..base.arrays import Floats, Ints
from ..earth.chart import ellipsoid, to_degrees

SAG = 1.0  # metres between a geodesic and the line that a viewer draws for it
_SAME_POINT = 1e-8  # of the budget, or of the route's length if that is less
_LONGEST = 100_000.0  # metres: a longer geodesic may cross that line just where it is measured


def coordinates(problem: Problem, points: Floats) -> Floats:
    """Return longitudes and latitudes on a geographic map, else the points themselves."""
    if problem.crs is None or not len(points):
        return points
    degrees = to_degrees(points, problem.crs).copy()
    degrees[:, 0] = _wrapped(degrees[:, 0])
    return degrees


def distinct(problem: Problem, points: Floats) -> Ints:
    """Return the points that do not repeat the one before, as a station's exit does."""
    surface = layout_of(problem).surface
    lengths = surface.lengths(surface.to_plane(points))
    return np.append(True, lengths > _SAME_POINT * min(problem.budget, lengths.sum())).nonzero()[0]


def densified(points: Floats, sag: float = SAG) -> Floats:
    """Halve each geodesic until a line straight in longitude and latitude follows it."""
    earth = ellipsoid()
    while len(points) > 1:
        tails, heads = points[:-1].T.tolist(), points[1:].T.tolist()
        azimuths, _, lengths = earth.inv(*tails, *heads)
        middles = earth.fwd(*tails, azimuths, [length / 2 for length in lengths])[:2]
        steps = np.diff(points, axis=0)
        steps[:, 0] = _wrapped(steps[:, 0])
        sags = earth.inv(*middles, *(points[:-1] + steps / 2).T.tolist())[2]
        (halved,) = ((np.array(sags) > sag) | (np.array(lengths) > _LONGEST)).nonzero()
        if not len(halved):
            break
        points = np.insert(points, halved + 1, np.transpose(middles)[halved], axis=0)
    return points


def cut_at_180(points: Floats) -> list[list[list[float]]]:
    """Split a line where it crosses the 180th meridian, or viewers draw it round the world."""
    lines = [[points[0].tolist()]]

    def extend(point: list[float]) -> None:
        if point != lines[-1][-1]:
            lines[-1].append(point)

    for (x, y), (next_x, next_y) in pairwise(points.tolist()):
        if abs(next_x - x) > 180:
            edge = math.copysign(180.0, x)
            share = (edge - x) / ((next_x + 2 * edge - x) or 1.0)
            crossing = (1 - share) * y + share * next_y
            extend([edge, crossing])
            lines.append([[-edge, crossing]])
        extend([next_x, next_y])
    return lines


def _wrapped(longitudes: Floats) -> Floats:
    return longitudes - 360 * np.round(longitudes / 360)
