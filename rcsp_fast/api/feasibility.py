"""Questions about the budget: is this polyline flyable, and how much would any route need?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, consecutive
from ..base.checks import as_coordinates, blame
from ..base.pickles import Versioned
from ..base.tolerances import EPSILON, ESTIMATED
from ..earth.surface import Surface
from ..geometry.contact import spans_along
from ..geometry.near import boxes_near
from ..geometry.tree import tree_of
from ..model.maps import FlatMap
from ..model.route import Route
from ..solver.least_budget import Gap
from ..tours.least_budget import least_widest_gap
from .access import is_tour, layout_of, solver_input, via_labels, warn_of_traffic
from .passes import passes_of
from .planner import Planner, problem_of
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Verdict(Versioned):
    """What `verify` found. It is true if the polyline is flyable.

    Attributes
    ----------
    flyable
        The polyline joins start and goal by way of any via points, never runs dry or into the
        reserve, and keeps clear of the obstacles.
    reason
        Why not, in words; else None.
    length
        The length of the whole polyline.
    dry_leg, dry_distance, dry_point
        Where the vehicle first runs dry, or into its reserve: on which leg, after how far, and at
        which point. None if it never does.
    profile : array, shape (m, 2)
        Distance travelled and budget left, the reserve included, to be joined by straight lines.
        It goes below zero where the vehicle would be dry.
    obstacle
        The index of an obstacle that the first leg to trespass enters or comes too near; else None.
    """

    flyable: bool
    reason: str | None
    length: float
    dry_leg: int | None
    dry_distance: float | None
    dry_point: Floats | None
    profile: Floats = field(repr=False)
    obstacle: int | None = None

    def __bool__(self) -> bool:
        return self.flyable

    def _state(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(Verdict)}


def verify(problem: Problem | Planner, waypoints: ArrayLike | Route) -> Verdict:
    """Fly any polyline, shape (k, n), or a route's, refilling wherever it meets a region.

    A planner must come with one of its routes, which is flown on the planner's present map.
    """
    warn_of_traffic(problem := problem_of(problem, waypoints), "verify")
    return verdict_on(problem, waypoints)


def verdict_on(
    problem: Problem, waypoints: ArrayLike | Route, recovered: Sequence[str] = ()
) -> Verdict:
    """Fly a polyline, whose first leg may use a recovered clearance, and first hop the reserve."""
    surface, flat, query = solver_input(problem)
    rows, waypoints = (
        (waypoints.via, waypoints.waypoints) if isinstance(waypoints, Route) else ([], waypoints)
    )
    points = as_coordinates(waypoints, "waypoints", 2, problem.dim)
    with blame("waypoints"):
        points = surface.to_solver(points)
        hit = _first_hit(surface, flat, points, "clearance" in recovered)
    tolerance = surface.tolerance(points) + _blur(flat, points)
    left = surface.left(problem.initial_budget, problem.start)
    floor = 0.0 if "reserve" in recovered else min(surface.reserve, left)  # it may start within it
    passes = passes_of(points, query.via, rows, problem.any_order, tolerance)
    stays = [(*at, work) for at, work in zip(passes, query.work, strict=False) if work]
    flown = points[[0, 0]] if stays and len(points) == 1 else points
    profile, dry = _fly(surface, flat.without_obstacles(), flown, stays, left, floor, tolerance)

    reason = None
    if hit and (dry is None or hit[0] <= dry.leg):
        label = layout_of(problem).obstacles.label(hit[1])
        reason = f"leg {hit[0]} {'comes too near' if problem.clearance else 'enters'} {label}"
    elif dry:
        fault = "runs into its reserve" if problem.reserve else "runs dry"
        reason = f"it {fault} on leg {dry.leg}, after {dry.distance:.6g}"
    elif abs(points[[0, -1]] - [query.start, query.goal]).max() > tolerance:
        reason = "it does not join the start and the goal"
    elif (missed := len(passes)) < len(query.via):
        labels = via_labels(problem)
        after = f" after {labels[missed - 1]}" * (missed > 0 and not problem.any_order)
        reason = f"it does not pass {labels[missed]}{after}"
    return Verdict(
        reason is None,
        reason,
        float(profile[-1, 0]),
        dry and dry.leg,
        dry and dry.distance,
        dry and surface.from_solver(dry.point[None])[0],
        profile,
        hit and hit[1],
    )


class _Dry(NamedTuple):
    leg: int
    distance: float
    point: Floats


def _fly(
    surface: Surface,
    flat: FlatMap,
    points: Floats,
    stays: list[tuple[int, float, float]],
    left: float,
    floor: float,
    tolerance: float,
) -> tuple[Floats, _Dry | None]:
    """Return the profile of the budget left, and where it first runs out.

    `stays` are the leg, the share of it, and the amount of any work.
    Until the first refill it may fall to `floor`, and afterward to the reserve.
    """
    legs, profile, dry = surface.lengths(surface.unscaled(points)), [(0.0, left)], None
    shapes = flat.shapes
    flown = np.append(0.0, legs.cumsum())
    tree = tree_of(np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:]))
    pieces, nearby = boxes_near(tree, shapes.lower, shapes.upper, tolerance).T.astype(np.int64)
    for leg, length in enumerate(legs):
        segment, reached = points[leg : leg + 2], 0.0
        spans = spans_along(shapes, pieces[nearby == leg], segment, tolerance).tolist()
        events = [(entry, leave, 0.0) for entry, leave in spans] + [
            (at, at, work)
            for own, at, work in stays
            if own == leg and not any(entry <= at <= leave for entry, leave in spans)
        ]
        for count, (entry, leave, work) in enumerate([*sorted(events), (1.0, 1.0, 0.0)]):
            # Each stretch is measured on its own, since a chart's scale varies along a leg.
            step = segment[1] - segment[0]
            outside = surface.costs(flat.drift, segment[0] + np.outer([reached, entry], step))[0]
            if dry is None and outside + work > left - floor + 2 * tolerance:
                share = reached + (entry - reached) * min(
                    max(left - floor, 0.0) / (outside or 1), 1
                )
                dry = _Dry(leg, float(flown[leg] + share * length), segment[0] + share * step)
            left, reached = left - outside, leave
            profile.append((flown[leg] + entry * length, left))
            if work:
                profile.append((flown[leg] + entry * length, left := left - work))
            elif count < len(events):
                left, floor = surface.budget, surface.reserve
                profile += [(flown[leg] + share * length, left) for share in (entry, leave)]
    return np.array(profile), dry


def _first_hit(
    surface: Surface, flat: FlatMap, points: Floats, leaving: bool
) -> tuple[int, int] | None:
    """Return the first leg that trespasses, and on which obstacle.

    If the vehicle is `leaving` a clearance, its first leg need only keep off the obstacle itself.
    """
    if flat.obstacles is None:
        return None
    hits = surface.trespass(flat.obstacles, consecutive(points[[*range(len(points)), -1]]))
    if leaving:
        hits[0] = flat.obstacles.hit_by(
            points[None, :2], (1 - ESTIMATED) * flat.obstacles.clearance
        )[0]
    leg = int((hits >= 0).argmax())
    return (leg, int(hits[leg])) if hits[leg] >= 0 else None


def minimum_budget(problem: Problem) -> float:
    """Return the least budget for which a route exists, the reserve included.

    An `initial_budget` stays as given, unless it would exceed the budget. If it is too small to
    reach any region or the goal, no budget helps and the result is infinite. So it is if obstacles
    shut an end in. Among obstacles from 3-D up, it is a budget with which `solve` finds a route,
    and a smaller one may do. So it is with over 12 via points in any order.
    """
    warn_of_traffic(problem, "minimum_budget")
    return blocking_gap(problem).width + problem.reserve


def blocking_gap(problem: Problem) -> Gap:
    """Return the hop that sets the minimum budget, with its ends in the plane."""
    surface, flat, query = solver_input(problem)
    if problem.initial_budget is None:
        query = query._replace(initial_budget=math.inf)
    free = is_tour(problem)
    gap = least_widest_gap(surface, flat, query) if free else surface.widest_gap(flat, query)
    return gap._replace(ends=surface.unscaled(gap.ends), via=tuple(map(surface.unscaled, gap.via)))


def _blur(flat: FlatMap, points: Floats) -> float:
    """Return the rounding in the boundaries nearby, whose vertices may be far larger numbers."""
    near = ((flat.shapes.lower <= points.max(0)) & (flat.shapes.upper >= points.min(0))).all(axis=1)
    size = np.maximum(-flat.shapes.lower[near], flat.shapes.upper[near]).max(initial=0.0)
    # Capped, or one box that stands in for a halfspace would excuse any route.
    return min(4 * EPSILON * size, ESTIMATED * flat.budget)
