"""Questions about the budget: is this polyline flyable, and how much would any route need?"""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Ints
from ..base.checks import as_coordinates, blame
from ..base.pickles import Versioned
from ..base.tolerances import EPSILON
from ..earth import horizon
from ..geometry.contact import spans_along
from ..geometry.packed import Packed
from ..model.maps import FlatMap
from ..solver.search.bottleneck import Gap, widest_gap
from .problem import Problem, solver_input


@dataclass(frozen=True, eq=False)
class Verdict(Versioned):
    """What `verify` found. It is true if the polyline is flyable.

    Attributes
    ----------
    flyable
        The polyline joins start and goal, and never runs dry.
    reason
        Why not, in words; else None.
    length
        The length of the whole polyline.
    dry_leg, dry_distance, dry_point
        Where the vehicle first runs dry: on which leg, after how far, and at which point.
        None if it never does.
    profile : array, shape (m, 2)
        Distance travelled and budget left, to be joined by straight lines. It goes below zero
        where the vehicle would be dry.
    """

    flyable: bool
    reason: str | None
    length: float
    dry_leg: int | None
    dry_distance: float | None
    dry_point: Floats | None
    profile: Floats = field(repr=False)

    def __bool__(self) -> bool:
        return self.flyable

    def _state(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(Verdict)}


def verify(problem: Problem, waypoints: ArrayLike) -> Verdict:
    """Fly any polyline, shape (k, n), refilling wherever it meets a region."""
    surface, flat, trip = solver_input(problem)
    points = as_coordinates(waypoints, "waypoints", 2, problem.dim)
    with blame("waypoints"):
        points = surface.to_plane(points)
        if surface.chart:
            horizon.check_route(surface.chart, points)
    tolerance, legs = surface.tolerance(points) + _blur(flat, points), surface.lengths(points)
    flown = np.append(0.0, legs.cumsum())

    left, profile, dry = trip.initial_budget, [(0.0, trip.initial_budget)], None
    for leg, length in enumerate(legs):
        segment, reached = points[leg : leg + 2], 0.0
        near = _near(flat.shapes, segment, tolerance)
        spans = spans_along(flat.shapes, near, segment, tolerance).tolist()
        for count, (entry, leave) in enumerate([*spans, (1.0, 1.0)]):
            # Each stretch is measured on its own, since a chart's scale varies along a leg.
            outside = surface.lengths(
                segment[0] + np.outer([reached, entry], segment[1] - segment[0])
            )[0]
            if dry is None and outside > left + 2 * tolerance:
                share = reached + (entry - reached) * max(left, 0.0) / outside
                dry = (
                    leg,
                    flown[leg] + share * length,
                    segment[0] + share * (segment[1] - segment[0]),
                )
            left, reached = left - outside, leave
            profile.append((flown[leg] + entry * length, left))
            if count < len(spans):
                left = surface.budget
                profile += [(flown[leg] + share * length, left) for share in (entry, leave)]

    if dry is not None:
        leg, distance, point = dry
        reason = f"it runs dry on leg {leg}, after {distance:.6g}"
        point = surface.from_plane(point[None])[0]
        return Verdict(
            False, reason, float(flown[-1]), leg, float(distance), point, np.array(profile)
        )
    joined = abs(points[[0, -1]] - [trip.start, trip.goal]).max() <= tolerance
    unjoined = None if joined else "it does not join the start and the goal"
    return Verdict(bool(joined), unjoined, float(flown[-1]), None, None, None, np.array(profile))


def minimum_budget(problem: Problem) -> float:
    """Return the least budget for which a route exists.

    An `initial_budget` stays as given, unless it would exceed the budget. If it is too small to
    reach any region or the goal, no budget helps and the result is infinite.
    """
    return blocking_gap(problem).width


def blocking_gap(problem: Problem) -> Gap:
    """Return the gap that sets the minimum budget, with its ends in the solver's plane."""
    surface, flat, trip = solver_input(problem)
    if problem.initial_budget is None:
        trip = trip._replace(initial_budget=math.inf)
    flat, trip, stretch = surface.lenient(flat, trip)
    gap = widest_gap(flat, trip)
    if surface.chart:
        horizon.check_least_budget(surface.chart, flat, trip, stretch, gap.width / stretch)
    return gap._replace(width=gap.width / stretch)


def _blur(flat: FlatMap, points: Floats) -> float:
    """Return the rounding in the boundaries nearby, whose vertices may be far larger numbers."""
    near = _near(flat.shapes, points, 0.0)
    size = np.maximum(-flat.shapes.lower[near], flat.shapes.upper[near]).max(initial=0.0)
    # Capped, or one box that stands in for a halfspace would excuse any route.
    return min(4 * EPSILON * size, 1e-6 * flat.budget)


def _near(shapes: Packed, points: Floats, tolerance: float) -> Ints:
    low, high = points.min(axis=0) - tolerance, points.max(axis=0) + tolerance
    return ((shapes.lower <= high) & (shapes.upper >= low)).all(axis=1).nonzero()[0]
